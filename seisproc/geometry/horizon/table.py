"""A text file's columns of numbers, whatever its encoding, separator, header and decimal mark."""

import codecs
import csv
import io
import math
import re
import unicodedata
from array import array
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path

import numpy as np

from seisproc.arrays import Array
from seisproc.errors import DataError, os_reason

_SPACES = " "
_SEPARATORS = "\t", ";", "|", ",", _SPACES
_OPENING = 2000  # lines, which settle the form
_LONGEST_LINE = 1 << 12
_COMMENT = re.compile(r"#(?!N/A|[A-Z/0]+[!?])|[!%*]|//")  # but not a spreadsheet's #VALUE!
_MISSING = {"", "-", "--", "?", "na", "n/a", "#n/a", "none", "null", "undef", "undefined", "udf"}
_MARKS = str.maketrans(
    {"−": "-", "–": "-", "“": '"', "”": '"', "\ufeff": "", "\u200b": "", "\x1a": ""}
)
_GROUPED = r"[-+]?[1-9]\d{0,2}(?:%s\d{3})+"
_DECIMAL_COMMA = re.compile(rf"(?!{_GROUPED % ','}$)[-+]?[\d. ']*,\d+(e[-+]?\d+)?", re.I)
_DECIMAL_POINT = re.compile(rf"(?!{_GROUPED % '[.]'}$)[-+]?[\d, ']*\.\d+(e[-+]?\d+)?", re.I)
_GROUPED_BY = {mark: re.compile(_GROUPED % f"[{mark}]") for mark in ".,"}


@dataclass(frozen=True)
class Table:
    values: Array  # (rows, columns); NaN where one is missing
    names: list[str]  # of those columns; empty if there is no header
    places: list[int]  # of those columns among all in the file, from 1


def read_table(name: str) -> Table:
    """The columns that hold numbers; words such as Charisma's INLINE are left out."""
    try:
        with Path(name).open("rb") as file:
            text = io.TextIOWrapper(file, _encoding(name, file.peek(1 << 12)), "replace")
            return _table(name, map(_plain, iter(lambda: text.readline(_LONGEST_LINE), "")))
    except OSError as error:
        raise DataError(f"{name} cannot be read: {os_reason(error)}.") from None


def _encoding(name: str, start: bytes) -> str:
    """Numbers are ASCII in every code page, so only the wide encodings matter."""
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    codec = "utf-8" if b"\0" not in start[:2] else "utf-16-le" if start[0] else "utf-16-be"
    text = start.decode(codec, "replace")
    if "\0" in text or text.count("\ufffd") > len(text) / 4:
        raise DataError(f"{name} is not text; export the horizon as inline, crossline and time.")
    return codec


def _plain(line: str) -> str:
    if not line.isascii() or "\x1a" in line:
        line = unicodedata.normalize("NFKC", line).translate(_MARKS)
    return line.strip(" \n")


def _fields(line: str, separator: str) -> list[str]:
    if separator == _SPACES:
        line = line.replace("\t", " ").replace(":", " ").strip()
    if '"' in line:
        fields = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    else:
        fields = line.split(None if separator == _SPACES else separator)
    return [field.strip(" \t'") for field in fields]


def _number(field: str, decimal: str = "") -> float | None:
    """NaN for a missing value, and None for a word. `decimal` is the file's mark, if known."""
    if decimal != ",":
        try:
            return float(field)
        except ValueError:
            pass
    if field.lower() in _MISSING:
        return math.nan
    digits = re.sub(r"(?<=\d)[ '’](?=\d{3}\b)", "", field)
    digits = re.sub(r"^\((.+)\)$|^(.+)-$", r"-\1\2", digits)  # as spreadsheets may show negatives
    for mark, other in ".,", ",.":
        thousands = digits.count(mark) > 1 or -1 < digits.find(mark) < digits.find(other)
        if thousands or (decimal == other and _GROUPED_BY[mark].fullmatch(digits)):
            digits = digits.replace(mark, "")
    try:
        return float(digits.replace(",", "."))
    except ValueError:
        return None


def _numeric(fields: list[str]) -> tuple[int, ...]:
    """Which fields hold a number."""
    numbers = map(_number, fields)
    return tuple(at for at, x in enumerate(numbers) if x is not None and not math.isnan(x))


def _form(name: str, opening: list[str]) -> tuple[str, tuple[int, ...], str]:
    """(the separator, the fields that hold numbers, the decimal mark)."""
    lines = [line for line in opening if re.search(r"\d", line) and not _COMMENT.match(line)]
    best: tuple[int, str, tuple[int, ...]] = 0, "", ()
    for separator in _SEPARATORS:
        rows = [_fields(line, separator) for line in lines]
        patterns = Counter(x for row in rows if len(x := _numeric(row)) >= 2 and len(row) > 2)
        if patterns.total() > best[0]:
            usual = patterns.most_common(1)[0][0]  # which may lack the time, in a sparse horizon
            fuller = (x for x in patterns if set(x) >= set(usual) and len(x) <= len(usual) + 1)
            columns = max(fuller, key=lambda x: (len(x) >= 3, patterns[x]))
            columns += (columns[-1] + 1,) * (len(columns) < 3)
            best = patterns.total(), separator, columns
    count, separator, columns = best
    if not count:
        raise DataError(f"{name} has no rows of inline, crossline and time.")
    fields = [field for line in lines for field in _fields(line, separator)]
    for mark, pattern in (".", _DECIMAL_POINT), (",", _DECIMAL_COMMA):
        if sum(bool(pattern.fullmatch(field)) for field in fields) > count / 20:
            return separator, columns, mark
    return separator, columns, ""


def _table(name: str, lines: Iterator[str]) -> Table:
    opening = list(islice(lines, _OPENING))
    separator, columns, decimal = _form(name, opening)
    values = array("d")
    names = []
    for number, line in enumerate(chain(opening, lines), 1):
        fields = _fields(line, separator)
        row = [_number(fields[at], decimal) if at < len(fields) else math.nan for at in columns]
        known = sum(x is not None and not math.isnan(x) for x in row)
        if known < 2 or _COMMENT.match(line):
            heads = _headings(line, separator)
            if not values and len(heads) > columns[-1] and not _numeric(heads):
                names = [heads[at] for at in columns]
        elif None not in row:
            values.extend(row)  # type: ignore[arg-type]
        elif values or known == len(row) - 1:
            word = fields[columns[row.index(None)]]
            raise DataError(f"{name}, line {number}: {word[:40]} is not a number.")
    table = np.frombuffer(values).reshape(-1, len(columns))
    return Table(table, names, [at + 1 for at in columns])


def _headings(line: str, separator: str) -> list[str]:
    """With a unit in brackets kept beside its name."""
    return _fields(re.sub(r" +(?=[(\[])", "", line.lstrip("#!%*/ ")), separator)
