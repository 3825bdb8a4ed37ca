"""Finds line frequencies in a gather's spectra."""

from functools import lru_cache

import numpy as np
from scipy import fft, special
from scipy.ndimage import uniform_filter1d

from seisproc.arrays import Array
from seisproc.transforms.baseband import Knots
from seisproc.transforms.patches import at_least, power, sine_window

MAINS_BAND = 49.0, 61.0
_NOMINAL = np.array([50.0, 60.0])
_SIDE_HZ = 6.0
_COARSE_HZ = 2.0
_CHANCE = 1e-6  # that a frequency stands out in the gather with no line
_MOST_LINES = 3


def is_nominal(hz: Array | float) -> Array:
    """Whether a grid could run at this frequency."""
    return np.abs(np.subtract.outer(hz, _NOMINAL)).min(axis=-1) < 0.3


class LineSpectrum:
    """How surely each frequency holds a line. `evidence` is 1 at the threshold of significance."""

    def __init__(self, data: Array, live: Array, dt: float) -> None:
        samples = data.shape[1]
        size = fft.next_fast_len(2 * samples, real=True)
        self.step, self.resolution = 1 / (size * dt), 1 / (samples * dt)
        spectra = fft.rfft(_levelled(data, live, dt), size)
        powers = power(spectra)
        gap = round(max(2.5 * self.resolution, 0.4) / self.step)
        width = round(max(_SIDE_HZ, 6 * self.resolution) / self.step)
        heights = powers / _background(powers, gap, width)
        self._heights = heights
        highest, mean = heights.max(axis=0), heights.mean(axis=0)
        self.height = np.log1p(mean)
        alone, counts, limits = _chance_heights(len(data), width * self.step / self.resolution)
        lone = highest / alone
        independent = _independent_traces(spectra, gap, width)
        chance = np.exp(np.interp(np.log(independent), counts, limits))
        self.evidence = np.maximum(lone, mean / np.maximum(1.25 * chance, 2.2))

    def mains(self, harmonics: int) -> list[float]:
        """The fundamentals in the mains band whose harmonics stand out, the strongest first."""
        evidence = self.evidence.copy()
        found: list[float] = []
        trials, bins, valid = _combs(*MAINS_BAND, harmonics, len(evidence), self.step)
        nominal = is_nominal(trials)
        # Layers ripple a spectrum too, so one faint peak counts only if it is surely at 50 or 60.
        least = np.where(nominal & (self.resolution < _COARSE_HZ), 1, 2)
        while len(found) < _MOST_LINES:
            at_harmonics = evidence[bins] * valid
            clear, credible = at_harmonics > 1, at_harmonics[0] > (2 if found else least)
            if not found:
                # Any line is a multiple of something in the band, so a missing fundamental
                # takes more.
                credible |= (nominal & clear[1:7].any(axis=0)) | (clear.sum(axis=0) > 3)
                credible |= clear[0] & clear[1:].any(axis=0)
            if not credible.any():
                break
            scores = np.where(credible, (self.height[bins] * clear).sum(axis=0), -1)
            best = int(scores.argmax())
            found.append(float(trials[best]))
            reach = round(max(2.0, 4 * self.resolution) / self.step)
            for centre in bins[valid[:, best], best]:
                evidence[max(centre - reach, 0) : centre + reach + 1] = 0
        return found

    def near(self, hz: float, harmonics: int) -> float:
        """The likeliest fundamental within 1% of `hz`, or `hz` if no harmonic stands out."""
        trials, bins, valid = _combs(0.99 * hz, 1.01 * hz, harmonics, len(self.height), self.step)
        scores = (self.height[bins] * (valid & (self.evidence[bins] > 1))).sum(axis=0)
        return float(trials[scores >= scores.max()].mean()) if scores.any() else hz

    def shown(self, frequencies: Array) -> Array:
        """(frequencies, traces): whether each trace's own spectrum peaks there."""
        bins = np.rint(frequencies / self.step).astype(int)[:, None] + np.arange(-1, 2)
        return self._heights.take(bins, axis=1, mode="clip").max(axis=2).T > 5


@lru_cache(maxsize=8)
def _combs(
    low: float, high: float, harmonics: int, frequencies: int, step: float
) -> tuple[Array, Array, Array]:
    """Trial fundamentals; by harmonic and trial, its bin, and whether that lies below Nyquist."""
    last = frequencies - 1
    orders = np.arange(1, max(min(harmonics, int(last * step / low)), 1) + 1)
    trials = np.linspace(low, high, int((high - low) / step * min(len(orders) + 1, 8)) + 3)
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
    shift, last = gap + width // 2, values.shape[1] - 1
    index = np.arange(last + 1)
    below, above = index - shift, index + shift
    above = np.minimum(above, last)
    return means.take(np.where(below >= 0, below, above), axis=1), means.take(above, axis=1)


def _background(powers: Array, gap: int, width: int) -> Array:
    """The level beside each frequency: the higher side at a band edge, and blind to other lines."""
    group = max(min(3 * gap // 5, 3), 1)  # the level is smooth, so it is found on a coarser grid
    columns = -(-powers.shape[1] // group)
    coarse = powers.take(np.arange(columns) * group + group // 2, axis=1, mode="clip")
    coarse += 1e-11 * coarse.max(axis=1, keepdims=True) + 1e-30
    gap, width = gap // group, max(width // group, 1)
    typical = np.exp(np.maximum(*_side_means(np.log(coarse), gap, width)))
    below, above = _side_means(np.minimum(coarse, 8 * typical), gap, width)
    level = np.maximum((below + above) / 2, 0.8 * np.maximum(below, above))
    return at_least(level, 1e-30).take(np.arange(powers.shape[1]) // group, axis=1)


def _independent_traces(spectra: Array, gap: int, width: int) -> Array:
    """How many traces' worth of evidence each frequency has: layers repeat from trace to trace."""
    if len(spectra) == 1:
        return np.ones(spectra.shape[1])
    pairs = slice(0, len(spectra) - 1, max(len(spectra) // 24, 1))
    turns = spectra[:-1][pairs].conj()
    turns *= spectra[1:][pairs]
    turns *= 1 / (np.abs(turns) + 1e-30)
    alike = np.abs(turns.mean(axis=0, keepdims=True)) ** 2 - 1 / len(turns)
    shared = 1.5 * np.maximum(*_side_means(alike, gap, width))[0]
    return 1 / np.clip(shared, 1 / len(spectra), 1)
