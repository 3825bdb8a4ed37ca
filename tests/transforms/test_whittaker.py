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
