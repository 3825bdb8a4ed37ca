"""Whether the headers show a vibrator's sweep with which the traces have been correlated."""

import numpy as np

from seisproc.arrays import Array
from seisproc.segy.headers import Field, Trace
from seisproc.segy.layout import Layout

_CORRELATED_IN_FILE = Field(3249, "i2")
_CORRELATED_IN_TRACE = Field(125, "i2")
_YES = 2
# The sweep's first and last frequency, and its length.
_SWEEP_IN_FILE = Field(3233, "i2"), Field(3235, "i2"), Field(3237, "i2")
_SWEEP_IN_TRACE = Field(127, "i2"), Field(129, "i2"), Field(131, "i2")
_VIBRATOR_CODES = 6, 18, 19, 20, 21, 22  # of traces that record the sweep or the vibrator
_SOURCE_TYPE = Field(217, "i2")  # from revision 1 on
_VIBRATORY_TYPES = 1, 2, 3


def has_correlated_sweep(head: bytes, records: Array, layout: Layout) -> bool:
    """`head` holds the file's headers, and `records` its first traces.

    Some programs set the "correlated" flag on every file, so it counts only beside a sweep.
    """
    order = layout.order
    correlated = bool((_CORRELATED_IN_TRACE.read(records, order) == _YES).any())
    if not layout.su:
        correlated |= _CORRELATED_IN_FILE.get(head, order) == _YES
    return correlated and _shows_a_sweep(head, records, layout)


def _shows_a_sweep(head: bytes, records: Array, layout: Layout) -> bool:
    order = layout.order
    if not layout.su and any(field.get(head, order) > 0 for field in _SWEEP_IN_FILE):
        return True
    if any((field.read(records, order) > 0).any() for field in _SWEEP_IN_TRACE):
        return True
    if layout.revision and np.isin(_SOURCE_TYPE.read(records, order), _VIBRATORY_TYPES).any():
        return True
    return bool(np.isin(Trace.CODE.read(records, order), _VIBRATOR_CODES).any())
