"""The rows of numbers in a horizon's file, and the names of their columns."""

import math
import re
from array import array
from collections import Counter
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from seisproc.arrays import Array
from seisproc.errors import DataError
from seisproc.geometry.horizon.headings import Role, joined_names, role_of
from seisproc.tables import Row, TextTable, is_number

# One line of OpendTect's header, as "# 3: Inline", or of EarthVision's, as "# Field: 3 z".
_NUMBERED_NAME = re.compile(r'\W*(?:field: *(\d+) |(\d+) *:) *"?([^\t;,"]+)', re.I)
_LINE_ROLES = Role.INLINE, Role.CROSSLINE


@dataclass
class UnreadRows:
    """The rows below the header that hold digits, but no pick."""

    count: int = 0
    first_line: int = 0

    def add(self, row: Row) -> None:
        if not row.is_comment and re.search(r"\d", row.text):
            self.count += 1
            self.first_line = self.first_line or row.line


@dataclass(frozen=True)
class Picks:
    values: Array  # (rows, columns); NaN where one is missing
    names: list[str]  # of those columns; empty for one that has none
    places: list[int]  # of those columns among all in the file, from 1
    unread: UnreadRows = field(default_factory=UnreadRows)
    crossline_first: bool = False  # by a header whose names could not be matched to the columns


class _Form(NamedTuple):
    """What a usual row looks like."""

    example: Row
    filled: list[int]  # the places of its cells that are not empty
    numeric: list[int]  # which of those hold numbers


def read_columns(table: TextTable) -> Picks:
    """Read the columns that hold numbers. Words, such as a horizon's name, are left out."""
    form = _usual_form(table)
    values = array("d")
    above: list[Row] = []
    unread = UnreadRows()
    for row in table.rows():
        numbers = None if row.is_comment else _numbers(table, row, form, bool(values))
        if numbers:
            values.extend(numbers)
        elif not values:
            above.append(row)
        else:
            _refuse_other_order(table, row, above)
            unread.add(row)
    if not values:
        raise _no_rows(table.name)
    names = _names(above, form)
    return Picks(
        np.frombuffer(values).reshape(-1, len(form.numeric)),
        names,
        [form.filled[at] + 1 for at in form.numeric],
        unread,
        _line_order(above) == _LINE_ROLES[::-1],
    )


def _no_rows(name: str) -> DataError:
    return DataError(f"{name} has no rows of a position and a time.")


def _usual_form(table: TextTable) -> _Form:
    examples: dict[tuple[tuple[int, bool], ...], Row] = {}
    counts: Counter[tuple[tuple[int, bool], ...]] = Counter()
    for row in table.opening:
        pattern = tuple((at, is_number(cell)) for at, cell in enumerate(row.cells) if cell)
        if not row.is_comment and sum(numeric for _, numeric in pattern) >= 2:
            counts[pattern] += 1
            examples.setdefault(pattern, row)
    if not counts:
        raise _no_rows(table.name)

    def numeric_places(pattern: tuple[tuple[int, bool], ...]) -> set[int]:
        return {at for at, numeric in pattern if numeric}

    # The commonest row of a sparse horizon lacks the time, and perhaps its attributes too.
    commonest = max(counts, key=lambda pattern: (counts[pattern], len(numeric_places(pattern))))
    fuller = [x for x in counts if numeric_places(x) > numeric_places(commonest)]
    fuller = [x for x in fuller if counts[x] > counts.total() / 100 or len(commonest) < 4]
    usual = max(fuller, key=counts.__getitem__, default=commonest)
    numeric = [at for at, (_, is_numeric) in enumerate(usual) if is_numeric]
    return _Form(examples[usual], [place for place, _ in usual], numeric)


def _numbers(table: TextTable, row: Row, form: _Form, begun: bool) -> list[float] | None:
    """Return a row's numbers, or None if it is no pick."""
    short = row.separator == " " and len(row.cells) < len(form.filled)
    if short and len(form.numeric) > 3:  # nothing tells which of its values are missing
        return None
    cells = row.aligned(form.filled)
    numbers = [table.number(cells[at]) for at in form.numeric]
    known = sum(x is not None and not math.isnan(x) for x in numbers)
    if None not in numbers:
        return numbers if known >= min(2, len(numbers) - 1) else None  # type: ignore[return-value]
    if known >= 2 and (begun or known == len(numbers) - 1):
        word = cells[form.numeric[numbers.index(None)]]
        raise table.error(row.line, f"{word[:40]} is not a number")
    return None


def _names(above: list[Row], form: _Form) -> list[str]:
    """Return the numeric columns' names, from the header that names the most of them."""
    places = [form.filled[at] for at in form.numeric]
    # Charisma labels each value in its row: INLINE : 100 XLINE : 200.
    labels = [form.example.cells[at - 1] if at else "" for at in places]
    candidates = [[label if role_of(label) in _LINE_ROLES else "" for label in labels]]
    for listed in _numbered_names(above), _petrel_names(above):
        if len(listed) == len(form.filled):
            candidates.append([listed[at] for at in form.numeric])
        elif len(listed) == len(places):
            candidates.append(listed)
    candidates += filter(None, (_names_in(row, form) for row in above))
    return max(reversed(candidates), key=lambda names: sum(bool(role_of(x)) for x in names))


def _names_in(row: Row, form: _Form) -> list[str] | None:
    words = [cell for cell in row.cells if cell]
    if row.separator == " ":
        words = joined_names(words, len(form.filled))
    if len(words) == len(form.filled):
        return [words[at] for at in form.numeric]
    if row.separator == form.example.separator != " " and len(row.cells) > 1:
        cells = row.aligned(form.filled)  # some columns have no name, or no values
        return [cells[at] for at in form.numeric]
    return words if len(words) == len(form.numeric) else None


def _numbered_names(above: list[Row]) -> list[str]:
    matches = filter(None, (_NUMBERED_NAME.match(row.text) for row in above))
    names = {int(match[1] or match[2]): match[3].strip() for match in matches}
    return [names.get(number, "") for number in range(1, len(names) + 1)]


def _petrel_names(above: list[Row]) -> list[str]:
    """Petrel lists the names between BEGIN HEADER and END HEADER, some after their type."""
    texts = [row.text.strip().upper() for row in above]
    if "BEGIN HEADER" not in texts or "END HEADER" not in texts:
        return []
    listed = above[texts.index("BEGIN HEADER") + 1 : texts.index("END HEADER")]
    return [row.text.rpartition(",")[2].strip() for row in listed]


def _line_order(rows: list[Row]) -> tuple[Role | None, ...]:
    """Return the order in which the last header that names both has inline and crossline."""
    for row in reversed(rows):
        words = joined_names(re.split(r'[\s,;|"]+', row.text), len(row.text))
        roles = tuple(role for role in map(role_of, words) if role in _LINE_ROLES)
        if len(set(roles)) == len(roles) == 2 and not any(map(is_number, row.cells)):
            return roles
    return ()


def _refuse_other_order(table: TextTable, row: Row, above: list[Row]) -> None:
    """A second header shows that exports were joined, and its rows would be transposed."""
    order = _line_order([row])
    if order and order != (_line_order(above) or _LINE_ROLES):
        raise table.error(row.line, "this header has inline and crossline in another order")
