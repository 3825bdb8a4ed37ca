"""The solver, against reweighted least squares."""

import numpy as np
import pytest

from seisproc.synth.parts import absorbed_wavelets
from seisproc.transforms.admm import Solver
from seisproc.transforms.convolution import Nonstationary, Stationary
from tests.helpers import noise
from tests.transforms.dense import OBJECTIVES, dense, reweighted_least_squares


@pytest.mark.parametrize("form", ["projected", "classic"])
@pytest.mark.parametrize("objective", OBJECTIVES, ids=str)
def test_the_solver_reaches_the_minimum_of_reweighted_least_squares(objective, form):
    samples = 96
    wavelets = absorbed_wavelets(np.arange(samples) * 0.002, 0.002, 40, 40)[:, :32]
    wavelets /= np.linalg.norm(wavelets, axis=1, keepdims=True)
    if form == "projected":
        operator, matrix = (
            Nonstationary(wavelets, 0, np.ones(samples)),
            dense(wavelets, 0, np.ones(samples)),
        )
        pack, unpack = operator.as_data, operator.model_traces
    else:
        operator = Stationary(np.fft.rfft(wavelets[0], samples))
        matrix = np.stack(
            [np.roll(np.pad(wavelets[0], (0, 64)), n) for n in range(samples)], axis=1
        )
        pack = unpack = np.asarray
    data = matrix @ (4 * noise(samples) * (np.arange(samples) % 9 == 2)) + 0.05 * noise(
        samples, seed=1
    )
    data[[30, 71]] += 5
    model, _, converged = Solver(operator, objective, 0.1, 1.0).solve(
        pack(data[None].astype("f4")), 1e-6, 4000
    )
    fast, plain = unpack(model)[0], reweighted_least_squares(matrix, data, objective)
    values = [objective.value(data - matrix @ x, x) for x in (fast, plain)]
    assert converged and values[0] == pytest.approx(values[1], rel=1e-3)
