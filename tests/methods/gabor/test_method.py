"""`gabor-decon` and its options, on constant Q and on awkward records."""

import warnings

import numpy as np
import pytest
from scipy import fft, signal

import seisproc
from seisproc.synth.models import make
from seisproc.synth.parts import absorbed_wavelets, filtered
from tests import sgy
from tests.helpers import noise, refusal, snr
from tests.methods.gabor.models import (
    decon,
    likeness,
)

MADE, SPIKY, DT = make("absorbed"), make("spiky"), 0.002
DATA = (MADE.data[:24] / MADE.data.std()).astype("f4")

_OTHERS = [make("absorbed", seed, traces=4) for seed in range(12)]
VARIED, VARIED_TRUTH = np.vstack([x.data for x in _OTHERS]), np.vstack([x.clean for x in _OTHERS])


@pytest.mark.parametrize("method", ["projected", "classic"])
@pytest.mark.parametrize("reflectivity", ["smooth", "sparse"])
@pytest.mark.parametrize("kind", ["gaussian", "spiky"])
def test_the_four_objectives_recover_the_reflectivity_blind(method, reflectivity, kind):
    made = SPIKY if kind == "spiky" else MADE
    output, figures = decon(
        made.data, "--method", method, "--reflectivity", reflectivity, "--noise", kind
    )
    assert likeness(made.clean, output) > 0.85 and figures["converged"]
    assert figures["q"] == pytest.approx(40, rel=0.15)
    assert output.std() == pytest.approx(made.data.std(), rel=0.01)
    assert figures["bandwidth_after_hz"] > 1.5 * figures["bandwidth_before_hz"] or kind == "spiky"
    if kind == "spiky" and method == "projected":
        assert figures["spikes"] == pytest.approx(np.count_nonzero(made.data - MADE.data), rel=0.1)


@pytest.mark.parametrize(("estimate", "least"), [("hyperbolic", 0.55), ("boxcar", 0.3)])
def test_the_published_estimates(estimate, least):
    assert likeness(MADE.clean, seisproc.gabor_decon(MADE.data, DT, estimate=estimate)) > least


@pytest.mark.parametrize("decades", [-2, 1.5])
def test_a_gain_in_time_stays_out_of_q(decades):
    assert decon(VARIED * np.logspace(0, decades, 600))[1]["q"] == pytest.approx(40, rel=0.15)


@pytest.mark.parametrize("q", [5, 40])
def test_a_given_q_is_stable_where_the_signal_dies_early(q):
    made = make("absorbed", traces=12, samples=6000)
    output = seisproc.gabor_decon(made.data, DT, q=q)
    assert output.std() == pytest.approx(made.data.std(), rel=0.03)
    assert q == 5 or likeness(made.clean[:, :700], output[:, :700]) > 0.7


def test_the_delay_counts_as_travel_time():
    late, truth = VARIED[:, 200:], VARIED_TRUTH[:, 200:]
    honest, figures = decon(late, delrt=400)
    # Without the delay, the first 400 ms of absorption would be taken for the source's own.
    assert figures["wavelet_band_hz"][1] > 1.3 * decon(late)[1]["wavelet_band_hz"][1]
    assert likeness(truth, honest) > 0.75


def test_traces_with_different_delays_share_one_time_axis():
    starts = np.arange(48) % 2 * 100
    data, truth = (
        np.stack([x[s : s + 500] for x, s in zip(a, starts, strict=True)])
        for a in (MADE.data, MADE.clean)
    )
    assert likeness(truth, decon(data, delrt=2 * starts)[0]) > 0.85


def test_a_design_window_keeps_a_bad_part_out_of_the_estimate():
    spoilt = (
        MADE.data
        + filtered(noise(48, 600), DT, [60, 80, 100], [0, 1, 0]) * (np.arange(600) > 450) * 0.1
    )
    assert decon(spoilt, "--design-window", "0,880")[1]["q"] == pytest.approx(40, rel=0.25)


def test_zero_phase_moves_no_event():
    output = seisproc.gabor_decon(MADE.data, DT, phase="zero")
    for part in np.s_[:, :300], np.s_[:, 300:]:
        lags = np.fft.irfft(
            (np.fft.rfft(output[part]) * np.fft.rfft(MADE.data[part]).conj()).sum(0)
        )
        assert lags.argmax() == 0


def test_per_trace_estimates_are_each_traces_own():
    both = seisproc.gabor_decon(MADE.data[:2], DT, per_trace=True)
    assert snr(seisproc.gabor_decon(MADE.data[1], DT, per_trace=True), both[1]) > 40


def test_a_long_section_has_no_seams(monkeypatch):
    made = make("absorbed", traces=400, samples=400)
    monkeypatch.setattr("seisproc.engine.tiles._MOST_TRACES", 128)
    output = seisproc.gabor_decon(made.data, DT)
    assert min(likeness(made.clean[i : i + 8], output[i : i + 8]) for i in range(0, 400, 8)) > 0.8


def test_the_wavelet_is_written_and_a_given_lambda_is_used():
    _, figures = decon(MADE.data, "--wavelets", "w.sgy", "--lambda", 0.02)
    true = absorbed_wavelets(np.zeros(1), DT, 40, 40)[0]
    assert np.corrcoef(true, sgy.read("w.sgy")[5, : len(true)])[0, 1] > 0.95
    assert figures["lambda"] == 0.02 and "--lambda 0.02" in figures["command"]


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (noise(24, 600), "white noise"),
        (filtered(noise(24, 600), DT, [5, 30, 90], [0, 1, 0]), "no absorption"),
    ],
    ids=["white", "stationary"],
)
def test_data_with_nothing_to_undo_give_a_stable_result_and_a_warning(data, words):
    output, figures = decon(data)
    assert words in figures["warnings"][0] and figures["q"] is None
    assert np.abs(output).max() < 2 * np.abs(data).max()


@pytest.mark.parametrize(
    ("samples", "options", "words"),
    [
        (20, [], "too short"),
        (100, ["--window", 400], "too short"),
        (100, ["--design-window", "900,999"], "0 to 198 ms"),
    ],
)
def test_short_traces(samples, options, words):
    assert (
        words
        in refusal("gabor-decon", sgy.write("in.sgy", MADE.data[:, :samples]), "out.sgy", *options)[
            1
        ]
    )


def zone_levels(data):
    return np.array([np.median(part.std(axis=1)) for part in np.array_split(data, 10, axis=1)])


def test_a_hammer_shot_at_an_eighth_of_a_millisecond_keeps_its_levels():
    dt = 1.25e-4
    hz = fft.rfftfreq(8000, dt)
    reflectors = fft.rfft(noise(12, 8000) * np.exp(-4 * np.arange(8000) * dt))
    data = fft.irfft(reflectors * (hz / 40) ** 2 / (1 + (hz / 40) ** 4))
    data += 1e-3 * data.std() * noise(12, 8000, seed=1)
    found = seisproc.with_report(seisproc.gabor_decon, data, dt, stacked=False)
    assert np.ptp(20 * np.log10(zone_levels(found.output) / zone_levels(data))) < 10
    assert found.report["working_dt_ms"] >= 0.5 and found.report["bad_gathers"] == 0


def test_wavelets_are_written_at_the_files_interval():
    fine = signal.resample_poly(DATA, 4, 1, axis=1, window=("kaiser", 12))
    coarse, found = (
        seisproc.with_report(seisproc.gabor_decon, x, dt, stacked=False).sections["wavelets"]
        for x, dt in ((DATA, MADE.dt), (fine, MADE.dt / 4))
    )
    assert found.shape == fine.shape and snr(coarse, found[:, ::4]) > 20


def test_a_trace_just_longer_than_a_fast_fft_length():
    data = signal.lfilter([1], [1, 0, 0.5], noise(2, 6001))
    found = seisproc.gabor_decon(data, 0.004, stacked=False)
    assert abs(np.corrcoef(found[0, 2:], found[0, :-2])[0, 1]) < 0.25  # from 0.5


def test_events_keep_their_times_when_a_record_is_decimated():
    data = seisproc.bandpass(DATA, MADE.dt, corners=(0, 0, 80, 100))
    fine = data + 0.01 * noise(*data.shape)  # which keeps it at its own rate
    settings = {"phase": "vibroseis", "q": 40, "band": (8, 70)}
    expected = seisproc.gabor_decon(fine, MADE.dt, **settings)[:, ::2]
    found = seisproc.gabor_decon(fine[:, ::2], 2 * MADE.dt, **settings)
    late = np.s_[:, expected.shape[1] // 2 :]
    assert np.corrcoef(expected[late].ravel(), found[late].ravel())[0, 1] > 0.85


def test_a_loud_direct_wave_is_not_drawn_again_where_the_record_is_quiet():
    lag = np.maximum(np.arange(500) - 60, 0)
    direct = 2000 * np.sin(lag / 5) * np.exp(-lag / 12)
    direct += 30 * (np.exp(-lag / 60) - np.exp(-lag / 10))  # a radar's slow recovery
    rest = signal.lfilter([1], [1, -1.6, 0.7], noise(40, 500)) * 30 * np.exp(-lag / 20) * (lag > 0)
    data = direct + rest + 0.2 * noise(40, 500, seed=1)
    late = seisproc.gabor_decon(data, 0.001, stacked=False)[:, 240:320]
    assert late.mean(axis=0).var() < 0.1 * late.var()  # unrelated traces give 1/40


def test_python_warns_of_a_guessed_phase_and_takes_stacked():
    with pytest.warns(UserWarning, match="phase is a guess"):
        guessed = seisproc.gabor_decon(DATA, MADE.dt)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert np.array_equal(guessed, seisproc.gabor_decon(DATA, MADE.dt, stacked=False))
        seisproc.gabor_decon(DATA, MADE.dt, offsets=np.arange(24) + 1)
        found = seisproc.with_report(seisproc.gabor_decon, DATA, MADE.dt, stacked=True).report
    assert (found["phase"], found["event_shift_ms"]) == ("zero", 0)
