"""`gabor-decon` on earths that are not one constant Q: layers, echoes, sweeps, lines and cubes."""

from pathlib import Path

import numpy as np
import pytest

import seisproc
from seisproc.methods.gabor.absorption import Absorption
from seisproc.methods.gabor.interval.groups import Groups
from seisproc.synth.cube import cube
from seisproc.synth.earths import DT, EARTHS, Earth, section
from seisproc.synth.parts import filtered
from seisproc.transforms.regression import LocalLinear
from tests import sgy
from tests.helpers import noise, refusal, run, snr
from tests.methods.gabor.test_method import decon, likeness


def made(earth, seed=0, traces=24, samples=700, **noisy):
    return section(np.random.default_rng(seed), earth, traces, samples, **noisy)


def share_of_power(data, low, high):
    power, hz = np.abs(np.fft.rfft(data * np.hanning(data.shape[1]))) ** 2, frequencies(data)
    return power[:, (hz >= low) & (hz < high)].sum() / power.sum()


def frequencies(data):
    return np.fft.rfftfreq(data.shape[1], DT)


def q_at(figures, ms):
    return next(row for row in figures["interval_q"] if row["start_ms"] <= ms < row["end_ms"])


PLAIN = made(Earth())


@pytest.mark.parametrize("name", EARTHS)
def test_every_earth_is_recovered_blind(name):
    model = made(EARTHS[name])
    output = seisproc.gabor_decon(model.data, DT, phase=EARTHS[name].phase)
    assert likeness(model.clean, output) > 0.78


def test_the_report_places_an_absorbing_layer_and_bounds_its_q():
    figures = decon(made(EARTHS["Gas"], traces=48, samples=800).data)[1]
    above, inside = q_at(figures, 200), q_at(figures, 800)
    assert above["q_low"] < 150 < (above["q_high"] or np.inf) and 15 < inside["q"] < 30
    assert inside["q_low"] < inside["q"] < inside["q_high"] < above["q_low"]
    assert figures["q"] == pytest.approx(1.6 / (1.3 / 150 + 0.3 / 20), rel=0.25)


def test_water_absorbs_nothing_even_under_noise():
    model = made(EARTHS["Deep water"], snr=10)
    output, figures = decon(model.data)
    assert q_at(figures, 200)["q"] is None and figures["q"] == pytest.approx(40, rel=0.25)
    assert likeness(model.clean, output) > 0.7


def test_time_q_pairs_mean_the_same_in_the_shell_a_flow_and_python():
    data = PLAIN.data.astype(np.float32)
    output, figures = decon(data, "--q", "0:30,600:150")
    assert [q_at(figures, ms)["q"] for ms in (100, 1000)] == [30, 150]
    assert "--q 0:30,600:150" in figures["command"]
    assert snr(output, seisproc.gabor_decon(data, DT, q=[(0, 30), (0.6, 150)])) > 60
    Path("flow.toml").write_text('[[step]]\ncommand = "gabor-decon"\nq = [[0, 30], [600, 150]]\n')
    run("run", "flow.toml", "in.sgy", "--out-dir", "done", "--jobs", 1)
    assert snr(output, sgy.read("done/in.sgy")) > 60


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--q", "500:30,100:40"], "rise"),
        (["--q", "0:30,40"], "TIME:VALUE"),
        (["--q", "0:30,100:40", "--estimate", "constant-q"], "one --q"),
        (["--band", "300,400"], "Nyquist"),
        (["--band", "0.1,0.2"], "at least 1.43 Hz"),
    ],
)
def test_bad_settings_are_named(options, words):
    source = sgy.write("in.sgy", PLAIN.data)
    assert words in refusal("gabor-decon", source, "out.sgy", *options)[1]


def test_the_headers_choose_the_phase_and_the_report_says_how_far_events_moved():
    data, stack = PLAIN.data, {"fldr": 0, "tracf": 0, "cdp": np.arange(24) + 1}
    figures = decon(data, **stack)[1]
    assert (figures["phase"], figures["late_event_shift_ms"]) == ("zero", 0)
    assert decon(data, binary={3249: ("h", 2), 3235: ("h", 80)})[1]["phase"] == "vibroseis"
    figures = decon(data, "--phase", "minimum", **stack)[1]
    assert "--phase zero" in figures["warnings"][0]
    # The group delay of the true wavelet, in the middle of the second half and of the band.
    earth, hz = Earth(), np.fft.rfftfreq(2048, DT)
    turns = np.unwrap(np.angle(earth.source(hz))) + earth.dispersion(np.array([1.05]), hz)[0]
    delay = -1e3 * np.interp(25, hz, np.gradient(turns, 2 * np.pi * hz))
    assert figures["late_event_shift_ms"] == pytest.approx(-delay, abs=4)


def test_a_time_variant_filter_is_evened_out():
    def tilt(data):
        """By how many dB the second half is duller than the first."""
        early, late = (
            share_of_power(x, 50, 70) / share_of_power(x, 15, 35) for x in np.split(data, 2, axis=1)
        )
        return 10 * np.log10(early / late)

    data = made(EARTHS["Stack, time-variant filter"], snr=40).data
    assert tilt(data) > 10 and abs(tilt(seisproc.gabor_decon(data, DT, phase="zero"))) < 2.5


def test_a_bias_changes_nothing():
    biased = PLAIN.data + 5 * PLAIN.data.std() * (1 + noise(24, 1))
    assert snr(*(seisproc.gabor_decon(x, DT) for x in (PLAIN.data, biased))) > 40


def test_what_is_too_short_to_show_a_wavelet_is_left_alone():
    data = np.zeros((3, 100))
    data[:, 50] = 1
    assert np.array_equal(decon(data)[0], data)


def test_swell_is_not_lifted_and_a_band_is_kept_to():
    swell = filtered(noise(24, 700), DT, [0.3, 1, 3, 5], [0, 1, 1, 0])
    data = PLAIN.data + 0.5 * PLAIN.data.std() * swell / swell.std()
    output = seisproc.gabor_decon(data, DT)
    assert share_of_power(output, 0, 5) < 0.3 * share_of_power(data, 0, 5)
    assert likeness(PLAIN.clean, output) > 0.8
    assert share_of_power(seisproc.gabor_decon(data, DT, band=(15, 40)), 9, 46) > 0.999


def test_a_direct_wave_that_does_not_ring_is_given_no_echo():
    ringing = made(Earth(q=((0, 200),), ringing=(0.12, 0.4))).data
    direct = np.fft.irfft(Earth().source(frequencies(ringing)))
    data = ringing + 30 * ringing.std() * np.roll(direct / direct.max(), 200)
    levels = np.abs(seisproc.gabor_decon(data, DT).mean(axis=0))
    assert levels[255:270].max() < 0.1 * levels[195:210].max()


def shots_and_delays(earths, *options):
    """(the report, each shot's late error in time, in ms)."""
    models = [made(earth, seed, 16, 500, snr=20) for seed, earth in enumerate(earths)]
    records = np.repeat(np.arange(len(models)) + 1, 16)
    output, figures = decon(np.vstack([x.data for x in models]), *options, fldr=records)
    pair = (np.fft.rfft(x[:, 250:]) for x in (output, np.vstack([x.clean for x in models])))
    cross = (next(pair) * next(pair).conj())[:, 5:20].reshape(len(models), -1).sum(axis=1)
    return figures, 1e3 * np.angle(cross) / (2 * np.pi * 25)


def test_the_shots_of_a_line_keep_in_step():
    shared, own = (shots_and_delays([Earth()] * 6, *x)[1] for x in ([], ["--per-gather"]))
    assert shared.std() < 0.7 * own.std()


def test_q_may_drift_along_a_line():
    earths = [Earth(q=((0, 1 / x),)) for x in np.linspace(1 / 40, 1 / 120, 6)]
    assert shots_and_delays(earths)[0]["q_range"] == pytest.approx([43, 103], rel=0.25)


def test_two_unlike_records_keep_their_own_q():
    low, high = shots_and_delays([Earth(q=((0, 30),)), Earth(q=((0, 200),))])[0]["q_range"]
    assert high > 2.5 * low


def test_no_line_of_a_cube_stands_out(monkeypatch):
    data = cube(np.random.default_rng(0), 36, 36, 100, snr=15).data
    whole = seisproc.gabor_decon(data, 0.004)
    monkeypatch.setattr("seisproc.methods.base.Method.cube_samples", 1)  # tiles of 24 by 24
    output = seisproc.gabor_decon(data, 0.004)
    assert snr(output, seisproc.gabor_decon(data.swapaxes(0, 1), 0.004).swapaxes(0, 1)) > 28
    for axis in 0, 1:
        steps = [(np.diff(x, axis=axis) ** 2).sum(axis=(1 - axis, 2)) for x in (output, whole)]
        assert np.abs(np.diff(np.log(steps[0] / steps[1]))).max() < 0.1


def test_absorption_against_brute_force():
    absorption = Absorption.given([(0, 30), (100, 150), (250, 60)], 400)
    losses = 1 / np.repeat([30, 150, 60], [100, 150, 250])
    assert absorption.t_star(np.arange(1, 501)) == pytest.approx(np.cumsum(losses))
    assert absorption.average(50, 300) == pytest.approx((losses[50:300].mean(), 0))


def test_the_trend_follows_a_plane_past_an_outlier_and_averages_luck():
    places = np.indices((4, 4)).reshape(2, -1).T * 10.0
    plane, place = places @ [[0.1], [-0.2]], np.array([13.0, 17.0])
    spoilt = plane + 0.02 * noise(16, 1) + 30 * (np.arange(16) == 5)[:, None]
    weights = LocalLinear.fitted(places, spoilt, 0.02).weights(place)
    assert weights @ spoilt == pytest.approx([-2.1], abs=0.15)
    assert LocalLinear.fitted(places, noise(16, 20), 1).weights(place).max() < 0.08


def test_groups_sum_each_trace_once_and_interpolate_a_plane():
    places = np.indices((24, 32)).reshape(2, -1).T + np.array([5, 9])
    groups, plane = Groups(places), (places @ [1.0, 2.0]).astype(np.float32)
    assert groups.sums(np.ones(len(places))).tolist() == [64] * 12
    spread = groups.spread(groups.sums(plane) / 64)
    assert spread.reshape(24, 32)[4:-4, 4:-4] == pytest.approx(plane.reshape(24, 32)[4:-4, 4:-4])
