"""What the HTML report holds. tests/browser tries what it does."""

import os
import re
from pathlib import Path

import numpy as np
import pytest

from seisproc.report.collectors import gallery
from seisproc.report.pages import page
from tests import sgy
from tests.helpers import noise, refusal, run, snr
from tests.pages import axis, data_of, line, section

CORNERS = "5,10,60,80"
BANDPASS = "bandpass", "--corners", CORNERS


def paged(*words):
    run(*words, "--report", "qc.html", "--jobs", 1, "-q")
    return data_of("qc.html")


def rows_of(view):
    return axis(view, "Trace") - 1


def test_the_sections_are_the_files_own_and_a_faint_removed_part_keeps_its_precision():
    times = 0.002 * np.arange(400)
    data = np.sin(2 * np.pi * 30 * times) * np.hanning(400) ** 2 * np.logspace(-9, 9, 12)[:, None]
    sgy.write("in.sgy", data * (1 + 1e-4 * noise(12, 400)), delrt=np.arange(12) * 10)
    (view,) = paged(*BANDPASS, "in.sgy", "out.sgy", "--removed", "less.sgy")["views"]
    for layer, name in enumerate(["in.sgy", "out.sgy", "less.sgy"]):
        assert min(map(snr, sgy.read(name), section(view, layer))) > 40
    assert view["starts"] == list(range(0, 120, 10)) and view["step"] == 2


def test_the_chart_gives_the_levels_and_frequencies_of_two_tones():
    times = 0.002 * np.arange(1000)
    tones = np.sin(2 * np.pi * 30 * times) + np.sin(2 * np.pi * 150 * times)
    levels = np.repeat(np.arange(1, 11), 3)
    sgy.write("in.sgy", levels[:, None] * tones, fldr=200 + levels)
    chart = paged(*BANDPASS, "in.sgy", "out.sgy", "--gather-key", "fldr")["steps"][0]["chart"]
    removed, rms, hz = ([x["values"] for x in figure["series"]] for figure in chart["figures"])
    assert (chart["axis"], chart["x"]) == ("FFID", list(range(201, 211)))
    assert np.allclose(removed, 50, atol=0.5) and np.allclose(hz, [[90], [30]], atol=0.5)
    assert np.allclose(rms, 20 * np.log10(np.arange(1, 11) * [[1], [0.5**0.5]]), atol=0.05)


@pytest.mark.parametrize("memory", [gallery._MOST_BYTES, 400_000])
def test_the_odd_gather_comes_first_however_little_can_be_held(memory, monkeypatch):
    monkeypatch.setattr(gallery, "_MOST_BYTES", memory)
    data = line("in.sgy", 60, odd=138)
    views = paged(*BANDPASS, "in.sgy", os.devnull)["views"]  # which cannot be read back
    assert (views[0]["title"], views[0]["role"]) == ("FFID 138", "Most unusual")
    assert "Typical" in [view["role"] for view in views]
    assert all(snr(data[rows_of(view)], section(view, 0)) > 40 for view in views)
    assert ("Not every gather" in Path("qc.html").read_text()) == (memory < 1e6)


def test_a_failed_gate_leaves_the_page_with_the_harmed_gather_first():
    clean = line("clean.sgy", 8)
    harmed = clean * np.repeat([1, 1, 1, 1, 1, 0.3, 1, 1], 24)[:, None]
    sgy.write("harmed.sgy", harmed)
    run("compare", "clean.sgy", "harmed.sgy", "--reference", "clean.sgy", "--report", "qc.html")
    worst, *others = data_of("qc.html")["views"]
    assert (worst["title"], worst["role"]) == ("FFID 106", "Most unusual")
    assert worst["flagged"] and "30%" in worst["reason"]
    assert {(view["role"], view["reason"]) for view in others} == {("Typical", "")}
    words = "fxdecon", "harmed.sgy", "out.sgy", "--min-signal-preserved", 100, "-j", 1
    assert refusal(*words, "--reference", "clean.sgy", "--report", "gate.html")[0] == 3
    assert "FAILED" in Path("gate.html").read_text() and data_of("gate.html")["views"]


def test_lines_that_borrow_one_figure_rank_by_their_own_loss():
    inline, crossline = np.indices((10, 12)).reshape(2, -1)
    data = np.sin(np.arange(64) / 2) + noise(120, 64) * np.where(inline == 7, 1.0, 0.3)[:, None]
    sgy.write("in.sgy", data, iline=1 + inline, xline=1 + crossline)
    assert paged("fxdecon", "in.sgy", "out.sgy")["views"][0]["title"] == "Inline 8"


def test_a_flow_shows_each_step():
    line("in.sgy", 12, odd=105)
    run(*BANDPASS, "in.sgy", "one.sgy", "-q", "-j", 1)
    run("gain", "one.sgy", "two.sgy", "--t-power", 2, "-q", "-j", 1)
    Path("flow.toml").write_text(
        f'[[step]]\ncommand = "bandpass"\ncorners = "{CORNERS}"\n'
        '[[step]]\ncommand = "gain"\nt-power = 2\n'
    )
    run("run", "flow.toml", "in.sgy", "--out-dir", "done", "--html", "-j", 1)
    whole = data_of("done/in.sgy.qc.html")
    assert [step["layers"] for step in whole["steps"]] == [[0, 3], [0, 1, 2], [1, 3]]
    assert [layer["base"] for layer in whole["layers"]] == [0, 0, 0, 3]
    for view in whole["views"]:
        for layer, name in (1, "one.sgy"), (3, "two.sgy"):
            assert snr(sgy.read(name)[rows_of(view)], section(view, layer)) > 40


def test_a_long_stack_is_shown_in_parts_with_every_trace_and_sample(monkeypatch):
    monkeypatch.setattr(page, "_ROOM", 200_000)
    data = noise(2000, 100)
    sgy.write("in.sgy", data, fldr=0, tracf=0, cdp=5000 + np.arange(2000))
    views = paged(*BANDPASS, "in.sgy", "out.sgy")["views"]
    assert len(views) == 3 and sum(len(x["values"]) for v in views for x in v["sections"]) < 2e5
    for view in views:
        assert view["traces"] > 90 and (np.diff(axis(view, "CDP")) == 1).all()
        assert snr(data[rows_of(view)], section(view, 0)) > 40


def test_long_traces_are_resampled_without_aliasing(monkeypatch):
    monkeypatch.setattr(page, "_ROOM", 60_000)
    times = 0.0005 * np.arange(2000)
    slow = np.sin(2 * np.pi * 20 * times)
    sgy.write("in.sgy", np.tile(slow + np.sin(2 * np.pi * 700 * times), (40, 1)), dt=0.0005)
    views = paged("gain", "in.sgy", "out.sgy", "--t-power", 0)["views"]
    assert 2e4 < sum(len(x["values"]) for view in views for x in view["sections"]) < 8e4
    for view in views:
        factor = round(view["step"] / 0.5)
        assert factor > 1 and "anti-alias" in view["notes"][-1]
        assert snr(slow[::factor][50:-50], section(view, 0)[3, 50:-50]) > 40


def test_a_cube_has_its_lines_and_three_cuts_each_other_way():
    cube, (inline, crossline) = noise(9, 11, 41), np.indices((9, 11)).reshape(2, -1)
    sgy.write("in.sgy", cube.reshape(-1, 41), iline=20 + inline, xline=70 + 2 * crossline)
    first, *others = paged(*BANDPASS, "in.sgy", "out.sgy")["views"]
    assert snr(cube[int(first["title"].removeprefix("Inline ")) - 20], section(first, 0)) > 40
    for view, (title, cut) in zip(others[-6:], cuts_of(cube).items(), strict=True):
        assert view["title"] == title and snr(cut, section(view, 0)) > 40


def cuts_of(cube):
    across = {f"Crossline {70 + 2 * at}": cube[:, at] for at in (2, 5, 8)}
    return across | {f"Time slice at {2 * at} ms": cube[..., at].T for at in (10, 20, 30)}


def test_a_trial_on_a_cube_has_each_settings_cuts():
    inline, crossline = np.indices((9, 11)).reshape(2, -1)
    sgy.write("in.sgy", noise(99, 41), iline=20 + inline, xline=70 + 2 * crossline)
    settings = "0,0,40,60", "0,0,150,200"
    run("trial", "bandpass", "in.sgy", "t.html", "--vary", f"corners={'/'.join(settings)}", "-j", 1)
    data = data_of("t.html")
    for corners, setting in zip(settings, data["settings"], strict=True):
        run("bandpass", "in.sgy", "out.sgy", "--corners", corners, "-j", 1, "-q")
        cuts = cuts_of(sgy.read("out.sgy").reshape(9, 11, 41))
        for view, (title, cut) in zip(data["views"][-6:], cuts.items(), strict=True):
            assert view["title"] == title and snr(cut, section(view, setting["layers"][1])) > 40


def test_a_cube_with_no_room_for_six_cuts_has_the_middle_two(monkeypatch):
    monkeypatch.setattr(page, "_ROOM", 30_000)
    inline, crossline = np.indices((9, 11)).reshape(2, -1)
    sgy.write("in.sgy", noise(99, 41), iline=20 + inline, xline=70 + 2 * crossline)
    titles = [view["title"] for view in paged(*BANDPASS, "in.sgy", "out.sgy")["views"]]
    assert [x for x in titles if "Inline" not in x] == ["Crossline 80", "Time slice at 40 ms"]


def test_a_selection_keeps_its_traces_places_in_the_file():
    data = line("in.sgy", 4)
    (view,) = paged(*BANDPASS, "in.sgy", "out.sgy", "--select", "fldr=103")["views"]
    assert view["title"] == "FFID 103" and snr(data[rows_of(view)], section(view, 0)) > 40


@pytest.mark.parametrize("data", [np.zeros((8, 50)), noise(1, 200), noise(8, 1)], ids=len)
def test_odd_files_have_a_page(data):
    views = paged("gain", sgy.write("in.sgy", data, delrt=4), "out.sgy", "--t-power", 1)["views"]
    assert len(views) == data.any()


def test_a_name_with_markup_and_undecodable_bytes_stays_text():
    name = os.fsdecode(b"<img src=x>\xff\x1b.sgy")
    line(name, 1)
    paged(*BANDPASS, name, "out.sgy")
    text = Path("qc.html").read_text(encoding="utf-8")
    assert "&lt;img src=x&gt;\\udcff\\x1b.sgy" in text and not re.search("<img|\x1b", text)
