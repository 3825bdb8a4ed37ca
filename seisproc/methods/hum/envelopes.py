"""The shapes that a line's envelope may take: steady, shared by the gather, or each trace's own.

Envelopes are (harmonics, traces, knots), and weights their inverse variances. A score is a line's
power over its variance, which is about 1 where there is no line.
"""

from functools import lru_cache

import numpy as np

from seisproc.arrays import Array
from seisproc.transforms import whittaker
from seisproc.transforms.patches import power

# A score is exponential where there is no line, so chance passes these once in 440,000 and in 33.
CLEAR, FAINT = 13.0, 3.5  # the scores at which a line counts alone, and among others like it
_VARYING = 6.0  # log-likelihood that a departure must gain; empirical
_STANDING = 5  # times the noise, which chance gives one bin in 150


def steady(flat: Array, weights: Array, shape: Array | None = None) -> tuple[Array, Array]:
    """The best multiple of `shape`, or the best constant, for each row, and its score."""
    shape = np.ones(flat.shape[-1], np.complex64) if shape is None else shape
    precision = weights @ power(shape) + np.float32(1e-30)
    amplitude = (weights * flat) @ shape.conj() / precision
    return amplitude[..., None] * shape, power(amplitude) * precision


@lru_cache(maxsize=16)
def _slow_cosines(count: int, cutoff: float) -> Array:
    orders = np.unique(np.geomspace(1, max(2 * count * cutoff, 2), 24).astype(int))
    return np.cos(np.pi * np.outer(np.arange(count) + 0.5, orders) / count).astype(np.float32)


def unsteady(left: Array, weights: Array, cutoff: float) -> Array:
    """Which rows hold more slow change than noise gives: a quick test before the smoother."""
    cosines = _slow_cosines(left.shape[-1], cutoff)
    scores = power((weights * left) @ cosines) / (weights @ cosines**2 + 1e-30)
    return np.cumsum(scores - 2, axis=-1).max(axis=-1) > _VARYING


def let_vary(
    model: Array, scores: Array, flat: Array, weights: Array, cutoffs: Array, interpolate: bool
) -> Array:
    """Improve the steady `model` and its `scores` in place, and return the rows that now vary."""
    varying = np.zeros(scores.shape, bool)
    for order in np.flatnonzero((scores > CLEAR).sum(axis=1) >= 3):
        shape = _shared_shape(scores[order], flat[order], weights[order], cutoffs)
        if shape is not None:
            shaped, gains = steady(flat[order], weights[order], shape)
            varying[order] = better = gains > scores[order] - 2
            model[order, better], scores[order, better] = shaped[better], gains[better]
    # Only a harmonic that is plain on some trace may claim what is slow beside it.
    plain = (scores > 2 * CLEAR).any(axis=1, keepdims=True)
    rows = np.nonzero(plain & unsteady(flat - model, weights, cutoffs[-1]))
    if rows[0].size:
        left = flat[rows] - model[rows]
        departure, gains = whittaker.smooth(left, weights[rows], cutoffs)
        if interpolate:
            departure += _excess(left - departure, weights[rows], cutoffs[-1])
        earned = gains > _VARYING
        model[rows] += departure * earned[:, None]
        scores[rows] += gains * earned
        varying[rows] |= earned
    return varying


def _shared_shape(scores: Array, flat: Array, weights: Array, cutoffs: Array) -> Array | None:
    """The envelope that the traces share, from applied gain or a wandering line; None if steady."""
    clear = scores > CLEAR
    weights = weights[clear] / (
        1 + scores[clear, None].astype(float) / (4 * np.sort(scores[clear])[clear.sum() // 2])
    )
    weighted, shape = weights * flat[clear], np.ones(flat.shape[1])
    for turn in range(3):  # alternate between the traces' amplitudes and the envelope
        amplitudes = weighted @ shape.conj() / (weights @ power(shape))
        pooled = (power(amplitudes) @ weights)[None]
        mean = amplitudes.conj() @ weighted / (pooled + 1e-300)
        if turn == 0 and not unsteady(mean - 1, pooled, cutoffs[-1])[0]:
            return None
        shape = mean[0]
    smoothed, gain = whittaker.smooth(mean, pooled, cutoffs)
    return smoothed[0].astype(np.complex64) if gain[0] > 2 * _VARYING else None


def _excess(left: Array, weights: Array, cutoff: float) -> Array:
    """Spectral interpolation: the part of each bin near the line that stands above the noise."""
    root = np.sqrt(weights)
    spectrum = np.fft.fft(left * root, norm="ortho")
    height = power(spectrum) * left.shape[1] / (weights > 0).sum(axis=1, keepdims=True)
    standing = (height > _STANDING) & (np.abs(np.fft.fftfreq(left.shape[1])) <= 1.25 * cutoff)
    surplus = np.where(standing, spectrum * (1 - np.maximum(height, 1) ** -0.5), 0)
    # Where the signal is loud the hum is no louder for it.
    median = np.sort(root, axis=1)[:, root.shape[1] // 2, None] + 1e-30
    limit = np.maximum(root, median)  # never squared: in a long mute that would underflow
    return np.fft.ifft(surplus, norm="ortho") * (root / limit) / limit
