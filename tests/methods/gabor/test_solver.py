"""The Gabor windows, the operators and the solver, against dense forms."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import nnls

from seisproc.synth.parts import absorbed_wavelets
from seisproc.transforms import kernels
from seisproc.transforms.admm import Objective, Solver
from seisproc.transforms.convolution import Nonstationary, Stationary
from seisproc.transforms.gabor import GaborWindows, minimum_phase
from tests.helpers import noise


@given(st.integers(8, 300), st.integers(4, 90))
def test_the_windows_sum_to_one(samples, length):
    windows, data = GaborWindows(samples, length), noise(2, samples)
    assert np.allclose(windows.join(windows.split(data), 0), data, atol=1e-5)
    rows = noise(len(windows.centres), 3, seed=1)
    dense = np.stack([windows.join((windows.shapes * row[:, None])[None], 0)[0] for row in rows.T])
    assert np.allclose(windows.blend(rows), dense.T, atol=1e-5)


def test_minimum_phase_of_a_known_filter():
    spectrum = np.fft.rfft([1, -0.9, 0.4], 256)  # its zeros lie inside the unit circle
    assert np.allclose(minimum_phase(np.log(np.abs(spectrum))), np.angle(spectrum))


def dense(wavelets, lead, weights):
    samples, length = wavelets.shape
    matrix = np.zeros((samples + length, samples))
    for time, wavelet in enumerate(wavelets):
        matrix[time : time + length, time] = wavelet
    return matrix[lead : lead + samples] * weights[:, None]


@given(st.integers(5, 90), st.sampled_from([(16, 0), (20, 0), (32, 16)]))
def test_the_banded_operator_equals_its_matrix_adjoint_and_inverse(samples, shape):
    wavelets, weights = noise(samples, shape[0]), 1 + noise(samples, seed=1) ** 2 / 4
    operator, matrix = (
        Nonstationary(wavelets, shape[1], weights),
        dense(wavelets, shape[1], weights),
    )
    traces = noise(3, samples, seed=2).astype("f4")
    model = operator.adjoint(data := operator.as_data(traces))
    found = operator.model_traces(model)
    assert np.allclose(found, traces @ matrix, atol=1e-3)
    assert np.allclose(operator.data_traces(operator.forward(model)), found @ matrix.T, atol=1e-2)
    assert np.vdot(operator.forward(model), data) == pytest.approx(np.vdot(model, model), rel=1e-4)
    expected = np.linalg.solve(matrix.T @ matrix + 2 * np.eye(samples), found.T).T
    assert np.allclose(
        operator.model_traces(operator.inverse(2.0)(model.copy())), expected, atol=1e-3
    )
    dampings = np.geomspace(0.01, 5, samples)  # so slight as to need double precision
    expected = np.linalg.solve(matrix.T @ matrix + np.diag(dampings), found.T).T
    solved = operator.inverse(operator.as_model(dampings))(model)
    assert np.allclose(operator.model_traces(solved), expected, atol=1e-2)


def test_the_stationary_operator_passes_the_adjoint_test():
    operator = Stationary(np.fft.rfft(noise(3, 32)))
    model, data = noise(2, 3, 32, seed=1), noise(2, 3, 32, seed=2)
    assert np.vdot(operator.forward(model), data) == pytest.approx(
        np.vdot(model, operator.adjoint(data))
    )


def reweighted_least_squares(matrix, data, objective):
    model = np.linalg.solve(matrix.T @ matrix + np.eye(len(data)), matrix.T @ data)
    for floor in np.geomspace(1e-2, 1e-7, 400):
        rows, columns = (
            0.5 / np.maximum(np.abs(x), floor) if one else np.ones_like(x)
            for x, one in ((data - matrix @ model, objective.spiky), (model, objective.sparse))
        )
        weighted = matrix.T * rows
        model = np.linalg.solve(
            weighted @ matrix + objective.weight * np.diag(columns), weighted @ data
        )
    return model


@pytest.mark.parametrize("form", ["projected", "classic"])
@pytest.mark.parametrize(
    "objective",
    [
        Objective(False, False, 0.01),
        Objective(False, True, 0.1),
        Objective(True, False, 0.05),
        Objective(True, True, 0.8),
    ],
    ids=str,
)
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


@given(st.integers(1, 24), st.integers(0, 999))
def test_nonnegative_least_squares_equals_scipys(count, seed):
    matrix, target = noise(count + 2, count, seed=seed), noise(count + 2, seed=seed + 1)
    assert np.allclose(kernels.nnls(matrix, target), nnls(matrix, target)[0])
