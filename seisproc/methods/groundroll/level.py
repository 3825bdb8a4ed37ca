"""How much power the reflections have in each cell (trace, frame, frequency).

Model: ground roll only adds power, and leaves some part of the spread clear at most times. The
reflections' power is then the lower envelope of the data's across the spread: the least of the
medians of groups of traces. The groups are compared along the reflections' hyperbolas, and are
allowed the change with offset that real reflections have. The level is then raised where the
semblance is high over a broad band, which is how a bright reflection differs from ground roll.

Frequencies that are called relative are over the reflections' dominant frequency.
"""

import numpy as np
from scipy.ndimage import percentile_filter, uniform_filter1d

from seisproc.arrays import TINY, Array
from seisproc.methods.groundroll.shot import Shot
from seisproc.transforms.smoothing import (
    binomial_smooth,
    fill_gaps,
    interpolate,
    quantile_where,
    smoothstep,
)
from seisproc.transforms.stft import STFT, power

QUIET = 0.3  # the quantile that stands for the traces, or the times, that hold no ground roll
_HEADROOM = 1.8  # in power, over the least of several medians, which is under the mean
_CLEAR_BAND = 0.7, 1.8  # relative: the reflections', above most ground roll
_GROUPS = 12  # that just cover the spread; twice as many overlap by half
_FEWEST_IN_GROUP = 5  # traces

# How much stronger reflections may be than elsewhere, in power over the whole spread.
_TOWARDS_SOURCE = 4.0
_AWAY = 100.0

# The low band.
_SHAPE_FRAMES = 15  # over which the spectrum's shape is taken
_LOW_CORNER = 0.42  # relative; below it, power falls by 12 dB an octave

# Bright reflections.
_SEMBLANCE_TRACES = 7
_SEMBLANCE = 0.25, 0.55  # from about twice that of noise, to that of a clear reflection


def local_power(spectra: Array) -> Array:
    """Return the power of each cell, smoothed over its neighbours in trace and frequency.

    Parameters
    ----------
    spectra : (traces, frames, frequencies)
    """
    return binomial_smooth(power(spectra), 0, 2)


def trace_gains(local: Array, measured: Array, relative: Array, shot: Shot) -> Array:
    """Estimate each trace's power over a sound trace's, at its quieter times.

    Parameters
    ----------
    local : (traces, frames, frequencies): the data's power.
    measured : (traces, frames), true for the cells that count.
    relative : (frequencies,)
    shot : The gather's geometry.

    Returns
    -------
    (traces, 1, 1), at most 2: a trace that is stronger still is noisy.
    """
    level = np.log(binomial_smooth(local[..., _clear_band(relative)].mean(axis=2), 1) + TINY)
    excess = level - quantile_where(level, measured, 0.5)
    gains = quantile_where(excess.T, measured.T, QUIET)
    gains[~np.isfinite(gains)] = 0
    # Far traces are the stronger only if many near ones are faulty.
    sound = max(np.median(gains), np.median(gains[shot.distances >= np.median(shot.distances)]))
    return np.exp(gains - sound).clip(1e-6, 2).astype(np.float32)[:, None, None]


def reflection_level(
    local: Array, measured: Array, frames: STFT, shot: Shot, slowness: Array
) -> Array:
    """Estimate the most power that the reflections may well have, from the quieter traces.

    Parameters
    ----------
    local : (traces, frames, frequencies): the data's power, at unit gain.
    measured : (traces, frames), true for the cells that count.
    frames : The transform that gave them.
    shot : The gather's geometry.
    slowness : (frames,): the reflections' stacking slowness.

    Returns
    -------
    (traces, frames, frequencies)
    """
    traces = len(local)
    local = binomial_smooth(local, 2)
    floor = np.float32(1e-12 * local.mean() + TINY)
    logs = np.log(np.maximum(local, binomial_smooth(local, 1)) + floor)
    width = min(max(traces // _GROUPS, _FEWEST_IN_GROUP), traces)
    starts = np.linspace(0, traces - width, max(round(2 * traces / width) - 1, 1)).round()
    members = np.arange(width)[:, None] + np.unique(starts.astype(int))  # (width, groups)
    known = measured[members].mean(axis=0) >= 0.5
    medians = quantile_where(logs[members], measured[members, :, None], 0.5)
    medians[~known] = logs.max()
    reach = np.sqrt(np.mean(shot.reach[members] ** 2, axis=0))

    envelope = _lower_envelope(medians, reach, frames, shot, slowness)
    envelope = _limit_low_band(envelope, known, frames.frequencies * shot.period)
    cells = fill_gaps(np.arange(known.size).reshape(known.shape), known)
    envelope = envelope.reshape(known.size, -1)[cells]
    places = np.interp(np.arange(traces), members.mean(axis=0), np.arange(len(reach)))
    return _HEADROOM * np.exp(interpolate(envelope, places))


def _lower_envelope(
    medians: Array, reach: Array, frames: STFT, shot: Shot, slowness: Array
) -> Array:
    """Bound each group's log power by every other group's, on the same hyperbola."""
    times = np.maximum(frames.centres - shot.origin, 0)
    crossing_times = slowness * shot.distances.max()
    # Amplitude follows the angle, and early on the whole range of angles lies on a few traces.
    reached = np.minimum((times + frames.hop) / shot.crossing_time, 1)
    envelope = medians.copy()
    for there, bounds in enumerate(medians):
        farther = (reach[there] - reach)[:, None]
        allowed = np.maximum(np.log(_TOWARDS_SOURCE) * farther / reached, -np.log(_AWAY) * farther)
        squares = times**2 + crossing_times**2 * (reach[there] ** 2 - reach[:, None] ** 2)
        places = np.arange(frames.count) + (np.sqrt(np.maximum(squares, 0)) - times) / frames.hop
        allowed = np.where(places <= frames.count - 2, allowed, np.inf)
        bound = interpolate(bounds, places) + allowed[..., None].astype(np.float32)
        np.minimum(envelope, bound, out=envelope)
    return envelope


def _limit_low_band(logs: Array, known: Array, relative: Array) -> Array:
    """Bound the low band by the clear band and other times, for when ground roll fills a spread."""
    clear = logs[..., _clear_band(relative)].mean(axis=2, keepdims=True)
    shape = quantile_where(logs - clear, known[..., None], QUIET).T
    shape = fill_gaps(shape, np.isfinite(shape)).T
    size = min(_SHAPE_FRAMES, len(shape)), 1
    shape = percentile_filter(shape, 100 * QUIET, size, mode="mirror")
    bound = clear + shape + np.float32(np.log(_HEADROOM))
    return np.where(relative < 1, np.minimum(logs, bound), logs)


def brightness(flat: Array, level: Array, relative: Array) -> Array:
    """Measure by how much broadband flat events exceed the level.

    Parameters
    ----------
    flat : (traces, frames, frequencies): spectra in which the reflections are flat.
    level : The reflections' power so far, in the same shape.
    relative : (frequencies,)

    Returns
    -------
    (traces, frames, 1): a factor on the level, of at least 1.
    """
    band = _clear_band(relative)
    scaled = flat[..., band] * (1 / np.sqrt(level[..., band]))
    stacked = binomial_smooth(power(uniform_filter1d(scaled, _SEMBLANCE_TRACES, axis=0)), 2)
    total = binomial_smooth(np.abs(uniform_filter1d(power(scaled), _SEMBLANCE_TRACES, axis=0)), 2)
    coherent = np.sort(total * smoothstep(stacked / (total + TINY), *_SEMBLANCE))
    # Aliased ground roll is coherent in a narrow band only.
    broadband = coherent[..., (coherent.shape[2] - 1) // 2, None]
    return np.maximum(binomial_smooth(broadband, 0), 1)


def expected_power(level: Array, relative: Array) -> Array:
    """Estimate the reflections' likely power, which falls towards low frequencies.

    Parameters
    ----------
    level : (traces, frames, frequencies), from `reflection_level`.
    relative : (frequencies,)
    """
    peak = level[..., min(np.searchsorted(relative, 0.5), len(relative) - 1) :]
    roll_off = (np.maximum(relative, relative[1] / 2) / np.float32(_LOW_CORNER)) ** 4
    return np.minimum(level, peak.max(axis=2, keepdims=True) * roll_off) / _HEADROOM


def _clear_band(relative: Array) -> slice:
    """Select the frequencies of the clear band, and at least one."""
    start, stop = np.searchsorted(relative, _CLEAR_BAND)
    start = min(start, len(relative) - 1)
    return slice(start, max(stop, start + 1))
