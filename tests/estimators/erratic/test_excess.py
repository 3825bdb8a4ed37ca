import numpy as np
from scipy.ndimage import grey_opening

from seisproc.estimators.erratic.excess import _opening
from tests.helpers import noise


def test_the_opening_is_scipys():
    values = noise(30, 4, 2)
    wanted = grey_opening(values, (5, 1, 1), mode="constant", cval=-np.inf)
    assert np.array_equal(_opening(values, 5), wanted)
