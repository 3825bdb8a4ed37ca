"""Where the bytes of a file lie, once the probe has settled it."""

import sys
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self

import numpy as np

from seisproc.arrays import Array
from seisproc.parameters.reading import Reading
from seisproc.segy.formats import SampleFormat, decode, named_format
from seisproc.segy.headers import (
    FILE_HEADER_BYTES,
    TEXT_BYTES,
    TRACE_HEADER_BYTES,
    weighting_factors,
)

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


class Seg2Origin(NamedTuple):
    """How a SEG-2 file was stored, before it was rewritten as SEG-Y for reading."""

    endian: str
    format: str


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
    stated_micros: frozenset[float] | None = None  # the headers' intervals, if the user gave `dt`
    warnings: tuple[str, ...] = ()
    padding: int = 0  # the last bytes before `start`, which are no header
    label: int = 0  # bytes of tape label, before all that is counted here
    swapped_pairs: bool = False  # on the disk; records are handed on as big-endian
    uneven_headers: bool = False  # on the disk; records are handed on with `extra_headers` each
    seg2: Seg2Origin | None = None  # all else here is then true of the rewritten file
    # Only for records that are uneven or scattered: where each starts, then the end.
    boundaries: Array | None = field(default=None, compare=False, repr=False)

    @property
    def of_a_record(self) -> Self:
        """The layout without each record's place, and so small enough to send with every task."""
        return replace(self, boundaries=None)

    @property
    def header_bytes(self) -> int:
        return TRACE_HEADER_BYTES * (1 + self.extra_headers)

    @property
    def record_bytes(self) -> int:
        return self.header_bytes + self.samples * self.format.width

    @property
    def extended_texts(self) -> int:
        return max(self.start - self.padding - FILE_HEADER_BYTES, 0) // TEXT_BYTES

    @property
    def dt_overruled(self) -> bool:
        """Whether the user gave an interval that the headers do not."""
        return self.stated_micros not in (None, {round(self.dt * 1e6, 6)})

    @property
    def whole_micros(self) -> int:
        """The interval as the 16-bit fields hold it, or 0 if they cannot."""
        micros = round(self.dt * 1e6)
        return micros if micros <= 0xFFFF and abs(micros - self.dt * 1e6) < 1e-6 else 0

    @property
    def endian(self) -> str:
        return "big" if self.order == ">" else "little"

    def decode(self, records: Array) -> Array:
        """The samples of (traces, bytes) records."""
        return self.weighted(self.stored(records), records)

    def stored(self, records: Array) -> Array:
        """The numbers that stand for the samples."""
        return decode(records[:, self.header_bytes :], self.format, self.order)

    def weighted(self, stored: Array, records: Array) -> Array:
        """An integer counts in units of 2⁻ᴺ, where N is its trace's weighting factor."""
        if self.format.is_float or not (factors := weighting_factors(records, self.order)).any():
            return stored
        return np.ldexp(stored, -factors[:, None])
