"""`seisproc humfilter`."""

from seisproc.cli.processing import processing_command
from seisproc.methods.hum.options import HumOptions

command = processing_command(
    HumOptions,
    """Remove power-line hum.

    Finds the mains frequency and its harmonics in each gather, and changes only the traces and
    harmonics that carry hum. The default fits the hum and subtracts it; --method published is
    the spectral interpolation of Hosseinzadegan and others (2021). Headers read: the gather key
    and the trace code.

    \b
    Examples:
      seisproc humfilter shot.sgy clean.sgy
      seisproc humfilter shot.sgy clean.sgy --line-freq 16.7,50 --removed hum.sgy
    """,
)
