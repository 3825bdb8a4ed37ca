"""Where the excess is ground roll: an empirical rule, of thresholds with hysteresis.

Ground roll of one frequency keeps to a few rays t = r / v from the source. So the power that the
reflections cannot explain, in dB over their level, is averaged along each ray at each frequency.
A bright reflection or a burst crosses the rays, and adds little to any. Coherent slow waves add to
this statistic, and noise from before the shot is no part of it. Ground roll is the region of that
map which is strong at a low frequency on a slow ray, with all that joins it. The steps are
ramps, minima and maxima, so a small change in the map is a small change in the weights.
Nothing counts in a gather that may be a stack, or that has a water wave.
"""

from dataclasses import dataclass

import numpy as np

from seisproc.arrays import TINY, Array
from seisproc.methods.groundroll.prior import DetectionStatistic, LinePrior
from seisproc.methods.groundroll.protect import FilterZone
from seisproc.methods.groundroll.shot import Shot
from seisproc.transforms import kernels
from seisproc.transforms.smoothing import binomial_smooth, interpolate, quantile_where, smoothstep
from seisproc.transforms.stft import STFT, power

_RAYS_PER_OCTAVE = 4
# Each ray's slowness over the first arrivals'.
_OCTAVES = np.arange(-_RAYS_PER_OCTAVE, 7 * _RAYS_PER_OCTAVE + 1) / _RAYS_PER_OCTAVE
_CLIP_DB = -6.0, 20.0  # so that no single cell decides a ray
_FEWEST_CELLS = 4.0  # a ray with only so many counts half
# Each pair is a ramp from no to yes. They were set on Yilmaz and Cumro's records: the low band's
# strongest ray is under 4.5 dB on those without ground roll, and 8 to 25 dB on those with it.
_THRESHOLD_DB = 4.5, 8.0
_JOINED_DB = -1.0, 3.0  # of a ray or frequency next to ground roll
_STRONG_DB = -1.0, 5.0  # of one cell next to it
_OUTLIER_DB = 8.0, 14.0  # of one cell inside the cone, at any frequency
_HIGH_BAND_DB = 3.5  # more is asked above the low band, where the reflections are
_LOW_BAND = 0.15, 0.3, 0.6, 0.85  # over the reflections' frequency
_SLOW = 0.3, 0.9  # octaves; guided waves and wide-angle reflections are faster
_STANDING = 4.5, 6.0  # octaves; what is slower still does not leave the source
_EDGE = 0.4  # of the strongest ray's dB, where the cone is said to begin
_GROWTH = 4  # cells
# A cone's contrast is 9 dB or more on most balanced shots, and under 6.5 on most sloping stacks.
_CONTRAST_DB = 6.5, 8.5
_LEVEL_ONSET_DB = 4.0  # more is asked where the first arrivals show no source

# The ambient noise.
_SIDE_LOBES = 6.0, 7.0  # periods ahead of its first break, that a vibrator's wavelet reaches
_LEAST_FRAMES = 0.02  # a shorter quiet time counts for less
_QUIET = 0.25  # a quantile of smoothed noise power
_QUIET_TO_MEAN = 2.0  # the mean over that quantile

# The water wave.
_WATER_BAND = 2.0, 3.2  # over the reflections' frequency
_RIDGE_DB = 3.0, 5.0  # over the next octave of rays: 6 or more in shallow water, under 3 on land
_SLOWEST_WATER = 1.8, 2.2  # octaves; the sea floor is at most four times as fast as water
# An air wave is much the same, but slower, and as early as this only on a short spread.
_WATER_SPEED = 600.0, 1000.0  # distance per second
_CROSSING = 0.35, 0.6  # seconds, in place of the speed where there are no offsets


@dataclass(frozen=True)
class CellPowers:
    """What the detection is made from. Each is (traces, frames, frequencies)."""

    recorded: Array  # the data's power
    excess: Array  # the unexplained power over the reflections' level
    from_source: Array  # the same, over that level and the trace's ambient noise
    steep: Array  # the power of slow coherent waves over the rest


@dataclass(frozen=True)
class Detection:
    """Where a gather has ground roll."""

    weights: Array  # (traces, frames, frequencies): 1 on ground roll, 0 where there is none
    confidence: float  # the greatest weight of any ray
    edge: float  # the slowness of the fastest ray with ground roll, in samples per distance
    statistic: DetectionStatistic  # the gather's own


def detect(
    powers: CellPowers, cover: Array, frames: STFT, shot: Shot, zone: FilterZone, prior: LinePrior
) -> Detection:
    """Weigh each cell from 0 to 1, by how surely it holds ground roll.

    Parameters
    ----------
    powers : The powers in each cell.
    cover : (traces, frames): the live share of each frame.
    frames : The transform that gave them.
    shot : The gather's geometry.
    zone : Where the filter may act.
    prior : What the file's other shots show.
    """
    times = np.maximum(frames.centres - shot.origin, 0.5 * shot.period)
    octaves = np.log2(times / (shot.reach[:, None] * shot.crossing_time))
    rays = np.interp(octaves, _OCTAVES, np.arange(len(_OCTAVES)))
    decibels = _decibels(powers.excess)
    # Late cells hold little but each trace's ambient noise.
    early = (2 * shot.crossing_time / (times + 2 * shot.crossing_time)) ** 2
    excess, cells = _along_rays(decibels, rays, cover, early)
    statistic = _along_rays(
        _decibels(powers.from_source) + _decibels(1 + powers.steep), rays, cover, early
    )[0]

    given = shot.edge is not None
    relative = frames.frequencies * shot.period
    high = smoothstep(relative, *_LOW_BAND[2:])
    low = smoothstep(relative, *_LOW_BAND[:2]) * (1 - high)
    slow = 1 - (0 if given else zone.direct) * (1 - smoothstep(_OCTAVES[:, None], *_SLOW))
    spreading = 1 - smoothstep(_OCTAVES[:, None], *_STANDING)
    # Above the low band, what all rays share is uneven ambient noise or hum.
    shared = quantile_where(excess, cells[:, None] > _FEWEST_CELLS, 0.25).clip(0, _CLIP_DB[1])
    joined = slow * smoothstep(excess - high * (shared + _HIGH_BAND_DB), *_JOINED_DB)
    threshold = (0, _JOINED_DB[1]) if given else _THRESHOLD_DB
    contrast = max(
        float((_along_rays(x, rays, cover, early)[0] * low * slow * spreading).max())
        for x in _over_other_traces(powers.recorded, cover, relative)
    )
    own = DetectionStatistic.of(statistic, relative, contrast)
    on_land = 1 if given else 1 - _water_wave(statistic, relative, shot)
    statistic, contrast = prior.shrunk_statistic(statistic, relative, contrast)
    contrast -= _LEVEL_ONSET_DB * (1 - shot.spreading)
    cone = max(shot.prestack, 0 if prior.stacked else float(smoothstep(contrast, *_CONTRAST_DB)))
    seeds = (
        shot.confidence
        * cone
        * on_land
        * low
        * smoothstep(statistic * low * slow * spreading, *threshold)
    )
    region = _reconstruct(np.minimum(seeds, joined), joined).astype(np.float32)
    confidence = float(region.max())

    # Near the source a frame spans many rays, so strong cells join their neighbours too.
    weights = interpolate(_dilate(region), rays)
    strong = smoothstep(decibels, *_STRONG_DB)
    for _ in range(_GROWTH):
        weights = np.maximum(weights, np.minimum(_dilate(weights), strong))
    inside = interpolate(np.maximum.accumulate(_dilate(region).max(axis=1, keepdims=True)), rays)
    weights = np.maximum(weights, inside * smoothstep(decibels, *_OUTLIER_DB))
    weights *= np.maximum(interpolate(slow, rays), zone.begins_with_roll[:, None, None])
    strongest = (region * excess).max(axis=1)
    edge = _OCTAVES[np.argmax(strongest >= _EDGE * strongest.max())]
    slowness = float(2**edge * shot.crossing_time / shot.distances.max())
    return Detection(weights, confidence, slowness, own)


def _over_other_traces(recorded: Array, cover: Array, relative: Array) -> list[Array]:
    """Return the power in dB over the quieter traces' at that time, as it is and balanced.

    A cone makes some traces stronger or lower in frequency than others. A stack's dips do not.
    """
    local = binomial_smooth(recorded, 0, 0, 2) / np.maximum(cover, 1e-3)[..., None]
    upper = local[..., min(np.searchsorted(relative, 0.9), len(relative) - 1) :]
    upper = upper[..., : max(np.searchsorted(relative, 1.1), 1)].mean(axis=2, keepdims=True)
    measured = cover[..., None] > 0.3
    return [
        _decibels(x / (quantile_where(x, measured, 0.25) + TINY))
        for x in (local, local / (upper + TINY))
    ]


def _decibels(ratio: Array) -> Array:
    return np.clip(10 * np.log10(ratio + np.float32(1e-6)), *_CLIP_DB)


def _along_rays(decibels: Array, rays: Array, cover: Array, weights: Array) -> tuple[Array, Array]:
    """Return the weighted mean by ray and frequency, and the live cells on each ray."""
    below = rays.astype(int).ravel()
    share = (rays % 1).ravel()

    def total(values: Array) -> Array:
        flat = values.ravel()
        sums = np.bincount(below, flat * (1 - share), len(_OCTAVES) + 1)
        sums += np.bincount(below + 1, flat * share, len(_OCTAVES) + 1)
        return binomial_smooth(sums[:-1], 0)

    weights = weights * cover
    cells = total(cover)
    sums = np.stack([total(weights * band) for band in decibels.transpose(2, 0, 1)], axis=1)
    scale = cells / (cells + _FEWEST_CELLS) / (total(weights) + 1e-12)
    return binomial_smooth(sums * scale[:, None], 1), cells


def _dilate(values: Array) -> Array:
    """Take the greatest of each value and its neighbours."""
    for axis in range(values.ndim):
        source = values.swapaxes(0, axis)
        values = values.copy()
        target = values.swapaxes(0, axis)
        np.maximum(target[1:], source[:-1], out=target[1:])
        np.maximum(target[:-1], source[1:], out=target[:-1])
    return values


def _reconstruct(seeds: Array, mask: Array) -> Array:
    """Grow the seeds within the mask, by grey-scale morphological reconstruction."""
    for _ in range(seeds.size):
        before = seeds
        seeds = np.minimum(_dilate(seeds), mask)
        if np.array_equal(seeds, before):
            break
    return seeds


def ambient_power(data: Array, later: Array, measured: Array, frames: STFT, shot: Shot) -> Array:
    """Measure the noise that each trace had before the shot reached it, as far as that lasts.

    Parameters
    ----------
    data : (traces, samples)
    later : (traces, frames, frequencies): the power that the reflections do not explain.
    measured : (traces, frames), true for the cells of `later` that count.
    frames : The transform that gave them.
    shot : The gather's first arrivals.

    Returns
    -------
    (traces, 1, frequencies), a power.
    """
    ahead = (shot.first_arrivals[:, None] - np.arange(data.shape[1])) / shot.period
    early = smoothstep(ahead, *_SIDE_LOBES) * (data != 0)
    count = frames.mean(early**2).sum(axis=1, keepdims=True)
    before = power(frames.spectra(data * early)).sum(axis=1) / (count + _LEAST_FRAMES)
    lasting = _QUIET_TO_MEAN * quantile_where(later.swapaxes(0, 1), measured.T[..., None], _QUIET)
    return np.minimum(before, lasting)[:, None]


def _water_wave(statistic: Array, relative: Array, shot: Shot) -> float:
    """Return 1 for a marine shot, and 0 for one on land, from the statistic by ray and frequency.

    A wave that is guided in shallow water is slow, strong and low in frequency, like ground roll.
    But it is led by its highest frequencies, at the speed of water, whereas the highest frequencies
    of ground roll come last.
    """
    band = (relative >= _WATER_BAND[0]) & (relative <= _WATER_BAND[1])
    if not band.any():
        return 0.0
    level = np.median(statistic[:, band], axis=1)
    trough = kernels.running(np.minimum, level, 0, _RAYS_PER_OCTAVE, 0, np.inf)
    ridge = (level - trough.clip(0)) * (_SLOW[0] < _OCTAVES)  # faster rays hold the first arrivals
    seconds = 2**_OCTAVES * shot.crossing_time * shot.dt
    fast = smoothstep(shot.distances.max() / seconds, *_WATER_SPEED)
    no_air_wave = fast if shot.has_offsets else smoothstep(seconds, *_CROSSING)
    return float(
        (
            smoothstep(ridge, *_RIDGE_DB)
            * (1 - smoothstep(_OCTAVES, *_SLOWEST_WATER))
            * no_air_wave
        ).max()
    )
