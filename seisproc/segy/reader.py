"""Reads raw trace records, as (traces, bytes) arrays, from a file or from an SU stream."""

import io
import os
import stat
import sys
from array import array
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass, replace
from itertools import chain, pairwise
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np

from seisproc.arrays import Array
from seisproc.errors import DataError, StoppedError, os_reason
from seisproc.segy.continuity import Continuity, Model
from seisproc.segy.extensions import HEADER_COUNT
from seisproc.segy.headers import FILE_HEADER_BYTES, TRACE_HEADER_BYTES, Binary, Trace
from seisproc.segy.layout import Layout, Overrides
from seisproc.segy.probe import probe, probe_stream
from seisproc.segy.samples import read_headers, read_samples, segyio_reads
from seisproc.segy.seg2.blocks import is_seg2
from seisproc.segy.seg2.rewriting import as_segy
from seisproc.segy.subset import Subset, close_runs
from seisproc.segy.suspicions import question_interval
from seisproc.segy.unzipping import unzipped
from seisproc.segy.wrapping import Bytes, unswap_head, unswap_records

STREAM = "-"
_CHUNK_BYTES = 1 << 21
_OPENING_BYTES = 1 << 24
_OPENING_TRACES = 2048
_LONGEST_SU_RECORD = TRACE_HEADER_BYTES + 4 * 0xFFFF


@contextmanager
def _reading(name: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise StoppedError(f"{name} cannot be read: {os_reason(error)}.") from error


def _opening_traces(layout: Layout) -> int:
    return min(_OPENING_TRACES, max(_OPENING_BYTES // layout.record_bytes, 4))


def _chunk_traces(layout: Layout) -> int:
    return max(_CHUNK_BYTES // layout.record_bytes, 1)


class Block(NamedTuple):
    """Consecutive traces. Where segyio has read the samples, a record holds only its header."""

    records: Array  # (traces, bytes)
    samples: Array  # as `Layout.decode` gives them

    def as_read(self) -> list[memoryview]:
        """The bytes that stand for all that was read, for a checksum."""
        if self.records.shape[1] > TRACE_HEADER_BYTES:
            return [self.records.data]
        return [self.records.data, np.ascontiguousarray(self.samples).data]


@dataclass(frozen=True)
class FileReader:
    """A probed file. Unless it was zipped it holds no open handle, and can be sent to a worker."""

    name: str
    path: Path
    layout: Layout
    stamp: tuple[int, int]  # size and modification time when probed
    unzipped: BinaryIO | None = None  # the content of a gzip file, or SEG-2 rewritten as SEG-Y
    by_segyio: bool = False
    subset: Subset | None = None  # all that is counted here is then within it
    first_boundary: int = 0  # the trace at which `layout.boundaries` begin

    def only(self, rows: Array) -> "FileReader":
        """A reader of these rising rows alone."""
        layout = replace(self.layout, traces=len(rows))
        subset = Subset(rows, self.layout.traces)
        return replace(self, layout=layout, subset=subset)

    def whole(self) -> "FileReader":
        """The reader that `only` was called on."""
        total = self.subset.total if self.subset else self.layout.traces
        return replace(self, layout=replace(self.layout, traces=total), subset=None)

    def narrowed(self, start: int, stop: int) -> "FileReader":
        """A reader that is cheap to send, and that knows only these traces."""
        part = replace(self, subset=self.subset and self.subset.narrowed(start, stop))
        if self.layout.boundaries is None:
            return part
        first, last = (self.numbers(start, stop)[[0, -1]] - 1).tolist()
        layout = replace(self.layout, boundaries=self._boundaries(first, last + 1))
        return replace(part, layout=layout, first_boundary=first)

    def numbers(self, start: int, stop: int) -> Array:
        """The traces' places in the whole file, from 1."""
        return 1 + (self.subset.between(start, stop) if self.subset else np.arange(start, stop))

    def read(self, start: int, stop: int) -> Array:
        if not self.subset:
            return self._read(start, stop)
        runs = close_runs(self.subset.between(start, stop))
        return np.concatenate([self._read(first, end)[rows] for first, end, rows in runs])

    def headers(self, rows: Array) -> Array:
        """The headers alone of scattered traces."""
        layout = self.layout
        rows = self.subset.rows[rows - self.subset.left_out] if self.subset else rows
        if layout.boundaries is not None or layout.swapped_pairs:
            return np.array([self._read(row, row + 1)[0, : layout.header_bytes] for row in rows])
        headers = np.zeros((len(rows), layout.header_bytes), np.uint8)
        places = (layout.start + rows * layout.record_bytes).tolist()
        with self._view() as view:
            view.expect(places, layout.header_bytes)
            if not all(map(view.into, places, headers)):
                raise self._changed()
        return headers

    def _boundaries(self, start: int, stop: int) -> Array:
        assert self.layout.boundaries is not None
        return self.layout.boundaries[start - self.first_boundary : stop + 1 - self.first_boundary]

    def _read(self, start: int, stop: int) -> Array:
        layout = self.layout
        records = np.zeros((stop - start, layout.record_bytes), np.uint8)
        with self._view() as view:
            if layout.boundaries is not None:
                _read_uneven(view, layout, self._boundaries(start, stop), records)
            elif not view.into(layout.start + start * layout.record_bytes, records):
                raise self._changed()
        if layout.swapped_pairs:
            unswap_records(records, layout.header_bytes)
        if layout.uneven_headers:
            HEADER_COUNT.read(records, layout.order)[:] = layout.extra_headers
        elif layout.boundaries is not None:
            Trace.SAMPLES.read(records, layout.order)[:] = layout.samples
        return records

    def block(self, start: int, stop: int) -> Block:
        """These traces, with each byte read once."""
        if not self.by_segyio:
            records = self.read(start, stop)
            return Block(records, self.layout.decode(records))
        rows = self.numbers(start, stop) - 1
        with _reading(self.name), self.path.open("rb", buffering=0) as file:
            stored = read_samples(self.path, self.layout, rows)
            headers = read_headers(file, self.layout, rows)
        if stored is None or headers is None:
            raise self._changed()  # segyio opened it when it was probed
        return Block(headers, self.layout.weighted(stored, headers))

    def samples_of(self, start: int, stop: int) -> Array:
        return self.block(start, stop).samples

    def opening(self) -> Array:
        """The first records, from which the gather key is chosen."""
        return self.read(0, min(self.layout.traces, _opening_traces(self.layout)))

    def chunks(
        self, start: int = 0, stop: int | None = None, model: Model | None = None
    ) -> Iterator[Array]:
        """Whole records, each checked against the file's first traces or their given `model`."""
        continuity = self._continuity(start, model)
        for rows in self._chunk_rows(start, stop):
            yield continuity.checked(self.read(rows.start, rows.stop))

    def blocks(
        self, start: int = 0, stop: int | None = None, model: Model | None = None
    ) -> Iterator[Block]:
        """The traces with their samples, checked like `chunks`."""
        continuity = self._continuity(start, model)
        for rows in self._chunk_rows(start, stop):
            block = self.block(rows.start, rows.stop)
            continuity.checked(block.records)
            yield block

    def _chunk_rows(self, start: int, stop: int | None) -> Iterator[range]:
        stop = self.layout.traces if stop is None else stop
        step = _chunk_traces(self.layout)
        return (range(first, min(first + step, stop)) for first in range(start, stop, step))

    def _continuity(self, start: int, model: Model | None) -> Continuity:
        return Continuity(
            self.name,
            self.layout,
            "--salvage keeps its whole traces",
            model or (self.model() if start or self.subset else None),
            lambda row: int(self.numbers(start + row, start + row + 1)[0]),
        )

    def model(self) -> Model:
        return Model.of(self.whole().opening(), self.layout)

    def head(self) -> bytes:
        """Everything before the first trace."""
        with self._view() as view:
            head = view.at(0, self.layout.start)
        return unswap_head(head) if self.layout.swapped_pairs else head

    def trailer(self) -> bytes:
        with self._view() as view:
            return view.at(view.size - self.layout.trailer, self.layout.trailer)

    def check_unchanged(self) -> None:
        with _reading(self.name):
            if file_stamp(self.path.stat()) != self.stamp:
                raise self._changed()

    @contextmanager
    def _view(self) -> Iterator[Bytes]:
        with _reading(self.name), _content(self.path, self.unzipped) as file:
            yield Bytes(file, self.layout.label)

    def _changed(self) -> StoppedError:
        return StoppedError(
            f"{self.name} changed while it was being read; run again when it is whole."
        )


def _content(path: Path, unzipped: BinaryIO | None) -> AbstractContextManager[BinaryIO]:
    return nullcontext(unzipped) if unzipped else path.open("rb")


def _read_uneven(view: Bytes, layout: Layout, boundaries: Array, records: Array) -> None:
    for record, (place, following) in zip(records, pairwise(boundaries.tolist()), strict=True):
        view.into(place, record[: following - place])
        if layout.uneven_headers:  # the samples go after the headers that this trace lacks
            headers = following - place - (layout.record_bytes - layout.header_bytes)
            record[layout.header_bytes :] = record[headers : following - place].copy()
            record[headers : layout.header_bytes] = 0


class StreamReader:
    """An SU stream, which can be read once. `layout.traces` is 0, for unknown."""

    path = None

    def __init__(self, stream: BinaryIO, name: str, overrides: Overrides) -> None:
        self.name = name
        self._stream = stream
        self._salvage = overrides.salvage
        with _reading(name):
            self._ahead = stream.read(_LONGEST_SU_RECORD + TRACE_HEADER_BYTES)
            self.layout = probe_stream(Bytes(io.BytesIO(self._ahead)), name, overrides)
            wanted = _opening_traces(self.layout) * self.layout.record_bytes
            self._ahead += stream.read(max(wanted - len(self._ahead), 0))
        remedy = "--salvage keeps its whole traces once it is saved as a file"
        self._coming: Iterator[Array] = map(
            Continuity(name, self.layout, remedy).checked, self._chunks()
        )
        self._opening = self._records(self._ahead)[: _opening_traces(self.layout)]
        self._numbers: array[int] | None = None
        self.opening_is_all = len(self._ahead) < wanted

    def keep(self, wanted: Callable[[Array, Array], Array]) -> None:
        """Pass on only the records for which `wanted(records, their numbers)` holds."""
        numbers = self._numbers = array("q")

        def kept(chunks: Iterator[Array], done: int = 0) -> Iterator[Array]:
            for records in chunks:
                rows = np.flatnonzero(wanted(records, done + 1 + np.arange(len(records))))
                numbers.extend((done + 1 + rows).tolist())
                done += len(records)
                if rows.size:
                    yield records[rows]

        coming = kept(self._coming)
        ahead = [self._opening[:0]]
        while (
            len(numbers) < _opening_traces(self.layout) and (more := next(coming, None)) is not None
        ):
            ahead.append(more)
        self._opening = np.concatenate(ahead)
        self._coming = chain([self._opening], coming)

    def numbers(self, start: int, stop: int) -> Array:
        """The places in the whole stream, from 1, of traces that have been handed on."""
        return np.array(self._numbers[start:stop]) if self._numbers else np.arange(start, stop) + 1

    def opening(self) -> Array:
        return self._opening[: _opening_traces(self.layout)]

    def chunks(self) -> Iterator[Array]:
        return self._coming

    def blocks(self) -> Iterator[Block]:
        return (Block(records, self.layout.decode(records)) for records in self._coming)

    def head(self) -> bytes:
        return b""

    def trailer(self) -> bytes:
        return b""

    def check_unchanged(self) -> None:
        """A stream has nothing to compare with."""

    def _records(self, data: bytes) -> Array:
        size = self.layout.record_bytes
        return np.frombuffer(data, np.uint8, len(data) // size * size).reshape(-1, size)

    def _chunks(self) -> Iterator[Array]:
        data = self._ahead
        done = 0
        while len(records := self._records(data)):
            yield records
            done += len(records)
            with _reading(self.name):
                more = self._stream.read(_chunk_traces(self.layout) * self.layout.record_bytes)
            data = data[records.size :] + more
        if data:
            fault = f"is cut inside trace {done + 1}"
            if not self._salvage:
                raise DataError(f"{self.name} {fault}; --salvage keeps its {done} whole traces.")
            warning = f"The stream {fault}; kept its {done} whole traces."
            self.layout = replace(self.layout, warnings=(*self.layout.warnings, warning))


Reader = FileReader | StreamReader


def sorting_code(reader: Reader) -> int:
    """The binary header's; SU has none."""
    return 0 if reader.layout.su else Binary.SORTING.get(reader.head(), reader.layout.order)


def file_stamp(status: os.stat_result) -> tuple[int, int]:
    """What changes when a file is written to."""
    return status.st_size, status.st_mtime_ns


def open_file(name: str, overrides: Overrides) -> FileReader:
    path = Path(name)
    with _reading(name):
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            raise DataError(f"{name} is {'a folder, ' if path.is_dir() else ''}not a regular file.")
        content = unzipped(path, name, overrides)
        with _content(path, content) as file:
            if is_seg2(view := Bytes(file)):
                content, layout = as_segy(view, name, overrides)
            else:
                layout = probe(view, name, overrides)
            start = view.at(0, FILE_HEADER_BYTES)
    by_segyio = not content and segyio_reads(path, layout, start)
    return FileReader(name, path.absolute(), layout, file_stamp(status), content, by_segyio)


def open_reader(name: str, overrides: Overrides) -> Reader:
    """A reader for a file, a named pipe, or standard input (`-`)."""
    reader: Reader
    with _reading(name):
        if name == STREAM:
            reader = StreamReader(sys.stdin.buffer, "standard input", overrides)
        elif Path(name).is_fifo():
            reader = StreamReader(Path(name).open("rb"), name, overrides)  # noqa: SIM115
        else:
            reader = open_file(name, overrides)
    question_interval(reader.layout, reader.name)
    return reader
