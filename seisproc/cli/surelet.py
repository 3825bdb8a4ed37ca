"""`seisproc surelet`."""

from seisproc.cli.processing import processing_command
from seisproc.methods.surelet.options import SureletOptions

command = processing_command(
    SureletOptions,
    """Attenuate random noise, spikes, swell and bad channels.

    Measures the noise by frequency, trace and time, and in stacked data by wavenumber too. It then
    mixes several denoisers of local f-k patches, with the weights that give the least estimated
    error (the SURE-LET principle). This default uses no wavelet; --method published runs the
    wavelet method of Latifirad and others (2016). Suits stacks, cubes, and raw shots at their true
    amplitudes. Headers read: the gather key, trace code, delay, offsets or coordinates, and a
    cube's line numbers.

    \b
    Examples:
      seisproc surelet stack.sgy clean.sgy
      seisproc surelet stack.sgy clean.sgy --strength 0.5 --removed noise.sgy
      seisproc surelet stack.sgy clean.sgy --method published --wavelet coif4
    """,
)
