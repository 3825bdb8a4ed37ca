"""Which gathers the ground-roll filter leaves alone."""

import numpy as np
import pytest

from seisproc.synth import shots
from seisproc.synth.parts import ricker
from tests.helpers import noise
from tests.methods.groundroll.models import DISTANCES, SHOT, TIMES, attenuate, attenuate_model


@pytest.mark.parametrize("extra", ["nothing", "bright spot", "noisy traces", "burst"])
def test_a_record_with_no_ground_roll_comes_back_as_it_was(extra):
    data = SHOT.clean + 0.03 * noise(80, 700)
    if extra == "bright spot":
        data[30:50] += 10 * ricker(TIMES - np.hypot(0.9, DISTANCES[30:50] / 2600), 22)
    elif extra == "noisy traces":
        data[[8, 61]] += 5 * noise(2, 700, seed=1)
    elif extra == "burst":
        data[10:14] += 5 * noise(4, 1, seed=1) * ricker(TIMES - 1.0, 10)
    output, found = attenuate(data, SHOT.offsets)
    assert found is None and np.array_equal(output, data.astype(np.float32))


@pytest.mark.parametrize("model", [shots.traffic, shots.deep_water, shots.shallow_water])
def test_other_slow_or_low_frequency_energy_is_left(model):
    assert attenuate_model(model(np.random.default_rng(0)))[1] is None


def test_a_guided_wave_is_told_by_its_water_wave_even_with_no_offsets():
    led = shots.shallow_water(np.random.default_rng(0))
    alone = shots.shallow_water(np.random.default_rng(0), water_wave=False)
    assert attenuate(led.data, dt=led.dt)[1] is None
    assert attenuate(alone.data, dt=alone.dt)[1].confidence == 1


@pytest.mark.parametrize("slope", [0, 0.2])
def test_a_stack_is_no_shot_unless_the_user_says_so(slope):
    data = shots.dipping_stack(np.random.default_rng(0), slope).data
    assert attenuate(data)[1] is None
    assert attenuate(data, apex=1)[1] is not None
