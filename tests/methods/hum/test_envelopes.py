"""The varying envelopes of a line."""

import numpy as np
import pytest

from seisproc.methods.hum.envelopes import spectral_excess


def test_interpolation_adds_nothing_in_a_mute_of_most_of_the_trace():
    weights = (np.arange(40) >= 25).astype(np.float32)[None]
    excess = spectral_excess(np.full((1, 40), 9, np.complex64), weights, 0.1)
    assert not excess[0, :25].any() and excess[0, 28:37].real == pytest.approx(9, abs=2)
