import numpy as np
import pytest

from seisproc.transforms.smoothing import interpolate, quantile_where
from tests.helpers import noise


@pytest.mark.parametrize("axis", [0, 1, -1])
def test_interpolation_is_numpys_along_any_axis(axis):
    values = noise(5, 6, 7)
    places = np.array([-1, 0, 0.25, 3.5, 4, 9])
    wanted = np.apply_along_axis(lambda row: np.interp(places, range(len(row)), row), axis, values)
    assert np.allclose(interpolate(values, places, axis), wanted)


def test_a_quantile_counts_only_the_valid_values():
    values = noise(30, 8)
    valid = noise(30, 8, seed=1) > 0
    wanted = np.nanquantile(np.where(valid, values, np.nan), 0.31, axis=0, method="nearest")
    assert np.array_equal(quantile_where(values, valid, 0.31), wanted)
    assert np.isinf(quantile_where(values, valid & False, 0.5)).all()
