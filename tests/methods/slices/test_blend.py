"""Horizon files, and the RGB blend."""

import shlex
from pathlib import Path

import numpy as np
import pytest

import seisproc
from seisproc.errors import DataError
from seisproc.geometry.grid import Lines
from seisproc.geometry.horizon.surface import read_horizon
from seisproc.report.pictures import blend, canvas
from seisproc.synth.cube import Structure
from tests import sgy
from tests.helpers import listing, noise, refusal, report, run

LINES, SPAN = Lines(range(1000, 1006, 2), range(300, 303)), (0, 3)
PICKS = [(1000, 300, 998.5), (1000, 301, 1002.25), (1002, 302, 1250.0), (1004, 300, 1100.75)]
TIMES = [[998.5, 1002.25, np.nan], [np.nan, np.nan, 1250], [1100.75, np.nan, np.nan]]


def text(row, head="", null="1e30", sign=1):
    picks = [(i, x, sign * t) for i, x, t in PICKS]
    return head + "".join(row.format(*pick) + "\n" for pick in [*picks, (1004, 301, null)])


def read(content, **options):
    Path("h.txt").write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_horizon("h.txt", LINES, SPAN, **options)


FORMS = {
    "OpendTect": text("{}\t{}\t{}", '"Inline"\t"Crossline"\t"Z (ms)"\n'),
    "with comments": text("  {}   {}  {}", "# 1: Inline\n# 2: Crossline\n# 3: Z\n", "1e+30"),
    "named": text('"Top 2 sand" {} {} {}'),
    "Petrel": text("{} {} 605000.5 6073000.5 {}", null=-999, sign=-1),
    "Charisma": text("INLINE :  {} XLINE :  {}  605000.5 6073000.5 {}", null=-999.25),
    "Kingdom": text("605000.5,6073000.5,{},{},{},Top", null=0),
    "other order": text("{2},{1},{0},1500", "TWT,XL,IL,Velocity\n", ""),
    "bars": text("{}|{}|{}", "Exported 2024\n\n", "NaN") + "EOD\n",
    "decimal commas": text("{};{};{}", null="#N/A").replace(".", ","),
    "and spaces": text("{} {} {}", null=-9999).replace(".", ","),
    "thousands": text('"{:,}",{},"{:,}"', null=9999999),
    "UTF-16": text("{}, {}, {}").replace("\n", "\r\n").encode("utf-16"),
    "code page": text("{};{};{}", "Horizon d'été\n").replace("\n", "\r").encode("cp1252"),
}


@pytest.mark.parametrize("form", FORMS)
def test_exports_read_alike(form):
    horizon = read(FORMS[form])
    assert np.allclose(1e3 * horizon.times, TIMES, equal_nan=True)
    assert (horizon.picks, horizon.outside, horizon.negated) == (4, 0, form == "Petrel")


def test_seconds_are_read_on_request_and_picks_outside_are_counted():
    horizon = read("1000 300 1.5\n1001 300 1.5\n1002 300 3.5\n", unit="s")
    assert np.nansum(horizon.times) == horizon.times[0, 0] == 1.5 and horizon.outside == 2


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("7 30 900\n8 31 910\n", "7 to 8 and crosslines 30 to 31, .* 1000 to 1004 .* 300 to 302"),
        ("300 1000 900\n", "may be swapped"),
        ("1000 300 1.2\n1000 301 1.25\n", "1.2 to 1.25 .* 0 to 3000 ms; .* --horizon-unit s"),
        ("1000 300 8200\n1000 301 8300\n", "8200 to 8300 .* 0 to 3000 ms"),
        ("Inline Crossline Depth (m)\n1000 300 900\n", "900 to 900 .* 0 to 3000 ms; .* a depth"),
        ("1000 300 900\n1000 300 950\n", "several times at inline 1000, crossline 300"),
        ("1000 300 900\n1000 301 9O0\n1000 302 900\n", "line 2: 9O0 is not a number"),
        ("1000 300 900 1500\n", "columns 3 and 4 could each be the time"),
        ("1000 300 1e30\n", "all its times are null"),
        ("", "no rows"),
        (bytes(400), "is not text"),
    ],
)
def test_a_wrong_horizon_is_refused_with_its_cause(content, words):
    with pytest.raises(DataError, match=words):
        read(content)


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
    assert np.percentile(brightness[thickness > 0.01], 15) > np.percentile(
        brightness[thickness == 0], 85
    )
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
        ("--horizon h.txt", "--horizon has no effect without --rgb"),
        ("--rgb a.png --horizon-shift 4", "without --horizon"),
        ("--rgb a.png --map-window 4", "without --time-slice or --horizon"),
        ("--rgb a.png --time-slice 200 --horizon h.txt", "give one of them"),
        ("--rgb a.png --freq 20,40", "three frequencies"),
        ("--rgb a.jpg", "must end in .png"),
        ("--rgb a.png --time-slice 0.2", "at 0.2 ms, and the cube runs from 100 to 416 ms"),
        ("--rgb a.png --horizon h.txt --horizon-shift 500", "700 to 700 ms, and the cube runs"),
        ("--rgb a.png --rgb-inline 9", "from 1 to 4"),
        ("--rgb a.png --time-slice 200 --gather-key iline", "needs a post-stack cube"),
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
