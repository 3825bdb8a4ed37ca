"""The quick forms of transforms and filters, each against a plain one."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

import seisproc
from seisproc.estimators.erratic.spikes import _convolved
from seisproc.estimators.noise.estimate import analyse_noise
from seisproc.qc.injection.reflection_model import ShotContext, _DipScan
from seisproc.qc.leakage import correlations
from seisproc.synth.models import make
from seisproc.synth.parts import filtered, ricker
from seisproc.transforms import kernels, wigner
from seisproc.transforms.localfk import LocalFK, extrapolate_traces
from seisproc.transforms.resampling import decimated, interpolated
from seisproc.transforms.steering import angles
from seisproc.transforms.stft import STFT, as_complex
from tests.helpers import noise, snr

AXES = st.integers(0, 2)


@pytest.mark.parametrize(("size", "highest"), [(10, 0.5), (48, 0.2), (128, 0.5), (200, 0.4)])
def test_planar_spectra_are_the_ffts(size, highest):
    data, time = noise(5, 333).astype("f4"), STFT(333, size, highest)
    spectra = STFT(333, size).spectra(data)[..., : time.bins]
    centred = (spectra * (-1) ** np.arange(time.bins)).swapaxes(1, 2)
    assert np.allclose(as_complex(time.planar_spectra(data)), centred, atol=1e-5)
    assert np.allclose(
        time.planar_traces(time.planar_spectra(data)), time.traces(spectra), atol=1e-5
    )


def test_wavenumbers_are_the_fft_across_the_continued_traces():
    patches = LocalFK((23, 100), 10, 16)
    spectra = patches.time.planar_spectra(ricker(np.arange(100) - np.arange(30, 53)[:, None], 0.1))
    rows = np.pad(as_complex(spectra), ((5, 7), (0, 0), (0, 0)))
    extrapolate_traces(rows[5:28], rows[4::-1])
    extrapolate_traces(rows[27:4:-1], rows[28:33])
    frames = np.array([rows[start : start + 10] for start in range(0, 30, 5)])
    wanted = np.fft.fft(frames * patches.lateral[0].window[:, None, None], axis=1, norm="ortho")
    assert np.allclose(as_complex(next(patches.strips(spectra))), wanted, atol=1e-5)


@given(AXES, st.sampled_from([4, 6, 20]))
def test_cover_is_the_mean_under_each_window(axis, size):
    values = noise(7, 12, 9).astype("f4")
    frames = STFT(values.shape[axis], size)
    for each in values, values > 0, values < 99:
        parts = np.moveaxis(frames.split(each, axis), axis + 1, -1)
        assert np.allclose(frames.cover(each, axis), parts @ frames.window**2 / size, atol=1e-6)


@given(AXES, st.integers(0, 20), st.integers(0, 20))
def test_running_sums_and_extremes_are_those_of_each_window(axis, before, after):
    values, widths = noise(6, 15, 9), [(0, 0)] * 3
    widths[axis] = before, after
    padded = np.pad(values, widths, constant_values=0.5)
    windows = np.lib.stride_tricks.sliding_window_view(padded, before + after + 1, axis)
    for combine in np.add, np.minimum, np.maximum:
        found = kernels.running(combine, values, before, after, axis, 0.5)
        assert np.allclose(found, combine.reduce(windows, axis=-1))


@given(AXES, st.sampled_from([(1, 2, 3), (5, 200, 4)]))
def test_smoothing_is_scipys(axis, shape):
    values = noise(*shape)
    for ours, theirs in [
        (kernels.uniform_filter1d(values, 5, axis), ndimage.uniform_filter1d(values, 5, axis)),
        (
            kernels.gaussian_filter1d(values, 1.5, axis),
            ndimage.gaussian_filter1d(values, 1.5, axis),
        ),
        (
            kernels.correlate1d(values, (1, 2, 4), axis, "constant"),
            ndimage.correlate1d(values, (1, 2, 4), axis, mode="constant"),
        ),
        (kernels.three_point_sum(values, axis), 3 * ndimage.uniform_filter1d(values, 3, axis)),
        (kernels.median_filter(values, 3), ndimage.median_filter(values, (3, 1, 1), mode="mirror")),
    ]:
        assert np.allclose(ours, theirs, atol=1e-5)


@pytest.mark.parametrize("count", [1, 2, 3, 7, 16, 30])
def test_the_network_ranks_as_a_sort_does(count):
    values = noise(count, 6000).round(1)
    for rank in {0, count // 4, count // 2, count - 1}:
        assert np.array_equal(kernels.order_statistic(values, rank), np.sort(values, axis=0)[rank])
    assert np.array_equal(kernels.median(values.T), np.median(values, axis=0))


@pytest.mark.parametrize("samples", [5, 32, 101])
def test_the_banded_product_is_a_convolution(samples):
    data, kernel = noise(3, samples), np.hanning(17)
    wanted = ndimage.convolve1d(data, kernel, mode="constant")
    assert np.allclose(_convolved(data, kernel), wanted, atol=1e-5)


@pytest.mark.parametrize("lags", [2, 5, 20])
def test_the_series_for_the_peak_agrees_with_newtons_method(lags):
    phases = (0.35 * noise(lags, 500)).astype("f4")
    exact = wigner.peak(phases, np.ones_like(phases))
    linear = np.abs(wigner.first_estimate(phases) - exact).std()
    assert np.abs(wigner.peak(phases) - exact).std() < 0.1 * linear


@pytest.mark.parametrize("scale", [1e-20, 1, 1e20])
def test_angles_are_numpys(scale):
    axes = [[0, 0, 0, 1, -1], [0, 1, -1, 0, 0]]
    imaginary, real = (scale * np.hstack([noise(2, 5000), axes])).astype("f4")
    assert np.abs(angles(imaginary, real) - np.arctan2(imaginary, real)).max() < 2e-5


def test_the_scan_of_all_dips_equals_one_dip_at_a_time():
    scan = _DipScan(noise(40, 300).astype("f4"), 12, ShotContext())
    dips, weights = np.linspace(-5, 5, 7), scan.mean
    each = [(scan._along(np.full((1, 1, 1), dip)) * weights).sum(axis=2) for dip in dips]
    assert np.allclose(scan._summed_along(dips, weights), each, rtol=1e-4)


def test_a_narrow_band_survives_decimation():
    data = ricker(np.arange(301) - np.array([[100], [177.3]]), 0.04).astype("f4")
    assert np.allclose(decimated(data, 3), data[:, ::3], atol=1e-3)
    assert snr(data, interpolated(decimated(data, 3), 3, 301)) > 60


def test_chance_is_the_correlation_with_the_reversed_trace():
    first, second = noise(2, 5, 200)
    lags, found, chance = correlations(first, second)
    wanted = np.correlate(second[0], first[0], "full")[199 + lags]
    assert np.allclose(found[0] * np.linalg.norm(first[0]) * np.linalg.norm(second[0]), wanted)
    assert chance == pytest.approx(np.median(correlations(first, second[:, ::-1])[1].max(axis=1)))


LAYERS = make("folded", traces=48, samples=600, noise="white")
TIMES = np.arange(600) * LAYERS.dt


def test_the_band_ends_above_the_signal_and_takes_in_a_small_event_of_high_frequency():
    def highest(data):
        return analyse_noise((data / data.std()).astype("f4"), data != 0).band.highest / LAYERS.dt

    event = 5 * LAYERS.clean.std() * ricker(TIMES - 0.3, 170) * (np.arange(48)[:, None] < 30)
    assert 60 < highest(LAYERS.data) < 130 and highest(LAYERS.data + event) > 170


@pytest.mark.parametrize("function", [seisproc.surelet, seisproc.rtfpf])
def test_a_weak_clean_signal_above_the_band_is_kept(function):
    """Beside strong noise of low frequency, it is a thousandth of the energy."""
    strong = filtered(noise(48, 600), LAYERS.dt, [3, 8, 40, 50], [0, 1, 1, 0])
    weak = 0.05 * np.sin(2 * np.pi * 200 * TIMES) * np.hanning(600) * np.ones((48, 1))
    data = LAYERS.clean / LAYERS.clean.std() + strong / strong.std()
    change = function(data + 2 * weak, LAYERS.dt) - function(data, LAYERS.dt)
    assert np.vdot(change, weak) / np.vdot(weak, weak) == pytest.approx(2, rel=0.1)
