"""The ground-roll filter, on models whose reflections and first arrivals are known."""

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy.ndimage import gaussian_filter1d
from scipy.signal import butter, sosfiltfilt

import seisproc
from seisproc.estimators.first_breaks import pick_first_breaks
from seisproc.geometry.gather import Gather
from seisproc.methods.base import OUTPUT
from seisproc.methods.groundroll.attenuate import Controls, attenuate_ground_roll
from seisproc.methods.groundroll.predict import leave_one_out
from seisproc.methods.groundroll.traveltimes import fit_travel_times, source_position
from seisproc.report.pictures.attenuation import draw_attenuation
from seisproc.report.scene import INPUT, Scene
from seisproc.synth.land import land
from seisproc.synth.models import make
from seisproc.synth.parts import filtered, ricker
from seisproc.transforms.stft import hann_stft
from tests import sgy
from tests.helpers import noise, report, snr

DT = 0.002
SHOT = land(np.random.default_rng(4), traces=80, samples=700)
TIMES = np.arange(700) * DT
DISTANCES = np.abs(SHOT.offsets)[:, None]
FIRST_BREAKS = np.minimum(DISTANCES / 1100, 0.05 + DISTANCES / 2100)
LATE = TIMES > FIRST_BREAKS + 0.15


def attenuate(data, offsets=None, dt=DT, delay=0.0, positions=None, **controls):
    traces = len(data)
    gather = Gather(
        data.astype(np.float32),
        dt,
        np.broadcast_to(data.any(axis=1, keepdims=True), data.shape),
        np.full(traces, delay),
        np.arange(1, traces + 1),
        np.ones(traces, bool),
        offsets,
        offsets if positions is None else positions,
    )
    return attenuate_ground_roll(gather, Controls(**controls))


def late_snr(output, rows=np.s_[:]):
    return snr(SHOT.clean[rows] * LATE[rows], output * LATE[rows])


def hyperbolas(distances, times, hz, velocity, apexes):
    return sum(
        (-1) ** n * ricker(times - np.hypot(apex, distances / velocity), hz)
        for n, apex in enumerate(apexes)
    )


@pytest.fixture(scope="module")
def default():
    return attenuate(SHOT.data, SHOT.offsets)


def test_frames_give_the_traces_back():
    frames, data = hann_stft(101, 40), noise(3, 101)
    assert np.allclose(frames.traces(frames.spectra(data)), data, atol=1e-5)


def test_the_smoother_agrees_with_the_dense_solution():
    rng = np.random.default_rng(0)
    observed = rng.standard_normal((9, 1)) + 1j * rng.standard_normal((9, 1))
    variances, steps = rng.lognormal(0, 2, (9, 1)), rng.uniform(0.5, 0.99, 8)
    along = np.concatenate([[0], np.cumsum(np.log(steps))])
    prior = np.exp(-np.abs(along[:, None] - along))
    means, errors = leave_one_out(observed, variances, steps)
    for row in range(9):
        rest = np.arange(9) != row
        weights = np.linalg.solve(
            (prior + np.diag(variances[:, 0]))[rest][:, rest], prior[row, rest]
        )
        assert np.allclose(means[row], weights @ observed[rest])
        assert np.allclose(errors[row], 1 - weights @ prior[row, rest])


def test_first_arrivals_are_picked_among_bad_traces():
    data = SHOT.data.copy()
    data[[5, 33, 60]] = 3 * noise(3, 700)
    period = 1 / (30 * DT)
    picks = pick_first_breaks(data, period)
    assert abs(source_position(picks, np.arange(80.0), period) - 39.5) < 1
    errors = fit_travel_times(picks, DISTANCES[:, 0], period).times * DT - FIRST_BREAKS[:, 0]
    assert np.percentile(np.abs(errors), 90) < 1 / 30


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
    output, found = default
    assert found.confidence == 1 and found.apex_trace in (40, 41)
    assert 600 < 1 / found.slowness < 1300 and found.dip == pytest.approx(15 * found.slowness)
    assert found.band[0] < 13 < found.band[1] < 35
    taken = ((SHOT.data - output) ** 2).sum() / (SHOT.data**2).sum()
    assert found.share_taken + found.share_of_white_noise == pytest.approx(taken, rel=0.02)


def test_first_arrivals_and_what_precedes_them_are_untouched(default):
    early = TIMES < FIRST_BREAKS + 0.02
    assert np.array_equal(default[0][early], SHOT.data.astype(np.float32)[early])


def test_a_bright_reflection_keeps_its_statics_and_its_amplitude_with_offset(default):
    statics, strength = 0.002 * noise(80, 1), 1.5 - DISTANCES / DISTANCES.max()
    added = strength * ricker(TIMES - statics - np.hypot(0.83, DISTANCES / 2600), 30)
    passed = attenuate(SHOT.data + added, SHOT.offsets)[0] - default[0]
    kept = (passed * added).sum(axis=1) / (added**2).sum(axis=1)
    assert kept.mean() > 0.88 and kept.min() > 0.5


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


def test_noise_that_was_there_before_the_shot_is_no_ground_roll():
    band = butter(2, [8, 18], "band", fs=1 / DT, output="sos")
    traffic = sosfiltfilt(band, noise(80, 1400, seed=2))[:, 350:1050]
    data = SHOT.clean + 0.03 * noise(80, 700) + 3 * traffic / traffic.std() * (DISTANCES > 450)
    assert attenuate(data, SHOT.offsets)[1] is None


def test_noise_is_turned_down_but_not_into_layers_or_a_blank():
    cone = TIMES > 0.1 + DISTANCES / 500
    scattered = 30 * filtered(noise(80, 700, seed=1), DT, [2, 6, 15, 45], [0, 1, 1, 0]) * cone
    ambient = filtered(noise(80, 700), DT, [5, 20, 45, 70], [0, 1, 1, 0]) * (TIMES > FIRST_BREAKS)
    output, _ = attenuate(scattered + ambient, SHOT.offsets)
    inside = output[28:52, 400:650]
    assert 0.1 * ambient.std() < inside.std() < 0.25 * scattered[28:52, 400:650].std()
    assert (inside[1:] * inside[:-1]).sum() / (inside**2).sum() < 0.25


def test_hum_does_not_change_what_is_found(default):
    hum = 0.3 * np.sin(2 * np.pi * (50 * TIMES + noise(80, 1)))
    output, found = attenuate(SHOT.data + hum)
    assert abs(found.apex_trace - 40.5) < 1
    below = (filtered(x, DT, [35, 42], [1, 0]) * LATE for x in (default[0], output))
    assert snr(*below) > 12


def test_strong_hum_may_be_removed_before_or_after():
    noisy = SHOT.data + 3 * np.sin(2 * np.pi * (50.1 * TIMES + noise(80, 1)))
    first = attenuate(seisproc.humfilter(noisy, DT))[0]
    assert snr(first, seisproc.humfilter(attenuate(noisy)[0], DT)) > 22


def stack(slope):
    """Flat and dipping layers under a top mute that falls by `slope` seconds along the line."""
    along = np.linspace(0, 1, 80)[:, None]
    times = TIMES - 0.15 - slope * along
    flat, dipping = (
        sum(
            noise(1, seed=n + hz) * ricker(times - 0.05 * n - dip * along, hz)
            for n in range(-9, 25)
        )
        for dip, hz in ((0, 32), (0.45, 18))
    )
    return (flat + dipping + 0.05 * noise(80, 700)) * (times > 0)


@pytest.mark.parametrize("slope", [0, 0.2])
def test_a_stack_is_no_shot_unless_the_user_says_so(slope):
    assert attenuate(stack(slope))[1] is None
    assert attenuate(stack(slope), apex=1)[1] is not None


def test_headers_of_a_stack_are_believed_unless_the_amplitudes_are_a_shots():
    def run(data):
        sgy.write("in.sgy", data, DT, cdp=np.arange(80) + 1, binary={3229: ("h", 4)})
        return report("rtfpf", "in.sgy", "out.sgy", "--ground-roll")

    assert run(SHOT.data)["ground_roll_confidence"] == 1
    balanced = SHOT.data / SHOT.data.std(axis=1, keepdims=True)
    assert attenuate(balanced)[1].confidence == 1
    assert any("stacked" in warning for warning in run(balanced)["warnings"])
    assert np.array_equal(sgy.read("out.sgy"), balanced.astype("f4"))


def test_a_record_from_under_deep_water_is_left():
    offsets = 30.0 * (np.arange(80) - 39.5)
    distances = np.abs(offsets)[:, None]
    water = 30 * hyperbolas(distances, TIMES, 14, 1500, [0.65, 1.3]) / (1 + distances / 200)
    layers = hyperbolas(distances, TIMES, 30, 4000, np.arange(0.7, 1.4, 0.09))
    assert attenuate(water + layers + 0.02 * noise(80, 700), offsets)[1] is None


@pytest.mark.parametrize("with_offsets", [True, False])
def test_a_wave_guided_in_shallow_water_is_left(with_offsets):
    offsets, times = 100 + 25.0 * np.arange(72), np.arange(750) * 0.004
    distances = offsets[:, None]
    layers = hyperbolas(distances, times, 28, 3500, np.arange(0.3, 3, 0.09))
    rest = layers + ricker(times - 0.05 - distances / 4000, 28) + 0.01 * noise(72, 750)
    low, high = (
        amplitude * ricker(times - distances / speed, hz) * np.sqrt(400 / distances)
        for amplitude, speed, hz in ((8, 1250, 11), (2, 1500, 80))
    )
    told = offsets if with_offsets else None
    assert attenuate(rest + low, told, 0.004)[1].confidence == 1
    assert attenuate(rest + low + high, told, 0.004)[1] is None


@pytest.mark.parametrize("first", [40, 54])
def test_a_shot_with_no_p_wave_at_all(first):
    made = make("shot", traces=96, samples=800)
    assert snr(made.clean[first:], attenuate(made.data[first:], dt=made.dt)[0]) > 12


def test_a_faint_p_wave_is_found_ahead_of_a_hammers_ground_roll():
    offsets, times = 0.5 + np.arange(48.0), np.arange(600) * 0.001
    distances = offsets[:, None]
    p_wave = 0.5 * np.exp(-distances / 10) * ricker(times - 0.02 - distances / 450, 60)
    clean = p_wave + 0.05 * hyperbolas(distances, times, 70, 500, np.arange(0.2, 0.6, 0.04))
    roll = 10 * ricker(times - 0.03 - distances / 120, 40) / np.sqrt(1 + distances)
    data = clean + roll + 0.01 * noise(48, 600)
    output, _ = attenuate(data, offsets, 0.001)
    assert snr(roll[16:], (data - output)[16:]) > 10
    early = times < 0.03 + distances / 450
    assert np.array_equal(output[early], data.astype("f4")[early])


def test_the_shots_of_a_line_are_treated_alike_but_one_with_no_ground_roll_is_left():
    clean, roll = SHOT.clean[40:], (SHOT.data - SHOT.clean)[40:]
    shots = [
        clean + share * roll + 0.03 * noise(40, 700) for share in (0.05, 0.058, 0.066, 0.08, 0)
    ]
    alone = [getattr(attenuate(shot, SHOT.offsets[40:])[1], "confidence", 0) for shot in shots]
    offsets = np.tile(SHOT.offsets[40:], 5)
    sgy.write("in.sgy", np.vstack(shots), DT, fldr=np.arange(200) // 40 + 1, offset=offsets)
    report("rtfpf", "in.sgy", "out.sgy", "--ground-roll")
    removed = np.stack(shots).astype("f4") - sgy.read("out.sgy").reshape(5, 40, 700)
    pairs = zip(removed[:4], shots[:4], strict=True)
    taken = [np.vdot(x, roll) / np.vdot(shot - clean, roll) for x, shot in pairs]
    assert np.ptp(alone[:4]) > 0.5, "the shots must straddle the threshold"
    assert min(taken) > 0.2 and np.ptp(taken) < 0.1 and not removed[4].any()


def test_the_flat_apex_of_ground_roll_on_a_far_line_is_no_bright_spot():
    along = 15.0 * (np.arange(64) - 31.5)
    distances = np.hypot(along, 300)[:, None]
    clean = hyperbolas(distances, TIMES, 30, 2300, np.arange(0.2, 1.4, 0.1))
    clean += ricker(TIMES - distances / 2000, 30)
    roll = 4 * ricker(TIMES - 0.05 - distances / 480, 24)
    offsets = np.sign(along) * distances[:, 0]
    output, _ = attenuate(clean + roll + 0.02 * noise(64, 700), offsets, positions=along)
    assert snr(clean[24:40], output[24:40]) > 8


def test_a_receiver_line_that_passes_beside_the_source():
    along, times = 12.0 * (np.arange(48) - 20.5), np.arange(400) * 0.004
    distances = np.hypot(along, 120)[:, None]
    clean = hyperbolas(distances, times, 28, 2300, np.arange(0.35, 1.5, 0.14))
    roll = sum(4 * ricker(times - 0.05 - distances / v, hz) for v, hz in ((330, 8), (500, 12)))
    offsets = np.sign(along) * distances[:, 0]
    output, _ = attenuate(clean + roll + 0.02 * noise(48, 400), offsets, 0.004, positions=along)
    assert snr(clean, output) > 10


def test_a_near_surface_spread_that_begins_with_ground_roll():
    offsets, times = 0.5 + 0.25 * np.arange(96), np.arange(600) * 0.0004
    clean = hyperbolas(offsets[:, None], times, 130, 1100, [0.05, 0.09, 0.14, 0.2])
    roll = 6 * ricker(times - 0.02 - offsets[:, None] / 150, 45)
    output, _ = attenuate(clean + roll + 0.02 * noise(96, 600), offsets, 0.0004)
    assert snr(clean, output) > 10


def test_units_and_a_negative_delay_do_not_matter(default):
    output, found = attenuate(1e12 * SHOT.data, SHOT.offsets / 1000)
    assert snr(default[0], output / 1e12) > 50
    assert found.slowness == pytest.approx(1000 * default[1].slowness)
    lead = 0.01 * noise(80, 150)
    output, found = attenuate(np.hstack([lead, SHOT.data]), SHOT.offsets, delay=-0.3)
    assert late_snr(output[:, 150:]) > late_snr(default[0]) - 1.5
    assert found.slowness == pytest.approx(default[1].slowness, rel=0.3)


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
    assert found.slowness == pytest.approx(1 / 400) and changed[TIMES > 0.3 + DISTANCES / 400].all()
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


def test_the_picture_shows_the_attenuation():
    before = noise(8, 400)
    after = before * np.where(np.arange(8) < 4, 0.1, 1)[:, None]
    sections = {INPUT: before, OUTPUT: after}
    scene = Scene("", DT, np.arange(1, 9), np.zeros(8), np.ones((8, 400), bool), sections)
    shown = draw_attenuation(Figure().subplots(), scene).get_array()
    assert np.allclose(shown[:, :4], 20) and np.allclose(shown[:, 4:], 0)


def test_the_apex_counts_dead_and_auxiliary_traces():
    data = np.vstack([noise(2, 700), SHOT.data * (np.arange(80) > 2)[:, None]])
    sgy.write("in.sgy", data, DT, trid=np.r_[6, 6, [1] * 80])
    found = report("rtfpf", "in.sgy", "out.sgy", "--ground-roll")
    assert abs(found["apex_trace"] - 42.5) < 1
    told = report("rtfpf", "in.sgy", "out.sgy", "--ground-roll", "--apex", 42.5)
    alone = seisproc.rtfpf(SHOT.data[3:].astype("f4"), DT, ground_roll=True, apex=37.5)
    assert told["apex_trace"] in (42, 43) and np.allclose(alone, sgy.read("out.sgy")[5:])


@pytest.mark.parametrize("apex", [10.5, -3])
def test_the_apex_is_counted_from_the_files_first_trace_in_either_direction(apex):
    data = SHOT.data[30:] if apex > 0 else SHOT.data[44:]
    found = [
        seisproc.with_report(seisproc.rtfpf, x, DT, ground_roll=True, apex=place)
        for x, place in ((data, apex), (data[::-1], len(data) + 1 - apex))
    ]
    assert np.allclose(found[0].output, found[1].output[::-1], atol=1e-4 * data.std())
    assert found[0].report["apex_trace"] == pytest.approx(apex, abs=0.5)
    assert found[1].report["apex_trace"] == pytest.approx(len(data) + 1 - apex, abs=0.5)


def test_a_filter_that_changes_nothing_is_said_to_keep_all_the_signal():
    sgy.write("in.sgy", SHOT.data, DT, offset=SHOT.offsets)
    found = report("rtfpf", "in.sgy", "out.sgy", "--ground-roll", "--max-attenuation", 1e-6)
    assert found["signal_preserved_pct"] == pytest.approx(100, abs=0.3)
