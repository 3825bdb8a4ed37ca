"""The quick forms of library functions, each against the library's."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage
from scipy.optimize import nnls

from seisproc.transforms import kernels
from tests.helpers import noise

AXES = st.integers(0, 2)


@given(AXES, st.integers(0, 20), st.integers(0, 20))
def test_running_sums_and_extremes_are_those_of_each_window(axis, before, after):
    values, widths = noise(6, 15, 9), [(0, 0)] * 3
    widths[axis] = before, after
    padded = np.pad(values, widths, constant_values=0.5)
    windows = np.lib.stride_tricks.sliding_window_view(padded, before + after + 1, axis)
    for combine in np.add, np.minimum, np.maximum:
        found = kernels.running(combine, values, before, after, axis, 0.5)
        assert np.allclose(found, combine.reduce(windows, axis=-1))


def test_a_running_sum_of_more_lines_than_are_taken_at_once():
    values = noise(70, 1000)
    expected = 5 * ndimage.uniform_filter1d(values, 5, mode="constant")
    assert np.allclose(kernels.running(np.add, values, 2, 2, 1), expected)


@given(st.integers(1, 40), st.integers(1, 12))
def test_block_sums_are_numpys(points, size):
    first, second = noise(2, 3, points)
    expected = np.add.reduceat(first * second, range(0, points, size), axis=1)
    assert np.allclose(kernels.block_sums(first, second, size), expected)


@given(st.integers(1, 40), st.integers(1, 7), st.integers(1, 4))
def test_window_sums_are_every_hopth_value_of_a_correlation(points, hop, parts):
    values = noise(2, points)
    window = noise(hop, parts, seed=1).astype("f4")
    expected = [np.correlate(row, window.T.ravel(), "full")[hop - 1 :: hop] for row in values]
    assert np.allclose(kernels.window_sums(values, window), expected, atol=1e-5)


@given(AXES, st.sampled_from([(1, 2, 3), (5, 400, 4)]))
def test_smoothing_is_scipys(axis, shape):
    values = noise(*shape)
    for ours, theirs in [
        (kernels.uniform_filter1d(values, 5, axis), ndimage.uniform_filter1d(values, 5, axis)),
        (
            kernels.gaussian_filter1d(values, 1.5, axis),
            ndimage.gaussian_filter1d(values, 1.5, axis),
        ),
        (
            kernels.correlate1d(values, (1, 2, 4), axis, "constant"),
            ndimage.correlate1d(values, (1, 2, 4), axis, mode="constant"),
        ),
        (
            kernels.stacked_correlate1d(values, (1, 2, 4), "constant"),
            ndimage.correlate1d(values, (1, 2, 4), mode="constant"),
        ),
        (kernels.three_point_sum(values, axis), 3 * ndimage.uniform_filter1d(values, 3, axis)),
        (kernels.median_filter(values, 3), ndimage.median_filter(values, (3, 1, 1), mode="mirror")),
    ]:
        assert np.allclose(ours, theirs, atol=1e-5)


@pytest.mark.parametrize("count", [1, 2, 3, 7, 16, 30])
def test_the_network_ranks_as_a_sort_does(count):
    values = noise(count, 6000).round(1)
    for rank in {0, count // 4, count // 2, count - 1}:
        assert np.array_equal(kernels.order_statistic(values, rank), np.sort(values, axis=0)[rank])
    assert np.array_equal(kernels.median(values.T), np.median(values, axis=0))


@given(st.integers(1, 24), st.integers(0, 999))
def test_nonnegative_least_squares_equals_scipys(count, seed):
    matrix = noise(count + 2, count, seed=seed)
    target = noise(count + 2, seed=seed + 1)
    expected = nnls(matrix, target)[0]
    for guess in None, expected > 0, expected == 0:
        assert np.allclose(kernels.nnls(matrix, target, guess), expected)
