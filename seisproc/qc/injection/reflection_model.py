"""What a gather's own reflections are like: their dips, band, level and statics.

In each local f-k spectrum the reflections are the dip of greatest semblance. Gentle dips are
preferred and the score is averaged over time, so that a wave that only passes through a window,
as ground roll does, loses to them. The constants are empirical; docs/qc.md gives the errors that
they leave on models and field records.
"""

from dataclasses import dataclass

import numpy as np
from scipy import fft, ndimage

from seisproc.arrays import Array
from seisproc.estimators.frequency import dominant_frequency, spectral_quantiles
from seisproc.qc.leakage import correlations
from seisproc.transforms.localfk import LocalFK
from seisproc.transforms.stft import as_complex, as_planes, even_fast_length, power

_PATCH_TRACES = 24
_PATCH_PERIODS = 5
_DIPS = np.linspace(-0.4, 0.4, 49)  # periods a trace: the dips at which the wavelet is not aliased
_BY_CHANCE = 1.5  # times the mean power, which the best dip of mere noise reaches
# A wave straight from the source dips by t/x, and a reflection by 1 - (t₀/t)² of that.
_STEEPEST = 0.35
_UNSURE = 0.02  # the weight of no dip at all, where a clear one has 1
# A Ricker wavelet's mean frequency over its peak's, and the same for the top of its band. Its 99th
# percentile is 1.94, but the weakest part of a real band cannot be seen to be coherent.
_RICKER_MEAN = 1.06
_RICKER_TOP = 1.75
_PERIODS = 4.5, 96  # samples
_MOST_STRETCH = 1.15  # of the early period; beyond what absorption does, it is a slow wave's
_CLEAR = 4.0  # times the median over the wavenumbers: power that belongs to some event
_FEW_EVENTS = 0.6  # of the power in the band
_MAIN_LOBE = 2.5  # wavenumbers each side of an event's own
_LEAST_LIKENESS = 0.3  # of aligned neighbours, over chance, for their lags to be believed
_SPOILT = 0.6  # the share of that likeness which is left when statics count as large


@dataclass(frozen=True)
class ReflectionModel:
    """Its arrays stand at `times`, in samples."""

    times: Array
    dips: Array  # (traces, times), in samples a trace
    periods: Array  # of the wavelet's peak frequency, in samples
    in_band: Array  # the share of the data's power that is not above the wavelet's band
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


def measure_likeness(evened: Array, live: Array, setting: ShotContext) -> ReflectionModel:
    """`evened` is the gather at an RMS of 1 or less everywhere."""
    shifts = _large_statics(evened, np.flatnonzero(live.any(axis=1)))
    if shifts.any():
        columns = (np.arange(evened.shape[1]) + shifts[:, None]) % evened.shape[1]
        evened, live = (np.take_along_axis(x, columns, 1) for x in (evened, live))
    scan, period = _scanned(evened, live, setting)
    across = np.arange(len(scan.dips)) * scan.patches.lateral[0].hop
    dips = [np.interp(np.arange(len(evened)), across, column) for column in scan.dips.T]
    times = np.arange(len(dips)) * scan.patches.time.hop
    periods = scan.periods()
    early = periods[: len(periods) // 4 + 1].min()
    periods = np.minimum(periods, early * (1 if setting.slow_waves else _MOST_STRETCH))
    found = periods, scan.in_band(period), scan.peak(period), scan.crossing(setting.slow_waves)
    return ReflectionModel(times, np.transpose(dips), *found, shifts)


def along_reflections(evened: Array, live: Array, setting: ShotContext) -> Array:
    """What each trace's neighbours say of its reflections, and not of its slow waves."""
    return _scanned(evened, live, setting)[0].from_neighbours()


def _scanned(evened: Array, live: Array, setting: ShotContext) -> tuple["_DipScan", float]:
    period = 1 / dominant_frequency(evened, live, coherent=True)
    for _ in range(2):  # the first period may be the ground roll's
        scan = _DipScan(evened, period, setting)
        period = scan.period(scan.excess.sum(axis=(0, 1)), scan.mean.sum(axis=(0, 1)))
    return scan, period


def _large_statics(evened: Array, rows: Array) -> Array:
    """Shifts that align the live `rows`, if they are far more alike at their own lags."""
    shifts = np.zeros(len(evened), int)
    if len(rows) < 6:
        return shifts
    lags, found, chance = correlations(evened[rows[:-1]], evened[rows[1:]])
    alone = np.median(found.max(axis=1))
    together = np.median(ndimage.uniform_filter1d(found, 9, axis=0).max(axis=1))
    if alone - chance > _LEAST_LIKENESS and together < _SPOILT * alone:
        shifts[rows[1:]] = lags[found.argmax(axis=1)]
    shifts = np.cumsum(shifts)
    return shifts - int(np.median(shifts))


def _around(differences: Array, count: int) -> Array:
    """The distances between wavenumbers, of which so many make a circle."""
    return np.abs(differences - count * np.rint(differences / count))


class _DipScan:
    """Local f-k spectra along their best dip. Powers are (across, in time, frequencies)."""

    def __init__(self, evened: Array, period: float, setting: ShotContext) -> None:
        sizes = map(min, evened.shape, (_PATCH_TRACES, max(_PATCH_PERIODS * period, 32)))
        self.patches = LocalFK(evened.shape, *map(even_fast_length, sizes))
        self._spectra = as_complex(self.patches.forward(evened).swapaxes(3, 4))
        self._power = power(self._spectra)
        self._frequencies = fft.rfftfreq(self.patches.time.size)
        self.mean = self._power.mean(axis=1)
        # Whitened, so that a broad band counts for more than a loud one, and then shaped.
        relative = (self._frequencies * period) ** 2
        weights = self.mean + 0.05 * self.mean.mean(axis=2, keepdims=True) + 1e-20
        self._band = (relative * np.exp(-relative)).astype(np.float32)
        weights = self._band / weights
        scores = self._summed_along(_DIPS * period, weights)
        score = ndimage.gaussian_filter(scores, (0.5, 0.5, 1.5), mode="nearest")
        gentle = np.exp(-((_DIPS / _DIPS[-1]) ** 2))[:, None, None]
        if setting.apex is not None:
            away = np.arange(score.shape[1])[:, None] * self.patches.lateral[0].hop - setting.apex
            times = np.maximum(
                np.arange(score.shape[2]) * self.patches.time.hop + setting.start, period
            )
            gentle = gentle / (1 + (_DIPS[:, None, None] * period * away / times / _STEEPEST) ** 4)
        best = ((score - score.min(axis=0) + 1e-20) * gentle).argmax(axis=0)
        self._best = _DIPS[best] * period
        # Where no dip stands out, the surer ones about it decide, or else none.
        contrast = np.take_along_axis(score, best[None], 0)[0] / (score.mean(axis=0) + 1e-20)
        sureness = np.clip(contrast - _BY_CHANCE, 0, 1) ** 2
        steady = ndimage.median_filter(self._best, (1, 5), mode="nearest")
        sums = [
            ndimage.gaussian_filter(x, (0.4, 1), mode="nearest")
            + 0.1 * ndimage.gaussian_filter(x, (1, 4), mode="nearest")
            for x in (sureness * steady, sureness)
        ]
        self.dips = sums[0] / (sums[1] + _UNSURE)
        self.excess = self._along(self._best[..., None]) - _BY_CHANCE * self.mean

    def _summed_along(self, dips: Array, weights: Array) -> Array:
        """(dips, across, in time): `_along` each dip, in a weighted sum over the frequencies."""
        count = self._power.shape[1]
        places = -dips[:, None, None] * self._frequencies * count
        shares = (1 - _around(np.arange(count)[:, None] - places, count)).clip(0).astype(np.float32)
        return np.tensordot(shares, self._power * weights[:, None], ((1, 2), (1, 3)))

    def _along(self, dips: Array) -> Array:
        """The power at k = -p·f, for a dip p in each patch."""
        count = self._power.shape[1]
        place = (-dips * self._frequencies * count)[:, None]
        below = np.floor(place).astype(int)
        share = (place % 1).astype(np.float32)
        first, second = (np.take_along_axis(self._power, (below + n) % count, 1) for n in (0, 1))
        return (first + share * (second - first))[:, 0]

    def period(self, excess: Array, mean: Array) -> float:
        """Of the Ricker wavelet whose band ends where the events' does.

        Slow waves crowd the low end of the band, so the high end is the surer guide.
        """
        spectrum = np.where(excess > 0.1 * mean, excess, 0)[1:]
        frequencies = self._frequencies[1:]
        if spectrum.sum() <= 0.05 * mean.sum():  # nothing is coherent
            peak = np.average(frequencies, weights=mean[1:] + 1e-30) / _RICKER_MEAN
        else:
            top = spectral_quantiles(frequencies + frequencies[0] / 2, spectrum, 0.99)
            peak = max(np.average(frequencies, weights=spectrum) / _RICKER_MEAN, top / _RICKER_TOP)
        return float(np.clip(1 / peak, *_PERIODS))

    def periods(self) -> Array:
        """By time, each from about a third of the record and a little of the whole."""
        sums = [x.sum(axis=0) for x in (self.excess, self.mean)]
        places = np.linspace(0, len(sums[0]) - 1, 5)
        nearness = np.exp(-18 * ((places[:, None] - np.arange(len(sums[0]))) / places[-1]) ** 2)
        periods = np.array(list(map(self.period, *((nearness + 0.12) @ x for x in sums))))
        return np.interp(np.arange(len(sums[0])), places, periods)

    def in_band(self, period: float) -> Array:
        typical = ndimage.gaussian_filter1d(np.median(self.mean, axis=0), 2, axis=0) + 1e-30
        return typical @ np.clip(2.5 - self._frequencies * period, 0, 1) / typical.sum(axis=1)

    def peak(self, period: float) -> float:
        """The height of one Ricker event with the energy of the patches that hold the most."""
        energy = np.maximum(self.excess.sum(axis=2), 0).astype(float)
        # Such an event has an energy of 0.3 periods a trace, of which the windows, the negative
        # frequencies and the wavenumbers beside its own leave about an eighth.
        of_unit_event = 0.3 * period * self.patches.lateral[0].size / 8
        return float(np.sqrt((energy**2).sum() / (energy.sum() + 1e-30) / of_unit_event))

    def _apart(self) -> Array:
        """How many wavenumbers each coefficient lies from the best dip's."""
        count = self._power.shape[1]
        own = -self._best[:, None, :, None] * self._frequencies * count
        return _around(np.arange(count)[:, None, None] - own, count)

    def from_neighbours(self) -> Array:
        lobe = np.clip(1 - self._apart() / _MAIN_LOBE, 0, 1).astype(np.float32)
        lobe -= lobe.mean(axis=1, keepdims=True)  # which leaves out the trace itself
        return self.patches.inverse(as_planes(self._spectra * lobe * self._band).swapaxes(3, 4))

    def crossing(self, among_slow_waves: bool) -> float:
        smooth = ndimage.uniform_filter1d(self._power, 3, axis=3)
        floor = np.median(smooth, axis=1, keepdims=True)
        events = (self._power - floor) * (smooth > _CLEAR * floor)
        least = 1e-30
        if among_slow_waves:
            events *= self._band
            least += _FEW_EVENTS * (self._power * self._band).sum()
        others = events[self._apart() > _MAIN_LOBE].sum()
        return float(np.clip(others / max(events.sum(), least), 0, 1))
