"""What is known of a gather's wavelets and noise, on the Gabor windows' grid of times."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d

from seisproc.arrays import Array
from seisproc.methods.gabor.absorption import Absorption
from seisproc.methods.gabor.spectrogram import Spectrogram
from seisproc.transforms.gabor import minimum_phase

FLOOR = 5e-4  # of a wavelet's peak power; no estimate is good enough to invert it further
DEEPEST = np.log(1e-6)  # of the source's power under its peak; the phase feels no deeper notch
_REFERENCE_INTERVAL = 2e-3  # seconds; the commonest at which reflection data are recorded


@dataclass(frozen=True)
class Estimate:
    log_power: Array  # (windows, frequencies): of the wavelet, with the gain
    phase: Array  # (windows, frequencies)
    white: Array  # (windows,): the power of white noise
    incoherent: Array  # (windows,): that of coloured noise within the signal's band
    source: Array  # (frequencies,): the source's complex spectrum, with a peak of 1
    absorption: Absorption
    heard: tuple[float, float]  # the true times, in samples, over which Q is averaged
    log_gain: Array | None  # (windows,); the published estimates do not tell it from absorption
    observed: Spectrogram
    log_noise: Array | None = None  # (windows, frequencies): of all the noise, if that was fitted
    unweighted: bool = False  # whether the 1-norm is to ignore the wavelets' decay, as published

    @property
    def frequencies(self) -> Array:
        return np.linspace(0, 0.5, len(self.source))


def source_spectrum(log_source: Array, phase: str) -> Array:
    turn = minimum_phase(log_source / 2) * (phase == "minimum")
    return np.exp((log_source - log_source.max()) / 2 + 1j * turn)


def absorbed_wavelets(
    log_source: Array, log_gain: Array, t_star: Array, observed: Spectrogram, phase: str, dt: float
) -> tuple[Array, Array]:
    """(log power, phase) of gain(τ)·source(f)·exp(-2π·f·t*(τ)), by window and frequency."""
    frequencies = np.linspace(0, 0.5, len(log_source))
    losses = -2 * np.pi * t_star[:, None]
    log_power = log_gain[:, None] + log_source + losses * frequencies
    # A given Q may not fit the data, but no wavelet is louder than they are.
    loudest = log_power.max(axis=1, keepdims=True)
    log_power -= loudest - np.clip(loudest, -60, np.log(observed.power.max()) + 4)
    dispersion = losses * _dispersion(frequencies, dt) * (phase != "zero")
    return log_power, minimum_phase(log_source / 2) * (phase == "minimum") + dispersion


def _dispersion(frequencies: Array, dt: float) -> Array:
    """The minimum phase of the log amplitude f/2, with f in cycles per sample.

    It holds a delay that grows with the Nyquist frequency. So a coarser interval takes the delay
    of the reference interval, and a record's events keep their times when it is decimated.
    """
    ratio = max(dt / _REFERENCE_INTERVAL, 1)
    return ratio * np.interp(frequencies / ratio, frequencies, minimum_phase(frequencies / 2))


def incoherent_in_band(observed: Spectrogram, times: Array) -> Array:
    """The incoherent noise at the frequencies where the signal is strong."""
    if observed.incoherent is None:
        return np.zeros(len(times))
    signal = np.maximum(observed.power - observed.incoherent, 0) + 1e-300
    levels = np.average(observed.incoherent, axis=1, weights=signal)
    return np.exp(np.interp(times, observed.centres, gaussian_filter1d(np.log(levels), 2)))
