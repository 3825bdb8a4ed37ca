"""Figures with no clean reference.

Let x̃ be the best estimate of the signal that the input allows, by SURE-LET with the shared noise
model. Were it the mean of x given y, any output x̂ would have Σx̂x = Σx̂x̃ and an error of
Σ(x̂ - x̃)² + e, where e is x̃'s own. That is measured by adding simulated noise to x̃ and estimating
it again. The filter under test is never run, so other tools' outputs are judged alike.
"""

import numpy as np

from seisproc.arrays import Array
from seisproc.estimators.noise.balance import balance
from seisproc.estimators.noise.estimate import Analysis, analyse, can_analyse
from seisproc.geometry.gather import Gather
from seisproc.methods.surelet.multi import denoise
from seisproc.qc.figures import Energies, dot

# Both measured on synthetic sections; docs/qc.md gives the errors that remain.
_UNSEEN = 1.3  # x̃ has lost its weakest events, so it is easier to estimate than x
_SHARED = 0.5  # of x̃'s error, which a filter that differs from it has too
_LEAST_COHERENT = 0.02


def _best(data: Array, live: Array) -> tuple[Array, Analysis]:
    analysis = analyse(data, live)
    return denoise(balance(data, live, analysis))[0] * live, analysis


def estimate(gather: Gather, output: Array) -> Energies | None:
    """None if the traces are too few, or share too little, to tell signal from noise."""
    data, live = gather.data * gather.live, gather.live
    if not can_analyse(live):
        return None
    signal, analysis = _best(data, live)
    simulated = analysis.noise.draw(np.random.default_rng(0)) * analysis.corrections.gains * live
    if dot(signal, signal) < _LEAST_COHERENT * dot(data, data):
        return None
    miss = _best(signal + simulated, live)[0] - signal
    own_error = _UNSEEN * dot(miss, miss)
    # The first is too low and the second too high when the noise is strong.
    energy = float(np.sqrt((dot(signal, signal) + own_error) * max(dot(data, signal), 1e-30)))
    apart = output * live - signal
    kept = dot(output * live, signal) / max(energy, dot(data, signal) / 1.02)
    bias = (kept - 1) * energy
    error = max(dot(apart, apart) + _SHARED * own_error, own_error, bias**2 / energy)
    noise = dot(data - signal, data - signal) + _SHARED * own_error
    if np.array_equal(output * live, data):
        return Energies(energy, noise, noise, 0.0)
    return Energies(energy, noise, error, bias)
