"""What the headers say of each trace: its kind, its time and where it stands."""

import numpy as np

from seisproc.arrays import Array
from seisproc.geometry.codes import DEAD, component_of
from seisproc.segy.extensions import field_values
from seisproc.segy.headers import Field, Trace, apply_scalar, flagged
from seisproc.segy.layout import Layout

_STATICS = Trace.SOURCE_STATIC, Trace.GROUP_STATIC, Trace.APPLIED_STATIC
MENDED = {"delay": "f8", "offset": "f8", "source": "c16", "receiver": "c16"}  # by `find_spreads`
# Points are complex, x + j·y, in the file's unit; 0 stands for none.
INFO = np.dtype(
    [
        ("number", "i8"),  # in the file, from 1
        ("gather", "i8"),  # from 1
        ("dead", "?"),  # flagged so: it keeps its place in the spread
        ("auxiliary", "?"),
        ("component", "i2"),  # its trace code, or 0
        ("channel", "i4"),
        ("record", "i4"),  # the field record number
        ("cdp", "f8"),
        ("static", "f4"),  # seconds: the source's and the receiver's, less what is already applied
        ("delay", "f8"),  # seconds
        ("offset", "f8"),
        ("source", "c16"),
        ("receiver", "c16"),
        ("midpoint", "c16"),
        ("in_cube", "?"),  # whether it has a `bin`, as in `Grid`
        ("bin", "i4", (2,)),
        # The rest is filled in when the gather is cut into tiles.
        ("sequence", "i8"),  # in the stream, which may have skipped traces
        ("spread", "i8"),
        ("place", "i8"),  # in its spread, on the ground
        ("stated", list(MENDED.items())),  # as the headers have them
    ]
)


def trace_info(records: Array, layout: Layout, believe_flags: bool = True) -> Array:
    order = layout.order
    info = np.zeros(len(records), INFO)
    codes = Trace.CODE.read(records, order)
    if believe_flags:
        info["dead"] = (codes >= DEAD[0]) & (codes <= DEAD[-1])
        info["auxiliary"] = flagged(records, order) & ~info["dead"]
    info["component"] = component_of(codes)
    info["channel"] = Trace.CHANNEL.read(records, order)
    info["record"] = Trace.RECORD.read(records, order)

    def seconds(stored: Array) -> Array:
        if layout.revision:
            stored = apply_scalar(stored, Trace.TIME_SCALAR.read(records, order))
        return stored / 1e3

    info["delay"] = seconds(Trace.DELAY.read(records, order))
    source, group, applied = (field.read(records, order).astype(float) for field in _STATICS)
    if source.any() or group.any():  # with neither, what was applied is not to be undone
        info["static"] = seconds(
            np.where((source != 0) | (group != 0), source + group - applied, 0)
        )
    for name, field in ("offset", Trace.OFFSET), ("cdp", Trace.CDP):
        info[name] = field_values(field, records, layout)
    lengths = Trace.COORDINATE_UNITS.read(records, order) <= 1  # not degrees or seconds of arc

    def points(x: Field, y: Field) -> Array:
        return lengths * (field_values(x, records, layout) + 1j * field_values(y, records, layout))

    info["source"] = points(Trace.SOURCE_X, Trace.SOURCE_Y)
    info["receiver"] = points(Trace.GROUP_X, Trace.GROUP_Y)
    if layout.revision:
        info["midpoint"] = points(Trace.CDP_X, Trace.CDP_Y)
    for name in MENDED:
        info["stated"][name] = info[name]
    return info
