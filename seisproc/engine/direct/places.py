"""Hidden files of a known size, in which any worker can write any traces."""

import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO, TypeVar

import numpy as np

from seisproc.arrays import Array
from seisproc.engine.direct.checksums import Checksums, Extent
from seisproc.engine.stream import Listener
from seisproc.engine.tracefile import Content, TraceFile
from seisproc.engine.traces import Piece
from seisproc.engine.workers import Workers
from seisproc.errors import DataError, StoppedError, WriteError, os_reason
from seisproc.files.outputs import send_to_disk, unwritable
from seisproc.files.stopping import released_on_stop
from seisproc.methods.base import OUTPUT
from seisproc.segy.layout import Layout
from seisproc.segy.writer import Writer

Item = TypeVar("Item")
Task = TypeVar("Task")
Done = TypeVar("Done")

_BUFFER_BYTES = 1 << 22


class OutOfReachError(WriteError):
    """This worker may not write there, though another may."""


@contextmanager
def opened(path: Path, name: str, flags: int = 0, buffering: int = 0) -> Iterator[BinaryIO]:
    """Never emptied, since a worker that was given up for lost may still write the same bytes."""
    try:
        file = os.fdopen(os.open(path, os.O_WRONLY | flags, 0o666), "wb", buffering or -1)
    except (FileNotFoundError, PermissionError) as error:
        raise OutOfReachError(str(unwritable(name, error))) from error
    except OSError as error:
        raise unwritable(name, error) from error
    try:
        with file, released_on_stop(file):
            yield file
    except OSError as error:
        raise unwritable(name, error) from error


def bare_bytes(layout: Layout) -> int:
    """Of a trace's samples as the engine holds them."""
    return layout.samples * np.dtype(layout.format.exact_type).itemsize


def read_rows(path: Path, offset: int, shape: tuple[int, ...], kind: np.dtype | type) -> Array:
    rows = np.empty(shape, kind)
    try:
        with path.open("rb") as file, released_on_stop(file):
            file.seek(offset)
            if file.readinto(rows.data) == rows.nbytes:
                return rows
    except OSError as error:
        raise StoppedError(
            f"The working file {path} cannot be read: {os_reason(error)}."
        ) from error
    raise DataError(f"The working file {path} was cut short while it was in use; run again.")


def written_by(
    workers: Workers,
    function: Callable[[Task], Done],
    items: Iterable[Item],
    task: Callable[[Item], Task],
) -> Iterator[tuple[Item, Done]]:
    """As `Workers.map`, but a task is done here if its worker, a late one, cannot write."""
    tasks = ((item, task(item)) for item in items)
    for (item, made), done in workers.map(_if_in_reach, tasks, lambda pair, _: (function, pair[1])):
        yield item, function(made) if done is None else done


def _if_in_reach(call: tuple[Callable[[Task], Done], Task]) -> Done | None:
    try:
        return call[0](call[1])
    except OutOfReachError:
        return None


@dataclass(frozen=True)
class Place:
    """The traces of an output. With no `target`, it holds the bare samples between two steps."""

    path: Path
    name: str  # for messages
    source: Layout
    remote: bool  # whether its writers may be on other machines
    content: Content = Content(OUTPUT)  # noqa: RUF009 - it is frozen
    target: Layout | None = None
    start: int = 0  # the first trace's byte

    @classmethod
    def of(cls, file: TraceFile, source: Layout, remote: bool) -> "Place":
        """Leaves room for the traces in a file that has its header."""
        assert file.output.hidden
        source = source.of_a_record
        target = file.layout.of_a_record
        start = file.output.leave(source.traces * target.record_bytes)
        return cls(
            file.output.hidden, file.output.name, source, remote, file.content, target, start
        )

    @property
    def trace_bytes(self) -> int:
        return self.target.record_bytes if self.target else bare_bytes(self.source)

    def samples_of(self, start: int, stop: int) -> Array:
        offset = self.start + start * self.trace_bytes
        count = stop - start
        if self.target:
            records = read_rows(self.path, offset, (count, self.trace_bytes), np.uint8)
            return self.target.decode(records)
        return read_rows(
            self.path, offset, (count, self.source.samples), self.source.format.exact_type
        )

    @contextmanager
    def writing(
        self, start: int, stop: int, checksums: Checksums | None
    ) -> Iterator["PlaceWriter"]:
        """A listener that must be given exactly these traces. `checksums` gets their bytes'."""
        # This process's sync does not reach another machine's cache. Written through, a page that
        # two machines share is also sent in part, and not whole with the other's bytes stale.
        flags = getattr(os, "O_DSYNC", 0) if self.remote else 0
        with opened(self.path, self.name, flags, _BUFFER_BYTES * self.remote) as file:
            file.seek(self.start + start * self.trace_bytes)
            written = None
            if checksums:
                written = Extent.empty(file.tell())
                checksums.written.setdefault(self.path.name, []).append(written)
            yield PlaceWriter(self, file, written)
            if file.tell() != self.start + stop * self.trace_bytes:  # a hole would read as zeros
                raise WriteError(f"{self.name} was not given all of traces {start + 1} to {stop}.")
            file.flush()
            send_to_disk(file)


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
        else:
            self._write(np.ascontiguousarray(piece.sections[OUTPUT]).data)

    def _write(self, data: bytes | memoryview) -> None:
        if self._written:
            self._written.extend(data, memoryview(data).nbytes)
        try:
            self._file.write(data)
        except OSError as error:  # here, or it would be laid to whichever file was opened last
            raise unwritable(self._place.name, error) from error
