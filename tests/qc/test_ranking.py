"""Bad shots are named with their reasons, and ordinary ones are not."""

import json
import os
from pathlib import Path

import numpy as np
import pytest

import seisproc
from seisproc.report.collectors import gallery, shortlist
from tests import sgy, shots
from tests.helpers import noise, refusal, report, run
from tests.pages import data_of

GAIN = "gain", "--agc", 100
FAULTS = {2: shots.noisy, 5: shots.dead, 9: shots.humming, 13: shots.noisy}


def reasons(figures):
    return {row["name"]: row["reason"] for row in figures["unusual_gathers"]}


def judged(data, records=None):
    return reasons(report(*GAIN, shots.write("in.sgy", data, records), "out.sgy"))


def test_each_fault_of_the_input_is_named_with_its_figure():
    expected = {
        shots.dead: "is dead: none of its 24 traces is live",
        shots.half_dead: "has 10 dead traces of 24 (usual: 0)",
        shots.noisy: "is noisy: ",
        shots.humming: "of its energy near 50 Hz: probably hum, which humfilter can remove",
        shots.weak: "is 20 dB weaker than its neighbours",
        shots.late: "ms later than its neighbours",
        shots.clipped: "has 24 clipped traces of 24",
        shots.corrupt: "has 3 NaN, infinite or wild samples",
    }
    places = range(0, 24, 3)
    found = judged(shots.spoilt(shots.line(24), dict(zip(places, expected, strict=True))))
    assert len(found) == len(expected) and next(iter(found)) == "FFID 101"
    for at, words in zip(places, expected.values(), strict=True):
        assert words in found[f"FFID {101 + at}"]


@pytest.mark.parametrize(("hz", "is_hum"), [(60, True), (150, True), (35, False)])
def test_only_a_line_of_the_mains_is_called_hum(hz, is_hum):
    data = shots.line(8)
    data[3] += 4 * np.sin(2 * np.pi * hz * shots.TIMES)
    reason = judged(data)["FFID 104"]
    assert f"near {hz} Hz" in reason and ("humfilter" in reason) is is_hum


@pytest.mark.parametrize(("dead", "last"), [((1, 4), "FFID 114"), ((1, 4, 7), "2 more")])
def test_run_names_the_unusual_gathers_and_never_counts_just_one(dead, last):
    faults = dict.fromkeys(dead, shots.dead) | {9: shots.humming, 13: shots.weak}
    shots.write("in.sgy", shots.spoilt(shots.line(16), faults))
    Path("flow.toml").write_text('[[step]]\ncommand = "gain"\nagc = 100\n')
    said = run("run", "flow.toml", "in.sgy", "--out-dir", "out", "-j", 1).stderr
    line = next(line for line in said.splitlines() if line.startswith("in.sgy: done."))
    assert line.startswith("in.sgy: done. Unusual: FFID 102 (dead), FFID 105 (dead), ")
    assert last in line and ("FFID 110 (probably hum)" in line) is (len(dead) == 2)


def test_a_short_shot_is_named_but_a_cmp_of_low_fold_is_not():
    traces = shots.line(10).reshape(-1, shots.SAMPLES)[16:]
    keys = np.repeat(1 + np.arange(10), shots.TRACES)[16:]
    sgy.write("in.sgy", traces, fldr=keys, cdp=keys)
    by_shot, by_cmp = (
        reasons(report(*GAIN, "in.sgy", "out.sgy", "--gather-key", key)) for key in ("fldr", "cdp")
    )
    assert by_shot == {"FFID 1": "has only 8 traces (usual: 24)"} and by_cmp == {}


def test_a_line_whose_level_and_noise_drift_has_no_unusual_gather():
    along = np.linspace(0, 1, 40)[:, None, None]
    data = shots.SHOT + 0.1 * 6**along * shots.LOCAL_RMS * noise(40, *shots.SHOT.shape)
    assert judged(data * 100**along * 1.2 ** noise(40, 1, 1)) == {}


def test_lost_first_arrivals_are_named_and_fail_no_gate():
    data = shots.line(8)
    shots.write("after.sgy", 0.99 * shots.spoilt(data, {4: shots.without_arrivals}))
    run("compare", shots.write("in.sgy", data), "after.sgy", "--report", "qc.json")
    figures = json.loads(Path("qc.json").read_text())
    assert reasons(figures) == {"FFID 105": "kept 56% of its first arrivals (usual: 99%)"}
    assert figures["bad_gathers"] == 0


def test_a_line_of_a_cube_that_is_filtered_in_three_dimensions():
    inline, crossline = np.indices((12, 12)).reshape(2, -1)
    data = (np.sin(np.arange(64) / 2) + 0.3 * noise(144, 64)) * (inline != 3)[:, None]
    data[inline == 8] *= 10
    sgy.write("in.sgy", data, iline=1 + inline, xline=1 + crossline)
    found = reasons(report("fxdecon", "in.sgy", "out.sgy"))
    assert list(found)[:2] == ["inline 4", "inline 9"] and "20 dB louder" in found["inline 9"]


def test_a_flow_judges_its_input_once_and_names_the_step_that_did_harm():
    Path("flow.toml").write_text(
        '[[step]]\ncommand = "gain"\nt-power = 1\n[[step]]\ncommand = "humfilter"\n'
    )
    shots.write("in.sgy", shots.spoilt(shots.line(6), {1: shots.dead, 4: shots.humming}))
    dead, humming = reasons(seisproc.process_file("flow.toml", "in.sgy", "out.sgy")).values()
    assert dead.count("dead") == 1 and "near 50 Hz" in humming and humming.endswith("in humfilter")


def test_stack_names_the_bad_shots_that_went_into_it():
    run("synth", "line", "line.sgy", "--gathers", 6, "--traces", 16, "--samples", 200, "--snr", 10)
    content = np.frombuffer(Path("line.sgy").read_bytes(), np.uint8).copy()
    content[3600:].reshape(6, 16, -1)[3, :, 240:] = 0
    content.tofile("in.sgy")
    (gather,) = seisproc.process_file("stack", "in.sgy", "out.sgy")["unusual_gathers"]
    assert (gather["gather"], gather["trace_range"], gather["dead"]) == (4, [49, 64], True)


def test_tiles_workers_and_the_sink_do_not_change_the_ranking(monkeypatch):
    shots.write("in.sgy", shots.spoilt(shots.line(16), FAULTS))
    whole = reasons(seisproc.process_file("gain", "in.sgy", "out.sgy", agc=0.1))
    assert reasons(seisproc.process_file("gain", "in.sgy", os.devnull, agc=0.1, jobs=2)) == whole
    monkeypatch.setattr("seisproc.engine.tiles._MOST_TRACES", 8)
    assert set(reasons(seisproc.process_file("gain", "in.sgy", "out.sgy", agc=0.1))) == set(whole)


@pytest.mark.parametrize("target", ["out.sgy", os.devnull])  # which cannot be read back
def test_every_report_follows_the_one_ranking(target, monkeypatch):
    monkeypatch.setattr(gallery, "_MOST_BYTES", 1_200_000)
    monkeypatch.setattr(shortlist, "_MOST_BYTES", 1_000_000)
    titles = []
    monkeypatch.setattr(
        "seisproc.report.pictures.choose.picture", lambda x, *_: titles.append(x.title) or b""
    )
    shots.write("in.sgy", shots.spoilt(shots.line(40), FAULTS), np.arange(40) % 11 + 1)
    more = "--report", "qc.txt", "--report", "qc.html", "--plot", "qc.png", "--page-gather", 21
    names = list(reasons(report(*GAIN, "in.sgy", target, *more)))
    assert names[:2] == ["FFID 6 (gather 6)", "FFID 10 (gather 10)"]
    assert set(names[2:]) == {"FFID 3 (gather 3)", "FFID 3 (gather 14)"}
    assert sorted(names, key=Path("qc.txt").read_text().partition("to look at")[2].index) == names
    views = data_of("qc.html")["views"]
    assert [view["title"] for view in views[:4]] == [*names[1:], "FFID 10 (gather 21)"]
    assert {view["role"] for view in views[4:]} == {"Typical"}
    assert "gather 10 (FFID 10), which has" in titles[0]


def test_a_gather_that_cannot_be_added_to_the_page_is_explained():
    words = *GAIN, shots.write("in.sgy", shots.spoilt(shots.line(4), {1: shots.dead})), "out.sgy"
    assert refusal(*words, "--page-gather", 1)[0] == 2
    assert report(*words, "--page-gather", "2,5", "--report", "qc.html")["warnings"] == [
        "Gather 2 is dead, so the page does not show it.",
        "There is no gather 5 for the page; the last is 4.",
    ]
