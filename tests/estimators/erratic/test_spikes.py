import numpy as np
import pytest
from scipy import ndimage

from seisproc.estimators.erratic.spikes import _convolve, find_spikes
from tests.helpers import noise
from tests.records import in_band, layers


def test_spikes_are_found_with_their_heights_and_a_spiky_event_is_not():
    data = (layers() + 0.05 * in_band()).astype("f4")
    data[:, 250] += 30
    places = [3, 17, 40], [100, 499, 7]
    data[places] += [25, -40, 60]
    rows, columns, heights = find_spikes(data, np.ones(data.shape, bool), 11)
    assert (rows.tolist(), columns.tolist()) == places
    assert heights == pytest.approx([25, -40, 60], abs=1)


@pytest.mark.parametrize("samples", [5, 32, 101])
def test_the_banded_product_is_a_convolution(samples):
    data = noise(3, samples)
    kernel = np.hanning(17)
    wanted = ndimage.convolve1d(data, kernel, mode="constant")
    assert np.allclose(_convolve(data, kernel), wanted, atol=1e-5)
