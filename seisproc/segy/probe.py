"""Settles a file's layout from its content, and says where that overrules a header."""

from dataclasses import replace

from seisproc.errors import DataError
from seisproc.segy.candidates import segy_candidates, su_candidates
from seisproc.segy.damage import whole_traces
from seisproc.segy.evidence import LayoutEvidence, weigh
from seisproc.segy.extensions import counts_agree, with_own_counts
from seisproc.segy.foreign import refuse_foreign, refuse_passcal
from seisproc.segy.formats import IBM, IEEE, looks_like_ieee
from seisproc.segy.headers import (
    FILE_HEADER_BYTES,
    TRACE_HEADER_BYTES,
    Binary,
    Trace,
)
from seisproc.segy.layout import Layout, Overrides
from seisproc.segy.ranking import best_layout, best_of, sample_words
from seisproc.segy.refusals import refuse_known_faults, refuse_unknown, refuse_wrong_overrides
from seisproc.segy.seg2.blocks import is_seg2
from seisproc.segy.suspicions import suspicions
from seisproc.segy.wrapping import (
    TAPE_LABEL_BYTES,
    Bytes,
    SwappedPairs,
    has_swapped_pairs,
    storage_label,
)


def probe(view: Bytes, name: str, overrides: Overrides) -> Layout:
    """The layout of a SEG-Y or SU file. Raises DataError if it has none that can be trusted."""
    refuse_passcal(view, name)
    if storage_label(view) == "SY" and view.size > TAPE_LABEL_BYTES:
        view = Bytes(view.file, TAPE_LABEL_BYTES)
    if swapped := has_swapped_pairs(view):
        view = SwappedPairs(view.file, view.origin)
    layout, evidence = _whole_layout(view, name, overrides)
    if swapped and layout.format.width % 2:
        raise DataError(
            f"{name} has its bytes swapped in pairs, which has no meaning for {layout.format.name}."
        )
    layout = replace(layout, label=view.origin, swapped_pairs=swapped)
    warnings = [*layout.warnings, *suspicions(view, layout, evidence, overrides)]
    if (
        layout.format == IBM
        and not overrides.format
        and looks_like_ieee(sample_words(view, layout))
    ):
        layout = replace(layout, format=IEEE)
        warnings.append(
            "The samples are labelled IBM but are IEEE floats, and were read as IEEE; "
            "--format ibm keeps to the label."
        )
    return _with_interval(view, replace(layout, warnings=tuple(warnings)), name, overrides)


def _whole_layout(view: Bytes, name: str, overrides: Overrides) -> tuple[Layout, LayoutEvidence]:
    best = best_layout(view, overrides)
    even = best is not None and best.intact and not best.contradicted
    if not (best and even and counts_agree(view, best.layout, best.traces)):
        for candidate in segy_candidates(view, overrides):
            if candidate.extra_headers and (uneven := with_own_counts(view, candidate)):
                return uneven, weigh(view, candidate)
    if best is None or not best.intact:
        refuse_wrong_overrides(view, name, overrides)
    if best is None or not (best.intact or best.confirmed):
        refuse_foreign(view, name)
        refuse_known_faults(view, name, overrides, best)
    if best is None or (best.layout.su and not best.confirmed and not _may_be_su(view, best)):
        refuse_unknown(name, overrides)
    if best.traces == 0 and best.leftover == 0:
        raise DataError(f"{name} has file headers but no traces.")
    return whole_traces(view, best, name, overrides.salvage), best


def probe_stream(view: Bytes, name: str, overrides: Overrides) -> Layout:
    """The layout of an SU stream, from its first bytes. The trace count is left at 0."""
    if not view.size:
        raise DataError(f"{name} is empty.")
    if is_seg2(view):
        raise DataError(f"{name} is SEG-2, which is not read from a pipe; give the file's name.")
    best = best_of(view, list(su_candidates(view, overrides)))
    if best is None or best.contradicted or not best.traces:
        raise DataError(f"{name} is not an SU stream; SEG-Y is read from a file, by its name.")
    return _with_interval(view, best.layout, name, overrides)


def _may_be_su(view: Bytes, evidence: LayoutEvidence) -> bool:
    return evidence.intact or view.at(0, TRACE_HEADER_BYTES).count(0) > TRACE_HEADER_BYTES // 2


def _with_interval(view: Bytes, layout: Layout, name: str, overrides: Overrides) -> Layout:
    """Set `dt` from --dt, revision 2's fractional interval, or the header that gives one."""
    first_records = range(0, min(layout.traces or 1, 16) * layout.record_bytes, layout.record_bytes)
    places = first_records if layout.boundaries is None else layout.boundaries[:1] - layout.start
    stated = (
        Trace.INTERVAL.get(view.at(layout.start + place, TRACE_HEADER_BYTES), layout.order)
        for place in places
    )
    in_traces = next(stated)
    in_binary = 0
    fractional = 0
    if not layout.su:
        head = view.at(0, FILE_HEADER_BYTES)
        in_binary = Binary.INTERVAL.get(head, layout.order)
        if layout.revision == 2:
            fractional = Binary.EXTENDED_INTERVAL.get(head, layout.order)
    if not in_binary and not in_traces:  # the first trace may be a blank one
        in_traces = next(filter(None, stated), 0)
    given = {fractional} if 1e-6 <= fractional <= 1e8 else {in_binary, in_traces} - {0}
    if overrides.dt:
        stated_micros = frozenset(round(micros, 6) for micros in given)
        return replace(layout, dt=overrides.dt, stated_micros=stated_micros)
    if not given:
        raise DataError(f"{name} has no sample interval in its headers; give it in ms with --dt.")
    if len(given) > 1:
        raise DataError(
            f"{name} has two sample intervals, {in_binary / 1e3:g} ms in the binary header and "
            f"{in_traces / 1e3:g} ms in the trace headers; give the right one with --dt."
        )
    return replace(layout, dt=given.pop() / 1e6)
