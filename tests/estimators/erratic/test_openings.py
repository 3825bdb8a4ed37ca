import numpy as np
from scipy.ndimage import grey_opening

from seisproc.estimators.erratic.openings import opening
from tests.helpers import noise


def test_the_opening_is_scipys():
    values = noise(30, 4, 2)
    wanted = grey_opening(values, (5, 1, 1), mode="constant", cval=-np.inf)
    assert np.array_equal(opening(values, 5), wanted)


def test_an_opening_with_gaps_is_the_best_rank_of_the_windows_that_hold_a_row():
    values = noise(20, 3)
    ranks = [np.sort(values[start : start + 7], axis=0)[2] for start in range(14)]
    wanted = [np.max(ranks[max(row - 6, 0) : row + 1], axis=0) for row in range(20)]
    assert np.array_equal(opening(values, 5, 2), wanted)
