"""Two signs of signal in what a filter removed, which need no reference.

Leakage is its local similarity to the output (Chen and Fomel, 2015). Coherence is the correlation
of its neighbouring traces at their best lag, so that dips and statics do not hide it.
"""

from functools import lru_cache

import numpy as np
from scipy import fft

from seisproc.arrays import Array, evenly
from seisproc.transforms import kernels

# These were chosen, not fitted.
_WINDOW = 8, 2  # of the leakage, in traces and cells
_LONGEST_LAG = 48  # samples
_LONGEST_LAG_PARTS = 8  # of a short trace; the longest lag is one of them
_LEAST_HEADROOM = 0.1  # of the correlation, between chance and 1


def leakage(kept: Array, removed: Array, shared: Array) -> tuple[Array, Array]:
    """Measure the correlation of the output with the removed part, in small windows.

    Parameters
    ----------
    kept, removed, shared : (..., traces, cells): the sums of output², removed² and their product.

    Returns
    -------
    The sum of the correlation's size over the windows, and the number of windows that count.
    Each is (...).
    """
    kept, removed, shared = map(_window_sums, (kept, removed, shared))
    counted = (kept > 1e-6 * removed) & (removed > 1e-6 * kept)
    similarity = np.abs(shared) / np.sqrt(np.where(counted, kept * removed, np.inf))
    return similarity.sum(axis=(-2, -1)), counted.sum(axis=(-2, -1))


def _window_sums(cells: Array) -> Array:
    for axis, size in zip((-2, -1), _WINDOW, strict=True):
        starts = np.arange(0, max(cells.shape[axis] - size // 2, 1), size)
        cells = np.add.reduceat(cells, starts, axis)
    return cells


@lru_cache(maxsize=64)
def spread_pairs(traces: int, most: int) -> Array:
    """Return the indices of pairs of neighbours, spread evenly over the traces, as (2, pairs)."""
    count = min(most, traces - 1)
    first = evenly(traces - 1, count) if count > 0 else np.zeros(0, int)
    return np.array([first, first + 1])


def correlations(first: Array, second: Array) -> tuple[Array, Array, Array]:
    """Cross-correlate pairs of traces, and measure what chance would give.

    Chance is measured with `second` reversed in time, so that what rings, such as hum, does not
    pass for an event.

    Parameters
    ----------
    first, second : (..., pairs, samples)

    Returns
    -------
    lags : In samples. At a positive one `second` is the later.
    correlation : (..., pairs, lags)
    chance : (...), the greatest correlation that chance gives the median pair.
    """
    samples = first.shape[-1]
    reach = min(_LONGEST_LAG, samples // _LONGEST_LAG_PARTS)
    lags = np.arange(-reach, reach + 1)
    size = fft.next_fast_len(samples + reach, real=True)
    norms = np.sqrt(np.vecdot(first, first)) * np.sqrt(np.vecdot(second, second))
    norms = norms[..., None] + 1e-30
    padded = np.zeros((2, *first.shape[:-1], size), np.result_type(first, second))
    padded[0, ..., :samples] = first
    padded[1, ..., :samples] = second
    ours, theirs = products = fft.rfft(padded, norm="ortho")
    # To correlate with a reversed trace is to convolve with it.
    convolved = ours * theirs
    products[0] = ours.conj() * theirs
    products[1] = convolved
    both = fft.irfft(products, size, norm="forward")
    found = both[0].take(lags, axis=-1) / norms
    chance = both[1, ..., samples - 1 - reach : samples + reach] / norms
    return lags, found, kernels.median(chance.max(axis=-1))


def beyond_chance(correlation: Array, chance: Array) -> Array:
    """Scale a correlation so that chance gives 0, and copies give 1."""
    return np.maximum(correlation - chance, 0) / np.maximum(1 - chance, _LEAST_HEADROOM)


def coherence(first: Array, second: Array) -> Array:
    """Return the share of energy that (..., pairs, samples) share: 0 for noise, 1 for copies."""
    _, found, chance = correlations(first, second)
    return beyond_chance(kernels.median(found.max(axis=-1)), chance)
