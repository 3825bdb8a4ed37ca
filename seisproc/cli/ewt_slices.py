"""`seisproc ewt-slices`."""

from seisproc.cli.processing import processing_command
from seisproc.methods.slices.options import SliceOptions

command = processing_command(
    SliceOptions,
    """Make single-frequency sections, blends and shadow maps.

    Each section is the amplitude at one frequency; a sinusoid of amplitude 1 reads 1. By default
    it comes from the empirical wavelet transform (EWT): the modes' instantaneous amplitude where
    their instantaneous frequency is near the section's, averaged over nine filter banks. With one
    frequency the section is OUT; with several, slice.sgy gives slice_15Hz.sgy and so on. --rgb
    blends three of the sections in colour, and --shadow looks for low-frequency shadows. Headers
    read: the gather key, trace code, delay, and a cube's line numbers.

    \b
    Examples:
      seisproc ewt-slices line.sgy slice.sgy --freq 15,55 --shadow shadow.sgy
      seisproc ewt-slices line.sgy slice.sgy --freq 10:60:10 --method stft
      seisproc ewt-slices line.sgy slice.sgy --times 1200,2000 --rgb rgb.png
      seisproc ewt-slices cube.sgy slice.sgy --rgb map.png --horizon top.txt
      seisproc ewt-slices cube.sgy slice.sgy --map-table map.csv --horizon top.txt
    """,
    blends=True,
)
