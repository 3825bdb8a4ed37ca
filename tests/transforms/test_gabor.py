"""The Gabor windows, and minimum phase."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from seisproc.transforms.gabor import GaborWindows, minimum_phase
from tests.helpers import noise


@given(st.integers(8, 300), st.integers(4, 90))
def test_the_windows_sum_to_one(samples, length):
    windows, data = GaborWindows(samples, length), noise(2, samples)
    assert np.allclose(windows.join(windows.split(data), 0), data, atol=1e-5)
    rows = noise(len(windows.centres), 3, seed=1)
    dense = np.stack([windows.join((windows.shapes * row[:, None])[None], 0)[0] for row in rows.T])
    assert np.allclose(windows.blend(rows), dense.T, atol=1e-5)


def test_minimum_phase_of_a_known_filter():
    spectrum = np.fft.rfft([1, -0.9, 0.4], 256)  # its zeros lie inside the unit circle
    assert np.allclose(minimum_phase(np.log(np.abs(spectrum))), np.angle(spectrum))
