"""The default sections, their frequencies, balancing and the peak attributes."""

import numpy as np
import pytest
from scipy import fft

import seisproc
from seisproc.synth import wedge
from seisproc.synth.models import make
from seisproc.synth.parts import filtered, ricker
from tests import sgy
from tests.helpers import noise, refusal, report

DT = 0.002
WEDGE, THICKNESS = make("wedge"), wedge.thicknesses(101)
MIDDLES = np.arange(101), np.rint((wedge.top_time(250) + THICKNESS / 2) / DT).astype(int)


def layers(corners, gains=(0, 1, 1, 0), samples=800, seed=0):
    """Flat layers with this spectrum, which change slowly along the line."""
    ends, along = noise(2, samples, seed=seed), np.linspace(0, np.pi, 24)[:, None]
    return filtered(np.cos(along) * ends[0] + np.sin(along) * ends[1], DT, corners, list(gains))


@pytest.mark.parametrize("seed", [0, 1])
def test_the_level_follows_the_spectrum_and_not_the_boundaries(seed):
    data, hz = layers([4, 8, 70, 90], seed=seed), list(range(20, 51, 3))
    ours, plain = (
        np.log10([s.mean() for s in seisproc.ewt_slices(data, DT, freq=hz, method=m).values()])
        for m in ("ewt", "cwt")
    )
    assert 20 * np.ptp(ours - plain) < 2.5


@pytest.mark.parametrize("method", ["ewt", "centred"])
@pytest.mark.parametrize("hz", [18, 30, 45])
def test_a_reflection_is_shorter_than_by_the_cwt(hz, method):
    lone = ricker(np.arange(-250, 250) * DT, 30)
    ours, cwt = (seisproc.ewt_slices(lone, DT, freq=hz, method=m)[hz] for m in (method, "cwt"))
    assert ours.argmax() == 250
    assert sum(ours > ours.max() / 2) < 0.95 * sum(cwt > cwt.max() / 2)


@pytest.mark.parametrize(("method", "tolerance"), [("ewt", 0.25), ("centred", 0.1)])
def test_the_wedge_is_brightest_near_the_tuning_thickness(method, tolerance):
    for hz, section in seisproc.ewt_slices(
        WEDGE.data, DT, freq=[18, 30, 45], method=method
    ).items():
        assert THICKNESS[section[MIDDLES].argmax()] == pytest.approx(0.5 / hz, rel=tolerance)


@pytest.mark.parametrize("seed", [0, 1, 2])
def test_a_zone_of_low_frequency_stands_out_from_the_flanks_of_ordinary_reflections(seed):
    data = make("shadow", (seed, 0)).data
    ours, cwt = (seisproc.ewt_slices(data, DT, freq=15, method=m)[15] for m in ("ewt", "cwt"))
    contrasts = [
        section[50:80, 345:405].mean() / section[:, :280].mean() for section in (ours, cwt)
    ]
    assert contrasts[0] > 2 * contrasts[1]


def test_the_centred_band_pass_is_linear_and_reports_no_modes():
    data = make("shadow").data
    done = seisproc.with_report(seisproc.ewt_slices, data, DT, freq=15, method="centred")
    cwt = seisproc.ewt_slices(data, DT, freq=15, method="cwt")[15]
    assert done.output[15][:, :280].mean() > cwt[:, :280].mean()
    assert done.report["flanks_reduced"] == done.report["bands"] == done.report["banks_hz"] == []
    assert done.report["reconstruction_error_pct"] is None


def test_the_published_form_is_one_method_away_and_boundary_options_use_the_modes():
    data = layers([4, 8, 70, 90])[:3]
    published, spelt_out, modes, default = (
        seisproc.ewt_slices(data, DT, freq=25, **options)[25]
        for options in (
            {"method": "published"},
            {"per_trace": True, "transitions": "published"},
            {"bands": 5},
            {},
        )
    )
    assert np.array_equal(published, spelt_out) and not np.allclose(modes, default, rtol=0.1)


@pytest.mark.parametrize(
    ("corners", "gains"),
    [
        ([6, 8, 11, 13, 60, 70], [0, 8, 8, 1, 1, 0]),  # this gave 8.7, 10 and 52 Hz
        ([20, 24, 30, 34], [0, 1, 1, 0]),
        ([100, 150, 240, 250], [0, 1, 1, 1]),
    ],
)
def test_the_default_frequencies_are_well_apart(corners, gains):
    low, middle, high = seisproc.ewt_slices(layers(corners, gains), DT)
    assert (
        min(middle / low, high / middle) > 1.35 and corners[0] < middle < corners[-1] >= high / 1.3
    )


def test_they_follow_the_times_of_interest_and_not_the_noise():
    early, late = layers([30, 40, 90, 100]), layers([6, 10, 30, 36])
    data = np.where(np.arange(800) < 400, early, late) + 0.4 * noise(24, 800)
    for times, (low, high) in ((1.05, 1.75), (30, 100)), ((1.85, 2.6), (8, 36)):
        picked = list(seisproc.ewt_slices(data, DT, times=times, delay=1))
        assert low < picked[0] and picked[-1] < high


@pytest.mark.parametrize("times", ["0.1,0.4", "900,1200"])
def test_times_in_seconds_or_beyond_the_data_give_both_ranges(times):
    status, message = refusal(
        "ewt-slices", sgy.write("in.sgy", WEDGE.data), "s.sgy", "--times", times
    )
    assert (
        status == 2 and f"{times.replace(',', ' to ')} ms" in message and "0 to 498 ms" in message
    )


@pytest.mark.parametrize("method", ["ewt", "stft"])
def test_balanced_sections_have_one_level_at_every_time(method):
    early, late = (
        layers([5, 10, 30, 90], [0, 0.3, 1, 0.3], 1600),
        layers([5, 10, 90], [0, 1, 0], 1600),
    )
    data = np.where(np.arange(1600) < 800, early, late)
    for balance in False, True:
        sections = seisproc.ewt_slices(data, DT, freq=[12, 30, 65], method=method, balance=balance)
        levels = np.square(list(sections.values())).reshape(3, 24, 2, 800).mean(axis=(1, 3)) ** 0.5
        assert (levels.max(axis=0) / levels.min(axis=0) < 1.2).all() == balance


def test_peak_frequency_follows_the_tuning_thickness():
    words = "ewt-slices", sgy.write("in.sgy", WEDGE.data), "s.sgy", "--peak-frequency", "f.sgy"
    report(*words, "--balance")
    assert sgy.read("f.sgy")[MIDDLES][12:39] == pytest.approx(0.5 / THICKNESS[12:39], rel=0.1)
    report(*words)
    true = fft.rfftfreq(8192, DT)[np.abs(fft.rfft(WEDGE.clean, 8192)).argmax(axis=1)]
    # At 32 ms the bed's first two spectral peaks are about equally high.
    assert sgy.read("f.sgy")[MIDDLES][4:32] == pytest.approx(true[4:32], rel=0.05)


def test_peak_frequency_and_amplitude_of_tones_in_the_inputs_units():
    data = 700 * make("tones", traces=2).data
    found = seisproc.with_report(seisproc.ewt_slices, data, DT).sections
    assert found["peak_frequency"][0, 150::300] == pytest.approx([30, 60, 100], rel=0.08)
    assert found["peak_amplitude"][0, 150::300] == pytest.approx([700] * 3, rel=0.08)


def test_the_default_frequencies_span_a_band_whose_low_end_is_strongest():
    data = layers([4, 6, 15, 25, 72, 78], gains=(0, 1, 1, 0.4, 0.4, 0))
    assert list(seisproc.ewt_slices(data, DT)) == pytest.approx([16, 40, 63], abs=4)
