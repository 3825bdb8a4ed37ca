"""The incoherent part of the ground roll: what stands above the reflections, and is not predicted.

In each frame and frequency the flattened traces are y = c + u + n. c is the part of the reflections
that neighbours share, a first-order Markov process along the spread. u is the part that they do
not share, and n is the excess; both are independent between traces. A two-filter Kalman smoother
gives the mean m and the variance v of c from the other traces. With e = y - m:

    N = max(⟨|e|²⟩ - U, 0)          the excess's power
    g = (v + U) / (v + U + N)       the Wiener gain; U is the power of u, from the quieter traces
    output = m + max(g, √(β·g))·e

Where N is 0 the output is y. The floor √(β·g) leaves noise at the share β of the power that could
not be recovered, so that no zone is blank or falsely smooth.
"""

import numpy as np
from scipy.ndimage import maximum_filter1d

from seisproc.arrays import TINY, Array
from seisproc.methods.groundroll.cells import ShotCells
from seisproc.methods.groundroll.level import QUIET
from seisproc.methods.groundroll.shot import SHORTEST_STEP, Shot
from seisproc.transforms import kernels
from seisproc.transforms.smoothing import binomial_smooth, quantile_where, smoothstep
from seisproc.transforms.stft import power

_FLOOR = 0.1  # β
_UNSHARED_RANGE = 0.02, 0.7  # U over the reflections' power, on models and on rough land records
_QUIET_TO_MEAN = 1.5  # the mean of smoothed noise power over its QUIET quantile
_TREND_TRACES = 8  # σ of the smoothing of the reflections' power
_MISSING_NOISE = 1e3  # of a cell that is not measured, over the reflections' power
_SIGNIFICANT = 0.5, 2.0  # standard errors of a prediction's slope: from chance, to sure
_STEEPEST_SLOPE = 1.2  # of the data on their prediction
_MOST_REDUNDANCY = 7.0  # traces that share their excess, on a line beside the source


def estimate_excess(
    flat: Array,
    level: Array,
    cells: ShotCells,
    window: float,
    strength: float,
    passes: int,
) -> Array:
    """Split flattened spectra into predicted reflections and an excess.

    Parameters
    ----------
    flat : (traces, frames, frequencies): the spectra y.
    level : The same shape: the reflections' power on a live trace of unit gain.
    cells : The gather's, for its geometry, gains and mutes.
    window : The number of traces over which the correlation of c falls to 1/e.
    strength : A factor on N.
    passes : How often m, U and N are estimated in turn.

    Returns
    -------
    y less the output, in the shape of `flat`.
    """
    correlations = np.exp(-np.maximum(cells.shot.steps, SHORTEST_STEP) / window)
    redundancy = _redundancy(cells.shot)
    measured = cells.measured[..., None]
    trend = np.exp(kernels.gaussian_filter1d(np.log(level), _TREND_TRACES, 0))
    # Only a very weak trace scales its prediction: otherwise noise would shape the reflections.
    shared = trend * (cells.weakness * cells.cover)
    level = level * (cells.gains * cells.cover)
    scale = np.sqrt(shared)
    missing = np.float32(_MISSING_NOISE) * ~measured
    excess = np.maximum(binomial_smooth(power(flat), 0, 0) - level, 0)
    unshared: Array | float = float(np.sqrt(np.prod(_UNSHARED_RANGE)))
    observed = flat * (1 / scale)
    for _ in range(passes):
        noise = (unshared * level + redundancy * excess) / shared + missing
        predicted, variance = leave_one_out(observed, noise, correlations)
        predicted *= scale
        predicted *= _significant_slope(flat, predicted, 1 / (level + excess))
        residual = flat - predicted
        residual_power = binomial_smooth(power(residual), 0, 0)
        unshared = _unshared(residual_power / level, measured)
        excess = strength * np.maximum(residual_power - unshared * level, 0)
    unpredicted = level * (unshared + variance)
    gain = unpredicted / (unpredicted + excess)
    return (1 - np.maximum(gain, np.sqrt(_FLOOR * gain))) * residual


def leave_one_out(observed: Array, noise: Array, correlations: Array) -> tuple[Array, Array]:
    """Predict each row of a noisy Markov process from all the other rows.

    observed[i] = c[i] + n[i], where c has unit variance, and c[i + 1] = correlations[i]·c[i] plus
    an innovation. A Kalman filter runs each way, and their predictions are combined.

    Parameters
    ----------
    observed : (rows, ...), complex.
    noise : (rows, ...): the variance of n, which is independent between rows.
    correlations : (rows - 1,)

    Returns
    -------
    mean, variance : (rows, ...), of c[i] given every observation but the i-th.
    """
    rows = len(noise)
    precision = 1 / noise
    weighted = observed * precision
    information = np.zeros_like(observed)
    total = np.full_like(precision, -1)  # both directions include the prior, which must count once
    forward = range(rows), [*correlations.tolist(), 0.0]
    backward = range(rows - 1, -1, -1), [0.0, *correlations.tolist()]
    for order, steps in forward, backward:
        # Each filter is in information form: the inverse variance, and the mean times that.
        prior = np.zeros_like(observed[0])
        inverse = np.ones_like(precision[0])
        for row in order:
            information[row] += prior
            total[row] += inverse
            inverse += precision[row]
            kept = 1 / (steps[row] ** 2 + (1 - steps[row] ** 2) * inverse)
            inverse *= kept
            prior += weighted[row]
            prior *= kept * steps[row]
    variance = 1 / total
    return information * variance, variance


def _unshared(ratio: Array, measured: Array) -> Array:
    """Measure U over the reflections' power, on the traces that their neighbours predict best."""
    quiet = _QUIET_TO_MEAN * quantile_where(ratio, measured, QUIET)
    return np.exp(binomial_smooth(np.log(np.clip(quiet, *_UNSHARED_RANGE)), 0, 0, 1, 1))


def _significant_slope(flat: Array, predicted: Array, weights: Array) -> Array:
    """Regress the data on their prediction. Where neighbours share nothing the slope is 0."""
    product = binomial_smooth((weights * (flat * predicted.conj()).real).sum(axis=0), 1, 1)
    square = binomial_smooth((weights * power(predicted)).sum(axis=0), 1, 1) + TINY
    significance = smoothstep(product / np.sqrt(square), *_SIGNIFICANT)
    return np.clip(product / square, 0, _STEEPEST_SLOPE) * significance


def _redundancy(shot: Shot) -> Array:
    """Return (traces, 1, 1): how many traces share their excess, so that a mean does not lower it.

    On a line beside the source, the distance changes little from trace to trace, and ground roll is
    as flat as a reflection.
    """
    slopes = maximum_filter1d(np.abs(np.gradient(shot.distances)) / shot.spacing, 3)
    return np.clip(1 / (slopes**2 + TINY), 1, _MOST_REDUNDANCY).astype(np.float32)[:, None, None]
