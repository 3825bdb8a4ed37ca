"""Fits the noise model to the floor of the incoherent power.

On trace x, at time t and frequency f, the power that neighbouring traces do not share is

    D(x, t, f) = a(x) · N(x, t, f) + U(x, t, f).

The noise has a factor a for each trace, and is otherwise smooth across the traces (N). U ≥ 0 is
signal that looks incoherent: statics, uneven coupling, aliased dips, scattering and faults. It
comes and goes with the signal, so the noise is the floor of D, as in the minimum statistics of
speech processing (Martin, 2001). The estimate is a trimmed mean, of those cells that lie near the
quietest. Where there is no U that is all cells, and the mean has no bias.

N is fitted with a = 1, then a is fitted, and then N again. The shape of N over frequency is
averaged over all traces, and gives the model's spectrum.
"""

from functools import lru_cache

import numpy as np

from seisproc.arrays import TINY, Array
from seisproc.estimators.noise import constants
from seisproc.estimators.noise.model import LARGEST_RATIO
from seisproc.estimators.statics import shrink_towards_zero
from seisproc.transforms import kernels
from seisproc.transforms.smoothing import fill_gaps
from seisproc.transforms.stft import STFT

# The power that is given to a cell with no data. It lies far under any that is measured.
_NO_POWER = np.float32(1e-30)
_LEAST_POWER = 1e-28


def fit_noise_floor(
    incoherent: Array, measured: Array, grid: tuple[int, ...], frames: STFT
) -> tuple[Array, Array]:
    """Estimate the noise's variance and spectrum.

    Parameters
    ----------
    incoherent : D as (traces, frequencies, frames), scaled so that white noise gives its variance.
    measured : (traces, frames), true where D is known.
    grid : The lateral shape of the traces.
    frames : The windows in time.

    Returns
    -------
    The variance as (traces, frames), and the spectrum as (frames, frequencies).
    """
    groups = _trace_groups(grid)
    weights = measured.astype(np.float32)[:, None]
    if not measured.all():
        incoherent = incoherent * weights
    counts = groups.sums(weights)
    floor = _smooth_floor(groups.sums(incoherent), counts)
    parts = constants.GATHER_PARTS if len(grid) == 1 else constants.CUBE_PARTS
    factors = _trace_factors(incoherent, measured, groups.flat(floor), groups.nearest, parts)
    factors = factors[:, None]
    if np.ptp(factors):
        floor = _smooth_floor(groups.sums(incoherent / factors[:, None]), counts)
    else:  # the fit would only be scaled
        floor = floor / factors[0]
    floor = groups.flat(floor)

    mean_over_frequency = frames.multiplicity / frames.size
    variance = kernels.along(mean_over_frequency, floor, 1) + _NO_POWER
    spectrum = (floor / variance).sum(axis=0).T
    spectrum = kernels.uniform_filter1d(spectrum, constants.SPECTRUM_FRAMES, 0)
    spectrum = np.maximum(spectrum, 0) + 1e-9
    spectrum /= (spectrum @ mean_over_frequency)[:, None]
    logs = fill_gaps(np.log(variance[:, 0]), variance[:, 0] > _LEAST_POWER)
    logs = kernels.three_point_sum(logs, 1) / 3
    return np.exp(groups.interpolate(logs)) * factors, spectrum


class _TraceGroups:
    """Divides the traces into runs, or a cube's into squares, of about `GROUP_TRACES`."""

    def __init__(self, grid: tuple[int, ...]) -> None:
        side = constants.GROUP_TRACES ** (1 / len(grid))
        self._grid = grid
        self._shape = tuple(max(round(count / side), 1) for count in grid)
        self._members = []  # for each axis, (groups, traces)
        self._places = []  # for each axis, the traces' places among the groups' centres
        for count, groups in zip(grid, self._shape, strict=True):
            edges = np.linspace(0, count, groups + 1).round()
            traces = np.arange(count)
            members = (traces >= edges[:-1, None]) & (traces < edges[1:, None])
            centres = (edges[1:] + edges[:-1] - 1) / 2
            self._members.append(members.astype(np.float32))
            self._places.append(np.interp(traces, centres, np.arange(groups)))
        own = np.ix_(*(members.argmax(axis=0) for members in self._members))
        self.nearest = np.ravel_multi_index(own, self._shape).ravel()  # each trace's group

    def sums(self, values: Array) -> Array:
        """Sum (traces, ...) to (groups along each lateral axis, ...)."""
        values = values.reshape(*self._grid, *values.shape[1:])
        for axis, members in enumerate(self._members):
            values = kernels.along(members, values, axis)
        return values

    def flat(self, values: Array) -> Array:
        """Reshape (groups along each lateral axis, ...) to (groups, ...)."""
        return values.reshape(-1, *values.shape[len(self._shape) :])

    def interpolate(self, values: Array) -> Array:
        """Interpolate (groups, frames) linearly to (traces, frames)."""
        values = values.reshape(*self._shape, -1)
        for axis, places in enumerate(self._places):
            distances = np.abs(places[:, None] - np.arange(self._shape[axis]))
            values = kernels.along((1 - distances).clip(0).astype(np.float32), values, axis)
        return self.flat(values)


_trace_groups = lru_cache(maxsize=16)(_TraceGroups)


def _ramp_down(values: Array, start: float, end: float) -> Array:
    return ((end - values) / (end - start)).clip(0, 1)


def _smooth_floor(sums: Array, counts: Array) -> Array:
    """Estimate N from each group's sums of D, which are (..., frequencies, frames)."""
    *lateral, frequency, time = range(sums.ndim)
    means = sums / np.maximum(counts, 1) + _NO_POWER
    counts = counts + np.float32(1e-6)
    # Cells differ by orders of magnitude, so they are smoothed relative to the mean of all groups.
    logs = np.log(kernels.three_point_sum(means, frequency) / 3)
    typical = np.exp((logs * counts).sum(axis=tuple(lateral)) / counts.sum(axis=tuple(lateral)))
    relative = (means / typical).clip(0, constants.RELATIVE_POWER_CLIP)

    cell_counts = kernels.uniform_filter1d(counts, constants.CELL_SIZE, time)
    cell_counts = np.maximum(cell_counts, 1e-6)
    cells = kernels.uniform_filter1d(relative * counts, constants.CELL_SIZE, time)
    cells = kernels.uniform_filter1d(cells, constants.CELL_SIZE, frequency)
    cells = np.maximum(cells / cell_counts, 1e-9)

    search = round(constants.SEARCH_GROUPS ** (1 / len(lateral))) | 1
    full = cell_counts > constants.LEAST_CELL_SHARE * counts.max()
    quietest = np.where(full, cells, np.inf)
    for axis in lateral:
        quietest = kernels.running(np.minimum, quietest, search // 2, search // 2, axis, np.inf)
    weights = _ramp_down(cells / quietest, *constants.GROUP_RAMP) * counts

    def smooth(values: Array) -> Array:
        near = values
        distant = values
        for axis in lateral:
            near = kernels.gaussian_filter1d(near, constants.SMOOTHING_GROUPS, axis, "constant")
            distant = kernels.uniform_filter1d(distant, search, axis, "constant")
        return near + constants.DISTANT_WEIGHT * np.maximum(distant, 0)

    # On a long, steady slope no cell is near the quietest, which then stands for the floor.
    fallback = constants.QUIETEST_WEIGHT * np.minimum(quietest, cells)
    total = smooth(weights * relative) + fallback
    return total / (smooth(weights) + np.float32(constants.QUIETEST_WEIGHT)) * typical


def _trace_factors(
    incoherent: Array, measured: Array, floor: Array, nearest: Array, parts: constants.TraceParts
) -> Array:
    """Estimate a, as the mean of D / N over the quieter parts of each trace."""
    traces, _, frames = incoherent.shape
    expected = kernels.three_point_sum(floor, 1) / 3 + _NO_POWER
    spectrum = (expected / kernels.sum(expected, 1)).mean(axis=0).mean(axis=1)
    # The bands hold equal shares of the noise. Frequencies with little noise count for less.
    bands = parts.bands
    band_of = np.minimum((np.cumsum(spectrum) - spectrum / 2) * bands, bands - 1).astype(int)
    relevance = spectrum / (spectrum + constants.WEAK_FREQUENCY * (spectrum @ spectrum))
    band_weights = (relevance * (band_of == np.arange(bands)[:, None])).astype(np.float32)
    ratios = kernels.along(band_weights, (incoherent / expected[nearest]).clip(0, LARGEST_RATIO), 1)

    spans = np.clip(frames // parts.span_frames, 1, parts.spans)
    starts = np.linspace(0, frames, spans, endpoint=False).astype(int)
    sums = np.add.reduceat(ratios, starts, axis=2).reshape(traces, -1)
    frame_counts = np.add.reduceat(measured.astype(float), starts, axis=1)
    counts = (frame_counts[:, None] * band_weights.sum(axis=1)[:, None]).reshape(traces, -1)
    means = sums / (counts + TINY)

    full = counts >= constants.LEAST_PART_SHARE * counts.max(axis=1, keepdims=True)
    ordered = np.sort(np.where(full, means, np.inf), axis=1)
    rank = (full.sum(axis=1, keepdims=True) * parts.quiet_quantile).astype(int)
    quiet = np.take_along_axis(ordered, rank, 1) + TINY
    weights = _ramp_down(means / quiet, *constants.PART_RAMP)
    used = (weights * counts).sum(axis=1) + TINY
    logs = np.log(np.maximum((weights * sums).sum(axis=1) / used, 1e-6))

    # On a short trace a factor is uncertain. Noise of this band gives so many independent powers.
    per_frame = relevance.sum() ** 2 / (relevance @ relevance) / 2
    independent = per_frame * used / relevance.sum()
    known = measured.any(axis=1)
    factors = np.ones(traces, np.float32)
    if known.any():
        centre = kernels.median(logs[known])
        departures = shrink_towards_zero(logs[known] - centre, 1 / independent[known])
        factors[known] = np.exp(centre + departures)
    return factors
