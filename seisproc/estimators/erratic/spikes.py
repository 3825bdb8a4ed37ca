"""Spikes: single samples that neither their own trace nor its neighbours explain.

With S(f) the gather's spectrum, the filter 1/S, scaled to 1 at lag 0, gives each sample less its
best interpolation from the others. That is also the least-squares height of a spike there.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft
from scipy.ndimage import convolve1d, maximum_filter1d

from seisproc.arrays import Array
from seisproc.transforms.patches import Frames, power

# Empirical, set by trial on field records with added spikes.
_LAGS = 8  # on each side, of the interpolator
_AROUND = 12  # samples on each side that a spike is compared with
_DAMPING = 3e-3  # of the spectrum's peak, so that the interpolator stays short
_OVER_NEIGHBOURS = 2.0  # times the largest error on either adjacent trace, within the dip's reach
_DIP_PERIODS = 1.5
_OVER_ERRORS, _OVER_SAMPLES = 6.0, 3.0  # times their RMS, once the spike is out


def find_spikes(data: Array, live: Array, period: float) -> tuple[Array, Array, Array]:
    """(trace, sample, height) of each spike."""
    kernel = _interpolation_error_filter(data)
    errors = convolve1d(data, kernel, axis=1, mode="constant")
    size = np.abs(errors)
    nearby = maximum_filter1d(size, int(2 * _DIP_PERIODS * period) | 1, axis=1)
    nearby = np.pad(nearby, ((1, 1), (0, 0)))
    rows, columns = np.nonzero(
        live & (size > _OVER_NEIGHBOURS * np.maximum(nearby[2:], nearby[:-2]))
    )
    heights = errors[rows, columns]

    def stands_out(values: Array, shape: Array, factor: float) -> Array:
        padded = np.pad(values, ((0, 0), (_AROUND, _AROUND)))
        rest = sliding_window_view(padded, 2 * _AROUND + 1, axis=1)[rows, columns]
        rest = (rest - heights[:, None] * np.pad(shape, _AROUND - len(shape) // 2)) ** 2
        # The louder side counts, since an onset stands out from what precedes it.
        louder = np.maximum(rest[:, : _AROUND + 1].mean(axis=1), rest[:, _AROUND:].mean(axis=1))
        return heights**2 > factor**2 * louder

    sure = stands_out(errors, kernel, _OVER_ERRORS) & stands_out(data, np.ones(1), _OVER_SAMPLES)
    return rows[sure], columns[sure], heights[sure]


def _interpolation_error_filter(data: Array) -> Array:
    spectra = power(Frames(data.shape[1], 4 * _LAGS).spectra(data[:: max(len(data) // 24, 1)]))
    spectrum = (spectra / (spectra.sum(axis=2, keepdims=True) + 1e-30)).mean(axis=(0, 1)) + 1e-20
    kernel = np.roll(fft.irfft(1 / (spectrum + _DAMPING * spectrum.max())), _LAGS)
    return kernel[: 2 * _LAGS + 1] * np.hanning(2 * _LAGS + 3)[1:-1] / kernel[_LAGS]
