"""A shot's first breaks as a function of distance.

The picks are those of `estimators.first_breaks`. The curve t = t₀ + (t₁ - t₀)·(r / r_max)^γ is
fitted to them by least absolute deviations, and stands in for those that are weak or too early.
"""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import median_filter

from seisproc.arrays import TINY, Array
from seisproc.estimators.first_breaks import FirstBreaks, Onsets

# All were set by eye, on the field records of docs/figures.md.
PICK_SCATTER = 0.2  # periods; a smaller misfit counts for little
_EXPONENTS = 1.0, 0.7  # γ: one refractor, and a velocity that rises with depth
_TOLERANCE = 0.15  # of the travel time, and a period more, by which an arrival may miss the curve
_FIT_PASSES = 6  # of reweighted least squares
_MEDIAN_TRACES = 5  # in the running median of the picks' departures from the curve

# Of a faint wave ahead of the picked one.
_FASTER = np.linspace(0.2, 0.7, 26)  # its travel time over that of the picked wave
_LEAST_SHARE = 0.33  # of the traces, on which it must show
_FAINT_STRENGTH = 0.5  # its mean onset strength there; chance gives up to 0.4


@dataclass(frozen=True)
class TravelTimes:
    """The first arrivals of one shot, in samples from the first."""

    times: Array  # (traces,)
    strength: float  # 0 if no onset lies near the curve, and 1 if every trace has a sharp one


def pick_weights(picks: FirstBreaks) -> Array:
    """Weigh each pick by the strength of its onset, up to 1.

    Parameters
    ----------
    picks : The first breaks.
    """
    return np.clip(picks.strength**2, 1e-6, 1)  # a record with no onset still has a curve


def fit_travel_times(picks: FirstBreaks, distances: Array, period: float) -> TravelTimes:
    """Fit a travel-time curve to the picks, and move the weak ones to it.

    Parameters
    ----------
    picks : The first breaks.
    distances : (traces,), from the source, in any unit.
    period : The dominant period, in samples.
    """
    weights = pick_weights(picks)
    reach = _unit_range(distances)
    curves = (_robust_line(reach**power, picks.times, weights, period) for power in _EXPONENTS)
    trend = min(curves, key=lambda curve: weights @ np.abs(picks.times - curve))
    departures = picks.times - trend
    tolerance = period + _TOLERANCE * np.abs(trend)
    strength = min(float(np.mean(picks.strength * (np.abs(departures) < tolerance))), 1.0)
    # A pick far ahead of the curve may be noise. One behind it can only protect more.
    departures *= weights * (departures > -tolerance)
    departures = median_filter(departures, _MEDIAN_TRACES, mode="nearest")
    return TravelTimes(np.maximum(trend + departures, 0), strength)


def _robust_line(places: Array, times: Array, weights: Array, period: float) -> Array:
    """Fit a line that does not fall, by iteratively reweighted least squares."""
    robust = weights
    for _ in range(_FIT_PASSES):
        centred = places - robust @ places / robust.sum()
        slope = max((robust * centred) @ times / (robust @ centred**2 + TINY), 0)
        line = robust @ times / robust.sum() + slope * centred
        robust = weights / np.maximum(np.abs(times - line), PICK_SCATTER * period)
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
    shapes = np.concatenate([np.outer(_FASTER, reach**power) for power in _EXPONENTS])
    starts = times[0], times[0] - onsets.step  # which is as closely as the nearest pick is known
    curves = np.concatenate([start + shapes * (times[-1] - start) for start in starts])
    ahead = curves < (1 - _TOLERANCE) * times - 2 * onsets.step
    steps = (curves / onsets.step).astype(int).clip(0, onsets.strength.shape[1] - 1)
    # What most traces have at one time is cross-talk.
    strength = np.maximum(onsets.strength - np.median(onsets.strength, axis=0), 0)
    totals = np.cumsum(strength[order, steps] * ahead, axis=1)
    # The mean out to each distance.
    means = totals / np.maximum(np.cumsum(ahead, axis=1), _LEAST_SHARE * len(order))
    best = (means.max(axis=1) + means[:, -1]).argmax()
    if means[best].max() < _FAINT_STRENGTH:
        return picked
    return TravelTimes(np.minimum(picked.times, curves[best, np.argsort(order)]), picked.strength)


def _unit_range(values: Array) -> Array:
    return (values - values.min()) / (np.ptp(values) or 1.0)
