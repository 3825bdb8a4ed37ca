"""Reads samples through segyio, from the files that it reads rightly."""

from contextlib import suppress
from pathlib import Path
from typing import Any

import segyio

from seisproc.arrays import Array
from seisproc.segy.formats import IBM, IEEE, mend_ibm
from seisproc.segy.headers import FILE_HEADER_BYTES, TEXT_BYTES, Binary, Trace
from seisproc.segy.layout import Layout


def _opened(path: Path, layout: Layout) -> Any:
    opener = segyio.su.open if layout.su else segyio.open
    return opener(str(path), ignore_geometry=True, endian=layout.endian)


def segyio_reads(path: Path, layout: Layout, head: bytes) -> bool:
    """Whether segyio, which believes the headers, sees the layout that the probe settled."""
    odd = layout.label or layout.swapped_pairs or layout.extra_headers or layout.trailer
    if odd or layout.boundaries is not None or layout.format.width == 3:
        return False
    if layout.su:
        stated = IEEE.code, Trace.SAMPLES.get(head, layout.order), 0
    else:
        fields = Binary.FORMAT, Binary.SAMPLES, Binary.EXTENDED_TEXTS
        code, samples, texts = (field.get(head, layout.order) for field in fields)
        stated = code, samples, FILE_HEADER_BYTES + texts * TEXT_BYTES
    if stated != (layout.format.code, layout.samples, layout.start):
        return False
    with suppress(RuntimeError, OSError, ValueError, IndexError), _opened(path, layout) as file:
        return (file.tracecount, len(file.samples)) == (layout.traces, layout.samples)
    return False


def read_samples(path: Path, layout: Layout, start: int, records: Array) -> Array:
    """The samples of the `records` that begin at trace `start`, as `Layout.decode` gives them."""
    with _opened(path, layout) as file:
        values = file.trace.raw[start : start + len(records)]
    if layout.format == IBM:
        return mend_ibm(values, records[:, layout.header_bytes :].view(layout.order + "u4"))
    return layout.weighted(values.astype(layout.format.exact_type, copy=False), records)
