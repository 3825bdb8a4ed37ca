"""Whether a worker on another machine sees the same file at the input's path."""

import zlib
from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import lru_cache
from pathlib import Path
from typing import Self

from seisproc.errors import DataError, StoppedError, os_reason
from seisproc.files.marks import content_digest
from seisproc.segy.reader import FileReader, file_stamp

_READ_BYTES = 1 << 22


class Difference(Enum):
    ABSENT = auto()
    CONTENT = auto()
    TIME = auto()  # of modification; the size and the sampled bytes are the same


@dataclass(frozen=True)
class Identity:
    """A shared file has one modification time. A copy has another, and must be read to be known."""

    name: str
    path: Path
    stamp: tuple[int, int]
    digest: str  # of its start, middle and end
    checksum: int | None = None  # of all of it

    @classmethod
    def of(cls, file: FileReader) -> Self:
        try:
            return cls(file.name, file.path, file.stamp, content_digest(file.path))
        except OSError as error:
            raise DataError(f"{file.name} cannot be seen: {os_reason(error)}.") from error

    def with_checksum(self) -> Self:
        try:
            return replace(self, checksum=_checksum(self.path, self.stamp))
        except OSError as error:
            raise StoppedError(f"{self.name} cannot be read: {os_reason(error)}.") from error

    def difference(self) -> Difference | None:
        """How the file that this process sees differs; None if it is the same."""
        try:
            stamp = file_stamp(self.path.stat())
            if stamp[0] != self.stamp[0] or content_digest(self.path) != self.digest:
                return Difference.CONTENT
            if stamp == self.stamp:
                return None
            if self.checksum is None:
                return Difference.TIME
            return None if _checksum(self.path, stamp) == self.checksum else Difference.CONTENT
        except OSError:
            return Difference.ABSENT

    def refusal(self, worker: str, difference: Difference) -> StoppedError:
        seen = "cannot be seen" if difference is Difference.ABSENT else "is not the file seen"
        return StoppedError(
            f"{self.name} {seen} by Dask worker {worker} as {self.path}; put it on a file system "
            "that the workers share, at the same path, and leave it unchanged."
        )


@lru_cache(maxsize=32)
def _checksum(path: Path, stamp: tuple[int, int]) -> int:
    """`stamp` is there so that a changed file is read again."""
    crc = 0
    with path.open("rb") as file:
        while data := file.read(_READ_BYTES):
            crc = zlib.crc32(data, crc)
    return crc
