"""The RGB blend and the map table of `ewt-slices`."""

import csv
import shlex
from pathlib import Path

import numpy as np
import pytest

import seisproc
from seisproc.report.pictures import blend, canvas
from seisproc.synth.cube import Structure
from tests import sgy
from tests.helpers import listing, noise, refusal, report, run


@pytest.fixture
def drawn(monkeypatch):
    """What each blend was drawn from. Rendering is slow, so only one test does it."""
    calls = []

    def record(scene, draw, form):
        calls.append((scene, draw.keywords))
        return b""

    monkeypatch.setattr(canvas, "rendered", record)
    return calls


def test_the_channel_stands_out_along_its_horizon_in_the_noisy_cube(drawn):
    shape = "--gathers", 32, "--traces", 40, "--samples", 100
    run("synth", "cube", "cube.sgy", *shape, "--horizon", "top.txt")
    found = report("ewt-slices", "cube.sgy", "s.sgy", "--rgb", "map.png", "--horizon", "top.txt")
    brightness = blend.blended(blend.despeckled(drawn[0][1]["shown"].amplitudes)).mean(axis=2)
    thickness = Structure(32, 40, 100).channel_thickness()
    assert np.mean(brightness[thickness > 0.01, None] > brightness[thickness == 0]) > 0.9
    assert found["mapped_pct"] == 100 and found["rgb_hz"] == found["frequencies_hz"]
    picks = np.loadtxt("top.txt", skiprows=1)[:, 2]
    assert found["parameters"]["times"] == pytest.approx(
        [picks.min() - 100, picks.max() + 100], abs=5
    )


I, X = np.indices((4, 5)).reshape(2, -1)[:, np.arange(20) != 7]  # noqa: E741


def small_cube(by_crossline=False):
    order = np.lexsort([I, X] if by_crossline else [X, I])
    lines = {"iline": 1 + I[order], "xline": 20 - 2 * X[order]}
    return sgy.write("in.sgy", noise(19, 80)[order], 0.004, fldr=0, delrt=100, **lines), order


@pytest.mark.parametrize("by_crossline", [False, True])
def test_a_map_and_an_inline_hold_the_sections_values(drawn, by_crossline):
    name, order = small_cube(by_crossline)
    words, i, x = ["ewt-slices", name, "s.sgy", "--freq", "20,30,40", "--rgb", "a.png"], I, 4 - X
    i, x = i[order], x[order]
    Path("h.txt").write_text(
        "".join(f"{a + 1} {12 + 2 * b} {200 + 4 * a}\n" for a, b in zip(i, x, strict=True))
    )
    found = report(*words, "--horizon", "h.txt", "--horizon-shift", -8, "--map-window", 16)
    green = sgy.read("s_30Hz.sgy")
    window = np.take_along_axis(green, 23 + i[:, None] + np.arange(-2, 3), 1)
    amplitudes = drawn[-1][1]["shown"].amplitudes
    assert np.allclose(amplitudes[i, x, 1], np.sqrt((window**2).mean(axis=1)), rtol=1e-4)
    assert np.isnan(amplitudes[1, 2]).all()
    run(*shlex.split(found["command"])[1:])
    assert np.array_equal(drawn[-1][1]["shown"].amplitudes, amplitudes, equal_nan=True)
    run(*words, "--time-slice", 202)
    between = sgy.read("s_40Hz.sgy")[:, 25:27].mean(axis=1)
    assert np.allclose(drawn[-1][1]["shown"].amplitudes[i, x, 2], between, rtol=1e-4)
    run(*words, "--rgb-inline", 2)
    scene = drawn[-1][0]
    assert list(scene.numbers) == [12, 14, 16, 18, 20] and not scene.live[2].any()
    assert np.array_equal(scene.sections["20Hz"][x[i == 1]], sgy.read("s_20Hz.sgy")[i == 1])


def test_the_usual_spectrum_is_grey_and_despeckling_leaves_a_clean_map():
    amplitudes = np.ones((30, 30, 3)) * [1, 10, 100]
    amplitudes[4:8, :, 0] *= 3
    assert np.allclose(blend.despeckled(amplitudes), amplitudes)
    colours = blend.blended(amplitudes)
    assert colours[5, 5].argmax() == 0 and colours[5, 5, 0] == 1 and np.ptp(colours[20, 5, 1:]) == 0


@pytest.mark.parametrize("options", [[], ["--time-slice", 200]], ids=["section", "map"])
def test_it_is_drawn(options):
    run("ewt-slices", small_cube()[0], "s.sgy", "--rgb", "a.svg", "--freq", "20,30,45", *options)
    assert all(words in Path("a.svg").read_text() for words in ("RGB blend", "45 Hz", "Crossline"))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--horizon h.txt", "--horizon has no effect without --rgb or --map-table"),
        ("--map-table m.csv", "without --horizon or --time-slice"),
        ("--map-table h.txt --horizon h.txt", "is an input"),
        ("--rgb a.png --horizon-shift 4", "without --horizon"),
        ("--rgb a.png --map-window 4", "without --time-slice or --horizon"),
        ("--rgb a.png --time-slice 200 --horizon h.txt", "give one of them"),
        ("--rgb a.png --freq 20,40", "three frequencies"),
        ("--rgb a.jpg", "must end in .png"),
        ("--rgb a.png --time-slice 0.2", "at 0.2 ms, and the cube runs from 100 to 416 ms"),
        ("--rgb a.png --horizon h.txt --horizon-shift 500", "700 to 700 ms, and the cube runs"),
        ("--rgb a.png --rgb-inline 9", "from 1 to 4"),
        ("--rgb a.png --time-slice 200 --gather-key iline", "needs a post-stack cube"),
        ("--rgb a.png --horizon h.txt --gather-key iline", "cube or a stacked line"),
        ("--rgb a.png --horizon h.txt --shadow h.txt", "is an input"),
    ],
)
def test_wrong_options_leave_nothing(options, words):
    Path("h.txt").write_text("1 20 200\n")
    status, message = refusal("ewt-slices", small_cube()[0], "s.sgy", *options.split())
    assert status == 2 and words in message and listing() == ["h.txt", "in.sgy"]


def test_from_python_times_are_in_seconds(drawn):
    name = small_cube()[0]
    found = seisproc.process_file("ewt-slices", name, "s.sgy", rgb=Path("a.png"), time_slice=0.2)
    assert drawn[0][0].title == "in.sgy, at 200 ms" and found["mapped_pct"] == 100


def table():
    with Path("m.csv").open() as file:
        return list(csv.DictReader(file))


def test_the_map_table_needs_no_picture_and_can_be_read_as_a_horizon():
    x, y = 6e5 + 12.5 * X, 6e6 - 25.0 * I
    fields = {"iline": 1 + I, "xline": 20 + 2 * X, "scalco": -10, "sx": 10 * x, "sy": 10 * y}
    sgy.write("in.sgy", noise(19, 80), 0.004, fldr=0, **fields)
    np.savetxt("h.txt", np.c_[x, y, 200 + 4 * I][:-1])
    words = "ewt-slices", "in.sgy", "s.sgy", "--freq", "20,32.5", "--map-table"
    found = report(*words, "m.csv", "--horizon", "h.txt")
    assert list(table()[0]) == ["inline", "crossline", "x", "y", "time_ms", "20Hz", "32.5Hz"]
    values = sgy.read("s_32.5Hz.sgy")[np.arange(19), 50 + I]
    rows = np.loadtxt("m.csv", delimiter=",", skiprows=1)
    assert np.array_equal(rows[:, :5], np.c_[1 + I, 20 + 2 * X, x, y, 200 + 4 * I][:-1])
    assert np.allclose(rows[:, 6], values[:-1], rtol=1e-4)
    assert (found["horizon_located_by"], found["mapped_pct"]) == (["x", "y"], 94.7)
    assert found["horizon_rows"] == {"picks": 18, "outside": 0, "null": 0, "unread": 0}
    run(*words, "again.csv", "--horizon", "m.csv")
    assert Path("again.csv").read_text() == Path("m.csv").read_text()


def test_a_horizon_along_a_line_is_tabulated_and_drawn():
    sgy.write("in.sgy", noise(12, 80), 0.004, fldr=0, cdp=101 + np.arange(12))
    Path("h.txt").write_text("102 200\n104 208\n106 216\n")
    outputs = "--map-table", "m.csv", "--rgb", "a.svg", "--select", "cdp=103:112"
    run("ewt-slices", "in.sgy", "s.sgy", "--freq", "20,30,40", "--horizon", "h.txt", *outputs)
    rows = [(row["crossline"], row["x"], float(row["time_ms"])) for row in table()]
    assert rows == [("104", "", 208), ("105", "", 212), ("106", "", 216)]
    assert float(table()[1]["30Hz"]) == pytest.approx(sgy.read("s_30Hz.sgy")[2, 53], rel=1e-4)
    assert "Along the horizon" in Path("a.svg").read_text()
