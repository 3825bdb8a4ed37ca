"""Spikes: single samples that neither their own trace nor its neighbours explain.

With S(f) the gather's power spectrum, the filter 1/S, scaled to 1 at lag 0, gives each sample less
its best interpolation from the others. That interpolation error is also the least-squares height of
a spike there.
"""

from functools import cache

import numpy as np
from scipy import fft

from seisproc.arrays import TINY, Array
from seisproc.estimators.erratic import constants
from seisproc.transforms import kernels
from seisproc.transforms.stft import STFT, planar_power


def find_spikes(data: Array, live: Array, period: float) -> tuple[Array, Array, Array]:
    """Find the samples whose interpolation error stands out on their trace and on those beside it.

    Parameters
    ----------
    data : (traces, samples)
    live : (traces, samples), false where there are no data.
    period : The signal's dominant period, in samples.

    Returns
    -------
    The trace, the sample and the height of each spike.
    """
    samples = data.shape[1]
    error_filter = _interpolation_error_filter(data)
    errors = _convolve(data, error_filter)
    magnitudes = np.abs(errors)
    reach = int(constants.SPIKE_DIP_PERIODS * period)
    largest = np.zeros((len(data) + 2, samples), magnitudes.dtype)
    largest[1:-1] = kernels.running(np.maximum, magnitudes, reach, reach, 1)
    beside = np.maximum(largest[2:], largest[:-2])
    suspect = live & (magnitudes > constants.SPIKE_OVER_NEIGHBOURS * beside)
    rows, columns = np.divmod(np.flatnonzero(suspect), samples)
    heights = errors[rows, columns]
    if not rows.size:
        return rows, columns, heights
    middle = constants.SPIKE_CONTEXT
    around = columns[:, None] + np.arange(-middle, middle + 1)
    inside = around.clip(0, samples - 1)

    def exceeds(values: Array, spike_shape: Array, factor: float) -> Array:
        """Compare each height with the RMS of the values around it, once the spike is out."""
        rest = values[rows[:, None], inside] * (inside == around)
        half = len(spike_shape) // 2
        rest[:, middle - half : middle + half + 1] -= heights[:, None] * spike_shape
        rest *= rest
        # The louder side counts, since an onset stands out from what precedes it.
        louder = np.maximum(rest[:, : middle + 1].mean(axis=1), rest[:, middle:].mean(axis=1))
        return heights**2 > factor**2 * louder

    confirmed = exceeds(errors, error_filter, constants.SPIKE_OVER_ERRORS)
    confirmed &= exceeds(data, np.ones(1), constants.SPIKE_OVER_SAMPLES)
    return rows[confirmed], columns[confirmed], heights[confirmed]


def _convolve(data: Array, kernel: Array) -> Array:
    """Convolve with a symmetric kernel, as products of runs of samples with a banded matrix."""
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
    lags = constants.INTERPOLATOR_LAGS
    some = data[:: max(len(data) // constants.SPECTRUM_TRACES, 1)]
    spectra = planar_power(STFT(data.shape[1], 4 * lags).planar_spectra(some))
    # Every frame counts alike, so that a loud one does not set the spectrum.
    spectrum = (spectra / (kernels.sum(spectra, 1) + 1e-30)).mean(axis=0).mean(axis=1) + TINY
    inverse = 1 / (spectrum + constants.INTERPOLATOR_DAMPING * spectrum.max())
    taps = _tapered_cosines(lags) @ inverse
    return taps / taps[lags]


@cache
def _tapered_cosines(lags: int) -> Array:
    """Return the matrix from an even spectrum to its filter, under a Hann taper."""
    length = 2 * lags + 1
    filters = np.roll(fft.irfft(np.eye(length), axis=0), lags, axis=0)
    return filters[:length] * np.hanning(length + 2)[1:-1, None]
