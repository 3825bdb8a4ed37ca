"""Spectral interpolation, as in Hosseinzadegan and others (2021), and the notch beside it."""

import numpy as np
from scipy import fft

from seisproc.arrays import Array


def interpolate_spectrum(traces: Array, dt: float, hz: float, half_width: float) -> Array:
    """Within `half_width` Hz of the line, give each DFT bin its neighbours' mean amplitude.

    The phase is kept. The neighbours are as many bins again, half on each side. The paper's
    printed mean includes the line's own bin, which would leave part of the hum, so it is left out.
    """
    spectra = fft.rfft(traces)
    away = np.abs(fft.rfftfreq(traces.shape[1], dt) - hz)
    inside = np.flatnonzero(away <= max(half_width, away.min()) + 1e-9)
    reach = max(len(inside) // 2, 2)
    bins = np.arange(len(away))
    beside = (bins >= inside[0] - reach) & (bins <= inside[-1] + reach) & ~np.isin(bins, inside)
    level = np.abs(spectra[:, beside]).mean(axis=1, keepdims=True)
    spectra[:, inside] = level * np.exp(1j * np.angle(spectra[:, inside]))
    return fft.irfft(spectra, traces.shape[1])


def notch(traces: Array, dt: float, hz: float, radius: float) -> Array:
    """H(z) = K·(1 - 2·cos ω₀·z⁻¹ + z⁻²) / (1 - 2r·cos ω₀·z⁻¹ + r²·z⁻²), with a peak gain of 1."""
    from scipy.signal import lfilter  # slow to import, and needed only here

    cosine = np.cos(2 * np.pi * hz * dt)
    zeros = np.array([1, -2 * cosine, 1])
    poles = np.array([1, -2 * radius * cosine, radius**2])
    peak = np.abs(fft.rfft(zeros, 4096) / fft.rfft(poles, 4096)).max()
    return lfilter(zeros / peak, poles, traces)
