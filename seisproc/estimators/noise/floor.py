"""The noise in the power that neighbouring traces do not share.

That power is D(x, t, f) = a(x)·N(t, f) + U(x, t, f). The noise has a factor a for each trace, and
is otherwise alike across many traces. U ≥ 0 is signal: statics, coupling, aliased dips, scattering.
It comes and goes with the signal, so the noise is the floor of D: the mean of those cells that lie
near the lowest. Where there is no U that is all cells, and the mean has no bias.
"""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d, minimum_filter1d, uniform_filter1d

from seisproc.arrays import Array
from seisproc.transforms.patches import three_point_sum

# Empirical, set by trial on the synthetic models and on field records with added noise.
_GROUP_TRACES = 8
_CELL = 5  # frames, and frequencies, over which a group's power is compared with the lowest
_REACH = 17  # groups among which the lowest is sought
_SMOOTHING_GROUPS = 2.0  # σ
# Times the lowest: up to the first a cell counts in full, and beyond the second not at all.
_NEAR_LOWEST_GROUP, _NEAR_LOWEST_PART = (1.5, 2.2), (1.6, 2.4)
_BANDS, _SPANS = 3, 4  # the parts of a trace, in frequency and time, that its factor is read from
_TINY = np.float32(1e-30)


@dataclass(frozen=True)
class Floor:
    common: Array  # N, as (groups, frames, frequencies)
    centres: Array  # each group's middle trace
    factors: Array  # a, as (traces,)


def noise_floor(unshared: Array, measured: Array) -> Floor:
    """From D, and the (traces, frames) in which it is known."""
    common, centres = _across(unshared, measured)
    nearest = np.abs(np.arange(len(unshared))[:, None] - centres).argmin(axis=1)
    factors = _trace_factors(unshared, common, nearest, measured)
    return Floor(*_across(unshared / factors[:, None, None], measured), factors)


def lower_quartile_rank(count: int) -> tuple[int, np.float32]:
    """(its index among `count` sorted exponential powers, its expected share of their mean)."""
    rank = count // 4
    return rank, np.sum(1 / (count - np.arange(rank + 1)), dtype=np.float32)


def falling(values: Array, start: float, end: float) -> Array:
    """A weight: 1 up to `start`, and 0 from `end` on."""
    return np.clip((end - values) / (end - start), 0, 1)


def _across(power: Array, measured: Array) -> tuple[Array, Array]:
    groups = max(round(len(power) / _GROUP_TRACES), 1)
    edges = np.linspace(0, len(power), groups + 1).round().astype(int)
    counts = np.add.reduceat(measured.astype(np.float32), edges[:-1])[..., None]
    means = np.add.reduceat(power * measured[..., None], edges[:-1]) / np.maximum(counts, 1) + _TINY
    counts += np.float32(1e-6)
    # Cells are smoothed relative to the whole gather's, since those differ by orders of magnitude.
    banded = np.log(three_point_sum(means, 2) / 3)
    typical = np.exp((banded * counts).sum(axis=0) / counts.sum(axis=0))
    relative = np.minimum(means / typical, 1e4)
    seen = uniform_filter1d(counts, _CELL, axis=1).clip(1e-6)
    broad = uniform_filter1d(uniform_filter1d(relative * counts, _CELL, axis=1), _CELL, axis=2)
    broad = (broad / seen).clip(1e-9)
    lowest = minimum_filter1d(np.where(seen > 0.4 * counts.max(), broad, 1e9), _REACH, axis=0)
    weights = falling(broad / lowest, *_NEAR_LOWEST_GROUP) * counts

    def pooled(values: Array) -> Array:
        far = uniform_filter1d(values, _REACH, axis=0, mode="constant").clip(0)
        return gaussian_filter1d(values, _SMOOTHING_GROUPS, axis=0, mode="constant") + far / 100

    floor = pooled(weights * relative) / (pooled(weights) + 1e-20) * typical
    return floor.astype(np.float32), (edges[1:] + edges[:-1] - 1) / 2


def _trace_factors(unshared: Array, common: Array, nearest: Array, measured: Array) -> Array:
    frames = unshared.shape[1]
    expected = three_point_sum(common, 2) / 3 + _TINY
    spectrum = (expected / expected.sum(axis=2, keepdims=True)).mean(axis=(0, 1))
    running = np.cumsum(spectrum) - spectrum / 2
    bands = np.minimum(running * _BANDS, _BANDS - 1).astype(int)[:, None] == np.arange(_BANDS)
    # Frequencies with next to no noise say little of its level.
    telling = spectrum / (spectrum + 0.3 * (spectrum @ spectrum))
    weights = (telling[:, None] * bands).astype(np.float32)
    ratios = (np.minimum(unshared / expected[nearest], 1e12) @ weights) * measured[..., None]
    starts = np.linspace(0, frames, np.clip(frames // 8, 1, _SPANS), endpoint=False).astype(int)
    sums = np.add.reduceat(ratios, starts, axis=1).reshape(len(ratios), -1)
    counts = np.add.reduceat(measured * 1.0, starts, axis=1)[..., None] * weights.sum(axis=0)
    counts = counts.reshape(sums.shape)
    means = sums / (counts + 1e-20)
    enough = counts >= 0.3 * counts.max(axis=1, keepdims=True)
    ordered = np.sort(np.where(enough, means, np.inf), axis=1)
    lowest = np.take_along_axis(ordered, enough.sum(axis=1, keepdims=True) // 8, 1) + 1e-20
    near = falling(means / lowest, *_NEAR_LOWEST_PART)
    factors = (near * sums).sum(axis=1) / ((near * counts).sum(axis=1) + 1e-20)
    return np.where(measured.any(axis=1), np.maximum(factors, 1e-6), 1).astype(np.float32)
