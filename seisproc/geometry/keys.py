"""Gather keys: the header fields whose runs of one value are the gathers."""

from dataclasses import dataclass

import numpy as np

from seisproc.arrays import Array
from seisproc.geometry.codes import component_of
from seisproc.geometry.similarity import breaks_at
from seisproc.segy.extensions import field_values
from seisproc.segy.headers import Field, Trace, flagged
from seisproc.segy.layout import Layout
from seisproc.segy.names import parse_field

# Runs of one value, in traces. All are empirical.
_LEAST_RUN = 8  # that make a header a likely key
_SHORTEST_GATHER = 1.9  # on average, so that pairs count though the last is cut
_SHORT_RUN = 6  # under which `cdp` or `fldr` gives no gathers, with no offsets to confirm them
_STACKED_CDP_RUN = 3  # under which a stack's `cdp` counts its traces
_LONG_RUN = 20  # from which `fldr` may be a line or a record, and not what a stack inherited
_RESTART_STEPS = 1.5  # by which a header jumps back when it starts again
_RESTART_SHARE = 0.6  # of a key's changes, at which it must
STACKED = 4  # the binary header's sorting code for a stack


@dataclass(frozen=True)
class GatherKey:
    name: str  # as --gather-key takes it
    fields: tuple[Field, ...] = ()

    @property
    def kind(self) -> str:
        """What its gathers are, as `Rules.kind`."""
        if not self.fields:
            return "unknown"
        if self.name in ("iline", "xline"):  # in whichever bytes
            return "section"
        if Trace.CDP in self.fields or {Trace.INLINE, Trace.CROSSLINE} <= set(self.fields):
            return "cmp"
        lines = {Trace.INLINE, Trace.CROSSLINE, Trace.OFFSET} & set(self.fields)
        return "section" if lines else "spread"

    def values(self, records: Array, layout: Layout) -> Array:
        """(traces, fields) of key values."""
        columns = [field_values(field, records, layout) for field in self.fields]
        values = np.stack(columns or [np.zeros(len(records))], axis=1)
        return values if np.isfinite(values).all() else np.nan_to_num(values)


ONE_SECTION = GatherKey("none")
_RECORD = GatherKey("fldr", (Trace.RECORD,))
_CDP = GatherKey("cdp", (Trace.CDP,))
_OFFSET = GatherKey("offset", (Trace.OFFSET,))
_INLINE = GatherKey("iline", (Trace.INLINE,))
_CROSSLINE = GatherKey("xline", (Trace.CROSSLINE,))
_BIN = GatherKey("iline,xline", (Trace.INLINE, Trace.CROSSLINE))
_SOURCE_POINT = GatherKey("ep", (Trace.SOURCE_POINT,))
_SOURCE = GatherKey("sx,sy", (Trace.SOURCE_X, Trace.SOURCE_Y))
_RECEIVER = GatherKey("gx,gy", (Trace.GROUP_X, Trace.GROUP_Y))
_CHANNEL = GatherKey("tracf", (Trace.CHANNEL,))
_PRESTACK = (
    _RECORD,
    _CDP,
    _SOURCE_POINT,
    _BIN,
    _SOURCE,
    _RECEIVER,
)
# The headers that tell where along a line a trace was recorded.
_PLACES = (
    Trace.RECORD,
    Trace.SOURCE_POINT,
    Trace.CDP,
    Trace.SOURCE_X,
    Trace.SOURCE_Y,
    Trace.GROUP_X,
    Trace.GROUP_Y,
)


def parse_key(text: str) -> GatherKey | None:
    """The key that --gather-key names, or None for `auto`."""
    name = text.strip().lower()
    if name in ("auto", "none"):
        return None if name == "auto" else ONE_SECTION
    return GatherKey(
        name,
        tuple(parse_field(part.strip(), "--gather-key", "auto, none") for part in name.split(",")),
    )


def _without_lone_values(values: Array, field: Field) -> Array:
    """One wild offset among equal ones says nothing of the gathers."""
    if field != Trace.OFFSET or len(values) < _LEAST_RUN:
        return values
    before = np.append(values[2], values[:-1])
    after = np.append(values[1:], values[-3])
    lone = (before == after) & (values != before)
    return np.where(lone, before, values) if lone.mean() < 1 / _LEAST_RUN else values


class _Columns:
    """Questions about the first headers of a file."""

    def __init__(self, records: Array, layout: Layout) -> None:
        seismic = ~flagged(records, layout.order)
        components = component_of(Trace.CODE.read(records, layout.order))
        seismic &= components == components[seismic.argmax()]  # the others repeat its headers
        headers = records[:, : layout.header_bytes]
        self._rows = np.flatnonzero(seismic) if seismic.any() else np.arange(len(records))
        self._headers = headers[self._rows]
        self._records = records
        self._layout = layout

    def column(self, field: Field) -> Array:
        return _without_lone_values(field_values(field, self._headers, self._layout), field)

    def is_set(self, key: GatherKey) -> bool:
        return bool(key.values(self._headers, self._layout).any())

    def changes(self, key: GatherKey) -> Array:
        steps = [np.diff(self.column(field)) for field in key.fields]
        return np.any(steps, axis=0)

    def run_length(self, key: GatherKey) -> float:
        return len(self._headers) / (1 + int(self.changes(key).sum()))

    def counts_on(self, key: GatherKey) -> bool:
        """Whether every trace has a new value, further the same way."""
        steps = np.diff(self.column(key.fields[0]))
        return bool(steps.size and ((steps > 0).all() or (steps < 0).all()))

    def restarts(self, values: Array, key: GatherKey) -> bool:
        """Whether `values` move one way within the key's runs, and jump back between them."""
        steps = np.diff(values)
        edges = self.changes(key)
        if not edges.any() or edges.all():
            return False
        median = np.median(steps[~edges])
        back = -steps[edges] * np.sign(median)
        return bool((back > _RESTART_STEPS * abs(median)).mean() > _RESTART_SHARE)

    def covers_the_same_ground(self, field: Field, key: GatherKey) -> bool:
        """Whether each of the key's runs mostly spans the same values of `field` as the last."""
        runs = np.split(self.column(field), np.flatnonzero(self.changes(key)) + 1)
        lows, highs = np.transpose([(run.min(), run.max()) for run in runs])
        shared = np.minimum(highs[1:], highs[:-1]) - np.maximum(lows[1:], lows[:-1])
        shorter = np.minimum((highs - lows)[1:], (highs - lows)[:-1])
        return bool((shared > shorter / 2).mean() > 0.5)

    def samples_break(self, key: GatherKey) -> bool:
        """Whether the traces on the two sides of each change of the key are unlike."""
        edges = np.flatnonzero(self.changes(key))
        return breaks_at(self._layout.decode(self._records), self._rows, edges)


def choose_key(records: Array, layout: Layout, sorting: int) -> GatherKey:
    """The key that the first records suggest. `sorting` is the binary header's code.

    A key that never changes in these records may change later, and costs nothing if it does not.
    """
    columns = _Columns(records, layout)
    # A stack may keep some offset of each CMP, which then tells nothing.
    stacked = sorting == STACKED and columns.counts_on(_CDP)
    if stacked or not columns.changes(_OFFSET).any():
        key = _key_without_offsets(columns)
    elif columns.run_length(_OFFSET) < _LEAST_RUN or _is_rounded_spread(columns):
        key = _prestack_key(columns)
    elif _is_profile(columns):
        key = _RECORD if columns.run_length(_RECORD) >= _LEAST_RUN else ONE_SECTION
    else:
        key = _OFFSET
    return ONE_SECTION if key == _RECORD and _is_stack(columns, sorting) else key


def _offsets_step_by_one(columns: _Columns) -> bool:
    """Whether offsets step by one unit, as rounded distances of more closely spaced traces do."""
    steps = np.abs(np.diff(columns.column(Trace.OFFSET)))
    return bool(np.median(steps[steps > 0]) == 1)


def _is_rounded_spread(columns: _Columns) -> bool:
    """Whether offsets repeat only because the receivers are a small part of a unit apart."""
    source, offset, receiver = map(columns.run_length, (_SOURCE, _OFFSET, _RECEIVER))
    return _offsets_step_by_one(columns) and source > 2 * offset and receiver < offset / 2


def _is_profile(columns: _Columns) -> bool:
    """Whether the offset word holds the distance along the line, in whole units.

    Each common-offset section goes over the ground again, which shows in its headers or as a
    break in the samples. A profile runs on.
    """
    if not _offsets_step_by_one(columns):
        return False
    if any(columns.covers_the_same_ground(field, _OFFSET) for field in _PLACES):
        return False
    return not columns.samples_break(_OFFSET)


def _prestack_key(columns: _Columns) -> GatherKey:
    offsets = columns.column(Trace.OFFSET)
    keys = [
        key
        for key in _PRESTACK
        if columns.is_set(key) and columns.run_length(key) >= _SHORTEST_GATHER
    ]
    for key in keys:
        if columns.restarts(offsets, key) or columns.restarts(np.abs(offsets), key):
            return key
    if not keys and columns.restarts(offsets, _CHANNEL):  # a receiver's, or a channel's, traces
        return _CHANNEL
    if not keys and (line := _cube_line(columns)):
        return line
    # No pattern in the offsets: trust long runs that change, then the longest runs.
    changing = [key for key in keys[:2] if columns.changes(key).any()]
    long = [
        key for key in changing if columns.run_length(key) >= _LEAST_RUN and key in (_RECORD, _CDP)
    ]
    return max(long or keys, key=columns.run_length, default=ONE_SECTION)


def _cube_line(columns: _Columns) -> GatherKey | None:
    for line, along in (_INLINE, _CROSSLINE), (_CROSSLINE, _INLINE):
        if columns.is_set(line) and columns.run_length(line) >= 2 > columns.run_length(along):
            return line
    return None


def _key_without_offsets(columns: _Columns) -> GatherKey:
    if line := _cube_line(columns):
        return line
    record_run = columns.run_length(_RECORD)
    if columns.changes(_RECORD).any() and record_run >= 2:
        return _RECORD
    if columns.changes(_CDP).any() and columns.run_length(_CDP) >= _SHORT_RUN:
        return _CDP
    for key in _SOURCE_POINT, _SOURCE:
        if columns.run_length(key) >= _LEAST_RUN and columns.restarts(
            columns.column(Trace.CHANNEL), key
        ):
            return key
    return _RECORD if record_run >= 2 and columns.is_set(_RECORD) else ONE_SECTION


def _is_stack(columns: _Columns, sorting: int) -> bool:
    """Whether `fldr` is only what a stack inherited from the first trace of each CMP."""
    if not columns.changes(_RECORD).any():
        return sorting == STACKED and (
            columns.counts_on(_CDP) or not columns.changes(_OFFSET).any()
        )
    channels = columns.column(Trace.CHANNEL)
    cdps = columns.column(Trace.CDP)
    steps = np.diff(cdps)
    advancing = bool(steps.any() and ((steps >= 0).all() or (steps <= 0).all()))
    if advancing and sorting == STACKED and columns.run_length(_CDP) < _STACKED_CDP_RUN:
        # Unless it is a cube, with its inlines in `fldr` and its crosslines in `tracf`.
        return not (
            columns.run_length(_RECORD) >= _LONG_RUN and columns.restarts(channels, _RECORD)
        )
    if any(columns.restarts(v, _RECORD) for v in (channels, cdps, columns.column(Trace.OFFSET))):
        return False
    if not advancing:
        return columns.run_length(_RECORD) < _SHORT_RUN
    return columns.run_length(_RECORD) < _LONG_RUN or not np.diff(channels).any()


def is_stacked(records: Array, layout: Layout, sorting: int) -> bool:
    """Whether the first records are of a stacked line or cube, whatever key the user gives."""
    columns = _Columns(records, layout)
    key = choose_key(records, layout, sorting)
    if key in (_INLINE, _CROSSLINE):
        return True
    if sorting == STACKED:  # a cube may have its inlines in `fldr`
        return key == ONE_SECTION or not columns.changes(_OFFSET).any()
    return key == ONE_SECTION and columns.counts_on(_CDP) and not columns.changes(_OFFSET).any()
