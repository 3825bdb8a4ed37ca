"""Decimation and interpolation in time, by a whole factor.

The filters have the smooth edge of Meyer's wavelets, about the coarse Nyquist frequency. That
keeps their impulse response short, so a loud arrival does not ring through a trace.
"""

import numpy as np
from scipy import fft

from seisproc.arrays import Array

_TRANSITION = 0.2  # to each side of the coarse Nyquist frequency, as a share of it
_MARGIN = 24  # coarse samples mirrored at each end, over which the impulse response dies away


def decimated(data: Array, factor: int) -> Array:
    """Low-pass filter each trace, and keep every `factor`th sample from the first.

    The filter's square and that of its alias sum to one, so white noise stays white.

    Parameters
    ----------
    data : (traces, samples)
    factor : The ratio of the new sample interval to the old.

    Returns
    -------
    (traces, samples / factor), rounded up.
    """
    if factor == 1:
        return data
    count = -(-data.shape[1] // factor)
    size = _padded_length(count)
    spectra = fft.rfft(_mirrored(data, _MARGIN * factor, size * factor), norm="forward")
    spectra = spectra[:, : size + 1] * _scaling_filter(size)
    # Keeping every `factor`th sample folds the spectrum about the new Nyquist frequency.
    folded = spectra[:, : size // 2 + 1] + spectra[:, : size // 2 - 1 : -1].conj()
    coarse = fft.irfft(folded, size, norm="forward")
    return np.ascontiguousarray(coarse[:, _MARGIN : _MARGIN + count])


def interpolated(data: Array, factor: int, samples: int) -> Array:
    """Undo `decimated`, for frequencies up to 0.8 times the coarse Nyquist frequency.

    The filter and its image sum to one, so the result passes through the coarse samples.

    Parameters
    ----------
    data : (traces, coarse samples)
    factor : The ratio of the old sample interval to the new.
    samples : The length of the result.

    Returns
    -------
    (traces, samples)
    """
    if factor == 1:
        return data
    size = _padded_length(data.shape[1])
    spectra = fft.rfft(_mirrored(data, _MARGIN, size), norm="forward")
    unfolded = np.concatenate([spectra, spectra[:, -2::-1].conj()], axis=1)
    unfolded *= _scaling_filter(size) ** 2
    fine = fft.irfft(unfolded, size * factor, norm="forward")
    return np.ascontiguousarray(fine[:, _MARGIN * factor : _MARGIN * factor + samples])


def _padded_length(count: int) -> int:
    return 2 * fft.next_fast_len(-(-count // 2) + _MARGIN, real=True)


def _mirrored(data: Array, before: int, size: int) -> Array:
    return np.pad(data, ((0, 0), (before, size - before - data.shape[1])), "reflect")


def _scaling_filter(size: int) -> Array:
    """Return the gains from 0 to twice the Nyquist frequency of `size` coarse samples."""
    relative = np.arange(size + 1) / (size // 2)
    across = np.clip((relative - 1) / (2 * _TRANSITION) + 0.5, 0, 1)
    return np.cos(np.pi / 2 * across**2 * (3 - 2 * across)).astype(np.float32)
