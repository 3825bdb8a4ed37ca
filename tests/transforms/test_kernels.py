"""The quick forms of transforms and filters, each against a plain one."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage
from scipy.optimize import nnls

from seisproc.qc.injection.reflection_model import ShotContext, _DipScan
from seisproc.qc.leakage import correlations
from seisproc.synth.parts import ricker
from seisproc.transforms import kernels
from seisproc.transforms.resampling import decimated, interpolated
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


@given(st.integers(1, 24), st.integers(0, 999))
def test_nonnegative_least_squares_equals_scipys(count, seed):
    matrix = noise(count + 2, count, seed=seed)
    target = noise(count + 2, seed=seed + 1)
    assert np.allclose(kernels.nnls(matrix, target), nnls(matrix, target)[0])
