"""How far each trace stands above its neighbours, by time and frequency band.

The power P(x, t, b) is compared with the most that signal would explain, which is the greatest of:

- its morphological opening across the traces. That is the level which some run of neighbours, this
  trace among them, all reach. It follows steps and slopes, and cuts only narrow peaks;
- a low quantile of many traces, since by chance every run may hold a very quiet one;
- a multiple of the power that three neighbours share as one dip, aliased or not;
- in a first arrival that is steep or has a source, the power of the neighbours' arrivals, whatever
  their time;
- near a source, the level that never rises with distance from it, nor with time.
"""

from functools import cached_property, lru_cache

import numpy as np

from seisproc.arrays import TINY, Array
from seisproc.estimators.erratic import constants
from seisproc.estimators.first_breaks import Arrivals
from seisproc.transforms import kernels
from seisproc.transforms.smoothing import lateral_quantile
from seisproc.transforms.stft import STFT, even_fast_length, planar_power

_UNKNOWN = np.float32(99)  # a log power above all others, so that a dead cell never sets a level
_LARGEST_LOG = 40  # of an excess, so that it stays finite


class BandPower:
    """A gather's short-time power in overlapping bands, and what signal would explain of it.

    Parameters
    ----------
    data : (traces, samples)
    live : (traces, samples), false where there are no data.
    period : The signal's dominant period, in samples.
    extent : The size of the noise that is sought.

    Attributes
    ----------
    frames : The windows in time.
    bands : (frequencies, bands): the weight of each frequency in each band.
    power : (traces, bands, frames)
    total : (traces, 1, frames): the power at all frequencies.
    measured : (traces, 1, frames), true where a frame holds data.
    """

    def __init__(
        self, data: Array, live: Array, period: float, extent: constants.NoiseExtent
    ) -> None:
        samples = data.shape[1]
        size = min(extent.periods * max(period, constants.SHORTEST_PERIOD), samples)
        size = even_fast_length(size)
        self._period = period
        self._dominant_bin = size / period
        self._run = min(extent.traces, len(data) // 2)
        highest_bin = round(min(extent.highest * self._dominant_bin, size), 1)
        self.bands = _triangular_bands(size // 2 + 1, highest_bin)
        self.frames = STFT(samples, size, (len(self.bands) - 1) / size)
        self._spectra = self.frames.planar_spectra(data)
        self._bin_power = planar_power(self._spectra)
        self.power = kernels.along(self.bands.T, self._bin_power, 1) + TINY
        # The spectra may not reach the Nyquist frequency, so this is by Parseval's theorem.
        self.total = (
            self.frames.cover(data**2, 1)[:, None] * (size / 2) + self._bin_power[:, :1] / 2
        )

        cover = self.frames.cover(live, 1)[:, None]
        least = constants.NEGLIGIBLE_WEIGHT
        self.measured = cover > constants.LEAST_COVER
        self._cover_sums = np.maximum(kernels.three_point_sum(cover, 2), least)
        logs = np.log(self.total / np.maximum(cover, least) + TINY)
        sums = kernels.uniform_filter1d(logs * self.measured, constants.GAIN_TRACES, 0)
        counts = kernels.uniform_filter1d(self.measured, constants.GAIN_TRACES, 0)
        self._level = np.exp(sums / np.maximum(counts, least))
        self._log_power = self._smooth_logs(self.power)

    def may_exceed(self, factor: float, where: Array) -> bool:
        """Screen for an excess by the opening and the quantile alone, which is quick.

        Parameters
        ----------
        factor : The excess, in power.
        where : (traces, bands, frames), true for the cells that matter.
        """
        logs = self._log_power - np.float32(np.log(factor))
        where = where & self.measured & (logs > _opening(self._log_power, self._run))
        return bool(where.any() and (where & (logs > self._wide_level(self._log_power))).any())

    def log_excess(self, gains: Array, arrivals: Arrivals) -> Array:
        """Compute the natural log of the power over what signal would explain.

        Parameters
        ----------
        gains : (traces,), in power, which are divided out first.
        arrivals : The gather's first arrivals.

        Returns
        -------
        (traces, bands, frames), with 0 where there are no data.
        """
        gains = gains[:, None, None]
        logs = self._log_power - np.log(gains) * self.measured
        explained = np.maximum(_opening(logs, self._run), self._coherent_level(gains))
        np.maximum(explained, self._wide_level(logs), out=explained)
        if (apex := arrivals.apex) is not None:
            onset = int(arrivals.zone[apex].argmax()) // self.frames.hop
            self._explain_near_traces(logs, explained, apex, onset)
        if apex is not None or _is_steep(arrivals.zone, self._period):
            self._explain_arrivals(logs, explained, arrivals)
        return (logs - explained).clip(-_LARGEST_LOG, _LARGEST_LOG) * self.measured

    def signal_band(self) -> Array:
        """Return a Ricker wavelet's amplitude spectrum, as (frequencies,) weights that sum to 1."""
        relative = np.arange(len(self.bands), dtype=np.float32) / self._dominant_bin
        weights = relative**2 * np.exp(-(relative**2))
        return weights / weights.sum()

    @cached_property
    def trace_gains(self) -> Array:
        """(traces,): the power by which a trace is steadily louder, if its signal is too."""
        low, high = (int(edge * self._dominant_bin) + 1 for edge in constants.SIGNAL_BAND)
        alignment = self._phase_alignment[:, low:high]
        if not alignment.size:
            return np.ones(len(self.power), np.float32)
        coherence = _with_sides(alignment.mean(axis=(1, 2)))
        typical = kernels.median_filter(coherence, constants.COHERENCE_TRACES)
        by_chance = constants.COHERENCE_ERRORS / np.sqrt(alignment[0].size)
        coherent = coherence > np.maximum(constants.LEAST_COHERENCE_SHARE * typical, by_chance)
        logs = self._smooth_logs(self._bin_power[:, low:high].sum(axis=1, keepdims=True))
        excess = (logs - _opening(logs, self._run)) * self.measured
        steady = np.percentile(excess[:, 0], constants.STEADY_PERCENTILE, axis=1)
        return np.exp(np.where(coherent, steady, 0)).astype(np.float32)

    @cached_property
    def _phase_alignment(self) -> Array:
        """The cosine of the second difference of phase across the traces: 1 for any one dip."""
        scale = 1 / np.sqrt(self._bin_power + TINY)
        real = self._spectra[:, 0] * scale
        imaginary = self._spectra[:, 1] * scale
        cosines = real[1:] * real[:-1] + imaginary[1:] * imaginary[:-1]
        sines = imaginary[1:] * real[:-1] - real[1:] * imaginary[:-1]
        return cosines[1:] * cosines[:-1] + sines[1:] * sines[:-1]

    def _coherent_level(self, gains: Array) -> Array:
        """Return the log of the power that three neighbours share as one dip, with its margin."""
        own = self._bin_power / gains
        shared = self._phase_alignment * np.minimum(np.minimum(own[2:], own[:-2]), own[1:-1])
        shared = self._smooth_over_level(_with_sides(kernels.along(self.bands.T, shared, 1)))
        shared = kernels.three_point_sum(kernels.three_point_sum(shared, 0), 2)
        shared *= self._level * (constants.COHERENT_MARGIN / 9)
        return np.log(np.maximum(shared, TINY))

    def _wide_level(self, logs: Array) -> Array:
        logs = self._where_measured(logs, -_UNKNOWN)
        return lateral_quantile(logs, constants.WIDE_TRACES, constants.WIDE_QUANTILE)

    def _explain_arrivals(self, logs: Array, explained: Array, arrivals: Arrivals) -> None:
        """Raise `explained` in each first arrival to the peak power of the neighbours' arrivals."""
        arriving = self.frames.cover(arrivals.zone, 1) > constants.ARRIVAL_COVER
        traces, frames = np.nonzero(arriving & self.measured[:, 0])
        if not traces.size:
            return
        rows, starts, row_of = np.unique(traces, return_index=True, return_inverse=True)
        peaks = np.maximum.reduceat(logs[traces, :, frames], starts)
        expected = kernels.median_filter(peaks, self._run | 1)
        if arrivals.apex is not None:
            apex = int(np.abs(rows - arrivals.apex).argmin())
            np.maximum(expected, _falling_from(peaks, apex), out=expected)
        expected = expected[row_of] + np.log(constants.ARRIVAL_MARGIN)
        explained[traces, :, frames] = np.maximum(explained[traces, :, frames], expected)

    def _explain_near_traces(self, logs: Array, explained: Array, apex: int, onset: int) -> None:
        """Raise `explained` to a peak at the source that only falls with offset and with time."""
        excess = np.where(self.measured[apex], logs[apex] - explained[apex], _UNKNOWN).clip(0)
        excess = kernels.running(np.maximum, excess, 1, 1, 1)
        excess[:, onset + 1 :] = np.minimum.accumulate(excess[:, onset + 1 :], axis=1)
        peak = np.minimum(_falling_from(logs, apex), explained[apex] + excess)
        np.maximum(explained, peak, out=explained)

    def _smooth_over_level(self, values: Array) -> Array:
        """Average three frames under a gain, so that a loud frame does not hide a quiet one."""
        return kernels.three_point_sum(values / self._level, 2) / self._cover_sums

    def _smooth_logs(self, values: Array) -> Array:
        logs = np.log(self._smooth_over_level(values) * self._level + TINY)
        return self._where_measured(logs, _UNKNOWN)

    def _where_measured(self, values: Array, otherwise: np.float32) -> Array:
        return values if self.measured.all() else np.where(self.measured, values, otherwise)


def _is_steep(zone: Array, period: float) -> bool:
    """Tell whether the first arrival comes at different times on neighbouring traces.

    A gentle one with no source is a strong reflection or the sea bed. The neighbours explain that
    like any other event, and to spare it would only leave noise around it.
    """
    ends = zone[zone.any(axis=1), ::-1].argmax(axis=1)
    apart = constants.BURSTS.traces
    moveouts = np.abs(ends[apart:] - ends[:-apart])
    return bool(moveouts.size and kernels.median(moveouts) >= constants.STEEP_PERIODS * period)


def _with_sides(values: Array) -> Array:
    """Repeat the first and the last row, which a three-trace measure lacks."""
    return np.concatenate([values[:1], values, values[-1:]])


def _falling_from(values: Array, apex: int) -> Array:
    """Return the least value between the apex and each row, after a closing over single rows."""
    dilated = kernels.running(np.maximum, values, 1, 1, 0, -np.inf)
    closed = kernels.running(np.minimum, dilated, 1, 1, 0, np.inf)
    for side in np.s_[apex:], np.s_[apex::-1]:
        closed[side] = np.minimum.accumulate(closed[side])
    return closed


def _opening(values: Array, run: int) -> Array:
    """Return the greatest, over the runs of rows that hold a row, of the run's least value."""
    eroded = kernels.running(np.minimum, values, 0, run - 1, 0, -np.inf)
    return kernels.running(np.maximum, eroded, run - 1, 0, 0, -np.inf)


@lru_cache(maxsize=64)
def _triangular_bands(bins: int, highest: float) -> Array:
    """Return weights as (the bins that they reach, bands). They sum to 1 up to bin `highest`."""
    centres = [0.0]
    while len(centres) < 2 or centres[-2] < min(bins - 1, highest):
        centres.append(centres[-1] + max(2, constants.BAND_STEP * centres[-1]))
    reached = np.arange(min(bins, int(centres[-1]) + 1))
    peaks = np.eye(len(centres))[:-1]
    return np.array([np.interp(reached, centres, peak) for peak in peaks], np.float32).T
