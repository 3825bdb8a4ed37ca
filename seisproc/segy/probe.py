"""Settles a file's layout from its content, and says where that overrules a header."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NoReturn

import numpy as np

from seisproc.arrays import Array
from seisproc.errors import DataError
from seisproc.segy.candidates import Bytes, byte_orders, revision_of, segy_candidates, su_candidates
from seisproc.segy.damage import whole_traces
from seisproc.segy.evidence import Evidence, weigh
from seisproc.segy.formats import FIXED_POINT_CODE, FORMATS, IBM, IEEE, looks_like_ieee
from seisproc.segy.headers import (
    FILE_HEADER_BYTES,
    TEXT_BYTES,
    TRACE_HEADER_BYTES,
    Binary,
    Trace,
    is_text,
)
from seisproc.segy.layout import MAX_EXTRA_HEADERS, MAX_SAMPLES, Layout, Overrides


def probe(view: Bytes, name: str, overrides: Overrides) -> Layout:
    """The layout of a SEG-Y or SU file. Raises DataError if it has none that can be trusted."""
    best = _best_of_all(view, overrides)
    if best is None or not best.intact:
        _refuse_wrong_overrides(view, name, overrides)
    if best is None or not (best.intact or best.confirmed):
        _refuse_known_faults(view, name, overrides, best)
    if best is None or (best.layout.su and not best.confirmed and not _may_be_su(view, best)):
        _refuse_unknown(name, overrides)
    if best.traces == 0 and best.leftover == 0:
        raise DataError(f"{name} has file headers but no traces.")
    layout = whole_traces(view, best, name, overrides.salvage)
    warnings = [*layout.warnings, *_overruled(view, layout, best)]
    if layout.format == IBM and not overrides.format and looks_like_ieee(_words(view, layout)):
        layout = replace(layout, format=IEEE)
        warnings.append(
            "The samples are labelled IBM but are IEEE floats, and were read as IEEE; "
            "--format ibm keeps to the label."
        )
    return _with_interval(view, replace(layout, warnings=tuple(warnings)), name, overrides)


def probe_stream(view: Bytes, name: str, overrides: Overrides) -> Layout:
    """The layout of an SU stream, from its first bytes. The trace count is left at 0."""
    if not view.size:
        raise DataError(f"{name} is empty.")
    best = _best(view, list(su_candidates(view, overrides)))
    if best is None or best.contradicted or not best.traces:
        raise DataError(f"{name} is not an SU stream; SEG-Y is read from a file, by its name.")
    return _with_interval(view, best.layout, name, overrides)


def _best_of_all(view: Bytes, overrides: Overrides) -> Evidence | None:
    return _best(view, [*segy_candidates(view, overrides), *su_candidates(view, overrides)])


def _best(view: Bytes, candidates: list[Layout]) -> Evidence | None:
    weighed = [weigh(view, layout) for layout in candidates]
    top = max((evidence.rank for evidence in weighed), default=None)
    tied = [evidence for evidence in weighed if evidence.rank == top]
    if len(tied) == 2 and all(evidence.layout.su and evidence.traces for evidence in tied):
        # A sample count such as 1028 reads the same in both byte orders.
        return min(tied, key=lambda evidence: _disorder(view, evidence))
    return tied[0] if tied else None


def _disorder(view: Bytes, evidence: Evidence) -> float:
    """How unlikely the byte order is: wild exponents in the samples, huge numbers in the header."""
    layout = replace(evidence.layout, traces=evidence.traces)
    exponents = (_words(view, layout) >> 23 & 0xFF).astype(float)
    exponents = exponents[exponents > 0]
    numbers = np.frombuffer(view.at(0, 28), layout.order + "i4").astype(float)
    wildness = np.abs(np.diff(exponents)).mean() if exponents.size > 1 else 0.0
    return float(wildness + np.log2(1 + np.abs(numbers)).mean())


def _words(view: Bytes, layout: Layout) -> Array:
    """32-bit sample words from traces spread over the file."""
    picks = np.unique(np.linspace(0, layout.traces - 1, 32).astype(int))
    edges = layout.boundaries
    parts = []
    for index in picks.tolist():
        start = layout.start + index * layout.record_bytes if edges is None else int(edges[index])
        length = layout.record_bytes if edges is None else int(edges[index + 1]) - start
        count = min(min(length, layout.record_bytes) - layout.header_bytes, 1 << 16) // 4 * 4
        parts.append(view.at(start + layout.header_bytes, count))
    return np.frombuffer(b"".join(parts), layout.order + "u4").astype(np.uint32)


def _may_be_su(view: Bytes, evidence: Evidence) -> bool:
    return evidence.intact or view.at(0, TRACE_HEADER_BYTES).count(0) > TRACE_HEADER_BYTES // 2


def _refuse_unknown(name: str, overrides: Overrides) -> NoReturn:
    given = " with the given --endian or --format" if overrides.order or overrides.format else ""
    raise DataError(f"{name} is not a SEG-Y or SU file: no layout fits its headers{given}.")


def _refuse_wrong_overrides(view: Bytes, name: str, overrides: Overrides) -> None:
    """Raise if the file is whole as it stands, and only --endian or --format spoils it."""
    if overrides.order or overrides.format:
        own = _best_of_all(view, Overrides())
        if own and own.intact and own.confirmed:
            wrong = "--endian" if overrides.order not in (None, own.layout.order) else "--format"
            raise DataError(
                f"{name} does not fit the given {wrong}; without it, it reads whole as "
                f"{own.layout.endian}-endian {own.layout.format.name}."
            )


def _refuse_known_faults(
    view: Bytes, name: str, overrides: Overrides, best: Evidence | None
) -> None:
    """Raise if the reason that no layout fits is one that can be named."""
    if not view.size:
        raise DataError(f"{name} is empty.")
    head = view.at(0, FILE_HEADER_BYTES)
    if len(head) < FILE_HEADER_BYTES or head[TEXT_BYTES:].count(0) < 16:
        return
    codes = {order: Binary.FORMAT.get(head, order) for order in byte_orders(overrides)}
    if FIXED_POINT_CODE in codes.values() and not overrides.format:
        raise DataError(
            f"{name} is in sample format 4 (fixed point with gain), which is obsolete and not "
            "supported; if that label is wrong, give --format."
        )
    for form in IEEE, FORMATS[3], FORMATS[8], FORMATS[6], FORMATS[7]:
        other = _best(view, list(segy_candidates(view, replace(overrides, format=form))))
        if other and other.intact and (other.confirmed or (best is None and other.traces)):
            raise DataError(
                f"{name} is labelled sample format {min(codes.values())}, but its traces hold "
                f"{form.width}-byte samples; give --format, such as --format {form.name}."
            )
    if not is_text(head[:TEXT_BYTES]) and (best is None or best.layout.su):
        return
    for order in (order for order, code in codes.items() if code in FORMATS):
        if revision_of(head) == 2 and Binary.EXTENDED_SAMPLES.get(head, order) > MAX_SAMPLES:
            claim = f"{Binary.EXTENDED_SAMPLES.get(head, order)} samples a trace"
            raise DataError(f"{name} claims {claim}; the limit is {MAX_SAMPLES}.")
        extras = (f.get(head, order) for f in (Binary.EXTRA_HEADERS, Binary.EXTRA_HEADERS_2_1))
        if revision_of(head) == 2 and (extra := min(extras)) > MAX_EXTRA_HEADERS:
            claim = f"{extra} extra headers a trace"
            raise DataError(f"{name} claims {claim}; the limit is {MAX_EXTRA_HEADERS}.")
        if best is None and view.size == FILE_HEADER_BYTES:
            raise DataError(f"{name} has file headers but no traces.")
        if best is None:
            raise DataError(f"{name} gives no sample count, in its binary or its trace headers.")


def _overruled(view: Bytes, layout: Layout, evidence: Evidence) -> Iterator[str]:
    if layout.su or layout.boundaries is not None:
        return
    head = view.at(0, FILE_HEADER_BYTES)
    stated = Binary.SAMPLES.get(head, layout.order)
    if layout.revision == 2:
        stated = Binary.EXTENDED_SAMPLES.get(head, layout.order) or stated
    if stated != layout.samples:
        yield f"The binary header gives {stated} samples a trace; the traces hold {layout.samples}."
    elif (wrong := evidence.counts - {layout.samples}) and layout.samples <= 0xFFFF:
        yield (
            f"Trace headers give {min(wrong)} samples a trace; the traces hold {layout.samples}. "
            "SEG-Y outputs keep those headers as they are."
        )
    texts = (layout.start - FILE_HEADER_BYTES) // TEXT_BYTES
    if (claimed := Binary.EXTENDED_TEXTS.get(head, layout.order)) != texts and (
        claimed != -1 or not texts
    ):
        yield f"The binary header gives {claimed} extended textual headers; the file has {texts}."


def _with_interval(view: Bytes, layout: Layout, name: str, overrides: Overrides) -> Layout:
    """Set `dt` from --dt, revision 2's fractional interval, or the header that gives one."""
    first_records = range(0, min(layout.traces or 1, 16) * layout.record_bytes, layout.record_bytes)
    places = first_records if layout.boundaries is None else layout.boundaries[:1] - layout.start
    stated = (
        Trace.INTERVAL.get(view.at(layout.start + place, TRACE_HEADER_BYTES), layout.order)
        for place in places
    )
    in_traces = next(stated)
    in_binary = fractional = 0
    if not layout.su:
        head = view.at(0, FILE_HEADER_BYTES)
        in_binary = Binary.INTERVAL.get(head, layout.order)
        if layout.revision == 2:
            fractional = Binary.EXTENDED_INTERVAL.get(head, layout.order)
    if not in_binary and not in_traces:  # the first trace may be a blank one
        in_traces = next(filter(None, stated), 0)
    given = {fractional} if 1e-6 <= fractional <= 1e8 else {in_binary, in_traces} - {0}
    if overrides.dt:
        differs = {round(micros, 6) for micros in given} != {round(overrides.dt * 1e6, 6)}
        return replace(layout, dt=overrides.dt, dt_given=True, dt_overruled=differs)
    if not given:
        raise DataError(f"{name} has no sample interval in its headers; give it in ms with --dt.")
    if len(given) > 1:
        raise DataError(
            f"{name} has two sample intervals, {in_binary / 1e3:g} ms in the binary header and "
            f"{in_traces / 1e3:g} ms in the trace headers; give the right one with --dt."
        )
    return replace(layout, dt=given.pop() / 1e6)
