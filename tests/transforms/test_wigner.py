"""The peak filter and the lines along which it runs."""

import ctypes
import os

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from seisproc.synth.parts import ricker
from seisproc.transforms import wigner
from seisproc.transforms.radial import Fan, Parallel, resample
from seisproc.transforms.steering import Paths, local_dips
from tests.helpers import noise, snr


def brute_force(series, window, smoothing):
    """The peak of the distribution of z itself, by a long FFT; the ends are left out."""
    low, high = series.min(), series.max()
    scaled = 0.1 + 0.3 * (series - low) / (high - low)
    z = np.exp(2j * np.pi * np.append(0, np.cumsum((scaled[1:] + scaled[:-1]) / 2)))
    lags, reach = np.arange(window) - window // 2, window // 2 + smoothing // 2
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


@given(st.integers(2, 30), st.sampled_from([1, 2, 5, 0.5, 0.25]))
def test_parallel_lines_round_trip_exactly_on_their_lattice(traces, ratio):
    data, lines = noise(traces, 9), Parallel(4.0 * np.arange(traces) + 20, 4 / ratio)
    assert np.array_equal(lines.inverse(lines.forward(data)), data)


@pytest.mark.parametrize("exponent", [1, 4, np.inf])
def test_the_fan_round_trips_smooth_data(exponent):
    data = ricker(np.arange(200) - 120 - 0.3 * np.arange(40)[:, None], 0.03)
    fan = Fan(np.arange(40.0) - 10, np.arange(1, 201.0), exponent)
    assert len(fan.velocities) >= 240 and snr(data, fan.inverse(fan.forward(data))) > 30


def test_the_three_interpolations():
    values, known = np.array([[0.0], [1.0]]), np.array([0.0, 1.0])
    found = [resample(values, known, np.array([0.25]), e)[0, 0] for e in (1, 4, np.inf)]
    assert found == pytest.approx([0.25, 1 / 82, 0])


def test_paths_follow_a_curved_event():
    arrival = 60 + (np.arange(60) - 30) ** 2 / 40
    data = ricker(np.arange(150) - arrival[:, None], 0.05).astype("f4")
    dips = local_dips(data, 20, 3)
    assert dips[45, 66] == pytest.approx(0.75, abs=0.03)
    paths = Paths(dips, 20, 12)
    *_, sides = paths.follow(paths.table(data, np.ones(data.shape, bool)), slice(30, 31), 12)
    assert min(snr(data[30], np.nan_to_num(paths.in_traces(side)[0])) for side in sides) > 17


@pytest.mark.skipif(os.name != "posix", reason="calls the C library")
@pytest.mark.parametrize("columns", [1, 2, 3, 7])
def test_five_lags_raise_no_warning_whatever_lies_on_the_stack(columns):
    class Litter(ctypes.Structure):
        _fields_ = [("words", ctypes.c_uint32 * 20_000)]

    signalling_nans = Litter((0x7FA00000,) * 20_000)
    phases = np.asfortranarray(np.outer(0.4 * np.pi * np.arange(1, 6), np.ones(columns)), "f4")
    ctypes.CDLL(None).getpid(signalling_nans)  # an argument by value is copied to the stack
    assert wigner.peak(phases) == pytest.approx(0.1)
