"""How much power the reflections have in each cell (trace, frame, frequency).

It is the lower envelope of the data's power across the spread, followed along the reflections'
hyperbolas and allowed the change with offset that real reflections have. It is then raised where
a broad band is coherent, which is how a bright reflection differs from ground roll.
"""

import numpy as np
from scipy.ndimage import percentile_filter, uniform_filter1d

from seisproc.arrays import TINY, Array
from seisproc.methods.groundroll.moveout import Moveout
from seisproc.methods.groundroll.shot import Shot
from seisproc.transforms.slant import phasors
from seisproc.transforms.smoothing import (
    binomial_smooth,
    fill_gaps,
    interpolate,
    quantile_where,
    smoothstep,
)
from seisproc.transforms.stft import STFT, power

_DB = np.log(10) / 10
# How much stronger reflections may be than elsewhere, in dB over the whole spread.
_TOWARDS_SOURCE_DB = 6.0
_AWAY_DB = 12.0
_ALONG_LINE_DB = 2.0
_LEAST_REACHED = 0.15  # of the spread
_BEHIND_DB = 6.0  # more, against the quiet zone that can lie behind the ground roll
_SPREADING = 1.5  # power falls as this power of the travel time
_REDDER_DB = 3.0  # how far the low band may exceed what the high band predicts
_LOW_CORNER = 0.42  # of the reflections' frequency; below it they fall 12 dB an octave or more
_HEADROOM = 1.8  # over the least of several medians, which is under the mean power
_LOWEST_GAIN_DB = -60.0
_HIGHEST_GAIN_DB = 3.0  # a trace that is stronger still is noisy
_SCATTER_DB = 3.0  # between the gains that two bands show by chance
_STACK = 7  # traces over which coherence is measured
_SEMBLANCE = 0.25, 0.55  # from about twice that of noise, to that of a clear reflection
_SHIFT = 0.25  # periods, either way
_ALIKE = 0.65, 0.85  # from above what noise reaches at its best shift, to a clear reflection
_BROAD = 0.45  # the quantile over frequency; aliased ground roll is coherent in a narrow band only


def trace_gains(local: Array, arrived: Array, relative: Array) -> tuple[Array, Array]:
    """Each trace's power over the median trace's at its quieter times, as (traces, 1, 1).

    The first is what both of two bands show, and the second is less where one band is much weaker.
    """
    logs = []
    for low, high in (0.7, 1.1), (1.1, 1.8):
        band = np.log(binomial_smooth(_band_mean(local, relative, low, high), 1) + TINY)
        excess = band - quantile_where(band, arrived, 0.5)
        gain = quantile_where(excess.T, arrived.T, 0.25)
        gain[~np.isfinite(gain)] = 0
        logs.append(gain - np.median(gain))
    both = np.median([*logs, np.zeros(len(local))], axis=0)
    least = np.minimum(both, np.minimum(*logs) + _SCATTER_DB * _DB)
    gains = np.exp(np.clip([both, least], _LOWEST_GAIN_DB * _DB, _HIGHEST_GAIN_DB * _DB))
    return gains[0, :, None, None].astype(np.float32), gains[1, :, None, None].astype(np.float32)


def weak_traces(gains: Array) -> Array:
    """The gains of the traces that are plainly weak, and 1 for the others."""
    return np.minimum(2 * gains, 1)


def reflection_level(
    local: Array, arrived: Array, frames: STFT, shot: Shot, moveout: Moveout
) -> Array:
    """The level that the quieter traces show, from the cells' power `local`."""
    traces = len(local)
    local = binomial_smooth(local, 2)
    logs = np.log(
        np.maximum(local, binomial_smooth(local, 1)) + np.float32(1e-12 * local.mean() + TINY)
    )
    width = min(max(traces // 10, 5), traces)
    starts = np.linspace(0, traces - width, max(round(2 * traces / width) - 1, 1)).round()
    groups = [slice(start, start + width) for start in np.unique(starts.astype(int))]
    known = np.stack([arrived[group].mean(axis=0) >= 0.4 for group in groups])
    medians = np.stack([quantile_where(logs[g], arrived[g, :, None], 0.5) for g in groups])
    unknown = logs.max()
    medians[~known] = unknown
    reach = np.array([np.sqrt(np.mean(shot.reach[group] ** 2)) for group in groups])
    middles = np.array([group.start + (width - 1) / 2 for group in groups])

    times = np.maximum(frames.centres - shot.origin, 0)
    envelope = medians.copy()
    # Amplitude follows the angle, and early on the whole range of angles lies on a few traces.
    reached = np.clip(times / shot.crossing_time, _LEAST_REACHED, 1)
    for here, there in np.ndindex(len(groups), len(groups)):
        farther = reach[there] - reach[here]
        allowed = _ALONG_LINE_DB * abs(middles[there] - middles[here]) / traces + np.maximum(
            _TOWARDS_SOURCE_DB * farther / reached,
            -_AWAY_DB * farther + _BEHIND_DB * min(-5 * farther, 1),
        )
        squares = times**2 + moveout.crossing_times**2 * (reach[there] ** 2 - reach[here] ** 2)
        later = np.sqrt(np.maximum(squares, 0))
        places = np.arange(frames.count) + (later - times) / frames.hop
        spreading = _SPREADING * np.log(np.maximum((later + frames.hop) / (times + frames.hop), 1))
        seen = places <= frames.count - 2
        bound = interpolate(medians[there], places[seen]) + (allowed * _DB + spreading)[seen, None]
        envelope[here, seen] = np.minimum(envelope[here, seen], bound)

    envelope = _limit_low_band(envelope, known, frames.frequencies * shot.period)
    envelope = np.stack([fill_gaps(band, known) for band in envelope.transpose(2, 0, 1)], axis=2)
    places = np.interp(np.arange(traces), middles, np.arange(len(groups)))
    return _HEADROOM * np.exp(interpolate(envelope, places))


def _limit_low_band(logs: Array, known: Array, relative: Array) -> Array:
    """While ground roll covers a whole spread, the high band and other times give the level."""
    high = _band_mean(logs, relative, 1, 2)[..., None]
    shape = quantile_where(logs - high, known[..., None], 0.3).T
    shape = fill_gaps(shape, np.isfinite(shape)).T
    shape = percentile_filter(shape, 35, (min(15, len(shape)), 1), mode="mirror")
    return np.where(
        relative < 1, np.minimum(logs, high + shape + np.float32(_REDDER_DB * _DB)), logs
    )


def expected(level: Array, relative: Array) -> Array:
    """The reflections' likely power, where `level` is the most that they may well have."""
    peak = level[..., _band(relative, 0.5, 1.5)].max(axis=2, keepdims=True)
    roll_off = (np.maximum(relative, 0.05) / np.float32(_LOW_CORNER)) ** 4
    return np.minimum(level, peak * roll_off) / _HEADROOM


def brightness(flat: Array, level: Array, relative: Array) -> Array:
    """(traces, frames, 1): the power of broadband flat events over `level`; at least 1."""
    band = _band(relative, 0.6, 1.9)
    scaled = flat[..., band] / np.sqrt(level[..., band])
    stacked = binomial_smooth(power(uniform_filter1d(scaled, _STACK, axis=0)), 2)
    total = binomial_smooth(np.abs(uniform_filter1d(power(scaled), _STACK, axis=0)), 2)
    coherent = np.sort(total * smoothstep(stacked / (total + TINY), *_SEMBLANCE))
    return np.maximum(binomial_smooth(coherent[..., int(_BROAD * coherent.shape[2]), None], 0), 1)


def likeness(flat: Array, relative: Array, shot: Shot) -> Array:
    """(traces, frames, 1): 1 where neighbours are alike over a broad band, as reflections are.

    Each pair takes its own best shift, so statics and errors in the moveout do not lower it.
    """
    band = _band(relative, 0.5, 2.3)
    # On a finely sampled spread the pairs lie far enough apart for ground roll to outrun the shift.
    lag = int(np.clip(_SHIFT * shot.period / shot.first_arrival_dip, 1, max(len(flat) // 12, 1)))
    products = flat[lag:, :, band] * flat[:-lag, :, band].conj()
    products /= binomial_smooth(np.abs(products), 2) + TINY
    kernel = phasors(2 * np.pi * np.outer(relative[band], _SHIFT * np.linspace(-1, 1, 9)))
    best = (products @ kernel).real.max(axis=2) / (np.abs(products).sum(axis=2) + TINY)
    best = np.pad(best, ((lag, lag), (0, 0)), "edge")
    return smoothstep(binomial_smooth((best[lag:] + best[:-lag]) / 2, 0, 0), *_ALIKE)[..., None]


def _band(relative: Array, low: float, high: float) -> slice:
    """The frequencies between these multiples of the reflections', and at least one."""
    start = min(int(np.searchsorted(relative, low)), len(relative) - 1)
    return slice(start, max(int(np.searchsorted(relative, high, "right")), start + 1))


def _band_mean(values: Array, relative: Array, low: float, high: float) -> Array:
    return values[..., _band(relative, low, high)].mean(axis=-1)
