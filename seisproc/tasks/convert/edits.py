"""The changes that `convert` makes to trace headers: from a table, and by binning."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from seisproc.arrays import Array
from seisproc.errors import DataError
from seisproc.files.scratch import ScratchRows
from seisproc.geometry.binning import Bins
from seisproc.geometry.places import trace_info
from seisproc.segy.editing import ScalarMisfitError, scalar_of, set_plain, set_scaled
from seisproc.segy.extensions import field_values
from seisproc.segy.headers import Field, Trace
from seisproc.segy.reader import Reader
from seisproc.tasks.convert.table import EVERY_TRACE, HeaderTable
from seisproc.wording import counted

_EVERY_KEY = np.iinfo(np.int64).min  # of a row that says `all`
_SAMPLING = {Trace.SAMPLES: "--times", Trace.INTERVAL: "--dt or --resample"}
_NOTABLE_ROUNDING = 1e-4  # in the coordinates' unit: more than the finest scalar leaves


def _combined(keys: Sequence[Array]) -> Array:
    """Return one 64-bit number for each trace's key of one or two values."""
    columns = [np.nan_to_num(values, posinf=0).astype(np.int64) for values in keys]
    combined = columns[0] if len(columns) == 1 else (columns[0] << 32) + columns[1]
    return np.where(np.isinf(keys[0]), _EVERY_KEY, combined)


class TableEdits:
    """Sets the headers of passing records from a table. Only its keys are held in memory."""

    def __init__(self, table: HeaderTable, reader: Reader) -> None:
        self._table = table
        self._reader = reader
        self._first_value = 1 + len(table.keys)  # the column of `table.rows`
        self._keys = np.concatenate(
            [_combined(list(block.T[1 : self._first_value])) for block in table.rows.blocks()]
        )
        self._order = np.argsort(self._keys, kind="stable").astype(np.uint32)
        self._keys.sort()
        self._refuse_repeats()
        self.restart()

    def restart(self) -> None:
        """Forget which traces have passed."""
        self._matched = np.zeros(len(self._keys), bool)
        self._traces = 0
        self._edited = 0
        self._rounding = 0.0
        self._looks_raw = False

    def apply(self, start: int, records: Array) -> None:
        """Edit, in place, the reader's records from `start` on."""
        self._traces += len(records)
        keys = _combined([key.values(self._reader, start, records) for key in self._table.keys])
        places = np.searchsorted(self._keys, keys).clip(0, len(self._keys) - 1)
        found = (self._keys[places] == keys) | (self._keys[0] == _EVERY_KEY)
        if not found.any():
            return
        places = places[found]
        self._matched[places] = True
        self._edited += len(places)
        header_bytes = self._reader.layout.header_bytes
        headers = records[found, :header_bytes]
        self._set(headers, self._table.rows.take(self._order[places].astype(int)))
        records[found, :header_bytes] = headers

    def finish(self, selected: bool) -> list[str]:
        """Return the warnings. A row with no trace is an error, unless traces were `selected`."""
        table = self._table
        warnings = list(table.warnings)
        matched = self._matched[np.searchsorted(self._keys, self._keys)]  # with repeated rows
        if (unmatched := self._order[~matched]).size:
            row = table.rows.take(np.array([int(unmatched.min())]))[0]
            if not (selected and self._edited):
                more = f", nor for {counted(len(unmatched) - 1, 'other row')}"
                cause = f"{self._reader.name} has no trace with {self._key_text(row)}"
                raise table.error(row[0], cause + more if len(unmatched) > 1 else cause)
            warnings.append(
                f"{table.name} has {counted(len(unmatched), 'row')} for none of the selected "
                f"traces, the first being row {row[0]:.0f}."
            )
        if len(table.keys) == 2 and self._keys[0] != _EVERY_KEY and self._edited > matched.sum():
            warnings.append(
                f"Some rows of {table.name} were applied to several traces, which share their fldr "
                "and tracf; a column named trace tells them apart."
            )
        if self._edited < self._traces:
            warnings.append(
                f"{table.name} has no row for {counted(self._traces - self._edited, 'trace')} of "
                f"{self._traces}, whose headers stay as they were."
            )
        if self._rounding > _NOTABLE_ROUNDING:
            warnings.append(
                f"Coordinates were rounded by up to {self._rounding:.2g}, as their fields hold no "
                "more digits."
            )
        if self._looks_raw:
            warnings.append(
                f"The coordinates in {table.name} are the stored numbers, as headers --raw lists "
                "them; they were taken for true values, with no scalar."
            )
        return warnings

    def _key_text(self, row: Array) -> str:
        pairs = zip(self._table.keys, row[1:], strict=False)
        return " and ".join(f"{key.name} {value:.0f}" for key, value in pairs)

    def _refuse_repeats(self) -> None:
        """A row may be repeated, but not contradicted."""
        table = self._table
        if self._keys[0] == _EVERY_KEY and len(self._keys) > 1:
            line = table.rows.take(self._order[:1].astype(int))[0, 0]
            raise table.error(line, f"a row for {EVERY_TRACE} traces must be the only one")
        repeats = np.flatnonzero(self._keys[1:] == self._keys[:-1])
        for start in range(0, len(repeats), 1 << 14):
            some = repeats[start : start + (1 << 14)]
            first = table.rows.take(self._order[some].astype(int))
            second = table.rows.take(self._order[some + 1].astype(int))
            same = (first == second) | (np.isnan(first) & np.isnan(second))
            if not (agree := same[:, 1:].all(axis=1)).all():
                at = int(agree.argmin())
                cause = f"row {first[at, 0]:.0f} has other values for {self._key_text(first[at])}"
                raise table.error(second[at, 0], cause)

    def _set(self, headers: Array, rows: Array) -> None:
        layout = self._reader.layout
        lines = rows[:, 0]
        columns = zip(self._table.columns, rows.T[self._first_value :], strict=True)
        given = {column.field: values for column, values in columns if column.field}
        names = {column.field: column.name for column in self._table.columns}
        self._question_raw(given, headers, lines)
        for field, values in given.items():
            if field in _SAMPLING:
                differs = ~np.isnan(values) & (values != field.read(headers, layout.order))
                if differs.any():
                    cause = f"{names[field]} describes the samples; use {_SAMPLING[field]} for it"
                    raise self._table.error(lines[differs.argmax()], cause)
            elif not scalar_of(field):
                set_plain(field, headers, layout, values)
        for scalar, decimals in self._table.decimals.items():
            scaled = {field: x for field, x in given.items() if scalar_of(field) == scalar}
            fixed = ~np.isnan(given.get(scalar, np.full(len(rows), np.nan)))
            try:
                rounding = set_scaled(scaled, headers, layout, decimals, fixed)
            except ScalarMisfitError as misfit:
                cause = (
                    f"{names.get(misfit.field, 'a coordinate')} does not fit its field under a "
                    f"{names[scalar]} of {given[scalar][misfit.row]:.0f}; leave that column out, "
                    "and a scalar is chosen"
                )
                raise self._table.error(lines[misfit.row], cause) from None
            self._rounding = max(self._rounding, rounding)

    def _question_raw(self, given: dict[Field, Array], headers: Array, lines: Array) -> None:
        """A table from `headers --raw` would be wrong by the scalar."""
        layout = self._reader.layout
        scalar = Trace.COORDINATE_SCALAR
        as_stored = 0
        as_true = 0
        for field in (field for field in given if scalar_of(field) == scalar):
            stored = field.read(headers, layout.order)
            true = field_values(field, headers, layout)
            as_stored += int(((given[field] == stored) & (stored != true)).sum())
            as_true += int((~np.isnan(given[field]) & (given[field] != stored)).sum())
        if as_stored <= as_true:
            return
        if scalar not in given:
            self._looks_raw = True
        elif (given[scalar] == scalar.read(headers, layout.order)).all():
            cause = "its coordinates are the stored numbers; write the table again without --raw"
            raise self._table.error(lines[0], cause)


class BinEdits:
    """Sets the offsets and CMP numbers of passing records, once it has seen the whole file."""

    def __init__(self, chunks: Iterable[Array], reader: Reader, size: float) -> None:
        layout = reader.layout
        self._layout = layout
        points = ScratchRows(4)
        records_seen: set[float] = set()
        has_sources = False
        for records in chunks:
            if (Trace.COORDINATE_UNITS.read(records, layout.order) > 1).any():
                raise DataError(
                    f"{reader.name} has coordinates in degrees or seconds of arc (counit), and "
                    "--bin-size needs distances; give those, and a counit of 1, with --headers."
                )
            info = trace_info(records, layout)
            info = info[~info["auxiliary"]]
            points.append(np.stack([info["source"], info["receiver"]], axis=1).view(float))
            has_sources |= bool(info["source"].any())
            if len(records_seen) < 2:
                records_seen.update(field_values(Trace.RECORD, records, layout).tolist())

        def stations() -> Iterator[tuple[Array, Array]]:
            for block in points.blocks():
                sources, receivers = block.view(complex).T
                yield sources, receivers

        self.bins = Bins.of(stations, size, reader.name)
        self._sources_missing = len(records_seen) > 1 and not has_sources
        self._unplaced = 0

    def apply(self, records: Array) -> None:
        """Edit the records in place. Auxiliary traces stay as they are."""
        info = trace_info(records, self._layout)
        ends = info["source"], info["receiver"]
        placed = self.bins.placed(*ends) & ~info["auxiliary"]
        self._unplaced += int(np.count_nonzero(~(placed | info["auxiliary"])))
        offsets = np.rint(self.bins.offsets(*ends)).clip(-(2**31) + 1, 2**31 - 1)
        for field, values in (Trace.OFFSET, offsets), (Trace.CDP, self.bins.numbers(*ends)):
            set_plain(field, records, self._layout, np.where(placed, values, np.nan))

    def warnings(self) -> list[str]:
        found = list(self.bins.warnings)
        if self._sources_missing:
            found.append("Every shot is at position 0; if that is wrong, give sx with --headers.")
        if self._unplaced:
            found.append(
                "The offset and CMP number stay as they were on "
                f"{counted(self._unplaced, 'trace')} with no source or no receiver position."
            )
        return found
