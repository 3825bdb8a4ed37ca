"""`gabor-decon` on records that once broke it, and its checks of its own result."""

import csv
import warnings
from pathlib import Path

import numpy as np
import pytest
from scipy import fft, signal

import seisproc
from seisproc.geometry.gather import Gather
from seisproc.methods.gabor.checks import Fault, check_result, phase_scatter
from seisproc.methods.gabor.spectrogram import spectrogram
from seisproc.synth.models import make
from seisproc.transforms.shifts import delayed
from tests import sgy
from tests.helpers import noise, refusal, report, run, snr

MADE = make("absorbed", traces=24)
DATA = (MADE.data / MADE.data.std()).astype("f4")
ENVELOPE = np.abs(signal.hilbert(DATA))


def as_gather(data):
    rows = np.arange(len(data))
    return Gather(data, 0.002, np.ones(data.shape, bool), 0.0 * rows, rows + 1, rows >= 0)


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


def test_every_trace_counts_in_the_coherence():
    data = noise(24, 600).astype("f4")
    data[13:] = data[13]  # the traces after the first dozen pairs
    found = spectrogram(data, np.ones(data.shape, bool), 64)
    assert 0.3 < np.median(found.coherence) < 0.7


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


def test_the_checks_pass_a_sound_result_and_measure_a_wild_gain():
    assert check_result(as_gather(DATA), DATA, 12, True).faults == {}
    ramp = 10 ** (np.linspace(-1.25, 1.25, DATA.shape[1], dtype="f4"))
    steady = noise(*DATA.shape).astype("f4")
    found = check_result(as_gather(steady), steady * ramp, 12, False)
    assert found.gain_swing_db == pytest.approx(45, abs=1) and list(found.faults) == [Fault.SWING]


def test_a_blanked_zone_is_named_unless_it_precedes_the_first_arrivals():
    data = noise(24, 500).astype("f4") * np.where(np.arange(500) < 100, 0.01, 1).astype("f4")
    early, late = data * (np.arange(500) >= 100), data * (np.arange(500) < 350)
    assert check_result(as_gather(data), early, 12, False).faults == {}
    found = check_result(as_gather(data), late, 12, False).faults
    assert found == {Fault.BLANK: "was blanked from 700 to 1000 ms"}


def test_a_sparse_result_that_is_damped_to_nothing_is_flagged():
    with pytest.warns(UserWarning, match="was blanked from 0 to"):
        seisproc.gabor_decon(DATA, MADE.dt, reflectivity="sparse", lambda_=1e4, stacked=False)


def test_the_scatter_of_known_shifts_is_measured():
    shifts = 1.5 * noise(48, 1).astype("f4")
    data = np.tile(DATA, (2, 1))
    phase, frequency = phase_scatter(data, delayed(data, shifts), 12)
    expected = np.diff(shifts, axis=0).std() / 2**0.5
    assert phase / (2 * np.pi * frequency) == pytest.approx(expected, rel=0.2)
    assert (
        Fault.SCATTER in check_result(as_gather(data), delayed(data, 2 * shifts), 12, True).faults
    )


@pytest.fixture
def line():
    """Three shots, of which the second is an envelope."""
    return sgy.write("in.sgy", np.vstack([DATA, ENVELOPE, DATA]), fldr=np.repeat([7, 8, 9], 24))


def test_an_envelope_is_flagged_by_name_and_fails_the_gate(line):
    found = report("gabor-decon", line, "out.sgy", "--max-bad-gathers", 1)
    assert [(row["name"], row["flag"]) for row in found["flagged_gathers"]] == [
        ("FFID 8", "is an envelope")
    ]
    assert found["gate_passed"] and "Flagged: 1 of 3 gathers" in found["verdict"]
    assert any("FFID 8 is an envelope" in warning for warning in found["warnings"])
    status, said = refusal("gabor-decon", line, "gated.sgy", "--max-bad-gathers", 0, "--jobs", 1)
    assert status == 3 and "FFID 8 is flagged" in said and not Path("gated.sgy").exists()
    assert "FFID 8" in Path("gated.sgy.qc.txt").read_text().partition("Flagged gathers")[2]


def test_a_flagged_gather_shows_in_a_batchs_overview(line):
    Path("flow.toml").write_text('[[step]]\ncommand = "gabor-decon"\nmax-bad-gathers = 1')
    run("run", "flow.toml", line, "--out-dir", "done", "--jobs", 1)
    (row,) = csv.DictReader(Path("done/summary.csv").read_text().splitlines())
    assert row["flagged_gathers"] == "1" and "FFID 8 is an envelope" in row["worst_flags"]


def test_python_warns_of_a_guessed_phase_and_takes_stacked():
    with pytest.warns(UserWarning, match="phase is a guess"):
        guessed = seisproc.gabor_decon(DATA, MADE.dt)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert np.array_equal(guessed, seisproc.gabor_decon(DATA, MADE.dt, stacked=False))
        seisproc.gabor_decon(DATA, MADE.dt, offsets=np.arange(24) + 1)
        found = seisproc.with_report(seisproc.gabor_decon, DATA, MADE.dt, stacked=True).report
    assert (found["phase"], found["event_shift_ms"]) == ("zero", 0)
