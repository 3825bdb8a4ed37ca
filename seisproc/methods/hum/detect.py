"""Finds line frequencies in a gather's spectra."""

from functools import lru_cache

import numpy as np
from scipy import fft, special
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from seisproc.arrays import Array
from seisproc.methods.hum.line import Line
from seisproc.transforms import kernels
from seisproc.transforms.baseband import Knots
from seisproc.transforms.stft import power, sine_window

MAINS_BAND = 49.0, 61.0
_NOMINAL = np.array([50.0, 60.0])
_SIDE_HZ = 6.0
_COARSE_HZ = 2.0
_CHANCE = 1e-6  # that a frequency stands out in the gather with no line
_MOST_LINES = 3
_TRIALS_PER_BIN = 8
_LOW_HARMONICS = 7  # mains hum has most of its power up to this one
_EMPTY = 1e-10  # of the spectrum's peak: under this lie only rounding and a resampler's images
_PEAK_HEIGHT = 5.0  # which chance passes in one bin of 150
_PEAK_TOP = 0.8  # of its height, which a line keeps within 0.4 of the resolution
MANY_TRACES = 0.15  # the share of the traces that chance does not make peak together
_FAST_FACTORS = 16, 18, 20, 24, 25, 27, 30, 32  # times a power of two, for the FFT's length


def is_nominal(hz: Array | float) -> Array:
    """Whether a grid could run at this frequency."""
    return np.abs(np.subtract.outer(hz, _NOMINAL)).min(axis=-1) < 0.3


class LineSpectrum:
    """How surely each frequency holds a line. `evidence` is 1 at the threshold of significance."""

    def __init__(self, data: Array, live: Array, dt: float) -> None:
        samples = data.shape[1]
        size = _transform_length(samples)
        self.step = 1 / (size * dt)
        self.resolution = 1 / (samples * dt)
        spectra = fft.rfft(_levelled(data, live, dt), size)
        powers = power(spectra)
        gap = round(max(2.5 * self.resolution, 0.4) / self.step)
        width = round(max(_SIDE_HZ, 6 * self.resolution) / self.step)
        self.highest_hz = np.inf
        heights = powers / _background(powers, gap, width)
        self._heights = heights
        self.height = np.log1p(heights.mean(axis=0))
        cells = width * self.step / self.resolution
        self._limit_alone, counts, limits = _chance_heights(len(data), cells)
        spectra = spectra[:, : heights.shape[1]]
        independent = _independent_traces(spectra, _by_arrival(data), gap, width)
        chance = np.exp(np.interp(np.log(independent), counts, limits))
        self._limit_of_mean = np.maximum(1.25 * chance, 2.2)
        self.evidence = self._evidence(heights, slice(None))

    def _evidence(self, heights: Array, bins: Array | slice) -> Array:
        """From any one trace, or from their mean. `heights` has traces first, then the `bins`."""
        alone = heights.max(axis=0) / self._limit_alone
        return np.maximum(alone, heights.mean(axis=0) / self._limit_of_mean[bins])

    def mains(self, harmonics: int) -> list[float]:
        """The fundamentals in the mains band whose harmonics stand out, the strongest first."""
        evidence = self.evidence.copy()
        found: list[float] = []
        trials, bins, valid = _combs(*MAINS_BAND, harmonics, len(evidence), self.step)
        # A frequency on the skirt of a line is not that line.
        highest_near = maximum_filter1d(self.height, 2 * round(2 * self.resolution / self.step) + 1)
        at_a_peak = (self.height > highest_near + np.log(_PEAK_TOP))[bins[0]]
        while len(found) < _MOST_LINES:
            at_harmonics = evidence[bins] * valid
            at_harmonics[0] *= at_a_peak
            credible = np.flatnonzero(self._credible(trials, at_harmonics))
            scores = (self.height[bins] * (at_harmonics > 1)).sum(axis=0)
            ranked = credible[np.argsort(-scores[credible], kind="stable")]
            best = next((i for i in ranked if not self._rival(trials[i], at_harmonics[:, i] > 1)), None)
            if best is None:
                break
            found.append(float(trials[best]))
            reach = round(max(2.0, 4 * self.resolution) / self.step)
            for centre in bins[valid[:, best], best]:
                evidence[max(centre - reach, 0) : centre + reach + 1] = 0
        return found

    def bears_out(self, hz: float, line: Line) -> bool:
        """Whether a line that `mains` found at `hz` is still credible once it has been fitted.

        A peak that the fit did not take for hum, such as ringing, now counts no more than chance.
        """
        fitted = line.touched.any(axis=1)
        if not fitted.any():
            return False
        orders = line.orders[fitted]
        bins = self._around(orders * hz)
        heights = self._heights[:, bins]
        touched = line.touched[fitted].T[..., None]
        heights = np.where(touched, heights, np.minimum(heights, _PEAK_HEIGHT))
        at_harmonics = np.zeros((orders.max(), 1))
        at_harmonics[orders - 1, 0] = self._evidence(heights, bins).max(axis=1)
        # With no fundamental, all rests on the frequency being the mains', so take the best.
        trials = np.array([hz if 1 in orders else line.frequency])
        return bool(self._credible(trials, at_harmonics)[0]) and not self._rival(trials[0], at_harmonics[:, 0] > 1)

    def _rival(self, hz, significant):
        if significant[0]:
            return False
        orders = np.flatnonzero(significant) + 1
        for multiple in range(2, 8):
            outside = np.count_nonzero(orders % multiple)
            if outside >= min(2, len(orders) - outside):
                continue
            if not is_nominal(hz):
                return True
            for count in range(2, 8):
                below = multiple * hz * np.arange(1, count) / count
                if multiple % count and (self.evidence[self._around(below)].max(axis=1) > 1).all():
                    return True
        return False

    def _credible(self, trials, evidence):
        significant = evidence > 1
        votes = significant.astype(int) + (evidence > 2)
        nominal = is_nominal(trials)
        prior = nominal & (self.resolution < _COARSE_HZ)
        low = votes[1:_LOW_HARMONICS].sum(axis=0)
        return (significant[0] & (votes.sum(axis=0) + prior >= 2)) | (nominal & (low + prior >= 2)) | ((low > 0) & (significant.sum(axis=0) >= 4))

    def near(self, hz: float, harmonics: int) -> float:
        """The likeliest fundamental within 1% of `hz`, or `hz` if no harmonic stands out."""
        trials, bins, valid = _combs(0.99 * hz, 1.01 * hz, harmonics, len(self.height), self.step)
        scores = (self.height[bins] * (valid & (self.evidence[bins] > 1))).sum(axis=0)
        return float(trials[scores >= scores.max()].mean()) if scores.any() else hz

    def shown(self, frequencies: Array, sought: bool = False) -> Array:
        """(harmonics, traces): whether each trace's own spectrum peaks there.

        Among many harmonics and traces some peak by chance. So a peak counts only if the gather
        shows its harmonic, or its trace has one that the gather shows, or it is the fundamental
        that was `sought`.
        """
        bins = self._around(frequencies)
        peaks = self._heights[:, bins].max(axis=2).T > _PEAK_HEIGHT
        in_gather = (self.evidence[bins].max(axis=1) > 1) | (peaks.mean(axis=1) > MANY_TRACES)
        in_gather[0] |= sought
        return peaks & (in_gather[:, None] | peaks[in_gather].any(axis=0))

    def _around(self, frequencies: Array) -> Array:
        """(frequencies, 3): the nearest bin and its neighbours."""
        bins = np.rint(frequencies / self.step).astype(int)[:, None] + np.arange(-1, 2)
        return bins.clip(0, len(self.evidence) - 1)


def _transform_length(samples: int) -> int:
    """A fast length of twice the trace or more, which gives the same bins at half the interval."""
    unit = 2 ** max((2 * samples).bit_length() - 5, 0)
    return next(factor * unit for factor in _FAST_FACTORS if factor * unit >= 2 * samples)


def _needs_its_fundamental(clear: Array) -> Array:
    """For each trial, whether no multiple of its frequency accounts for its clear harmonics.

    Lines at 245, 490 and 735 Hz are harmonics of 49 Hz, but their fundamental is 245 Hz. One line
    outside such a series may be a coincidence, so it takes two.
    """
    orders = np.arange(1, len(clear) + 1)
    outside = orders % np.arange(2, _LOW_HARMONICS + 1)[:, None] != 0
    return (outside.astype(np.float32) @ clear).min(axis=0) >= 2


@lru_cache(maxsize=8)
def _combs(
    low: float, high: float, harmonics: int, frequencies: int, step: float
) -> tuple[Array, Array, Array]:
    """Trial fundamentals; by harmonic and trial, its bin, and whether that lies below Nyquist."""
    last = frequencies - 1
    orders = np.arange(1, max(min(harmonics, int(last * step / low)), 1) + 1)
    trials = np.linspace(low, high, int((high - low) / step * _TRIALS_PER_BIN) + 3)
    bins = np.rint(np.outer(orders, trials) / step).astype(int)
    return trials, np.minimum(bins, last), bins < last


@lru_cache(maxsize=64)
def _chance_heights(traces: int, cells: float) -> tuple[float, Array, Array]:
    """The height that chance allows any one trace; and, as logs, the mean of so many traces.

    The level beside a line comes from a few `cells` and is itself uncertain, so heights are
    F-distributed.
    """
    counts = np.geomspace(1, traces + 1, 6)
    limits = special.fdtri(2 * counts, 2 * counts * cells, 1 - _CHANCE)
    return special.fdtri(2, 2 * cells, 1 - _CHANCE / traces), np.log(counts), np.log(limits)


def _levelled(data: Array, live: Array, dt: float) -> Array:
    """The traces under a slow AGC and a taper, so that no loud part hides the hum."""
    knots = Knots(data.shape[1], max(round(min(0.12 / dt, data.shape[1] / 4)), 1))
    local = knots.average(data**2)
    cover = knots.cover(live)
    local /= np.maximum(cover, 0.02)
    gain = cover**2 / np.sqrt(local + 1e-7 * local.max(axis=1, keepdims=True) + 1e-30)
    levelled = data * knots.interpolate(gain)
    levelled *= sine_window(data.shape[1]) ** 2
    return levelled


def _side_means(values: Array, gap: int, width: int) -> tuple[Array, Array]:
    """The means over `width` columns that start `gap` columns to each side."""
    means = uniform_filter1d(values, width, axis=1, mode="mirror")
    shift = gap + width // 2
    last = values.shape[1] - 1
    index = np.arange(last + 1)
    below = index - shift
    above = index + shift
    above = np.minimum(above, last)
    return means.take(np.where(below >= 0, below, above), axis=1), means.take(above, axis=1)


def _background(powers: Array, gap: int, width: int) -> Array:
    """The level beside each frequency: the higher side at a band edge, and blind to other lines."""
    group = max(min(3 * gap // 5, 3), 1)  # the level is smooth, so it is found on a coarser grid
    columns = -(-powers.shape[1] // group)
    coarse = powers.take(np.arange(columns) * group + group // 2, axis=1, mode="clip")
    coarse += 1e-11 * coarse.max(axis=1, keepdims=True) + 1e-30
    gap = gap // group
    width = max(width // group, 1)
    typical = np.exp(np.maximum(*_side_means(np.log(coarse), gap, width)))
    below, above = _side_means(np.minimum(coarse, 8 * typical), gap, width)
    level = (below + above) / 2
    return kernels.maximum(level, 1e-30).take(np.arange(powers.shape[1]) // group, axis=1)


def _by_arrival(data: Array) -> Array:
    """The rows by the mean time of their energy, which puts traces of like moveout together."""
    moments = np.einsum("ij,ij,j->i", data, data, np.arange(data.shape[1], dtype=np.float32))
    return np.argsort(moments / (np.vecdot(data, data) + 1e-30), kind="stable")


def _independent_traces(spectra: Array, order: Array, gap: int, width: int) -> Array:
    """How many traces' worth of evidence each frequency has: layers repeat from trace to trace.

    That shows as a steady turn of phase between neighbours in `order`.
    """
    if len(spectra) == 1:
        return np.ones(spectra.shape[1])
    pairs = slice(0, len(spectra) - 1, max(len(spectra) // 24, 1))
    turns = spectra[order[:-1][pairs]].conj()
    turns *= spectra[order[1:][pairs]]
    turns *= 1 / (np.abs(turns) + 1e-30)
    alike = np.abs(turns.mean(axis=0, keepdims=True)) ** 2 - 1 / len(turns)
    shared = 1.5 * np.maximum(*_side_means(alike, gap, width))[0]
    return 1 / np.clip(shared, 1 / len(spectra), 1)
