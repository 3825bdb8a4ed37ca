"""`headers`: trace headers as CSV. No sample is decoded."""

from collections.abc import Iterator, Sequence
from itertools import chain

from seisproc.arrays import Array
from seisproc.geometry.columns import TRACE, Column
from seisproc.geometry.selection import Selection
from seisproc.parameters.reading import Reading
from seisproc.segy.headers import Trace
from seisproc.segy.reader import Reader

_USUAL = (
    "fldr", "tracf", "ep", "cdp", "iline", "xline", "offset", "sx", "sy", "gx", "gy", "cdpx",
    "cdpy", "delrt",
)  # fmt: skip


class HeaderListing:
    def __init__(self, name: str, reading: Reading, keys: Sequence[str], raw: bool) -> None:
        """With no `keys`, it lists those of the usual headers that the first traces set."""
        named = [Column.named(key, "--keys") for key in keys]
        self._selection = Selection(reading)
        self._raw = raw
        reader = self._selection.open(name)
        self._reader = reader
        line_bytes = reading.iline, reading.xline
        self._columns = [column.in_file(reader, line_bytes) for column in named] or _usual(
            reader, line_bytes
        )

    def lines(self) -> Iterator[str]:
        """Yield many lines at a time. Cells are checked names or numbers, and need no quotes."""
        yield ",".join(column.name for column in self._columns) + "\n"
        done = 0
        for records in self._reader.chunks():
            columns = [c.values(self._reader, done, records, self._raw) for c in self._columns]
            row = ",".join(map(_format, columns)) + "\n"
            cells = chain.from_iterable(zip(*(column.tolist() for column in columns), strict=True))
            yield row * len(records) % tuple(cells)
            done += len(records)
        self._reader.check_unchanged()

    def warnings(self) -> list[str]:
        return [*self._reader.layout.warnings, *self._selection.warnings()]


def _usual(reader: Reader, line_bytes: tuple[int | None, int | None]) -> list[Column]:
    columns = [Column.named(name, "--keys") for name in (TRACE, *_USUAL)]
    if reader.layout.su and not any(line_bytes):  # SU has other uses for the later bytes
        columns = [c for c in columns if not c.field or c.field.position < Trace.CDP_X.position]
    opening = reader.opening()
    columns = [c.in_file(reader, line_bytes) for c in columns]
    return [column for column in columns if column.values(reader, 0, opening).any()]


def _format(values: Array) -> str:
    return "%.15g" if values.dtype.kind == "f" else "%d"
