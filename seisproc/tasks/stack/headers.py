"""The headers of a stack."""

import numpy as np

from seisproc.arrays import Array
from seisproc.geometry.keys import STACKED
from seisproc.segy.headers import TRACE_HEADER_BYTES, Binary, Field, Trace
from seisproc.segy.layout import Layout

_SEQUENCE_IN_FILE = Field(5, "i4")
_TRACE_IN_CMP = Field(25, "i4")
_FOLD = Field(33, "i2")
_AUXILIARY_TRACES = Field(3215, "u2")
_ENSEMBLE_FOLD = Field(3227, "u2")
_SHOTPOINT_SCALAR = Field(201, "i2")
_SEISMIC = 1
_DEAD = 2
_OF_THE_CMP = Trace.CDP, Trace.COORDINATE_SCALAR, Trace.COORDINATE_UNITS
# Seismic Unix has other uses for these bytes.
_OF_THE_BIN = (
    Trace.CDP_X, Trace.CDP_Y, Trace.INLINE, Trace.CROSSLINE, Trace.SHOTPOINT, _SHOTPOINT_SCALAR,
)  # fmt: skip
_AXES = (Trace.SOURCE_X, Trace.GROUP_X, Trace.CDP_X), (Trace.SOURCE_Y, Trace.GROUP_Y, Trace.CDP_Y)


def stack_file_header(head: bytes, layout: Layout) -> bytes:
    """The input's, saying that each ensemble is now one stacked trace. SU has none."""
    if layout.su:
        return head
    edited = bytearray(head)
    values = {
        Binary.SORTING: STACKED,
        Binary.ENSEMBLE_TRACES: 1,
        _AUXILIARY_TRACES: 0,
        _ENSEMBLE_FOLD: 1,
    }
    for field, value in values.items():
        field.put(edited, layout.order, value)
    return bytes(edited)


def stack_trace_headers(
    records: Array, starts: Array, folds: Array, before: int, timed_like: Array, layout: Layout
) -> Array:
    """A header for each CMP, with source and receiver both at the mean midpoint.

    Parameters
    ----------
    records : The headers of the CMPs' traces, in their order.
    starts : The first row of each CMP.
    folds : How many live traces each has.
    before : How many CMPs are already written.
    timed_like : (1, bytes), a header that has the stack's delay.
    """
    order = layout.order
    headers = np.zeros((len(starts), TRACE_HEADER_BYTES), np.uint8)
    values: dict[Field, Array | int] = {
        Trace.SEQUENCE: before + 1 + np.arange(len(starts)),
        _SEQUENCE_IN_FILE: before + 1 + np.arange(len(starts)),
        _TRACE_IN_CMP: 1,
        _FOLD: folds.clip(max=np.iinfo(np.int16).max),
        Trace.CODE: np.where(folds > 0, _SEISMIC, _DEAD),
        Trace.SAMPLES: layout.samples if layout.samples <= 0xFFFF else 0,
    }
    for field in _OF_THE_CMP if layout.su else (*_OF_THE_CMP, *_OF_THE_BIN):
        values[field] = field.read(records[starts], order)
    for field in Trace.DELAY, Trace.INTERVAL, *([Trace.TIME_SCALAR] if layout.revision else []):
        values[field] = field.read(timed_like, order)

    # Coordinates with another scalar than the CMP's first trace has cannot be averaged with it.
    scalars = Trace.COORDINATE_SCALAR.read(records, order)
    alike = scalars == np.repeat(scalars[starts], np.diff(starts, append=len(records)))
    binned = not layout.su and (np.any(values[Trace.CDP_X]) or np.any(values[Trace.CDP_Y]))
    for source, receiver, midpoint in _AXES:
        twice = source.read(records, order).astype(float) + receiver.read(records, order)
        mean = np.add.reduceat(twice * alike, starts) / np.add.reduceat(2.0 * alike, starts)
        values[source] = values[receiver] = values[midpoint] if binned else np.rint(mean)
        if not layout.su:
            values[midpoint] = values[source]
    for field, value in values.items():
        field.read(headers, order)[:] = value
    return headers
