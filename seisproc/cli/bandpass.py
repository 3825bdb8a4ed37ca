"""`seisproc bandpass`."""

from seisproc.cli.processing import processing_command
from seisproc.methods.bandpass.options import BandpassOptions

command = processing_command(
    BandpassOptions,
    """Keep a band of frequencies, with zero phase.

    The filter is a trapezoid with straight ramps. For a high-cut alone, begin with 0,0; for a
    low-cut alone, put F3 and F4 at the Nyquist frequency or above. Mutes and dead traces stay as
    they are.

    \b
    Example:
      seisproc bandpass shot.sgy band.sgy --corners 5,10,80,100
    """,
)
