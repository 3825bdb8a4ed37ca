import numpy as np
import pytest

import seisproc
from seisproc.synth.models import make
from seisproc.synth.parts import absorbed_wavelets, filtered
from tests import sgy
from tests.helpers import noise, refusal, report, snr

MADE, SPIKY, DT = make("absorbed"), make("spiky"), 0.002

_OTHERS = [make("absorbed", seed, traces=4) for seed in range(12)]
VARIED, VARIED_TRUTH = np.vstack([x.data for x in _OTHERS]), np.vstack([x.clean for x in _OTHERS])


def likeness(truth, found):
    a, b = (filtered(x, DT, [3, 8, 80, 110], [0, 1, 1, 0])[:, :-30] for x in (truth, found))
    return np.vdot(a, b) / np.linalg.norm(a) / np.linalg.norm(b)


def decon(data, *options, **fields):
    figures = report("gabor-decon", sgy.write("in.sgy", data, **fields), "out.sgy", *options)
    return sgy.read("out.sgy"), figures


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
    assert output.std() == pytest.approx(made.data.std(), rel=0.01)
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
