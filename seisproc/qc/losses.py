"""What a denoiser took from one tile. These figures are cheap, so every tile gets them."""

from typing import NamedTuple

import numpy as np

from seisproc.arrays import Array
from seisproc.geometry.gather import Gather
from seisproc.qc.cells import by_sample, cell_counts, cell_sums, levels_of_cells
from seisproc.qc.leakage import coherence, leakage
from seisproc.qc.zones import first_arrivals

_PAIRS = 9  # of neighbouring traces, spread over the tile, on which coherence is measured


class Losses(NamedTuple):
    """One row of the tally."""

    samples: int = 0  # live ones
    energy_db: float = -np.inf  # of the input
    removed: float = 0.0  # this and the next three are shares of the input's energy
    balanced_removed: float = 0.0
    balanced_output: float = 0.0
    coherent_removed: float = 0.0  # balanced too
    level_db: float = 0.0  # the input's mean level
    similarity: float = 0.0  # summed over the leakage's windows
    windows: int = 0
    arrivals: int = 0  # traces with a clear first arrival
    arrivals_kept: float = 0.0  # the median share of its amplitude
    added: float = 0.0  # by which cells grew louder, as a share of the input's balanced energy

    def with_harm_of(self, other: "Losses") -> "Losses":
        """Keep the energy removed, and take the signs of harm from another output's row."""
        return other._replace(removed=self.removed, balanced_removed=self.balanced_removed)


def measure_losses(gather: Gather, output: Array) -> Losses:
    """Measure what was taken from a tile, without the traces that a neighbouring tile counts."""
    own = np.flatnonzero(gather.own)
    if not own.size:
        return Losses()
    rows = slice(own[0], own[-1] + 1)
    data = gather.data[rows]
    kept = output[rows]
    if not (live := gather.live[rows]).all():
        data = data * live
        kept = kept * live
    taken = data - kept
    before = cell_sums(data, data)
    removed = cell_sums(taken, taken)
    shared = cell_sums(kept, taken)
    if not before.any():
        return Losses()
    after = np.maximum(before - removed - 2 * shared, 0)
    levels = levels_of_cells(before, cell_counts(live))
    weights = levels.weights()
    arrivals = first_arrivals(before, levels.counts)
    balanced = (before * weights).sum()
    samples = int(levels.counts.sum())
    share = (removed * weights).sum() / balanced
    onsets = 1 - (removed + shared)[arrivals] / before[arrivals]
    unit_db = 20 * np.log10(gather.unit)  # its square may be beyond a float
    coherent = _coherence(taken, weights, np.flatnonzero(removed.any(axis=1)))
    similarity, windows = leakage(after, removed, shared)
    return Losses(
        samples=samples,
        energy_db=10 * np.log10(before.sum()) + unit_db,
        removed=removed.sum() / before.sum(),
        balanced_removed=share,
        balanced_output=(after * weights).sum() / balanced,
        coherent_removed=min(share, 1) * coherent,
        level_db=unit_db - 10 * (np.log10(weights) * levels.counts).sum() / samples,
        similarity=similarity,
        windows=windows,
        arrivals=onsets.size,
        arrivals_kept=float(np.median(onsets)) if onsets.size else 0.0,
        added=(np.maximum(after - before, 0) * weights).sum() / balanced,
    )


def _coherence(removed: Array, weights: Array, changed: Array) -> float:
    if len(changed) < 2:
        return 0.0
    count = min(_PAIRS, len(changed) - 1)
    places = ((np.arange(count) + 0.5) * (len(changed) - 1) / count).astype(int)
    gain = by_sample(np.sqrt(weights[changed[places]]), removed.shape[1])
    return coherence(removed[changed[places]] * gain, removed[changed[places + 1]] * gain)
