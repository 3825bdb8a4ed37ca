"""The peak filter along the layers of a section or a cube, in one lateral direction.

A path runs from each sample along the dips, both ways. It stops at a fault, a mute or the side of
the data. From there on, the other side of the window stands in for it, so that the window keeps to
one side. Where both sides stop, the window ends.

Windows of several lengths may be mixed. Their Wigner-Ville distributions are then added, which is
to taper the lags, and the peak of the sum is taken.
"""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from seisproc.arrays import TINY, Array
from seisproc.transforms import kernels, wigner
from seisproc.transforms.steering import Paths

_CHUNK = 1 << 15  # samples whose paths are followed at one time, so that they stay in the cache
_NEGLIGIBLE_WEIGHT = 0.02  # of the windows that reach a lag, for it to be left out; chosen
_LEAST_AMPLITUDE = 1e-9  # of the first lag, so that a window that ends at once still has a peak


def along_last(values: Array, grid: tuple[int, ...], axis: int) -> Array:
    """View the traces as lines that run along one lateral axis.

    Parameters
    ----------
    values : (traces, samples)
    grid : The lateral shape of the traces.
    axis : That axis.

    Returns
    -------
    (traces, samples) for a section, or (lines, traces, samples).
    """
    return np.moveaxis(values.reshape(*grid, -1), axis, -2)


class LayerFilter:
    """The paths along the layers, and where they stop.

    Arrays have a row for each trace. The lines of a cube lie end to end, as `along_last` orders
    them, with a closed gate on the last trace of each.

    Parameters
    ----------
    dips : (traces, samples), in samples per trace.
    gates : (traces, samples), the chance that a layer goes on from each trace to the next.
    period : The signal's dominant period, in samples.
    reach : The most traces that a path goes each way.
    hop : The samples from one frame to the next, in which windows are chosen.
    """

    def __init__(self, dips: Array, gates: Array, period: float, reach: int, hop: float) -> None:
        self._paths = Paths(dips, period, reach)
        self._reach = reach
        run = self._paths.run
        if run > 1:  # a run of samples shares one path, which stops if any of theirs would
            gates = kernels.running(np.minimum, gates, run // 2, run // 2, 1, 1)
        self._gates = self._paths.gate_table(gates)
        middles = run * np.arange(self._paths.runs) + (run - 1) / 2
        self._frames = np.rint(np.minimum(middles, dips.shape[1] - 1) / hop).astype(int)

    def table(self, data: Array) -> Array:
        """Prepare traces for the other methods.

        Parameters
        ----------
        data : (traces, samples)
        """
        return self._paths.table(data)

    def removed_energy(self, data: Array, table: Array, weights: Array, stride: int) -> Array:
        """Measure what each of several weighted means would remove from some of the traces.

        Parameters
        ----------
        data : (traces, samples)
        table : Their `table`.
        weights : (means, reach + 1), those of s(n+m) + s(n-m) from m = 0.
        stride : The step between the traces that are measured, from the first.

        Returns
        -------
        (means, those traces, frames), as sums of squares over the samples nearest to each frame.
        """
        removing = -weights
        removing[:, 0] += 0.5
        parts = []
        for rows in _chunks(data, stride):
            sums, _ = self._series(data, table, rows, self._reach)
            removed = kernels.along(removing, sums, 0)
            parts.append(self._frame_sums(np.einsum("wsnr,wsnr->wnr", removed, removed)))
        return np.concatenate(parts, axis=1)

    def frame_sums(self, values: Array) -> Array:
        """Sum over the same samples as `removed_energy` does.

        Parameters
        ----------
        values : (traces, samples)
        """
        return self._frame_sums(self._paths.in_runs(values).sum(axis=0))

    def peak_filtered(self, data: Array, table: Array, reaching: Array) -> Array:
        """Peak filter the series that runs along the path through each sample.

        Parameters
        ----------
        data : (traces, samples)
        table : Their `table`.
        reaching : (reach, traces, frames), the weight of all the windows that reach each lag.

        Returns
        -------
        (traces, samples)
        """
        unit = amplitude_unit(data, self._reach)
        filtered = np.empty_like(data)
        for rows in _chunks(data, 1):
            wanted = reaching[:, rows]
            reach = max(int((wanted.max(axis=(1, 2)) > _NEGLIGIBLE_WEIGHT).sum()), 1)
            sums, reached = self._series(data, table, rows, reach)
            reached *= wanted[:reach].take(self._frames, axis=2)
            amplitudes = kernels.along(_lag_tapers(reach), reached, 0).reshape(reach, -1)
            amplitudes[0] += _LEAST_AMPLITUDE
            phases = wigner.lag_phases(sums, unit).reshape(reach, self._paths.run, -1)
            peaks = wigner.tapered_peak(phases, amplitudes).reshape(sums.shape[1:])
            # The weight that does not reach the first lag is that of no filter at all.
            recorded = sums[0] / 2
            mixed = recorded + (peaks * np.float32(unit) - recorded) * reached[0]
            filtered[rows] = self._paths.in_traces(mixed)
        return filtered

    def _series(self, data: Array, table: Array, rows: slice, reach: int) -> tuple[Array, Array]:
        """Return s(n+m) + s(n-m) from m = 0, and from m = 1 the chance that a path gets so far."""
        centre = self._paths.in_runs(data[rows])
        sums = np.empty((reach + 1, *centre.shape), np.float32)
        reached = np.empty((reach, *centre.shape[1:]), np.float32)
        np.add(centre, centre, out=sums[0])
        sides = self._paths.follow_gated(table, self._gates, rows, reach)
        for total, either, (values, chances) in zip(sums[1:], reached, sides, strict=True):
            np.maximum(chances[0], chances[1], out=either)
            weights = chances * (2 / (chances[0] + chances[1] + TINY))
            np.multiply(values[0], weights[0], out=total)
            total += values[1] * weights[1]
        return sums, reached

    def _frame_sums(self, by_run: Array) -> Array:
        starts = np.searchsorted(self._frames, np.arange(self._frames[-1] + 1))
        return np.add.reduceat(by_run, starts, axis=-1)


def amplitude_unit(data: Array, reach: int) -> float:
    """Return the amplitude that is to stand for one cycle per sample.

    Parameters
    ----------
    data : (traces, samples)
    reach : Half the longest window, in traces.
    """
    # The longer the window, the smaller the swing that keeps the distribution to one ridge.
    swing = max(data.max(), -data.min(), 2 * np.sqrt(reach) * data.std())
    return float(swing / wigner.HALF_RANGE + 1e-30)


def _chunks(data: Array, stride: int) -> Iterator[slice]:
    step = stride * max(_CHUNK // data.shape[1], 1)
    return (slice(start, start + step, stride) for start in range(0, len(data), step))


@lru_cache(maxsize=64)
def _lag_tapers(reach: int) -> Array:
    """Return the matrix from the weights that reach each lag to the amplitudes a_m of the mixture.

    A window of M lags has a_m = 1 / Σ m² up to M, if its peak is to count with a weight of 1.
    """
    heights = 1 / np.cumsum(np.arange(1, reach + 1) ** 2)
    ending_at = np.eye(reach) - np.eye(reach, k=1)
    return ((np.tri(reach).T * heights) @ ending_at).astype(np.float32)
