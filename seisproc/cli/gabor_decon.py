"""`seisproc gabor-decon`."""

from seisproc.cli.processing import processing_command
from seisproc.methods.gabor.options import GaborOptions

command = processing_command(
    GaborOptions,
    """Undo the wavelet and its absorption by Gabor deconvolution.

    Estimates the source, its ringing, Q against time and the noise, smoothly along a line or over
    a cube, and solves for the reflectivity. The output has the input's RMS. Stacks keep their
    times. Reads the gather key, trace code, delay, sorting and whether a sweep was correlated from
    the headers.

    \b
    Examples:
      seisproc gabor-decon shot.sgy sharp.sgy
      seisproc gabor-decon stack.sgy sharp.sgy --band 8,70 --design-window 400,3000
      seisproc gabor-decon vibro.sgy sharp.sgy --phase vibroseis --q 0:30,400:150
      seisproc gabor-decon shot.sgy sharp.sgy --reflectivity sparse --noise spiky --q 60
    """,
)
