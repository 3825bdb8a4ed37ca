"""Where the bytes of a file lie, once the probe has settled it."""

from dataclasses import dataclass, field

from seisproc.arrays import Array
from seisproc.segy.formats import SampleFormat, decode
from seisproc.segy.headers import TRACE_HEADER_BYTES

MAX_SAMPLES = 1_000_000
MAX_EXTRA_HEADERS = 255
MAX_TEXT_BLOCKS = 10_000


@dataclass(frozen=True)
class Overrides:
    """What the user says of a file whose headers are missing or wrong."""

    dt: float | None = None  # seconds
    order: str | None = None
    format: SampleFormat | None = None
    salvage: bool = False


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
