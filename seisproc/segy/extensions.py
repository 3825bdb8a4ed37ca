"""Revision 2's extra trace headers: the fields of Extension 1, and a count that varies by trace."""

from array import array
from dataclasses import replace

import numpy as np

from seisproc.arrays import Array
from seisproc.segy.headers import SIGNATURE, TRACE_HEADER_BYTES, Field, Trace, apply_scalar
from seisproc.segy.layout import Layout
from seisproc.segy.wrapping import Bytes

_NAME = slice(2 * TRACE_HEADER_BYTES - 8, 2 * TRACE_HEADER_BYTES)
_NAMES = b"SEG00001", "SEG00001".encode("cp037")


def _extension(position: int, kind: str) -> Field:
    return Field(TRACE_HEADER_BYTES + position, kind)


HEADER_COUNT = _extension(157, "u2")  # of this trace's extra headers, with this one
_WIDE_SAMPLES = _extension(137, "u4")
_WIDE_INTERVAL = _extension(145, "f8")  # in microseconds
# Where one of these is not zero, it overrules the standard header's field.
WIDER = {
    Trace.SEQUENCE: _extension(1, "u8"),
    Trace.RECORD: _extension(17, "i8"),
    Trace.CDP: _extension(25, "i8"),
    Trace.SOURCE_X: _extension(97, "f8"),
    Trace.SOURCE_Y: _extension(105, "f8"),
    Trace.GROUP_X: _extension(113, "f8"),
    Trace.GROUP_Y: _extension(121, "f8"),
    Trace.OFFSET: _extension(129, "f8"),
    Trace.CDP_X: _extension(161, "f8"),
    Trace.CDP_Y: _extension(169, "f8"),
}
COORDINATES = {field for field in WIDER if field.position >= Trace.SOURCE_X.position}


def has_extension(records: Array) -> Array:
    """Which records have Extension 1. The standard lets its name be blank."""
    names = np.ascontiguousarray(records[:, _NAME]).view("S8")[:, 0]
    return np.isin(names, [*_NAMES, b""])


def field_values(field: Field, records: Array, layout: Layout) -> Array:
    """A field's true values: after its scalar, and Extension 1's where it has any."""
    stored = field.read(records, layout.order)
    if field.kind == "f4":
        return _as_decimals(stored)
    values = stored.astype(float)
    if field.scalar is not None:
        values = apply_scalar(values, Field(field.scalar, "i2").read(records, layout.order))
    if field in COORDINATES and values.any():
        values = apply_scalar(values, Trace.COORDINATE_SCALAR.read(records, layout.order))
    if layout.extra_headers and field in WIDER:
        wider = WIDER[field].read(records, layout.order).astype(float)
        values = np.where(has_extension(records) & np.isfinite(wider) & (wider != 0), wider, values)
    return values


def set_wider(field: Field, headers: Array, layout: Layout, values: Array, rows: Array) -> None:
    """Put values in Extension 1's form of a field, on those of the `rows` where it overrules."""
    if layout.extra_headers:
        stored = WIDER.get(field, field).read(headers, layout.order)
        overruling = rows & has_extension(headers) & (stored != 0)
        stored[overruling] = values[overruling]


def set_sampling(headers: Array, layout: Layout, with_interval: bool) -> None:
    """Make trace headers state the layout's sample count, and its interval if that is asked."""
    Trace.SAMPLES.read(headers, layout.order)[:] = layout.samples & 0xFFFF
    every = np.ones(len(headers), bool)
    set_wider(_WIDE_SAMPLES, headers, layout, np.full(len(headers), layout.samples), every)
    if with_interval:
        Trace.INTERVAL.read(headers, layout.order)[:] = layout.whole_micros
        set_wider(_WIDE_INTERVAL, headers, layout, np.full(len(headers), 1e6 * layout.dt), every)


def _as_decimals(singles: Array) -> Array:
    """The shortest decimals that round to these floats: 1234.56, and not 1234.56005859375."""
    distinct, places = np.unique(singles.astype(np.float32).view(np.uint32), return_inverse=True)
    return distinct.view(np.float32).astype(str).astype(float)[places]


def stated_count(headers: bytes, order: str) -> int | None:
    """The extra headers that a trace says it has: 0 for the most, None with no Extension 1."""
    return HEADER_COUNT.get(headers, order) if headers[_NAME] in _NAMES else None


def counts_agree(view: Bytes, layout: Layout, traces: int) -> bool:
    """Whether records spread over the file all say the same of their extra headers."""
    rows = {*range(min(traces, 8)), *np.linspace(0, max(traces - 1, 0), 32).astype(int).tolist()}
    places = (layout.start + row * layout.record_bytes for row in rows)
    return len({stated_count(view.at(p, 2 * TRACE_HEADER_BYTES), layout.order) for p in places}) < 2


def with_own_counts(view: Bytes, layout: Layout) -> Layout | None:
    """The layout if every trace has as many extra headers as it says, and they fill the file."""
    boundaries = array("q", [layout.start])
    most = 0
    end = view.size - layout.trailer
    signature = view.at(layout.start, TRACE_HEADER_BYTES)[SIGNATURE]
    while boundaries[-1] < end:
        headers = view.at(boundaries[-1], 2 * TRACE_HEADER_BYTES)
        stated = stated_count(headers, layout.order)
        count = 0 if stated is None else stated or layout.extra_headers
        if headers[SIGNATURE] != signature or count > layout.extra_headers:
            return None
        boundaries.append(boundaries[-1] + replace(layout, extra_headers=count).record_bytes)
        most = max(most, count)
    places = np.array(boundaries)
    if boundaries[-1] != end or len(set(np.diff(places).tolist())) < 2:
        return None
    warning = f"Traces differ in their number of extra headers; blank ones make each up to {most}."
    return replace(
        layout,
        extra_headers=most,
        traces=len(places) - 1,
        boundaries=places,
        uneven_headers=True,
        warnings=(warning,),
    )
