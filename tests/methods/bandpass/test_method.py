"""`bandpass`."""

import numpy as np
import pytest

import seisproc
from tests import sgy
from tests.helpers import noise, refusal

DATA = noise(12, 200).astype("f4")


@pytest.mark.parametrize("corners", [(5, 10, 80, 100), (0, 0, 20, 30), (1, 3, 40, 40.5)])
def test_bandpass_gives_the_trapezoids_wavelet_with_no_wrap_around(corners):
    def high_cut(low, high):  # two boxes, convolved
        return (low + high) * np.sinc((low + high) * t) * np.sinc((high - low) * t) * 0.002

    spike, t = np.full(300, 1e-20), (np.arange(300) - 295) * 0.002  # zeros would be a mute
    spike[295] = 1
    expected = high_cut(*corners[2:]) - high_cut(*corners[:2])
    found = seisproc.bandpass(spike, 0.002, corners=corners)
    assert np.abs(found - expected).max() < 1e-3 * expected.max()


def test_a_low_cut_and_its_high_cut_add_up_to_the_input():
    parts = (seisproc.bandpass(DATA, 0.004, corners=c) for c in [(0, 0, 8, 15), (8, 15, 999, 999)])
    assert np.allclose(sum(parts), DATA, atol=1e-5)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("bandpass in.sgy o.sgy", "needs --corners"),
        ("bandpass in.sgy o.sgy --corners 10,5,80,90", "lowest to the highest"),
        ("bandpass in.sgy o.sgy --corners 200,300,400,500", "Nyquist"),
    ],
)
def test_refusals(words, message):
    sgy.write("in.sgy", DATA)
    status, said = refusal(*words.split())
    assert status == 2 and message in said
