"""What `run` clears from its output folder, what it spares, and how often it looks."""

import os
import shutil
from pathlib import Path

import pytest

from seisproc.batch import runner
from seisproc.files.temporaries import temporary_for
from tests import sgy
from tests.helpers import noise, run, shell

GAIN = '[[step]]\ncommand = "gain"\nt-power = 1\n'
BANDPASS = '[[step]]\ncommand = "bandpass"\ncorners = "5,10,80,100"\nremoved = true\n'
SLICES = '[[step]]\ncommand = "ewt-slices"\nmethod = "stft"\nfreq = [20, 40]\n'
PLAIN = ["a.sgy", "a.sgy.qc.json", "a.sgy.qc.txt"]


@pytest.fixture(autouse=True)
def survey(in_scratch_folder):
    Path("in").mkdir()
    sgy.write("in/a.sgy", noise(16, 100))


def run_flow(flow, *options, source="in"):
    Path("flow.toml").write_text(flow)
    return run("run", "flow.toml", source, "--out-dir", "out", "--jobs", 1, *options).output


def made():
    return sorted(path.name for path in Path("out").glob("a*"))


def test_another_flow_takes_away_the_earlier_page_picture_and_side_file():
    run_flow(BANDPASS, "--html", "--plot", "svg")
    said = run_flow(GAIN)
    assert made() == PLAIN
    assert "earlier result: a.sgy.qc.html, a.sgy.qc.svg, a_step1_removed.sgy." in said


def test_a_side_file_that_the_user_edited_stays():
    sgy.write("in/a.sgy", noise(200, 1000))
    run_flow(BANDPASS)
    Path("out/a.sgy.qc.png").write_text("the user's own")
    with Path("out/a_step1_removed.sgy").open("r+b") as file:
        file.seek(200_000)  # which no fingerprint samples
        file.write(b"edit")
    said = run_flow(GAIN)
    assert made() == sorted([*PLAIN, "a.sgy.qc.png", "a_step1_removed.sgy"])
    assert "no part of this one: a_step1_removed.sgy." in said


def test_the_side_file_of_another_input_of_that_name_stays():
    run_flow(BANDPASS)
    Path("other").mkdir()
    sgy.write("other/a.sgy", noise(16, 100, seed=1))
    run_flow(GAIN, source="other")
    assert {"a.sgy.kept", "a_step1_removed.sgy"} <= set(made())


def test_earlier_results_under_other_names_stay():
    run_flow(SLICES)
    assert "no part of this one: a_20Hz.sgy, a_40Hz.sgy." in run_flow(GAIN)
    assert made() == [*PLAIN, "a_20Hz.sgy", "a_40Hz.sgy"]


def test_a_failed_gate_removes_nothing_and_its_table_goes_later():
    run_flow(BANDPASS)
    Path("flow.toml").write_text('[[step]]\ncommand = "fxdecon"\nmin-signal-preserved = 100\n')
    assert shell("run", "flow.toml", "in", "--out-dir", "out", "--gather-table").returncode == 3
    assert made() == sorted([*PLAIN, "a.sgy.qc.csv", "a_step1_removed.sgy"])
    run_flow(GAIN)
    assert made() == PLAIN


def test_the_folder_is_listed_no_more_often_for_more_files(monkeypatch):
    listed = []
    scandir = os.scandir
    monkeypatch.setattr(os, "scandir", lambda path: listed.append(path) or scandir(path))
    run_flow(GAIN)
    for_one = len(listed)
    for number in range(8):
        shutil.copy("in/a.sgy", f"in/b{number}.sgy")
    listed.clear()
    run_flow(GAIN, "--force")
    assert 0 < len(listed) == for_one


def test_what_another_host_leaves_during_the_run_is_cleared(monkeypatch):
    attempt = runner.Batch._attempt
    with monkeypatch.context() as elsewhere:
        elsewhere.setattr("platform.node", lambda: "another host")
        left = temporary_for(Path("out/a.sgy"))
        in_use = temporary_for(Path("out/b.sgy"))

    def after_a_kill(batch, file, **others):
        batch._state(file).mark_due()
        left.touch()
        in_use.touch()
        return attempt(batch, file, **others)

    monkeypatch.setattr(runner.Batch, "_attempt", after_a_kill)
    run_flow(GAIN)
    assert not left.exists()
    assert in_use.exists()
