import numpy as np
import pytest
from scipy import signal

import seisproc
from seisproc.methods.hum.detect import LineSpectrum
from seisproc.methods.hum.envelopes import _excess
from seisproc.methods.hum.published import interpolate_spectrum, notch
from seisproc.synth.models import make
from seisproc.synth.parts import at_snr, filtered
from seisproc.transforms import whittaker
from seisproc.transforms.baseband import Baseband, Knots
from tests import sgy
from tests.helpers import noise, refusal, report, snr

DT, TIMES = 0.002, np.arange(1000) * 0.002
CLEAN = make("hum", traces=24).clean


def humming(cycles, orders=(1, 3), envelope=1.0, clean=CLEAN, seed=0):
    phases = np.random.default_rng(seed).random((len(orders), len(clean), 1))
    hum = sum(np.cos(2 * np.pi * (k * cycles + p)) / k for k, p in zip(orders, phases, strict=True))
    return clean + at_snr(clean, hum * envelope, -10)


@pytest.mark.parametrize("method", ["hybrid", "subtract"])
@pytest.mark.parametrize("hz", [49.3, 50.23, 55.0, 60.7])
def test_lines_between_bins_are_found_and_removed(hz, method):
    assert snr(CLEAN, seisproc.humfilter(humming(hz * TIMES), DT, method=method)) > 28


def test_a_drifting_line():
    assert snr(CLEAN, seisproc.humfilter(humming(60 * TIMES + 0.05 * TIMES**2), DT)) > 28


def test_hybrid_follows_a_line_under_applied_gain_where_subtract_cannot():
    noisy = humming(50.1 * TIMES, envelope=np.exp(1.2 * TIMES))
    hybrid, steady = (seisproc.humfilter(noisy, DT, method=m) for m in ("hybrid", "subtract"))
    assert snr(CLEAN, hybrid) > 20 > snr(CLEAN, steady) + 10


def test_harmonics_of_a_fundamental_that_was_notched_out():
    assert snr(CLEAN, seisproc.humfilter(humming(50.1 * TIMES, (2, 3)), DT)) > 35


def test_two_given_lines():
    noisy = humming(16.7 * TIMES, (1,)) + humming(60 * TIMES, (1,), seed=1) - CLEAN
    assert snr(CLEAN, seisproc.humfilter(noisy, DT, line_freq=[16.7, 60])) > 20


def test_harmonics_limits_what_is_touched():
    third = filtered(humming(50 * TIMES) - CLEAN, DT, [100, 120], [0, 1])
    left = seisproc.humfilter(humming(50 * TIMES), DT, harmonics=1) - CLEAN
    assert snr(third, left) > 15


@pytest.mark.parametrize("method", ["hybrid", "interp", "subtract", "notch"])
def test_traces_without_hum_come_back_bit_for_bit(method):
    noisy = humming(50.2 * TIMES).astype("f4")
    noisy[::2] = CLEAN[::2]
    changed = (seisproc.humfilter(noisy, DT, method=method) != noisy).any(axis=1)
    assert changed.tolist() == [False, True] * 12


@pytest.mark.parametrize("seed", range(4))
def test_a_band_edge_and_repeating_layers_are_not_hum(seed):
    edge = filtered(noise(40, 1000, seed=seed), DT, [5, 10, 59, 60], [0, 1, 1, 0])
    layers = filtered(noise(1, 1000, seed=seed), DT, [5, 40, 90], [0, 1, 0]) + 0.05 * noise(
        80, 1000
    )
    for data in edge.astype("f4"), layers.astype("f4"):
        assert np.array_equal(seisproc.humfilter(data, DT), data)


def test_interpolation_keeps_the_phase_and_takes_the_neighbours_amplitude():
    trace = noise(1, 1000) + 5 * np.cos(2 * np.pi * 55 * TIMES)
    before, after = np.fft.rfft(trace)[0], np.fft.rfft(interpolate_spectrum(trace, DT, 55, 1))[0]
    assert np.allclose(np.abs(after[108:113]), np.abs(before[[106, 107, 113, 114]]).mean())
    assert np.allclose(np.angle(after[1:-1]), np.angle(before[1:-1]))
    assert np.allclose(np.delete(after, range(108, 113)), np.delete(before, range(108, 113)))


def test_published_is_interpolation_within_one_hertz_and_the_report_says_so():
    noisy = humming(55 * TIMES, (1,)).astype("f4")
    figures = report("humfilter", sgy.write("in.sgy", noisy), "out.sgy", "--method", "published")
    assert snr(interpolate_spectrum(noisy, DT, 55, 1), sgy.read("out.sgy")) > 15
    for method in "published", "interp":
        assert np.array_equal(seisproc.humfilter(noisy, DT, method=method), sgy.read("out.sgy"))
    assert "24 traces by the published method" in figures["verdict"]
    assert figures["parameters"]["method"] == "published"
    figures = report("humfilter", sgy.write("in.sgy", CLEAN), "no.sgy", "--method", "published")
    assert figures["verdict"].startswith("No hum found for the published method.")


def test_the_notch_has_the_published_zeros_and_poles():
    response = np.fft.rfft(notch(signal.unit_impulse(4000)[None], DT, 55, 0.95)[0])
    zeros = np.exp(2j * np.pi * 55 * DT * np.array([1, -1]))
    expected = signal.freqz_zpk(zeros, 0.95 * zeros, 1, 2 * np.pi * np.fft.rfftfreq(4000))[1]
    assert np.allclose(response, expected / np.abs(expected).max(), atol=1e-4)


@pytest.mark.parametrize("samples", [300, 311])
def test_baseband_synthesis_is_the_adjoint_of_analysis_and_gives_pure_tones(samples):
    band = Baseband(Knots(samples, 25), np.array([0.1, 0.3]))
    traces = noise(3, samples).astype("f4")
    envelopes = noise(2, 3, band.knots.count, 2, seed=1).view(complex)[..., 0]
    forward = np.vdot(band.synthesise(envelopes), traces)
    assert forward == pytest.approx(
        np.vdot(envelopes, band.analyse(traces)).real * 25 / 2, rel=1e-4
    )
    steady = np.zeros_like(envelopes)
    steady[1] = 1j
    assert np.allclose(
        band.synthesise(steady), -np.sin(0.6 * np.pi * np.arange(samples)), atol=1e-4
    )


def test_the_smoother_equals_a_dense_solve():
    count, cutoff = 30, 0.05
    series = np.sin(np.arange(count) / 4) * (2 + 1j) + 0.1 * noise(2, count)
    weights = 50 + 50 * np.abs(noise(2, count, seed=1))
    first, second = (np.diff(np.eye(count), n, axis=0) for n in (1, 2))
    penalty = second.T @ second + first.T @ first / count**2
    curves, gains = whittaker.smooth(series, weights, np.array([cutoff]))
    for row, curve, weight in zip(series, curves, weights, strict=True):
        system = np.diag(weight) + weight.mean() / (2 * np.pi * cutoff) ** 4 * penalty
        assert np.allclose(curve, np.linalg.solve(system, weight * row))
    assert (gains > 100).all()
    assert not whittaker.smooth(np.ones((1, count), complex), weights[:1], np.array([cutoff]))[
        1
    ].any()


@pytest.mark.parametrize("method", ["hybrid", "interp", "notch"])
def test_the_report_gives_the_lines_and_honest_estimates(method):
    sgy.write("in.sgy", humming(50.23 * TIMES))
    figures = report("humfilter", "in.sgy", "out.sgy", "--method", method)
    assert [line["frequency_hz"] for line in figures["lines"]] == pytest.approx(
        [50.23, 150.69], abs=0.02
    )
    assert figures["lines"][0]["traces_affected"] == 24 and figures["basis"] == "estimated"
    assert figures["lines"][0]["height_before_db"] > figures["lines"][0]["height_after_db"] + 10
    assert figures["snr_in_db"] == pytest.approx(-10, abs=0.3)
    assert figures["snr_out_db"] == pytest.approx(snr(CLEAN, sgy.read("out.sgy")), abs=6)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--line-freq", 250], "Nyquist frequency of 250"),
        (["--radius", 0.9], "--method notch"),
        (["--method", "published", "--half-width", 1], "it needs --method interp"),
        (["--method", "published", "--radius", 0.9], "it needs --method notch"),
    ],
)
def test_usage_errors(options, words):
    status, message = refusal("humfilter", sgy.write("in.sgy", CLEAN), "out.sgy", *options)
    assert status == 2 and words in message


def test_one_faint_peak_far_from_the_mains_is_not_taken_for_hum():
    for seed in range(12):
        layers = 0.5 * noise(1, 75, seed=seed) + 0.6 * np.cos(
            2 * np.pi * 56.3 * 0.004 * np.arange(75)
        )
        data = (layers + noise(18, 75, seed=seed + 50)).astype(np.float32)
        spectrum = LineSpectrum(data, np.ones(data.shape, bool), 0.004)
        if 1 < spectrum.evidence.max() < 2:
            assert np.array_equal(seisproc.humfilter(data, 0.004), data)
            return
    raise AssertionError("no seed gave a faint peak")


def test_interpolation_adds_nothing_in_a_mute_of_most_of_the_trace():
    weights = (np.arange(40) >= 25).astype(np.float32)[None]
    excess = _excess(np.full((1, 40), 9, np.complex64), weights, 0.1)
    assert not excess[0, :25].any() and excess[0, 28:37].real == pytest.approx(9, abs=2)


@pytest.mark.parametrize("hz", [50.1, 55.0])
@pytest.mark.parametrize(
    "envelope",
    [
        TIMES > 0.7,
        TIMES < 1.23,
        (TIMES > 0.5) & (TIMES < 1.3),
        1 + 2 * (TIMES > 1),
        np.linspace(0.3, 1.6, 24)[:, None] < TIMES,
    ],
    ids=["on", "off", "burst", "step", "each at its own time"],
)
def test_hum_that_switches_within_a_trace(envelope, hz):
    output = seisproc.humfilter(humming(hz * TIMES, envelope=envelope), DT)
    # On one trace alone, a switch among the strongest reflections can be missed.
    assert np.percentile(list(map(snr, CLEAN, output)), 10) > 22


def ringing_shot(hz):
    """(traces that ring from their first arrival on, which samples come before it)."""
    times = np.arange(2000) * DT - np.linspace(0.5, 1.2, 24)[:, None]
    tone = 3 * np.exp(-np.maximum(times, 0) / 0.7) * np.sin(2 * np.pi * hz * times)
    layers = filtered(noise(24, 2000), DT, [5, 20, 70, 110], [0, 1, 1, 0]) * np.exp(-times / 0.7)
    return ((tone + layers) * (times > 0) + 0.01 * noise(24, 2000, seed=1)).astype("f4"), times < 0


@pytest.mark.parametrize(("hz", "muted"), [(50.0, False), (55.0, False), (55.0, True)])
def test_signal_that_rings_after_the_first_arrival_is_not_hum(hz, muted):
    data, early = ringing_shot(hz)
    data[early & muted] = 0
    assert np.array_equal(seisproc.humfilter(data, DT), data)


def test_hum_is_taken_from_a_record_that_also_rings():
    data, early = ringing_shot(55.0)
    hum = 0.3 * np.cos(2 * np.pi * (60 * DT * np.arange(2000) + noise(24, 1)))
    output = seisproc.humfilter(data + hum, DT)
    assert snr(data, output) > 30 and output[early].std() < 0.015


def test_no_hum_is_put_into_a_soft_mute():
    noisy = humming(50.1 * TIMES) * np.clip((TIMES - 0.1) / 0.02, 1e-4, 1)
    output = seisproc.humfilter(noisy, DT)
    assert np.abs(output[:, :45]).max() < 1.5 * np.abs(noisy[:, :45]).max()
    assert snr(CLEAN[:, 200:], output[:, 200:]) > 15


@pytest.mark.parametrize("bias", [0, 5])
def test_a_quiet_end_is_spared_whatever_the_trace_s_mean(bias):
    noisy = (humming(50.1 * TIMES) + 3) * np.clip((TIMES - 0.1) / 0.02, 1e-4, 1)
    output = seisproc.humfilter(noisy + bias, DT)
    assert output[:, :45].std(axis=1).max() < 1.5 * noisy[:, :45].std(axis=1).max()
    assert output[:, 200:].std() < noisy[:, 200:].std() / 2


def test_the_skirt_of_a_tone_at_nyquist_is_no_line():
    times = np.arange(750) * 0.008
    data = filtered(noise(60, 750), 0.008, [2, 8, 30, 55, 62.5], [0, 1, 0.1, 1e-3, 1e-3])
    data = (data + 0.03 * noise(60, 1, seed=1) * np.cos(np.pi * np.arange(750))).astype("f4")
    assert np.array_equal(seisproc.humfilter(data, 0.008), data)
    hum = np.cos(2 * np.pi * (60 * times + noise(60, 1, seed=2)))
    assert snr(data, seisproc.humfilter(data + hum, 0.008)) > 25
