"""By what factor a gather's sample rate exceeds what its band needs.

The methods' windows and noise models are made for a band that fills a fair part of the spectrum.
There are two ways in which a record can be sampled far more finely than that:

1. It was interpolated or filtered. Its upper octaves are empty, or hold only the interpolator's
   images of the band. Every other sample can then be dropped, and nothing is lost.
2. It comes from an engineering seismograph, whose upper octaves hold the instrument's noise. It
   must be low-pass filtered too.

Both are read from short-time spectra, in which each trace and time counts alike. The factors are
powers of two, which bring a record and its interpolated copy to the same interval.
"""

from typing import NamedTuple

import numpy as np
from scipy import fft

from seisproc.arrays import Array
from seisproc.estimators.frequency import spectral_quantiles
from seisproc.transforms import kernels
from seisproc.transforms.stft import power, sine_window

# Those with no other source were chosen, not fitted.
_FEWEST_SAMPLES = 128  # that a trace keeps
_TRACES = 12  # whose spectra are taken; more change little
_FRAMES = 4  # a window is at most this part of a trace

_EMPTY = 1e-7  # of the power. The top octave of an unfiltered field record has over 1e-4
_NOT_IMAGES = 0.4  # of the top octave's power: over 0.75 as recorded, mostly under 0.1 for images
_MOST_SIGNAL_ABOVE = 0.03  # of the signal's power, above the new Nyquist frequency
_LONGEST_PERIOD = 64  # samples: the most that the lateral filters' windows are made for
_OVER_FLOOR = 1.5  # times its median, which the mean spectrum of white noise stays under
_MUTED = 0.01  # of the median window's power


class Oversampling(NamedTuple):
    """By how much a gather is oversampled."""

    factor: int = 1  # by which the gather can be decimated
    stride: int = 1  # the part of that factor which needs no anti-alias filter


def oversampling(data: Array, live: Array, most: float) -> Oversampling:
    """Find by how much a gather can be decimated and keep its signal.

    Parameters
    ----------
    data : (traces, samples); a DC bias does not matter.
    live : (traces, samples), false in mutes.
    most : The largest factor that is wanted.
    """
    most = min(most, data.shape[1] / _FEWEST_SAMPLES)
    stride = 1
    while 2 * stride <= most:
        spectra = _balanced_spectra(data[:, ::stride], live[:, ::stride])
        spectrum = power(spectra).sum(axis=0, dtype=float)
        if not _top_octave_is_redundant(spectra, spectrum):
            return Oversampling(stride * _filtered_factor(spectrum, most / stride), stride)
        stride *= 2
    return Oversampling(stride, stride)


def _top_octave_is_redundant(spectra: Array, spectrum: Array) -> bool:
    """Tell whether the top octave is empty, or holds only images of the band.

    An image at the Nyquist frequency less f is a multiple of the spectrum's conjugate at f. Their
    squared coherence is taken between different windows, since one window alone gives 1.
    """
    middle = len(spectrum) // 2
    products = spectra[:, :middle:-1] * spectra[:, :middle]
    within_windows = power(products).sum(axis=0, dtype=float)
    coherent = power(products.sum(axis=0)) - within_windows
    possible = spectrum[:middle:-1] * spectrum[:middle] - within_windows
    coherence = np.divide(coherent, possible, np.zeros(middle), where=possible > 0)
    images = spectrum[:middle:-1] @ coherence.clip(-1, 1)
    top = spectrum[middle + 1 :].sum()
    return bool(top - images < _NOT_IMAGES * top + _EMPTY * spectrum.sum())


def _filtered_factor(spectrum: Array, most: float) -> int:
    """Find the least factor that makes the dominant period short enough for the methods.

    It stops early if that would cut into the signal: what stands above the white noise.
    """
    signal = np.maximum(spectrum - _OVER_FLOOR * kernels.median(spectrum), 0)
    if not signal.any():
        return 1
    frequencies = np.arange(len(spectrum)) / (2 * len(spectrum) - 2)
    period = 1 / float(spectral_quantiles(frequencies + frequencies[1] / 2, signal, 0.5))
    factor = 1
    while 2 * factor <= most and period / factor > _LONGEST_PERIOD:
        if signal[frequencies > 0.5 / (2 * factor)].sum() > _MOST_SIGNAL_ABOVE * signal.sum():
            break
        factor *= 2
    return factor


def _balanced_spectra(data: Array, live: Array) -> Array:
    """Return (windows, frequencies) of Hann windows that no mute cuts, at mean 0 and power 1."""
    size = 1 << int(np.log2(data.shape[1] / _FRAMES))
    half = (2 * np.arange(_TRACES // 2) + 1) * len(data) // (2 * _TRACES)
    rows = np.union1d(half, len(data) - 1 - half)  # the same traces from either end
    columns = np.s_[: data.shape[1] // size * size]
    whole = live[rows, columns].reshape(-1, size).all(axis=1)
    frames = data[rows, columns].reshape(-1, size)[whole]
    window = sine_window(size) ** 2
    frames -= (frames @ (window / window.sum()))[:, None]
    frames *= window
    totals = np.einsum("ij,ij->i", frames, frames).astype(float)
    # A window far under the median one, or at rounding error, is in a mute and counts for little.
    least = _MUTED * kernels.median(totals) + 1e-10 * totals.max() if totals.size else 0
    frames *= ((totals + least + 1e-60) ** -0.5).astype(np.float32)[:, None]
    return fft.rfft(frames)
