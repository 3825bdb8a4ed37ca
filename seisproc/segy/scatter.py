"""Finds the whole records of a file that is damaged inside, picking up again after each fault."""

from array import array
from collections.abc import Iterator

import numpy as np

from seisproc.arrays import Array
from seisproc.segy.evidence import header_rows, misplaced
from seisproc.segy.headers import SIGNATURE, TRACE_HEADER_BYTES, Trace
from seisproc.segy.layout import Layout
from seisproc.segy.wrapping import Bytes

_SEARCH_BYTES = 1 << 16


def whole_records(view: Bytes, layout: Layout) -> Array:
    """Where the records start that the next header confirms; empty if no header gives a length."""
    size = layout.record_bytes
    end = view.size - layout.trailer
    opening = (view.at(layout.start + n * size, TRACE_HEADER_BYTES) for n in range(4))
    whole = (header for header in opening if len(header) == TRACE_HEADER_BYTES)
    model = next((h for h in whole if Trace.SAMPLES.get(h, layout.order) == layout.samples), None)
    if model is None:
        return np.empty(0, np.int64)
    starts = array("q")
    last = None
    for place in _marked(view, layout, model[SIGNATURE]):
        if last is not None and _in_step(view, last, place, size, model):
            starts.extend(range(last, place, size))
        last = place
    if last is not None and last + size <= end:
        starts.append(last)
    return np.array(starts, np.int64)


def _in_step(view: Bytes, last: int, place: int, size: int, model: bytes) -> bool:
    """Whether whole records lie between two marked headers. Blank ones and one spoilt one may."""
    if (place - last) % size or place - last == size:
        return place - last == size
    between = [view.at(at, TRACE_HEADER_BYTES) for at in range(last + size, place, size)]
    return bool(misplaced(header_rows(between), header_rows([model])[0]).sum() < 2)


def _marked(view: Bytes, layout: Layout, mark: bytes) -> Iterator[int]:
    size = layout.record_bytes
    end = view.size - layout.trailer

    def holds(place: int) -> bool:
        return view.at(place + SIGNATURE.start, len(mark)) == mark

    last = layout.start - TRACE_HEADER_BYTES
    place = layout.start
    while place < end:
        if not holds(place):
            # Samples can spell the mark by chance, so a header that was searched for needs another.
            found = (at - SIGNATURE.start for at in _search(view, mark, last + TRACE_HEADER_BYTES))
            sure = (at for at in found if at > last and (holds(at + size) or at + size == end))
            if (place := next((at for at in sure if at >= layout.start), end)) >= end:
                return
        yield place
        last = place
        place = place + size


def _search(view: Bytes, mark: bytes, start: int) -> Iterator[int]:
    for base in range(start, view.size, _SEARCH_BYTES):
        block = view.at(base, _SEARCH_BYTES + len(mark) - 1)
        at = -1
        while (at := block.find(mark, at + 1)) >= 0:
            yield base + at
