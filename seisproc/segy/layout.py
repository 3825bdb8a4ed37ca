"""Where the bytes of a file lie, once the probe has settled it."""

import sys
from dataclasses import dataclass, field
from typing import Self

from seisproc.arrays import Array
from seisproc.parameters.reading import Reading
from seisproc.segy.formats import SampleFormat, decode, named_format
from seisproc.segy.headers import TRACE_HEADER_BYTES

MAX_SAMPLES = 1_000_000
MAX_EXTRA_HEADERS = 255
MAX_TEXT_BLOCKS = 10_000


def byte_order(endian: str | None) -> str | None:
    """NumPy's sign for big, little or native."""
    return endian and {"big": ">", "little": "<"}[sys.byteorder if endian == "native" else endian]


@dataclass(frozen=True)
class Overrides:
    """What the user says of a file whose headers are missing or wrong."""

    dt: float | None = None  # seconds
    order: str | None = None
    format: SampleFormat | None = None
    salvage: bool = False

    @classmethod
    def of(cls, reading: Reading) -> Self:
        form = named_format(reading.format, "--format") if reading.format else None
        return cls(reading.dt, byte_order(reading.endian), form, reading.salvage)


@dataclass(frozen=True)
class Layout:
    """A file is `start` bytes of headers, `traces` records, then `trailer` bytes."""

    su: bool
    order: str  # ">" or "<"
    format: SampleFormat
    samples: int
    start: int = 0
    extra_headers: int = 0
    trailer: int = 0
    revision: int = 0
    traces: int = 0
    dt: float = 0.0  # seconds
    dt_given: bool = False  # by the user
    dt_overruled: bool = False  # and the headers say otherwise
    warnings: tuple[str, ...] = ()
    # Only for salvaged traces that are uneven or scattered: where each starts, then the end.
    boundaries: Array | None = field(default=None, compare=False, repr=False)

    @property
    def header_bytes(self) -> int:
        return TRACE_HEADER_BYTES * (1 + self.extra_headers)

    @property
    def record_bytes(self) -> int:
        return self.header_bytes + self.samples * self.format.width

    @property
    def endian(self) -> str:
        return "big" if self.order == ">" else "little"

    def decode(self, records: Array) -> Array:
        """The samples of (traces, bytes) records."""
        return decode(records[:, self.header_bytes :], self.format, self.order)
