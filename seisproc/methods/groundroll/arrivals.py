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
from seisproc.methods.groundroll.frames import ramp

_AFTER = 1.0
_BEFORE = 6.0  # periods over which the two powers are taken
_CLEAR_ONSET = np.log(30.0)  # a larger rise counts little more, so the first beats the strongest
_TIME_BINS = 48  # even in √t, so that the tolerance grows with the travel time
_EXPONENTS = 1.0, 0.7  # γ: one refractor, and a velocity that rises with depth
_DELAY_COST = 0.07  # of two curves that fit alike, take the one that starts nearer time zero
_HOUGH_TRACES = 64  # more would cost time and add nothing
_APEX_TRIALS = 33  # evenly along the spread, before the picks refine the best
_TOLERANCE = 0.15  # of the travel time, by which a pick may well miss the curve
_FASTER = np.arange(0.2, 0.72, 0.02)  # an earlier wave's travel time over that of the picked one
_APART = 1.0  # periods between two onsets that can be told apart
_STRAIGHT = 0.6, 0.8  # the far half's dip over the whole spread's; about 0.95 for ground roll
_FEWEST_WITNESSES = 8  # traces
_FAINT_ONSET = 0.45, 0.65  # mean onset strength; chance gave up to 0.42 on 30 field gathers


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
        self.period = period
        self.onsets = onset_strength(data[:, self._start :], period)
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
        shape = _unit_range(distances) ** exponent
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
        tolerance = (self.period + _TOLERANCE * trend)[:, None]
        lag = np.arange(min(int(1.5 * self._span) + 1, self.onsets.shape[1])) - trend[:, None]
        # Near the source, slow waves can come first, and well ahead of the curve.
        near = (1 - _unit_range(distances)) ** 4
        tolerance = tolerance + (lag < 0) * (near * trend)[:, None]
        score = (self.onsets[:, : lag.shape[1]] + 0.05) * np.exp(-0.125 * (lag / tolerance) ** 2)
        # A trace with no clear onset keeps to the curve.
        clear = np.clip(2 * score.max(axis=1) - 0.5, 0, 1)
        misfit = median_filter(clear * (score.argmax(axis=1) - trend), 5, mode="nearest")
        times = np.maximum(trend + misfit, 0)
        return FirstArrivals(times + self._start, trend + self._start, min(strength, 1.0))

    def ahead_of(self, picks: FirstArrivals, distances: Array) -> FirstArrivals:
        """The picks, moved up to a fainter and faster wave if one comes before them.

        On hammer records the ground roll has a clearer onset than the P wave, which may fade out
        part of the way along the spread. A vibrator's side lobes are earlier too, but no faster.
        """
        order = np.argsort(distances, kind="stable")
        times = picks.times[order] - self._start
        shape = _unit_range(distances[order])
        shapes = np.concatenate([np.outer(_FASTER, shape**exponent) for exponent in _EXPONENTS])
        curves = times[0] + shapes * (picks.trend.max() - self._start - times[0])
        apart = curves < (1 - _TOLERANCE) * times - _APART * self.period
        onsets = maximum_filter1d(self.onsets[order], round(self.period / 2) | 1, axis=1)
        found = onsets[np.arange(len(order)), curves.astype(int).clip(0, onsets.shape[1] - 1)]
        totals = np.cumsum(found * apart, axis=1)
        counts = np.cumsum(apart, axis=1)
        enough = max(_FEWEST_WITNESSES, len(order) / 5)
        strengths = (totals / np.maximum(counts, enough)).max(axis=1)
        best = (strengths + totals[:, -1] / np.maximum(counts[:, -1], enough)).argmax()
        # Picks that flatten towards the far end are on a fast wave already.
        far_moveout = times[-1] - np.interp(0.5, shape, times)
        straight = ramp(2 * far_moveout / max(times[-1] - times[0], 1), *_STRAIGHT)
        weight = straight * ramp(strengths[best], *_FAINT_ONSET)
        earlier = curves[best, np.argsort(order)]
        times, trend = (
            x + weight * np.minimum(earlier + self._start - x, 0)
            for x in (picks.times, picks.trend)
        )
        return FirstArrivals(times, trend, picks.strength)

    def source_position(self, positions: Array) -> float:
        """Where along the line the first arrivals are earliest."""
        low = positions.min()
        high = positions.max()
        trials = np.linspace(low, high, _APEX_TRIALS)
        scores = [self._best_curve(np.abs(positions - x), 0.85, 2)[0] for x in trials]
        apex = trials[np.argmax(scores)]
        for reach in 0.08, 0.03:
            picks = self.pick(np.abs(positions - apex))
            trials = np.clip(apex + reach * (high - low) * np.linspace(-1, 1, 25), low, high)
            misfits = np.array([_misfit(np.abs(positions - x), picks, self.period) for x in trials])
            apex = trials[misfits <= 1.05 * misfits.min()].mean()
        return float(apex)


def _unit_range(values: Array) -> Array:
    return (values - values.min()) / (np.ptp(values) + 1e-300)


def _misfit(distances: Array, picks: FirstArrivals, period: float) -> float:
    """How far the picks are from one rising function of distance; the nearest count most."""
    times = picks.times
    order = np.argsort(distances, kind="stable")
    fitted = isotonic_regression(times[order]).x
    weights = 1 / (1 + np.arange(len(times)) / 8)
    return float(weights @ np.log1p(((times[order] - fitted) / (0.2 * period)) ** 2))
