"""Whittaker's smoother."""

import numpy as np

from seisproc.transforms import whittaker
from tests.helpers import noise


def test_the_smoother_equals_a_dense_solve():
    count, cutoff = 30, 0.05
    series = np.sin(np.arange(count) / 4) * (2 + 1j) + 0.1 * noise(2, count)
    weights = 50 + 50 * np.abs(noise(2, count, seed=1))
    first, second = (np.diff(np.eye(count), n, axis=0) for n in (1, 2))
    penalty = second.T @ second + first.T @ first / count**2
    curves, gains = whittaker.smooth(series, weights, np.array([cutoff]))
    for row, curve, weight in zip(series, curves, weights, strict=True):
        system = np.diag(weight) + weight.mean() / (2 * np.pi * cutoff) ** 4 * penalty
        assert np.allclose(curve, np.linalg.solve(system, weight * row))
    assert (gains > 100).all()
    assert not whittaker.smooth(np.ones((1, count), complex), weights[:1], np.array([cutoff]))[
        1
    ].any()


def test_a_row_that_cannot_be_solved_leaves_the_others_their_cutoffs():
    series = np.sin(np.arange(30) / 4) * (2 + 1j) + 0.1 * noise(2, 30)
    weights = np.full((2, 30), 100.0)
    weights[1, 0] = -2800  # so that its system is not positive definite
    cutoffs = np.array([0.02, 0.1])
    curves, gains = whittaker.smooth(series, weights, cutoffs)
    alone, gain = whittaker.smooth(series[:1], weights[:1], cutoffs)
    assert np.array_equal(curves[0], alone[0])
    assert gains[0] == gain[0] > 100
    assert gains[1] == 0
