"""The cone of ground roll in a shot gather: its apex, and the slowness of its edge.

Model: ground roll is lower in frequency than the reflections, and fills the rays t = p·r from the
source that are slower than some slowness p. The statistic is the spectral ratio of a low band to a
high one in each short window after the first breaks, averaged along each ray. The edge is where
that mean starts its rise. With no offsets, the source is the place for which the rays explain most
of the variance of that ratio and of the first breaks.

`fkfilter` and the published ground-roll filter take their default velocity from it.
"""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import uniform_filter1d

from seisproc.arrays import Array
from seisproc.estimators.first_breaks import pick_first_breaks
from seisproc.estimators.frequency import dominant_frequency
from seisproc.geometry.gather import Gather
from seisproc.transforms.smoothing import fill_gaps, lateral_median, quantile_where
from seisproc.transforms.stft import STFT, even_fast_length, power

# All are empirical: they were set by trial, and not fitted.
# The spectral ratio.
_FRAME_PERIODS = 4
_LEAST_LIVE = 0.4  # of a frame
_LOW_BAND = 0.75  # its top, over the dominant frequency
_HIGH_BAND = 1.1, 3.0  # likewise
_HIGH_BAND_FRAMES = 3  # in its running mean
_HIGH_BAND_PARTS = 3  # of the spread; its running median spans one, and at least so many traces
_BACKGROUND_QUANTILE = 0.25  # of the ratio, over the traces at one time
_BACKGROUND_PERCENTILE = 70  # of that, over all times; a higher one is inside the cone
_MOST_EXCESS_DB = 22.0
_FEWEST_CELLS = 30

# The rays.
_RAYS = 40
_OCTAVES = 10  # of slowness, about that of the gather's diagonal
_EARLY_SHARE = 0.15  # of the record, within which all times weigh about alike
_FIRST_BREAK_DB = 8.0  # the weight of having arrived, beside the ratio, in placing the source
_SOURCE_TRIALS = 73, 9  # places in the coarse search, and in the fine one
_BEYOND_SPREAD = 0.25  # of its length, that the source may lie

# The edge.
_FEWEST_ON_RAY = 6  # cells
_FEWEST_RAYS = 3
_WELL_COVERED = 0.02  # of all the weight; a ray with less counts for less
_LEAST_CONTRAST_DB = 5.0
_FOOT_SHARE = 0.15  # of the contrast, at which the rise is said to start
_LEAST_FOOT_DB = 2.0
_EDGE_MARGIN = 0.85  # times the slowness there
_FIRST_RAYS = 4  # on which ground roll that is itself the first arrival shows
_FIRST_RAYS_DB = 12.5  # over the median ray
_FIRST_RAYS_LEAD_DB = 3.0  # and over the contrast of any later rise
_FIRST_RAYS_MARGIN = 0.7  # times the fastest ray's slowness

_TAPER_SHARE = 0.25  # of the edge's time: the longest taper of the mask


@dataclass(frozen=True)
class Cone:
    """The part of a shot gather that is later than slowness · distance."""

    distances: Array  # of each trace from the source, in the unit of the positions, else in traces
    slowness: float  # of the edge, in seconds per that unit

    def mask(self, gather: Gather, ramp: float) -> Array:
        """Return (traces, samples): 1 inside the cone, falling to 0 before its edge.

        Parameters
        ----------
        gather : The gather in which the cone was found.
        ramp : The longest time that the fall may take, in seconds.
        """
        times = gather.delays[:, None] + np.arange(gather.data.shape[1]) * gather.dt
        edge = self.slowness * self.distances[:, None]
        inside = (times - edge) / np.minimum(ramp, _TAPER_SHARE * edge + gather.dt) + 1
        return np.sin(np.pi / 2 * inside.clip(0, 1).astype(np.float32)) ** 2


@dataclass(frozen=True)
class _SpectralRatios:
    """The gather's live (trace, frame) cells, as flat arrays."""

    traces: Array
    times: Array  # in seconds from the shot
    arrived: Array  # 0 before the first breaks, and 1 after
    excess: Array  # the ratio, in dB over its background

    def rays(self, distances: Array) -> tuple[Array, Array]:
        """Return the slownesses of a fan of rays from the source, and the ray of each cell."""
        diagonal = self.times.max() / (distances.max() + 1e-30)
        octaves = np.log2(self.times / (distances[self.traces] + 1e-30) / diagonal) + _OCTAVES / 2
        rays = np.clip(octaves * _RAYS / _OCTAVES, 0, _RAYS - 1).astype(int)
        return diagonal * 2 ** ((np.arange(_RAYS) + 0.5 - _RAYS / 2) * _OCTAVES / _RAYS), rays

    def weights(self) -> Array:
        """Weigh early times most, since late ones hold little but each trace's ambient noise."""
        return 1 / (self.times + _EARLY_SHARE * self.times.max()) ** 2

    def explained(self, distances: Array) -> float:
        """Return the sum of squares that the rays from a source at these distances explain."""
        rays = self.rays(distances)[1]
        weights = self.weights()
        totals = np.bincount(rays, weights) + 1e-30
        excess = np.bincount(rays, weights * self.excess)
        arrived = np.bincount(rays, weights * self.arrived) * _FIRST_BREAK_DB
        return float(((excess**2 + arrived**2) / totals).sum())

    def edge(self, distances: Array) -> float | None:
        """Return the slowness at which the excess starts its rise to the highest peak."""
        slownesses, rays = self.rays(distances)
        weights = self.weights()
        arrived = np.bincount(rays, weights * self.arrived, _RAYS)
        enough = np.bincount(rays, self.arrived, _RAYS) >= _FEWEST_ON_RAY
        enough &= arrived > np.bincount(rays, weights, _RAYS) / 2
        if enough.sum() < _FEWEST_RAYS:
            return None
        means = np.bincount(rays, weights * self.excess, _RAYS)[enough] / arrived[enough]
        slownesses = slownesses[enough]
        lowest = np.minimum.accumulate(means)
        coverage = np.minimum(arrived[enough] / arrived.sum(), _WELL_COVERED)
        top = int(((means - lowest) * coverage).argmax())
        contrast = means[top] - lowest[top]
        at_first = means[:_FIRST_RAYS].max() - np.median(means)
        if at_first > max(contrast + _FIRST_RAYS_LEAD_DB, _FIRST_RAYS_DB):
            return _FIRST_RAYS_MARGIN * float(slownesses[0])
        if contrast < _LEAST_CONTRAST_DB:
            return None
        level = lowest[top] + max(_FOOT_SHARE * contrast, _LEAST_FOOT_DB)
        foot = np.flatnonzero(means[:top] < level)[-1]
        around = slice(foot, foot + 2)
        return _EDGE_MARGIN * float(np.interp(level, means[around], slownesses[around]))


def find_cone(gather: Gather) -> Cone | None:
    """Find the cone within which low frequencies stand out.

    Parameters
    ----------
    gather : A shot gather. Its offsets are used if it has them.

    Returns
    -------
    The cone, or None if there is none.
    """
    ratios = _spectral_ratios(gather)
    if len(ratios.times) < _FEWEST_CELLS:
        return None
    if gather.offsets is not None:
        distances = np.abs(gather.offsets)
    else:
        index = np.arange(len(gather.data), dtype=float)
        places = index if gather.positions is None else gather.positions
        beyond = _BEYOND_SPREAD * np.ptp(places)
        coarse = np.linspace(places.min() - beyond, places.max() + beyond, _SOURCE_TRIALS[0])
        source = max(coarse, key=lambda place: ratios.explained(np.abs(places - place)))
        fine = source + np.linspace(-1, 1, _SOURCE_TRIALS[1]) * (coarse[1] - coarse[0])
        source = max(fine, key=lambda place: ratios.explained(np.abs(places - place)))
        distances = np.abs(places - source)
    slowness = ratios.edge(distances)
    return None if slowness is None else Cone(distances, slowness)


def _spectral_ratios(gather: Gather) -> _SpectralRatios:
    traces, samples = gather.data.shape
    period = 1 / dominant_frequency(gather.data, gather.live, gather.dt)
    frames = STFT(samples, even_fast_length(min(_FRAME_PERIODS * period, samples)))
    spectra = power(frames.spectra(gather.data))
    relative = frames.frequencies * period
    times = gather.delays[:, None] + np.arange(frames.count) * frames.hop * gather.dt
    live = (frames.mean(gather.live) > _LEAST_LIVE) & (times > 0)
    first_breaks = pick_first_breaks(gather.data, period).times[:, None]
    arrived = live & (frames.centres > first_breaks - frames.hop / 2)

    low = spectra[..., relative <= _LOW_BAND].sum(axis=2) + 1e-30
    high = spectra[..., (relative > _HIGH_BAND[0]) & (relative < _HIGH_BAND[1])].sum(axis=2)
    high = fill_gaps(uniform_filter1d(high.astype(float), _HIGH_BAND_FRAMES, axis=1), arrived)
    high = np.abs(lateral_median(high, max(traces // _HIGH_BAND_PARTS, _HIGH_BAND_PARTS))) + 1e-30
    ratio = 10 * (np.log10(low) - np.log10(high))
    background = quantile_where(ratio, arrived, _BACKGROUND_QUANTILE)
    if arrived.any():  # where the cone covers the spread, other times give the background
        most = np.percentile(background[np.isfinite(background)], _BACKGROUND_PERCENTILE)
        background = np.minimum(background, most)
    excess = np.where(arrived, ratio - background, 0).clip(0, _MOST_EXCESS_DB)
    return _SpectralRatios(
        np.nonzero(live)[0], times[live], arrived[live].astype(float), excess[live]
    )
