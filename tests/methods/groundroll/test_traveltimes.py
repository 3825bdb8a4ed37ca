"""The source and the first arrivals, as the ground-roll filter finds them."""

import numpy as np
import pytest
from scipy.ndimage import uniform_filter1d

from seisproc.estimators.first_breaks import pick_first_breaks
from seisproc.methods.groundroll.source import Doubt, by_first_breaks
from seisproc.methods.groundroll.traveltimes import fit_travel_times
from seisproc.synth import shots
from tests.helpers import noise, snr
from tests.methods.groundroll.models import (
    DISTANCES,
    DT,
    FIRST_BREAKS,
    LATE,
    SHOT,
    TIMES,
    attenuate,
    attenuate_model,
)


def test_first_arrivals_are_picked_among_bad_traces():
    data = SHOT.data.copy()
    data[[5, 33, 60]] = 3 * noise(3, 700)
    period = 1 / (30 * DT)
    picks = pick_first_breaks(data, period)
    assert abs(by_first_breaks(picks, np.arange(80.0), period) - 39.5) < 1
    errors = fit_travel_times(picks, DISTANCES[:, 0], period).times * DT - FIRST_BREAKS[:, 0]
    assert np.percentile(np.abs(errors), 90) < 1 / 30


@pytest.mark.parametrize("hz", [50, 75])
def test_a_steady_tone_does_not_move_the_source(hz):
    tone = np.sin(2 * np.pi * (hz * TIMES + noise(80, 1)))
    output, found = attenuate(SHOT.data + tone)
    assert abs(found.apex_trace - 40.5) < 1
    assert snr(SHOT.clean * LATE, (output - tone) * LATE) > 6


def test_a_faint_p_wave_is_found_ahead_of_a_hammers_ground_roll():
    made = shots.hammer(np.random.default_rng(0))
    output, _ = attenuate_model(made)
    assert snr((made.data - made.clean)[16:], (made.data - output)[16:]) > 10
    early = np.arange(600) * made.dt < 0.03 + made.offsets[:, None] / 450
    assert np.array_equal(output[early], made.data.astype("f4")[early])


def test_a_near_surface_spread_that_begins_with_ground_roll_is_filtered_from_its_start():
    made = shots.no_p_wave(np.random.default_rng(0))
    assert snr(made.clean, attenuate_model(made)[0]) > 10


def test_cross_talk_from_the_time_break_is_no_first_arrival():
    made = shots.cross_talk(np.random.default_rng(0))
    output, found = attenuate_model(made)
    early = TIMES < FIRST_BREAKS + 0.02
    assert abs(found.apex_trace - 40.5) < 2 and snr(made.clean * LATE, output * LATE) > 8
    assert np.array_equal(output[early], made.data.astype("f4")[early])


def test_unplugged_channels_are_given_no_reflections_and_cost_the_others_none():
    made = shots.unplugged(np.random.default_rng(0))
    output = attenuate_model(made)[0]
    assert np.array_equal(output[:16], made.data[:16].astype("f4"))
    assert snr(made.clean[16:, 150:], output[16:, 150:]) > 8


def test_where_the_signs_of_the_source_disagree_nothing_is_taken():
    data = SHOT.data[40:] * np.logspace(0, 3, 40)[:, None]
    output, found = attenuate(data)
    assert found is Doubt.DISAGREEMENT and np.array_equal(output, data.astype("f4"))
    assert attenuate(data, SHOT.offsets[40:])[1].apex_trace == 1


def test_under_a_gain_control_the_dips_are_the_second_sign():
    data = SHOT.data / np.sqrt(uniform_filter1d(SHOT.data**2, 251))
    assert abs(attenuate(data)[1].apex_trace - 40.5) < 1


@pytest.mark.parametrize("apex", [1, 20, 80])
def test_first_arrivals_are_kept_even_with_the_source_misplaced(apex):
    output = attenuate(SHOT.data, apex=apex)[0]
    early = TIMES < FIRST_BREAKS + 0.02
    assert np.array_equal(output[early], SHOT.data.astype("f4")[early])
