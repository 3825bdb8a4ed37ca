"""Estimates the random noise of a gather or a cube from its local f-k spectra.

In a small window the signal fills a few wavenumbers, and the noise fills all of them alike.

1. The data are divided by their smooth envelope, and dead traces are filled in.
2. The power of noise is exponentially distributed, so at each time and frequency the lower quartile
   over the wavenumbers gives its mean. Coefficients well above that are coherent.
3. The coherent part predicts each trace from its neighbours. In a gather, each trace's gain and
   static are regressed on it and undone, and steps 1 and 2 are repeated.
4. The other coefficients are taken back to the traces. Their power is the incoherent power, to
   whose floor `noise.floor` fits the model. In a gather two things are left out of it: the dips
   that weak events keep for long, and the first arrivals, which neighbours share little.
5. In stacked data, the noise that neighbouring traces do share is added (`noise.migrated`). In a
   shot or a CMP gather that would be ground roll, multiples and scattering, and is not sought.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from seisproc.arrays import TINY, Array
from seisproc.estimators.faults import prediction_errors
from seisproc.estimators.first_breaks import find_arrivals
from seisproc.estimators.frequency import dominant_frequency
from seisproc.estimators.gain import envelope
from seisproc.estimators.noise import constants
from seisproc.estimators.noise.band import gains_above_band, last_working_bin
from seisproc.estimators.noise.floor import fit_noise_floor
from seisproc.estimators.noise.migrated import measure_migrated_noise
from seisproc.estimators.noise.model import NoiseModel, exponential_order_statistic
from seisproc.estimators.statics import TraceCorrections, measure_corrections
from seisproc.transforms import kernels
from seisproc.transforms.localfk import (
    LocalFK,
    StripSum,
    extrapolate_traces,
    fitted_widths,
    smooth_laterally,
)
from seisproc.transforms.stft import STFT, even_fast_length, planar_power

# A frame's neighbours in time, without itself and the two that overlap it.
_OTHER_FRAMES = tuple(
    float(abs(lag - constants.DIP_FRAMES // 2) > 1) for lag in range(constants.DIP_FRAMES)
)


@dataclass(frozen=True)
class NoiseAnalysis:
    """The noise, and what was measured on the way. Arrays are (traces, samples).

    Attributes
    ----------
    noise : The fitted model.
    corrections : Each trace's gain and static.
    corrected : The data with those undone, for which all else is given.
    local_power : The smooth power of signal and noise together.
    coherent : A rough estimate of the signal, from the neighbours of each trace alone.
    period : The signal's dominant period, in samples.
    highest : The upper end of the working band (`noise.band`), in cycles per sample.
    above_band : An estimate of the signal above that band, or None if it holds all frequencies.
    migrated_share : The share of the noise's power that is migrated noise, from 0 to 1.
    """

    noise: NoiseModel
    corrections: TraceCorrections
    corrected: Array
    local_power: Array
    coherent: Array
    period: float
    highest: float = 0.5
    above_band: Array | None = None
    migrated_share: float = 0.0

    def with_white_noise(self, sigma: float, live: Array) -> Self:
        """Replace the estimate by white noise of a known level.

        Parameters
        ----------
        sigma : The noise's RMS, in the unit of the data.
        live : (traces, samples), false where there are no data.
        """
        variance = (live * (sigma / self.corrections.gains) ** 2).astype(np.float32)
        noise = NoiseModel(self.noise.frames, variance, np.ones_like(self.noise.spectrum))
        return replace(self.with_whole_band(), noise=noise, migrated_share=0.0)

    def with_whole_band(self) -> Self:
        """Widen the working band to all frequencies."""
        return replace(self, highest=0.5, above_band=None)

    def noise_rms(self, live: Array) -> Array:
        """Return the noise's RMS on each trace as it was recorded, or 0 on a dead one.

        Parameters
        ----------
        live : (traces, samples), false where there are no data.
        """
        counts = live.shape[1] if live.all() else np.maximum(live.sum(axis=1), 1)
        levels = np.sqrt(self.noise.variance.sum(axis=1) / counts)
        return levels * np.abs(self.corrections.gains[:, 0])


def can_analyse(live: Array) -> bool:
    """Tell whether a gather is large enough for its noise to be estimated.

    Parameters
    ----------
    live : (traces, samples), false where there are no data.
    """
    traces = live.any(axis=1).sum()
    return traces >= constants.FEWEST_TRACES and live.shape[1] >= constants.FEWEST_SAMPLES


def analyse_noise(
    data: Array,
    live: Array,
    period: float | None = None,
    trust: Array | None = None,
    grid: tuple[int, ...] | None = None,
    stacked: bool = False,
    arrivals: Array | None = None,
) -> NoiseAnalysis:
    """Estimate the random noise, by the steps that the module describes.

    Parameters
    ----------
    data : (traces, samples), in single precision and with an RMS near 1.
    live : (traces, samples), false where there are no data.
    period : The signal's dominant period, in samples. By default it is measured.
    trust : (traces, samples), from 1 for recorded samples to 0 for predicted ones, which say
        nothing of the noise. By default all are recorded.
    grid : (inlines, crosslines), if the traces fill a cube.
    stacked : Whether the data are stacked, so that they may hold migrated noise.
    arrivals : (traces, samples), true on the first arrivals. By default they are picked.
    """
    grid = grid or (len(data),)
    is_gather = len(grid) == 1
    period = period or 1 / dominant_frequency(data, live, coherent=True)
    samples = data.shape[1]
    settings = constants.GATHER_ANALYSIS if is_gather else constants.CUBE_ANALYSIS
    size = min(max(constants.ANALYSIS_PERIODS * period, settings.samples), samples)
    most = min(settings.width, len(data))
    transform = LocalFK((*grid, samples), fitted_widths(grid, most), even_fast_length(size))
    time = transform.time

    gaps = _gaps(live, grid)
    filled = _with_dead_traces_filled(data, live, transform) if gaps.any() else data
    corrections = TraceCorrections.none(len(data))
    corrected = data
    split = _CoherenceSplit(filled, live, transform, period, settings)
    # This is measured first, since a static correction would take half of a vertical fault's throw.
    some_frames = np.s_[:: max(time.count // constants.DIFFERENCE_FRAMES, 1)]
    differences = split.differences(some_frames) if is_gather else None
    for index in range(constants.CORRECTION_PASSES):
        coherent = split.coherent  # the last pass's correction hardly changes it
        change = split.trace_corrections(trust) if is_gather else None
        if change is not None and change.size(period) > constants.LEAST_CORRECTION:
            corrections = corrections.then(change)
        elif index > 0 or not gaps.any():
            break
        corrected = corrections.undo(data)
        filled = np.where(gaps, coherent, corrected) if gaps.any() else corrected
        split = _CoherenceSplit(filled, live, transform, period, settings)

    incoherent, measured = split.incoherent_power()
    if is_gather:
        if arrivals is None:
            arrivals = find_arrivals(filled, period).zone
        _bridge_first_arrivals(incoherent, measured, arrivals, time)
    if trust is not None:
        measured &= time.cover(1 - trust, 1) < constants.MOST_PREDICTED_COVER
    level, spectrum = fit_noise_floor(incoherent, measured, grid, time)
    if differences is not None:
        recorded_level = level[:, some_frames] * corrections.gains**2
        level = level * _share_on_both_sides(differences, recorded_level, measured[:, some_frames])
    variance = time.spread(level)
    if not live.all():
        variance *= live
    noise = NoiseModel(time, variance, spectrum)
    share = 0.0
    least_band = constants.BAND_LEAST / period
    if stacked and (migrated := split.migrated_noise()):
        share = float(
            np.average(migrated.shares_beside(noise), weights=measured.sum(axis=0) + TINY)
        )
        if share > constants.LEAST_MIGRATED_SHARE:
            noise = migrated.plus_independent(noise)
            least_band = max(least_band, migrated.frequency_over(constants.MIGRATED_ABOVE_BAND))
        else:
            share = 0.0
    highest, above_band = split.working_band(level, spectrum, least_band)
    return NoiseAnalysis(
        noise,
        corrections,
        corrected,
        split.local_power,
        coherent,
        period,
        highest,
        above_band,
        share,
    )


class _Strip:
    """One strip of local f-k coefficients, and which of them are incoherent."""

    def __init__(self, coefficients: Array, cover: Array, coherent_ratio: float) -> None:
        self.coefficients = coefficients
        self.power = planar_power(coefficients)
        self.power_sums = kernels.three_point_sum(self.power, 2)  # over three frequencies
        self._cover = cover
        self._coherent_ratio = coherent_ratio

    @cached_property
    def noise_power(self) -> Array:
        """(windows, 1, frequencies, frames), from the quartiles of three frequencies and frames."""
        step = 3 if self.power.shape[1] > constants.MOST_RANKED_WAVENUMBERS else 1
        ranked = self.power[:, ::step].swapaxes(0, 1)
        rank = len(ranked) // 4
        expected = exponential_order_statistic(rank, len(ranked))
        quartiles = kernels.order_statistic(ranked, rank)[:, None]
        sums = kernels.three_point_sum(kernels.three_point_sum(quartiles, 3), 2)
        # A frame that lies partly beyond the data holds less noise than the ones beside it.
        share = self._cover / (kernels.three_point_sum(self._cover, 1) + TINY)
        return sums * (share / (3 * expected))[:, None, None]

    @cached_property
    def incoherent(self) -> Array:
        """Whether each coefficient is weak enough to be noise alone."""
        return self.power_sums <= 3 * self._coherent_ratio * self.noise_power


class _CoherenceSplit:
    """Splits the data into what neighbouring traces share and what they do not."""

    def __init__(
        self,
        data: Array,
        live: Array,
        transform: LocalFK,
        period: float,
        settings: constants.AnalysisSettings,
    ) -> None:
        time = transform.time
        self._data = data
        self._live = live
        self._period = period
        self._settings = settings
        self._transform = transform
        self._cover = time.cover(live, 1)
        self._envelope, excess = envelope(data, live, time, transform.grid)
        self._gain_power = self._envelope * excess
        self._spectra = time.planar_spectra(data / time.spread(np.sqrt(self._gain_power)))
        self.local_power = time.spread(self._envelope)

    @cached_property
    def coherent(self) -> Array:
        """(traces, samples): the prediction of each trace from its neighbours."""
        time = self._transform.time
        residual, share = self._incoherent
        # With this scale the residual holds all of a trace's own noise, so the rest holds none.
        spectra = self._spectra - residual / share[:, None]
        return time.planar_traces(spectra) * time.spread(np.sqrt(self._envelope))

    @cached_property
    def _incoherent(self) -> tuple[Array, Array]:
        return self._select((strip.coefficients, strip.incoherent) for strip in self._strips())

    def trace_corrections(self, trust: Array | None) -> TraceCorrections:
        """Fit each trace's gain and static against its prediction."""
        weights = self._live / self.local_power
        if trust is not None:
            weights *= trust
        return measure_corrections(
            self._data, self.coherent, weights, self._transform.time, self._period
        )

    def incoherent_power(self) -> tuple[Array, Array]:
        """Return the power by (traces, frequencies, frames), and the (traces, frames) with data."""
        if len(self._transform.grid) == 1:
            strip = self._only_strip
            mask = strip.incoherent & _empty_dips(strip.power, strip.noise_power)
            residual, share = self._select([(strip.coefficients, mask)])
        else:  # a cube's windows stack so many traces that weak events stand out by themselves
            residual, share = self._incoherent
        density = planar_power(residual) / (self._settings.truncated_power * share)
        cover = np.maximum(self._cover, constants.NEGLIGIBLE_SHARE)
        density *= (self._gain_power / cover)[:, None]
        return density, self._cover > constants.LEAST_COVER_SHARE * self._cover.max()

    def differences(self, frames: slice) -> Array:
        """Return (traces - 1, those frames): the power of each trace less its f-x prediction."""
        time = self._transform.time
        errors = prediction_errors(np.ascontiguousarray(self._spectra[..., frames]))
        errors = kernels.along(time.multiplicity / time.size, errors, 1)
        scales = self._gain_power / np.maximum(self._cover, constants.NEGLIGIBLE_SHARE)
        return errors[:, 0] * np.maximum(scales[1:, frames], scales[:-1, frames])

    def migrated_noise(self) -> NoiseModel | None:
        """Estimate the noise that neighbouring traces share, if there is any."""
        transform = self._transform
        found = measure_migrated_noise(
            self._spectra,
            self._gain_power,
            self._cover,
            transform.grid,
            transform.time,
            self._period,
        )
        return found and replace(found, variance=found.variance * self._live)

    def working_band(
        self, variance: Array, spectrum: Array, least: float
    ) -> tuple[float, Array | None]:
        """Return the band's end, which is `least` at least, and the signal above it."""
        transform = self._transform
        # The smooth floor can far overstate the noise of a nearly silent trace.
        shares = np.minimum(variance / self._gain_power, constants.MOST_NOISE_SHARE)
        levels = transform.cover(shares * self._cover)
        # What is extrapolated beyond the sides may be as strong as what lies within.
        levels /= 2 ** len(transform.grid) * transform.cover(np.ones((len(variance), 1), bool))
        noise_powers = levels[:, :, None, None] * np.ascontiguousarray(spectrum.T)
        time = transform.time
        chosen = transform.disjoint_strips
        # Power that all dips have is no work for a lateral filter, even if it is over the noise's.
        ratios = (
            _over_noise(strip.power_sums, np.maximum(noise_power, strip.noise_power))
            for strip, noise_power in zip(self._strips(chosen), noise_powers[chosen], strict=True)
        )
        last = max(last_working_bin(ratios, noise_powers[chosen]), int(least * time.size))
        last += constants.BAND_MARGIN
        if last >= time.bins - 2:
            return 0.5, None
        return last / time.size, self._signal_above(last, noise_powers)

    def _signal_above(self, last: int, noise_powers: Array) -> Array | None:
        transform = self._transform
        above = np.s_[..., last + 1 :, :]
        if transform.strip_count == 1:
            strip = self._only_strip
            parts: Iterable[tuple[Array, Array]] = [
                (strip.coefficients[above], strip.power_sums[above])
            ]
        else:
            parts = (
                (each, kernels.three_point_sum(planar_power(each), 2))
                for each in transform.strips(self._spectra[above])
            )
        total = StripSum(transform)
        for (coefficients, sums), noise_power in zip(parts, noise_powers[above], strict=True):
            gains = gains_above_band(_over_noise(sums, noise_power))
            if gains is None:
                total.skip()
            else:
                total.add(coefficients * gains[:, None])
        if total.is_empty:
            return None
        time = transform.time
        spectra = np.zeros_like(self._spectra)
        spectra[above] = total.spectra()
        return time.planar_traces(spectra) * time.spread(np.sqrt(self._gain_power)) * self._live

    def _strips(self, chosen: slice = slice(None)) -> Iterable[_Strip]:
        """Keep a gather's one strip for all its uses; make a cube's again, to save memory."""
        return [self._only_strip] if self._transform.strip_count == 1 else self._make_strips(chosen)

    @cached_property
    def _only_strip(self) -> _Strip:
        return next(self._make_strips(slice(None)))

    def _make_strips(self, chosen: slice) -> Iterator[_Strip]:
        covers = self._transform.cover(self._cover)[chosen]
        strips = self._transform.strips(self._spectra, chosen)
        for coefficients, cover in zip(strips, covers, strict=True):
            yield _Strip(coefficients, cover, self._settings.coherent_ratio)

    def _select(self, masked: Iterable[tuple[Array, Array]]) -> tuple[Array, Array]:
        """Return the traces' spectra under the masks, and the share of wavenumbers that passed."""
        total = StripSum(self._transform)
        shares = []
        for coefficients, mask in masked:
            mask = mask.astype(np.float32)
            total.add(coefficients * mask[:, None])
            shares.append(np.maximum(kernels.sum(mask, 1)[:, 0], 1) / mask.shape[1])
        return total.spectra(), self._transform.blend(np.array(shares))


def _over_noise(power_sums: Array, noise_power: Array) -> Array:
    """Divide a power by the noise's, each summed over three frequencies."""
    return power_sums * (1 / (kernels.three_point_sum(noise_power, 2) + TINY))


def _share_on_both_sides(differences: Array, level: Array, measured: Array) -> Array:
    """Return (traces, 1): the share of each trace's noise level that both neighbours confirm.

    A trace's noise is in its difference from each of them. Beside a vertical fault, a trace looks
    incoherent all the way down, and yet matches its neighbour on one side.
    """
    both = measured[1:] & measured[:-1]
    counts = both.sum(axis=1)
    shares = np.ones(len(level), np.float32)
    for side in np.s_[1:], np.s_[:-1]:
        ratios = np.minimum(differences / (level[side] + TINY), constants.DIFFERENCE_RATIO_CLIP)
        means = (ratios * both).sum(axis=1) / np.maximum(counts, 1)
        shares[side] = np.minimum(shares[side], np.where(counts, means + TINY, 1))
    return shares[:, None]


def _empty_dips(power: Array, noise_power: Array) -> Array:
    """Mark the wavenumbers at which no weak event persists.

    Each frame is judged by the others, so that choosing the quiet dips does not bias their power.
    """

    def sum_of_others(values: Array) -> Array:
        return kernels.correlate1d(values, _OTHER_FRAMES, 3, "constant")

    ratios = power * (1 / (noise_power + TINY))
    ratios.clip(0, constants.DIP_RATIO_CLIP, out=ratios)
    counts = sum_of_others(np.ones((1, 1, 1, ratios.shape[3]), np.float32))
    sums = kernels.three_point_sum(sum_of_others(ratios), 2)
    sums = kernels.three_point_sum(sums, 1, wrap=True)
    rank = int(constants.EMPTY_DIP_QUANTILE * sums.shape[1])
    empty_level = kernels.order_statistic(sums.swapaxes(0, 1), rank)[:, None]
    limit = 1 + constants.OCCUPIED_DIP_EXCESS / np.sqrt(counts.clip(1))
    return (sums <= limit * empty_level) | (counts < 1)


def _gaps(live: Array, grid: tuple[int, ...]) -> Array:
    """Mark the missing samples that are to be filled in, which those of a mute are not."""
    if live.all():
        return np.zeros((1, 1), bool)
    if len(grid) > 1:
        return np.logical_not(live.any(axis=1, keepdims=True))
    before = kernels.running(np.maximum, live, len(live), 0, 0)
    after = kernels.running(np.maximum, live, 0, len(live), 0)
    return ~live & before & after


def _with_dead_traces_filled(data: Array, live: Array, transform: LocalFK) -> Array:
    """Guess the dead traces. Left at zero, they would spread signal over all wavenumbers.

    In a gather the dips on the two sides of a gap are carried into it. A hole in a cube has
    neighbours all round, whose mean will do.
    """
    dead = np.logical_not(live.any(axis=1))
    if not dead.any():
        return data
    filled = data.copy()
    grid = transform.grid
    if len(grid) > 1:
        sums = smooth_laterally(data, grid, constants.GAP_LINES)
        weights = smooth_laterally(~dead[:, None], grid, constants.GAP_LINES)
        filled[dead] = sums[dead] / np.maximum(weights[dead], constants.GAP_LEAST_WEIGHT)
        return filled
    spectra = transform.time.spectra(data)
    for start, end in np.flatnonzero(np.diff(dead, prepend=False, append=False)).reshape(-1, 2):
        from_left, from_right = np.zeros((2, end - start, *spectra.shape[1:]), np.complex64)
        extrapolate_traces(spectra[:start][::-1], from_left)
        extrapolate_traces(spectra[end:], from_right[::-1])
        share = np.arange(1, end - start + 1, dtype=np.float32) / (end - start + 1)
        spectra[start:end] = from_left + share[:, None, None] * (from_right - from_left)
    filled[dead] = transform.time.traces(spectra[dead])
    return filled


def _bridge_first_arrivals(incoherent: Array, measured: Array, zone: Array, time: STFT) -> None:
    """Give the frames of a first arrival the power of the nearest ones before and after it."""
    if not zone.any():
        return
    arriving = time.cover(zone, 1) > constants.MOST_ARRIVAL_COVER
    usable = measured & ~arriving
    index = np.arange(time.count)
    before = np.maximum.accumulate(np.where(usable, index, -1), axis=1)
    after = np.minimum.accumulate(np.where(usable, index, time.count)[:, ::-1], axis=1)[:, ::-1]
    rows, frames = np.nonzero(arriving & usable.any(axis=1, keepdims=True))
    before = before[rows, frames]
    after = after[rows, frames]
    earlier = np.where(before >= 0, before, after)
    later = np.where(after < time.count, after, before)
    incoherent[rows, :, frames] = (incoherent[rows, :, earlier] + incoherent[rows, :, later]) / 2
