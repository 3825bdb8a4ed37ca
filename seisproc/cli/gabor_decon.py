"""`seisproc gabor-decon`."""

from seisproc.cli.processing import processing_command
from seisproc.methods.gabor.options import GaborOptions

command = processing_command(
    GaborOptions,
    """Undo the wavelet and its absorption by Gabor deconvolution.

    Estimates the wavelet, Q and the noise from each gather, and solves for the reflectivity. The
    output has the input's RMS. Give --phase zero for processed stacks. Reads the gather key, trace
    code and delay from the headers.

    \b
    Examples:
      seisproc gabor-decon shot.sgy sharp.sgy
      seisproc gabor-decon stack.sgy sharp.sgy --phase zero --design-window 400,3000
      seisproc gabor-decon shot.sgy sharp.sgy --reflectivity sparse --noise spiky --q 60
    """,
)
