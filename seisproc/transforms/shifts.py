"""Shifts of traces in time."""

import numpy as np
from scipy import fft

from seisproc.arrays import Array
from seisproc.transforms.slant import phasors

_FINE = 8  # points a sample, between which a straight line errs by 0.5% at half Nyquist
_TRANSITION = 0.06  # to each side of the Nyquist frequency, as a share of it
_TRACES_AT_ONCE = 64  # to bound the memory
_PADDING = 32  # samples, at least, between the end of a trace and its start in the FFT


def delayed(data: Array, shifts: Array) -> Array:
    """Delay each trace by a phase shift.

    Parameters
    ----------
    data : (traces, samples)
    shifts : (traces, 1), in samples, and a few at most.

    Returns
    -------
    (traces, samples)
    """
    if not shifts.any():
        return data
    samples = data.shape[1]
    size = fft.next_fast_len(samples + _PADDING, real=True)
    padded = _wrapping_smoothly(data, size)
    turned = fft.rfft(padded) * phasors(-2 * np.pi * shifts * fft.rfftfreq(size).astype(np.float32))
    return fft.irfft(turned, size)[:, :samples]


def resampled(
    data: Array, times: Array, oversampling: int = _FINE, unbiased: bool = False
) -> Array:
    """Read each trace at its own times, by band-limited interpolation.

    Parameters
    ----------
    data : (traces, samples)
    times : (traces, count), in samples from the first. Those beyond a trace take its end.
    oversampling : Points a sample, between which it is linear. At 4 the error is 2% at half the
        Nyquist frequency, and it falls with the square.
    unbiased : Whether to make up for the amplitude that the straight lines lose on average. The
        error is then under half, but a time that falls on a sample is no longer exact.

    Returns
    -------
    (traces, count)
    """
    size = fft.next_fast_len(data.shape[1] + _PADDING, real=True)
    # A sharp cut at the Nyquist frequency would ring through a raw trace from its loudest arrival.
    relative = 2 * np.arange(int(size * (1 + _TRANSITION) / 2) + 1) / size
    across = np.clip((relative - 1) / (2 * _TRANSITION) + 0.5, 0, 1)
    gains = (np.cos(np.pi / 2 * across) ** 2).astype(np.float32)
    if unbiased:
        gains /= np.sinc(relative / (2 * oversampling)) ** 2
    result = np.empty(times.shape, np.float32)
    for start in range(0, len(data), _TRACES_AT_ONCE):
        rows = slice(start, start + _TRACES_AT_ONCE)
        spectra = fft.rfft(_wrapping_smoothly(data[rows], size), norm="forward")
        images = spectra[:, ::-1][:, 1 - size % 2 :][:, : len(gains) - spectra.shape[1]].conj()
        fine = fft.irfft(np.hstack([spectra, images]) * gains, oversampling * size, norm="forward")
        places = times[rows].clip(0, data.shape[1] - 1) * oversampling
        below = np.floor(places)
        index = below.astype(np.intp) + fine.shape[1] * np.arange(len(fine))[:, None]
        first = fine.take(index)
        result[rows] = first + (places - below) * (fine.reshape(-1)[1:].take(index) - first)
    return result


def _wrapping_smoothly(data: Array, size: int) -> Array:
    """Pad to `size` with a ramp, so that there is no jump where the FFT wraps."""
    samples = data.shape[1]
    padded = np.empty((len(data), size), data.dtype)
    ramp = np.arange(1, size - samples + 1, dtype=np.float32) / (size - samples + 1)
    padded[:, :samples] = data
    padded[:, samples:] = data[:, -1:] + (data[:, :1] - data[:, -1:]) * ramp
    return padded
