"""Chooses the candidate layout that the evidence favours."""

from dataclasses import replace

import numpy as np

from seisproc.arrays import Array
from seisproc.segy.candidates import fits, segy_candidates, su_candidates
from seisproc.segy.evidence import LayoutEvidence, weigh
from seisproc.segy.layout import Layout, Overrides
from seisproc.segy.wrapping import Bytes


def best_layout(view: Bytes, overrides: Overrides) -> LayoutEvidence | None:
    best = best_of(view, [*segy_candidates(view, overrides), *su_candidates(view, overrides)])
    if best is not None and best.intact and not best.contradicted:
        return best
    # A 16-bit sample count may have wrapped. That takes a perfect fit to be believed.
    longer = [*segy_candidates(view, overrides, True), *su_candidates(view, overrides, True)]
    fitting = [layout for layout in longer if fits(view, layout)]
    other = best_of(view, fitting)
    if other and other.intact and other.traces and not (best and best.confirmed):
        return other if other.confirmed or (other.traces == 1 and not other.layout.su) else best
    return best


def best_of(view: Bytes, candidates: list[Layout]) -> LayoutEvidence | None:
    weighed = [weigh(view, layout) for layout in candidates]
    top = max((evidence.rank for evidence in weighed), default=None)
    tied = [evidence for evidence in weighed if evidence.rank == top]
    if len(tied) == 2 and all(evidence.layout.su and evidence.traces for evidence in tied):
        # A sample count such as 1028 reads the same in both byte orders.
        return min(tied, key=lambda evidence: _disorder(view, evidence))
    return tied[0] if tied else None


def _disorder(view: Bytes, evidence: LayoutEvidence) -> float:
    """How unlikely the byte order is: wild exponents in the samples, huge numbers in the header."""
    layout = replace(evidence.layout, traces=evidence.traces)
    exponents = (sample_words(view, layout) >> 23 & 0xFF).astype(float)
    exponents = exponents[exponents > 0]
    numbers = np.frombuffer(view.at(0, 28), layout.order + "i4").astype(float)
    wildness = np.abs(np.diff(exponents)).mean() if exponents.size > 1 else 0.0
    return float(wildness + np.log2(1 + np.abs(numbers)).mean())


def sample_words(view: Bytes, layout: Layout) -> Array:
    """32-bit sample words from traces spread over the file."""
    picks = np.unique(np.linspace(0, layout.traces - 1, 32).astype(int))
    edges = layout.boundaries
    parts = []
    for index in picks.tolist():
        start = layout.start + index * layout.record_bytes if edges is None else int(edges[index])
        length = layout.record_bytes if edges is None else int(edges[index + 1]) - start
        count = min(min(length, layout.record_bytes) - layout.header_bytes, 1 << 16) // 4 * 4
        parts.append(view.at(start + layout.header_bytes, max(count, 0)))
    return np.frombuffer(b"".join(parts), layout.order + "u4").astype(np.uint32)
