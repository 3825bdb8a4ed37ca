"""Estimates the frequency error p and the drift q of each line in a batch, by maximum likelihood.

The likelihood is the sum of the scores of steady hum, over a line's harmonics and traces. A grid
search finds its main peak, and Gauss-Newton steps climb it. `fit.py` has the model.
"""

from functools import lru_cache

import numpy as np

from seisproc.arrays import TINY, Array
from seisproc.methods.hum import constants
from seisproc.methods.hum.harmonics import Harmonics
from seisproc.transforms import kernels
from seisproc.transforms.baseband import Knots
from seisproc.transforms.stft import power

_DAMPING = constants.NEWTON_DAMPING * np.eye(2)


@lru_cache(maxsize=16)
def _time_powers(samples: int, hop: int) -> Array:
    """Return τ⁰ to τ⁴ as (knots, 5). τ runs from -1 to 1 over the record."""
    tau = 2 * (np.arange(Knots(samples, hop).count) - 1) * hop / samples - 1
    return np.vander(tau.astype(np.float32), 5, increasing=True).astype(np.float32)


def chirp_carrier(chirps: Array, harmonics: Harmonics, knots: Knots) -> Array:
    """Return exp(j·k·(p·τ + q·τ²)) for each order k, as (harmonics, 1, knots).

    Parameters
    ----------
    chirps : (lines, 2), p and q in radians.
    harmonics : The rows that are wanted.
    knots : The grid of the envelopes.
    """
    tau = _time_powers(knots.samples, knots.hop)[:, 1]
    phases = (chirps[:, :1] + chirps[:, 1:] * tau) * tau
    phases = harmonics.orders[:, None] * phases[harmonics.lines]
    return np.exp(1j * phases).astype(np.complex64)[:, None]


def search_chirps(
    envelopes: Array, weights: Array, peaks: Array, harmonics: Harmonics, knots: Knots
) -> Array:
    """Find (p, q) on a grid, from the clearest of the harmonics that peak on the most traces.

    Beside a harmonic that does not peak, there may be some other tone.

    Parameters
    ----------
    envelopes, weights : (harmonics, traces, knots)
    peaks : (harmonics, traces), true where a periodogram peaks.
    harmonics : What their rows hold.
    knots : The grid of the envelopes.

    Returns
    -------
    (lines, 2), in radians.
    """
    counts = peaks.sum(axis=1)
    common = 2 * counts >= harmonics.max(counts)[harmonics.lines]
    candidates = harmonics.select(common)
    envelopes = envelopes[common]
    weights = weights[common]
    precision = np.einsum("htk->ht", weights) + TINY
    powers = np.vecdot(weights, kernels.three_point_sum(envelopes.real, 2) ** 2) / precision
    clarity = np.log1p(_capped(precision, powers, candidates) * powers).sum(axis=-1)
    clearest = candidates.argmax(clarity)

    chirps, carriers = _chirp_grid(knots.samples, knots.hop)
    total = precision[clearest, :, None]
    scores = power((weights[clearest] / total * envelopes[clearest]) @ carriers)
    scores *= total
    scores += constants.CLEAR_SCORE
    best = np.log(scores, out=scores).sum(axis=1).argmax(axis=1)
    return chirps[best] / candidates.orders[clearest, None]


@lru_cache(maxsize=4)
def _chirp_grid(samples: int, hop: int) -> tuple[Array, Array]:
    """Return (trials, 2) chirps, and the (knots, trials) conjugates of their carriers."""
    axes = [
        np.linspace(-limit, limit, constants.SEARCH_POINTS) * np.pi
        for limit in constants.SEARCH_HALF_CYCLES
    ]
    chirps = np.reshape(np.meshgrid(*axes), (2, -1))
    phases = _time_powers(samples, hop)[:, 1:3] @ chirps
    return chirps.T, np.exp(-1j * phases).astype(np.complex64)


def refine_chirps(
    chirps: Array, envelopes: Array, weights: Array, harmonics: Harmonics, knots: Knots
) -> Array:
    """Improve (p, q) by Gauss-Newton steps on the sum of the scores.

    Parameters
    ----------
    chirps : (lines, 2), in radians.
    envelopes, weights : (harmonics, traces, knots)
    harmonics : What their rows hold.
    knots : The grid of the envelopes.
    """
    tau_powers = _time_powers(knots.samples, knots.hop)
    orders = harmonics.orders[:, None]
    total = np.einsum("htk->ht", weights) + TINY
    # Lines far above a quiet background would overflow if the weights were not normalised.
    weighted = weights / total[..., None] * envelopes
    # The covariance of (τ, τ²), weighted by |z|. That keeps the steps short where the hum swells.
    moments = (np.abs(weighted) @ tau_powers).transpose(2, 0, 1).astype(float, order="C")
    covariance = np.array([moments[2:4], moments[3:5]])
    covariance -= moments[1:3, None] * moments[1:3] / (moments[0] + TINY)
    moving = np.ones((len(chirps), 1), bool)
    for _ in range(constants.NEWTON_STEPS):
        conjugate = chirp_carrier(chirps, harmonics, knots).conj().swapaxes(1, 2)
        sums = weighted @ (conjugate * tau_powers[:, :3])
        amplitudes = sums[..., 0].astype(complex)
        powers = power(amplitudes)
        precision = _capped(total, powers, harmonics) * (total * powers > constants.FAINT_SCORE)
        factors = precision * orders * amplitudes.conj()
        gradients = harmonics.sum((factors[:, None] @ sums)[:, 0, 1:].imag)
        curvatures = np.vecdot(covariance, np.abs(factors) * orders).transpose(2, 0, 1)
        steps = np.linalg.solve(harmonics.sum(curvatures) + _DAMPING, gradients[..., None])[..., 0]
        chirps = chirps + steps * moving
        moving &= np.vecdot(steps, gradients)[:, None] >= constants.NEWTON_TOLERANCE
        if not moving.any():
            break
    return chirps


def _capped(precision: Array, powers: Array, harmonics: Harmonics) -> Array:
    """Limit the (harmonics, traces) precision of amplitudes by each trace's strongest line.

    Otherwise a tone of no power, in a band of no noise, would set the frequency of them all.
    """
    strongest = harmonics.max(powers)[harmonics.lines]
    return precision / (1 + precision * strongest / constants.HIGHEST_SCORE)
