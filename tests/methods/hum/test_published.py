"""Spectral interpolation and the notch, against their definitions."""

import numpy as np
from scipy import signal

from seisproc.methods.hum.published import interpolate_spectrum, notch
from tests.helpers import noise
from tests.methods.hum.models import DT

TIMES = np.arange(1000) * DT


def test_interpolation_keeps_the_phase_and_takes_the_neighbours_amplitude():
    trace = noise(1, 1000) + 5 * np.cos(2 * np.pi * 55 * TIMES)
    before, after = np.fft.rfft(trace)[0], np.fft.rfft(interpolate_spectrum(trace, DT, 55, 1))[0]
    assert np.allclose(np.abs(after[108:113]), np.abs(before[[106, 107, 113, 114]]).mean())
    assert np.allclose(np.angle(after[1:-1]), np.angle(before[1:-1]))
    assert np.allclose(np.delete(after, range(108, 113)), np.delete(before, range(108, 113)))


def test_the_notch_has_the_published_zeros_and_poles():
    response = np.fft.rfft(notch(signal.unit_impulse(4000)[None], DT, 55, 0.95)[0])
    zeros = np.exp(2j * np.pi * 55 * DT * np.array([1, -1]))
    expected = signal.freqz_zpk(zeros, 0.95 * zeros, 1, 2 * np.pi * np.fft.rfftfreq(4000))[1]
    assert np.allclose(response, expected / np.abs(expected).max(), atol=1e-4)
