"""The noise in the power that neighbouring traces do not share.

That power is D(x, t, f) = a(x)·N(t, f) + U(x, t, f). The noise has a factor a for each trace, and
is otherwise alike across many traces. U ≥ 0 is signal: statics, coupling, aliased dips, scattering.
It comes and goes with the signal, so the noise is the floor of D: the mean of those cells that lie
near the lowest. Where there is no U that is all cells, and the mean has no bias.
"""

from dataclasses import dataclass

import numpy as np

from seisproc.arrays import Array
from seisproc.transforms import kernels

# Empirical, set by trial on the synthetic models and on field records with added noise.
_GROUP_TRACES = 8
_CELL = 5  # frames, and frequencies, over which a group's power is compared with the lowest
_REACH = 17  # groups among which the lowest is sought
_SMOOTHING_GROUPS = 2.0  # σ
# Times the lowest: up to the first a cell counts in full, and beyond the second not at all.
_NEAR_LOWEST_GROUP = (1.5, 2.2)
_NEAR_LOWEST_PART = (1.6, 2.4)
_BANDS = 3
_SPANS = 4  # the parts of a trace, in frequency and time, that its factor is read from
_UNMEASURED = np.float32(1e-30)  # the power of a cell with no data, which the caller looks for


@dataclass(frozen=True)
class Floor:
    common: Array  # N, as (groups, frequencies, frames)
    centres: Array  # each group's middle trace
    factors: Array  # a, as (traces,)


def noise_floor(unshared: Array, measured: Array) -> Floor:
    """From D as (traces, frequencies, frames), and the (traces, frames) in which it is known."""
    groups = max(round(len(unshared) / _GROUP_TRACES), 1)
    edges = np.linspace(0, len(unshared), groups + 1).round().astype(int)
    traces = np.arange(len(unshared))
    centres = (edges[1:] + edges[:-1] - 1) / 2
    members = ((traces >= edges[:-1, None]) & (traces < edges[1:, None])).astype(np.float32)
    if not measured.all():
        unshared = unshared * measured[:, None].astype(np.float32)
    counts = kernels.along(members, measured.astype(np.float32), 0)[:, None]
    common = _across(kernels.along(members, unshared, 0), counts)
    factors = _trace_factors(
        unshared, common, np.abs(traces[:, None] - centres).argmin(1), measured
    )
    return Floor(_across(kernels.along(members / factors, unshared, 0), counts), centres, factors)


def lower_quartile_rank(count: int) -> tuple[int, np.float32]:
    """(its index among `count` sorted exponential powers, its expected share of their mean)."""
    rank = count // 4
    return rank, np.sum(1 / (count - np.arange(rank + 1)), dtype=np.float32)


def falling(values: Array, start: float, end: float) -> Array:
    """A weight: 1 up to `start`, and 0 from `end` on."""
    return ((end - values) / (end - start)).clip(0, 1)


def _across(sums: Array, counts: Array) -> Array:
    """N, from each group's sums over so many traces."""
    means = sums / kernels.maximum(counts, 1) + _UNMEASURED
    counts = counts + np.float32(1e-6)
    # Cells are smoothed relative to the whole gather's, since those differ by orders of magnitude.
    banded = np.log(kernels.three_point_sum(means, 1) / 3)
    typical = np.exp((banded * counts).sum(axis=0) / counts.sum(axis=0))
    relative = (means / typical).clip(0, 1e4)
    seen = kernels.maximum(kernels.uniform_filter1d(counts, _CELL, 2), 1e-6)
    broad = kernels.uniform_filter1d(
        kernels.uniform_filter1d(relative * counts, _CELL, 2), _CELL, 1
    )
    broad = kernels.maximum(broad / seen, 1e-9)
    candidates = np.where(seen > 0.4 * counts.max(), broad, 1e9)
    lowest = kernels.running(np.minimum, candidates, _REACH // 2, _REACH // 2, 0, np.inf)
    weights = falling(broad / lowest, *_NEAR_LOWEST_GROUP) * counts

    def pooled(values: Array) -> Array:
        far = kernels.maximum(kernels.uniform_filter1d(values, _REACH, 0, "constant"), 0)
        return kernels.gaussian_filter1d(values, _SMOOTHING_GROUPS, 0, "constant") + far / 100

    return pooled(weights * relative) / (pooled(weights) + 1e-20) * typical


def _trace_factors(unshared: Array, common: Array, nearest: Array, measured: Array) -> Array:
    frames = unshared.shape[2]
    expected = kernels.three_point_sum(common, 1) / 3 + _UNMEASURED
    spectrum = (expected / kernels.sum(expected, 1)).mean(axis=0).mean(axis=1)
    below = np.cumsum(spectrum) - spectrum / 2
    bands = np.minimum(below * _BANDS, _BANDS - 1).astype(int) == np.arange(_BANDS)[:, None]
    # Frequencies with next to no noise say little of its level.
    telling = spectrum / (spectrum + 0.3 * (spectrum @ spectrum))
    weights = (telling * bands).astype(np.float32)
    ratios = kernels.along(weights, (unshared / expected[nearest]).clip(0, 1e12), 1)
    starts = np.linspace(0, frames, min(max(frames // 8, 1), _SPANS), endpoint=False).astype(int)
    sums = np.add.reduceat(ratios, starts, axis=2).reshape(len(ratios), -1)
    counts = np.add.reduceat(measured * 1.0, starts, axis=1)[:, None] * weights.sum(axis=1)[:, None]
    counts = counts.reshape(sums.shape)
    means = sums / (counts + 1e-20)
    enough = counts >= 0.3 * counts.max(axis=1, keepdims=True)
    ordered = np.sort(np.where(enough, means, np.inf), axis=1)
    lowest = np.take_along_axis(ordered, enough.sum(axis=1, keepdims=True) // 8, 1) + 1e-20
    near = falling(means / lowest, *_NEAR_LOWEST_PART)
    factors = (near * sums).sum(axis=1) / ((near * counts).sum(axis=1) + 1e-20)
    return np.where(measured.any(axis=1), np.maximum(factors, 1e-6), 1).astype(np.float32)
