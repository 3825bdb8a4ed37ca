import numpy as np
import pytest
from scipy import fft

from seisproc.synth.parts import ricker
from seisproc.transforms.resampling import decimated, interpolated
from tests.helpers import noise, snr


def test_a_narrow_band_survives_decimation():
    data = ricker(np.arange(301) - np.array([[100], [177.3]]), 0.04).astype("f4")
    assert np.allclose(decimated(data, 3), data[:, ::3], atol=1e-3)
    assert snr(data, interpolated(decimated(data, 3), 3, 301)) > 60


def test_decimation_keeps_white_noise_white_and_interpolation_passes_through_the_samples():
    coarse = decimated(noise(400, 2048).astype("f4"), 4)
    spectrum = (np.abs(fft.rfft(coarse)) ** 2).mean(axis=0) / 512
    bands = [band.mean() for band in np.array_split(spectrum, 16)]
    assert bands == pytest.approx([0.25] * 16, rel=0.05)
    assert np.allclose(interpolated(coarse, 4, 2048)[:, ::4], coarse, atol=1e-5)
