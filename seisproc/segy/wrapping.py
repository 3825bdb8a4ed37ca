"""What may lie around a SEG-Y file's own bytes: a tape label, or bytes swapped in pairs."""

import os
import re
from contextlib import suppress
from typing import BinaryIO

import numpy as np

from seisproc.arrays import Array
from seisproc.segy.headers import FILE_HEADER_BYTES, TEXT_BYTES, TRACE_HEADER_BYTES, Binary

TAPE_LABEL_BYTES = 128
_SWAPPED_PAIRS = 0x02010403  # the byte order mark of such a file, read as big-endian
_HEADER_NAME_BYTES = 8  # text that ends a trace header, which no byte order touches


class Bytes:
    """Random access to a file from `origin` on, or to the first part of a stream."""

    def __init__(self, file: BinaryIO, origin: int = 0) -> None:
        self.file = file
        self.origin = origin
        self.size = file.seek(0, 2) - origin

    def at(self, offset: int, count: int) -> bytes:
        self.file.seek(self.origin + offset)
        return self.file.read(count)

    def into(self, offset: int, buffer: Array) -> bool:
        """Whether the buffer could be filled."""
        self.file.seek(self.origin + offset)
        return self.file.readinto(buffer.data) == buffer.size  # type: ignore[attr-defined]

    def expect(self, offsets: list[int], count: int) -> None:
        """Have the disk fetch scattered bytes together, and not as each is asked for."""
        with suppress(OSError):
            for offset in offsets if hasattr(os, "posix_fadvise") else ():
                place = self.origin + offset
                os.posix_fadvise(self.file.fileno(), place, count, os.POSIX_FADV_WILLNEED)


class SwappedPairs(Bytes):
    """A file whose bytes are swapped in pairs, as the big-endian file that it stands for."""

    def at(self, offset: int, count: int) -> bytes:
        odd = offset % 2
        raw = np.frombuffer(super().at(offset - odd, count + 2), np.uint8).copy()
        _swap_pairs(raw[max(TEXT_BYTES - offset + odd, 0) : len(raw) // 2 * 2])
        return raw[odd : odd + count].tobytes()


def _swap_pairs(block: Array) -> None:
    block.view(np.uint16).byteswap(inplace=True)


def has_swapped_pairs(view: Bytes) -> bool:
    head = view.at(0, FILE_HEADER_BYTES)
    return len(head) == FILE_HEADER_BYTES and Binary.BYTE_ORDER.get(head, ">") == _SWAPPED_PAIRS


def unswap_head(head: bytes) -> bytes:
    """Text, single bytes and unassigned bytes stay as they are."""
    bytes_ = np.frombuffer(head, np.uint8).copy()
    _swap_pairs(bytes_[TEXT_BYTES:3300])
    _swap_pairs(bytes_[3502:3532])
    bytes_[3500:3502] = np.sort(bytes_[3500:3502])[::-1]  # some writers swap the revision too
    return bytes_.tobytes()


def unswap_records(records: Array, header_bytes: int) -> None:
    _swap_pairs(records)
    for end in range(TRACE_HEADER_BYTES, header_bytes + 1, TRACE_HEADER_BYTES):
        _swap_pairs(records[:, end - _HEADER_NAME_BYTES : end])


def storage_label(view: Bytes) -> str | None:
    """`SY` or `SD` if the file starts with a SEG-Y or SEG-D tape label."""
    start = view.at(0, 15)
    found = (re.match(r".{4}(S[YD]).{3}RECORD", start.decode(c)) for c in ("latin-1", "cp037"))
    return next((match[1] for match in found if match), None)
