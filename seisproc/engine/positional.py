"""The positional sink: hidden files of a known size, in which any worker can write any traces."""

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

import numpy as np

from seisproc.arrays import Array
from seisproc.engine.checkpoint.checksums import Checksums, Extent
from seisproc.engine.scratch import opened, read_rows
from seisproc.engine.stream import Listener
from seisproc.engine.tracefile import Content, TraceFile
from seisproc.engine.traces import Piece
from seisproc.errors import WriteError
from seisproc.files.outputs import SEND_BYTES, send_to_disk, unwritable
from seisproc.methods.base import OUTPUT
from seisproc.segy.layout import Layout
from seisproc.segy.writer import Writer

_BUFFER_BYTES = 1 << 22


def bare_bytes(layout: Layout) -> int:
    """The size of a trace's samples as the engine holds them."""
    return layout.samples * np.dtype(layout.format.exact_type).itemsize


@dataclass(frozen=True)
class Place:
    """The traces of an output. With no `target`, it holds the bare samples between two steps."""

    path: Path
    name: str  # for messages
    source: Layout
    rows: range  # of the input, that it holds
    remote: bool  # whether its writers may be on other machines
    content: Content = Content(OUTPUT)  # noqa: RUF009 - it is frozen
    target: Layout | None = None
    start: int = 0  # the first trace's byte

    @classmethod
    def of(cls, file: TraceFile, source: Layout, remote: bool) -> "Place":
        """Leave room for the traces in a file that has its header."""
        assert file.output.hidden
        target = file.layout.of_a_record
        start = file.output.leave(source.traces * target.record_bytes)
        where = file.output.hidden, file.output.name, source.of_a_record, range(source.traces)
        return cls(*where, remote, file.content, target, start)

    @classmethod
    def between(
        cls, path: Path, name: str, source: Layout, rows: range, remote: bool = False
    ) -> "Place":
        return cls(path, name, source.of_a_record, rows, remote)

    def create(self) -> None:
        """Make a file of bare samples, or keep what it holds. An output is already open."""
        if self.target is None:
            with opened(self.path, self.name, os.O_CREAT) as file:
                file.truncate(self._byte_of(self.rows.stop))

    def samples_of(self, start: int, stop: int) -> Array:
        offset = self._byte_of(start)
        if self.target:
            shape = stop - start, self.target.record_bytes
            return self.target.decode(read_rows(self.path, offset, shape, np.uint8))
        shape = stop - start, self.source.samples
        return read_rows(self.path, offset, shape, self.source.format.exact_type)

    @contextmanager
    def writing(self, rows: range, checksums: Checksums | None) -> Iterator["PlaceWriter"]:
        """A listener that must be given exactly these traces. `checksums` gets their bytes'."""
        # This process's sync does not reach another machine's cache. Written through, a page that
        # two machines share is also sent in part, and not whole with the other's bytes stale.
        flags = getattr(os, "O_DSYNC", 0) if self.remote else 0
        with opened(self.path, self.name, flags, _BUFFER_BYTES if self.remote else 0) as file:
            file.seek(self._byte_of(rows.start))
            written = None
            if checksums:
                written = Extent(file.tell())
                checksums.written.setdefault(self.path.name, []).append(written)
            yield PlaceWriter(self, file, written)
            if file.tell() != self._byte_of(rows.stop):  # a hole would read as zeros
                raise WriteError(
                    f"{self.name} was not given all of traces {rows.start + 1} to {rows.stop}."
                )
            file.flush()
            if self._byte_of(self.rows.stop) > SEND_BYTES:
                send_to_disk(file)

    def _byte_of(self, row: int) -> int:
        trace_bytes = self.target.record_bytes if self.target else bare_bytes(self.source)
        return self.start + (row - self.rows.start) * trace_bytes


class PlaceWriter(Listener):
    def __init__(self, place: Place, file: BinaryIO, written: Extent | None) -> None:
        self._place = place
        self._file = file
        self._written = written
        self._writer = place.target and Writer(self._write, place.name, place.source, place.target)

    @property
    def warnings(self) -> list[str]:
        return self._writer.warnings if self._writer else []

    def listen(self, piece: Piece) -> None:
        if self._writer:
            self._place.content.write(piece, self._writer)
            return
        samples = piece.sections[OUTPUT]
        kind = self._place.source.format.exact_type
        if samples.dtype != kind:  # an IBM file can hold more than single precision does
            samples = samples.clip(np.finfo(kind).min, np.finfo(kind).max)
        self._write(np.ascontiguousarray(samples, kind).data)

    def _write(self, data: bytes | memoryview) -> None:
        if self._written:
            self._written.extend(memoryview(data).nbytes, data)
        try:
            self._file.write(data)
        except OSError as error:  # here, or it would be laid to whichever file was opened last
            raise unwritable(self._place.name, error) from error


@dataclass(frozen=True)
class PositionalSink:
    places: list[list[Place]]  # that each stage writes
    with_checksums: bool = False  # which a run that can be resumed needs

    @property
    def name(self) -> str:
        """The output's, for messages."""
        return self.places[-1][0].name

    @contextmanager
    def writers(
        self, rows: range, warnings: list[str], checksums: Checksums
    ) -> Iterator[list[list[PlaceWriter]]]:
        """Each stage's listeners for exactly these rows. They add to the last two arguments."""
        summed = checksums if self.with_checksums else None
        with ExitStack() as files:
            writers = [
                [files.enter_context(place.writing(rows, summed)) for place in places]
                for places in self.places
            ]
            yield writers
        warnings += [text for each in writers for writer in each for text in writer.warnings]
