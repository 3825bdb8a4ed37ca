"""Finds the cone of ground roll in a shot gather: its apex, and the slowness of its edge."""

from dataclasses import dataclass

import numpy as np
from scipy import fft
from scipy.ndimage import uniform_filter1d

from seisproc.arrays import Array
from seisproc.estimators.frequency import dominant_frequency
from seisproc.geometry.gather import Gather
from seisproc.transforms.smoothing import fill_gaps, lateral_median
from seisproc.transforms.stft import STFT, even_fast_length, power

_RAYS = 40
_OCTAVES = 10
_LEAST_CONTRAST_DB = 5.0


@dataclass(frozen=True)
class Cone:
    distances: Array  # of each trace from the source, in the unit of the positions, else in traces
    slowness: float  # of the edge, in seconds per that unit

    def mask(self, gather: Gather, ramp: float) -> Array:
        """1 inside the cone, falling to 0 over at most `ramp` seconds before its edge."""
        times = gather.delays[:, None] + np.arange(gather.data.shape[1]) * gather.dt
        edge = self.slowness * self.distances[:, None]
        inside = (times - edge) / np.minimum(ramp, 0.25 * edge + gather.dt) + 1
        return np.sin(np.pi / 2 * inside.clip(0, 1).astype(np.float32)) ** 2


@dataclass(frozen=True)
class _Cells:
    """The gather's live (trace, frame) cells, as flat arrays."""

    traces: Array
    times: Array
    arrived: Array  # 0 before the first breaks
    excess: Array  # dB of low frequencies over the lower quartile at that time

    def rays(self, distances: Array) -> tuple[Array, Array]:
        """(the slownesses of a fan of rays from the source, the ray of each cell)."""
        diagonal = self.times.max() / (distances.max() + 1e-30)
        octaves = np.log2(self.times / (distances[self.traces] + 1e-30) / diagonal) + _OCTAVES / 2
        rays = np.clip(octaves * _RAYS / _OCTAVES, 0, _RAYS - 1).astype(int)
        return diagonal * 2 ** ((np.arange(_RAYS) + 0.5 - _RAYS / 2) * _OCTAVES / _RAYS), rays

    def weights(self) -> Array:
        """Early times count most: late ones hold little but each trace's own ambient noise."""
        return 1 / (self.times + 0.15 * self.times.max()) ** 2

    def fit(self, distances: Array) -> float:
        """How well the first breaks and the low frequencies keep to rays from this source."""
        rays = self.rays(distances)[1]
        weights = self.weights()
        totals = np.bincount(rays, weights) + 1e-30
        sums = (np.bincount(rays, weights * x) for x in (self.excess, 8 * self.arrived))
        return float(sum((x**2 / totals).sum() for x in sums))

    def edge(self, distances: Array) -> float | None:
        """The slowness at which the excess starts its rise to the highest peak."""
        slownesses, rays = self.rays(distances)
        weights = self.weights()
        totals, arrived_weights = (
            np.bincount(rays, w, _RAYS) for w in (weights, weights * self.arrived)
        )
        enough = (np.bincount(rays, self.arrived, _RAYS) >= 6) & (arrived_weights > 0.5 * totals)
        if enough.sum() < 3:
            return None
        means = np.bincount(rays, weights * self.excess, _RAYS)[enough] / arrived_weights[enough]
        slownesses = slownesses[enough]
        lowest = np.minimum.accumulate(means)
        top = int(
            (
                (means - lowest) * np.minimum(arrived_weights[enough] / arrived_weights.sum(), 0.02)
            ).argmax()
        )
        contrast = means[top] - lowest[top]
        if means[:4].max() - np.median(means) > max(contrast + 3, 2.5 * _LEAST_CONTRAST_DB):
            return 0.7 * float(slownesses[0])  # on a short spread it is the first thing to arrive
        if contrast < _LEAST_CONTRAST_DB:
            return None
        level = lowest[top] + max(0.15 * contrast, 2)
        foot = np.flatnonzero(means[:top] < level)[-1]
        return 0.85 * float(np.interp(level, means[foot : foot + 2], slownesses[foot : foot + 2]))


def find_cone(gather: Gather, velocity: float | None = None) -> Cone | None:
    """The cone within which low frequencies stand out, or None. `velocity` fixes its edge."""
    cells = _cells(gather)
    if len(cells.times) < 30:
        return None
    if gather.offsets is not None:
        distances = np.abs(gather.offsets)
    else:
        index = np.arange(len(gather.data), dtype=float)
        places = index if gather.positions is None else gather.positions
        reach = np.ptp(places)
        trials = np.linspace(places.min() - reach / 4, places.max() + reach / 4, 73)
        for _ in range(2):  # coarsely, then finely about the best
            best = max(trials, key=lambda x: cells.fit(np.abs(places - x)))
            trials = best + np.linspace(-1, 1, 9) * (trials[1] - trials[0])
        distances = np.abs(places - best)
    slowness = 1 / velocity if velocity else cells.edge(distances)
    return None if slowness is None else Cone(distances, slowness)


def _cells(gather: Gather) -> _Cells:
    middle = dominant_frequency(gather.data, gather.live, gather.dt)
    frames = STFT(gather.data.shape[1], even_fast_length(min(4 / middle, gather.data.shape[1])))
    spectra = power(frames.spectra(gather.data))
    frequencies = fft.rfftfreq(frames.size)
    times = gather.delays[:, None] + np.arange(frames.count) * frames.hop * gather.dt
    live = (frames.cover(gather.live, 1) > 0.2) & (times > 0)
    low = spectra[..., frequencies <= 0.75 * middle].sum(axis=2) + 1e-30
    high = spectra[..., (frequencies > 1.1 * middle) & (frequencies < 3 * middle)].sum(axis=2)
    loudest = np.maximum.accumulate(high, axis=1)
    arrived = live & (loudest > 0.02 * loudest[:, -1:])
    high = fill_gaps(uniform_filter1d(high.astype(float), 3, axis=1), arrived)
    high = np.abs(lateral_median(high, max(len(high) // 3, 3))) + 1e-30
    ratio = 10 * (np.log10(low) - np.log10(high))
    ordered = np.sort(np.where(arrived, ratio, np.inf), axis=0)
    background = ordered[arrived.sum(axis=0) // 4, np.arange(frames.count)]
    if arrived.any():  # where the cone covers the spread, other times give the background
        background = np.minimum(background, np.percentile(background[np.isfinite(background)], 70))
    excess = np.where(arrived, ratio - background, 0).clip(0, 22)
    return _Cells(np.nonzero(live)[0], times[live], arrived[live].astype(float), excess[live])
