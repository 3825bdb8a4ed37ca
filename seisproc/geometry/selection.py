"""--select: opens an input so that it seems to hold only the traces whose headers fit."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from seisproc.arrays import Array
from seisproc.errors import DataError, UsageError
from seisproc.geometry.columns import LINE_KEYS, Column
from seisproc.geometry.search import SortedHeader, sampled_rows
from seisproc.parameters.reading import Reading
from seisproc.parameters.selection import Range
from seisproc.segy.continuity import Model
from seisproc.segy.extensions import field_values
from seisproc.segy.headers import Field
from seisproc.segy.layout import Layout, Overrides
from seisproc.segy.reader import FileReader, Reader, open_reader

_SCANNED_BYTES = 1 << 30  # of a file up to this size every header is read, in about a second
_ROUNDING = 1e-6  # for coordinates with a scalar
_MOST_REMEMBERED = 10_000


def _any_between(wanted: Range, low: Array, high: Array) -> Array:
    """Whether the range has a value from each `low` to its `high`."""
    least = np.maximum(low, wanted.first)
    if wanted.step:
        steps = np.ceil((least - wanted.first - _ROUNDING) / wanted.step)
        least = wanted.first + wanted.step * steps
    return least <= np.minimum(high, wanted.last) + _ROUNDING


@dataclass
class _Condition:
    """All the ranges that are given for one header."""

    column: Column
    ranges: list[Range] = field(default_factory=list)
    seen: tuple[float, float] = np.inf, -np.inf
    found: set[float] = field(default_factory=set)  # the first values that fit
    unmet: list[Range] = field(default_factory=list)

    def add(self, wanted: Range) -> None:
        self.ranges.append(wanted)
        self.unmet.append(wanted)

    def any_between(self, low: Array, high: Array) -> Array:
        return np.any([_any_between(wanted, low, high) for wanted in self.ranges], axis=0)

    def holds(self, values: Array) -> Array:
        self.seen = min(self.seen[0], values.min()), max(self.seen[1], values.max())
        fitting = self.any_between(values, values)
        if fitting.any():
            self.unmet = [x for x in self.unmet if not _any_between(x, values, values).any()]
            if len(self.found) < _MOST_REMEMBERED:
                self.found.update(np.unique(values[fitting]).tolist())
        return fitting

    def missing(self, searched: bool) -> Iterator[str]:
        """Ranges that hold nothing; after a search, also the first gap in evenly stepped values."""
        yield from (wanted.text for wanted in self.unmet)
        for wanted in self.ranges if searched and len(self.found) < _MOST_REMEMBERED else ():
            values = np.array(sorted(self.found))
            values = values[_any_between(wanted, values, values)]
            step = wanted.step or np.diff(values).min(initial=np.inf)
            if values.size and np.isfinite(step):
                ends = np.clip(
                    [wanted.first - step, wanted.last + step], self.seen[0], self.seen[1]
                )
                values = np.concatenate([ends[:1], values, ends[1:]])
                for gap in np.flatnonzero(np.diff(values) > (2 - _ROUNDING) * step)[:1]:
                    yield f"{wanted.key}={values[gap] + step:.12g}"

    def extent(self) -> str:
        key = self.ranges[0].key
        (low, high) = self.seen
        if low == high:
            return f"its {key} is always {low:.12g}"
        return f"its {key} runs from {low:.12g} to {high:.12g}"


class Selection:
    def __init__(self, reading: Reading) -> None:
        """Raises UsageError for a header that has no such name."""
        self._reading = reading
        self.searched = False
        self._conditions: dict[Field | None, _Condition] = {}
        for wanted in map(Range.of, reading.select or ()):
            column = Column.named(wanted.key, "--select")
            self._conditions.setdefault(column.field, _Condition(column)).add(wanted)

    def open(self, name: str) -> Reader:
        if self._reading.unsorted and not self._conditions:
            raise UsageError("--unsorted has no effect without --select.")
        return self.of(open_reader(name, Overrides.of(self._reading)))

    def of(self, reader: Reader) -> Reader:
        if not self._conditions:
            return reader
        for each in self._conditions.values():
            each.column = each.column.in_file(reader, (self._reading.iline, self._reading.xline))
        if isinstance(reader, FileReader):
            return reader.only(self._rows(reader))
        reader.keep(lambda records, numbers: self._fitting(records, numbers, reader.layout))
        if not len(reader.opening()):
            raise self._nothing(reader.name)
        return reader

    def figures(self, reader: Reader) -> dict[str, Any] | None:
        """For the report, once the traces have been read."""
        if not self._conditions:
            return None
        subset = reader.subset if isinstance(reader, FileReader) else None
        return {"traces_in_input": subset and subset.total, "every_header_read": not self.searched}

    def warnings(self) -> list[str]:
        hint = ""
        if self.searched:
            hint = " where the file's sort puts it; --unsorted looks everywhere"
        found = []
        for each in self._conditions.values():
            found += [
                f"No trace with {text} was found{hint}." for text in each.missing(self.searched)
            ]
        return found

    def _fitting(self, records: Array, numbers: Array, layout: Layout) -> Array:
        fits = [
            each.holds(
                _values(each.column.field, records, layout) if each.column.field else numbers
            )
            for each in self._conditions.values()
        ]
        return np.all(fits, axis=0)

    def _rows(self, file: FileReader) -> Array:
        total = file.layout.traces
        if set(self._conditions) == {None}:
            found = list(self._counted(total))
        else:
            model = file.model()
            found = [x for a, b in self._spans(file) for x in self._scanned(file, a, b, model)]
        if not sum(map(len, found)):
            raise self._nothing(file.name)
        return np.concatenate(found)

    def _counted(self, total: int, step: int = 1 << 20) -> Iterator[Array]:
        for start in range(0, total, step):
            rows = np.arange(start, min(start + step, total))
            yield rows[self._conditions[None].holds(rows + 1)]

    def _scanned(self, file: FileReader, start: int, stop: int, model: Model) -> Iterator[Array]:
        for records in file.chunks(start, stop, model):
            rows = np.arange(start, start := start + len(records))
            yield rows[self._fitting(records, rows + 1, file.layout)]

    def _spans(self, file: FileReader) -> list[list[int]]:
        """[start, stop] of the parts of the file whose headers must all be read."""
        layout = file.layout
        rows = sampled_rows(layout.traces)
        if (
            self._reading.unsorted
            or layout.traces * layout.record_bytes <= _SCANNED_BYTES
            or len(rows) < 2
        ):
            return [[0, layout.traces]]
        headers = file.headers(rows)
        wanted = np.ones(len(rows) - 1, bool)
        for each in self._conditions.values():
            values = (
                _values(each.column.field, headers, layout) if each.column.field else rows + 1.0
            )
            fitting = each.holds(values)
            # Dead and auxiliary traces often carry no key.
            if header := SortedHeader.of(np.where((values == 0) & ~fitting, np.nan, values)):
                wanted &= header.may_hold(each.any_between)
                self.searched |= each.column.field is not None
        edges = np.flatnonzero(np.diff(wanted, prepend=False, append=False)).reshape(-1, 2)
        return (rows[edges] + [0, 1]).tolist()

    def _nothing(self, name: str) -> DataError:
        conditions = list(self._conditions.values())
        unmet = [each for each in conditions if not each.found]
        asked = " and ".join(self._reading.select or ())
        hint = "; if it is not sorted, add --unsorted" if self.searched else ""
        if any(x.ranges[0].key in LINE_KEYS and x.seen == (0, 0) for x in unmet):
            hint = "; name the bytes of its line numbers with --iline and --xline"
        extents = ", and ".join(each.extent() for each in unmet or conditions)
        return DataError(f"{name} has no trace with --select {asked}: {extents}{hint}.")


def _values(header: Field, records: Array, layout: Layout) -> Array:
    return np.nan_to_num(field_values(header, records, layout))
