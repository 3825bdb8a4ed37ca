"""How far each trace stands above its neighbours, by time and frequency band.

The power P(x, t, b) is compared with the most that signal would explain, the greatest of:

- its opening across the traces: the level that some run of neighbours, this trace among them, all
  reach. That follows steps and slopes, and cuts only narrow peaks;
- a low quantile of many traces, since by chance every run may hold a very quiet one;
- a multiple of the power that three neighbours share as one dip, aliased or not;
- in a first arrival, that of the neighbours' arrivals, whatever their time;
- near a source, the level that never rises with distance from it, nor with time.
"""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from seisproc.arrays import Array
from seisproc.estimators.arrivals import Arrivals
from seisproc.transforms.patches import Frames, even_fast_length, power, three_point_sum
from seisproc.transforms.smoothing import lateral_quantile

# Empirical, set by trial on field records with added noise.
_SHORTEST_PERIOD = 8  # samples; with fewer, a frame has too few frequencies to average
_BAND_STEP = 0.4  # of its frequency, from each band's centre to the next; two bins at least
_LEAST_COVER = 0.02  # of a frame, where a whole one has ½
_LEVEL_TRACES = 9
_WIDE_TRACES, _LOW_QUANTILE = 41, 0.35
_SIGNAL_BAND = 0.5, 1.6  # times the dominant frequency
_STEADY_PERCENTILE = 30
_ARRIVING = 0.05  # of a frame, for it to hold an arrival
_COUPLING = 1.5  # in power, by which an arrival may exceed those of its neighbours
_SHARED = 1.5  # the multiple of the shared power
# A trace's signal is louder too if its coherence reaches this share of its neighbours', and this
# many standard errors.
_USUAL_COHERENCE, _USUAL_TRACES, _SURE_ERRORS = 0.4, 15, 3
_UNKNOWN = np.float32(99)  # a log power above all, so that dead cells never set a level
_TINY = np.float32(1e-20)


@dataclass(frozen=True)
class Scale:
    """The size of one kind of erratic noise."""

    periods: float  # in a frame
    highest: float  # frequency, as a multiple of the dominant one
    traces: int  # a run of this many is not erratic


class BandPower:
    """A gather's short-time power in overlapping bands, and what signal would explain of it."""

    def __init__(self, data: Array, live: Array, period: float, scale: Scale) -> None:
        size = min(scale.periods * max(period, _SHORTEST_PERIOD), data.shape[1])
        self.frames = Frames(data.shape[1], even_fast_length(size))
        self._cycles, self._run = self.frames.size / period, min(scale.traces, len(data) // 2)
        self.bands = _triangles(self.frames.hop + 1, scale.highest * self._cycles)
        spectra = self.frames.spectra(data)
        self.spectra, self._own = spectra[..., : len(self.bands)], power(spectra)
        self._cover = self.frames.cover(live, 1)[..., None]
        self.measured = self._cover > _LEAST_COVER
        self.total = self._own.sum(axis=2, keepdims=True)
        total = np.log(self.total / self._cover.clip(1e-3) + _TINY)
        sums, counts = (
            ndimage.uniform_filter1d(x, _LEVEL_TRACES, axis=0, output=np.float32)
            for x in (total * self.measured, self.measured)
        )
        self._level = np.exp(sums / counts.clip(1e-3))
        self._own = self._own[..., : len(self.bands)]
        self.power = self._own @ self.bands + _TINY
        phasors = self.spectra / np.sqrt(self._own + _TINY)
        # The second difference of phase across the traces is zero for any one dip.
        self._aligned = (phasors[2:] * phasors[:-2] * phasors[1:-1].conj() ** 2).real

    def signal_band(self) -> Array:
        """Weights for a mean over the frequencies at which the signal is strong."""
        cycles = np.arange(len(self.bands), dtype=np.float32) / self._cycles
        weights = cycles**2 * np.exp(-(cycles**2))
        return weights / weights.sum()

    def trace_gains(self) -> Array:
        """(traces,): the power by which a trace is steadily louder, where its signal is too."""
        low, high = (int(x * self._cycles) + 1 for x in _SIGNAL_BAND)
        aligned = self._aligned[..., low:high]
        if not aligned.size:
            return np.ones(len(self.power), np.float32)
        coherence = np.pad(aligned.mean(axis=(1, 2)), 1, "edge")
        usual = ndimage.median_filter(coherence, _USUAL_TRACES, mode="mirror")
        coherent = coherence > np.maximum(
            _USUAL_COHERENCE * usual, _SURE_ERRORS / aligned[0].size ** 0.5
        )
        logs = self._logs(self._own[..., low:high].sum(axis=2, keepdims=True))
        above = (logs - _opening(logs, self._run)) * self.measured
        steady = np.percentile(above[..., 0], _STEADY_PERCENTILE, axis=1)
        return np.exp(steady * coherent).astype(np.float32)

    def excess(self, gains: Array, arrivals: Arrivals) -> Array:
        """(traces, frames, bands): the power over what signal would explain; 1 where it is dead."""
        gains = gains[:, None, None]
        logs = self._logs(self.power / gains)
        own = self._own / gains
        shared = (self._aligned * np.minimum(np.minimum(own[2:], own[:-2]), own[1:-1])) @ self.bands
        shared = self._relative(np.pad(shared, ((1, 1), (0, 0), (0, 0)), "edge"))
        shared = three_point_sum(three_point_sum(shared, 0), 1) * (self._level * (_SHARED / 9))
        explained = np.maximum(_opening(logs, self._run), np.log(shared.clip(_TINY)))
        quartile = lateral_quantile(
            np.where(self.measured, logs, -_UNKNOWN), _WIDE_TRACES, _LOW_QUANTILE
        )
        np.maximum(explained, quartile, out=explained)
        if (apex := arrivals.apex) is not None:
            start = int(arrivals.zone[apex].argmax()) // self.frames.hop
            self._explain_near_traces(logs, explained, apex, start)
        self._explain_arrivals(logs, explained, arrivals)
        return np.exp(np.clip(logs - explained, -40, 40) * self.measured)

    def _relative(self, values: Array) -> Array:
        """Smoothed in time, but under a gain, so that a loud frame does not hide a quiet one."""
        return three_point_sum(values / self._level, 1) / three_point_sum(self._cover, 1).clip(1e-3)

    def _logs(self, values: Array) -> Array:
        return np.where(
            self.measured, np.log(self._relative(values) * self._level + _TINY), _UNKNOWN
        )

    def _explain_arrivals(self, logs: Array, explained: Array, arrivals: Arrivals) -> None:
        arriving = (self.frames.cover(arrivals.zone, 1)[..., None] > _ARRIVING) & self.measured
        rows = np.flatnonzero(arriving.any(axis=(1, 2)))
        if not rows.size:
            return
        peaks = np.where(arriving, logs, -np.inf)[rows].max(axis=1)
        usual = ndimage.median_filter(peaks, (self._run | 1, 1), mode="mirror")
        if arrivals.apex is not None:
            apex = int(np.abs(rows - arrivals.apex).argmin())
            np.maximum(usual, _falling_from(peaks, apex), out=usual)
        usual = np.where(arriving[rows], usual[:, None] + np.log(_COUPLING), -np.inf)
        explained[rows] = np.maximum(explained[rows], usual)

    def _explain_near_traces(self, logs: Array, explained: Array, apex: int, start: int) -> None:
        above = np.where(self.measured[apex], logs[apex] - explained[apex], _UNKNOWN).clip(0)
        above = ndimage.maximum_filter1d(above, 3, axis=0)
        above[start + 1 :] = np.minimum.accumulate(above[start + 1 :])
        falling = np.minimum(_falling_from(logs, apex), explained[apex] + above)
        np.maximum(explained, falling, out=explained)


def _falling_from(values: Array, apex: int) -> Array:
    """The least value between the apex and each row. One weak trace does not end the slope."""
    closed = ndimage.maximum_filter1d(values, 3, axis=0)
    closed = ndimage.minimum_filter1d(closed, 3, axis=0)
    for side in np.s_[apex:], np.s_[apex::-1]:
        closed[side] = np.minimum.accumulate(closed[side])
    return closed


def _triangles(bins: int, highest: float) -> Array:
    """(the bins that they reach, bands): weights that sum to 1 up to `highest`."""
    centres = [0.0]
    while len(centres) < 2 or centres[-2] < min(bins - 1, highest):
        centres.append(centres[-1] + max(2, _BAND_STEP * centres[-1]))
    reached = np.arange(min(bins, int(centres[-1]) + 1))
    peaks = np.eye(len(centres))[:-1]
    return np.array([np.interp(reached, centres, peak) for peak in peaks], np.float32).T


def _opening(values: Array, run: int) -> Array:
    """The greatest, over the runs of rows that hold a row, of the least value in the run."""
    count = len(values) - run + 1
    least = values[:count].copy()
    for shift in range(1, run):
        np.minimum(least, values[shift : shift + count], out=least)
    opened = np.full_like(values, -np.inf)
    for shift in range(run):
        np.maximum(opened[shift : shift + count], least, out=opened[shift : shift + count])
    return opened
