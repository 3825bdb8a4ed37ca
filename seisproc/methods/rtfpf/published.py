"""The forms of Jiryaei Sharahi (2013): the peak filter along traces, parallel lines, or a fan."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from seisproc.arrays import Array
from seisproc.methods.rtfpf import constants
from seisproc.transforms.radial import Fan, Parallel
from seisproc.transforms.wigner import peak_filter


@dataclass(frozen=True)
class PeakFilter:
    """The settings of the peak filter, which is applied by calling them on a grid.

    Attributes
    ----------
    window : Its odd length, in points along a line.
    iterations : The number of passes.
    smoothed : Whether the distribution is averaged over half the window.
    """

    window: int
    iterations: int = 1
    smoothed: bool = False

    @property
    def smoothing(self) -> int:
        """The points over which the distribution is averaged."""
        return max(self.window // 2 | 1, constants.SHORTEST_WINDOW) if self.smoothed else 1

    @property
    def reach(self) -> int:
        """How far along a line one sample's influence goes."""
        return self.iterations * (self.window // 2 + self.smoothing // 2)

    def __call__(self, grid: Array, stride: int = 0) -> Array:
        for _ in range(self.iterations):
            grid = peak_filter(grid, self.window, stride, self.smoothing)
        return grid


def _in_pieces(data: Array, length: int, margin: int, function: Callable[[slice], Array]) -> Array:
    """Join `function` of overlapping spans of time, which bounds the size of the grids."""
    samples = data.shape[1]
    output = np.empty_like(data)
    for start in range(0, samples, length):
        first = max(start - margin, 0)
        result = function(slice(first, min(start + length + margin, samples)))
        output[:, start : start + length] = result[:, start - first : start - first + length]
    return output


def along_parallels(data: Array, positions: Array, step: float, tfpf: PeakFilter) -> Array:
    """Filter along parallel lines that move away from position 0, on each side of it.

    Parameters
    ----------
    data : (traces, samples)
    positions : (traces,), from the source, in any unit.
    step : The distance that a line advances for each time sample.
    tfpf : The peak filter.

    Returns
    -------
    (traces, samples)
    """
    output = np.empty_like(data)
    for side in positions < 0, positions >= 0:
        rows = np.flatnonzero(side)[np.argsort(np.abs(positions[side]), kind="stable")]
        if rows.size:
            output[rows] = _one_side(data[rows], np.abs(positions[rows]), step, tfpf)
    return output


def _one_side(data: Array, distances: Array, step: float, tfpf: PeakFilter) -> Array:
    lines = Parallel(_within_reach(_distinct(distances)), step)
    return _in_pieces(
        data,
        max(constants.LATTICE_POINTS // len(lines.lattice), tfpf.reach),
        tfpf.reach,
        lambda span: lines.inverse(tfpf(lines.forward(data[:, span]), lines.stride)),
    )


def along_rays(
    data: Array, positions: Array, times: Array, exponent: float, tfpf: PeakFilter
) -> Array:
    """Filter along rays from position 0 and time 0. What comes before that time is left alone.

    Parameters
    ----------
    data : (traces, samples)
    positions : (traces,), from the origin, in any unit.
    times : (samples,), from the origin, in seconds.
    exponent : That of the interpolation, as for `transforms.radial.resample`.
    tfpf : The peak filter.

    Returns
    -------
    (traces, samples)
    """
    order = np.argsort(positions, kind="stable")
    after = times > 0
    later = data[order][:, after]
    places = _distinct(positions[order])
    times = times[after]

    def piece(span: slice) -> Array:
        fan = Fan(places, times[span], exponent)
        return fan.inverse(tfpf(fan.forward(later[:, span])))

    output = data.copy()
    output[np.ix_(order, after)] = _in_pieces(later, constants.FAN_SAMPLES, tfpf.reach, piece)
    return output


def _distinct(positions: Array) -> Array:
    """Move apart any of the rising positions that coincide."""
    gaps = np.diff(positions)
    least = constants.LEAST_TRACE_GAP * (np.median(gaps[gaps > 0]) if gaps.any() else 1.0)
    return positions + np.append(0, np.cumsum(np.where(gaps > 0, 0, least)))


def _within_reach(positions: Array) -> Array:
    """Narrow vast gaps, since wild offsets would stretch the lattice without end."""
    gaps = np.diff(positions)
    if not gaps.size:
        return positions
    widest = constants.WIDEST_TRACE_GAP * np.median(gaps)
    if gaps.mean() <= widest:
        return positions
    return positions[0] + np.append(0, np.cumsum(np.minimum(gaps, widest)))
