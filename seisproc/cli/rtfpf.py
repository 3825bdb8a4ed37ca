"""`seisproc rtfpf`."""

from seisproc.cli.processing import processing_command
from seisproc.methods.rtfpf.options import RtfpfOptions

command = processing_command(
    RtfpfOptions,
    """Attenuate random noise along dips, or ground roll.

    By default it smooths along the local dip of the events, with a window chosen from the data
    (radial-trace time-frequency peak filtering). With --ground-roll it finds and subtracts the
    ground roll of land shots instead. Headers read: the gather key, trace code, delay, and offsets
    or coordinates; only --velocity and --origin need the last.

    \b
    Examples:
      seisproc rtfpf cmp.sgy clean.sgy
      seisproc rtfpf shot.sgy clean.sgy --ground-roll
      seisproc rtfpf cmp.sgy clean.sgy --method radial --velocity 2000 --window 11 --iterations 4
    """,
)
