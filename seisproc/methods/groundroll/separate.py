"""Splits flattened short-time spectra into reflections and an excess.

In each frame and frequency the traces are y = c + u + n. c is the part of the reflections that
neighbours share, u the part that they do not, and n the excess, independent between traces. With
m and v the mean and variance of c given the other traces, and e = y - m:

    N = max(⟨|e|²⟩ - U, 0)          the excess's power
    g = (v + U) / (v + U + N)       U is the power of u, measured on the quieter traces
    output = m + max(g, √(β·g))·e

Where N is 0 the output is y. The floor √(β·g) leaves noise at the share β of the power that could
not be recovered, so that no zone is blank or falsely smooth.
"""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from seisproc.arrays import TINY, Array
from seisproc.methods.groundroll.level import weak_traces
from seisproc.methods.groundroll.predict import leave_one_out
from seisproc.transforms.smoothing import binomial_smooth, quantile_where, smoothstep
from seisproc.transforms.stft import power

_UNSHARED = 0.2  # U / L, until it has been measured
_UNSHARED_RANGE = 0.02, 0.4  # from clean models to rough land records
_QUIET = 0.3
_QUIET_TO_MEAN = 1.5  # a quantile of smoothed noise power, and the mean over it
_SIGNIFICANT = 1.0, 2.5  # standard errors of the slope; under that a prediction is only chance
_FLOOR = 0.15  # β
_MISSING = 1e3  # the noise of a cell with no data, over the reflections' power


def separate(
    flat: Array,
    level: Array,
    gains: Array,
    cover: Array,
    correlations: Array,
    redundancy: Array,
    strength: float,
    passes: int,
) -> tuple[Array, Array]:
    """(m, y minus the output).

    `level` is the reflections' power L on a live trace of unit gain, `cover` the live share of
    each frame, and `correlations` that of c over each step between traces. `redundancy` is the
    number of traces that share their excess, which then counts so many times in a prediction.
    """
    # Only a very weak trace scales its prediction: otherwise noise would shape the reflections.
    trend = np.exp(gaussian_filter1d(np.log(level), min(len(flat) / 6, 8), axis=0))
    shared = trend * weak_traces(gains) * np.maximum(cover, 1e-3)
    level = level * gains * np.maximum(cover, 1e-3)
    scale = np.sqrt(shared)
    missing = np.float32(_MISSING) * (cover < 0.2)
    excess = np.maximum(binomial_smooth(power(flat), 0, 0) - level, 0)
    unshared: Array | float = _UNSHARED
    for _ in range(passes):
        noise = (unshared * level + redundancy * excess) / shared + missing
        predicted, variance = leave_one_out(flat / scale, noise, correlations)
        predicted *= scale
        predicted *= _agreement(flat, predicted, 1 / (level + excess))
        residual = flat - predicted
        surprise = binomial_smooth(power(residual), 0, 0)
        unshared = _unshared(surprise / level, cover)
        excess = strength * np.maximum(surprise - unshared * level, 0)
    unknown = level * (unshared + variance)
    gain = unknown / (unknown + excess)
    return predicted, (1 - np.maximum(gain, np.sqrt(_FLOOR * gain))) * residual


def _unshared(ratio: Array, cover: Array) -> Array:
    """U / L by frame and frequency, from the traces that their neighbours predict best."""
    quiet = np.clip(_QUIET_TO_MEAN * quantile_where(ratio, cover > 0.3, _QUIET), *_UNSHARED_RANGE)
    return np.exp(binomial_smooth(np.log(quiet), 0, 0, 1, 1))


def _agreement(flat: Array, predicted: Array, weights: Array) -> Array:
    """The slope of the data on their prediction, which is 0 where neighbours share nothing."""
    product = binomial_smooth((weights * (flat * predicted.conj()).real).sum(axis=0), 1, 1)
    square = binomial_smooth((weights * power(predicted)).sum(axis=0), 1, 1)
    square += TINY
    return np.clip(product / square, 0, 1.2) * smoothstep(product / np.sqrt(square), *_SIGNIFICANT)
