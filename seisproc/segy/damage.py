"""Says how a file is damaged (cut, padded, uneven, broken inside), or salvages its whole traces."""

from dataclasses import replace

import numpy as np

from seisproc.errors import DataError
from seisproc.segy.evidence import LayoutEvidence, walk
from seisproc.segy.headers import FILE_HEADER_BYTES, SIGNATURE, TRACE_HEADER_BYTES, Binary
from seisproc.segy.layout import Layout
from seisproc.segy.scatter import whole_records
from seisproc.segy.wrapping import Bytes
from seisproc.wording import counted

_UNEVEN = "has traces of variable length"


def whole_traces(view: Bytes, evidence: LayoutEvidence, name: str, salvage: bool) -> Layout:
    """The layout with its trace count, which is that of the whole traces when salvaging."""
    layout = replace(evidence.layout, traces=evidence.traces)
    found = _uneven(view, evidence)
    if found is None and (salvage or not evidence.steady):
        found = _broken(view, layout)
    found = found or _cut_or_padded(view, evidence)
    if found is None:
        return layout
    fault, layout = found
    if not layout.traces:
        raise DataError(f"{name} {fault} and holds no whole trace, so --salvage cannot help.")
    kept = counted(layout.traces, "whole trace")
    if fault.startswith(_UNEVEN):
        kept += f", padded with zeros to {layout.samples} samples"
    if not salvage:
        raise DataError(f"{name} {fault}; --salvage keeps its {kept}.")
    return replace(layout, warnings=(f"The file {fault}; kept its {kept}.",))


def _uneven(view: Bytes, evidence: LayoutEvidence) -> tuple[str, Layout] | None:
    layout = evidence.layout
    if evidence.intact and len(evidence.counts) < 2:
        return None
    boundaries = walk(view, layout, own_lengths=True)
    lengths = (np.diff(boundaries) - layout.header_bytes) // layout.format.width
    if len(set(lengths.tolist())) < 2:
        return None
    complete = boundaries[-1] == view.size - layout.trailer
    if not complete and (evidence.intact or len(boundaries) <= len(walk(view, layout, False))):
        return None
    fault = f"{_UNEVEN}, from {lengths.min()} to {lengths.max()} samples"
    return fault, replace(
        layout, samples=int(lengths.max()), traces=len(lengths), boundaries=boundaries, trailer=0
    )


def _broken(view: Bytes, layout: Layout) -> tuple[str, Layout] | None:
    """Damage with whole traces after it."""
    starts = whole_records(view, layout)
    size = layout.record_bytes
    gaps = np.flatnonzero(starts != layout.start + size * np.arange(len(starts)))
    if not gaps.size:
        return None
    lost = view.size - layout.trailer - layout.start - size * len(starts)
    fault = f"is damaged in or after trace {gaps[0] + 1}, with {lost} bytes that cannot be trusted"
    boundaries = np.append(starts, starts[-1] + size)
    return fault, replace(layout, traces=len(starts), boundaries=boundaries)


def _cut_or_padded(view: Bytes, evidence: LayoutEvidence) -> tuple[str, Layout] | None:
    layout = evidence.layout
    traces = evidence.traces
    promised = _promised_traces(view, layout)
    if evidence.intact:
        if promised <= traces:
            return None
        return f"is cut after trace {traces} of {promised}", replace(layout, traces=traces)
    if not evidence.steady:
        traces = len(walk(view, layout, own_lengths=False)) - 1
    end = layout.start + traces * layout.record_bytes
    rest = view.at(end, 1 << 16)
    first = view.at(layout.start, TRACE_HEADER_BYTES)
    if len(set(rest)) == 1 and len(rest) > 3:
        fault = f"is padded with {view.size - end} bytes after trace {traces}"
    elif traces and _header_out_of_place(view, end, layout, first):
        # Bytes were lost or added, most likely inside the last trace that began in place.
        fault = f"is damaged in or after trace {traces}"
        traces = traces - 1
    else:
        fault = f"is cut inside trace {traces + 1}"
    return fault, replace(layout, traces=traces, trailer=0)


def _header_out_of_place(view: Bytes, end: int, layout: Layout, first: bytes) -> bool:
    """Whether a trace header follows the last whole trace, but not at its `end`."""
    signature = first[SIGNATURE]
    if not any(signature) or view.at(end + SIGNATURE.start, len(signature)) == signature:
        return False
    return signature in view.at(end - layout.record_bytes + TRACE_HEADER_BYTES, 1 << 22)


def _promised_traces(view: Bytes, layout: Layout) -> int:
    if layout.revision < 2:
        return 0
    promised = Binary.TRACES.get(view.at(0, FILE_HEADER_BYTES), layout.order)
    return promised if promised < 1 << 40 else 0
