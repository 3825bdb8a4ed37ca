"""`seisproc ewt-slices`."""

from seisproc.cli.processing import processing_command
from seisproc.methods.slices.options import SliceOptions

command = processing_command(
    SliceOptions,
    """Make single-frequency sections and RGB blends, and look for shadows.

    With one frequency the section is OUT; with several, slice.sgy gives slice_15Hz.sgy and so on.
    A unit sinusoid reads 1 with every method. Reads the gather key, trace code and delay from the
    headers, which the sections keep, and a cube's line numbers.

    \b
    Examples:
      seisproc ewt-slices line.sgy slice.sgy --freq 15,55 --shadow shadow.sgy
      seisproc ewt-slices line.sgy slice.sgy --freq 10:60:10 --method stft
      seisproc ewt-slices line.sgy slice.sgy --times 1200,2000 --rgb rgb.png
      seisproc ewt-slices cube.sgy slice.sgy --rgb map.png --horizon top.txt
    """,
    blends=True,
)
