"""The model of random noise that the denoisers and the QC share.

The noise is Gaussian and locally stationary. Its power spectral density on trace x, at time t,
frequency f and wavenumber k, is

    σ²(x, t) · S(t, f) · A(t, f, k).

The variance σ² is free to differ between traces. The spectrum S has a mean of 1 over frequency, and
A has a mean of 1 over wavenumber, which in a cube has two components. Noise that is independent
from trace to trace is the flat case, A = 1. Stacking and migration make neighbouring traces share
their noise, and A is then a hump about the lowest wavenumbers.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Self

import numpy as np
from numpy.random import Generator
from scipy import fft

from seisproc.arrays import TINY, Array
from seisproc.transforms import kernels
from seisproc.transforms.localfk import LocalFK
from seisproc.transforms.stft import STFT, sine_window

LARGEST_RATIO = 1e12  # of a power to the noise's, so that sums of such ratios stay finite
_LEAST_SPECTRUM = 1e-7  # of its mean: the precision of a single-precision sum
_LEAST_DENSITY = 1e-4  # of its mean over wavenumber; a window's side lobes spread more than this


@dataclass(frozen=True)
class WavenumberSpectrum:
    """The factor A of the model.

    Attributes
    ----------
    grid : The lateral shape of the traces.
    density : (wavenumbers along each axis ..., frequencies, frames), in the order of an FFT. It is
        as a local f-k transform sees it, whose windows have as many traces as it has wavenumbers.
    """

    grid: tuple[int, ...]
    density: Array

    def correlation(self, axis: int, lags: Array) -> Array:
        """Compute the correlation between traces, which is complex if the mean dip is not 0.

        Parameters
        ----------
        axis : The lateral axis along which the traces lie.
        lags : Their distances, in traces. From half the number of wavenumbers on, it is taken as 0.

        Returns
        -------
        (lags, frequencies, frames)
        """
        others = tuple(other for other in range(len(self.grid)) if other != axis)
        marginal = self.density.mean(axis=others)
        turns = np.exp(2j * np.pi * np.outer(lags, fft.fftfreq(len(marginal))))
        turns[2 * lags >= len(marginal)] = 0
        return np.tensordot(turns.astype(np.complex64), marginal, 1) / len(marginal)


@dataclass(frozen=True)
class NoiseModel:
    """The variance and the spectrum of random noise.

    Attributes
    ----------
    frames : The windows in which the spectrum is given.
    variance : σ² as (traces, samples). It is zero where there are no data.
    spectrum : S as (frames, frequencies). It is 1 throughout for white noise.
    lateral : A, or None for noise that is independent between traces.
    """

    frames: STFT
    variance: Array
    spectrum: Array
    lateral: WavenumberSpectrum | None = None

    @cached_property
    def energy(self) -> float:
        """The expected sum of the noise's squares."""
        return float(self.variance.sum())

    def shares_beside(self, other: Self) -> Array:
        """Return this noise's share of its sum with another, in each frame.

        It is a mean over the traces that have data, in which a loud one counts like the rest.

        Parameters
        ----------
        other : The other noise, in the same frames.
        """
        own = self.frames.cover(self.variance, 1)
        total = own + self.frames.cover(other.variance, 1)
        return (own / (total + TINY)).sum(axis=0) / np.maximum((total > 0).sum(axis=0), 1)

    def plus_independent(self, other: Self) -> Self:
        """Add noise that is independent between traces.

        Parameters
        ----------
        other : That noise, in the same frames.
        """
        assert self.lateral
        shares = self.shares_beside(other).astype(np.float32)[:, None]
        spectrum = shares * self.spectrum + (1 - shares) * other.spectrum
        shared = (shares * self.spectrum / (spectrum + TINY)).T
        lateral = WavenumberSpectrum(self.lateral.grid, shared * self.lateral.density + 1 - shared)
        return type(self)(self.frames, self.variance + other.variance, spectrum, lateral)

    def expected_power(self, transform: LocalFK, chosen: slice = slice(None)) -> Iterator[Array]:
        """Compute the noise's mean power in each local f-k coefficient, one strip at a time.

        Parameters
        ----------
        transform : A transform of data with the shape of this noise.
        chosen : Which of a cube's strips are wanted.

        Yields
        ------
        (windows, wavenumbers, frequencies, frames), never zero. For independent noise, the axis of
        wavenumbers has a single entry.
        """
        level, density = self.factors(transform.time)
        if self.lateral:
            density = self._density(transform.time, [axis.size for axis in transform.lateral])
        density = density.reshape(-1, *density.shape[-2:])
        for levels in transform.cover(level)[chosen]:
            power = levels[:, None, None] * density
            power += TINY
            yield power

    def cover(self, transform: LocalFK) -> Array:
        """Compute how much of each local f-k window lies on data.

        Parameters
        ----------
        transform : A transform of data with the shape of this noise.

        Returns
        -------
        (strips, windows, frames)
        """
        return transform.cover(transform.time.cover(self._present, 1))

    def factors(self, frames: STFT) -> tuple[Array, Array]:
        """Compute the two factors of the noise's mean power in short-time spectra.

        Parameters
        ----------
        frames : Any windows in time.

        Returns
        -------
        The level as (traces, frames), and the spectrum as (frequencies, frames).
        """
        if frames.size not in self._factors_by_size:
            level = frames.cover(self.variance, 1)
            spectrum = self.spectrum.take(self._nearest_frames(frames), axis=0, mode="clip")
            spectrum = spectrum @ _window_change(self.frames.size, frames.size)
            spectrum = np.ascontiguousarray(np.maximum(spectrum, _LEAST_SPECTRUM).T)
            self._factors_by_size[frames.size] = level, spectrum
        level, spectrum = self._factors_by_size[frames.size]
        return level, spectrum[: frames.bins]

    def lateral_correlation(self, frames: STFT, axis: int, lags: Array) -> Array:
        """Compute the correlation of the noise at equal times on two traces.

        Parameters
        ----------
        frames : Any windows in time.
        axis : The lateral axis along which the traces lie.
        lags : Their distances, in traces.

        Returns
        -------
        (lags, frequencies, frames)
        """
        if self.lateral is None:
            same_trace = (lags == 0).astype(np.float32)[:, None, None]
            return np.broadcast_to(same_trace, (len(lags), frames.bins, frames.count))
        density = self._density(frames, list(self.lateral.density.shape[:-2]))
        density /= density.mean(axis=tuple(range(density.ndim - 2)))
        return WavenumberSpectrum(self.lateral.grid, density).correlation(axis, lags).real

    def mean_spectrum(self, frequencies: Array) -> Array:
        """Average the spectrum over time, with the variance as weight.

        Parameters
        ----------
        frequencies : Where it is wanted, in cycles per sample.
        """
        known = fft.rfftfreq(self.frames.size)
        return np.interp(frequencies, known, self._mean_spectrum).astype(np.float32)

    def frequency_over(self, share: float) -> float:
        """Return the frequency over which so much of the noise's power lies, in cycles per sample.

        Parameters
        ----------
        share : From 0 to 1.
        """
        under = np.cumsum(self._mean_spectrum * self.frames.multiplicity)
        return float(np.searchsorted(under, (1 - share) * under[-1]) / self.frames.size)

    def draw(self, rng: Generator) -> Array:
        """Draw one realisation of the noise, as (traces, samples).

        Parameters
        ----------
        rng : The source of random numbers.
        """
        white = self.frames.spectra(rng.standard_normal(self.variance.shape, np.float32))
        if self.lateral:
            grid = self.lateral.grid
            axes = range(len(grid))
            density = self.lateral.density
            for axis, count in enumerate(grid):
                density = kernels.along(_resampling(density.shape[axis], count).T, density, axis)
            by_wavenumber = fft.fftn(white.reshape(*grid, *white.shape[1:]), axes=axes)
            by_wavenumber *= np.sqrt(density).swapaxes(-1, -2)
            white = fft.ifftn(by_wavenumber, axes=axes).reshape(white.shape)
        return self.frames.traces(white * np.sqrt(self.spectrum)) * np.sqrt(self.variance)

    def _nearest_frames(self, frames: STFT) -> Array:
        return np.rint(np.arange(frames.count) * frames.hop / self.frames.hop).astype(int)

    def _density(self, frames: STFT, widths: list[int]) -> Array:
        """Return S · A as windows of these sizes see it, with the axes of `WavenumberSpectrum`."""
        assert self.lateral
        density = self.lateral.density * self.spectrum.T
        change = _window_change(self.frames.size, frames.size)[:, : frames.bins]
        density = kernels.along(change.T, density, len(widths))
        for axis, width in enumerate(widths):
            density = kernels.along(_width_change(density.shape[axis], width).T, density, axis)
        density = np.maximum(density, _LEAST_SPECTRUM)
        density = np.maximum(density, _LEAST_DENSITY * density.mean(axis=tuple(range(len(widths)))))
        return density.take(self._nearest_frames(frames), axis=-1, mode="clip")

    @cached_property
    def _present(self) -> Array:
        return self.variance > 0

    @cached_property
    def _factors_by_size(self) -> dict[int, tuple[Array, Array]]:
        return {}

    @cached_property
    def _mean_spectrum(self) -> Array:
        weights = self.frames.cover(kernels.sum(self.variance, 0), 1)[0] + TINY
        return kernels.matmul(weights / weights.sum(), self.spectrum)


def exponential_order_statistic(rank: int, count: int) -> np.float32:
    """Return the expected value of one of several sorted powers of noise, over their mean.

    The power of a complex Gaussian coefficient is exponentially distributed.

    Parameters
    ----------
    rank : From 0 for the least.
    count : The number of powers.
    """
    return np.sum(1 / (count - np.arange(rank + 1)), dtype=np.float32)


@lru_cache(maxsize=32)
def _window_change(measured: int, wanted: int) -> Array:
    """Return the matrix from a power spectrum in one window to what another size would show."""
    identity = np.eye(measured // 2 + 1)
    frequencies = fft.rfftfreq(wanted)
    if wanted >= measured:
        known = fft.rfftfreq(measured)
        return np.array([np.interp(frequencies, known, row) for row in identity], np.float32)
    # A shorter window smears the spectrum, which is to taper the autocorrelation further.
    lags = np.arange(min(wanted, measured // 2))
    taper = _window_autocorrelation(wanted)[lags] / _window_autocorrelation(measured)[lags]
    tapered = fft.irfft(identity, measured)[:, lags] * taper * np.where(lags, 2, 1)
    return (tapered @ np.cos(2 * np.pi * np.outer(lags, frequencies))).astype(np.float32)


@lru_cache(maxsize=32)
def _width_change(measured: int, wanted: int) -> Array:
    """Return the same for a spectrum over wavenumber, whose two sides may differ."""
    if wanted >= measured:
        return _resampling(measured, wanted)
    reach = min(wanted, measured // 2)
    lags = np.arange(1 - reach, reach)
    taper = (
        _window_autocorrelation(wanted)[abs(lags)] / _window_autocorrelation(measured)[abs(lags)]
    )
    differences = fft.fftfreq(measured)[:, None] - fft.fftfreq(wanted)
    return (np.cos(2 * np.pi * differences[..., None] * lags) @ taper / measured).astype(np.float32)


def _resampling(measured: int, wanted: int) -> Array:
    """Return the matrix that interpolates linearly between two sets of wavenumbers."""
    known = fft.fftfreq(measured)
    rows = [np.interp(fft.fftfreq(wanted), known, row, period=1) for row in np.eye(measured)]
    return np.array(rows, np.float32)


def _window_autocorrelation(size: int) -> Array:
    window = sine_window(size)
    return np.correlate(window, window, "full")[size - 1 :] / (window @ window)
