"""VMD, against the plain iteration."""

import numpy as np
import pytest

from seisproc.transforms.vmd import vmd
from tests.helpers import noise

TIMES = np.arange(600)
TONES = np.stack([np.cos(2 * np.pi * 0.02 * TIMES), 0.7 * np.cos(2 * np.pi * 0.11 * TIMES)])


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
