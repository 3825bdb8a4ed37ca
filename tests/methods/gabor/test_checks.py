"""The checks that `gabor-decon` makes of its own result."""

import csv
from pathlib import Path

import numpy as np
import pytest
from scipy import signal

import seisproc
from seisproc.methods.gabor.checks import Fault, check_result, phase_scatter
from seisproc.synth.models import make
from seisproc.transforms.shifts import delayed
from tests import sgy
from tests.helpers import noise, refusal, report, run
from tests.methods.gabor.models import (
    as_gather,
)

MADE = make("absorbed", traces=24)
DATA = (MADE.data / MADE.data.std()).astype("f4")
ENVELOPE = np.abs(signal.hilbert(DATA))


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
    assert "FFID 8" in Path("gated.sgy.qc.txt").read_text().partition("Gathers to look at")[2]


def test_a_flagged_gather_shows_in_a_batchs_overview(line):
    Path("flow.toml").write_text('[[step]]\ncommand = "gabor-decon"\nmax-bad-gathers = 1')
    run("run", "flow.toml", line, "--out-dir", "done", "--jobs", 1)
    (row,) = csv.DictReader(Path("done/summary.csv").read_text().splitlines())
    assert row["flagged_gathers"] == "1" and "FFID 8 is an envelope" in row["worst_flags"]
