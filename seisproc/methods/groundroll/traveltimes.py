"""A shot's first breaks as a function of distance: the source's place, and the travel-time curve.

The picks are those of `estimators.first_breaks`. The curve t = t₀ + (t₁ - t₀)·(r / r_max)^γ is
fitted to them by least absolute deviations, and stands in for the picks that are weak. The source
is where that curve fits best, refined with any rising function of distance (isotonic regression).
"""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import median_filter
from scipy.optimize import isotonic_regression

from seisproc.arrays import TINY, Array
from seisproc.estimators.first_breaks import FirstBreaks, Onsets
from seisproc.transforms.smoothing import smoothstep

# All were set by eye, on the field records of docs/terms.md.
_EXPONENTS = 1.0, 0.7  # γ: one refractor, and a velocity that rises with depth
_TRUSTED_STRENGTH = 0.25, 0.75  # of an onset: its pick counts for nothing, and in full
_LEAST_WEIGHT = 0.01  # of a pick with no onset, so that a record with none still has a curve
_PICK_SCATTER = 0.2  # periods; a smaller misfit counts for little
_TOLERANCE = 0.15  # of the travel time, and a period more, by which an arrival may miss the curve
_FIT_PASSES = 6  # of reweighted least squares
_MEDIAN_TRACES = 5  # in the running median of the picks' departures from the curve
_SOURCE_TRIALS = 33  # places in each pass of the search
_SOURCE_REACHES = 0.08, 0.03  # of the spread, on each side of the best place, in the later passes
_EQUAL_MISFIT = 1.05  # times the least; places that fit so nearly as well are averaged
_NEAR_TRACES = 8  # from the source, at which a pick's weight in that search has halved

# Of a faint wave ahead of the picked one.
_FASTER = np.arange(0.2, 0.72, 0.02)  # its travel time over that of the picked wave
_FEWEST_TRACES = 8  # on which it must show
_LEAST_SHARE = 0.2  # of the traces, likewise
_FAINT_STRENGTH = 0.45, 0.65  # its mean onset strength: from chance, to sure
_STRAIGHT = 0.6, 0.8  # the far half's dip over the whole spread's; about 0.95 for ground roll


@dataclass(frozen=True)
class TravelTimes:
    """The first arrivals of one shot, in samples from the first."""

    times: Array  # (traces,)
    trend: Array  # (traces,): the smooth curve through them
    strength: float  # 0 if no onset lies near that curve, and 1 if every trace has a sharp one


def source_position(picks: FirstBreaks, positions: Array, period: float) -> float:
    """Find where along the line the first arrivals start.

    Parameters
    ----------
    picks : The first breaks.
    positions : (traces,), along the line.
    period : The dominant period, in samples.

    Returns
    -------
    A place within the spread, in the unit of `positions`.
    """
    low = positions.min()
    high = positions.max()
    trials = np.linspace(low, high, _SOURCE_TRIALS)
    source = min(trials, key=lambda place: _curve(picks, np.abs(positions - place), period)[0])
    for reach in _SOURCE_REACHES:
        trials = source + reach * (high - low) * np.linspace(-1, 1, _SOURCE_TRIALS)
        trials = trials.clip(low, high)
        found = np.array([_misfit(np.abs(positions - place), picks, period) for place in trials])
        source = trials[found <= _EQUAL_MISFIT * found.min()].mean()
    return float(source)


def _misfit(distances: Array, picks: FirstBreaks, period: float) -> float:
    """Measure how far the picks are from one rising function of distance, by Cauchy's loss."""
    order = np.argsort(distances, kind="stable")
    times = picks.times[order]
    weights = _weights(picks)[order]
    residuals = times - isotonic_regression(times, weights=weights).x
    weights = weights / (1 + np.arange(len(times)) / _NEAR_TRACES)
    return float(weights @ np.log1p((residuals / (_PICK_SCATTER * period)) ** 2))


def _weights(picks: FirstBreaks) -> Array:
    return np.interp(picks.strength, _TRUSTED_STRENGTH, (_LEAST_WEIGHT, 1))


def fit_travel_times(picks: FirstBreaks, distances: Array, period: float) -> TravelTimes:
    """Fit a travel-time curve to the picks, and move the weak ones to it.

    Parameters
    ----------
    picks : The first breaks.
    distances : (traces,), from the source, in any unit.
    period : The dominant period, in samples.
    """
    trend = _curve(picks, distances, period)[1]
    departures = picks.times - trend
    tolerance = period + _TOLERANCE * np.abs(trend)
    strength = min(float(np.mean(picks.strength * (np.abs(departures) < tolerance))), 1.0)
    # A pick far ahead of the curve is noise, unless it is sharp. One behind it can only protect.
    departures *= _weights(picks) * ((departures > -tolerance) | (picks.strength >= 1))
    departures = median_filter(departures, _MEDIAN_TRACES, mode="nearest")
    return TravelTimes(np.maximum(trend + departures, 0), trend, strength)


def _curve(picks: FirstBreaks, distances: Array, period: float) -> tuple[float, Array]:
    """Return the best curve's weighted absolute misfit, and its times."""
    weights = _weights(picks)
    reach = _unit_range(distances)
    curves = [
        _robust_line(reach**exponent, picks.times, weights, period) for exponent in _EXPONENTS
    ]
    misfits = [float(weights @ np.abs(picks.times - curve)) for curve in curves]
    return min(misfits), curves[np.argmin(misfits)]


def _robust_line(places: Array, times: Array, weights: Array, period: float) -> Array:
    """Fit a line that does not fall, by iteratively reweighted least squares."""
    robust = weights
    for _ in range(_FIT_PASSES):
        centred = places - robust @ places / robust.sum()
        slope = max((robust * centred) @ times / (robust @ centred**2 + TINY), 0)
        line = robust @ times / robust.sum() + slope * centred
        robust = weights / np.maximum(np.abs(times - line), _PICK_SCATTER * period)
    return line


def with_faint_wave(picked: TravelTimes, onsets: Onsets, distances: Array) -> TravelTimes:
    """Move the travel times up to a fainter and faster wave, if one comes before them.

    On hammer records the ground roll has a clearer onset than the P wave, which may fade out part
    of the way along the spread. A vibrator's side lobes are earlier too, but no faster.

    Parameters
    ----------
    picked : The travel times of the clearest onset.
    onsets : The gather's onset strength.
    distances : (traces,), from the source, in any unit.
    """
    order = np.argsort(distances, kind="stable")
    times = picked.times[order]
    reach = _unit_range(distances[order])
    shapes = np.concatenate([np.outer(_FASTER, reach**exponent) for exponent in _EXPONENTS])
    starts = times[0], times[0] - onsets.step  # which is as closely as the nearest pick is known
    curves = np.concatenate([start + shapes * (picked.trend.max() - start) for start in starts])
    ahead = curves < (1 - _TOLERANCE) * times - 2 * onsets.step
    strength = onsets.strength[order]
    steps = (curves / onsets.step).astype(int).clip(0, strength.shape[1] - 1)
    totals = np.cumsum(strength[np.arange(len(order)), steps] * ahead, axis=1)
    enough = max(_FEWEST_TRACES, _LEAST_SHARE * len(order))
    means = totals / np.maximum(np.cumsum(ahead, axis=1), enough)  # out to each distance
    best = (means.max(axis=1) + means[:, -1]).argmax()
    # Picks that flatten towards the far end are on a fast wave already.
    far_moveout = times[-1] - np.interp(0.5, reach, times)
    straight = smoothstep(2 * far_moveout / max(times[-1] - times[0], 1), *_STRAIGHT)
    weight = straight * smoothstep(means[best].max(), *_FAINT_STRENGTH)
    earlier = curves[best, np.argsort(order)]
    return TravelTimes(
        picked.times + weight * np.minimum(earlier - picked.times, 0),
        picked.trend + weight * np.minimum(earlier - picked.trend, 0),
        picked.strength,
    )


def _unit_range(values: Array) -> Array:
    return (values - values.min()) / (np.ptp(values) or 1.0)
