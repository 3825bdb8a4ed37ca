"""What a filter F keeps of signal: F(y + s) - F(y), projected on known reflections s."""

from typing import NamedTuple

import numpy as np

from seisproc.arrays import Array
from seisproc.geometry.volume import Volume
from seisproc.qc.cells import cell_sums
from seisproc.qc.figures import dot
from seisproc.qc.injection.gather import TestGather
from seisproc.qc.injection.reflections import known_reflections

_WILD = 1.0  # how far the share kept in one cell may lie from the mean, and count in full
_WEAKEST_SIGNAL = 0.1  # of the energy, as far as the bound on its loss goes


class Passage(NamedTuple):
    sums: Array  # (2, traces, cells) of balanced Σx̂x and Σx²
    large_statics: bool = False  # this and the next describe the gather, as in `Reflections`
    steep: float = 0.0


def try_reflections(specimen: TestGather) -> Passage:
    if specimen.unchanged:
        return Passage(np.stack([specimen.levels.counts * 1.0] * 2))
    setting = specimen.setting
    levels = specimen.levels
    cube = Volume(specimen.gather) if specimen.gather.areal else None
    known = known_reflections(specimen.data, specimen.live, levels, specimen.rng, setting, cube)
    kept, added = np.sum(
        [_projection(s / known.level, specimen.change(s) / known.level) for s in known.sets], axis=0
    )
    # Added events may wake a filter that did next to nothing to the gather itself. But what it
    # removed, r, can hold only so much of the signal: 1 - s ≤ √(Σr² / Σx²).
    removed = specimen.data - specimen.output
    lost = added - kept
    share = dot(removed, removed, specimen.weights) / specimen.energy
    most = np.sqrt(share / _WEAKEST_SIGNAL) * added.sum()
    lost *= most / max(abs(lost.sum()), most, 1e-30)
    return Passage(np.stack([added - lost, added]), known.large_statics, known.steep)


def _projection(reflections: Array, change: Array) -> tuple[Array, Array]:
    """Σ change·s and Σs² by cell, with every reflection at one level.

    Beside the source the data are thousands of times s, and the least change in a filter's
    choices there would swamp the projection. So the mean is Huber's.
    """
    kept = cell_sums(change, reflections)
    added = cell_sums(reflections, reflections)
    shares = kept / np.maximum(added, 1e-30)
    mean = 0.5
    for _ in range(12 * bool(added.any())):
        limited = np.clip(shares, mean - _WILD, mean + _WILD)
        mean = np.average(limited, weights=added)
        kept = limited * added
    return kept, added
