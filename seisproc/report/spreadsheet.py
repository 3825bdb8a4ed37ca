"""Rows as CSV that is safe to open in a spreadsheet."""

import codecs
import csv
import io
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import islice
from typing import Any

from seisproc.wording import printable

_ROWS_AT_ONCE = 4096
_FORMULA = re.compile(r"\s*[=+@-]")
_NUMBER = re.compile(r"-\d+(\.\d+)?")


def csv_with_text(columns: Sequence[str], rows: Iterable[Mapping[str, Any]]) -> bytes:
    """Return a whole file whose cells may hold any letters, such as those of a file's name.

    Excel reads UTF-8 rightly only after a byte-order mark. Scripts trip on one, so a file that is
    all ASCII has none.
    """
    content = b"".join(csv_chunks(columns, rows))
    return content if content.isascii() else codecs.BOM_UTF8 + content


def csv_chunks(columns: Sequence[str], rows: Iterable[Mapping[str, Any]]) -> Iterator[bytes]:
    """The file in parts, so that a long one is never held whole. None is an empty cell."""
    lines = ([_cell(row[name]) for name in columns] for row in rows)
    part: list[Sequence[Any]] = [columns]
    while part:
        text = io.StringIO()
        csv.writer(text, lineterminator="\n").writerows(part)
        yield text.getvalue().encode()
        part = list(islice(lines, _ROWS_AT_ONCE))


def _cell(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    if _FORMULA.match(value) and not _NUMBER.fullmatch(value):
        return f"'{printable(value)}"
    return printable(value)
