"""Whether the headers show a vibrator's sweep with which the traces have been correlated."""

from seisproc.arrays import Array
from seisproc.segy.headers import Field
from seisproc.segy.layout import Layout

_CORRELATED_IN_FILE, _CORRELATED_IN_TRACE = Field(3249, "i2"), Field(125, "i2")
_YES = 2


def has_correlated_sweep(head: bytes, records: Array, layout: Layout) -> bool:
    """`head` holds the file's headers, and `records` its first traces."""
    if not layout.su and _CORRELATED_IN_FILE.get(head, layout.order) == _YES:
        return True
    return bool((_CORRELATED_IN_TRACE.read(records, layout.order) == _YES).any())
