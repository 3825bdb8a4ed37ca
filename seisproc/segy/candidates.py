"""Every layout that a file's headers could mean, the declared one first."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import product

from seisproc.segy.extensions import stated_count
from seisproc.segy.formats import FORMATS, IEEE, SampleFormat
from seisproc.segy.headers import (
    FILE_HEADER_BYTES,
    TEXT_BYTES,
    TRACE_HEADER_BYTES,
    Binary,
    Trace,
    is_text,
    text_lines,
)
from seisproc.segy.layout import MAX_EXTRA_HEADERS, MAX_SAMPLES, MAX_TEXT_BLOCKS, Layout, Overrides
from seisproc.segy.wrapping import Bytes

_MOST_GUESSED_HEADERS = 8
FEWEST_ZERO_BYTES = 16  # in a trace header or a binary header; text has none


def byte_orders(overrides: Overrides) -> str:
    return overrides.order or "><"


def revision_of(head: bytes) -> int:
    # Writers disagree on the order of the major and minor bytes.
    pair = set(head[3500:3502])
    return max(pair) if pair <= {0, 1, 2} else 0


def _unwrapped(count: int) -> range:
    """The sample counts that 16 bits would show as this one."""
    return range(count + (1 << 16), MAX_SAMPLES + 1, 1 << 16)


def su_candidates(view: Bytes, overrides: Overrides, wrapped: bool = False) -> Iterator[Layout]:
    header = view.at(0, TRACE_HEADER_BYTES)
    if len(header) == TRACE_HEADER_BYTES and header.count(0) >= FEWEST_ZERO_BYTES:
        for order in byte_orders(overrides):
            stated = Trace.SAMPLES.get(header, order)
            for samples in _unwrapped(stated) if wrapped else filter(None, [stated]):
                yield Layout(True, order, overrides.format or IEEE, samples)


def segy_candidates(view: Bytes, overrides: Overrides, wrapped: bool = False) -> Iterator[Layout]:
    head = view.at(0, FILE_HEADER_BYTES)
    if len(head) < FILE_HEADER_BYTES or head[TEXT_BYTES:].count(0) < FEWEST_ZERO_BYTES:
        return
    orders = byte_orders(overrides)
    labelled = [order for order in orders if Binary.FORMAT.get(head, order) in FORMATS]
    for order in labelled or (orders if overrides.format else ""):
        form = overrides.format or FORMATS[Binary.FORMAT.get(head, order)]
        yield from _in_order(view, head, order, form, wrapped)


def _in_order(
    view: Bytes, head: bytes, order: str, form: SampleFormat, wrapped: bool
) -> Iterator[Layout]:
    revision = revision_of(head)
    declared = [Binary.SAMPLES.get(head, order)]
    extras = [0]
    if revision == 2:
        declared.insert(0, Binary.EXTENDED_SAMPLES.get(head, order))
        extras[:0] = [f.get(head, order) for f in (Binary.EXTRA_HEADERS, Binary.EXTRA_HEADERS_2_1)]
    for start, padding in dict.fromkeys(_starts(view, head, order)):
        first = view.at(start, 2 * TRACE_HEADER_BYTES).ljust(2 * TRACE_HEADER_BYTES, b"\0")
        counts = dict.fromkeys([*declared, Trace.SAMPLES.get(first, order)])
        if wrapped:
            counts = dict.fromkeys(n for count in counts for n in _unwrapped(count))
        # The binary header gives only the most that a trace may have.
        own = (stated_count(first, order) or 0) if revision == 2 else 0
        base = Layout(False, order, form, 0, start, revision=revision, padding=padding)
        stated = list(_shaped(view, head, base, counts, [*filter(None, [own]), *extras]))
        yield from stated
        if any(extras) and not any(fits(view, layout) for layout in stated):
            fewer = range(min(*filter(None, extras), _MOST_GUESSED_HEADERS))
            yield from (x for x in _shaped(view, head, base, counts, fewer) if fits(view, x))


def fits(view: Bytes, layout: Layout) -> bool:
    """Whether whole records fill the file."""
    return (view.size - layout.start - layout.trailer) % layout.record_bytes == 0


def _shaped(
    view: Bytes, head: bytes, base: Layout, counts: Iterable[int], extras: Iterable[int]
) -> Iterator[Layout]:
    for samples, extra in product(counts, dict.fromkeys(extras)):
        if 0 < samples <= MAX_SAMPLES and extra <= MAX_EXTRA_HEADERS:
            layout = replace(base, samples=samples, extra_headers=extra)
            for trailer in _trailers(view, head, base.order, base.start, layout.record_bytes):
                yield replace(layout, trailer=trailer)


def _starts(view: Bytes, head: bytes, order: str) -> Iterator[tuple[int, int]]:
    """Where the first trace may begin, and how many bytes before it are padding."""
    implied = list(_after_headers(view, head, order))
    # The stated place counts a tape label, though not every writer knows that.
    stated = Binary.FIRST_TRACE.get(head, order) if revision_of(head) == 2 else 0
    samples = Binary.SAMPLES.get(head, order)

    def holds_header(place: int) -> bool:
        header = view.at(place, TRACE_HEADER_BYTES).ljust(TRACE_HEADER_BYTES, b"\0")
        return bool(Trace.SAMPLES.get(header, order) == samples)

    for start in dict.fromkeys([stated - view.origin, stated]):
        if FILE_HEADER_BYTES <= start <= min(view.size, _after_texts(MAX_TEXT_BLOCKS)):
            yield start, start - max(place for place in implied if place <= start)
            if holds_header(start) and not any(holds_header(p) for p in implied if p < start):
                return  # blank padding would pass for dead traces
    yield from ((place, 0) for place in implied)


def _after_headers(view: Bytes, head: bytes, order: str) -> Iterator[int]:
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
        if "((seg:endtext))" in "".join(text_lines(block)).replace(" ", "").lower():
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
