"""`seisproc humfilter`."""

from seisproc.cli.processing import processing_command
from seisproc.methods.hum.options import HumOptions

command = processing_command(
    HumOptions,
    """Remove power-line hum.

    Finds the line frequency and its harmonics in each gather, and touches only the traces and
    harmonics that hold a line. Reads the gather key and the trace code from the headers.

    \b
    Examples:
      seisproc humfilter shot.sgy clean.sgy
      seisproc humfilter shot.sgy clean.sgy --line-freq 16.7,50 --removed hum.sgy
    """,
)
