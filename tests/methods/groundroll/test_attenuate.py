"""What the ground-roll filter takes and keeps, and its controls."""

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter1d

import seisproc
from seisproc.synth import shots
from seisproc.synth.models import make
from seisproc.synth.parts import filtered, ricker
from tests.helpers import noise, snr
from tests.methods.groundroll.models import (
    DISTANCES,
    DT,
    FIRST_BREAKS,
    LATE,
    SHOT,
    TIMES,
    attenuate,
)


def late_snr(output, rows=np.s_[:]):
    return snr(SHOT.clean[rows] * LATE[rows], output * LATE[rows])


@pytest.fixture(scope="module")
def default():
    return attenuate(SHOT.data, SHOT.offsets)


@pytest.mark.parametrize(
    ("rows", "least"),
    [(np.s_[:], 9), (np.s_[40:], 8), (np.s_[::2], 7), (noise(80) > -0.6, 7)],
    ids=["split", "end-on", "coarse", "irregular"],
)
@pytest.mark.parametrize("with_offsets", [True, False])
def test_it_beats_the_best_low_cut(rows, least, with_offsets):
    data = SHOT.data[rows]
    output, _ = attenuate(data, SHOT.offsets[rows] if with_offsets else None)
    cuts = (filtered(data, DT, [hz, 1.5 * hz], [0, 1]) for hz in range(10, 40, 3))
    assert late_snr(output, rows) > max(least, max(late_snr(x, rows) for x in cuts) + 3)


def test_what_was_found_is_the_models(default):
    found = default[1]
    assert found.confidence == 1 and found.apex_trace in (40, 41)
    assert 600 < 15 / found.dip < 1300 and 13 < found.highest < 35


def test_first_arrivals_and_what_precedes_them_are_untouched(default):
    early = TIMES < FIRST_BREAKS + 0.02
    assert np.array_equal(default[0][early], SHOT.data.astype(np.float32)[early])


def test_a_bright_reflection_keeps_its_statics_and_its_amplitude_with_offset(default):
    statics, strength = 0.002 * noise(80, 1), 1.5 - DISTANCES / DISTANCES.max()
    added = strength * ricker(TIMES - statics - np.hypot(0.83, DISTANCES / 2600), 30)
    passed = attenuate(SHOT.data + added, SHOT.offsets)[0] - default[0]
    kept = (passed * added).sum(axis=1) / (added**2).sum(axis=1)
    assert kept.mean() > 0.88 and kept.min() > 0.5


def test_strong_hum_may_be_removed_before_or_after():
    noisy = SHOT.data + 3 * np.sin(2 * np.pi * (50.1 * TIMES + noise(80, 1)))
    first = attenuate(seisproc.humfilter(noisy, DT))[0]
    assert snr(first, seisproc.humfilter(attenuate(noisy)[0], DT)) > 22


@pytest.mark.parametrize("first", [40, 54])
def test_a_shot_with_no_p_wave_at_all(first):
    made = make("shot", traces=96, samples=800)
    assert snr(made.clean[first:], attenuate(made.data[first:], dt=made.dt)[0]) > 12


def test_units_and_a_negative_delay_do_not_matter(default):
    output, found = attenuate(1e12 * SHOT.data, SHOT.offsets / 1000)
    assert snr(default[0], output / 1e12) > 50
    assert found.dip == pytest.approx(default[1].dip, rel=1e-3)
    lead = 0.01 * noise(80, 150)
    output, found = attenuate(np.hstack([lead, SHOT.data]), SHOT.offsets, delay=-0.3)
    assert late_snr(output[:, 150:]) > late_snr(default[0]) - 1.5
    assert found.dip == pytest.approx(default[1].dip, rel=0.3)


def test_dead_traces_stay_dead_and_do_no_harm(default):
    alive = np.arange(80) % 9 != 4
    output, _ = attenuate(SHOT.data * alive[:, None], SHOT.offsets)
    assert not output[~alive].any()
    assert late_snr(output[alive], alive) > late_snr(default[0]) - 2


def test_apex_overrules_wrong_offsets(default):
    output, found = attenuate(SHOT.data, 15.0 * np.arange(80), apex=40.5)
    assert found.apex_trace == 40.5 and late_snr(output) > late_snr(default[0]) - 1


def test_nothing_is_taken_above_the_highest_frequency():
    removed = SHOT.data - attenuate(SHOT.data, SHOT.offsets, max_frequency=15)[0]
    assert (filtered(removed, DT, [20, 22], [0, 1]) ** 2).sum() < 0.005 * (removed**2).sum()


def test_nothing_is_taken_ahead_of_the_velocity():
    output, found = attenuate(SHOT.data, SHOT.offsets, velocity=400)
    changed = output != SHOT.data.astype(np.float32)
    assert found.dip == pytest.approx(15 / 400) and changed[TIMES > 0.3 + DISTANCES / 400].all()
    assert not changed[TIMES < DISTANCES / 400 - 0.1].any()


def test_strength_sets_how_much_is_left(default):
    gentle, strong = (attenuate(SHOT.data, SHOT.offsets, strength=s)[0] for s in (0.3, 3))
    assert np.linalg.norm(gentle) > np.linalg.norm(default[0]) > np.linalg.norm(strong)


@pytest.mark.parametrize("limit", [0, 6, 15])
def test_no_part_is_turned_down_by_more_than_the_limit(limit):
    output, _ = attenuate(SHOT.data, SHOT.offsets, max_attenuation=limit)
    before, after = (gaussian_filter1d(x**2, 30) for x in (SHOT.data, output))
    assert 10 * np.log10((before / after).max()) == pytest.approx(limit, abs=1)


@pytest.mark.parametrize("shape", [(1, 200), (6, 32), (12, 4), (9, 200)])
@pytest.mark.parametrize("controls", [{}, {"velocity": 500, "apex": -3, "max_attenuation": 6}])
def test_odd_input_gives_finite_output(shape, controls):
    spike = np.zeros(shape)
    spike[:, -1] = 1
    decades = (np.logspace(-15, 15, n) for n in shape)
    ranging = noise(*shape) * next(decades)[:, None], noise(*shape) * next(decades)
    for data in np.zeros(shape), np.ones(shape), spike, *ranging:
        assert np.isfinite(attenuate(data, 10.0 * np.arange(shape[0]), **controls)[0]).all()


def test_white_noise_is_left():
    removed = SHOT.data + 0.1 * noise(80, 700)
    removed -= attenuate(removed, SHOT.offsets)[0]
    high = filtered(removed, DT, [120, 140], [0, 1]) * (TIMES < DISTANCES / 1000)
    assert high.std() < 0.002


def test_reflections_that_are_far_stronger_beside_the_source_are_kept():
    made = shots.fading_reflections(np.random.default_rng(0))
    assert snr(made.clean, attenuate(made.data, made.offsets)[0]) > 13
