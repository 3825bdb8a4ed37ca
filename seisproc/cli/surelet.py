"""`seisproc surelet`."""

from seisproc.cli.processing import processing_command
from seisproc.methods.surelet.options import SureletOptions

command = processing_command(
    SureletOptions,
    """Attenuate random noise by SURE-LET.

    Measures the noise by frequency, trace and time, and mixes several denoisers so as to minimise
    the estimated error. Suits stacks, and raw shots at their true amplitudes. Reads the
    gather key, trace code, delay, and offsets or coordinates from the headers.

    \b
    Examples:
      seisproc surelet stack.sgy clean.sgy
      seisproc surelet stack.sgy clean.sgy --strength 0.5 --removed noise.sgy
      seisproc surelet stack.sgy clean.sgy --method trace --wavelet coif4
    """,
)
