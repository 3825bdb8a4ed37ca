"""The signal's share of a section's power, by time and frequency: what continues along the layers.

Model: a trace is a + n, and the mean of some other traces along the local dip is a + m, where the
noises n and m are independent. Their cross-spectrum is then the signal's power spectrum, and

    γ(τ, f) = Re⟨A·B*⟩ / ⟨|A|²⟩

is the signal's share of the power, with A and B the short-time spectra of the trace and of that
mean (White, 1973). Migration spreads noise over a few traces, so the others are five to nine places
away. Geology that changes within that distance counts as noise, so γ is a lower bound.

References
----------
White (1973), The estimation of signal spectra and related quantities by means of the multiple
coherence function, Geophysical Prospecting 21.
"""

import numpy as np
from scipy.ndimage import uniform_filter1d

from seisproc.arrays import Array
from seisproc.methods.gabor import constants
from seisproc.transforms.steering import Paths, local_dips

_CHUNK = 1 << 15  # samples whose paths are followed at one time, so that they stay in the cache


class LayerPaths:
    """The paths along the dips of a section, or along both directions of a part of a cube.

    Parameters
    ----------
    guide : (traces, samples), at an even level. Its dips are followed.
    live : (traces, samples), true for the samples that count.
    positions : (traces, dimensions), in whole traces. There may be gaps.
    period : The dominant period, in samples.
    distances : The nearest and the farthest traces that count as a trace's neighbours.
    """

    def __init__(
        self, guide: Array, live: Array, positions: Array, period: float, distances: tuple[int, int]
    ) -> None:
        self._live = live
        self._distances = distances
        self._directions = []
        farthest = self._distances[1]
        for axis in range(positions.shape[1]):
            rows = _rows_along(positions, axis, farthest)
            if rows is not None:
                dips = local_dips(_spaced(guide, rows), period, constants.DIP_TRACES)
                self._directions.append((rows, Paths(dips, period, farthest)))

    def neighbours(self, data: Array) -> tuple[Array, Array]:
        """Average the other traces along the layers.

        Parameters
        ----------
        data : (traces, samples)

        Returns
        -------
        mean : (traces, samples)
        known : (traces, samples), false where there is no other trace at the right distance.
        """
        nearest, farthest = self._distances
        sums = np.zeros(data.shape, np.float32)
        counts = np.zeros(data.shape, np.float32)
        for rows, paths in self._directions:
            table = paths.table(_spaced(data, rows), _spaced(self._live, rows))
            step = max(_CHUNK // data.shape[1], 1)
            for start in range(0, len(rows), step):
                part = slice(start, start + step)
                total = np.zeros((2, paths.run, len(rows[part]), paths.runs), np.float32)
                count = np.zeros(total.shape, np.uint8)
                for values in paths.follow(table, rows[part], farthest, nearest):
                    present = ~np.isnan(values)
                    total += np.where(present, values, 0)
                    count += present
                sums[part] += paths.in_traces(total[0] + total[1])
                counts[part] += paths.in_traces(count[0] + count[1])
        known = (counts > 0) & self._live
        return sums / np.maximum(counts, 1) * known, known


def levelled(data: Array, live: Array, period: float) -> Array:
    """Apply a slow AGC, so that every trace and time counts alike.

    Parameters
    ----------
    data : (traces, samples)
    live : (traces, samples), true for the samples that count. The others are set to zero.
    period : The dominant period, in samples.
    """
    data = data * live
    length = int(constants.AGC_PERIODS * period) | 1
    cover = uniform_filter1d(live.astype(np.float32), length) + np.float32(1e-3)
    power = np.abs(uniform_filter1d(data**2, length)) / cover
    return data / np.sqrt(power + np.float32(1e-12 * power.max() + 1e-30))


def _rows_along(positions: Array, axis: int, gap: int) -> Array | None:
    """Lay the runs of adjacent traces along one axis end to end, with `gap` empty rows between.

    Returns each trace's row; or None if most traces have no neighbour along this axis.
    """
    others = np.delete(positions, axis, axis=1)
    order = np.lexsort((positions[:, axis], *others.T))
    steps = np.diff(positions[order, axis])
    broken = np.diff(others[order], axis=0).any(axis=1) | (steps < 1) | (steps > gap)
    if 2 * broken.sum() >= len(positions) - 1:
        return None
    rows = np.empty(len(positions), int)
    rows[order] = np.append(0, np.cumsum(np.where(broken, gap + 1, steps)))
    return rows


def _spaced(values: Array, rows: Array) -> Array:
    spaced = np.zeros((rows.max() + 1, values.shape[1]), values.dtype)
    spaced[rows] = values
    return spaced
