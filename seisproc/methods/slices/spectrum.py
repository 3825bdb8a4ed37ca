"""The data's spectrum at the times of interest, and the frequencies that it suggests.

Every window and width here is in periods of the data or in shares of a frequency, so the sample
interval does not matter. Nor does the direction of the line.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import fft
from scipy.ndimage import gaussian_filter1d, label, uniform_filter1d

from seisproc.arrays import Array
from seisproc.estimators.frequency import spectral_quantiles
from seisproc.geometry.gather import Gather
from seisproc.methods.slices.sample import true_times
from seisproc.transforms.spectra import levelled_spectrum

_GAIN_PERIODS = 12  # over which a trace's level is measured
_END_TAPER = 0.1  # of a trace, or of the times of interest
_SHORTEST_TAPER = 1.5  # periods, beyond each end of the times of interest
_AT_ONCE = 1 << 18  # samples
WAVELET_SMOOTHING = 0.15  # σ as a share of the frequency: the wavelet stays, and the layering goes
LIGHT_SMOOTHING = 0.05  # the scatter goes, and separate peaks stay
_LOG_STEP = 0.01  # in ln f, of the grid on which spectra are smoothed
_FLOOR = 1e-3  # of the peak's power
_UNSHARED = 0.02  # of the power counts anyway, and answers where neighbours share nothing
# The default frequencies. These were chosen, not fitted.
_BAND_DB = 15  # below the peak of the shared power, where the signal's band ends
_CHANCE_SHARE = 0.1  # of the median power, which random noise does not seem to share
_STRAY_WIDTH = 0.25  # of the widest part of the band, under which another part is left out
_LEAST_RATIO = 1.5  # between two of them, which is past their wavelets' half power
_HIGHEST_SHARE = 0.85  # of the Nyquist frequency


@dataclass(frozen=True)
class Spectrum:
    frequencies: Array  # Hz, from 0 to Nyquist
    power: Array  # the mean over the traces
    smooth: Array  # the same, smoothed, with a floor
    shared: Array  # the part that neighbouring traces share, which leaves out random noise
    median: Array  # over the traces, which an anomaly on a minority of them does not shape

    @classmethod
    def flat(cls, dt: float) -> Self:
        """For a file with nothing in it."""
        lower_half = 1.0 * (np.arange(65) < 32)
        return cls(np.linspace(0, 0.5 / dt, 65), lower_half, np.ones(65), lower_half, lower_half)

    @classmethod
    def of(cls, gather: Gather, times: tuple[float, float] | None) -> Self | None:
        """From live traces, in their order along the line. None if they are silent."""
        frequencies = fft.rfftfreq(max(gather.data.shape[1], 2), gather.dt)
        powers, cross = _trace_spectra(gather, times, _median_period(gather))
        power = powers.mean(axis=0, dtype=float)
        if not power.any():
            return None
        smooth = log_smoothed(power, WAVELET_SMOOTHING)
        shared = np.maximum(log_smoothed(cross, LIGHT_SMOOTHING), 0) + _UNSHARED * power
        median = np.median(powers, axis=0).astype(float)
        if not median.any():
            median = power
        return cls(frequencies, power, smooth + _FLOOR * smooth.max(), shared, median)

    def quantiles(self, *shares: float) -> Array:
        """The frequencies under which these shares of the power lie."""
        found = spectral_quantiles(self.frequencies, self.power, list(shares))
        return np.maximum(found, self.frequencies[1] / 2)

    @property
    def typical(self) -> float:
        return float(self.quantiles(0.5)[0])

    def limits(self, share: float) -> tuple[float, float]:
        """The band without this share of the power at each end, but over an octave wide."""
        low, middle, high = self.quantiles(share, 0.5, 1 - share)
        high = min(max(high, 1.5 * middle), 0.9 * self.frequencies[-1])
        return float(np.clip(low, high / 20, min(middle / 1.5, high / 2.25))), float(high)

    def three_frequencies(self) -> tuple[float, ...]:
        """Return the centres of three equal parts of the signal's band, in Hz, to two figures.

        The band is where the shared power is near its peak and above what random noise gives.
        Every frequency in it counts alike, so a strong low end does not draw the three to itself.
        """
        level = log_smoothed(self.shared, LIGHT_SMOOTHING)
        in_band = level >= level.max() * 10 ** (-_BAND_DB / 10)
        above_noise = in_band & (level > _CHANCE_SHARE * np.median(self.power))
        if above_noise.any():
            in_band = above_noise
        # The band runs on across notches, but not out to a few stray frequencies.
        runs = label(in_band)[0]
        widths = np.bincount(runs, in_band)
        start, end = self.frequencies[widths[runs] >= _STRAY_WIDTH * widths.max()][[0, -1]]
        end = max(end, self.frequencies[1])
        low, middle, high = start + (end - start) * np.array([1 / 6, 1 / 2, 5 / 6])
        # A narrow band cannot hold three distinct sections, so they spread about its middle.
        high = max(high, np.sqrt(low * high) * _LEAST_RATIO)
        high = min(high, _HIGHEST_SHARE * self.frequencies[-1])
        middle = min(middle, high / _LEAST_RATIO)
        low = min(low, middle / _LEAST_RATIO)
        return tuple(float(f"{hz:.2g}") for hz in (low, middle, high))


def binned(power: Array, edges: Array) -> Array:
    """The mean of a spectrum between each two `edges`, which are in bins and may be fractions."""
    running = np.concatenate([[0], np.cumsum(power)])
    return np.diff(np.interp(edges, np.arange(len(running)) - 0.5, running)) / np.diff(edges)


def log_smoothed(power: Array, share: float) -> Array:
    """A spectrum under a Gaussian whose σ is this share of the frequency."""
    edges = np.exp(np.arange(np.log(0.5), np.log(len(power) - 0.5), _LOG_STEP))
    smooth = gaussian_filter1d(binned(power, edges), share / _LOG_STEP, mode="nearest")
    centres = np.sqrt(edges[1:] * edges[:-1]) * np.exp(share**2 / 2)  # the log-normal's mean
    return np.interp(np.arange(len(power)), centres, smooth)


def _median_period(gather: Gather) -> float:
    """In seconds, with no gain and every trace counting alike. It sets the windows' lengths."""
    traces, samples = gather.data.shape
    step = max(_AT_ONCE // samples, 1)
    total = np.zeros(max(samples, 2) // 2 + 1)
    for start in range(0, traces, step):
        block = gather.select(slice(start, start + step))
        data = _without_bias(block.data, block.live.astype(np.float32))
        frequencies, power = levelled_spectrum(data, gather.dt)
        total += len(data) * power
    return 1 / float(max(spectral_quantiles(frequencies, total, 0.5), frequencies[1]))


def _without_bias(data: Array, window: Array) -> Array:
    """Each trace under the window, less its mean there, at a peak of 1."""
    total = window.sum(axis=1, keepdims=True, dtype=float) + 1e-9
    mean = (data * window).sum(axis=1, keepdims=True, dtype=float) / total
    centred = (data - mean.astype(np.float32)) * window
    return centred / (np.abs(centred).max(axis=1, keepdims=True) + np.float32(1e-30))


def _trace_spectra(
    gather: Gather, times: tuple[float, float] | None, period: float
) -> tuple[Array, Array]:
    """Each trace's power spectrum, and the mean cross-spectrum of neighbouring traces."""
    traces, samples = gather.data.shape
    size = max(samples, 2)
    powers = np.empty((traces, size // 2 + 1), np.float32)
    cross = np.zeros(size // 2 + 1)
    step = max(_AT_ONCE // samples, 1)
    for start in range(0, traces, step):
        rows = slice(start, start + step + 1)  # with the next block's first, for the last pair
        spectra = fft.rfft(_windowed(gather.select(rows), times, period), size)
        powers[rows] = np.abs(spectra) ** 2
        cross += (spectra[1:] * spectra[:-1].conj()).real.sum(axis=0, dtype=float)
    return powers, cross / max(traces - 1, 1)


def _windowed(gather: Gather, times: tuple[float, float] | None, period: float) -> Array:
    """Tapered traces with no bias. Loud times are turned down, so that no one event dominates."""
    window = gather.live.astype(np.float32)
    if times:
        window *= _taper(true_times(gather), times, _SHORTEST_TAPER * period)
    data = _without_bias(gather.data, window)
    samples = data.shape[1]
    length = min(round(_GAIN_PERIODS * period / gather.dt), 2 * samples) | 1
    level = np.abs(uniform_filter1d(data**2, length, axis=1))
    total = window.sum(axis=1, keepdims=True) + np.float32(1e-9)
    usual = (level * window).sum(axis=1, keepdims=True) / total
    from_an_end = 0.5 - np.abs((np.arange(samples) + 0.5) / samples - 0.5)
    ends = np.sin(np.pi / 2 * np.minimum(from_an_end / _END_TAPER, 1)) ** 2
    return data * ends.astype(np.float32) / np.sqrt(level + usual + np.float32(1e-30))


def _taper(at: Array, times: tuple[float, float], shortest: float) -> Array:
    """1 between the times, with a ramp beyond each."""
    start, end = times
    ramp = max(_END_TAPER * (end - start), shortest)
    beyond = np.maximum(start - at, at - end) / ramp
    return np.cos(np.pi / 2 * beyond.clip(0, 1)) ** 2 * (beyond < 1)
