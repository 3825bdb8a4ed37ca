"""`seisproc fxdecon`."""

from seisproc.cli.processing import processing_command
from seisproc.methods.fx.options import FxOptions

command = processing_command(
    FxOptions,
    """Attenuate random noise by f-x prediction.

    The standard filter: in overlapping windows, it keeps what can be predicted from the
    neighbouring traces. Use it on stacks, or after moveout; on raw shots it removes first arrivals
    too. Headers read: the gather key, trace code, delay, offsets or coordinates, and a cube's line
    numbers.

    \b
    Example:
      seisproc fxdecon stack.sgy clean.sgy --length 20 --band 1,120
    """,
)
