"""`seisproc gain`."""

from seisproc.cli.processing import processing_command
from seisproc.methods.gain.options import GainOptions

command = processing_command(
    GainOptions,
    """Even out amplitudes, by a power of time or by AGC.

    Give one of --t-power and --agc. Time counts from the shot, so each trace's delay is read from
    its header. Mutes and dead traces stay as they are.

    \b
    Examples:
      seisproc gain shot.sgy gained.sgy --t-power 2
      seisproc gain shot.sgy even.sgy --agc 500
    """,
)
