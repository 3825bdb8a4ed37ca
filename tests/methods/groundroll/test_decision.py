"""The surface waves that are measured, and which gathers are left alone."""

import numpy as np
import pytest

from seisproc.methods.groundroll.source import Doubt
from seisproc.synth import shots
from seisproc.synth.parts import ricker
from seisproc.synth.shots import as_gather
from tests.helpers import noise, snr
from tests.methods.groundroll.models import (
    DISTANCES,
    SHOT,
    TIMES,
    attenuate,
    attenuate_line,
    attenuate_model,
)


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


@pytest.mark.parametrize(
    ("model", "reason"),
    [(shots.traffic, None), (shots.deep_water, Doubt.DEEP_WATER), (shots.shallow_water, None)],
)
def test_other_slow_or_low_frequency_energy_is_left(model, reason):
    made = model(np.random.default_rng(0))
    output, found = attenuate_model(made)
    assert found is reason and np.array_equal(output, made.data.astype(np.float32))


def test_a_guided_wave_is_told_by_its_water_wave_even_with_no_offsets():
    led = shots.shallow_water(np.random.default_rng(0))
    alone = shots.shallow_water(np.random.default_rng(0), water_wave=False)
    assert attenuate(led.data, dt=led.dt)[1] is None
    assert attenuate(alone.data, dt=alone.dt)[1].confidence == 1


@pytest.mark.parametrize("slope", [0, 0.2])
def test_a_stack_is_no_shot_unless_the_user_says_so(slope):
    data = shots.dipping_stack(np.random.default_rng(0), slope).data
    assert isinstance(attenuate(data)[1], Doubt)
    assert not isinstance(attenuate(data, apex=1)[1], Doubt)


def test_the_curve_is_the_models_fundamental_mode():
    waves = attenuate_line([as_gather(SHOT)])[0].waves
    found = waves.phase_velocity[0] > 0
    hz = waves.frequency_hz[found]
    true = 260 + 360 / (1 + (hz / 13) ** 2)
    assert hz[0] < 6 and hz[-1] > 16
    assert np.abs(waves.phase_velocity[0, found] / true - 1).max() < 0.06
    assert (waves.cone_velocity[0, found] > 0.94 * true).all()


def test_scattered_ground_roll_has_no_curve_but_is_found_by_its_power():
    waves = attenuate_line([as_gather(shots.scattered_noise(np.random.default_rng(0)))])[0].waves
    assert not waves.phase_velocity.any() and waves.weight.max() == 1


def test_no_unit_of_distance_makes_a_hammer_shot_marine():
    made = shots.hammer(np.random.default_rng(0))
    distances = made.offsets[:, None]
    air_wave = ricker(np.arange(600) * made.dt - 0.02 - distances / 340, 200) / (1 + distances / 9)
    outputs = [attenuate(made.data + air_wave, made.offsets * x, made.dt) for x in (1, 100)]
    assert outputs[1][1].confidence > 0.9 and snr(outputs[0][0], outputs[1][0]) > 40
