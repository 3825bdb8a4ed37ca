"""EMD and its splines."""

import numpy as np
from scipy.interpolate import CubicSpline

from seisproc.transforms import emd
from tests.helpers import noise, snr

TIMES = np.arange(600)
TONES = np.stack([np.cos(2 * np.pi * 0.02 * TIMES), 0.7 * np.cos(2 * np.pi * 0.11 * TIMES)])


def test_the_batched_splines_equal_scipys():
    values, knots = noise(5, 80).astype("f4"), noise(5, 80, seed=1) > 0.7
    knots[0], knots[:, [0, -1]] = False, True
    for row, where, curve in zip(values, knots, emd.spline_through(values, knots), strict=True):
        expected = CubicSpline(np.flatnonzero(where), row[where], bc_type="natural")(np.arange(80))
        assert np.allclose(curve, expected, atol=1e-3)


def test_emd_parts_two_tones():
    modes = emd.emd(TONES.sum(axis=0)[None], 3)[:, 0, 50:-50]
    assert snr(TONES[1, 50:-50], modes[0]) > 20 and snr(TONES[0, 50:-50], modes[1]) > 20
