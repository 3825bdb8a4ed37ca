import numpy as np
import pytest

from seisproc.estimators.wild import wild_samples
from tests.helpers import noise
from tests.sampled import everywhere


def test_wild_samples_are_found_alone_or_in_a_run():
    data = noise(12, 300)
    data[2, 40] = -1e20
    data[5, 100:110] = 1e30
    data[7, 9] = 200  # a spike, which is the filters' own business
    assert np.array_equal(wild_samples(data, everywhere(data)), np.abs(data) > 1e10)


@pytest.mark.parametrize("background", [0, 1e-20, 1e-9 * noise(12, 900)])
def test_a_test_signal_is_not_wild(background):
    data = np.zeros((12, 900)) + background
    data[4, 400:421] += np.hanning(21)
    assert wild_samples(data, everywhere(data)) is None
