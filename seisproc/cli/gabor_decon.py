"""`seisproc gabor-decon`."""

from seisproc.cli.processing import processing_command
from seisproc.methods.gabor.options import GaborOptions

command = processing_command(
    GaborOptions,
    """Deconvolve the wavelet, its ringing and its absorption.

    Gabor deconvolution lets the wavelet change with time. By default it fits the source wavelet,
    its ringing, Q against time and the noise, smoothly along a line or over a cube, and solves for
    the reflectivity, in the band that holds geology. That is one linear operator, which --design
    applies to another file. The projected form is from Seyed Aghamiry and Gholami (2016); the
    estimate is not, and --method published runs theirs. The output has about the input's RMS, and
    by default events in stacks keep their times. Headers read: the gather key, trace code, delay,
    sorting code, coordinates, and whether a sweep was correlated.

    \b
    Examples:
      seisproc gabor-decon shot.sgy sharp.sgy
      seisproc gabor-decon stack.sgy sharp.sgy --band 8,70 --design-window 400,3000
      seisproc gabor-decon near.sgy sharp.sgy --slope 3 --save-design decon.json
      seisproc gabor-decon vibro.sgy sharp.sgy --phase vibroseis --q 0:30,400:150
      seisproc gabor-decon shot.sgy sharp.sgy --reflectivity sparse --noise spiky --q 60
      seisproc gabor-decon shot.sgy sharp.sgy --method published
    """,
)
