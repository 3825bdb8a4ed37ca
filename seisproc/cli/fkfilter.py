"""`seisproc fkfilter`."""

from seisproc.cli.processing import processing_command
from seisproc.methods.fk.options import FkOptions

command = processing_command(
    FkOptions,
    """Reject slow events by a tapered f-k fan.

    The standard filter for ground roll that is not spatially aliased. Headers read: the gather key,
    trace code, and offsets or coordinates.

    \b
    Example:
      seisproc fkfilter shot.sgy clean.sgy --velocity 1200
    """,
)
