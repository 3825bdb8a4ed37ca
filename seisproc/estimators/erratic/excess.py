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
from functools import cached_property, lru_cache

import numpy as np

from seisproc.arrays import TINY, Array
from seisproc.estimators.first_breaks import Arrivals
from seisproc.transforms import kernels
from seisproc.transforms.smoothing import lateral_quantile
from seisproc.transforms.stft import STFT, even_fast_length, planar_power

# Empirical, set by trial on field records with added noise.
_SHORTEST_PERIOD = 8  # samples; with fewer, a frame has too few frequencies to average
_BAND_STEP = 0.4  # of its frequency, from each band's centre to the next; two bins at least
_LEAST_COVER = 0.02  # of a frame, where a whole one has ½
_LEVEL_TRACES = 9
_WIDE_TRACES = 41
_LOW_QUANTILE = 0.35
_SIGNAL_BAND = 0.5, 1.6  # times the dominant frequency
_STEADY_PERCENTILE = 30
_ARRIVING = 0.05  # of a frame, for it to hold an arrival
_COUPLING = 1.5  # in power, by which an arrival may exceed those of its neighbours
_SHARED = 1.5  # the multiple of the shared power
# A trace's signal is louder too if its coherence reaches this share of its neighbours', and this
# many standard errors.
_USUAL_COHERENCE = 0.4
_USUAL_TRACES = 15
_SURE_ERRORS = 3
_UNKNOWN = np.float32(99)  # a log power above all, so that dead cells never set a level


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
        size = even_fast_length(size)
        self._cycles = size / period
        self._run = min(scale.traces, len(data) // 2)
        self.bands = _triangles(size // 2 + 1, round(min(scale.highest * self._cycles, size), 1))
        self.frames = STFT(data.shape[1], size, (len(self.bands) - 1) / size)
        self._spectra = self.frames.planar_spectra(data)
        self._own = planar_power(self._spectra)
        cover = self.frames.cover(live, 1)[:, None]
        self.measured = cover > _LEAST_COVER
        self._near_cover = kernels.maximum(kernels.three_point_sum(cover, 2), 1e-3)
        # Over all frequencies, by Parseval's theorem.
        self.total = self.frames.cover(data**2, 1)[:, None] * (size / 2) + self._own[:, :1] / 2
        total = np.log(self.total / kernels.maximum(cover, 1e-3) + TINY)
        sums, counts = (
            kernels.uniform_filter1d(x, _LEVEL_TRACES, 0)
            for x in (total * self.measured, self.measured)
        )
        self._level = np.exp(sums / kernels.maximum(counts, 1e-3))
        self.power = kernels.along(self.bands.T, self._own, 1) + TINY
        self._plain_logs = self._logs(self.power)

    def stands_out(self, factor: float, where: Array) -> bool:
        """Whether the neighbours' level alone leaves so great an excess `where` it matters."""
        logs = self._plain_logs - np.float32(np.log(factor))
        where = where & self.measured
        where &= logs > _opening(self._plain_logs, self._run)
        return bool(where.any() and (where & (logs > self._wide_level(self._plain_logs))).any())

    @cached_property
    def _aligned(self) -> Array:
        """The cosine of the second difference of phase across the traces: 1 for any one dip."""
        scale = 1 / np.sqrt(self._own + TINY)
        real = self._spectra[:, 0] * scale
        imaginary = self._spectra[:, 1] * scale
        cosines = real[1:] * real[:-1] + imaginary[1:] * imaginary[:-1]
        sines = imaginary[1:] * real[:-1] - real[1:] * imaginary[:-1]
        return cosines[1:] * cosines[:-1] + sines[1:] * sines[:-1]

    def signal_band(self) -> Array:
        """Weights for a mean over the frequencies at which the signal is strong."""
        cycles = np.arange(len(self.bands), dtype=np.float32) / self._cycles
        weights = cycles**2 * np.exp(-(cycles**2))
        return weights / weights.sum()

    @cached_property
    def trace_gains(self) -> Array:
        """(traces,): the power by which a trace is steadily louder, where its signal is too."""
        low, high = (int(x * self._cycles) + 1 for x in _SIGNAL_BAND)
        aligned = self._aligned[:, low:high]
        if not aligned.size:
            return np.ones(len(self.power), np.float32)
        coherence = _with_sides(aligned.mean(axis=(1, 2)))
        usual = kernels.median_filter(coherence, _USUAL_TRACES)
        coherent = coherence > np.maximum(
            _USUAL_COHERENCE * usual, _SURE_ERRORS / aligned[0].size ** 0.5
        )
        logs = self._logs(self._own[:, low:high].sum(axis=1, keepdims=True))
        above = (logs - _opening(logs, self._run)) * self.measured
        steady = np.percentile(above[:, 0], _STEADY_PERCENTILE, axis=1)
        return np.exp(steady * coherent).astype(np.float32)

    def log_excess(self, gains: Array, arrivals: Arrivals) -> Array:
        """(traces, bands, frames): ln of the power over what signal would explain; 0 where dead."""
        gains = gains[:, None, None]
        logs = self._plain_logs - np.log(gains) * self.measured
        own = self._own / gains
        shared = self._aligned * np.minimum(np.minimum(own[2:], own[:-2]), own[1:-1])
        shared = self._relative(_with_sides(kernels.along(self.bands.T, shared, 1)))
        shared = kernels.three_point_sum(kernels.three_point_sum(shared, 0), 2) * (
            self._level * (_SHARED / 9)
        )
        explained = np.maximum(_opening(logs, self._run), np.log(kernels.maximum(shared, 1e-20)))
        np.maximum(explained, self._wide_level(logs), out=explained)
        if (apex := arrivals.apex) is not None:
            start = int(arrivals.zone[apex].argmax()) // self.frames.hop
            self._explain_near_traces(logs, explained, apex, start)
        if arrivals.zone.any():
            self._explain_arrivals(logs, explained, arrivals)
        return (logs - explained).clip(-40, 40) * self.measured

    def _wide_level(self, logs: Array) -> Array:
        return lateral_quantile(self._if_measured(logs, -_UNKNOWN), _WIDE_TRACES, _LOW_QUANTILE)

    def _relative(self, values: Array) -> Array:
        """Smoothed in time, but under a gain, so that a loud frame does not hide a quiet one."""
        return kernels.three_point_sum(values / self._level, 2) / self._near_cover

    def _logs(self, values: Array) -> Array:
        return self._if_measured(np.log(self._relative(values) * self._level + TINY), _UNKNOWN)

    def _if_measured(self, values: Array, otherwise: np.float32) -> Array:
        return values if self.measured.all() else np.where(self.measured, values, otherwise)

    def _explain_arrivals(self, logs: Array, explained: Array, arrivals: Arrivals) -> None:
        arriving = (self.frames.cover(arrivals.zone, 1) > _ARRIVING) & self.measured[:, 0]
        traces, frames = np.nonzero(arriving)
        if not traces.size:
            return
        rows, starts, row_of = np.unique(traces, return_index=True, return_inverse=True)
        peaks = np.maximum.reduceat(logs[traces, :, frames], starts)
        usual = kernels.median_filter(peaks, self._run | 1)
        if arrivals.apex is not None:
            apex = int(np.abs(rows - arrivals.apex).argmin())
            np.maximum(usual, _falling_from(peaks, apex), out=usual)
        usual = usual[row_of] + np.log(_COUPLING)
        explained[traces, :, frames] = np.maximum(explained[traces, :, frames], usual)

    def _explain_near_traces(self, logs: Array, explained: Array, apex: int, start: int) -> None:
        above = np.where(self.measured[apex], logs[apex] - explained[apex], _UNKNOWN).clip(0)
        above = kernels.running(np.maximum, above, 1, 1, 1)
        above[:, start + 1 :] = np.minimum.accumulate(above[:, start + 1 :], axis=1)
        falling = np.minimum(_falling_from(logs, apex), explained[apex] + above)
        np.maximum(explained, falling, out=explained)


def _with_sides(values: Array) -> Array:
    return np.concatenate([values[:1], values, values[-1:]])


def _falling_from(values: Array, apex: int) -> Array:
    """The least value between the apex and each row. One weak trace does not end the slope."""
    closed = kernels.running(
        np.minimum, kernels.running(np.maximum, values, 1, 1, 0, -np.inf), 1, 1, 0, np.inf
    )
    for side in np.s_[apex:], np.s_[apex::-1]:
        closed[side] = np.minimum.accumulate(closed[side])
    return closed


@lru_cache(maxsize=64)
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
    least = kernels.running(np.minimum, values, 0, run - 1, 0, -np.inf)
    return kernels.running(np.maximum, least, run - 1, 0, 0, -np.inf)
