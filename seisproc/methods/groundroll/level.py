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
from seisproc.methods.groundroll.dips import ReflectionDips
from seisproc.methods.groundroll.shot import Shot
from seisproc.transforms.smoothing import (
    binomial_smooth,
    fill_gaps,
    interpolate,
    quantile_where,
    smoothstep,
)
from seisproc.transforms.stft import STFT, power

LEAST_COVER = 0.3  # the live share at which a frame's power is worth measuring
NEGLIGIBLE_COVER = 1e-3  # the least share by which a frame's power is divided
_DB = np.log(10) / 10  # in log power

# The traces' gains.
_GAIN_BANDS = (0.7, 1.1), (1.1, 1.8)  # relative
_QUIET_TIMES = 0.25  # the quantile over a trace's frames
_GAIN_RANGE_DB = -60.0, 3.0  # a trace that is stronger still is noisy
_GAIN_SCATTER_DB = 3.0  # between the gains that the two bands show by chance

# The groups of traces.
_GROUPS = 10  # that just cover the spread; twice as many overlap by half
_FEWEST_IN_GROUP = 5  # traces
_LEAST_MEASURED = 0.4  # of a group's traces, for it to count in a frame
_HEADROOM = 1.8  # in power, over the least of several medians, which is under the mean

# How much stronger reflections may be than elsewhere, in dB over the whole spread.
_TOWARDS_SOURCE_DB = 6.0
_AWAY_DB = 12.0
_ALONG_LINE_DB = 2.0
_LEAST_REACHED = 0.15  # of the spread, over which the first of those applies at early times
_BEHIND_DB = 6.0  # more, against the quiet zone that can lie behind the ground roll
_BEHIND_SHARE = 0.2  # of the spread, from which that applies in full
_SPREADING = 1.5  # power falls as this power of the travel time

# The low band.
_HIGH_BAND = 1.0, 2.0  # relative
_SHAPE_QUANTILE = 0.3  # over the groups, of the spectrum relative to that band
_SHAPE_PERCENTILE = 35  # of that, over time
_SHAPE_FRAMES = 15  # in the window of that percentile
_REDDER_DB = 3.0  # how far the low band may exceed what the high band predicts
_PEAK_BAND = 0.5, 1.5  # relative
_LOW_CORNER = 0.42  # relative
_LOW_SLOPE = 4  # power falls as this power of frequency below it: 12 dB an octave
_LOWEST = 0.05  # relative, where that fall ends

# Bright reflections.
_BRIGHT_BAND = 0.6, 1.9  # relative
_SEMBLANCE_TRACES = 7
_SEMBLANCE = 0.25, 0.55  # from about twice that of noise, to that of a clear reflection
_BROAD = 0.45  # the quantile over frequency; aliased ground roll is coherent in a narrow band only

# Of a receiver line that passes beside the source.
_OBLIQUE_RANK = 4  # from 0: the fifth nearest trace
_OBLIQUE = 0.5, 1.0  # spacings by which it is farther than the nearest; 2 or more on a line through
_ROLL_SLOWNESS = 4.0  # over the first arrivals', as on most field records
_FLAT_PERIODS = 1.0, 2.0  # by which ground roll is later than on the nearest trace: flat, and not
_FLANK_PERIODS = 5.0  # the same, up to which traces speak for the flat ones


def trace_gains(local: Array, measured: Array, relative: Array) -> tuple[Array, Array]:
    """Estimate each trace's power over the median trace's, at its quieter times.

    Parameters
    ----------
    local : (traces, frames, frequencies): the data's power.
    measured : (traces, frames), true for the cells that count.
    relative : (frequencies,)

    Returns
    -------
    gains : (traces, 1, 1): as much as both of two bands show.
    least_gains : The same, but less where one band is much weaker.
    """
    logs = []
    for band in _GAIN_BANDS:
        level = np.log(binomial_smooth(local[..., _band(relative, *band)].mean(axis=2), 1) + TINY)
        excess = level - quantile_where(level, measured, 0.5)
        gain = quantile_where(excess.T, measured.T, _QUIET_TIMES)
        gain[~np.isfinite(gain)] = 0
        logs.append(gain - np.median(gain))
    both = np.median([*logs, np.zeros(len(local))], axis=0)
    least = np.minimum(both, np.minimum(*logs) + _GAIN_SCATTER_DB * _DB)
    gains = np.exp(np.clip([both, least], *np.multiply(_GAIN_RANGE_DB, _DB))).astype(np.float32)
    return gains[0, :, None, None], gains[1, :, None, None]


def weak_traces(gains: Array) -> Array:
    """Return twice the gain of the traces under half the median's power, and 1 for the others.

    Parameters
    ----------
    gains : Each trace's power over the median trace's.
    """
    return np.minimum(2 * gains, 1)


def reflection_level(
    local: Array, measured: Array, frames: STFT, shot: Shot, moveout: ReflectionDips
) -> Array:
    """Estimate the most power that the reflections may well have, from the quieter traces.

    Parameters
    ----------
    local : (traces, frames, frequencies): the data's power, at unit gain.
    measured : (traces, frames), true for the cells that count.
    frames : The transform that gave them.
    shot : The gather's geometry.
    moveout : The reflections' hyperbolas.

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
    groups = [slice(start, start + width) for start in np.unique(starts.astype(int))]
    known = np.stack([measured[rows].mean(axis=0) >= _LEAST_MEASURED for rows in groups])
    medians = np.stack(
        [quantile_where(logs[rows], measured[rows, :, None], 0.5) for rows in groups]
    )
    medians[~known] = logs.max()
    reach = np.array([np.sqrt(np.mean(shot.reach[rows] ** 2)) for rows in groups])
    middles = np.array([rows.start + (width - 1) / 2 for rows in groups])

    envelope = _lower_envelope(medians, reach, middles / traces, frames, shot, moveout)
    envelope = _limit_low_band(envelope, known, frames.frequencies * shot.period)
    envelope = np.stack([fill_gaps(band, known) for band in envelope.transpose(2, 0, 1)], axis=2)
    places = np.interp(np.arange(traces), middles, np.arange(len(groups)))
    return _HEADROOM * np.exp(interpolate(envelope, places))


def _lower_envelope(
    medians: Array, reach: Array, along: Array, frames: STFT, shot: Shot, moveout: ReflectionDips
) -> Array:
    """Bound each group's log power by every other group's, on the same hyperbola."""
    times = np.maximum(frames.centres - shot.origin, 0)
    envelope = medians.copy()
    # Amplitude follows the angle, and early on the whole range of angles lies on a few traces.
    reached = np.clip(times / shot.crossing_time, _LEAST_REACHED, 1)
    for here, there in np.ndindex(len(medians), len(medians)):
        farther = reach[there] - reach[here]
        allowed_db = _ALONG_LINE_DB * abs(along[there] - along[here]) + np.maximum(
            _TOWARDS_SOURCE_DB * farther / reached,
            -_AWAY_DB * farther + _BEHIND_DB * min(-farther / _BEHIND_SHARE, 1),
        )
        squares = times**2 + moveout.crossing_times**2 * (reach[there] ** 2 - reach[here] ** 2)
        later = np.sqrt(np.maximum(squares, 0))
        places = np.arange(frames.count) + (later - times) / frames.hop
        spreading = _SPREADING * np.log(np.maximum((later + frames.hop) / (times + frames.hop), 1))
        inside = places <= frames.count - 2
        allowed = (allowed_db * _DB + spreading)[inside, None]
        bound = interpolate(medians[there], places[inside]) + allowed
        envelope[here, inside] = np.minimum(envelope[here, inside], bound)
    return envelope


def _limit_low_band(logs: Array, known: Array, relative: Array) -> Array:
    """Bound the low band by the high band and other times, for when ground roll fills a spread."""
    high = logs[..., _band(relative, *_HIGH_BAND)].mean(axis=2, keepdims=True)
    shape = quantile_where(logs - high, known[..., None], _SHAPE_QUANTILE).T
    shape = fill_gaps(shape, np.isfinite(shape)).T
    size = min(_SHAPE_FRAMES, len(shape)), 1
    shape = percentile_filter(shape, _SHAPE_PERCENTILE, size, mode="mirror")
    bound = high + shape + np.float32(_REDDER_DB * _DB)
    return np.where(relative < _HIGH_BAND[0], np.minimum(logs, bound), logs)


def brightness(flat: Array, level: Array, relative: Array, shot: Shot) -> Array:
    """Measure by how much broadband flat events exceed the level.

    Parameters
    ----------
    flat : (traces, frames, frequencies): spectra in which the reflections are flat.
    level : The reflections' power so far, in the same shape.
    relative : (frequencies,)
    shot : The gather's geometry.

    Returns
    -------
    (traces, frames, 1): a factor on the level, of at least 1.
    """
    band = _band(relative, *_BRIGHT_BAND)
    scaled = flat[..., band] / np.sqrt(level[..., band])
    stacked = binomial_smooth(power(uniform_filter1d(scaled, _SEMBLANCE_TRACES, axis=0)), 2)
    total = binomial_smooth(np.abs(uniform_filter1d(power(scaled), _SEMBLANCE_TRACES, axis=0)), 2)
    coherent = np.sort(total * smoothstep(stacked / (total + TINY), *_SEMBLANCE))
    broadband = coherent[..., int(_BROAD * coherent.shape[2]), None]
    return _limit_by_flanks(np.maximum(binomial_smooth(broadband, 0), 1), shot)


def _limit_by_flanks(factors: Array, shot: Shot) -> Array:
    """Allow no more in the flat zone than beside it, since a reflection goes on beyond the zone."""
    delay = _roll_delay(shot)
    flanks = (delay > _FLAT_PERIODS[1]) & (delay < _FLANK_PERIODS)
    if not flanks.any():
        return factors
    logs = np.log(factors)
    return np.exp(logs - flat_zone(shot) * np.maximum(logs - np.median(logs[flanks], axis=0), 0))


def flat_zone(shot: Shot) -> Array:
    """Find where ground roll is as flat as a reflection, on a line that passes beside the source.

    Parameters
    ----------
    shot : The gather's geometry.

    Returns
    -------
    (traces, 1, 1), from 0 to 1. It is 0 everywhere on a line through the source.
    """
    ordered = np.sort(shot.distances)
    beside = 1 - smoothstep((ordered[_OBLIQUE_RANK] - ordered[0]) / shot.spacing, *_OBLIQUE)
    return beside * (1 - smoothstep(_roll_delay(shot), *_FLAT_PERIODS))[:, None, None]


def _roll_delay(shot: Shot) -> Array:
    """Return the periods by which ground roll is later on each trace than on the nearest."""
    return _ROLL_SLOWNESS * (shot.reach - shot.reach.min()) * shot.crossing_time / shot.period


def expected_power(level: Array, relative: Array) -> Array:
    """Estimate the reflections' likely power, which falls towards low frequencies.

    Parameters
    ----------
    level : (traces, frames, frequencies), from `reflection_level`.
    relative : (frequencies,)
    """
    peak = level[..., _band(relative, *_PEAK_BAND)].max(axis=2, keepdims=True)
    roll_off = (np.maximum(relative, _LOWEST) / np.float32(_LOW_CORNER)) ** _LOW_SLOPE
    return np.minimum(level, peak * roll_off) / _HEADROOM


def _band(relative: Array, low: float, high: float) -> slice:
    """Select the frequencies from `low` to `high`, and at least one."""
    start = min(int(np.searchsorted(relative, low)), len(relative) - 1)
    return slice(start, max(int(np.searchsorted(relative, high, "right")), start + 1))
