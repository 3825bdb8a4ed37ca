"""The rules that cut a spectrum into bands."""

import numpy as np
import pytest

from seisproc.transforms import boundaries
from tests.helpers import noise

BINS = np.arange(160)
HUMPS = sum(h * np.exp(-0.5 * ((BINS - c) / 7) ** 2) for c, h in [(25, 1), (70, 0.7), (125, 0.9)])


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
