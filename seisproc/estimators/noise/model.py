"""The model of random noise that the denoisers and the QC share.

The noise is Gaussian, independent from trace to trace, and locally stationary in time. Its power
spectral density on trace x, at time t and frequency f, is

    σ²(x, t) · S(t, f),

where the variance σ² is free to differ between traces, and the spectrum S has a mean of 1 over
frequency. Independence makes the density flat over wavenumber. The filters see the model through
`NoiseModel.expected_power`, whose result has an axis for wavenumber, with a single entry.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from numpy.random import Generator
from scipy import fft

from seisproc.arrays import TINY, Array
from seisproc.transforms import kernels
from seisproc.transforms.localfk import LocalFK
from seisproc.transforms.stft import STFT, sine_window

LARGEST_RATIO = 1e12  # of a power to the noise's, so that sums of such ratios stay finite
_LEAST_SPECTRUM = 1e-7  # of its mean: the precision of a single-precision sum


@dataclass(frozen=True)
class NoiseModel:
    """The variance and the spectrum of random noise.

    Attributes
    ----------
    frames : The windows in which the spectrum is given.
    variance : σ² as (traces, samples). It is zero where there are no data.
    spectrum : S as (frames, frequencies). It is 1 throughout for white noise.
    """

    frames: STFT
    variance: Array
    spectrum: Array

    @cached_property
    def energy(self) -> float:
        """The expected sum of the noise's squares."""
        return float(self.variance.sum())

    def expected_power(self, transform: LocalFK) -> Array:
        """Compute the noise's mean power in each local f-k coefficient.

        Parameters
        ----------
        transform : A transform of data with the shape of this noise.

        Returns
        -------
        (strips, windows, 1, frequencies, frames), never zero.
        """
        level, spectrum = self.factors(transform.time)
        return transform.cover(level)[:, :, None, None] * spectrum + TINY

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
            nearest = np.rint(np.arange(frames.count) * frames.hop / self.frames.hop).astype(int)
            spectrum = self.spectrum.take(nearest, axis=0, mode="clip")
            spectrum = spectrum @ _window_change(self.frames.size, frames.size)
            spectrum = np.ascontiguousarray(np.maximum(spectrum, _LEAST_SPECTRUM).T)
            self._factors_by_size[frames.size] = level, spectrum
        level, spectrum = self._factors_by_size[frames.size]
        return level, spectrum[: frames.bins]

    def mean_spectrum(self, frequencies: Array) -> Array:
        """Average the spectrum over time, with the variance as weight.

        Parameters
        ----------
        frequencies : Where it is wanted, in cycles per sample.
        """
        known = fft.rfftfreq(self.frames.size)
        return np.interp(frequencies, known, self._mean_spectrum).astype(np.float32)

    def share_under(self, frequency: float) -> float:
        """Return the share of the noise's power that lies under a frequency.

        Parameters
        ----------
        frequency : In cycles per sample.
        """
        if frequency >= 0.5:
            return 1.0
        powers = self._mean_spectrum * self.frames.multiplicity
        inside = (frequency * self.frames.size + 0.5 - np.arange(len(powers))).clip(0, 1)
        return float(powers @ inside / powers.sum())

    def draw(self, rng: Generator) -> Array:
        """Draw one realisation of the noise, as (traces, samples).

        Parameters
        ----------
        rng : The source of random numbers.
        """
        white = self.frames.spectra(rng.standard_normal(self.variance.shape, np.float32))
        return self.frames.traces(white * np.sqrt(self.spectrum)) * np.sqrt(self.variance)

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


def _window_autocorrelation(size: int) -> Array:
    window = sine_window(size)
    return np.correlate(window, window, "full")[size - 1 :] / (window @ window)
