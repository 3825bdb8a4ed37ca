"""The convolution operators, against dense forms."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from seisproc.transforms.convolution import Nonstationary, Stationary
from tests.helpers import noise
from tests.transforms.dense import dense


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
    for damping in 2.0, 0.01:
        expected = np.linalg.solve(matrix @ matrix.T + damping * np.eye(samples), traces.T).T
        solved = operator.data_inverse(damping)(data.copy())
        assert np.allclose(operator.data_traces(solved), expected, atol=2e-3 / damping)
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
