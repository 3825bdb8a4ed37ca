"""The colours of an RGB blend."""

import numpy as np
import pytest

from seisproc.report.pictures import blend


def test_a_pale_blend_gains_contrast_and_keeps_its_hues():
    amplitudes = np.ones((20, 20, 3))
    amplitudes[:2] = 1.5
    colours = blend.blended(amplitudes)
    assert colours[0] == pytest.approx(1)
    assert colours[10] == pytest.approx(1 / 1.5**2)


def test_despeckling_smooths_bright_and_dim_parts_of_a_map_alike():
    levels = np.where(np.arange(60) < 30, 1.0, 20.0)[:, None, None]
    speckled = levels * np.random.default_rng(0).rayleigh(size=(60, 60, 3))
    smooth = blend.despeckled(speckled)
    for part in np.s_[:24], np.s_[36:]:
        assert smooth[part].std() < 0.4 * speckled[part].std()
