"""Where the excess is shown to be ground roll.

Ground roll of one frequency keeps to a few rays t = r / v from the source. So the power that the
reflections cannot explain, in dB over their level, is averaged along each ray at each frequency.
A bright reflection or a burst crosses the rays, and adds little to any. Coherent slow waves add to
the proof, and noise that was there before the shot is no part of it. Ground roll is the region of
that map which is strong at a low frequency on a slow ray, with all that joins it. The steps are
ramps, minima and maxima, so a small change in the map is a small change in the weights.
Nothing counts in a gather that may be a stack, or that has a water wave.
"""

from dataclasses import dataclass

import numpy as np

from seisproc.arrays import TINY, Array
from seisproc.methods.groundroll.protect import Zone
from seisproc.methods.groundroll.shot import Shot
from seisproc.methods.groundroll.typical import Proof, Typical
from seisproc.methods.groundroll.water import water_wave
from seisproc.transforms.smoothing import binomial_smooth, interpolate, quantile_where, smoothstep
from seisproc.transforms.stft import STFT

_RAYS_PER_OCTAVE = 4
# Each ray's slowness over the first arrivals'.
_OCTAVES = np.arange(-_RAYS_PER_OCTAVE, 7 * _RAYS_PER_OCTAVE + 1) / _RAYS_PER_OCTAVE
_CLIP_DB = -6.0, 20.0  # so that no single cell decides a ray
_FEWEST_CELLS = 4.0  # a ray with only so many counts half
# Each pair is a ramp from no to yes. They were set on Yilmaz and Cumro's records: the low band's
# strongest ray is under 4.5 dB on those without ground roll, and 8 to 25 dB on those with it.
_PROOF_DB = 4.5, 8.0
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


@dataclass(frozen=True)
class Signs:
    """By trace, frame and frequency."""

    recorded: Array  # the data's power
    excess: Array  # the unexplained power over the reflections' level
    from_source: Array  # the same, over that level and the trace's ambient noise
    steep: Array  # the power of slow coherent waves over the rest
    alike: Array  # 1 where it looks like a reflection


@dataclass(frozen=True)
class Evidence:
    weights: Array  # (traces, frames, frequencies): 1 on ground roll, 0 where there is none
    confidence: float  # the greatest weight of any ray
    edge: float  # the slowness of the fastest ray with ground roll, in samples per distance
    proof: Proof  # the gather's own


def weigh(
    signs: Signs, cover: Array, frames: STFT, shot: Shot, zone: Zone, typical: Typical
) -> Evidence:
    """The weight of each cell."""
    times = np.maximum(frames.centres - shot.origin, 0.5 * shot.period)
    octaves = np.log2(times / (shot.reach[:, None] * shot.crossing_time))
    rays = np.interp(octaves, _OCTAVES, np.arange(len(_OCTAVES)))
    decibels = _decibels(signs.excess)
    # Late cells hold little but each trace's ambient noise.
    early = (2 * shot.crossing_time / (times + 2 * shot.crossing_time)) ** 2
    excess, cells = _along_rays(decibels, rays, cover, early)
    shown = _along_rays(
        _decibels(signs.from_source) + _decibels(1 + signs.steep), rays, cover, early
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
    proof = (0, _JOINED_DB[1]) if given else _PROOF_DB
    contrast = max(
        float((_along_rays(x, rays, cover, early)[0] * low * slow * spreading).max())
        for x in _over_other_traces(signs.recorded, cover, relative)
    )
    own = Proof.of(shown, relative, contrast)
    on_land = 1 if given else 1 - water_wave(shown, _OCTAVES, relative, shot)
    shown, contrast = typical.shared_proof(shown, relative, contrast)
    contrast -= _LEVEL_ONSET_DB * (1 - shot.spreading)
    cone = max(shot.prestack, 0 if typical.stacked else float(smoothstep(contrast, *_CONTRAST_DB)))
    seeds = (
        shot.confidence * cone * on_land * low * smoothstep(shown * low * slow * spreading, *proof)
    )
    region = _reconstruct(np.minimum(seeds, joined), joined).astype(np.float32)
    confidence = float(region.max())

    # Near the source a frame spans many rays, so strong cells join their neighbours too.
    weights = interpolate(_dilate(region), rays)
    strong = smoothstep(decibels, *_STRONG_DB)
    on_rays = weights
    for _ in range(_GROWTH):
        weights = np.maximum(weights, np.minimum(_dilate(weights), strong))
    inside = interpolate(np.maximum.accumulate(_dilate(region).max(axis=1, keepdims=True)), rays)
    weights = np.maximum(weights, inside * smoothstep(decibels, *_OUTLIER_DB))
    weights -= (
        (weights - on_rays) * signs.alike * high
    )  # no reflection joins merely by being strong
    weights *= np.maximum(interpolate(slow, rays), zone.begins_with_roll[:, None, None])
    by_ray = (region * excess).max(axis=1)
    edge = _OCTAVES[np.argmax(by_ray >= _EDGE * by_ray.max())]
    slowness = float(2**edge * shot.crossing_time / shot.distances.max())
    return Evidence(weights, confidence, slowness, own)


def _over_other_traces(recorded: Array, cover: Array, relative: Array) -> list[Array]:
    """The power in dB over the quieter traces' at that time; and the same with traces balanced.

    A cone makes some traces stronger or lower in frequency than others. A stack's dips do not.
    """
    local = binomial_smooth(recorded, 0, 0, 2) / np.maximum(cover, 1e-3)[..., None]
    upper = local[..., min(np.searchsorted(relative, 0.9), len(relative) - 1) :]
    upper = upper[..., : max(np.searchsorted(relative, 1.1), 1)].mean(axis=2, keepdims=True)
    tiny = TINY
    measured = cover[..., None] > 0.3
    return [
        _decibels(x / (quantile_where(x, measured, 0.25) + tiny))
        for x in (local, local / (upper + tiny))
    ]


def _decibels(ratio: Array) -> Array:
    return np.clip(10 * np.log10(ratio + np.float32(1e-6)), *_CLIP_DB)


def _along_rays(decibels: Array, rays: Array, cover: Array, weights: Array) -> tuple[Array, Array]:
    """(the weighted mean by ray and frequency, the live cells on each ray)."""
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
    """The greatest of each value and its neighbours."""
    for axis in range(values.ndim):
        source = values.swapaxes(0, axis)
        values = values.copy()
        target = values.swapaxes(0, axis)
        np.maximum(target[1:], source[:-1], out=target[1:])
        np.maximum(target[:-1], source[1:], out=target[:-1])
    return values


def _reconstruct(seeds: Array, mask: Array) -> Array:
    """Grey-scale morphological reconstruction: hysteresis that is continuous in its input."""
    for _ in range(seeds.size):
        before = seeds
        seeds = np.minimum(_dilate(seeds), mask)
        if np.array_equal(seeds, before):
            break
    return seeds
