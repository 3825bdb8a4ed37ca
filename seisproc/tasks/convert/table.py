"""Reads the table of `convert --headers`: a row of header names, and rows of their values."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations, islice

import numpy as np

from seisproc.arrays import Array
from seisproc.errors import DataError, UsageError
from seisproc.files.scratch import ScratchRows
from seisproc.geometry.columns import TRACE, Column
from seisproc.segy.editing import scalar_of
from seisproc.segy.headers import Field, Trace
from seisproc.segy.reader import Reader
from seisproc.segy.scalars import decimals_needed
from seisproc.tables import Row, TextTable, is_number, open_table

EVERY_TRACE = "all"  # in the key columns of a table's only row
_CHANNEL_KEYS = Trace.RECORD, Trace.CHANNEL
_ROWS_AT_ONCE = 1 << 13
_LARGEST_TRACE = 2**53

LineBytes = tuple[int | None, int | None]  # --iline and --xline


@dataclass(frozen=True)
class HeaderTable:
    name: str
    keys: list[Column]  # by which rows are matched
    columns: list[Column]  # that are set
    rows: ScratchRows  # each has its line in the file, its keys and its values; NaN if empty
    decimals: dict[Field, int]  # for each scalar, how many the values of its fields need
    warnings: list[str]

    def error(self, line: float, cause: str) -> DataError:
        return DataError(f"{self.name}, row {line:.0f}: {cause}.")


def read_header_table(name: str, reader: Reader, line_bytes: LineBytes) -> HeaderTable:
    """Raise DataError, with the row, for any name or value that the `reader`'s file cannot take."""
    with open_table(name) as text:
        rows = text.rows()
        heading = _heading(text, rows)
        named = _columns(name, heading, reader, line_bytes)
        keys = [place for place, column in named.items() if column.field is None]
        keys = keys or [place for place, x in named.items() if x.field in _CHANNEL_KEYS]
        others = [place for place in named if place not in keys]
        table = HeaderTable(
            name,
            [named[place] for place in keys],
            [named[place] for place in others],
            ScratchRows(1 + len(named)),
            {},
            [],
        )
        if not keys:
            cause = f"a column must say which trace a row is for: {TRACE}, or fldr and tracf"
            raise table.error(heading.line, cause)
        if not others:
            raise table.error(heading.line, "it names no header to set")

        parsed = _parsed(text, table, rows, heading, [*named], [*keys, *others])
        while block := list(islice(parsed, _ROWS_AT_ONCE)):
            _append(table, np.array(block))
        if not len(table.rows):
            raise DataError(f"{name} has no rows below its header names.")
        table.warnings.extend(text.warnings())
    return table


def _as_column(cell: str) -> Column | None:
    try:
        return Column.named(cell, "column")
    except UsageError:
        return None


def _heading(text: TextTable, rows: Iterator[Row]) -> Row:
    """Return the row of names, past any titles, and leave `rows` just below it."""

    def merit(row: Row) -> int:
        names = (cell for cell in row.cells if cell and not is_number(cell))
        return sum(_as_column(cell) is not None for cell in names)

    above = []
    for row in text.opening[:100]:
        filled = [cell for cell in row.cells if cell]
        if not row.is_comment and len(filled) > 1 and all(map(is_number, filled)):
            break
        above.append(row)
    heading = max(reversed(above), key=merit, default=None)
    if heading is None or (not merit(heading) and heading.is_comment):
        raise DataError(
            f"{text.name} has no row of header names above its values, such as fldr,tracf,offset."
        )
    while next(rows) is not heading:
        pass
    return heading


def _columns(name: str, heading: Row, reader: Reader, line_bytes: LineBytes) -> dict[int, Column]:
    """Return the named columns by their places in a row."""
    where = f"{name}, row {heading.line}"
    named = {}
    for place, cell in enumerate(heading.cells):
        try:
            if cell:
                named[place] = Column.named(cell, "the column").in_file(reader, line_bytes)
        except UsageError as error:
            raise DataError(f"{where}: {error}") from None
    for first, second in combinations(named.values(), 2):
        if _bytes_of(first) & _bytes_of(second):
            raise DataError(f"{where}: {first.name} and {second.name} are the same header bytes.")
    return named


def _bytes_of(column: Column) -> set[int]:
    if column.field is None:
        return {0}
    return set(range(column.field.position, column.field.position + int(column.field.kind[1])))


def _parsed(
    text: TextTable,
    table: HeaderTable,
    rows: Iterator[Row],
    heading: Row,
    places: list[int],
    order: list[int],
) -> Iterator[list[float]]:
    """Yield each row's line and numbers. `order` lists the `places` with the keys first."""
    positions = [places.index(place) for place in order]
    names = [cell.lower() for cell in heading.cells]
    for row in rows:
        if row.is_comment:
            if len(row.cells) == len(names) and is_number(row.cells[-1]):
                _note_comment(table)
            continue
        cells = row.aligned(places)
        if cells != row.cells and sum(map(bool, row.cells)) > sum(map(bool, cells)):
            hint = ", or a decimal comma is not in quotes" if row.separator == "," else ""
            raise table.error(row.line, f"a value stands in a column with no name{hint}")
        if row.separator == " " and len(row.cells) < len(places):
            raise table.error(row.line, f"it has {len(row.cells)} values for {len(places)} columns")
        cells = [cells[position] for position in positions]
        numbers = list(map(text.number, cells))
        if None not in numbers and math.isfinite(sum(numbers)):  # type: ignore[arg-type]
            yield [row.line, *numbers]  # type: ignore[list-item]
            continue
        repeats_names = [cell.lower() for cell in row.cells] == names  # tables were joined
        gives_units = row.line == heading.line + 1 and not re.search(r"\d", row.text)
        if not (repeats_names or gives_units):
            yield [row.line, *_irregular(table, row.line, cells, numbers)]


def _irregular(
    table: HeaderTable, line: int, cells: list[str], numbers: list[float | None]
) -> Iterator[float]:
    """Yield the values of a row with more than numbers in it: NaN if empty, and Inf for `all`."""
    serves_all = all(cell.lower() == EVERY_TRACE for cell in cells[: len(table.keys)])
    for column, cell, number in zip([*table.keys, *table.columns], cells, numbers, strict=True):
        is_key = column in table.keys
        # A float header may hold NaN, and `headers` lists it. Elsewhere #N/A is a failed look-up.
        is_listed_nan = cell == "nan" and column.field is not None and column.field.kind == "f4"
        if is_key and serves_all:
            yield math.inf
        elif number is not None and math.isfinite(number):
            yield number
        elif is_key and not cell:
            raise table.error(line, f"{column.name} is empty, so the row is for no trace")
        elif not cell or is_listed_nan:
            yield math.nan
        else:
            raise table.error(line, f"{column.name} is {cell[:40]}, not a number")


def _note_comment(table: HeaderTable) -> None:
    warning = f"Rows of {table.name} that begin with a comment mark were passed over."
    if warning not in table.warnings:
        table.warnings.append(warning)


def _append(table: HeaderTable, block: Array) -> None:
    """Check that a block's values fit their fields, and keep it."""
    faults = []
    for place, column in enumerate([*table.keys, *table.columns], 1):
        values = block[:, place]
        is_key = place <= len(table.keys)
        wrong, allowed = _misfits(column, values)
        if is_key:
            wrong &= values != math.inf
        if wrong.any():
            row = int(wrong.argmax())
            cause = f"{column.name} is {values[row]:.15g}, and takes {allowed}"
            faults.append((block[row, 0], cause))
        elif column.field and (scalar := scalar_of(column.field)):
            needed = decimals_needed(values[~np.isnan(values)])
            table.decimals[scalar] = max(table.decimals.get(scalar, 0), needed)
    if faults:
        raise table.error(*min(faults))
    table.rows.append(block)


def _misfits(column: Column, values: Array) -> tuple[Array, str]:
    """Return which values the column's header cannot hold, and words for what it can."""
    field = column.field
    if field and field.kind == "f4":
        return np.abs(values) > np.finfo(np.float32).max, "a single-precision number"
    low = int(np.iinfo(field.kind).min) if field else 1
    high = int(np.iinfo(field.kind).max) if field else _LARGEST_TRACE
    outside = (values < low) | (values >= high + 1.0)
    if field and scalar_of(field):
        return outside, f"a number from {low} to {high}"
    fractions = np.isfinite(values) & (values != np.rint(values))
    return outside | fractions, f"a whole number from {low} to {high}"
