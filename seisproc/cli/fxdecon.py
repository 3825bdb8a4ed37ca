"""`seisproc fxdecon`."""

from seisproc.cli.processing import processing_command
from seisproc.methods.fx.options import FxOptions

command = processing_command(
    FxOptions,
    """Attenuate random noise by f-x prediction.

    The standard filter, in overlapping windows. Traces must be evenly spaced and in their order on
    the ground. Reads the gather key and the trace code from the headers.

    \b
    Example:
      seisproc fxdecon stack.sgy clean.sgy --length 20 --band 1,120
    """,
)
