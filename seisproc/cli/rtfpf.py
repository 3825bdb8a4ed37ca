"""`seisproc rtfpf`."""

from seisproc.cli.processing import processing_command
from seisproc.methods.rtfpf.options import RtfpfOptions

command = processing_command(
    RtfpfOptions,
    """Filter along the layers and keep the faults, or attenuate ground roll.

    By default it is a structure-oriented filter for stacks and cubes. It smooths along the local
    dip, with a window that is chosen at each place and keeps to one side at a fault. It smooths
    with a time-frequency peak filter, which here does no better than a weighted mean. For raw
    gathers or crossing dips, use surelet. With --ground-roll it finds and subtracts the ground roll
    of land shots instead, with no peak filter. For either kind of noise, --method published runs
    the radial-trace peak filter of Jiryaei Sharahi (2013). Headers read: the gather key, trace
    code, delay, and offsets or coordinates; only --velocity and --origin need the last.

    \b
    Examples:
      seisproc rtfpf stack.sgy clean.sgy
      seisproc rtfpf shot.sgy clean.sgy --ground-roll
      seisproc rtfpf cmp.sgy clean.sgy --method published --velocity 2000
    """,
)
