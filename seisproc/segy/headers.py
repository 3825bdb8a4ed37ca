"""Header fields by position. Headers stay opaque bytes; a field is a view into them."""

import codecs
from typing import Any, NamedTuple

import numpy as np

from seisproc.arrays import Array

TEXT_BYTES = 3200
FILE_HEADER_BYTES = 3600
TRACE_HEADER_BYTES = 240
CARD_BYTES = 80


class Field(NamedTuple):
    position: int  # of the first byte, from 1, as the standard counts
    kind: str  # a NumPy type with no byte order, such as "i4"
    scalar: int | None = None  # the position of a scalar that belongs to this field alone

    def read(self, rows: Array, order: str) -> Array:
        """The field in each row of a (rows, bytes) array. Writing to the result edits the rows."""
        start = self.position - 1
        return rows[:, start : start + int(self.kind[1])].view(order + self.kind)[:, 0]

    def get(self, header: bytes | bytearray, order: str) -> Any:
        return np.frombuffer(header, order + self.kind, 1, self.position - 1)[0].item()

    def put(self, header: bytearray, order: str, value: float) -> None:
        np.frombuffer(header, order + self.kind, 1, self.position - 1)[0] = value


class Binary:
    """The binary file header, of all revisions."""

    ENSEMBLE_TRACES = Field(3213, "u2")
    INTERVAL = Field(3217, "u2")
    SAMPLES = Field(3221, "u2")
    FORMAT = Field(3225, "u2")
    SORTING = Field(3229, "i2")
    MEASUREMENT_SYSTEM = Field(3255, "i2")
    EXTENDED_SAMPLES = Field(3269, "u4")
    EXTENDED_INTERVAL = Field(3273, "f8")
    BYTE_ORDER = Field(3297, "u4")
    MAJOR_REVISION = Field(3501, "u1")
    FIXED_LENGTH = Field(3503, "u2")
    EXTENDED_TEXTS = Field(3505, "i2")
    EXTRA_HEADERS = Field(3507, "u4")
    EXTRA_HEADERS_2_1 = Field(3507, "u2")  # revision 2.1 halved the field
    TRACES = Field(3513, "u8")
    FIRST_TRACE = Field(3521, "u8")
    TRAILERS = Field(3529, "i4")


class Trace:
    """The trace header. From CDP_X on, SU gives the bytes other meanings."""

    SEQUENCE = Field(1, "i4")
    RECORD = Field(9, "i4")
    CHANNEL = Field(13, "i4")
    SOURCE_POINT = Field(17, "i4")
    CDP = Field(21, "i4")
    CODE = Field(29, "i2")
    OFFSET = Field(37, "i4")
    COORDINATE_SCALAR = Field(71, "i2")
    SOURCE_X = Field(73, "i4")
    SOURCE_Y = Field(77, "i4")
    GROUP_X = Field(81, "i4")
    GROUP_Y = Field(85, "i4")
    COORDINATE_UNITS = Field(89, "i2")
    SOURCE_STATIC = Field(99, "i2")
    GROUP_STATIC = Field(101, "i2")
    APPLIED_STATIC = Field(103, "i2")
    DELAY = Field(109, "i2")
    SAMPLES = Field(115, "u2")
    INTERVAL = Field(117, "u2")
    WEIGHTING = Field(169, "i2")
    CDP_X = Field(181, "i4")
    CDP_Y = Field(185, "i4")
    INLINE = Field(189, "i4")
    CROSSLINE = Field(193, "i4")
    SHOTPOINT = Field(197, "i4", scalar=201)
    TIME_SCALAR = Field(215, "i2")


BYTE_ORDER_MARK = 0x01020304
# The times in ms that the time scalar applies to: upholes, statics, lags, the delay and the mute.
SCALED_TIMES = [Field(position, "i2") for position in range(95, 115, 2)]
LARGEST_WEIGHTING = 100  # beyond 2^±100, samples would leave single precision: such a value is junk
# The sample count and interval, by which a trace header is told from samples.
SIGNATURE = slice(Trace.SAMPLES.position - 1, Trace.INTERVAL.position + 1)

# Runs of (field width, number of fields), for changing the byte order.
_SHARED = [(4, 7), (2, 4), (4, 8), (2, 2), (4, 4), (2, 46)]
_SEGY_TRACE = [*_SHARED, (4, 5), (2, 2), (4, 1), (2, 8), (4, 1), (2, 2), (1, 8)]
_SU_TRACE = [*_SHARED, (4, 7), (2, 16)]
_BINARY = [(1, 3200), (4, 3), (2, 24), (1, 242), (2, 2), (1, 94)]
_BINARY_2 = [(1, 3200), (4, 3), (2, 24), (4, 3), (8, 2), (4, 3), (1, 202), (2, 5), (8, 2), (4, 1)]


def _swapping(runs: list[tuple[int, int]], length: int) -> Array:
    index = np.arange(length)
    start = 0
    for width, count in runs:
        stop = start + width * count
        index[start:stop] = index[start:stop].reshape(count, width)[:, ::-1].ravel()
        start = stop
    return index


def swap_trace_headers(headers: Array, su: bool) -> Array:
    """Standard trace headers in the other byte order, by the widths of SU's fields or SEG-Y's."""
    return headers[:, _swapping(_SU_TRACE if su else _SEGY_TRACE, TRACE_HEADER_BYTES)]


def swap_file_header(head: bytes, revision: int) -> bytes:
    """The file's headers in the other byte order; text and unassigned bytes stay."""
    index = _swapping(_BINARY_2 if revision == 2 else _BINARY, FILE_HEADER_BYTES)
    return np.frombuffer(head, np.uint8)[index].tobytes() + head[FILE_HEADER_BYTES:]


def flagged(headers: Array, order: str) -> Array:
    """Which traces are marked dead or auxiliary. Codes 18 to 22 are a vibrator's."""
    codes = Trace.CODE.read(headers, order)
    return ((codes >= 2) & (codes <= 10)) | ((codes >= 18) & (codes <= 23)) | (codes == -1)


def weighting_factors(headers: Array, order: str) -> Array:
    factors = Trace.WEIGHTING.read(headers, order).astype(np.int32)
    return np.where(np.abs(factors) <= LARGEST_WEIGHTING, factors, 0)


def apply_scalar(values: Array, scalars: Array) -> Array:
    """SEG-Y's scalars multiply when positive and divide when negative. Junk counts as 1."""
    size = np.abs(scalars.astype(float))
    size[(size != 10) & (size != 100) & (size != 1000) & (size != 10000)] = 1
    return np.where(scalars < 0, values / size, values * size)


def is_ebcdic(block: bytes) -> bool:
    def legible(codec: str) -> int:
        return sum(c == " " or (c.isascii() and c.isalnum()) for c in block.decode(codec))

    return legible("cp037") > legible("latin-1")


def text_lines(block: bytes) -> list[str]:
    """A textual header's 80-byte lines, with whatever cannot be printed turned to spaces."""
    if is_ebcdic(block):
        decode = codecs.getincrementaldecoder("cp037")().decode
    else:  # meant to be ASCII, but names and units bring UTF-8 or a Windows code page
        utf8 = "\ufffd" not in block.decode("utf-8", "replace").rstrip("\ufffd")
        decode = codecs.getincrementaldecoder("utf-8" if utf8 else "cp1252")("replace").decode
    lines = (decode(block[at : at + CARD_BYTES]) for at in range(0, len(block), CARD_BYTES))
    shown = ("".join(c if c.isprintable() and c != "\ufffd" else " " for c in x) for x in lines)
    return [line.rstrip() for line in shown]


def is_text(block: bytes) -> bool:
    """Whether a block reads as a textual header and not as traces."""
    filled = block.rstrip(b"\0")
    shares = (
        sum(c.isascii() and (c.isprintable() or c.isspace()) for c in filled.decode(codec))
        for codec in ("latin-1", "cp037")
    )
    return len(block) == TEXT_BYTES and max(shares) >= 0.9 * len(filled)
