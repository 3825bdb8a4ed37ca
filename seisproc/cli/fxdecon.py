"""`seisproc fxdecon`."""

from seisproc.cli.processing import processing_command
from seisproc.methods.fx.options import FxOptions

command = processing_command(
    FxOptions,
    """Attenuate random noise by f-x prediction.

    The standard filter, in overlapping windows. Reads the gather key, trace code, delay, and
    offsets or coordinates from the headers.

    \b
    Example:
      seisproc fxdecon stack.sgy clean.sgy --length 20 --band 1,120
    """,
)
