"""The reflections' dip between neighbouring traces, in each time frame.

Each frame has one hyperbola t² = t₀² + (T·r / r_max)², T being the time to cross the spread at the
stacking velocity. On a line with fold that is the line's velocity (`estimators.moveout`). A lone
record, which may have no offsets, is scanned for the most phase coherence of adjacent traces.
Where the data are clean, the phase of their cross-spectrum then corrects it for statics and
structure. Under ground roll the hyperbola stands, so noise cannot steer the filter.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.ndimage import gaussian_filter, gaussian_filter1d, median_filter

from seisproc.arrays import TINY, Array
from seisproc.estimators.moveout.model import VelocityField
from seisproc.methods.groundroll.shot import Shot
from seisproc.transforms.slant import phasors
from seisproc.transforms.smoothing import binomial_smooth, interpolate, quantile_where
from seisproc.transforms.stft import STFT, power

# The velocity scan.
_VELOCITIES = 40
_SLOWEST = 1.8  # T over the first arrival's time: a fast refractor outruns the layers above it
_LATEST_MOVEOUT = 0.9  # T·r / r_max over t; a hyperbola beyond that would be stretched too far
_DIPS = np.linspace(-1.5, 1.5, 193)  # periods per trace
_WIDE_BAND = 0.6  # σ in log frequency, to resolve aliases
_QUIET_QUANTILE = 0.4  # over the traces; a cell with over twice that power counts for less
_SCAN_SMOOTHING = 1.5  # σ in frames; more blurs the quick rise of velocity at shallow depth
_PICK_FRAMES = 3  # in the running median of the picks
_SHALLOW_TIMES = np.array([1, 1.5, 2])  # over that of the farthest first arrival

# The corrections.
_NARROW_BAND = 0.4  # σ in log frequency, to read a phase
_LOWEST = 1e-3  # of the reflections' frequency, which stands in for 0 in that logarithm
_DIP_DAMPING = 0.07  # the coherence at which a measured dip counts as much as the hyperbola
_STATIC_DAMPING = 0.1  # the same for a static, whose coherence is a mean over the whole trace
_DIP_LAG = 3  # traces; at a lag of 1, aliased ground roll steers the dips
_DIP_SMOOTHING = 5.0, 1.0  # σ in traces and in frames


@dataclass(frozen=True)
class ReflectionDips:
    """The reflections' hyperbolas and dips, by frame."""

    centres: Array  # of the frames, in samples
    crossing_times: Array  # T in each frame, in samples
    dips: Array  # (traces - 1, frames), in samples per trace

    def dips_in(self, frames: STFT) -> Array:
        """Interpolate the dips to other frames.

        Parameters
        ----------
        frames : Any framing of the same traces.
        """
        places = np.interp(frames.centres, self.centres, np.arange(len(self.centres)))
        return interpolate(self.dips, places, 1)

    def shallow_crossing_time(self, shot: Shot) -> float:
        """Return T, in samples, of the reflections that follow the farthest first arrival.

        Parameters
        ----------
        shot : The gather's geometry.
        """
        times = shot.origin + shot.crossing_time * _SHALLOW_TIMES
        return max(float(np.interp(times, self.centres, self.crossing_times).max()), 1.0)

    def refined(self, spectra: Array, level: Array, frames: STFT, period: float) -> Self:
        """Add statics and local dips, from the cells that are not far above the reflections' power.

        Parameters
        ----------
        spectra : (traces, frames, frequencies)
        level : That power, in the same shape.
        frames : The transform that gave them.
        period : The reflections' period, in samples.
        """
        unit = _phases(spectra, level)
        band = _band(frames.frequencies * period, _NARROW_BAND)
        radians_per_sample = 2 * np.pi * float(band @ frames.frequencies)

        def coherence(dips: Array, lag: int) -> Array:
            flat = unit * flattening(dips, frames)
            products = (flat[lag:] * flat[:-lag].conj()) @ band
            return np.pad(products, ((lag // 2, lag // 2), (0, 0)))

        def delay(products: Array, damping: float) -> Array:
            angle = np.arctan2(products.imag, np.maximum(products.real, 0) + damping)
            return -angle / radians_per_sample

        dips = self.dips + delay(coherence(self.dips, 1).mean(axis=1), _STATIC_DAMPING)[:, None]
        local = gaussian_filter(coherence(dips, _DIP_LAG), _DIP_SMOOTHING)
        return replace(self, dips=dips + delay(local, _DIP_DAMPING) / _DIP_LAG)


def flattening(dips: Array, frames: STFT) -> Array:
    """Return the phase shifts that make events of these dips flat in each frame's spectra.

    Parameters
    ----------
    dips : (traces - 1, frames), in samples per trace.
    frames : The transform.

    Returns
    -------
    (traces, frames, frequencies), a factor on the spectra.
    """
    delays = np.cumsum(np.pad(dips, ((1, 0), (0, 0))), axis=0).astype(np.float32)
    return phasors(2 * np.pi * delays[..., None] * frames.frequencies)


def from_velocities(
    velocities: VelocityField, cdp: float, frames: STFT, shot: Shot
) -> ReflectionDips:
    """Take the hyperbolas from the line's stacking velocities.

    Parameters
    ----------
    velocities : In the unit of the shot's distances.
    cdp : The CMP number at the middle of the spread.
    frames : The transform.
    shot : The gather's geometry.
    """
    times = np.maximum(frames.centres - shot.origin, shot.period)
    zero_offset = np.arange(times[-1] + 1)
    crossing = velocities.slowness_at(np.array([cdp]), zero_offset * shot.dt)[0]
    crossing = crossing * shot.distances.max() / shot.dt
    middles = (shot.reach[1:] + shot.reach[:-1]) / 2
    # At each time and distance, the crossing time of the reflection that is passing there.
    arrivals = np.hypot(zero_offset, np.outer(middles, crossing))
    arrivals = np.minimum.accumulate(arrivals[:, ::-1], axis=1)[:, ::-1]
    passing = np.array([np.interp(times, each, crossing) for each in arrivals])
    slopes = middles[:, None] * passing**2 / np.maximum(times, middles[:, None] * passing)
    dips = slopes * np.diff(shot.reach)[:, None]
    return ReflectionDips(frames.centres, np.median(passing, axis=0), dips)


def scan_velocities(spectra: Array, arrived: Array, frames: STFT, shot: Shot) -> ReflectionDips:
    """Find the hyperbolas along which neighbouring traces are most alike.

    Parameters
    ----------
    spectra : (traces, frames, frequencies)
    arrived : (traces, frames), true for the live cells after the first arrivals.
    frames : The transform that gave them.
    shot : The gather's geometry.
    """
    local = binomial_smooth(power(spectra), 0, 2)
    level = quantile_where(local, arrived[..., None], _QUIET_QUANTILE)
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
        by_dip = (products[:, frame] @ kernel).real
        dips = np.outer(middles * steps, trials**2) / (time * shot.period)
        nearest = np.rint((dips - _DIPS[0]) / (_DIPS[1] - _DIPS[0])).clip(0, len(_DIPS) - 1)
        exists = np.outer(middles, trials) < _LATEST_MOVEOUT * time
        scores[frame] = (np.take_along_axis(by_dip, nearest.astype(int), 1) * exists).sum(axis=0)
    best = trials[gaussian_filter1d(scores, _SCAN_SMOOTHING, axis=0).argmax(axis=1)]
    best = gaussian_filter1d(median_filter(best, _PICK_FRAMES, mode="nearest"), 1, mode="nearest")
    dips = np.outer(middles * steps, best**2) / np.maximum(times, np.outer(middles, best))
    return ReflectionDips(frames.centres, best, dips)


def _phases(spectra: Array, level: Array) -> Array:
    """Scale spectra to unit power up to `level`, and the weaker the more they exceed it."""
    local = binomial_smooth(power(spectra), 0, 2) + TINY
    return spectra * (np.sqrt(np.minimum(level, local)) / local)


def _band(relative: Array, width: float) -> Array:
    """Return weights that sum to one, Gaussian in the log of frequency over the reflections'."""
    weights = np.exp(-0.5 * (np.log(np.maximum(relative, _LOWEST)) / width) ** 2) + TINY
    return (weights / weights.sum()).astype(np.float32)
