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
from seisproc.methods.slices import constants
from seisproc.methods.slices.sample import true_times
from seisproc.transforms.spectra import levelled_spectrum

_AT_ONCE = 1 << 18  # samples
_FLAT_BINS = 65  # of the spectrum that stands in for that of an empty file


@dataclass(frozen=True)
class Spectrum:
    """The power spectrum of a sample of the file's traces."""

    frequencies: Array  # Hz, from 0 to Nyquist
    power: Array  # the mean over the traces
    smooth: Array  # the same, smoothed, with a floor
    coherent: Array  # the part that neighbouring traces share, which leaves out random noise
    median: Array  # over the traces, which an anomaly on a minority of them does not shape

    @classmethod
    def flat(cls, dt: float) -> Self:
        """Return a stand-in, for a file with nothing in it.

        Parameters
        ----------
        dt : The sample interval, in seconds.
        """
        frequencies = np.linspace(0, 0.5 / dt, _FLAT_BINS)
        lower_half = np.where(np.arange(_FLAT_BINS) < _FLAT_BINS // 2, 1.0, 0.0)
        return cls(frequencies, lower_half, np.ones(_FLAT_BINS), lower_half, lower_half)

    @classmethod
    def of(cls, gather: Gather, times: tuple[float, float] | None) -> Self | None:
        """Measure the spectrum, or return None if the traces are silent.

        Parameters
        ----------
        gather : Live traces, in their order along the line.
        times : The first and last times of interest, in seconds; or None for all.
        """
        frequencies = fft.rfftfreq(max(gather.data.shape[1], 2), gather.dt)
        powers, cross = _trace_spectra(gather, times, _median_period(gather))
        power = powers.mean(axis=0, dtype=float)
        if not power.any():
            return None
        smooth = log_smoothed(power, constants.WAVELET_SMOOTHING)
        coherent = (
            np.maximum(log_smoothed(cross, constants.LIGHT_SMOOTHING), 0)
            + constants.INCOHERENT_SHARE * power
        )
        median = np.median(powers, axis=0).astype(float)
        if not median.any():
            median = power
        return cls(
            frequencies, power, smooth + constants.SPECTRUM_FLOOR * smooth.max(), coherent, median
        )

    def quantiles(self, *shares: float) -> Array:
        """Return the frequencies below which some fractions of the power lie, in Hz.

        Parameters
        ----------
        *shares : The fractions.
        """
        found = spectral_quantiles(self.frequencies, self.power, list(shares))
        return np.maximum(found, self.frequencies[1] / 2)

    @property
    def median_hz(self) -> float:
        """The median frequency of the power, in Hz."""
        return float(self.quantiles(0.5)[0])

    def limits(self, share: float) -> tuple[float, float]:
        """Return the ends of the data's band in Hz, which are over an octave apart.

        Parameters
        ----------
        share : The fraction of the power that is left out at each end.
        """
        low, middle, high = self.quantiles(share, 0.5, 1 - share)
        ratio = constants.BAND_LEAST_RATIO
        high = min(max(high, ratio * middle), constants.BAND_HIGHEST * self.frequencies[-1])
        low = np.clip(low, high / constants.BAND_MOST_RATIO, min(middle / ratio, high / ratio**2))
        return float(low), float(high)

    def three_frequencies(self) -> tuple[float, ...]:
        """Return the centres of three equal parts of the signal's band, in Hz, to two figures.

        The band is where the coherent power is near its peak and above what random noise gives.
        Every frequency in it counts alike, so a strong low end does not draw the three to itself.
        """
        level = log_smoothed(self.coherent, constants.LIGHT_SMOOTHING)
        in_band = level >= level.max() * 10 ** (-constants.SIGNAL_BAND_DB / 10)
        above_noise = in_band & (level > constants.CHANCE_COHERENCE * np.median(self.power))
        if above_noise.any():
            in_band = above_noise
        # The band runs on across notches, but not out to a few stray frequencies.
        runs = label(in_band)[0]
        widths = np.bincount(runs, in_band)
        start, end = self.frequencies[widths[runs] >= constants.STRAY_WIDTH * widths.max()][[0, -1]]
        end = max(end, self.frequencies[1])
        low, middle, high = start + (end - start) * np.array(constants.DEFAULT_POSITIONS)
        # A narrow band cannot hold three distinct sections, so they spread about its middle.
        high = max(high, np.sqrt(low * high) * constants.LEAST_SECTION_RATIO)
        high = min(high, constants.HIGHEST_DEFAULT * self.frequencies[-1])
        middle = min(middle, high / constants.LEAST_SECTION_RATIO)
        low = min(low, middle / constants.LEAST_SECTION_RATIO)
        return tuple(float(f"{hz:.2g}") for hz in (low, middle, high))


def binned(power: Array, edges: Array) -> Array:
    """Average a spectrum between each two edges.

    Parameters
    ----------
    power : (frequencies,)
    edges : In bins; they may be fractions.
    """
    running = np.concatenate([[0], np.cumsum(power)])
    return np.diff(np.interp(edges, np.arange(len(running)) - 0.5, running)) / np.diff(edges)


def log_smoothed(power: Array, share: float) -> Array:
    """Smooth a spectrum with a Gaussian whose width grows with the frequency.

    Parameters
    ----------
    power : (frequencies,), from 0 Hz on.
    share : σ, as a fraction of the frequency.
    """
    edges = np.exp(np.arange(np.log(0.5), np.log(len(power) - 0.5), constants.LOG_STEP))
    smooth = gaussian_filter1d(binned(power, edges), share / constants.LOG_STEP, mode="nearest")
    centres = np.sqrt(edges[1:] * edges[:-1]) * np.exp(share**2 / 2)  # the log-normal's mean
    return np.interp(np.arange(len(power)), centres, smooth)


def _median_period(gather: Gather) -> float:
    """Return it in seconds, with no gain and every trace counting alike."""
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
    """Return each trace under the window, less its mean there, at a peak of 1."""
    total = window.sum(axis=1, keepdims=True, dtype=float) + 1e-9
    mean = (data * window).sum(axis=1, keepdims=True, dtype=float) / total
    centred = (data - mean.astype(np.float32)) * window
    return centred / (np.abs(centred).max(axis=1, keepdims=True) + np.float32(1e-30))


def _trace_spectra(
    gather: Gather, times: tuple[float, float] | None, period: float
) -> tuple[Array, Array]:
    """Return each trace's power spectrum, and the mean cross-spectrum of neighbouring traces."""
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
    """Taper the traces, and turn loud times down so that no one event dominates."""
    window = gather.live.astype(np.float32)
    if times:
        window *= _taper(true_times(gather), times, constants.SHORTEST_TAPER_PERIODS * period)
    data = _without_bias(gather.data, window)
    samples = data.shape[1]
    length = min(round(constants.AGC_PERIODS * period / gather.dt), 2 * samples) | 1
    level = np.abs(uniform_filter1d(data**2, length, axis=1))
    total = window.sum(axis=1, keepdims=True) + np.float32(1e-9)
    mean_level = (level * window).sum(axis=1, keepdims=True) / total
    from_an_end = 0.5 - np.abs((np.arange(samples) + 0.5) / samples - 0.5)
    ends = np.sin(np.pi / 2 * np.minimum(from_an_end / constants.END_TAPER, 1)) ** 2
    return data * ends.astype(np.float32) / np.sqrt(level + mean_level + np.float32(1e-30))


def _taper(at: Array, times: tuple[float, float], shortest: float) -> Array:
    """Return 1 between the times, with a ramp beyond each."""
    start, end = times
    ramp = max(constants.END_TAPER * (end - start), shortest)
    beyond = np.maximum(start - at, at - end) / ramp
    return np.cos(np.pi / 2 * beyond.clip(0, 1)) ** 2 * (beyond < 1)
