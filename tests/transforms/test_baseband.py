"""Complex demodulation."""

import numpy as np
import pytest
from scipy.interpolate import BSpline

from seisproc.transforms.baseband import Baseband, Knots
from tests.helpers import noise


@pytest.mark.parametrize("samples", [300, 311])
def test_baseband_synthesis_is_the_adjoint_of_analysis_and_gives_pure_tones(samples):
    band = Baseband(Knots(samples, 25), np.array([0.1, 0.3]))
    traces = noise(3, samples).astype("f4")
    envelopes = noise(2, 3, band.knots.count, 2, seed=1).view(complex)[..., 0]
    forward = np.vdot(band.synthesise(envelopes), traces)
    assert forward == pytest.approx(
        np.vdot(envelopes, band.analyse(traces)).real * 25 / 2, rel=1e-4
    )
    steady = np.zeros_like(envelopes)
    steady[1] = 1j
    assert np.allclose(
        band.synthesise(steady), -np.sin(0.6 * np.pi * np.arange(samples)), atol=1e-4
    )


@pytest.mark.parametrize("samples", [9, 50, 111])
def test_analysis_is_a_sum_under_each_cubic_spline(samples):
    knots = Knots(samples, 25)
    times = np.arange(samples)
    traces = noise(3, samples).astype("f4")
    spline = BSpline.basis_element(np.arange(-2, 3), extrapolate=False)
    windows = np.nan_to_num(spline(times[:, None] / 25 - np.arange(knots.count) + 1))
    # The carrier's phase counts from the trace's first sample.
    expected = (traces * np.exp(-0.2j * np.pi * times)) @ windows * 2 / 25
    assert np.allclose(Baseband(knots, np.array([0.1])).analyse(traces)[0], expected, atol=1e-5)


def test_many_lines_at_once_give_what_each_gives_alone():
    knots = Knots(1030, 100)
    frequencies = 0.01 * np.arange(1, 46)  # so many that their matrix takes the other path
    together = Baseband(knots, frequencies)
    alone = [Baseband(knots, frequencies[[line]]) for line in range(len(frequencies))]
    traces = noise(3, 1030).astype("f4")
    envelopes = together.analyse(traces)
    assert np.allclose(envelopes, [band.analyse(traces)[0] for band in alone], atol=1e-5)
    expected = sum(band.synthesise(envelopes[[line]]) for line, band in enumerate(alone))
    assert np.allclose(together.synthesise(envelopes), expected, atol=1e-4)
