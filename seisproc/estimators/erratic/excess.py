"""How far each trace stands above its neighbours, by time and frequency band.

The power P(x, t, b) is compared with the most that signal would explain, which is the greatest of:

- its opening across the traces: the level that most of some run of neighbours reach;
- a low quantile of many traces, since by chance every run may hold very quiet ones;
- a multiple of the power that three neighbours share as one dip, aliased or not;
- in a shot record, the power of the shot's own waves, which `shot` follows from the source.
"""

from functools import cached_property, lru_cache

import numpy as np

from seisproc.arrays import TINY, Array
from seisproc.estimators.erratic import constants
from seisproc.estimators.erratic.openings import opening
from seisproc.estimators.erratic.shot import ShotWaves
from seisproc.transforms import kernels
from seisproc.transforms.smoothing import lateral_quantile
from seisproc.transforms.stft import STFT, even_fast_length, planar_power

_UNKNOWN = np.float32(constants.UNKNOWN)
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
        self._extent = extent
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
        where = where & self.measured & (logs > opening(self._log_power, self._run))
        return bool(where.any() and (where & (logs > self._wide_level)).any())

    def log_excess(self, gains: Array, shot: ShotWaves | None) -> Array:
        """Compute the natural log of the power over what signal would explain.

        Parameters
        ----------
        gains : (traces,), in power, which are divided out first.
        shot : Where the gather's waves start, if it is a shot record.

        Returns
        -------
        (traces, bands, frames), with 0 where there are no data.
        """
        gains = gains[:, None, None]
        logs = self._log_power - np.log(gains) * self.measured
        explained = opening(logs, self._run, int(constants.GAP_SHARE * self._run))
        np.maximum(explained, self._coherent_level(gains), out=explained)
        np.maximum(explained, self._wide_level, out=explained)
        if shot:
            is_signal = self.bands.argmax(axis=0) >= constants.SIGNAL_BAND[0] * self._dominant_bin
            shot.explain(logs, explained, self.frames, self._run, is_signal)
            if self._extent is constants.SWELL:
                np.maximum(explained, shot.wave_trains(logs, self.frames), out=explained)
        return (logs - explained).clip(-_LARGEST_LOG, _LARGEST_LOG) * self.measured

    def trace_gains(self) -> Array:
        """Return (traces,): the power by which a trace is steadily louder, if its signal is too."""
        low, high = (int(edge * self._dominant_bin) + 1 for edge in constants.SIGNAL_BAND)
        alignment = self._phase_alignment(slice(low, high))
        if not alignment.size:
            return np.ones(len(self.power), np.float32)
        coherence = _with_sides(alignment.mean(axis=(1, 2)))
        typical = kernels.median_filter(coherence, constants.COHERENCE_TRACES)
        by_chance = constants.COHERENCE_ERRORS / np.sqrt(alignment[0].size)
        coherent = coherence > np.maximum(constants.LEAST_COHERENCE_SHARE * typical, by_chance)
        logs = self._smooth_logs(self._bin_power[:, low:high].sum(axis=1, keepdims=True))
        excess = (logs - opening(logs, self._run)) * self.measured
        steady = np.percentile(excess[:, 0], constants.STEADY_PERCENTILE, axis=1)
        return np.exp(np.where(coherent, steady, 0)).astype(np.float32)

    def _phase_alignment(self, bins: slice) -> Array:
        """Return the cosine of the second difference of phase across the traces: 1 for one dip."""
        scale = 1 / np.sqrt(self._bin_power[:, bins] + TINY)
        real = self._spectra[:, 0, bins] * scale
        imaginary = self._spectra[:, 1, bins] * scale
        cosines = real[1:] * real[:-1] + imaginary[1:] * imaginary[:-1]
        sines = imaginary[1:] * real[:-1] - real[1:] * imaginary[:-1]
        return cosines[1:] * cosines[:-1] + sines[1:] * sines[:-1]

    def _coherent_level(self, gains: Array) -> Array:
        """Return the log of the power that three neighbours share as one dip, with its margin."""
        own = self._bin_power / gains
        shared = np.minimum(np.minimum(own[2:], own[:-2]), own[1:-1])
        shared *= self._phase_alignment(slice(None))
        shared = self._smooth_over_level(_with_sides(kernels.along(self.bands.T, shared, 1)))
        shared = kernels.three_point_sum(kernels.three_point_sum(shared, 0), 2)
        shared *= self._level * (constants.COHERENT_MARGIN / 9)
        return np.log(np.maximum(shared, TINY))

    @cached_property
    def _wide_level(self) -> Array:
        logs = self._where_measured(self._log_power, -_UNKNOWN)
        return lateral_quantile(logs, constants.WIDE_TRACES, constants.WIDE_QUANTILE)

    def _smooth_over_level(self, values: Array) -> Array:
        """Average three frames under a gain, so that a loud frame does not hide a quiet one."""
        return kernels.three_point_sum(values / self._level, 2) / self._cover_sums

    def _smooth_logs(self, values: Array) -> Array:
        logs = np.log(self._smooth_over_level(values) * self._level + TINY)
        return self._where_measured(logs, _UNKNOWN)

    def _where_measured(self, values: Array, otherwise: np.float32) -> Array:
        return values if self.measured.all() else np.where(self.measured, values, otherwise)


def _with_sides(values: Array) -> Array:
    """Repeat the first and the last row, which a three-trace measure lacks."""
    return np.concatenate([values[:1], values, values[-1:]])


@lru_cache(maxsize=64)
def _triangular_bands(bins: int, highest: float) -> Array:
    """Return weights as (the bins that they reach, bands). They sum to 1 up to bin `highest`."""
    centres = [0.0]
    while len(centres) < 2 or centres[-2] < min(bins - 1, highest):
        centres.append(centres[-1] + max(2, constants.BAND_STEP * centres[-1]))
    reached = np.arange(min(bins, int(centres[-1]) + 1))
    peaks = np.eye(len(centres))[:-1]
    return np.array([np.interp(reached, centres, peak) for peak in peaks], np.float32).T
