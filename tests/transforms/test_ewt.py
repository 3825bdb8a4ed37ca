"""The EWT's Meyer filters."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from seisproc.transforms.ewt import MeyerBank


@given(st.sets(st.integers(1, 499), max_size=9), st.integers(5, 300), st.booleans())
def test_the_squares_of_the_filters_sum_to_one(places, count, one_gamma):
    bank = MeyerBank(np.array([sorted(places)]) / 1000, np.arange(count) / (2 * count), one_gamma)
    total = np.zeros(count)
    for band in range(bank.count):
        assert bank.squared(band).min(initial=0) > -1e-5
        total[bank.support(band)] += bank.squared(band)[0]
    assert np.allclose(total, 1, atol=1e-5)


def test_a_transition_is_meyers():
    bank = MeyerBank(np.array([[0.1, 0.15]]), np.array([0.09]), one_gamma=True)  # γ is 0.2
    beta = np.polyval([-20, 70, -84, 35, 0, 0, 0, 0], 0.25)
    assert bank.squared(0)[0, 0] == pytest.approx(np.cos(np.pi / 2 * beta) ** 2, abs=1e-3)
