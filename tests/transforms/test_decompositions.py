"""EWT, its boundary rules, VMD and EMD, against plain forms."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal
from scipy.interpolate import CubicSpline

from seisproc.transforms import boundaries, emd
from seisproc.transforms.bandpass import Mirrored, Zoom
from seisproc.transforms.ewt import MeyerBank
from seisproc.transforms.vmd import vmd
from tests.helpers import noise, snr

BINS = np.arange(160)
HUMPS = sum(h * np.exp(-0.5 * ((BINS - c) / 7) ** 2) for c, h in [(25, 1), (70, 0.7), (125, 0.9)])
TIMES = np.arange(600)
TONES = np.stack([np.cos(2 * np.pi * 0.02 * TIMES), 0.7 * np.cos(2 * np.pi * 0.11 * TIMES)])


@given(st.sets(st.integers(1, 499), max_size=9), st.integers(5, 300), st.booleans())
def test_the_squares_of_the_filters_sum_to_one(places, count, one_gamma):
    bank = MeyerBank(np.array([sorted(places)]) / 1000, np.arange(count) / (2 * count), one_gamma)
    total = np.zeros(count)
    for band in range(bank.count):
        assert bank.squared(band).min(initial=0) > -1e-5
        total[bank.support(band)] += bank.squared(band)[0]
    assert np.allclose(total, 1, atol=1e-5)


def test_a_transition_is_meyers():
    bank = MeyerBank(np.array([[0.1, 0.15]]), np.array([0.09]), one_gamma=True)  # γ is 0.2
    beta = np.polyval([-20, 70, -84, 35, 0, 0, 0, 0], 0.25)
    assert bank.squared(0)[0, 0] == pytest.approx(np.cos(np.pi / 2 * beta) ** 2, abs=1e-3)


@pytest.mark.parametrize("samples", [240, 243])
@pytest.mark.parametrize("span", [slice(0, 240), slice(30, 70), slice(200, 240)])
def test_a_zoomed_amplitude_equals_that_of_scipys_analytic_signal(samples, span):
    mirrored = Mirrored(noise(2, samples).astype("f4"))
    gains = np.hanning(span.stop - span.start).astype("f4")
    band = mirrored.real(span, gains)
    expected = np.abs(signal.hilbert(np.hstack([band, band[:, ::-1]])))[:, :samples]
    zoom = Zoom(mirrored, span)
    assert np.allclose(zoom.amplitude(zoom.signal(span, gains)), expected, atol=1e-4)
    assert np.allclose(mirrored.amplitude(span, gains), expected, atol=1e-4)


def test_each_rule_cuts_between_three_humps():
    rough = HUMPS + 0.01 * np.abs(noise(160))
    smooth = boundaries.regularised(rough, "gaussian")
    assert boundaries.midway_between_maxima(HUMPS, 3).tolist() == [47.5, 97.5]
    for found in (
        boundaries.lowest_between_maxima(smooth, 3, rough),
        boundaries.lowest_near(smooth, np.array([40, 105])),
        boundaries.longest_lived(rough, 3),
    ):
        assert found == pytest.approx([48, 97], abs=8)
    automatic = boundaries.outliving_otsu(rough, 12)
    assert 2 <= len(automatic) < len(boundaries.local_maxima(-rough)) / 2


@pytest.mark.parametrize("trend", ["power-law", "polynomial", "morphological", "top-hat"])
def test_removing_the_trend_lets_a_weak_peak_stand_highest(trend):
    spectrum = 30 / np.sqrt(BINS + 9) + 3 * np.exp(-0.5 * ((BINS - 100) / 2) ** 2)
    assert spectrum.argmax() == 0 and boundaries.detrended(spectrum, trend).argmax() == 100


def test_vmd_equals_the_plain_iteration():
    trace, alpha, centres = TONES.sum(axis=0) + 0.1 * noise(600), 500, np.array([0.05, 0.2])
    found, found_centres = vmd(trace[None], centres, alpha, 0, 40)
    spectrum, omega = np.fft.rfft(np.append(trace, trace[::-1])), np.fft.rfftfreq(1200)
    modes = np.zeros((2, len(omega)), complex)
    for _ in range(40):
        for k in 0, 1:
            modes[k] = (spectrum - modes[1 - k]) / (1 + 2 * alpha * (omega - centres[k]) ** 2)
            centres[k] = np.average(omega, weights=np.abs(modes[k]) ** 2)
    assert np.allclose(found[:, 0], np.fft.irfft(modes)[:, :600], atol=1e-3)
    assert found_centres[0] == pytest.approx([0.02, 0.11], abs=1e-3)


def test_the_batched_splines_equal_scipys():
    values, knots = noise(5, 80).astype("f4"), noise(5, 80, seed=1) > 0.7
    knots[0], knots[:, [0, -1]] = False, True
    for row, where, curve in zip(values, knots, emd.spline_through(values, knots), strict=True):
        expected = CubicSpline(np.flatnonzero(where), row[where], bc_type="natural")(np.arange(80))
        assert np.allclose(curve, expected, atol=1e-3)


def test_emd_parts_two_tones():
    modes = emd.emd(TONES.sum(axis=0)[None], 3)[:, 0, 50:-50]
    assert snr(TONES[1, 50:-50], modes[0]) > 20 and snr(TONES[0, 50:-50], modes[1]) > 20
