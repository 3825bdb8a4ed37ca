"""Chooses the envelope of a line: constant, shared by the gather, or each trace's own.

A varying envelope is a penalised spline (Whittaker, 1923), whose stiffness is chosen by restricted
maximum likelihood. It replaces the constant only if it passes a likelihood-ratio test.

Envelopes here are dechirped, so steady hum is a constant. Weights are their inverse variances, and
a score is a fitted line's squared amplitude over its variance.
"""

from functools import lru_cache

import numpy as np

from seisproc.arrays import TINY, Array
from seisproc.methods.hum import constants
from seisproc.transforms import kernels, whittaker
from seisproc.transforms.stft import power

_AKAIKE_PENALTY = 2  # in log likelihood, for one complex parameter


def fit_amplitudes(
    envelopes: Array, weights: Array, shapes: Array | None = None
) -> tuple[Array, Array]:
    """Fit one complex amplitude to each harmonic of each trace, by weighted least squares.

    Parameters
    ----------
    envelopes, weights : (harmonics, traces, knots)
    shapes : (harmonics, knots), which the amplitudes multiply. By default they are constant.

    Returns
    -------
    model : (harmonics, traces, knots)
    scores : (harmonics, traces)
    """
    if shapes is None:
        precision = np.einsum("htk->ht", weights)[..., None] + np.float32(TINY)
        amplitudes = np.vecdot(weights, envelopes)[..., None] * (1 / precision)
        model = np.repeat(amplitudes, envelopes.shape[-1], axis=-1)
        return model, (power(amplitudes) * precision)[..., 0]
    precision = (weights @ power(shapes)[..., None]) + np.float32(TINY)
    amplitudes = (weights * envelopes) @ shapes.conj()[..., None] * (1 / precision)
    return amplitudes * shapes[:, None], (power(amplitudes) * precision)[..., 0]


@lru_cache(maxsize=16)
def smoother_cutoffs(count: int, spacing: float) -> Array:
    """Return the rising cutoffs that the smoother chooses from, in cycles per knot.

    Parameters
    ----------
    count : The number of knots.
    spacing : The time between them, in seconds.
    """
    highest = min(constants.FASTEST_ENVELOPE_HZ * spacing, constants.HIGHEST_CUTOFF)
    narrowest, widest = constants.CUTOFF_RANGE
    lowest = np.clip(constants.LOWEST_CUTOFF_CYCLES / count, highest / widest, highest / narrowest)
    return np.geomspace(lowest, highest, constants.CUTOFFS)


def changes_slowly(residuals: Array, weights: Array, cutoff: float) -> Array:
    """Test each row for slow change, more cheaply than the smoother does.

    This is an order-selection test: some number of the slowest cosines must gain a given log
    likelihood, after Akaike's penalty.

    Parameters
    ----------
    residuals, weights : (harmonics, traces, knots)
    cutoff : The highest frequency that counts, in cycles per knot.

    Returns
    -------
    (harmonics, traces), true where there is more slow change than noise gives.
    """
    cosines, squares, cumulate = _slow_cosines(residuals.shape[-1], cutoff)
    scores = power(cosines @ (weights * residuals).swapaxes(1, 2))
    scores /= squares @ weights.swapaxes(1, 2) + TINY
    best = kernels.matmul(cumulate, scores - _AKAIKE_PENALTY).max(axis=1)
    return best > constants.VARYING_LOG_LIKELIHOOD


@lru_cache(maxsize=16)
def _slow_cosines(count: int, cutoff: float) -> tuple[Array, Array, Array]:
    """Return (cosines, knots) cosines, their squares, and the matrix of their cumulative sums."""
    orders = np.geomspace(1, max(2 * count * cutoff, 2), constants.MOST_COSINES)
    orders = np.unique(orders.astype(int))
    cosines = np.cos(np.pi * np.outer(orders, np.arange(count) + 0.5) / count).astype(np.float32)
    return cosines, cosines**2, np.tri(len(orders), dtype=np.float32)


def fit_varying(
    model: Array,
    scores: Array,
    envelopes: Array,
    weights: Array,
    cutoffs: Array,
    earlier_scores: Array | None = None,
) -> Array:
    """Improve a steady fit in place: by an envelope that the gather shares, then trace by trace.

    Parameters
    ----------
    model : (harmonics, traces, knots), from `fit_amplitudes`. It is overwritten.
    scores : (harmonics, traces), from the same. They are overwritten.
    envelopes, weights : (harmonics, traces, knots)
    cutoffs : From `smoother_cutoffs`.
    earlier_scores : Those of the whole gather, if this is the last fit of some of its traces.
        Spectral interpolation then also takes what the smooth envelope leaves.

    Returns
    -------
    (harmonics, traces), true where the model now varies.
    """
    varying = np.zeros(scores.shape, bool)
    rows, shapes = _shared_envelopes(scores, envelopes, weights, cutoffs)
    if rows.size:
        shaped, shaped_scores = fit_amplitudes(envelopes[rows], weights[rows], shapes)
        # The shared envelope costs a trace no parameter, so it is kept unless it is clearly worse.
        varying[rows] = shaped_scores > scores[rows] - _AKAIKE_PENALTY
        model[varying] = shaped[varying[rows]]
        scores[varying] = shaped_scores[varying[rows]]

    # Only a harmonic that is strong on some trace may claim the slow changes beside it.
    of_gather = scores if earlier_scores is None else earlier_scores
    strong = of_gather.max(axis=1, keepdims=True) > constants.STRONG_SCORE
    residuals = envelopes - model
    own = strong & changes_slowly(residuals, weights, cutoffs[-1])
    if not own.any():
        return varying
    departures, gains = whittaker.smooth(residuals[own], weights[own], cutoffs)
    accepted = gains > constants.VARYING_LOG_LIKELIHOOD
    if not accepted.any():
        return varying
    own[own] = accepted
    departures = departures[accepted]
    if earlier_scores is not None:
        departures += spectral_excess(residuals[own] - departures, weights[own], cutoffs[-1])
    model[own] += departures
    scores[own] += gains[accepted]
    return varying | own


def _shared_envelopes(
    scores: Array, envelopes: Array, weights: Array, cutoffs: Array
) -> tuple[Array, Array]:
    """Return the rows of the harmonics whose traces share an envelope, and those envelopes.

    An applied gain or a wandering frequency gives one. It is the rank-one fit to the traces with a
    clear line, by alternating least squares, and is then smoothed.
    """
    counts = (scores > constants.CLEAR_SCORE).sum(axis=1)
    rows = np.flatnonzero(counts >= constants.FEWEST_SHARING)
    if not rows.size:
        return rows, envelopes[:0, 0]
    scores = scores[rows].astype(float)
    median_clear = np.sort(scores)[np.arange(len(rows)), -((counts[rows] + 1) // 2), None]
    trace_weights = (scores > constants.CLEAR_SCORE) / (
        1 + scores / (constants.LOUD_TRACE * median_clear)
    )
    weights = weights[rows] * trace_weights[..., None]
    weighted = weights * envelopes[rows]
    shapes = np.ones((len(rows), envelopes.shape[2]))
    for iteration in range(constants.ALTERNATIONS):
        precision = weights @ power(shapes)[..., None] + TINY
        amplitudes = (weighted @ shapes.conj()[..., None] / precision).swapaxes(1, 2)
        shape_weights = (power(amplitudes) @ weights)[:, 0]
        shapes = (amplitudes.conj() @ weighted)[:, 0] / (shape_weights + TINY)
        if iteration == 0:
            changing = changes_slowly(shapes[:, None] - 1, shape_weights[:, None], cutoffs[-1])
            changing = changing[:, 0]
            rows = rows[changing]
            shapes = shapes[changing]
            weights = weights[changing]
            weighted = weighted[changing]
            if not rows.size:
                return rows, shapes
    shapes, gains = whittaker.smooth(shapes, shape_weights, cutoffs)
    accepted = gains > 2 * constants.VARYING_LOG_LIKELIHOOD
    return rows[accepted], shapes[accepted].astype(np.complex64)


def spectral_excess(residuals: Array, weights: Array, cutoff: float) -> Array:
    """Return what spectral interpolation takes out of envelopes.

    Each bin near the line that stands above the noise is brought down to the noise's amplitude,
    and keeps its phase (after Hosseinzadegan and others, 2021).

    Parameters
    ----------
    residuals, weights : (rows, knots)
    cutoff : The smoother's highest cutoff, in cycles per knot.
    """
    count = residuals.shape[1]
    root = np.sqrt(weights)
    spectrum = np.fft.fft(residuals * root, norm="ortho")
    heights = power(spectrum) * count / (weights > 0).sum(axis=1, keepdims=True)
    near_line = np.abs(np.fft.fftfreq(count)) <= constants.INTERPOLATION_BAND * cutoff
    excess = spectrum * (1 - np.maximum(heights, 1) ** -0.5)
    excess = np.where(near_line & (heights > constants.PEAK_HEIGHT), excess, 0)
    # The weighting is undone, except that the hum is no louder where the signal is loud.
    median = np.sort(root, axis=1)[:, count // 2, None] + TINY
    limit = np.maximum(root, median)  # never squared: in a long mute that would underflow
    return np.fft.ifft(excess, norm="ortho") * (root / limit) / limit
