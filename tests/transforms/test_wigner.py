"""The peak filter and the lines along which it runs."""

import ctypes
import os

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from seisproc.transforms import wigner
from tests.helpers import noise


def brute_force(series, window, smoothing):
    """The peak of the distribution of z itself, by a long FFT; the ends are left out."""
    low = series.min()
    high = series.max()
    scaled = 0.1 + 0.3 * (series - low) / (high - low)
    z = np.exp(2j * np.pi * np.append(0, np.cumsum((scaled[1:] + scaled[:-1]) / 2)))
    lags = np.arange(window) - window // 2
    reach = window // 2 + smoothing // 2
    peaks = []
    for n in range(reach, len(series) - reach):
        kernel = np.zeros(1 << 15, complex)
        for u in range(n - smoothing // 2, n + smoothing // 2 + 1):
            kernel[lags] += z[u + lags] * z[u - lags].conj()
        peaks.append(np.fft.fft(kernel).real.argmax() / len(kernel) / 2)
    return low + (np.array(peaks) - 0.1) / 0.3 * (high - low), slice(reach, -reach)


@pytest.mark.parametrize(("window", "smoothing"), [(3, 1), (9, 1), (31, 1), (11, 5)])
@pytest.mark.parametrize(
    "series", [noise(120), np.sign(np.sin(np.arange(120) / 3))], ids=["noise", "square"]
)
def test_the_fast_peak_is_that_of_the_whole_distribution(series, window, smoothing):
    expected, inside = brute_force(series, window, smoothing)
    found = wigner.peak_filter(series[None], window, smoothing=smoothing)[0, inside]
    assert np.allclose(found, expected, atol=3e-3)


def test_the_peak_is_not_a_linear_smoother():
    series = np.sign(np.sin(np.arange(120) / 3))
    linear = np.convolve(series, wigner.kernel(15), "same")
    assert np.abs(wigner.peak_filter(series[None], 31)[0] - linear)[15:-15].max() > 0.03


@given(st.sampled_from([3, 7, 21]), st.integers(21, 60), st.sampled_from([1, 3]))
def test_a_ramp_passes_unbiased_and_unshifted(window, samples, smoothing):
    ramp = np.linspace(-3, 5, samples)[None]
    assert np.allclose(wigner.peak_filter(ramp, window, smoothing=smoothing), ramp, atol=1e-4)


def test_the_kernel_is_the_response_to_a_small_impulse():
    taps = np.eye(11, dtype="f4") * 1e-3
    phases = wigner.lag_phases(taps[5:] + taps[5::-1])
    assert np.allclose(wigner.peak(phases) / 1e-3, wigner.kernel(5), atol=1e-5)


@pytest.mark.skipif(os.name != "posix", reason="calls the C library")
@pytest.mark.parametrize("columns", [1, 2, 3, 7])
def test_five_lags_raise_no_warning_whatever_lies_on_the_stack(columns):
    class Litter(ctypes.Structure):
        _fields_ = [("words", ctypes.c_uint32 * 20_000)]

    signalling_nans = Litter((0x7FA00000,) * 20_000)
    phases = np.asfortranarray(np.outer(0.4 * np.pi * np.arange(1, 6), np.ones(columns)), "f4")
    ctypes.CDLL(None).getpid(signalling_nans)  # an argument by value is copied to the stack
    assert wigner.peak(phases) == pytest.approx(0.1)


@pytest.mark.parametrize("lags", [2, 5, 20])
def test_the_series_for_the_peak_agrees_with_newtons_method(lags):
    phases = (0.35 * noise(lags, 500)).astype("f4")
    exact = wigner.peak(phases, np.ones_like(phases))
    linear = np.abs(wigner.first_estimate(phases) - exact).std()
    assert np.abs(wigner.peak(phases) - exact).std() < 0.1 * linear
