"""Burg's method, and prediction beyond a trace's ends."""

import numpy as np
import pytest
from scipy import signal

from seisproc.transforms.extrapolation import burg, extended
from tests.helpers import noise


def test_burg_finds_the_coefficients_of_an_autoregression():
    series = signal.lfilter([1], [1, 0, -1.2, 0, 0.7], noise(2, 20000))
    assert burg(series, 3, stride=2) == pytest.approx(np.tile([1.2, -0.7, 0], (2, 1)), abs=0.03)


@pytest.mark.parametrize("period", [12, 50])
def test_prediction_carries_tones_on_at_both_ends(period):
    phases = 2 * np.pi * np.arange(16 * period) / period
    whole = (np.sin(phases + 1) + 0.5 * np.sin(1.7 * phases) + 3)[None]
    assert extended(whole[:, period:-period], period, period) == pytest.approx(whole, abs=0.05)
