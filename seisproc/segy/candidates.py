"""Every layout that a file's headers could mean, the declared one first."""

from collections.abc import Iterator
from itertools import product
from typing import BinaryIO

from seisproc.segy.formats import FORMATS, IEEE, SampleFormat
from seisproc.segy.headers import (
    FILE_HEADER_BYTES,
    TEXT_BYTES,
    TRACE_HEADER_BYTES,
    Binary,
    Trace,
    decode_text,
    is_text,
)
from seisproc.segy.layout import MAX_EXTRA_HEADERS, MAX_SAMPLES, MAX_TEXT_BLOCKS, Layout, Overrides


class Bytes:
    """Random access to a file, or to the first part of a stream."""

    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        self.size = file.seek(0, 2)

    def at(self, offset: int, count: int) -> bytes:
        self._file.seek(offset)
        return self._file.read(count)


def byte_orders(overrides: Overrides) -> str:
    return overrides.order or "><"


def revision_of(head: bytes) -> int:
    # Writers disagree on the order of the major and minor bytes.
    pair = set(head[3500:3502])
    return max(pair) if pair <= {0, 1, 2} else 0


def su_candidates(view: Bytes, overrides: Overrides) -> Iterator[Layout]:
    header = view.at(0, TRACE_HEADER_BYTES)
    if len(header) == TRACE_HEADER_BYTES and header.count(0) >= 16:  # text has no zero bytes
        for order in byte_orders(overrides):
            if samples := Trace.SAMPLES.get(header, order):
                yield Layout(True, order, overrides.format or IEEE, samples)


def segy_candidates(view: Bytes, overrides: Overrides) -> Iterator[Layout]:
    head = view.at(0, FILE_HEADER_BYTES)
    if len(head) < FILE_HEADER_BYTES or head[TEXT_BYTES:].count(0) < 16:
        return
    orders = byte_orders(overrides)
    labelled = [order for order in orders if Binary.FORMAT.get(head, order) in FORMATS]
    for order in labelled or (orders if overrides.format else ""):
        form = overrides.format or FORMATS[Binary.FORMAT.get(head, order)]
        yield from _in_order(view, head, order, form)


def _in_order(view: Bytes, head: bytes, order: str, form: SampleFormat) -> Iterator[Layout]:
    revision = revision_of(head)
    declared, extras = [Binary.SAMPLES.get(head, order)], [0]
    if revision == 2:
        declared.insert(0, Binary.EXTENDED_SAMPLES.get(head, order))
        extras[:0] = [f.get(head, order) for f in (Binary.EXTRA_HEADERS, Binary.EXTRA_HEADERS_2_1)]
    for start in dict.fromkeys(_starts(view, head, order)):
        first = view.at(start, TRACE_HEADER_BYTES).ljust(TRACE_HEADER_BYTES, b"\0")
        counts = dict.fromkeys([*declared, Trace.SAMPLES.get(first, order)])
        for samples, extra in product(counts, dict.fromkeys(extras)):
            if 0 < samples <= MAX_SAMPLES and extra <= MAX_EXTRA_HEADERS:
                record = TRACE_HEADER_BYTES * (1 + extra) + samples * form.width
                for trailer in _trailers(view, head, order, start, record):
                    yield Layout(False, order, form, samples, start, extra, trailer, revision)


def _starts(view: Bytes, head: bytes, order: str) -> Iterator[int]:
    """Where the first trace may begin."""
    if revision_of(head) == 2:
        stated = Binary.FIRST_TRACE.get(head, order)
        if FILE_HEADER_BYTES <= stated <= min(view.size, _after_texts(MAX_TEXT_BLOCKS)):
            yield stated
    count = Binary.EXTENDED_TEXTS.get(head, order)
    possible = 0 <= count <= MAX_TEXT_BLOCKS and _after_texts(count) <= view.size
    if possible and (count == 0 or is_text(view.at(FILE_HEADER_BYTES, TEXT_BYTES))):
        yield _after_texts(count)
    yield _after_texts(_count_texts(view))
    yield FILE_HEADER_BYTES
    if possible:
        yield _after_texts(count)


def _after_texts(count: int) -> int:
    return FILE_HEADER_BYTES + count * TEXT_BYTES


def _count_texts(view: Bytes) -> int:
    for count in range(MAX_TEXT_BLOCKS):
        block = view.at(_after_texts(count), TEXT_BYTES)
        if not any(block) or not is_text(block):
            return count
        if "((seg:endtext))" in decode_text(block).replace(" ", "").lower():
            return count + 1
    return 0


def _trailers(view: Bytes, head: bytes, order: str, start: int, record: int) -> Iterator[int]:
    """How many bytes may follow the last trace."""
    stanzas = Binary.TRAILERS.get(head, order) if revision_of(head) == 2 else 0
    room = min((view.size - start) // TEXT_BYTES, MAX_TEXT_BLOCKS)
    if stanzas:
        rest = view.size - start - Binary.TRACES.get(head, order) * record
        fitting = [n for n in range(room + 1) if (view.size - start - n * TEXT_BYTES) % record == 0]
        if stanzas in fitting:
            yield stanzas * TEXT_BYTES
        elif stanzas < 0 and rest % TEXT_BYTES == 0 and rest // TEXT_BYTES in fitting[:-1]:
            yield rest
        elif stanzas < 0:  # an unknown number: the most that start with text
            texts = [
                n * TEXT_BYTES
                for n in fitting[:64]
                if is_text(view.at(view.size - n * TEXT_BYTES, TEXT_BYTES))
            ]
            yield from reversed(texts)
    yield 0
