"""How the engine takes out what holds no geology, and restores the result."""

import json

import numpy as np
import pytest

import seisproc
from seisproc.synth.models import make
from tests import sgy
from tests.helpers import noise, report, run, snr
from tests.sampled import finer, in_band

LAYERS = make("folded", traces=32, samples=400, snr=5)


def test_spikes_of_one_sign_are_not_taken_for_a_bias():
    made = make("absorbed", density=0.08, seed=3)
    spikes = np.random.default_rng(5).random(made.data.shape) < 0.01
    data = made.data + 0.7 * np.abs(made.data).max() * spikes
    found = seisproc.gabor_decon(data, made.dt, noise="spiky", reflectivity="sparse")
    in_band = [seisproc.bandpass(x, made.dt, corners=(3, 8, 80, 110)) for x in (made.clean, found)]
    assert np.mean([np.corrcoef(pair)[0, 1] for pair in zip(*in_band, strict=True)]) > 0.92


@pytest.mark.parametrize("function", [seisproc.surelet, seisproc.rtfpf, seisproc.fxdecon])
def test_a_denoiser_keeps_a_bias_and_cleans_as_well(function):
    bias = 30 * LAYERS.data.std() * np.sign(noise(32, 1))
    expected = snr(LAYERS.clean, function(LAYERS.data, LAYERS.dt))
    assert snr(LAYERS.clean, function(LAYERS.data + bias, LAYERS.dt) - bias) > expected - 0.5


def test_a_bias_goes_with_the_ground_roll():
    shot = make("land")
    bias = 3 * np.median(shot.data.std(axis=1))
    found = seisproc.rtfpf(shot.data + bias, shot.dt, ground_roll=True, offsets=shot.offsets)
    assert np.median(np.abs(found.mean(axis=1))) < 0.01 * bias


def test_bandpass_removes_a_bias_with_no_ringing_and_a_high_cut_keeps_it():
    biased = LAYERS.clean + 50 * LAYERS.clean.std()
    low_cut = [seisproc.bandpass(x, 0.002, corners=(3, 6, 80, 100)) for x in (LAYERS.clean, biased)]
    assert snr(*low_cut) > 50
    assert snr(biased, seisproc.bandpass(biased, 0.002, corners=(0, 0, 150, 200))) > 60


def test_a_wild_sample_is_reported_and_zeroed_and_the_gather_is_still_cleaned():
    data = LAYERS.data.copy()
    data[4, 77] = 1e20
    found = report("surelet", sgy.write("in.sgy", data), "out.sgy")
    expected = report("surelet", sgy.write("plain.sgy", LAYERS.data), "plain_out.sgy")
    assert found["wild_samples"] == 1 and "1 wild sample" in found["warnings"][0]
    assert found["snr_out_db"] == pytest.approx(expected["snr_out_db"], abs=0.5)
    assert sgy.read("out.sgy")[4, 77] == 0
    assert json.loads(run("info", "in.sgy", "--json").stdout)["wild_samples"] == 1
    with pytest.warns(UserWarning, match="1 wild sample"):
        seisproc.humfilter(data, LAYERS.dt)


@pytest.fixture(scope="module")
def oversampled():
    """(clean, noisy, dt): layers at 0.25 ms, under white noise up to 2 kHz."""
    clean = finer(LAYERS.clean, 8)
    return clean, clean + 2 * clean.std() * noise(*clean.shape), LAYERS.dt / 8


def test_noise_above_the_working_band_is_removed_and_counted(oversampled):
    clean, noisy, dt = oversampled
    found = seisproc.with_report(seisproc.surelet, noisy, dt)
    assert found.report["working_dt_ms"] in (0.5, 1) and snr(clean, found.output) > 12
    assert found.report["noise_rms"] == pytest.approx(2 * clean.std(), rel=0.1)
    assert found.report["snr_in_db"] == pytest.approx(snr(clean, noisy), abs=1)
    assert found.report["snr_out_db"] == pytest.approx(snr(clean, found.output), abs=3)


def test_a_limit_and_a_given_sigma_hold_above_the_working_band(oversampled):
    clean, noisy, dt = oversampled
    limited = seisproc.surelet(noisy, dt, max_attenuation=6)
    assert np.diff(limited).std() / np.diff(noisy).std() == pytest.approx(0.5, abs=0.05)
    assert snr(clean, seisproc.surelet(noisy, dt, sigma=2 * clean.std())) > 12


def test_what_a_filter_leaves_alone_is_exact_at_any_rate_and_bias(oversampled):
    data = oversampled[1] + 7
    with pytest.warns(UserWarning, match="nothing was removed"):
        assert np.array_equal(seisproc.rtfpf(data, oversampled[2], ground_roll=True), data)


def test_info_finds_the_peak_of_finely_sampled_data():
    data = in_band(1.25e-4, 8000, (22, 31, 33, 42), traces=48) + 0.1 * noise(48, 8000)
    found = json.loads(run("info", sgy.write("in.sgy", data, 1.25e-4), "--json").stdout)
    assert found["peak_hz"] == pytest.approx(32, abs=2)
    assert found["band_hz"] == pytest.approx([23, 41], abs=2)


def test_the_modes_sum_to_a_biased_and_oversampled_trace(oversampled):
    _, noisy, dt = oversampled
    data = noisy[:4] + 5
    found = seisproc.with_report(seisproc.ewt_modes, data, dt)
    assert found.report["working_dt_ms"] > 1e3 * dt and snr(data, sum(found.output)) > 80
    assert found.output[0].mean() == pytest.approx(5, abs=0.1)
