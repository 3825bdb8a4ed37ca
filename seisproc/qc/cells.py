"""Sums over short cells of each trace, and the gain that evens a record.

The gain is 1/√P. P is the median power of nine neighbouring traces, so that a bad channel keeps
its weight, but never under a sixteenth of the trace's own, nor under the median trace's power at
that time or any later one. The quiet before the first arrivals therefore stays quiet.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.ndimage import correlate1d

from seisproc.arrays import Array
from seisproc.transforms import kernels
from seisproc.transforms.smoothing import quantile_where
from seisproc.transforms.stft import STFT

# These were chosen, not fitted.
CELL = 32  # samples
_LEVEL_WINDOW = 0.06, 0.32, 0.76, 1.0, 0.76, 0.32, 0.06  # over cells; about 100 samples wide
_NEGLIGIBLE_SAMPLES = 0.2  # in that window; with fewer, the level fades to zero
_NEIGHBOURS = 9  # traces
_HEAVIEST = 16.0  # in power: the most that a cell counts for, beside its neighbours
_HEAVIEST_NOISE = 100.0  # the same for the input, where the gain follows a reference
_RANGE = 1e-10  # of power, under the loudest cell, beyond which there is only rounding error


def cell_sums(first: Array, second: Array) -> Array:
    """Return (traces, cells) of Σ first·second. The last cell takes the samples left over."""
    sums = kernels.block_sums(first, second, CELL)
    count = max(first.shape[1] // CELL, 1)
    if sums.shape[1] > count:
        sums[:, -2] += sums[:, -1]
    return np.ascontiguousarray(sums[:, :count])


def cell_counts(live: Array) -> Array:
    """Return (traces, cells): the live samples in each."""
    starts = np.arange(max(live.shape[1] // CELL, 1)) * CELL
    if live.all():
        return np.full((len(live), len(starts)), np.append(starts[1:], live.shape[1]) - starts)
    return np.add.reduceat(live, starts, axis=1, dtype=np.int16)


def by_sample(cells: Array, samples: int) -> Array:
    """Interpolate (..., cells) to (..., samples), linearly between the cells' centres."""
    lead = CELL // 2  # with so many more samples in front, frame n + 1 is centred on cell n
    frames = STFT(lead + samples, 2 * CELL)
    rows = cells.reshape(-1, cells.shape[-1]).take(np.arange(frames.count) - 1, 1, mode="clip")
    return frames.spread(rows).reshape(*cells.shape[:-1], -1)[..., lead:]


@dataclass(frozen=True)
class Levels:
    """The mean square by cell, smoothed over about 100 samples, of a record or of a batch."""

    own: Array  # (..., traces, cells)
    shared: Array  # (..., traces, cells): the median of the neighbours
    typical: Array  # (..., 1, cells): the median live trace's
    counts: Array  # (..., traces, cells): live samples

    @property
    def floor(self) -> Array:
        """The median trace's power at each time, or at a later one where that is greater."""
        later = np.maximum.accumulate(self.typical[..., ::-1], axis=-1)[..., ::-1]
        return later + _RANGE * self.own.max(axis=(-2, -1), keepdims=True) + 1e-60

    def weights(self, signal: Self | None = None) -> Array:
        """Return the squared gain in each cell. It evens the `signal`, where that is known."""
        signal = signal or self
        loudest = np.maximum(signal.own / _HEAVIEST, self.own / _HEAVIEST_NOISE)
        return 1 / np.maximum(np.maximum(signal.shared, loudest), self.floor)

    def balanced(self, data: Array) -> Array:
        """Scale the record so that no part is louder than 1, for measures of correlation."""
        return data * by_sample(np.maximum(self.own, self.floor) ** -0.5, data.shape[1])


def levels_of(data: Array, live: Array) -> Levels:
    """Measure a record's levels. `data` is (traces, samples), and zero where it is not `live`."""
    return levels_of_cells(cell_sums(data, data), cell_counts(live))


def levels_of_cells(energy: Array, counts: Array) -> Levels:
    """The same, from (..., traces, cells) of the sums of squares and of the live samples."""
    sums, samples = (
        correlate1d(x, _LEVEL_WINDOW, output=float, mode="constant") for x in (energy, counts)
    )
    own = sums / np.maximum(samples, _NEGLIGIBLE_SAMPLES)
    by_trace = own.swapaxes(0, -2)
    live = counts.swapaxes(0, -2) > 0
    shared = kernels.median_filter(by_trace, min(_NEIGHBOURS, len(by_trace) - 1 | 1))
    typical = np.where(live.any(axis=0), quantile_where(by_trace, live, 0.5), 0)
    return Levels(own, shared.swapaxes(0, -2), typical[..., None, :], counts)
