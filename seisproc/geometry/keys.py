"""Gather keys: the header fields whose runs of one value are the gathers."""

import difflib
import re
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import segyio

from seisproc.arrays import Array
from seisproc.errors import UsageError
from seisproc.geometry.codes import component_of
from seisproc.segy.extensions import field_values
from seisproc.segy.headers import TRACE_HEADER_BYTES, Field, Trace, flagged
from seisproc.segy.layout import Layout

_TYPES = {
    "int8": "i1", "int16": "i2", "int32": "i4", "int64": "i8", "float32": "f4",
    "uint8": "u1", "uint16": "u2", "uint32": "u4",
}  # fmt: skip
_LEAST_RUN = 8  # traces of one value that make a header a likely key; empirical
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


def _named_fields() -> dict[str, Field]:
    positions = {name.lower(): int(at) for name, at in segyio.tracefield.keys.items()}
    starts = sorted({*positions.values(), TRACE_HEADER_BYTES + 1})
    widths = {at: following - at for at, following in pairwise(starts)}
    positions |= {
        name: int(at)
        for name, at in vars(segyio.su.words).items()
        if isinstance(at, int) and at in widths
    }
    positions |= {"inline": Trace.INLINE.position, "crossline": Trace.CROSSLINE.position}
    return {name: Field(at, "i2" if widths[at] == 2 else "i4") for name, at in positions.items()}


_TWO_BYTES_WIDE = {field.position for field in _named_fields().values() if field.kind == "i2"}


def field_at(position: int) -> Field:
    """The standard's field that starts at this byte, or else four bytes, as segyio takes them."""
    width = 2 if position in _TWO_BYTES_WIDE else 4
    return Field(position, f"i{width}")


def parse_key(text: str) -> GatherKey | None:
    """The key that --gather-key names, or None for `auto`."""
    name = text.strip().lower()
    if name in ("auto", "none"):
        return None if name == "auto" else ONE_SECTION
    return GatherKey(
        name,
        tuple(parse_field(part.strip(), "--gather-key", "auto, none") for part in name.split(",")),
    )


def parse_field(text: str, option: str, also: str) -> Field:
    """The header with this name or position. `also` is what else `option` takes, for an error."""
    named = _named_fields()
    if text in named:
        return named[text]
    if match := re.fullmatch(r"(\d{1,6})(?::(\w+))?", text):
        position = int(match[1])
        standard = next((field.kind for field in named.values() if field.position == position), "")
        kind = _TYPES.get(match[2], match[2]) if match[2] else standard
        if kind in _TYPES.values() and 1 <= position <= TRACE_HEADER_BYTES + 1 - int(kind[1]):
            return Field(position, kind)
        raise UsageError(
            f"{option} {text} needs a position within the {TRACE_HEADER_BYTES} header bytes "
            f"and a type, such as 189:int32; the types are {', '.join(_TYPES)}."
        )
    nearest = difflib.get_close_matches(text, named, 1)
    hint = f"did you mean {nearest[0]}? It" if nearest else "it"
    raise UsageError(
        f"{option} {text} is not a header name; {hint} takes {also}, a name such as "
        "fldr or cdp, or a position and type such as 189:int32."
    )


def _without_lone_values(values: Array, field: Field) -> Array:
    """One wild offset among equal ones says nothing of the gathers."""
    if field != Trace.OFFSET or len(values) < _LEAST_RUN:
        return values
    before, after = np.append(values[2], values[:-1]), np.append(values[1:], values[-3])
    lone = (before == after) & (values != before)
    return np.where(lone, before, values) if lone.mean() < 1 / _LEAST_RUN else values


class _Columns:
    """Questions about the first headers of a file."""

    def __init__(self, records: Array, layout: Layout) -> None:
        seismic = ~flagged(records, layout.order)
        components = component_of(Trace.CODE.read(records, layout.order))
        seismic &= components == components[seismic.argmax()]  # the others repeat its headers
        headers = records[:, : layout.header_bytes]
        self._headers, self._layout = headers[seismic] if seismic.any() else headers, layout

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
        steps, edges = np.diff(values), self.changes(key)
        if not edges.any() or edges.all():
            return False
        median = np.median(steps[~edges])
        back = -steps[edges] * np.sign(median)
        return bool((back > 1.5 * abs(median)).mean() > 0.6)


def choose_key(records: Array, layout: Layout, sorting: int) -> GatherKey:
    """The key that the first records suggest. `sorting` is the binary header's code.

    A key that never changes in these records may change later, and costs nothing if it does not.
    """
    columns = _Columns(records, layout)
    # A stack may keep some offset of each CMP, which then tells nothing.
    stacked = sorting == STACKED and columns.counts_on(_CDP)
    if stacked or not columns.changes(_OFFSET).any():
        key = _key_without_offsets(columns)
    elif columns.run_length(_OFFSET) >= _LEAST_RUN and not _is_rounded_spread(columns):
        key = _OFFSET
    else:
        key = _prestack_key(columns)
    return ONE_SECTION if key == _RECORD and _is_stack(columns, sorting) else key


def _is_rounded_spread(columns: _Columns) -> bool:
    """Whether offsets repeat only because the receivers are a small part of a unit apart."""
    steps = np.abs(np.diff(columns.column(Trace.OFFSET)))
    by_one = np.median(steps[steps > 0]) == 1
    source, offset, receiver = map(columns.run_length, (_SOURCE, _OFFSET, _RECEIVER))
    return bool(by_one and source > 2 * offset and receiver < offset / 2)


def _prestack_key(columns: _Columns) -> GatherKey:
    offsets = columns.column(Trace.OFFSET)
    keys = [key for key in _PRESTACK if columns.is_set(key) and columns.run_length(key) >= 1.9]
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
    if columns.changes(_CDP).any() and columns.run_length(_CDP) >= 6:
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
    channels, cdps = columns.column(Trace.CHANNEL), columns.column(Trace.CDP)
    steps = np.diff(cdps)
    advancing = bool(steps.any() and ((steps >= 0).all() or (steps <= 0).all()))
    if advancing and sorting == STACKED and columns.run_length(_CDP) < 3:
        # Unless it is a cube, with its inlines in `fldr` and its crosslines in `tracf`.
        return not (columns.run_length(_RECORD) >= 20 and columns.restarts(channels, _RECORD))
    if any(columns.restarts(v, _RECORD) for v in (channels, cdps, columns.column(Trace.OFFSET))):
        return False
    if not advancing:
        return columns.run_length(_RECORD) < 6
    return columns.run_length(_RECORD) < 20 or not np.diff(channels).any()


def is_stacked(records: Array, layout: Layout, sorting: int) -> bool:
    """Whether the first records are of a stacked line or cube, whatever key the user gives."""
    columns, key = _Columns(records, layout), choose_key(records, layout, sorting)
    if key in (_INLINE, _CROSSLINE):
        return True
    if sorting == STACKED:  # a cube may have its inlines in `fldr`
        return key == ONE_SECTION or not columns.changes(_OFFSET).any()
    return key == ONE_SECTION and columns.counts_on(_CDP) and not columns.changes(_OFFSET).any()
