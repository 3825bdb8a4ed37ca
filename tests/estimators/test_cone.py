from dataclasses import replace

import numpy as np
import pytest

from seisproc.estimators.cone import find_cone
from seisproc.synth.land import land
from seisproc.synth.shots import as_gather

SHOT = land(np.random.default_rng(1), traces=80, samples=700)


def test_the_edge_lies_between_the_ground_roll_and_the_first_arrivals():
    assert 620 < 1 / find_cone(as_gather(SHOT)).slowness < 2100


def test_the_source_is_found_with_no_offsets():
    cone = find_cone(as_gather(replace(SHOT, data=SHOT.data[15:], offsets=None)))
    assert cone.distances.argmin() == pytest.approx(24.5, abs=1)
