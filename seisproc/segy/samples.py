"""Reads samples through segyio, from the files that it reads rightly, and their headers alone.

segyio misreads IBM words that are not normalised, and only the words show which those are. So an
IBM file's records are read whole, and `formats.decode` has segyio convert them.
"""

import os
from contextlib import suppress
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import segyio

from seisproc.arrays import Array
from seisproc.segy.formats import IBM, IEEE
from seisproc.segy.headers import FILE_HEADER_BYTES, TEXT_BYTES, TRACE_HEADER_BYTES, Binary, Trace
from seisproc.segy.layout import Layout
from seisproc.segy.subset import close_runs

_SEGYIO_ERRORS = RuntimeError, OSError, ValueError, IndexError


def _opened(path: Path, layout: Layout) -> Any:
    opener = segyio.su.open if layout.su else segyio.open
    return opener(str(path), ignore_geometry=True, endian=layout.endian)


def segyio_reads(path: Path, layout: Layout, head: bytes) -> bool:
    """Whether segyio, which believes the headers, sees the layout that the probe settled."""
    odd = layout.label or layout.swapped_pairs or layout.extra_headers or layout.trailer
    if odd or layout.boundaries is not None or layout.format.width == 3 or layout.format == IBM:
        return False
    if layout.su:
        stated = IEEE.code, Trace.SAMPLES.get(head, layout.order), 0
    else:
        fields = Binary.FORMAT, Binary.SAMPLES, Binary.EXTENDED_TEXTS
        code, samples, texts = (field.get(head, layout.order) for field in fields)
        stated = code, samples, FILE_HEADER_BYTES + texts * TEXT_BYTES
    if stated != (layout.format.code, layout.samples, layout.start):
        return False
    with suppress(*_SEGYIO_ERRORS), _opened(path, layout) as file:
        return (file.tracecount, len(file.samples)) == (layout.traces, layout.samples)
    return False


def read_samples(path: Path, layout: Layout, rows: Array) -> Array | None:
    """These rising rows, as `Layout.stored` gives them. None if the file no longer has them."""
    with suppress(*_SEGYIO_ERRORS), _opened(path, layout) as file:
        parts = [file.trace.raw[start:stop][wanted] for start, stop, wanted in close_runs(rows)]
        values = parts[0] if len(parts) == 1 else np.concatenate(parts)
        if values.shape == (len(rows), layout.samples):
            return values.astype(layout.format.exact_type, copy=False)
    return None


def read_headers(file: BinaryIO, layout: Layout, rows: Array) -> Array | None:
    """The same rows' headers from an unbuffered file, as bytes, of which segyio would drop some."""
    places = (layout.start + rows * layout.record_bytes).tolist()
    if hasattr(os, "pread"):  # one system call for each, and not two
        descriptor = file.fileno()
        parts = [os.pread(descriptor, TRACE_HEADER_BYTES, place) for place in places]
    else:
        parts = [_read_header(file, place) for place in places]
    headers = np.frombuffer(bytearray().join(parts), np.uint8)
    whole = headers.size == len(rows) * TRACE_HEADER_BYTES
    return headers.reshape(len(rows), TRACE_HEADER_BYTES) if whole else None


def _read_header(file: BinaryIO, place: int) -> bytes:
    file.seek(place)
    return file.read(TRACE_HEADER_BYTES)
