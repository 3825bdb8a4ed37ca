"""The reflections' dip between neighbouring traces, in each time frame.

A velocity scan gives one hyperbola t² = t₀² + (T·r / r_max)² for each frame, T being the time to
cross the spread at the stacking velocity. Where the data are clean, structure and statics then
correct it. Under ground roll the hyperbola stands, so noise cannot steer the filter.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.ndimage import gaussian_filter, gaussian_filter1d, median_filter

from seisproc.arrays import TINY, Array
from seisproc.methods.groundroll.shot import Shot
from seisproc.transforms.slant import phasors
from seisproc.transforms.smoothing import binomial_smooth, interpolate, quantile_where
from seisproc.transforms.stft import STFT, power

_SLOWEST = 1.8  # T over the first arrival's time: a fast refractor outruns the layers above it
_WIDE_BAND = 0.6
_NARROW_BAND = 0.4  # σ in log frequency: to resolve aliases, and to read a phase
_VELOCITIES = 40
_SCAN_SMOOTHING = 1.5  # σ in frames; more blurs the quick rise of velocity at shallow depth
_DIPS = np.linspace(-1.5, 1.5, 193)  # periods per trace
_DAMPING = 0.07  # the coherence at which a measured dip counts as much as the hyperbola
_STATIC_DAMPING = 0.1  # the same for a static, whose coherence is a mean over the whole trace
_DIP_LAG = 3  # traces; at a lag of 1, aliased ground roll steers the dips
_DIP_SMOOTHING = 5.0, 1.0  # σ in traces and in frames
_LONG_LAG = 6  # traces
_LENGTH_BIAS = 2.0  # noise shortens the measured length; this did best on the elastic test shots
_LENGTHS = 15, 101  # traces: enough to bridge a cone, and the longest that --window allows


@dataclass(frozen=True)
class Moveout:
    centres: Array  # of the frames, in samples
    crossing_times: Array  # T in each frame, in samples
    dips: Array  # (traces - 1, frames), in samples per trace

    def dips_in(self, frames: STFT) -> Array:
        return interpolate(
            self.dips, np.interp(frames.centres, self.centres, np.arange(len(self.centres))), 1
        )

    def shallow_crossing_time(self, shot: Shot) -> float:
        """T of the reflections that follow the farthest first arrival."""
        times = shot.origin + shot.crossing_time * np.array([1, 1.5, 2])
        return max(float(np.interp(times, self.centres, self.crossing_times).max()), 1.0)

    def refined(self, spectra: Array, level: Array, frames: STFT, period: float) -> Self:
        """With statics and local dips, from the cells that are not far above `level`."""
        unit = _phases(spectra, level)
        band = _band(frames.frequencies * period, _NARROW_BAND)
        radians_per_sample = 2 * np.pi * float(band @ frames.frequencies)

        def residual(dips: Array, lag: int) -> Array:
            flat = unit * flattening(dips, frames)
            products = (flat[lag:] * flat[:-lag].conj()) @ band
            return np.pad(products, ((lag // 2, lag // 2), (0, 0)))

        def delay(coherence: Array, damping: float) -> Array:
            angle = np.arctan2(coherence.imag, np.maximum(coherence.real, 0) + damping)
            return -angle / radians_per_sample

        dips = self.dips + delay(residual(self.dips, 1).mean(axis=1), _STATIC_DAMPING)[:, None]
        local = gaussian_filter(residual(dips, _DIP_LAG), _DIP_SMOOTHING)
        return replace(self, dips=dips + delay(local, _DAMPING) / _DIP_LAG)


def flattening(dips: Array, frames: STFT) -> Array:
    """The factor that makes events of these dips flat in each frame's spectra."""
    delays = np.cumsum(np.pad(dips, ((1, 0), (0, 0))), axis=0).astype(np.float32)
    return phasors(2 * np.pi * delays[..., None] * frames.frequencies)


def scan_velocities(spectra: Array, arrived: Array, frames: STFT, shot: Shot) -> Moveout:
    """The hyperbolas along which neighbouring traces are most alike."""
    level = quantile_where(binomial_smooth(power(spectra), 0, 2), arrived[..., None], 0.4)
    unit = _phases(spectra, 2 * np.where(np.isfinite(level), level, 0)) * arrived[..., None]
    relative = frames.frequencies * shot.period
    products = unit[1:] * unit[:-1].conj() * _band(relative, _WIDE_BAND)
    kernel = phasors(2 * np.pi * np.outer(relative, _DIPS))

    times = np.maximum(frames.centres - shot.origin, shot.period)
    middles = (shot.reach[1:] + shot.reach[:-1]) / 2
    steps = np.diff(shot.reach)
    trials = np.linspace(0, _SLOWEST * shot.crossing_time, _VELOCITIES)
    scores = np.zeros((frames.count, _VELOCITIES))
    for frame, time in enumerate(times):
        likeness = (products[:, frame] @ kernel).real
        dips = np.outer(middles * steps, trials**2) / (time * shot.period)
        nearest = np.rint((dips - _DIPS[0]) / (_DIPS[1] - _DIPS[0])).clip(0, len(_DIPS) - 1)
        exists = np.outer(middles, trials) < 0.9 * time
        scores[frame] = (np.take_along_axis(likeness, nearest.astype(int), 1) * exists).sum(axis=0)
    best = trials[gaussian_filter1d(scores, _SCAN_SMOOTHING, axis=0).argmax(axis=1)]
    best = gaussian_filter1d(median_filter(best, 3, mode="nearest"), 1, mode="nearest")
    dips = np.outer(middles * steps, best**2) / np.maximum(times, np.outer(middles, best))
    return Moveout(frames.centres, best, dips)


def correlation_length(flat: Array, level: Array, frames: STFT, period: float) -> float:
    """The traces over which the flattened reflections' correlation falls to 1/e."""
    unit = _phases(flat, level)
    band = _band(frames.frequencies * period, _NARROW_BAND)
    longer = min(_LONG_LAG, len(flat) // 2)
    near, far = (
        float(((unit[lag:] * unit[:-lag].conj()).real @ band).sum())
        / (float(((np.abs(unit[lag:]) * np.abs(unit[:-lag])) @ band).sum()) + TINY)
        for lag in (1, longer)
    )
    decay = np.log(max(near, 0.02) / max(far, 0.01)) / (longer - 1)
    return float(np.clip(_LENGTH_BIAS / max(decay, 1e-6), *_LENGTHS))


def _phases(spectra: Array, level: Array) -> Array:
    """Spectra of unit power up to `level`, and the weaker the more they exceed it."""
    local = binomial_smooth(power(spectra), 0, 2) + TINY
    return spectra * (np.sqrt(np.minimum(level, local)) / local)


def _band(relative: Array, width: float) -> Array:
    """Weights that sum to one, Gaussian in the log of frequency over the reflections'."""
    weights = np.exp(-0.5 * (np.log(np.maximum(relative, 1e-3)) / width) ** 2) + TINY
    return (weights / weights.sum()).astype(np.float32)
