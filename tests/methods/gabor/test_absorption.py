"""Absorption by interval, against brute force."""

import numpy as np
import pytest

from seisproc.methods.gabor.absorption import Absorption


def test_absorption_against_brute_force():
    absorption = Absorption.given([(0, 30), (100, 150), (250, 60)], 400)
    losses = 1 / np.repeat([30, 150, 60], [100, 150, 250])
    assert absorption.t_star(np.arange(1, 501)) == pytest.approx(np.cumsum(losses))
    assert absorption.average(50, 300) == pytest.approx((losses[50:300].mean(), 0))
