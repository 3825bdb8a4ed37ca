"""`humfilter` on hum of many kinds, its report, and what must not change its answer."""

import numpy as np
import pytest
from scipy import signal

import seisproc
from seisproc.methods.hum.published import interpolate_spectrum
from seisproc.synth.models import make
from seisproc.synth.parts import at_snr, filtered
from tests import sgy
from tests.helpers import noise, refusal, report, snr
from tests.methods.hum.models import DT, layers, series

TIMES = np.arange(1000) * DT
CLEAN = make("hum", traces=24).clean


def humming(cycles, orders=(1, 3), envelope=1.0, clean=CLEAN, seed=0):
    phases = np.random.default_rng(seed).random((len(orders), len(clean), 1))
    hum = sum(np.cos(2 * np.pi * (k * cycles + p)) / k for k, p in zip(orders, phases, strict=True))
    return clean + at_snr(clean, hum * envelope, -10)


@pytest.mark.parametrize("method", ["hybrid", "subtract"])
@pytest.mark.parametrize("hz", [49.3, 55.0, 60.7])
def test_lines_between_bins_are_found_and_removed(hz, method):
    assert snr(CLEAN, seisproc.humfilter(humming(hz * TIMES), DT, method=method)) > 28


def test_the_verdict_names_each_fundamental_and_no_harmonic():
    sgy.write("in.sgy", humming(60 * TIMES) + humming(50 * TIMES, seed=1) - CLEAN, DT)
    verdict = report("humfilter", "in.sgy", "out.sgy")["verdict"]
    assert verdict.startswith("Hum at 50.00 Hz and 60.00 Hz was attenuated on 24 traces.")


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


def test_a_few_traces_of_a_wide_gather_hum_and_some_of_them_switch():
    clean = make("hum", traces=80).clean
    envelope = np.zeros(clean.shape)
    envelope[::10] = 1
    envelope[::20, 600:] = 0
    noisy = humming(50.1 * TIMES, envelope=envelope, clean=clean).astype("f4")
    output = seisproc.humfilter(noisy, DT)
    hums = envelope.any(axis=1)
    assert min(map(snr, clean[hums], output[hums])) > 22
    assert np.array_equal(output[~hums], noisy[~hums])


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


def awkward_hum(seed):
    """At 4 ms. The hum beats, fades into a soft mute, and is faint on some traces."""
    times = np.arange(700) * 0.004
    strengths = np.random.default_rng(seed).lognormal(-2, 1, (40, 1))
    hum = series(49.9 + 0.02 * seed, (1, 2), (40, 700), 0.004, seed)
    hum *= strengths * (1 + 0.5 * np.sin(2 * times + seed))
    data = layers(40, 700, 0.004, seed) * np.exp(-times / 2) + hum
    return data * np.clip((times - 0.1) / 0.1, 1e-4, 1)


@pytest.mark.parametrize("seed", range(2))
def test_the_answer_does_not_depend_on_order_gain_or_bias(seed):
    data = awkward_hum(seed)
    plain = seisproc.humfilter(data, 0.004)
    assert snr(data, plain) < 15
    order = np.random.default_rng(seed).permutation(40)
    assert snr(plain[order], seisproc.humfilter(data[order], 0.004)) > 60
    assert snr(plain, seisproc.humfilter(1.37 * data, 0.004) / 1.37) > 60
    difference = seisproc.humfilter(data + 3 * noise(40, 1), 0.004) - plain
    difference -= difference.mean(axis=1, keepdims=True)  # the bias may stay or go
    assert snr(plain, plain + difference) > 60


def test_the_answer_hardly_depends_on_the_sampling():
    agreements = []
    for seed in range(8):
        data = awkward_hum(seed)
        fine = seisproc.humfilter(signal.resample(data, 2800, axis=1), 0.001)
        agreements.append(snr(seisproc.humfilter(data, 0.004), fine[:, ::4]))
    # A line on the threshold of significance may fall either way, which costs one trace.
    assert min(agreements) > 25 and np.median(agreements) > 38
