"""What a denoiser took from each tile. These figures are cheap, so every tile gets them."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from seisproc.arrays import Array, as_slice
from seisproc.batching import by_row, map_batches_or
from seisproc.geometry.gather import Gather
from seisproc.qc.cells import by_sample, cell_counts, cell_sums, levels_of_cells
from seisproc.qc.leakage import coherence, leakage, spread_pairs
from seisproc.qc.zones import first_arrivals
from seisproc.transforms import kernels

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


class _Removal(NamedTuple):
    """What is kept of a tile's input and output, which is small enough to hold for a batch."""

    before: Array  # (traces, cells) of Σ input²
    removed: Array  # of Σ removed²
    shared: Array  # of Σ output·removed
    counts: Array  # of the live samples
    rows: Array  # (2, pairs): neighbours among the traces that were changed
    pairs: Array  # (2, pairs, samples): what was removed from those
    unit_db: float  # its square may be beyond a float


def measure_losses(tiles: Iterable[tuple[Gather, Array] | None]) -> list[Losses]:
    """Measure what was taken from each (input, output); None stands for a tile with no output.

    The traces that a neighbouring tile counts are left out.
    """
    removals = [tile and _removal(*tile) for tile in tiles]
    return map_batches_or(Losses(), _of_batch, removals, lambda x: (x.before.shape, x.pairs.shape))


def _removal(gather: Gather, output: Array) -> _Removal | None:
    own = np.flatnonzero(gather.own)
    if not own.size:
        return None
    rows = slice(own[0], own[-1] + 1)
    data = gather.data[rows]
    kept = output[rows]
    if not (live := gather.live[rows]).all():
        data = data * live
        kept = kept * live
    before = cell_sums(data, data)
    if not before.any():
        return None
    # Only the traces that were changed are summed again, since hum is often on a few.
    changed = np.flatnonzero((data != kept).any(axis=1))
    some = as_slice(changed)
    kept = kept[some]
    taken = data[some] - kept
    removed, shared = np.zeros((2, *before.shape))
    removed[some] = cell_sums(taken, taken)
    shared[some] = cell_sums(kept, taken)
    pairs = spread_pairs(len(changed), _PAIRS)
    unit_db = 20 * math.log10(gather.unit)
    counts = cell_counts(live)
    return _Removal(before, removed, shared, counts, changed[pairs], taken[pairs], unit_db)


def _of_batch(tiles: list[_Removal]) -> list[Losses]:
    before, removed, shared, counts, rows, pairs, unit_db = map(np.array, zip(*tiles, strict=True))
    after = np.maximum(before - removed - 2 * shared, 0)
    weights = levels_of_cells(before, counts).weights()

    def total(cells: Array) -> Array:
        return cells.sum(axis=(1, 2))

    balanced = total(before * weights)
    share = total(removed * weights) / balanced
    samples = total(counts)
    similarity, windows = leakage(after, removed, shared)
    clear, cells = first_arrivals(before, counts)
    columns = {
        "samples": samples,
        "energy_db": 10 * np.log10(total(before)) + unit_db,
        "removed": total(removed) / total(before),
        "balanced_removed": share,
        "balanced_output": total(after * weights) / balanced,
        "coherent_removed": np.minimum(share, 1) * _coherence(pairs, rows, weights),
        "level_db": unit_db - 10 * total(np.log10(weights) * counts) / samples,
        "similarity": similarity,
        "windows": windows,
        "arrivals": clear.sum(axis=1),
        "arrivals_kept": list(map(_arrivals_kept, tiles, clear, cells)),
        "added": total(np.maximum(after - before, 0) * weights) / balanced,
    }
    return [Losses(**row) for row in by_row(columns)]


def _arrivals_kept(tile: _Removal, clear: Array, cells: Array) -> float:
    if not clear.any():
        return 0.0
    onsets = np.flatnonzero(clear), cells[clear]
    lost = (tile.removed[onsets] + tile.shared[onsets]) / tile.before[onsets]
    return float(kernels.median(1 - lost))


def _coherence(pairs: Array, rows: Array, weights: Array) -> Array | float:
    """Measure that of (tiles, 2, pairs, samples), under the gain of the first of each pair."""
    if not pairs.size:
        return 0.0
    gain = by_sample(np.sqrt(weights[np.arange(len(rows))[:, None], rows[:, 0]]), pairs.shape[-1])
    return coherence(pairs[:, 0] * gain, pairs[:, 1] * gain)
