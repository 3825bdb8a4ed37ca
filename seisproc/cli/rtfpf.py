"""`seisproc rtfpf`."""

from seisproc.cli.processing import processing_command
from seisproc.methods.rtfpf.options import RtfpfOptions

command = processing_command(
    RtfpfOptions,
    """Attenuate random noise or ground roll by peak filtering.

    Radial-trace time-frequency peak filtering, by default along locally estimated dips with the
    window chosen from the data. Reads the gather key, trace code, delay, and offsets or
    coordinates from the headers; only --velocity and --origin need positions.

    \b
    Examples:
      seisproc rtfpf cmp.sgy clean.sgy
      seisproc rtfpf shot.sgy clean.sgy --ground-roll
      seisproc rtfpf cmp.sgy clean.sgy --method radial --velocity 2000 --window 11 --iterations 4
    """,
)
