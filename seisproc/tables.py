"""Tables as people type them and spreadsheets save them, in any encoding and with any separator.

This module finds a file's cells and the numbers in them. What the columns mean, and which rows
are titles, is for its callers to say: header tables, horizons and velocity files.
"""

import codecs
import csv
import io
import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import chain, islice, zip_longest
from pathlib import Path
from typing import NamedTuple

from seisproc.errors import DataError, os_reason

_BLANKS = " "  # as a separator: any run of spaces and tabs
_SEPARATORS = "\t", ";", "|", ",", _BLANKS  # in order of preference
_OPENING_LINES = 2000  # which settle the usual separator and the decimal mark
_LONGEST_LINE = 1 << 16  # characters
_SNIFFED_BYTES = 1 << 12
_WORKBOOKS = b"PK\3\4", b"\xd0\xcf\x11\xe0"
_COMMENT = re.compile(r"\s*\"?(#(?!N/A|[A-Z/0]+[!?])|[!%*]|//)")  # but not an error like #VALUE!
_MISSING = {"", "-", "--", "?", "na", "n/a", "#n/a", "none", "null", "undef", "undefined", "udf"}
_TYPOGRAPHY = str.maketrans(
    {"−": "-", "–": "-", "“": '"', "”": '"', "\ufeff": "", "\u200b": "", "\x1a": ""}
)
# Patterns of numbers, for a point and for a comma. 1,234 fits only the first, and 1,23 the second.
_GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}([{mark}]\d{{3}})+") for mark in ".,"}
_DECIMAL = {
    mark: re.compile(rf"[-+]?[\d{other} ']*[{mark}]\d+(e[-+]?\d+)?", re.I)
    for mark, other in (".,", ",.")
}
_OTHER_MARK = {".": ",", ",": "."}


class Row(NamedTuple):
    line: int  # in the file, from 1, which is also its row in a spreadsheet
    text: str
    cells: list[str]  # of a comment, those after its mark; empty ones at the end are left out
    separator: str
    is_comment: bool

    def aligned(self, filled: Sequence[int]) -> list[str]:
        """Return the cells at the places where the table's rows are usually `filled`.

        Tabs that were doubled to line up the columns are no empty cells. They are known by the
        row's having just as many values as usual.
        """
        values = [cell for cell in self.cells if cell]
        if len(values) == len(filled) and (self.separator == "\t" or values == self.cells):
            return values
        return [self.cells[place] if place < len(self.cells) else "" for place in filled]


class TextTable:
    """The rows of a table, which can be read once."""

    def __init__(self, name: str, lines: Iterable[str]) -> None:
        self.name = name
        numbered = ((number, _plain(line)) for number, line in enumerate(lines, 1))
        self._lines = ((number, line) for number, line in numbered if line.strip())
        opening = list(islice(self._lines, _OPENING_LINES))
        self._separator = _usual_separator([line for _, line in opening])
        self.opening = [row for row in map(self._row, opening) if row.cells]
        self._decimal_mark = _decimal_mark(self.opening)
        self._doubted = ""

    def rows(self) -> Iterator[Row]:
        """Yield every row that has a cell, from the first."""
        return chain(self.opening, (row for row in map(self._row, self._lines) if row.cells))

    def number(self, cell: str) -> float | None:
        """Return a cell's number; NaN if it is empty or says N/A, and None if it is a word."""
        if self._decimal_mark == "." or "." not in cell:
            try:
                return float(cell) if "_" not in cell else None
            except ValueError:
                pass
        if not (self._decimal_mark or self._doubted) and self._is_ambiguous(cell):
            self._doubted = cell
        return parse_number(cell, self._decimal_mark)

    def warnings(self) -> list[str]:
        """Say how a number was read if nothing in the file settles its decimal mark."""
        if not self._doubted:
            return []
        return [
            f"{self._doubted} in {self.name} is read as {parse_number(self._doubted):g}; if that "
            "mark separates thousands, save the table without such marks."
        ]

    def error(self, line: int, cause: str) -> DataError:
        return DataError(f"{self.name}, line {line}: {cause}.")

    def _is_ambiguous(self, cell: str) -> bool:
        """Semicolons come with decimal commas, and other separators with decimal points."""
        unusual_mark = "." if self._separator == ";" else ","
        return cell.count(unusual_mark) == 1 and bool(_GROUPED[unusual_mark].fullmatch(cell))

    def _row(self, numbered: tuple[int, str]) -> Row:
        number, text = numbered
        if len(text) >= _LONGEST_LINE:
            raise self.error(number, f"it has over {_LONGEST_LINE:,} characters, and is no row")
        is_comment = bool(_COMMENT.match(text))
        body = re.sub(r'^\s*("?)[#!%*/ ]+', r"\1", text) if is_comment else text
        separator = self._separator
        # Exports that were joined, and lines that were typed in, may have another separator.
        if separator not in body or (separator == _BLANKS and re.search(r"[;|]|, ", body)):
            separator = _separator_of_line(body)
        elif separator == "\t" and _has_spaced_numbers(body):
            separator = _BLANKS
        return Row(number, text, split_cells(body, separator), separator, is_comment)


@contextmanager
def open_table(name: str) -> Iterator[TextTable]:
    """Open a text file as a table. Raises DataError if it cannot be read or is no text."""
    try:
        with Path(name).open("rb") as file:
            codec = _encoding(name, file.peek(_SNIFFED_BYTES))
            text = io.TextIOWrapper(file, codec, "replace")
            yield TextTable(name, iter(lambda: text.readline(_LONGEST_LINE + 1), ""))
    except OSError as error:
        raise DataError(f"{name} cannot be read: {os_reason(error)}.") from None


def split_cells(line: str, separator: str) -> list[str]:
    """Split a line, and take the quotes and spaces from about each cell."""
    if separator == _BLANKS:
        # A colon follows a label, as in Charisma's INLINE : 100, and a unit belongs to its name.
        line = re.sub(r"(?<!\d):|:(?!\d)|\t", " ", line) if ":" in line or "\t" in line else line
        line = re.sub(r"(?<=[^\W\d]) +(?=[(\[][^\W\d])", "", line.strip())
    if '"' in line:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    else:
        cells = line.split(None if separator == _BLANKS else separator)
    cells = [cell.strip(" \t'") for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def parse_number(cell: str, decimal_mark: str = "") -> float | None:
    """Return a cell's number; NaN for a missing value, and None for a word.

    A lone point or comma is the decimal mark, unless the file's `decimal_mark` is the other one
    and the digits can be groups of thousands.
    """
    if cell.lower() in _MISSING:
        return math.nan
    digits = re.sub(r'^="?(.*?)"?$', r"\1", cell)  # a spreadsheet's way to keep leading zeros
    digits = re.sub(r"(?<=\d)[ '’](?=\d{3}(\D|$))", "", digits)
    digits = re.sub(r"^\((.+)\)$|^(.+)-$", r"-\1\2", digits)  # as accountants write negatives
    for mark, other in _OTHER_MARK.items():
        whole = digits.partition(other)[0]
        groups = other in digits or digits.count(mark) > 1 or decimal_mark == other
        if groups and _GROUPED[mark].fullmatch(whole):
            digits = digits.replace(mark, "")
    try:
        return float(digits.replace(",", ".")) if "_" not in digits else None
    except ValueError:
        return None


def is_number(cell: str) -> bool:
    value = parse_number(cell)
    return value is not None and not math.isnan(value)


def _encoding(name: str, start: bytes) -> str:
    """Numbers and header names are ASCII in every code page, so only the wide encodings matter."""
    if start.startswith(_WORKBOOKS):
        raise DataError(f"{name} is a workbook or an archive, and is not text; save it as CSV.")
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    codec = "utf-8"
    if b"\0" in start[:2]:
        codec = "utf-16-le" if start[0] else "utf-16-be"
    text = start.decode(codec, "replace")
    if "\0" in text or text.count("\ufffd") > len(text) / 4:
        raise DataError(f"{name} is not text; save or export the table as text or CSV.")
    return codec


def _plain(line: str) -> str:
    if not line.isascii() or "\x1a" in line:
        # A no-break space in a code page does not decode, and may stand between thousands.
        line = re.sub(r"(?<=\d)[\ufffd\xa0\u202f\u2009](?=\d{3}(\D|$))", "", line)
        line = unicodedata.normalize("NFKC", line).translate(_TYPOGRAPHY)
    return line.strip(" \n")


def _has_spaced_numbers(line: str) -> bool:
    """Whether spaces part two numbers, of which the second is no group of thousands."""
    return bool(re.search(r"(^|\t)[-+\d.,]+ +(?!\d{3}\b)[-+]?\d", line))


def _separator_of_line(line: str) -> str:
    present = [separator for separator in _SEPARATORS if separator in line]
    return present[0] if len(present) == 1 else _usual_separator([line])


def _usual_separator(lines: list[str]) -> str:
    """Return the separator that gives the most lines of numbers, and the fewest broken cells.

    Commas split 1;2,5 too, but leave 1;2 as a cell that is neither a number nor a word.
    """
    lines = [line for line in lines if not _COMMENT.match(line)]
    sampled = lines[:: max(len(lines) // 200, 1)]

    def merit(separator: str) -> tuple[int, int]:
        rows = [cells for line in sampled if len(cells := split_cells(line, separator)) > 1]
        numeric = sum(sum(map(is_number, cells)) > sum(map(_is_broken, cells)) for cells in rows)
        return numeric, 0 if numeric else sum(separator in line for line in sampled)

    return max(_SEPARATORS, key=merit)


def _is_broken(cell: str) -> bool:
    """Whether a cell holds several numbers with a separator between them."""
    return not is_number(cell) and bool(re.search(r"\d[\t;|, ]+[-+]?\d", cell))


def _decimal_mark(rows: list[Row]) -> str:
    """Return the mark that the numbers themselves show to be decimal, or "" if none does."""
    cells = [cell for row in rows if not row.is_comment for cell in row.cells]
    votes: Counter[str] = Counter()
    for mark, other in _OTHER_MARK.items():
        for cell in (cell for cell in cells if mark in cell):
            if not _GROUPED[mark].fullmatch(cell):
                votes[mark] += bool(_DECIMAL[mark].fullmatch(cell))
            elif cell.count(mark) > 1:
                votes[other] += 1
    if +votes:
        return votes.most_common(1)[0][0]
    columns = zip_longest(*(row.cells for row in rows if not row.is_comment), fillvalue="")
    for column in columns:
        # 750 beside 1.250 shows thousands: a format that pads 1.25 with a zero would pad 750 too.
        for mark, other in _OTHER_MARK.items():
            padded = (x for x in column if x.endswith("0") and _GROUPED[mark].fullmatch(x))
            if any(padded) and any(re.fullmatch(r"[-+]?\d{3}", cell) for cell in column):
                return other
    # Between commas, a quoted comma in 1,234 groups thousands: decimal commas bring semicolons.
    return "." if rows and rows[-1].separator == "," else ""
