"""Mean spectra and the band that they cover."""

import numpy as np
from scipy import fft
from scipy.ndimage import uniform_filter1d

from seisproc.arrays import Array

# These were chosen, not fitted.
_TAPER = 0.1  # of a trace, at each end
_OVER_FLOOR = 2.0  # times its median, which the mean spectrum of white noise stays under
_BAND_SHARE = 0.99  # of the power above that floor, which the band holds
_WINDOWS_IN_BAND = 16  # so about 4 Hz for conventional reflection data
_WINDOWS_IN_ALL = 40  # at least, up to the Nyquist frequency


def mean_spectrum(data: Array, dt: float) -> tuple[Array, Array]:
    """Average the periodograms of tapered traces.

    Parameters
    ----------
    data : (traces, samples)
    dt : The sample interval, in seconds.

    Returns
    -------
    frequencies : (bins,), in Hz.
    power : (bins,)
    """
    samples = data.shape[1]
    ramp = np.minimum(np.arange(1, samples + 1), np.arange(samples, 0, -1)) / (_TAPER * samples + 1)
    taper = np.sin(np.pi / 2 * np.minimum(ramp, 1)) ** 2
    power = np.abs(fft.rfft(data * taper.astype(np.float32), max(samples, 2))) ** 2
    return fft.rfftfreq(max(samples, 2), dt), power.mean(axis=0, dtype=float)


def levelled_spectrum(data: Array, dt: float) -> tuple[Array, Array]:
    """Average the periodograms, with each trace's mean removed and all traces counting alike.

    Parameters
    ----------
    data : (traces, samples)
    dt : The sample interval, in seconds.

    Returns
    -------
    frequencies : (bins,), in Hz.
    power : (bins,)
    """
    centred = data - data.mean(axis=1, keepdims=True)
    return mean_spectrum(centred / (np.linalg.norm(centred, axis=1, keepdims=True) + 1e-12), dt)


def smoothed(power: Array) -> Array:
    """Take a running mean over a share of the spectrum's own band, whatever the Nyquist frequency.

    Parameters
    ----------
    power : (bins,), from 0 to the Nyquist frequency.
    """
    above_noise = np.cumsum(np.maximum(power - _OVER_FLOOR * np.median(power), 0))
    band_end = len(power)
    if above_noise[-1] > 0:
        band_end = int(np.searchsorted(above_noise, _BAND_SHARE * above_noise[-1]))
    reach = min(len(power) // _WINDOWS_IN_ALL // 2, band_end // _WINDOWS_IN_BAND // 2)
    return np.abs(uniform_filter1d(power, 2 * reach + 1))


def band(frequencies: Array, power: Array, down_db: float = 20) -> tuple[float, float, float]:
    """Find where the smoothed power is near its peak.

    Parameters
    ----------
    frequencies : (bins,), in Hz.
    power : (bins,)
    down_db : How far under the peak the band ends, in dB.

    Returns
    -------
    The lowest, the peak and the highest frequency, in Hz.
    """
    level = smoothed(power)
    inside = frequencies[level >= level.max() * 10 ** (-down_db / 10)]
    return float(inside[0]), float(frequencies[level.argmax()]), float(inside[-1])


def effective_bandwidth(frequencies: Array, power: Array) -> float:
    """Compute (∫P df)² / ∫P² df of the smoothed spectrum, in Hz. A flat band gives its own width.

    Parameters
    ----------
    frequencies : (bins,), in Hz.
    power : (bins,)
    """
    level = smoothed(power)
    return float(frequencies[1] * level.sum() ** 2 / (level @ level)) if level.any() else 0.0
