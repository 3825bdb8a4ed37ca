"""Gives a 3-D filter a cube with no holes and with even noise, and takes its result back."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import gaussian_filter

from seisproc.arrays import Array
from seisproc.estimators.cube.leaks import with_leaks_put_back
from seisproc.estimators.cube.noise import cube_noise
from seisproc.estimators.cube.shrink import shrunk
from seisproc.estimators.noise.edges import faded_beside_mutes
from seisproc.estimators.noise.model import NoiseModel
from seisproc.geometry.gather import Gather
from seisproc.geometry.volume import Volume
from seisproc.transforms.blocks import Blocks

SHORTEST_PERIOD = 12  # samples; with fewer, a window has too few frequencies
# Empirical, set by trial on cubes with holes and uneven noise.
_LINES = 16
_PERIODS = 3
_THRESHOLD = 4.0  # of the first estimate
_AROUND = 4.0  # σ in lines, over which the weights average 1
_HEAVIEST = 2.5
_HEAVIEST_STEP = 1.5
_EVEN = 0.02  # the mean of (w - 1)² under which weights are not worth their cost


@dataclass(frozen=True)
class BalancedCube:
    data: Array
    noise: NoiseModel
    period: float  # of the signal, in samples
    volume: Volume
    recorded_noise: NoiseModel  # before the traces were weighted
    muted: Array

    def pilot(self) -> Array:
        """A quick estimate of the signal."""
        return _first_estimate(self.data, self.noise, self.period)

    def restore(self, filtered: Array) -> Array:
        """The gather's traces, from a filtered `data`."""
        recorded = self.volume.data
        filtered = with_leaks_put_back(recorded, filtered, self.recorded_noise, self.period)
        variance = self.recorded_noise.variance
        return self.volume.rows(
            faded_beside_mutes(recorded, filtered, variance, self.muted, self.period)
        )

    def noise_rms(self) -> Array:
        """Of each of the gather's traces."""
        sums = self.recorded_noise.variance.sum(axis=2, dtype=float), self.volume.live.sum(axis=2)
        return np.sqrt(self.volume.rows(sums[0]) / self.volume.rows(sums[1]))


def balance_cube(
    gather: Gather, period: float, strength: float = 1.0, sigma: float | None = None
) -> BalancedCube:
    """As `noise.balance.balance`: a trace y enters as x̂ + w·(y - x̂), and a hole has w = 0.

    `sigma` is the RMS of white noise, if it is known.
    """
    volume = Volume(gather)
    data = volume.data
    live = volume.live
    trust = live if gather.trust is None else volume.boxed(gather.trust * gather.live)
    alive = live.any(axis=2, keepdims=True)
    estimate = None
    if not alive.all():
        near = [gaussian_filter(x, (1, 1, 0), output=np.float32) for x in (data, alive * 1.0)]
        data = np.where(alive, data, near[0] / np.maximum(near[1], 0.3))
        for _ in range(2):  # a hole spreads signal over all wavenumbers, where it looks like noise
            estimate = _first_estimate(data, cube_noise(data, live, trust, period), period)
            data = np.where(alive, data, estimate)
    noise = cube_noise(data, live, trust, period)
    if sigma:
        noise = NoiseModel(noise.frames, live * np.float32(sigma**2), np.ones_like(noise.colour))
    noise = replace(noise, variance=noise.variance * np.float32(strength))
    found = period, volume, noise, volume.boxed(gather.muted)
    weights = _weights(noise, live)
    if weights is None:
        return BalancedCube(data, noise, *found)
    weighted = replace(noise, variance=noise.variance * weights**2)
    estimate = np.zeros_like(data) if estimate is None else estimate
    for _ in range(2):
        step = np.minimum(weights, _HEAVIEST_STEP) * (data - estimate)
        estimate = _first_estimate(estimate + step, weighted, period)
    return BalancedCube(estimate + weights * (data - estimate), weighted, *found)


def _first_estimate(data: Array, noise: NoiseModel, period: float) -> Array:
    blocks = Blocks(data.shape, _LINES, _PERIODS * max(period, SHORTEST_PERIOD))
    return shrunk(data, noise, blocks, _THRESHOLD)


def _weights(noise: NoiseModel, live: Array) -> Array | None:
    """Inversely as each trace's noise; None if that is even."""
    frames = noise.frames
    alive = live.any(axis=2, keepdims=True)
    cover = frames.cover(live, 2)
    present = (cover > 1e-6).astype(np.float32)
    level = frames.cover(noise.variance, 2) / np.maximum(cover, 1e-6)
    precision = present / (level + 1e-6 * level.mean() + np.float32(1e-20))
    around = [gaussian_filter(x, (_AROUND, _AROUND, 0)) for x in (precision, present)]
    weights = np.minimum(precision * around[1] / (around[0] + np.float32(1e-20)), _HEAVIEST)
    weights = np.where(present, weights, 1)
    if np.average((weights - 1) ** 2, weights=present) < _EVEN and weights.min() > 0.3:
        return None
    by_sample = frames.spread(weights.reshape(-1, frames.count)).reshape(live.shape)
    return np.where(live, by_sample, alive).astype(np.float32)
