"""Checksums of what a run has read and written, by which a later run knows that it may go on."""

import zlib
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from seisproc.segy.reader import FileReader

_READ_BYTES = 1 << 22


@dataclass
class Extent:
    """The CRC-32 of consecutive rows of the input, or bytes of a file."""

    start: int
    count: int = 0
    crcs: list[int] = field(default_factory=list)  # of each part that is read on its own

    @property
    def stop(self) -> int:
        return self.start + self.count

    def extend(self, count: int, *parts: bytes | memoryview) -> None:
        """Take in the next `count` rows or bytes."""
        self.crcs = list(map(zlib.crc32, parts, self.crcs or [0] * len(parts)))
        self.count += count


@dataclass
class Checksums:
    """They are of the bytes as a process had them, whatever has become of the files since."""

    read: list[Extent] = field(default_factory=list)
    written: dict[str, list[Extent]] = field(default_factory=dict)  # by the file's name

    def merge(self, other: "Checksums") -> None:
        self.read += other.read
        for name, extents in other.written.items():
            self.written.setdefault(name, []).extend(extents)

    def of_files(self, names: list[str]) -> "Checksums":
        return Checksums(self.read, {name: self.written.get(name, []) for name in names})

    def input_matches(self, file: FileReader, beat: Callable[[], object]) -> bool:
        """`beat` is called often, to show that the run is alive."""
        step = max(_READ_BYTES // file.layout.record_bytes, 1)
        for extent in self.read:
            found = Extent(extent.start)
            for start in range(extent.start, extent.stop, step):
                block = file.block(start, min(start + step, extent.stop))
                found.extend(len(block.records), *block.as_read())
                beat()
            if found != extent:
                return False
        return True

    def files_match(self, folder: Path, beat: Callable[[], object]) -> bool:
        try:
            return all(
                _matches(folder / Path(name).name, extents, beat)
                for name, extents in self.written.items()
            )
        except OSError:
            return False


def _matches(path: Path, extents: list[Extent], beat: Callable[[], object]) -> bool:
    with path.open("rb") as file:
        for extent in extents:
            found = Extent(file.seek(extent.start))
            while data := file.read(min(_READ_BYTES, extent.stop - found.stop)):
                found.extend(len(data), data)
                beat()
            if found != extent:
                return False
    return True
