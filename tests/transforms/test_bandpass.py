"""Analytic signals of a band, against SciPy."""

import numpy as np
import pytest
from scipy import signal

from seisproc.transforms.bandpass import Mirrored, Zoom
from tests.helpers import noise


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
