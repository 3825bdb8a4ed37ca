"""Horizon files, on cubes and on lines."""

import re
from pathlib import Path

import numpy as np
import pytest

from seisproc.errors import DataError
from seisproc.geometry.grid import Lines
from seisproc.geometry.horizon.surface import read_horizon
from seisproc.geometry.horizon.surveys import CubeSurvey, LineSurvey
from seisproc.geometry.lattice import Lattice
from seisproc.segy.layout import Overrides
from seisproc.segy.reader import open_file
from tests import sgy
from tests.helpers import noise

LINES = Lines(range(1000, 1006, 2), range(300, 303))
LATTICE = Lattice(605000 + 6073000j, -30 + 40j, 20 + 15j, ())
CUBE = CubeSurvey(LINES, LATTICE)
PICKS = [(1000, 300, 998.5), (1000, 301, 1002.25), (1002, 302, 1250.0), (1004, 300, 1100.75)]
TIMES = [[998.5, 1002.25, np.nan], [np.nan, np.nan, 1250], [1100.75, np.nan, np.nan]]


def text(row, head="", null="1e30", sign=1):
    """A row's fields are the inline, crossline and time, and by name x, y and seconds s."""
    rows = []
    for i, j, t in [*((i, j, sign * t) for i, j, t in PICKS), (1004, 301, null)]:
        point = 605000 + 6073000j + (i - 1000) * (-15 + 20j) + (j - 300) * (20 + 15j)
        seconds = t if t == null else t / 1e3
        rows.append(row.format(i, j, t, x=point.real, y=point.imag, s=seconds) + "\n")
    return head + "".join(rows)


def read(content, survey=CUBE, **options):
    Path("h.txt").write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_horizon("h.txt", survey, (0, 3), **options)


FORMS = {
    "OpendTect": text("{}\t{}\t{}", '"Inline"\t"Crossline"\t"Z (ms)"\n'),
    "with comments": text("  {}   {}  {}", "# 1: Inline\n# 2: Crossline\n# 3: Z\n", "1e+30"),
    "named": text('"Top 2 sand" {} {} {}'),
    "Petrel": text("{} {} {x} {y} {}", null=-999, sign=-1),
    "Charisma": text("INLINE :  {} XLINE :  {}  {x} {y} {}", null=-999.25),
    "Kingdom": text("{x},{y},{},{},{},Top", null=0),
    "named horizon": text("{x},{y},{1},{0},{2}", "X,Y,Crossline,Inline,Top Brent\n"),
    "names of several words": text("{1} {0} {2}", "Xline No. Inline No. Top Brent (ms)\n"),
    "order told by coordinates": text("{x} {y} {1} {0} {2}"),
    "coordinates alone": text("{x}\t{y}\t{2}"),
    "northing first": text("{y};{x};{2};1100", "Northing;Easting;Z;Amplitude\n"),
    "numbered names": text("{1} {0} 900 {2}", "# 1: Crossline\n# 2: Inline\n# 3: Gas\n# 4: Z\n"),
    "seconds by the header": text("{},{},{s},1100", "Inline,Crossline,Z (s),Amplitude\n"),
    "Petrel's points": text(
        "{x} {y} {2} 1200",
        "VERSION 1\nBEGIN HEADER\nX\nY\nZ\nFLOAT,Thickness\nEND HEADER\n",
        sign=-1,
    ),
    "IESX": text(
        "EOD {x:.8E} {y:.8E}  0 14 {2:>8} {1}.00 {1}.00 {1}-5.39E+03 I {0:6} XX\n\t1.5\t2.5",
        "PROFILE Top 2      TYPE 1  4     3d_ci7m.ifdf     m ms\nSNAPPING PARAMETERS 5  0 1\n",
    ),
    "doubled tabs": text("{}\t{}\t{}").replace("301\t", "301\t\t").replace("2\t3", "2\t\t3"),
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
    assert (horizon.picks, horizon.outside, horizon.negated) == (4, 0, form.startswith("Petrel"))
    assert (horizon.nulls, horizon.unread, horizon.warnings) == (1, 0, [])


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
        ("Inline Crossline Z Amp\n1000 300 1.2 900\n", "give --horizon-unit s"),
        ("1000 300 1.2 900\n", "columns 3 and 4 could each be the time"),
        ("Inline,Crossline,Amplitude\n1000,300,900\n", "no column of times"),
        ("X Y Z\n5000 7000 900\n", "x 5000 to 5000 .* x 604940 to 605040 .* coordinate system"),
        ("IL,XL,T\n1000,300,900\nXL,IL,T\n301,1000,900\n", "line 3: .* in another order"),
        ("FSASCI 0 1 COMPUTED 0 1E30\n", "a CPS-3 grid"),
        ("-996 2 25 25\n0 25 0 25\n2 0 0 0\n0 0 0 0 0 0 0\n900 900\n", "2 by 2 nodes, and has 2"),
        ("", "no rows"),
        (bytes(400), "is not text"),
    ],
)
def test_a_wrong_horizon_is_refused_with_its_cause(content, words):
    with pytest.raises(DataError, match=words):
        read(content)


SQUARE = CubeSurvey(Lines(range(1, 51), range(1, 51)), Lattice(1e5 + 2e5j, -7 + 24j, 24 + 7j, ()))
INLINES, CROSSLINES = 1 + np.indices((50, 50))
SLOPE = 300 + 5 * INLINES + CROSSLINES
ROWS = np.stack([INLINES, CROSSLINES, SLOPE], axis=-1).reshape(-1, 3).tolist()


def test_no_row_of_joined_exports_is_lost_without_being_counted():
    separators = ["\t"] * 2100 + [" ", ";", ",", "\t\t"] * 100
    rows = [mark.join(map(str, row)) for mark, row in zip(separators, ROWS, strict=True)]
    rows[2300:2300] = ["Inline Crossline Time", "exported on day 12", "17"]
    horizon = read("\n".join(rows), SQUARE)
    assert np.allclose(1e3 * horizon.times, SLOPE) and horizon.unread == 2
    assert "2 rows that could not be read as picks, the first on line 2302" in horizon.warnings[0]


@pytest.mark.parametrize("blank", ["{},{},", "{} {}", "{} {} NaN", "{};{};;0.5"])
def test_a_sparse_horizon_may_begin_with_thousands_of_rows_that_have_no_time(blank):
    picked = re.sub(r"^({}(.){})\2?(NaN)?", r"\1\2{}", blank)
    rows = [(blank if at < 2400 else picked).format(*row) for at, row in enumerate(ROWS)]
    horizon = read("\n".join(rows), SQUARE)
    assert np.allclose(1e3 * horizon.times[48:], SLOPE[48:]) and horizon.nulls == 2400


def test_a_smooth_time_is_told_from_a_rough_attribute_that_fits_as_well():
    amplitudes = 900 + 200 * noise(2500)
    rows = (f"{i} {j} {t} {a:.1f}\n" for (i, j, t), a in zip(ROWS, amplitudes, strict=True))
    assert read("".join(rows), SQUARE).columns == [1, 2, 3]


def test_coordinates_that_contradict_the_line_numbers_are_reported():
    horizon = read("X Y Inline Crossline Z\n605000 6073000 1004 302 900\n")
    assert horizon.located_by == ["inline", "crossline"] and "elsewhere" in horizon.warnings[0]


def plane(points):
    return 900 + 0.1 * (points.real - 1e5) - 0.05 * (points.imag - 2e5)


def grid_text(form):
    """Nodes 60 by 40 apart, on axes that are not the cube's."""
    column, row = np.indices((40, 60))
    if form == "Irap":
        nodes = 99500 + 199500j + (60 * column + 40j * row).T * np.exp(0.1j)
        head = f"-996 60 60 40\n99500 101840 199500 201860\n40 {np.degrees(0.1)} 99500 199500\n"
        return head + "0 " * 7 + "\n" + "\n".join(" ".join(map(str, x)) for x in plane(nodes))
    nodes = 99500 + 60 * column + 1j * (201860 - 40 * row)
    if form == "points":
        return "".join(f"{z.real} {z.imag} {plane(z)}\n" for z in nodes.ravel())
    head = "! a grid\n@top, GRID, 5\n15, 1e30, , 7, 1\n60, 40, 99500, 101840, 199500, 201860\n"
    rows = plane(nodes).reshape(-1, 5)
    return head + "0, 0, 0\n@\n" + "\n".join("".join(f"{-t:.4f}" for t in x) for x in rows)


@pytest.mark.parametrize("form", ["points", "ZMAP+", "Irap"])
def test_a_map_grid_is_interpolated_at_the_bins(form):
    centres = 1e5 + 2e5j + (INLINES - 1) * (-7 + 24j) + (CROSSLINES - 1) * (24 + 7j)
    assert np.allclose(1e3 * read(grid_text(form), SQUARE).times, plane(centres), atol=0.01)


ALONG = np.arange(20)
POINTS = 1e5 + 2e5j + ALONG * (12 + 5j)


def line(**fields):
    placed = {"cdp": 501 + ALONG, "ep": 101 + ALONG // 2, "sx": POINTS.real, "sy": POINTS.imag}
    name = sgy.write("line.sgy", noise(20, 4), fldr=0, **placed | fields)
    return LineSurvey.of(open_file(name, Overrides()))


@pytest.mark.parametrize(
    ("head", "row", "located_by"),
    [
        ("", "{cdp} {t}", ["cdp"]),
        ("", "{trace},{t}", ["trace"]),
        ("Line;Trace;TWT\n", "L7;{cdp};{t}", ["cdp"]),
        ("", "L7 {x} {y} {cdp} {sp} {t}\nL8 {y} {x} {cdp} {sp} 2000", ["x", "y"]),
        ("", "{trace} 77 {t}\n{trace} 78 2000", ["inline", "crossline"]),
        (
            "PROFILE Top TYPE 1 2d_ci7m.ifdf m ms\n",
            "{x} {y} 1 2 {t} {sp} {cdp} 1 0 2 L7",
            ["x", "y"],
        ),
    ],
)
def test_a_lines_picks_are_found_by_any_of_its_numbers(head, row, located_by):
    times = 900 + ALONG**2 / 4
    rows = (
        row.format(trace=1 + n, cdp=501 + n, sp=101 + n / 2, x=z.real, y=z.imag, t=times[n])
        for n, z in enumerate(POINTS)
    )
    cut = {"iline": 1 + ALONG, "xline": 77} if "inline" in located_by else {}
    horizon = read(head + "\n".join(rows), line(**cut))
    assert np.allclose(1e3 * horizon.times, times) and horizon.located_by == located_by


def test_a_line_is_interpolated_between_regular_picks_but_not_across_a_gap():
    horizon = read("SP,Time\n101,900\n103,908\n105,916\n110,940\n", line(ep=101 + ALONG))
    expected = [900, 904, 908, 912, 916, *[np.nan] * 4, 940, *[np.nan] * 10]
    assert np.allclose(1e3 * horizon.times, expected, equal_nan=True)
    assert np.allclose(1e3 * read(grid_text("points"), line()).times, plane(POINTS), atol=0.01)


def test_mutated_horizons_are_read_or_refused():
    rng = np.random.default_rng(4)
    pieces = [*'0123456789,;.-e"\t \n#@', "inf", "nan", "1e300", "X", "Z", "CDP", "\n\n", ""]
    forms = [form for form in FORMS.values() if isinstance(form, str)]
    forms += [grid_text(form)[:200] for form in ("ZMAP+", "Irap")]
    surveys = CUBE, CubeSurvey(LINES), line(cdp=990 + ALONG)
    refused = 0
    for trial in range(400):
        content = list(forms[trial % len(forms)])
        for place in rng.integers(len(content), size=rng.integers(1, 9)):
            content[place] = pieces[rng.integers(len(pieces))]
        try:
            times = read("".join(content), surveys[rng.integers(3)]).times
            assert not (np.abs(times - 1.5) > 1.5).any()
        except DataError as error:
            refused += str(error).startswith("h.txt")
    assert 100 < refused < 380
