"""The estimators of what holds no geology, and how the engine restores a result."""

import json

import numpy as np
import pytest
from scipy import fft, signal

import seisproc
from seisproc.estimators.bias import dc_bias, is_envelope, without_biased_mutes
from seisproc.estimators.oversampling import oversampling
from seisproc.estimators.wild import wild_samples
from seisproc.synth.models import make
from seisproc.synth.parts import filtered
from seisproc.transforms.resampling import decimated, interpolated
from tests import sgy
from tests.helpers import noise, report, run, snr

LAYERS = make("folded", traces=32, samples=400, snr=5)


def everywhere(data):
    return np.ones(data.shape, bool)


def in_band(dt, samples, corners=(5, 10, 50, 60), traces=16):
    data = filtered(noise(traces, samples), dt, list(corners), [0, 1, 1, 0])
    return (data / data.std()).astype("f4")


def finer(data, factor=4):
    return signal.resample_poly(data, factor, 1, axis=1, window=("kaiser", 12)).astype("f4")


def test_the_bias_is_that_of_the_quiet_parts_and_not_the_mean():
    data = 0.01 * noise(4, 1000) + 3
    data[:, 200:260] += 500 * np.hanning(60)  # a loud, one-sided arrival
    found = dc_bias(data.astype("f4"), everywhere(data))
    assert found.values == pytest.approx(3, abs=0.003) and found.chance.max() < 0.01


def test_a_short_quiet_start_decides_the_bias_but_a_clipped_peak_does_not():
    slow = 100 * in_band(0.004, 1000, (0.3, 0.6, 3, 6))
    quiet = slow * (np.arange(1000) > 70) + 1e-3 * noise(16, 1000).astype("f4") + 2
    assert dc_bias(quiet, everywhere(quiet)).values == pytest.approx(2, abs=0.01)
    clipped = in_band(0.004, 1000)
    clipped[:, 100:160] = 8
    assert np.abs(dc_bias(clipped, everywhere(clipped)).values).max() < 0.1


def test_the_mean_of_noise_is_known_for_chance():
    data = noise(200, 1000).astype("f4")
    assert dc_bias(data, everywhere(data)).chance.mean() > 0.9


def test_a_short_trace_loses_a_clear_bias_only():
    data = noise(200, 100).astype("f4")
    assert np.abs(dc_bias(data, everywhere(data)).values).mean() < 0.01  # the mean's is 0.08
    assert dc_bias(data + 5, everywhere(data)).values.mean() == pytest.approx(5, abs=0.02)


def test_spikes_of_one_sign_are_not_taken_for_a_bias():
    made = make("absorbed", density=0.08, seed=3)
    spikes = np.random.default_rng(5).random(made.data.shape) < 0.01
    data = made.data + 0.7 * np.abs(made.data).max() * spikes
    found = seisproc.gabor_decon(data, made.dt, noise="spiky", reflectivity="sparse")
    in_band = [seisproc.bandpass(x, made.dt, corners=(3, 8, 80, 110)) for x in (made.clean, found)]
    assert np.mean([np.corrcoef(pair)[0, 1] for pair in zip(*in_band, strict=True)]) > 0.92


def test_a_biased_mute_is_found_and_a_clipped_start_is_not():
    data = noise(3, 100)
    data[0, :30] = 0.1
    data[1, -20:] = -0.2
    data[2, :30] = 9
    live = without_biased_mutes(data, everywhere(data))
    assert (~live).sum(axis=1).tolist() == [30, 20, 0] and not live[0, :30].any()


def test_an_envelope_is_told_from_a_large_bias():
    data = in_band(0.004, 500)
    assert is_envelope(np.abs(signal.hilbert(data)), everywhere(data))
    assert not any(is_envelope(data + bias, everywhere(data)) for bias in (0, 3, 4.5, 5, 50))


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


def test_wild_samples_are_found_alone_or_in_a_run():
    data = noise(12, 300)
    data[2, 40] = -1e20
    data[5, 100:110] = 1e30
    data[7, 9] = 200  # a spike, which is the filters' own business
    assert np.array_equal(wild_samples(data, everywhere(data)), np.abs(data) > 1e10)


@pytest.mark.parametrize("background", [0, 1e-20, 1e-9 * noise(12, 900)])
def test_a_test_signal_is_not_wild(background):
    data = np.zeros((12, 900)) + background
    data[4, 400:421] += np.hanning(21)
    assert wild_samples(data, everywhere(data)) is None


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


def test_decimation_keeps_white_noise_white_and_interpolation_passes_through_the_samples():
    coarse = decimated(noise(400, 2048).astype("f4"), 4)
    spectrum = (np.abs(fft.rfft(coarse)) ** 2).mean(axis=0) / 512
    bands = [band.mean() for band in np.array_split(spectrum, 16)]
    assert bands == pytest.approx([0.25] * 16, rel=0.05)
    assert np.allclose(interpolated(coarse, 4, 2048)[:, ::4], coarse, atol=1e-5)


def test_the_stride_undoes_an_interpolation_and_keeps_a_real_band():
    white = noise(16, 600).astype("f4")
    assert oversampling(white, everywhere(white), 8) == (1, 1)
    fine = finer(white)
    assert oversampling(fine, everywhere(fine), 8) == (4, 4)
    assert oversampling(fine, everywhere(fine), 2) == (2, 2)
    just_beyond = in_band(0.002, 1000, (5, 10, 125, 135))
    assert oversampling(just_beyond, everywhere(just_beyond), 2) == (1, 1)


def test_one_loud_window_does_not_pass_for_an_interpolators_images():
    for seed in range(8):
        trace = in_band(0.002, 1000, (5, 10, 40, 60))[:1]
        trace[:, 40:80] += trace.std() * noise(1, 40, seed=seed)
        assert oversampling(trace, everywhere(trace), 2) == (1, 1)


def test_decimation_passes_over_instrument_noise_but_not_over_weak_high_frequencies():
    dt = 1.25e-4
    slow = in_band(dt, 8000, (10, 15, 35, 45)) + 0.5 * noise(16, 8000, seed=1).astype("f4")
    assert oversampling(slow, everywhere(slow), 32) == (8, 1)  # a period of 40 samples
    with_reflections = slow + 0.4 * in_band(dt, 8000, (400, 500, 800, 900))
    assert oversampling(with_reflections, everywhere(slow), 32) == (4, 1)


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
    with pytest.warns(UserWarning, match="No cone"):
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
