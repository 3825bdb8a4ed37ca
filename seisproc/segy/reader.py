"""Reads raw trace records, as (traces, bytes) arrays, from a file or from an SU stream."""

import io
import os
import stat
import sys
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path
from typing import BinaryIO

import numpy as np

from seisproc.arrays import Array
from seisproc.errors import DataError, os_reason
from seisproc.segy.evidence import misplaced
from seisproc.segy.extensions import HEADER_COUNT
from seisproc.segy.headers import FILE_HEADER_BYTES, TRACE_HEADER_BYTES, Trace, flagged
from seisproc.segy.layout import Layout, Overrides
from seisproc.segy.probe import probe, probe_stream
from seisproc.segy.samples import read_samples, segyio_reads
from seisproc.segy.suspicions import question_interval
from seisproc.segy.wrapping import Bytes, unswap_head, unswap_records, unzipped

STREAM = "-"
_CHUNK_BYTES = 1 << 21
_OPENING_BYTES, _OPENING_TRACES = 1 << 24, 2048
_LONGEST_SU_RECORD = TRACE_HEADER_BYTES + 4 * 0xFFFF


@contextmanager
def _reading(name: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise DataError(f"{name} cannot be read: {os_reason(error)}.") from error


def _opening_traces(layout: Layout) -> int:
    return min(_OPENING_TRACES, max(_OPENING_BYTES // layout.record_bytes, 4))


def _chunk_traces(layout: Layout) -> int:
    return max(_CHUNK_BYTES // layout.record_bytes, 1)


def _checked(chunks: Iterator[Array], name: str, layout: Layout, remedy: str) -> Iterator[Array]:
    """Pass chunks on until the records slip or change interval: the probe tries only some headers.

    One spoilt header proves neither, so it takes two in a row.
    """
    first, done, interval = None, 0, None
    headers = np.empty((0, TRACE_HEADER_BYTES), np.uint8)
    for records in chunks:
        done += len(records)
        headers = np.concatenate([headers[-1:], records[:, :TRACE_HEADER_BYTES]])
        numbers = np.arange(done - len(headers), done) + 1
        first = headers[0] if first is None else first
        wrong = misplaced(headers, first)
        if (slipped := np.flatnonzero(wrong[1:] & wrong[:-1])).size:
            raise DataError(
                f"{name} is damaged, or its traces change length, at trace "
                f"{numbers[slipped[0]]}; {remedy}."
            )
        micros = Trace.INTERVAL.read(headers, layout.order) * ~flagged(headers, layout.order)
        pairs = np.flatnonzero((micros[1:] == micros[:-1]) & (micros[1:] > 0))
        if pairs.size and layout.stated_micros is None:
            interval = interval or int(micros[pairs[0]])
            if (other := pairs[micros[pairs] != interval]).size:
                raise DataError(
                    f"{name} changes its sample interval from {interval / 1e3:g} to "
                    f"{micros[other[0]] / 1e3:g} ms at trace {numbers[other[0]]}; split it "
                    "there, or give --dt if the headers are wrong."
                )
        yield records


@dataclass(frozen=True)
class FileReader:
    """A probed file. Unless it was zipped it holds no open handle, and can be sent to a worker."""

    name: str
    path: Path
    layout: Layout
    stamp: tuple[int, int]  # size and modification time when probed
    unzipped: BinaryIO | None = None
    by_segyio: bool = False

    def read(self, start: int, stop: int) -> Array:
        layout = self.layout
        records = np.zeros((stop - start, layout.record_bytes), np.uint8)
        with self._view() as view:
            if layout.boundaries is not None:
                _read_uneven(view, layout, layout.boundaries[start : stop + 1], records)
            elif not view.into(layout.start + start * layout.record_bytes, records):
                raise self._changed()
        if layout.swapped_pairs:
            unswap_records(records, layout.header_bytes)
        if layout.uneven_headers:
            HEADER_COUNT.read(records, layout.order)[:] = layout.extra_headers
        elif layout.boundaries is not None:
            Trace.SAMPLES.read(records, layout.order)[:] = layout.samples
        return records

    def samples(self, start: int, records: Array) -> Array:
        """Of the records that were read from trace `start` on."""
        if not self.by_segyio:
            return self.layout.decode(records)
        with suppress(RuntimeError, OSError, ValueError, IndexError):
            samples = read_samples(self.path, self.layout, start, records)
            if samples.shape == (len(records), self.layout.samples):
                return samples
        raise self._changed()  # segyio opened it when it was probed

    def opening(self) -> Array:
        """The first records, from which the gather key is chosen."""
        return self.read(0, min(self.layout.traces, _opening_traces(self.layout)))

    def chunks(self) -> Iterator[Array]:
        total, step = self.layout.traces, _chunk_traces(self.layout)
        reads = (self.read(start, min(start + step, total)) for start in range(0, total, step))
        return _checked(reads, self.name, self.layout, "--salvage keeps its whole traces")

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

    def _changed(self) -> DataError:
        return DataError(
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
        self.name, self._stream, self._salvage = name, stream, overrides.salvage
        with _reading(name):
            self._ahead = stream.read(_LONGEST_SU_RECORD + TRACE_HEADER_BYTES)
            self.layout = probe_stream(Bytes(io.BytesIO(self._ahead)), name, overrides)
            wanted = _opening_traces(self.layout) * self.layout.record_bytes
            self._ahead += stream.read(max(wanted - len(self._ahead), 0))

    def opening(self) -> Array:
        return self._records(self._ahead)[: _opening_traces(self.layout)]

    def chunks(self) -> Iterator[Array]:
        remedy = "--salvage keeps its whole traces once it is saved as a file"
        return _checked(self._chunks(), self.name, self.layout, remedy)

    def samples(self, start: int, records: Array) -> Array:
        return self.layout.decode(records)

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
        data, done = self._ahead, 0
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


def file_stamp(status: os.stat_result) -> tuple[int, int]:
    """What changes when a file is written to."""
    return status.st_size, status.st_mtime_ns


def open_file(name: str, overrides: Overrides) -> FileReader:
    path = Path(name)
    with _reading(name):
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            raise DataError(f"{name} is {'a folder, ' * path.is_dir()}not a regular file.")
        content = unzipped(path, name)
        with _content(path, content) as file:
            layout = probe(view := Bytes(file), name, overrides)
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
