"""A header that the user names, to select by, to be listed or to label an axis."""

from dataclasses import dataclass
from typing import Self

from seisproc.arrays import Array
from seisproc.geometry.cubes import likely_pair
from seisproc.segy.extensions import WIDER, field_values
from seisproc.segy.headers import Field
from seisproc.segy.names import parse_field
from seisproc.segy.reader import Reader

TRACE = "trace"  # the key that counts the file's traces
LINE_KEYS = {"iline": 0, "inline": 0, "xline": 1, "crossline": 1}


@dataclass(frozen=True)
class Column:
    name: str
    field: Field | None  # None for TRACE

    @classmethod
    def named(cls, name: str, option: str) -> Self:
        """Raises UsageError, which speaks of `option`, if there is no such header."""
        name = name.strip().lower()
        if name == TRACE:
            return cls(name, None)
        return cls(name, parse_field(name, option, TRACE))

    def in_file(self, reader: Reader, line_bytes: tuple[int | None, int | None]) -> Self:
        """A cube's line numbers are taken from wherever this file has them."""
        if self.name not in LINE_KEYS:
            return self
        return type(self)(self.name, likely_pair(reader, line_bytes)[LINE_KEYS[self.name]])

    def values(self, reader: Reader, start: int, records: Array, raw: bool = False) -> Array:
        """Read the header in the records from `start` on. Scalars are applied, unless `raw`."""
        if self.field is None:
            return reader.numbers(start, start + len(records))
        is_float = self.field.kind == "f4"
        may_change = self.field in WIDER or self.field.scalar is not None
        if is_float or (may_change and not raw):
            return field_values(self.field, records, reader.layout)
        return self.field.read(records, reader.layout.order)  # whole numbers stay exact
