"""Where to cut a spectrum into bands (Gilles, 2013; Gilles and Heal, 2014). Places are bins."""

from itertools import pairwise

import numpy as np
from numpy.polynomial import Polynomial
from scipy import fft, ndimage

from seisproc.arrays import Array

# These are chosen, not fitted.
_SCALES = 32  # widths of smoothing, from half a bin to
_WIDEST_SCALE = 6  # the spectrum's length over this
_TREND_DEGREE = 5
_ELEMENTS = 16  # a structuring element is at least the spectrum's length over this
_REGULARISERS = 50  # a regularising filter is the length over this, and at least
_SHORTEST_FILTER = 3  # this many bins; a Gaussian spans as many σ
_LOG_FLOOR = 1e-4  # of the peak, so that rounding errors in an empty band do not steer a fit


def local_maxima(values: Array) -> Array:
    """Return the indices of the peaks, leaving out the ends.

    Parameters
    ----------
    values : (bins,)
    """
    return np.flatnonzero((values[1:-1] > values[:-2]) & (values[1:-1] >= values[2:])) + 1


def detrended(spectrum: Array, trend: str) -> Array:
    """Subtract a trend from a spectrum.

    Parameters
    ----------
    spectrum : (bins,), amplitudes.
    trend : "none", "power-law", "polynomial", "morphological" or "top-hat".
    """
    bins = np.arange(len(spectrum))
    if trend == "power-law":
        floor = _LOG_FLOOR * spectrum.max() + 1e-30
        line = Polynomial.fit(np.log(bins[1:]), np.log(spectrum[1:] + floor), 1)
        return spectrum - np.exp(line(np.log(np.maximum(bins, 1))))
    if trend == "polynomial":
        return spectrum - Polynomial.fit(bins, spectrum, min(_TREND_DEGREE, len(bins) - 1))(bins)
    if trend == "none":
        return spectrum
    # The structuring element must be wider than the peaks that are to stand out.
    size = max(int(np.diff(local_maxima(spectrum)).max(initial=0)), len(spectrum) // _ELEMENTS) | 1
    lower = ndimage.grey_opening(spectrum, size)
    return spectrum - (
        lower if trend == "top-hat" else (lower + ndimage.grey_closing(spectrum, size)) / 2
    )


def regularised(spectrum: Array, kind: str) -> Array:
    """Smooth a spectrum a little.

    Parameters
    ----------
    spectrum : (bins,), amplitudes.
    kind : "none", "gaussian", "average" or "envelope".
    """
    size = max(len(spectrum) // _REGULARISERS, _SHORTEST_FILTER) | 1
    if kind == "gaussian":
        return ndimage.gaussian_filter1d(spectrum, size / _SHORTEST_FILTER)
    if kind == "average":
        return ndimage.uniform_filter1d(spectrum, size)
    return ndimage.grey_closing(spectrum, size) if kind == "envelope" else spectrum


def _largest_maxima(spectrum: Array, count: int) -> Array:
    peaks = local_maxima(spectrum)
    return np.sort(peaks[np.argsort(-spectrum[peaks], kind="stable")[:count]])


def midway_between_maxima(spectrum: Array, bands: int) -> Array:
    """Cut midway between the largest maxima.

    Parameters
    ----------
    spectrum : (bins,), amplitudes.
    bands : How many are wanted. There may be fewer.
    """
    peaks = _largest_maxima(spectrum, bands)
    return (peaks[1:] + peaks[:-1]) / 2


def lowest_between_maxima(spectrum: Array, bands: int, searched: Array) -> Array:
    """Cut at the lowest point between each two of the largest maxima.

    Parameters
    ----------
    spectrum : (bins,), amplitudes.
    bands : How many are wanted. There may be fewer.
    searched : (bins,), the spectrum in which the lowest points are sought.
    """
    pairs = pairwise(_largest_maxima(spectrum, bands))
    return np.array([low + 1 + searched[low + 1 : high].argmin() for low, high in pairs], float)


def lowest_near(spectrum: Array, guesses: Array) -> Array:
    """Cut at the lowest point within half the distance from each guess to its nearer neighbour.

    Parameters
    ----------
    spectrum : (bins,), amplitudes.
    guesses : Rising, in bins.
    """
    gaps = np.diff([0, *guesses, len(spectrum) - 1])
    reaches = np.minimum(gaps[:-1], gaps[1:]) / 2
    spans = zip(
        np.ceil(guesses - reaches).astype(int), np.ceil(guesses + reaches).astype(int), strict=True
    )
    return np.unique(
        [low + spectrum[low : max(high, low + 1)].argmin() for low, high in spans]
    ).astype(float)


def lifetimes(spectrum: Array) -> tuple[Array, Array]:
    """Return the minima, and the width of Gaussian smoothing that each survives, in bins.

    Parameters
    ----------
    spectrum : (bins,), amplitudes.
    """
    count = len(spectrum)
    widths = np.geomspace(0.5, count / _WIDEST_SCALE, _SCALES)
    # The discrete Gaussian, unlike the sampled one, never creates a minimum.
    gains = np.exp(
        -np.minimum(np.outer(widths**2, 1 - np.cos(np.pi * np.arange(count) / count)), 200)
    )
    smoothed = fft.idct(fft.dct(spectrum.astype(float)) * gains)
    first = local_maxima(-spectrum)
    places = first
    alive = np.arange(len(first))
    lives = np.zeros(len(first))
    for width, level in zip(widths, smoothed, strict=True):
        minima = local_maxima(-level)
        if not (minima.size and alive.size):
            break
        ancestors, kept = np.unique(
            np.abs(minima[:, None] - places).argmin(axis=1), return_index=True
        )
        places = minima[kept]
        alive = alive[ancestors]
        lives[alive] = width
    return first, lives


def longest_lived(spectrum: Array, bands: int) -> Array:
    """Cut at the minima that survive the most smoothing.

    Parameters
    ----------
    spectrum : (bins,), amplitudes.
    bands : How many are wanted. There may be fewer.
    """
    minima, lives = lifetimes(spectrum)
    return np.sort(minima[np.argsort(-lives, kind="stable")[: bands - 1]]).astype(float)


def outliving_otsu(spectrum: Array, most: int) -> Array:
    """Cut at the minima in the longer-lived of two classes, split by Otsu's threshold.

    Parameters
    ----------
    spectrum : (bins,), amplitudes.
    most : The greatest number of bands.
    """
    minima, lives = lifetimes(spectrum)
    order = np.argsort(-lives, kind="stable")
    count = len(lives)
    if count > 2:
        logs = np.log(lives[order] + 0.5)
        sizes = np.arange(1, count)
        upper = np.cumsum(logs)[:-1]
        gaps = upper / sizes - (logs.sum() - upper) / sizes[::-1]
        count = min(int((sizes * sizes[::-1] * gaps**2).argmax()) + 1, most - 1)
    return np.sort(minima[order[:count]]).astype(float)
