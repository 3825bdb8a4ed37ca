"""The reflections' dip between neighbouring traces, in each time frame.

Each frame has one hyperbola t² = t₀² + (s·r)², s being the stacking slowness. On a line with fold
that is the line's (`estimators.moveout`). Otherwise it is scanned for the most phase coherence of
adjacent traces, as in Taner and Koehler (1969). The phase of their cross-spectrum, over all the
quiet times of a trace, then gives its static.
"""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from seisproc.arrays import TINY, Array
from seisproc.estimators.moveout.model import VelocityField
from seisproc.methods.groundroll.level import local_power
from seisproc.methods.groundroll.shot import Shot
from seisproc.transforms.slant import phasors
from seisproc.transforms.smoothing import binomial_smooth, quantile_where
from seisproc.transforms.stft import STFT

# Trial slownesses, over the first arrivals'. A fast refractor outruns the layers above it.
_TRIALS = np.linspace(0.02, 1.8, 40)
_DIPS = np.linspace(-2, 2, 257)  # periods per trace
_BANDWIDTH = 0.5  # σ in log frequency, about the reflections'
_STATIC_DAMPING = 0.1  # the coherence at which a measured static counts half


def scan_slowness(spectra: Array, measured: Array, frames: STFT, shot: Shot) -> Array:
    """Score each trial hyperbola by how alike neighbouring traces are along it.

    Parameters
    ----------
    spectra : (traces, frames, frequencies)
    measured : (traces, frames), true for the live cells after the first arrivals.
    frames : The transform that gave them.
    shot : The gather's geometry.

    Returns
    -------
    (frames,): the best stacking slowness, in samples per distance.
    """
    relative = frames.frequencies * shot.period
    level = quantile_where(local_power(spectra), measured[..., None], 0.5)
    unit = _phases(spectra, np.where(np.isfinite(level), level, 0)) * measured[..., None]
    products = unit[1:] * unit[:-1].conj() * _band(relative)
    kernel = phasors(2 * np.pi * np.outer(relative, _DIPS))

    trials = _TRIALS * shot.slowness
    middles = (shot.distances[1:] + shot.distances[:-1]) / 2
    growth = np.outer(middles * np.diff(shot.distances), trials**2) / shot.period
    scores = np.zeros((frames.count, len(trials)))
    for frame, time in enumerate(_times(frames, shot)):
        by_dip = (products[:, frame] @ kernel).real
        nearest = np.rint((growth / time - _DIPS[0]) / (_DIPS[1] - _DIPS[0]))
        found = np.take_along_axis(by_dip, nearest.clip(0, len(_DIPS) - 1).astype(int), 1)
        scores[frame] = (found * (np.outer(middles, trials) < time)).sum(axis=0)
    best = trials[gaussian_filter1d(scores, 2, axis=0).argmax(axis=1)]
    return binomial_smooth(best, 0)


def line_slowness(
    velocities: VelocityField, cdp: float, dt: float, frames: STFT, shot: Shot
) -> Array:
    """Take the hyperbolas from the line's stacking velocities.

    Parameters
    ----------
    velocities : In the unit of the shot's distances.
    cdp : The CMP number at the middle of the spread.
    dt : The sample interval, in seconds.
    frames : The transform.
    shot : The gather's geometry.

    Returns
    -------
    (traces, frames): the stacking slowness of the reflection that passes, in samples per distance.
    """
    times = _times(frames, shot)
    zero_offset = np.linspace(0, times[-1], 2 * frames.count)
    slowness = velocities.slowness_at(np.array([cdp]), zero_offset * dt)[0] / dt
    arrivals = np.hypot(zero_offset, np.outer(shot.distances, slowness))
    arrivals = np.minimum.accumulate(arrivals[:, ::-1], axis=1)[:, ::-1]
    return np.array([np.interp(times, each, slowness) for each in arrivals])


def hyperbola_dips(slowness: Array, frames: STFT, shot: Shot) -> Array:
    """Return (traces - 1, frames): the dips of hyperbolas, in samples per trace.

    Parameters
    ----------
    slowness : (traces or 1, frames): their stacking slowness.
    frames : The transform.
    shot : The gather's geometry.
    """
    moveout = shot.distances[:, None] * slowness
    slopes = slowness * moveout / np.maximum(_times(frames, shot), moveout)
    return (slopes[1:] + slopes[:-1]) / 2 * np.diff(shot.distances)[:, None]


def statics(flat: Array, level: Array, frames: STFT, period: float) -> Array:
    """Measure each trace's delay after the one before it, on cells that hold no ground roll.

    Parameters
    ----------
    flat : (traces, frames, frequencies): spectra with the hyperbolas made flat.
    level : The reflections' power, in the same shape.
    frames : The transform that gave them.
    period : The reflections' period, in samples.

    Returns
    -------
    (traces - 1, 1), in samples.
    """
    unit = _phases(flat, level)
    band = _band(frames.frequencies * period)
    products = ((unit[1:] * unit[:-1].conj()) @ band).mean(axis=1, keepdims=True)
    angle = np.arctan2(products.imag, np.maximum(products.real, 0) + _STATIC_DAMPING)
    return -angle / (2 * np.pi * float(band @ frames.frequencies))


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


def _times(frames: STFT, shot: Shot) -> Array:
    return np.maximum(frames.centres - shot.origin, shot.period)


def _phases(spectra: Array, level: Array) -> Array:
    """Scale spectra to unit power up to `level`, and the weaker the more they exceed it."""
    local = local_power(spectra) + TINY
    return spectra * (np.sqrt(np.minimum(level, local)) / local)


def _band(relative: Array) -> Array:
    """Return weights that sum to one, Gaussian in the log of frequency over the reflections'."""
    weights = np.exp(-0.5 * (np.log(relative + TINY) / _BANDWIDTH) ** 2) + TINY
    return (weights / weights.sum()).astype(np.float32)
