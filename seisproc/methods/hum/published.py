"""Spectral interpolation, as in Hosseinzadegan and others (2021), and the notch beside it."""

import numpy as np
from scipy import fft

from seisproc.arrays import Array

_RESPONSE_POINTS = 4096  # at which the notch's peak gain is sought


def interpolate_spectrum(traces: Array, dt: float, hz: float, half_width: float) -> Array:
    """Within `half_width` Hz of the line, give each DFT bin its neighbours' mean amplitude.

    The phase is kept. The neighbours are as many bins again, half on each side. The paper's
    printed mean includes the line's own bin, which would leave part of the hum, so it is left out.

    Parameters
    ----------
    traces : (traces, samples)
    dt : The sample interval, in seconds.
    hz : The line's frequency, in Hz.
    half_width : In Hz. The nearest bin is always treated.
    """
    spectra = fft.rfft(traces)
    distance_hz = np.abs(fft.rfftfreq(traces.shape[1], dt) - hz)
    inside = np.flatnonzero(distance_hz <= max(half_width, distance_hz.min()) + 1e-9)
    reach = max(len(inside) // 2, 2)
    bins = np.arange(len(distance_hz))
    beside = (bins >= inside[0] - reach) & (bins <= inside[-1] + reach) & ~np.isin(bins, inside)
    level = np.abs(spectra[:, beside]).mean(axis=1, keepdims=True)
    spectra[:, inside] = level * np.exp(1j * np.angle(spectra[:, inside]))
    return fft.irfft(spectra, traces.shape[1])


def notch(traces: Array, dt: float, hz: float, radius: float) -> Array:
    """Apply a causal second-order notch filter, with a peak gain of 1.

    H(z) = K·(1 - 2·cos ω₀·z⁻¹ + z⁻²) / (1 - 2r·cos ω₀·z⁻¹ + r²·z⁻²)

    Parameters
    ----------
    traces : (traces, samples)
    dt : The sample interval, in seconds.
    hz : The line's frequency, in Hz.
    radius : r, the radius of the poles, below 1.
    """
    from scipy.signal import lfilter  # slow to import, and needed only here

    cosine = np.cos(2 * np.pi * hz * dt)
    zeros = np.array([1, -2 * cosine, 1])
    poles = np.array([1, -2 * radius * cosine, radius**2])
    peak = np.abs(fft.rfft(zeros, _RESPONSE_POINTS) / fft.rfft(poles, _RESPONSE_POINTS)).max()
    return lfilter(zeros / peak, poles, traces)
