"""A model of a gather's own reflections: their dips, band, level and statics.

In each local f-k spectrum the reflections are the dip of greatest whitened power, as in a local
slant stack. Gentle dips are preferred and the score is averaged over time, so that a wave that only
passes through a window, as ground roll does, loses to them. The wavelet is taken to be Ricker's.
"""

from dataclasses import dataclass

import numpy as np
from scipy import fft, ndimage

from seisproc.arrays import TINY, Array
from seisproc.estimators.frequency import dominant_frequency, spectral_quantiles
from seisproc.qc.leakage import correlations
from seisproc.transforms import kernels
from seisproc.transforms.localfk import LocalFK
from seisproc.transforms.smoothing import interpolate
from seisproc.transforms.stft import as_complex, as_planes, even_fast_length, power

# The scan of dips.
_PATCH_TRACES = 24
_PATCH_PERIODS = 5
_PATCH_SAMPLES = 32  # at least
_DIPS = np.linspace(-0.4, 0.4, 49)  # periods a trace: the dips at which the wavelet is not aliased
_PREWHITENING = 0.05  # of the mean power
_SCORE_SMOOTHING = 0.5, 0.5, 1.5  # σ in dips, in patches across and in patches down
# A wave straight from the source dips by t/x, and a reflection by 1 - (t₀/t)² of that.
_STEEPEST = 0.35  # of t/x, at which a dip's score is halved
_STEEP_FALL = 4  # the power of the dip by which the score falls beyond that
_BY_CHANCE = 1.5  # times the mean power, which the best dip of mere noise reaches
_DIP_MEDIAN = 1, 5  # patches across and down
_NEAR_SMOOTHING = 0.4, 1  # σ, likewise
_FAR_SMOOTHING = 1, 4  # the same, to fill places with no clear dip
_FAR_WEIGHT = 0.1
_FLAT_WEIGHT = 0.02  # of no dip at all, where a clear one has 1

# The wavelet.
_COHERENT_SHARE = 0.1  # of the power at one frequency, for it to count in the events' band
_LEAST_COHERENT = 0.05  # of all the power; with less, the whole spectrum gives the band
_BAND_QUANTILE = 0.99
_RICKER_MEAN = 1.06  # a Ricker wavelet's mean frequency over its peak frequency
_RICKER_TOP = 1.75  # that quantile likewise: 1.94 in theory, but a real band's top is too weak
_RICKER_END = 2.5  # where its band ends, likewise
_PERIODS = 4.5, 96  # samples
_PERIOD_TIMES = 5  # at which the period is measured
_PERIOD_SPAN = 1 / 6  # of the record: σ of the window about each
_WHOLE_WEIGHT = 0.12  # of the whole record, beside that window's peak
_EARLY_SHARE = 0.25  # of the record
_MOST_STRETCH = 1.15  # of the early period; beyond what absorption does, it is a slow wave's
_RICKER_ENERGY = 0.3  # in periods, at unit height
# Of an event's energy, after the windows, the negative frequencies and the other wavenumbers.
_SHARE_ON_DIP = 1 / 8

# Events of other dips.
_POWER_SMOOTHING = 3  # frequencies
_CLEAR = 4.0  # times the median over the wavenumbers: power that belongs to some event
_FEW_EVENTS = 0.6  # of the power in the band
_MAIN_LOBE = 2.5  # wavenumbers each side of an event's own

# Large statics.
_FEWEST_TRACES = 6
_COMMON_LAG_PAIRS = 9  # of neighbours, which share one lag if there are no statics
_LEAST_CORRELATION = 0.3  # of aligned neighbours, over chance, for their lags to be believed
_SPOILT = 0.6  # the share of that correlation which the common lag leaves, at most


@dataclass(frozen=True)
class ReflectionModel:
    """What a gather's reflections are like, at a few times."""

    times: Array  # in samples
    dips: Array  # (traces, times), in samples a trace
    periods: Array  # (times,): that of the wavelet's peak frequency, in samples
    in_band: Array  # (times,): the share of the data's power that is not above the wavelet's band
    peak: float  # of a typical event, over the data's RMS
    crossing: float  # the share of the events' energy that has other dips
    shifts: Array  # (traces,) in samples, beside the dips; zero unless the statics are large

    @property
    def period(self) -> float:
        return float(np.median(self.periods))


@dataclass(frozen=True)
class ShotContext:
    """What is known of a gather beside its samples."""

    apex: int | None = None  # the trace nearest the source, if it has one
    start: float = 0.0  # the time of the first sample, in samples
    slow_waves: bool = False  # whether it holds such, which must not pass for reflections


def fit_reflection_model(balanced: Array, live: Array, context: ShotContext) -> ReflectionModel:
    """Measure a gather's reflections.

    Parameters
    ----------
    balanced : (traces, samples), at an RMS of 1 or less everywhere.
    live : (traces, samples), true for the samples that count.
    context : Its source and start time.
    """
    shifts = _large_statics(balanced, np.flatnonzero(live.any(axis=1)))
    if shifts.any():
        columns = (np.arange(balanced.shape[1]) + shifts[:, None]) % balanced.shape[1]
        balanced = np.take_along_axis(balanced, columns, 1)
        live = np.take_along_axis(live, columns, 1)
    scan, period = _scanned(balanced, live, context)
    periods = scan.periods()
    longest = periods[: int(_EARLY_SHARE * len(periods)) + 1].min()
    if not context.slow_waves:
        longest *= _MOST_STRETCH
    return ReflectionModel(
        times=np.arange(scan.dips.shape[1]) * scan.patches.time.hop,
        dips=interpolate(scan.dips, np.arange(len(balanced)) / scan.patches.lateral[0].hop),
        periods=np.minimum(periods, longest),
        in_band=scan.in_band(period),
        peak=scan.peak(period),
        crossing=scan.crossing(context.slow_waves),
        shifts=shifts,
    )


def along_reflections(balanced: Array, live: Array, context: ShotContext) -> Array:
    """Predict each trace's reflections, but not its slow waves, from its neighbours.

    The arguments are those of `fit_reflection_model`. The result has an arbitrary scale.
    """
    return _scanned(balanced, live, context)[0].from_neighbours()


def _scanned(balanced: Array, live: Array, context: ShotContext) -> tuple["_DipScan", float]:
    period = 1 / dominant_frequency(balanced, live, coherent=True)
    for _ in range(2):  # the first period may be the ground roll's
        scan = _DipScan(balanced, period, context)
        period = scan.period(scan.excess.sum(axis=(0, 1)), scan.mean.sum(axis=(0, 1)))
    return scan, period


def _large_statics(balanced: Array, rows: Array) -> Array:
    """Return shifts that align the live `rows`, if they correlate far better at their own lags."""
    shifts = np.zeros(len(balanced), int)
    if len(rows) < _FEWEST_TRACES:
        return shifts
    lags, found, chance = correlations(balanced[rows[:-1]], balanced[rows[1:]])
    at_own_lag = np.median(found.max(axis=1))
    common = ndimage.uniform_filter1d(found, _COMMON_LAG_PAIRS, axis=0)
    at_common_lag = np.median(common.max(axis=1))
    if at_own_lag - chance > _LEAST_CORRELATION and at_common_lag < _SPOILT * at_own_lag:
        shifts[rows[1:]] = lags[found.argmax(axis=1)]
    shifts = np.cumsum(shifts)
    return shifts - int(np.median(shifts))


def _circular_distance(differences: Array, count: int) -> Array:
    """Return the distances between wavenumbers, of which `count` make a circle."""
    return np.abs(differences - count * np.rint(differences / count))


class _DipScan:
    """Local f-k spectra, and their best dips.

    Attributes
    ----------
    mean : (patches across, patches down, frequencies): the mean power over the wavenumbers.
    excess : The same shape: the power along the best dip, less what chance gives.
    dips : (patches across, patches down), smoothed, in samples a trace.
    """

    def __init__(self, balanced: Array, period: float, context: ShotContext) -> None:
        traces = min(balanced.shape[0], _PATCH_TRACES)
        samples = min(balanced.shape[1], max(_PATCH_PERIODS * period, _PATCH_SAMPLES))
        self.patches = LocalFK(balanced.shape, even_fast_length(traces), even_fast_length(samples))
        self._spectra = as_complex(self.patches.forward(balanced).swapaxes(3, 4))
        self._power = power(self._spectra)
        self._frequencies = fft.rfftfreq(self.patches.time.size)
        self.mean = self._power.mean(axis=1)
        relative = (self._frequencies * period) ** 2
        self._ricker = (relative * np.exp(-relative)).astype(np.float32)

        # The power is whitened, so that a broad band counts for more than a loud one.
        whitening = self.mean + _PREWHITENING * self.mean.mean(axis=2, keepdims=True) + TINY
        scores = self._summed_along(_DIPS * period, self._ricker / whitening)
        scores = ndimage.gaussian_filter(scores, _SCORE_SMOOTHING, mode="nearest")
        prior = self._dip_prior(period, context)
        best = ((scores - scores.min(axis=0) + TINY) * prior).argmax(axis=0)
        self._best = _DIPS[best] * period
        contrast = np.take_along_axis(scores, best[None], 0)[0] / (scores.mean(axis=0) + TINY)
        self.dips = self._smoothed_dips(np.clip(contrast - _BY_CHANCE, 0, 1) ** 2)
        self.excess = self._along(self._best[..., None]) - _BY_CHANCE * self.mean

    def _dip_prior(self, period: float, context: ShotContext) -> Array:
        """Weigh gentle dips most, and on a shot those that a reflection can have."""
        prior = np.exp(-((_DIPS / _DIPS[-1]) ** 2))[:, None, None]
        if context.apex is None:
            return prior
        across, down, _ = self.mean.shape
        away = np.arange(across)[:, None] * self.patches.lateral[0].hop - context.apex
        times = np.maximum(np.arange(down) * self.patches.time.hop + context.start, period)
        # The sign is dropped since NumPy is slow to raise negative numbers to a power.
        steepness = np.abs(_DIPS[:, None, None] * period * away / times / _STEEPEST)
        return prior / (1 + steepness**_STEEP_FALL)

    def _smoothed_dips(self, confidence: Array) -> Array:
        """Average the best dips. Where none is clear, the clearer ones about it decide."""

        def smoothed(values: Array) -> Array:
            near = ndimage.gaussian_filter(values, _NEAR_SMOOTHING, mode="nearest")
            far = ndimage.gaussian_filter(values, _FAR_SMOOTHING, mode="nearest")
            return near + _FAR_WEIGHT * far

        dips = ndimage.median_filter(self._best, _DIP_MEDIAN, mode="nearest")
        return smoothed(confidence * dips) / (smoothed(confidence) + _FLAT_WEIGHT)

    def _summed_along(self, dips: Array, weights: Array) -> Array:
        """Sum `_along` over the frequencies for each dip, as (dips, across, down)."""
        count = self._power.shape[1]
        places = -dips[:, None, None] * self._frequencies * count
        shares = 1 - _circular_distance(np.arange(count)[:, None] - places, count)
        shares = shares.clip(0).astype(np.float32)
        return np.tensordot(shares, self._power * weights[:, None], ((1, 2), (1, 3)))

    def _along(self, dips: Array) -> Array:
        """Interpolate the power at k = -p·f, for a dip p in each patch."""
        count = self._power.shape[1]
        place = (-dips * self._frequencies * count)[:, None]
        below = np.floor(place).astype(int)
        share = (place % 1).astype(np.float32)
        lower = np.take_along_axis(self._power, below % count, 1)
        upper = np.take_along_axis(self._power, (below + 1) % count, 1)
        return (lower + share * (upper - lower))[:, 0]

    def period(self, excess: Array, mean: Array) -> float:
        """Return the period of the Ricker wavelet whose band ends where the events' does.

        Slow waves crowd the low end of the band, so the high end is the surer guide.
        """
        spectrum = np.where(excess > _COHERENT_SHARE * mean, excess, 0)[1:]
        frequencies = self._frequencies[1:]
        if spectrum.sum() <= _LEAST_COHERENT * mean.sum():
            peak = np.average(frequencies, weights=mean[1:] + 1e-30) / _RICKER_MEAN
        else:
            top = spectral_quantiles(frequencies + frequencies[0] / 2, spectrum, _BAND_QUANTILE)
            peak = max(np.average(frequencies, weights=spectrum) / _RICKER_MEAN, top / _RICKER_TOP)
        return float(np.clip(1 / peak, *_PERIODS))

    def periods(self) -> Array:
        """Return that period by time, each from about a third of the record."""
        excess = self.excess.sum(axis=0)
        mean = self.mean.sum(axis=0)
        frames = np.arange(len(mean))
        places = np.linspace(0, frames[-1], _PERIOD_TIMES)
        weights = np.exp(-0.5 * ((places[:, None] - frames) / (_PERIOD_SPAN * frames[-1])) ** 2)
        weights += _WHOLE_WEIGHT
        return np.interp(frames, places, list(map(self.period, weights @ excess, weights @ mean)))

    def in_band(self, period: float) -> Array:
        """Return by time the share of the power that is not above the wavelet's band."""
        typical = ndimage.gaussian_filter1d(np.median(self.mean, axis=0), 2, axis=0) + 1e-30
        passed = np.clip(_RICKER_END - self._frequencies * period, 0, 1)
        return typical @ passed / typical.sum(axis=1)

    def peak(self, period: float) -> float:
        """Return the height of one event with the energy of the patches that hold the most."""
        energy = np.maximum(self.excess.sum(axis=2), 0).astype(float)
        of_unit_event = _RICKER_ENERGY * period * self.patches.lateral[0].size * _SHARE_ON_DIP
        return float(np.sqrt((energy**2).sum() / (energy.sum() + 1e-30) / of_unit_event))

    def _off_best_dip(self) -> Array:
        """Return how many wavenumbers each coefficient lies from the best dip's."""
        count = self._power.shape[1]
        own = (-self._best[:, None, :, None] * self._frequencies * count).astype(np.float32)
        return _circular_distance(np.arange(count, dtype=np.float32)[:, None, None] - own, count)

    def from_neighbours(self) -> Array:
        """Stack each trace's neighbours along the best dip, within the wavelet's band."""
        lobe = np.clip(1 - self._off_best_dip() / _MAIN_LOBE, 0, 1).astype(np.float32)
        lobe -= lobe.mean(axis=1, keepdims=True)  # which leaves out the trace itself
        return self.patches.inverse(as_planes(self._spectra * lobe * self._ricker).swapaxes(3, 4))

    def crossing(self, among_slow_waves: bool) -> float:
        """Return the share of the events' energy that lies off the best dip."""
        smooth = kernels.uniform_filter1d(self._power, _POWER_SMOOTHING, 3)
        floor = kernels.median(np.moveaxis(smooth, 1, -1))[:, None]
        events = (self._power - floor) * (smooth > _CLEAR * floor)
        least = 1e-30
        if among_slow_waves:
            events *= self._ricker
            least += _FEW_EVENTS * (self._power * self._ricker).sum()
        others = events[self._off_best_dip() > _MAIN_LOBE].sum()
        return float(np.clip(others / max(events.sum(), least), 0, 1))
