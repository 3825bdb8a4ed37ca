"""Spikes: single samples that neither their own trace nor its neighbours explain.

With S(f) the gather's spectrum, the filter 1/S, scaled to 1 at lag 0, gives each sample less its
best interpolation from the others. That is also the least-squares height of a spike there.
"""

from functools import cache

import numpy as np
from scipy import fft

from seisproc.arrays import Array
from seisproc.transforms import kernels
from seisproc.transforms.stft import STFT, planar_power

# Empirical, set by trial on field records with added spikes.
_LAGS = 8  # on each side, of the interpolator
_AROUND = 12  # samples on each side that a spike is compared with
_DAMPING = 3e-3  # of the spectrum's peak, so that the interpolator stays short
_OVER_NEIGHBOURS = 2.0  # times the largest error on either adjacent trace, within the dip's reach
_DIP_PERIODS = 1.5
_OVER_ERRORS = 6.0
_OVER_SAMPLES = 3.0  # times their RMS, once the spike is out


def find_spikes(data: Array, live: Array, period: float) -> tuple[Array, Array, Array]:
    """(trace, sample, height) of each spike."""
    kernel = _interpolation_error_filter(data)
    errors = _convolved(data, kernel)
    size = np.abs(errors)
    reach = int(2 * _DIP_PERIODS * period) // 2
    nearby = np.zeros((len(data) + 2, data.shape[1]), size.dtype)
    nearby[1:-1] = kernels.running(np.maximum, size, reach, reach, 1)
    suspect = live & (size > _OVER_NEIGHBOURS * np.maximum(nearby[2:], nearby[:-2]))
    rows, columns = np.divmod(np.flatnonzero(suspect), data.shape[1])
    heights = errors[rows, columns]
    if not rows.size:
        return rows, columns, heights
    around = columns[:, None] + np.arange(-_AROUND, _AROUND + 1)
    inside = around.clip(0, data.shape[1] - 1)

    def stands_out(values: Array, shape: Array, factor: float) -> Array:
        rest = values[rows[:, None], inside] * (inside == around)
        half = len(shape) // 2
        rest[:, _AROUND - half : _AROUND + half + 1] -= heights[:, None] * shape
        rest *= rest
        # The louder side counts, since an onset stands out from what precedes it.
        louder = np.maximum(rest[:, : _AROUND + 1].mean(axis=1), rest[:, _AROUND:].mean(axis=1))
        return heights**2 > factor**2 * louder

    sure = stands_out(errors, kernel, _OVER_ERRORS) & stands_out(data, np.ones(1), _OVER_SAMPLES)
    return rows[sure], columns[sure], heights[sure]


def _convolved(data: Array, kernel: Array) -> Array:
    """With a symmetric kernel. Each run of samples is its surroundings times a banded matrix."""
    run = len(kernel) - 1
    padded = np.zeros((len(data), (-(-data.shape[1] // run) + 1) * run), np.float32)
    padded[:, run // 2 : run // 2 + data.shape[1]] = data
    taps = np.concatenate([kernel, np.zeros(run)]).astype(np.float32)
    matrix = taps[np.arange(2 * run)[:, None] - np.arange(run)]
    runs = padded.reshape(-1, run)
    result = runs @ matrix[:run]
    result[:-1] += runs[1:] @ matrix[run:]
    return np.ascontiguousarray(result.reshape(len(data), -1)[:, : data.shape[1]])


def _interpolation_error_filter(data: Array) -> Array:
    some = data[:: max(len(data) // 24, 1)]
    spectra = planar_power(STFT(data.shape[1], 4 * _LAGS).planar_spectra(some))
    spectrum = (spectra / (kernels.sum(spectra, 1) + 1e-30)).mean(axis=0).mean(axis=1) + 1e-20
    kernel = _tapered_cosines() @ (1 / (spectrum + _DAMPING * spectrum.max()))
    return kernel / kernel[_LAGS]


@cache
def _tapered_cosines() -> Array:
    """The matrix from an even spectrum to its tapered filter."""
    filters = np.roll(fft.irfft(np.eye(2 * _LAGS + 1), axis=0), _LAGS, axis=0)
    return filters[: 2 * _LAGS + 1] * np.hanning(2 * _LAGS + 3)[1:-1, None]
