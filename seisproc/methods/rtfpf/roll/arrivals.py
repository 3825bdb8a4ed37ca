"""First arrivals, and the source position that they point to.

The onset strength of a sample is the log ratio of the power just after it to the power before it
(an energy ratio). A Hough transform finds the curve t = t₀ + (t₁ - t₀)·(r / r_max)^γ with the most
onset strength, which bad traces cannot pull aside. Each trace is then picked near that curve.
"""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import maximum_filter1d, median_filter
from scipy.optimize import isotonic_regression

from seisproc.arrays import Array

_AFTER, _BEFORE = 1.0, 6.0  # periods over which the two powers are taken
_CLEAR_ONSET = np.log(30.0)  # a larger rise counts little more, so the first beats the strongest
_TIME_BINS = 48  # even in √t, so that the tolerance grows with the travel time
_EXPONENTS = 1.0, 0.7  # γ: one refractor, and a velocity that rises with depth
_DELAY_COST = 0.07  # of two curves that fit alike, take the one that starts nearer time zero
_HOUGH_TRACES = 64  # more would cost time and add nothing
_APEX_TRIALS = 33  # evenly along the spread, before the picks refine the best


@dataclass(frozen=True)
class FirstArrivals:
    times: Array  # on each trace, in samples from the first
    trend: Array  # the smooth curve through them
    strength: float  # 0 where the record shows no onset, 1 where every trace has a clear one


def onset_strength(data: Array, period: float) -> Array:
    """(traces, samples): about 1 where the power rises thirtyfold, and 0 where it does not rise."""
    samples = data.shape[1]
    after, before = (max(round(n * period), 2) for n in (_AFTER, _BEFORE))
    total = np.cumsum(np.pad(data.astype(float) ** 2, ((0, 0), (1, 0))), axis=1)
    now = np.arange(samples)
    ahead = (total[:, np.minimum(now + after, samples)] - total[:, :-1]) / after
    quiet = np.percentile(ahead[:, :: max(after // 2, 1)], 20, axis=1, keepdims=True)
    start = np.maximum(now - before, 0)
    unseen = np.maximum(after - now, 0)
    unrecorded = np.maximum(quiet, 0.3 * ahead[:, :1])  # the start of recording is a weak onset
    behind = (total[:, :-1] - total[:, start] + unseen * unrecorded) / (now - start + unseen)
    behind = np.maximum(behind, total[:, :-1] / np.maximum(now, after))
    floor = 0.03 * quiet + 1e-6 * ahead.max(axis=1, keepdims=True) + 1e-300
    rise = np.log(np.maximum(ahead / (behind + floor), 1)) / _CLEAR_ONSET
    return np.minimum(rise, 0.75 + 0.25 * rise).astype(np.float32)


class OnsetImage:
    """A gather's onset strength, and the travel-time curves that fit it."""

    def __init__(self, data: Array, period: float) -> None:
        # Zeros that head every trace are the start of recording, which is no arrival.
        self._start = int(np.percentile((data != 0).argmax(axis=1), 90, method="lower"))
        if np.median((data != 0).argmax(axis=1)) < self._start - 1:
            self._start = 0
        self.period, self.onsets = period, onset_strength(data[:, self._start :], period)
        samples = self.onsets.shape[1]
        self._rows = np.unique(np.linspace(0, len(data) - 1, _HOUGH_TRACES).round().astype(int))
        # The grid ends a little after most traces have had their strongest onset.
        self._span = min(1.5 * np.percentile(self.onsets.argmax(axis=1), 80) + 2 * period, samples)
        edges = (np.linspace(0, 1, _TIME_BINS + 1) ** 2 * self._span).astype(int)
        starts = np.minimum(edges[:-1], edges[-1] - 1)
        binned = np.maximum.reduceat(self.onsets[self._rows, : edges[-1]], starts, axis=1)
        self._binned = (binned + maximum_filter1d(binned, 3, axis=1)) / 2

    def _best_curve(self, distances: Array, exponent: float, step: int) -> tuple[float, Array]:
        """(the mean onset strength along the best curve, its times)."""
        shape = ((distances - distances.min()) / (np.ptp(distances) + 1e-300)) ** exponent
        near, far = np.triu_indices(_TIME_BINS)
        tried = (near % (2 * step) == 0) & (far % step == 0)
        near, far = (((x[tried, None] + 0.5) / _TIME_BINS) ** 2 for x in (near, far))
        times = (near + (far - near) * shape[self._rows]).astype(np.float32)
        bins = (np.sqrt(times) * _TIME_BINS).astype(int) + _TIME_BINS * np.arange(len(self._rows))
        scores = self._binned.take(bins).mean(axis=1)
        best = (scores - _DELAY_COST * (near / far)[:, 0]).argmax()
        return float(scores[best]), (near[best] + (far[best] - near[best]) * shape) * self._span

    def pick(self, distances: Array) -> FirstArrivals:
        """The first arrivals of a source at these distances from the traces."""
        curves = (self._best_curve(distances, exponent, 1) for exponent in _EXPONENTS)
        strength, trend = max(curves, key=lambda curve: curve[0])
        tolerance = (self.period + 0.15 * trend)[:, None]
        lag = np.arange(min(int(1.5 * self._span) + 1, self.onsets.shape[1])) - trend[:, None]
        # Near the source, slow waves can come first, and well ahead of the curve.
        near = (1 - (distances - distances.min()) / (np.ptp(distances) + 1e-300)) ** 4
        tolerance = tolerance + (lag < 0) * (near * trend)[:, None]
        score = (self.onsets[:, : lag.shape[1]] + 0.05) * np.exp(-0.125 * (lag / tolerance) ** 2)
        # A trace with no clear onset keeps to the curve.
        clear = np.clip(2 * score.max(axis=1) - 0.5, 0, 1)
        misfit = median_filter(clear * (score.argmax(axis=1) - trend), 5, mode="nearest")
        times = np.maximum(trend + misfit, 0)
        return FirstArrivals(times + self._start, trend + self._start, min(strength, 1.0))

    def source_position(self, positions: Array) -> float:
        """Where along the line the first arrivals are earliest."""
        low, high = positions.min(), positions.max()
        trials = np.linspace(low, high, _APEX_TRIALS)
        scores = [self._best_curve(np.abs(positions - x), 0.85, 2)[0] for x in trials]
        apex = trials[np.argmax(scores)]
        for reach in 0.08, 0.03:
            picks = self.pick(np.abs(positions - apex))
            trials = np.clip(apex + reach * (high - low) * np.linspace(-1, 1, 25), low, high)
            misfits = np.array([_misfit(np.abs(positions - x), picks, self.period) for x in trials])
            apex = trials[misfits <= 1.05 * misfits.min()].mean()
        return float(apex)


def _misfit(distances: Array, picks: FirstArrivals, period: float) -> float:
    """How far the picks are from one rising function of distance; the nearest count most."""
    times = picks.times
    order = np.argsort(distances, kind="stable")
    fitted = isotonic_regression(times[order]).x
    weights = 1 / (1 + np.arange(len(times)) / 8)
    return float(weights @ np.log1p(((times[order] - fitted) / (0.2 * period)) ** 2))
