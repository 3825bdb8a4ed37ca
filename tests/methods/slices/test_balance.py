"""Spectral balancing."""

import numpy as np
import pytest

import seisproc
from tests.methods.slices.models import layers

DT = 0.002


@pytest.mark.parametrize("method", ["ewt", "stft"])
def test_balanced_sections_have_one_level_at_every_time(method):
    early, late = (
        layers([5, 10, 30, 90], [0, 0.3, 1, 0.3], 1600),
        layers([5, 10, 90], [0, 1, 0], 1600),
    )
    data = np.where(np.arange(1600) < 800, early, late)
    for balance in False, True:
        sections = seisproc.ewt_slices(data, DT, freq=[12, 30, 65], method=method, balance=balance)
        levels = np.square(list(sections.values())).reshape(3, 24, 2, 800).mean(axis=(1, 3)) ** 0.5
        assert (levels.max(axis=0) / levels.min(axis=0) < 1.2).all() == balance
