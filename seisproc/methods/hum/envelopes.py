"""The shapes that a line's envelope may take: steady, shared by the gather, or each trace's own.

Envelopes are (harmonics, traces, knots), and weights their inverse variances. A score is a line's
power over its variance, which is about 1 where there is no line.
"""

from functools import lru_cache

import numpy as np

from seisproc.arrays import Array
from seisproc.transforms import kernels, whittaker
from seisproc.transforms.stft import power

# A score is exponential where there is no line, so chance passes these once in 440,000 and in 33.
CLEAR = 13.0
FAINT = 3.5  # the scores at which a line counts alone, and among others like it
_VARYING = 6.0  # log-likelihood that a departure must gain; empirical
_FEWEST_SHARING = 3  # traces with a clear line
_STANDING = 5  # times the noise, which chance gives one bin in 150


def steady(flat: Array, weights: Array, shapes: Array | None = None) -> tuple[Array, Array]:
    """Each row's best constant, or best multiple of its harmonic's shape, and its score."""
    if shapes is None:
        shapes = np.ones((1, flat.shape[-1]), np.complex64)
    precision = (weights @ power(shapes)[..., None]) + np.float32(1e-30)
    amplitude = (weights * flat) @ shapes.conj()[..., None] * (1 / precision)
    return amplitude * shapes[:, None], (power(amplitude) * precision)[..., 0]


@lru_cache(maxsize=16)
def _slow_cosines(count: int, cutoff: float) -> tuple[Array, Array, Array]:
    """(the cosines, their squares, the matrix of running sums over them)."""
    orders = np.unique(np.geomspace(1, max(2 * count * cutoff, 2), 24).astype(int))
    cosines = np.cos(np.pi * np.outer(orders, np.arange(count) + 0.5) / count).astype(np.float32)
    return cosines, cosines**2, np.tri(len(orders), dtype=np.float32)


def unsteady(left: Array, weights: Array, cutoff: float) -> Array:
    """Which rows hold more slow change than noise gives: a quick test before the smoother."""
    count = left.shape[-1]
    cosines, squares, running = _slow_cosines(count, cutoff)
    scores = power(cosines @ (weights * left).reshape(-1, count).T)
    scores /= squares @ weights.reshape(-1, count).T + 1e-30
    return (kernels.matmul(running, scores - 2).max(axis=0) > _VARYING).reshape(left.shape[:-1])


def let_vary(
    model: Array, scores: Array, flat: Array, weights: Array, cutoffs: Array, interpolate: bool
) -> Array:
    """Improve the steady `model` and its `scores` in place, and return the rows that now vary."""
    varying = np.zeros(scores.shape, bool)
    orders, shapes = _shared_shapes(scores, flat, weights, cutoffs)
    if orders.size:
        shaped, gains = steady(flat[orders], weights[orders], shapes)
        varying[orders] = gains > scores[orders] - 2
        model[varying] = shaped[varying[orders]]
        scores[varying] = gains[varying[orders]]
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


def _shared_shapes(
    scores: Array, flat: Array, weights: Array, cutoffs: Array
) -> tuple[Array, Array]:
    """(the harmonics whose traces share an envelope, from gain or a wandering line; those)."""
    counts = (scores > CLEAR).sum(axis=1)
    if not (orders := np.flatnonzero(counts >= _FEWEST_SHARING)).size:
        return orders, flat[:0, 0]
    scores = scores[orders].astype(float)
    median = np.sort(scores)[np.arange(len(orders)), -((counts[orders] + 1) // 2), None]
    weights = weights[orders] * ((scores > CLEAR) / (1 + scores / (4 * median)))[..., None]
    weighted = weights * flat[orders]
    shapes = np.ones((len(orders), flat.shape[2]))
    for turn in range(3):  # alternate between the traces' amplitudes and the envelopes
        precision = weights @ power(shapes)[..., None] + 1e-300
        amplitudes = (weighted @ shapes.conj()[..., None] / precision).swapaxes(1, 2)
        pooled = (power(amplitudes) @ weights)[:, 0]
        shapes = (amplitudes.conj() @ weighted)[:, 0] / (pooled + 1e-300)
        if turn == 0 and not (changing := unsteady(shapes - 1, pooled, cutoffs[-1])).all():
            orders = orders[changing]
            shapes = shapes[changing]
            weights = weights[changing]
            weighted = weighted[changing]
            if not orders.size:
                return orders, shapes
    shapes, gains = whittaker.smooth(shapes, pooled, cutoffs)
    return orders[earned := gains > 2 * _VARYING], shapes[earned].astype(np.complex64)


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
