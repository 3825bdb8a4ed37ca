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
from seisproc.tables import Row, TextTable, is_number, parse_number

# One line of OpendTect's header, as "# 3: Inline", or of EarthVision's, as "# Field: 3 z".
_NUMBERED_NAME = re.compile(r'\W*(?:field: *(\d+) |(\d+) *:) *"?([^\t;,"]+)', re.I)
_RARE = 0.01  # of the first rows: a form that fewer have is a slip, and not the rule
_LINE_ROLES = Role.INLINE, Role.CROSSLINE


@dataclass
class UnreadRows:
    """The rows, other than the header's, that hold digits, but no pick."""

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
    numeric: list[int]  # which of those hold numbers, or words for none such as NaN

    @classmethod
    def of(cls, row: Row) -> "_Form | None":
        """Return a row's form, if it may be a pick."""
        if row.is_comment or sum(map(is_number, row.cells)) < 2:
            return None
        filled = [place for place, cell in enumerate(row.cells) if cell]
        cells = (row.cells[place] for place in filled)
        return cls(row, filled, [at for at, x in enumerate(cells) if parse_number(x) is not None])

    @property
    def places(self) -> list[int]:
        """Those of its numbers, among all the cells."""
        return [self.filled[at] for at in self.numeric]

    @property
    def pattern(self) -> tuple[tuple[int, ...], ...]:
        return tuple(self.filled), tuple(self.numeric)

    @property
    def may_lack_time(self) -> bool:
        """Whether it may be the row of a bin with no pick, as many rows of a sparse horizon are."""
        row = self.example
        return len(self.numeric) < 3 or "" in row.cells or row.text.endswith(row.separator)

    def extends(self, other: "_Form") -> bool:
        return set(self.places) > set(other.places)


def read_columns(table: TextTable) -> Picks:
    """Read the columns that hold numbers. Words, such as a horizon's name, are left out."""
    form = _usual_form(table)
    values = array("d")
    above: list[Row] = []
    unread = UnreadRows()
    may_widen = form.may_lack_time
    for row in table.rows():
        is_fuller = may_widen and sum(map(bool, row.cells)) > len(form.filled)
        if is_fuller and (own := _Form.of(row)) and own.extends(form):
            values = _widened(values, form, own)
            form = own
            may_widen = form.may_lack_time
        numbers = None if row.is_comment else _numbers(table, row, form, bool(values))
        if numbers:
            values.extend(numbers)
        elif not values:
            above.append(row)
            if all(map(is_number, filter(None, row.cells))):
                unread.add(row)
        else:
            _refuse_other_order(table, row, above)
            unread.add(row)
    if not values:
        raise _no_rows(table.name)
    names = _names(above, form)
    return Picks(
        np.frombuffer(values).reshape(-1, len(form.numeric)),
        names,
        [place + 1 for place in form.places],
        unread,
        _line_order(above) == _LINE_ROLES[::-1],
    )


def _no_rows(name: str) -> DataError:
    return DataError(f"{name} has no rows of a position and a time.")


def _usual_form(table: TextTable) -> _Form:
    """Return the commonest form of the first rows, or a fuller one that is not rare."""
    forms = [form for row in table.opening if (form := _Form.of(row))]
    if not forms:
        raise _no_rows(table.name)
    counts = Counter(form.pattern for form in forms)
    examples = {form.pattern: form for form in reversed(forms)}
    commonest = max(examples.values(), key=lambda x: (counts[x.pattern], len(x.numeric)))
    fuller = [
        form
        for form in examples.values()
        if form.extends(commonest) and counts[form.pattern] > _RARE * len(forms)
    ]
    return max(fuller, key=lambda form: counts[form.pattern], default=commonest)


def _widened(values: "array[float]", old: _Form, new: _Form) -> "array[float]":
    """Return the rows so far, with NaN in the columns that the new form adds."""
    rows = np.frombuffer(values).reshape(-1, len(old.numeric))
    wide = np.full((len(rows), len(new.numeric)), np.nan)
    wide[:, np.isin(new.places, old.places)] = rows
    return array("d", wide.tobytes())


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
    places = form.places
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
