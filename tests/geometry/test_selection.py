import json
from pathlib import Path

import numpy as np
import pytest
import segyio

import seisproc
from seisproc.geometry import search, selection
from seisproc.segy.reader import FileReader
from tests import sgy
from tests.helpers import noise, refusal, report, run, shell

SHOTS, CHANNELS = np.repeat(np.arange(1001, 1013), 20), np.tile(np.arange(1, 21), 12)
OFFSETS, TRACES = 25 * CHANNELS - 250, np.arange(1, 241)


def line(name="line.sgy", **more):
    return sgy.write(name, noise(240, 64), fldr=SHOTS, tracf=CHANNELS, offset=OFFSETS, **more)


def records(name, size=240 + 4 * 64):
    return np.frombuffer(Path(name).read_bytes(), np.uint8)[3600 * name.endswith("sgy") :].reshape(
        -1, size
    )


def selecting(*ranges):
    return [word for text in ranges for word in ("--select", text)]


@pytest.mark.parametrize(
    ("ranges", "wanted"),
    [
        (["fldr=1003:1005"], (SHOTS >= 1003) & (SHOTS <= 1005)),
        (["FLDR = 1002:1012:5"], SHOTS % 5 == 2),
        (["fldr=1002,1007", "fldr=1011:"], np.isin(SHOTS, [1002, 1007, 1011, 1012])),
        (["offset=-50:50", "9:int32=:1002"], (abs(OFFSETS) <= 50) & (SHOTS <= 1002)),
        (["trace=5:200:19"], (TRACES % 19 == 5) & (TRACES <= 200)),
        (["trace=30:,tracf=3"], (TRACES >= 30) & (CHANNELS == 3)),
    ],
)
def test_only_the_traces_that_fit_are_copied_byte_for_byte(ranges, wanted):
    run("convert", line(), "some.sgy", *selecting(*ranges))
    assert np.array_equal(records("some.sgy"), records("line.sgy")[wanted])


def test_a_pipe_is_selected_from_too():
    data = Path(line("line.su")).read_bytes()
    result = shell("convert", "-", "-", *selecting("fldr=1010:", "trace=1:230"), input=data)
    assert result.stdout == records("line.su")[180:230].tobytes()
    result = shell("info", "-", *selecting("fldr=7"), input=data)
    assert result.returncode == 1
    assert b"its fldr runs from 1001 to 1012" in result.stderr


def test_a_selection_is_filtered_as_a_file_of_those_traces_would_be():
    chosen = selecting("fldr=1002:1012:4")
    run("convert", line(code=1), "some.sgy", *chosen)
    run("fxdecon", "some.sgy", "wanted.sgy", "-j", 1)
    found = report("fxdecon", "line.sgy", "found.sgy", *chosen, "--reference", "line.sgy")
    assert Path("found.sgy").read_bytes() == Path("wanted.sgy").read_bytes()
    assert (found["traces"], found["gathers"]) == (60, 3)
    assert found["selection"] == {"traces_in_input": 240, "every_header_read": True}
    assert "--select fldr=1002:1012:4" in found["command"]
    seisproc.process_file("fxdecon", "line.sgy", "python.sgy", select="fldr=1002:1012:4")
    assert Path("python.sgy").read_bytes() == Path("wanted.sgy").read_bytes()


def test_compare_takes_a_whole_result_or_that_of_the_selection():
    chosen = selecting("trace=41:80")
    run("fxdecon", line(), "whole.sgy", "-j", 1)
    run("convert", "whole.sgy", "part.sgy", *chosen)
    removed = []
    for name in "whole.sgy", "part.sgy":
        run("compare", "line.sgy", name, *chosen, "--report", "qc.json")
        removed.append(json.loads(Path("qc.json").read_text())["energy_removed_pct"])
    before, after = (sgy.read(name)[40:80] for name in ("line.sgy", "whole.sgy"))
    assert removed[0] == removed[1]
    assert removed[0] == pytest.approx(
        100 * ((before - after) ** 2).sum() / (before**2).sum(), abs=0.1
    )


@pytest.mark.parametrize(
    ("words", "status", "message"),
    [
        (
            selecting("fldr=3:4"),
            1,
            "line.sgy has no trace with --select fldr=3:4: its fldr runs from 1001 to 1012.",
        ),
        (selecting("trace=300"), 1, "its trace runs from 1 to 240"),
        (selecting("fldr=1001", "trace=50"), 1, "its fldr runs from 1001 to 1012, and its trace"),
        (selecting("iline=4"), 1, "always 0; name the bytes of its line numbers with --iline"),
        (selecting("fdlr=3"), 2, "did you mean fldr?"),
        (selecting("fldr=3-5"), 2, "KEY=FIRST:LAST"),
        (selecting("1003"), 2, "KEY=VALUE"),
        (selecting("fldr=9:3"), 2, "the lesser value comes first"),
        (selecting("fldr=1:9:0"), 2, "a step is above 0"),
        (["--unsorted"], 2, "no effect without --select"),
    ],
)
def test_a_selection_of_nothing_or_of_nonsense_is_refused(words, status, message):
    found = refusal("surelet", line(), "out.sgy", *words)
    assert found[0] == status
    assert message in found[1]
    assert not Path("out.sgy").exists()


def test_a_range_that_holds_nothing_beside_others_is_warned_of():
    assert (
        "No trace with fldr=7 was"
        in run("convert", line(), "o.sgy", "--select", "fldr=7,1003").output
    )


@pytest.mark.parametrize("fields", [("iline", "xline"), ("byte221", "byte225")])
def test_lines_of_a_cube_are_found_in_its_own_bytes(fields):
    inlines, crosslines = np.indices((12, 20)).reshape(2, -1) + 100
    sgy.write("cube.sgy", noise(240, 64), **dict(zip(fields, (inlines, crosslines), strict=True)))
    block = report("fxdecon", "cube.sgy", "o.sgy", *selecting("iline=102:109", "xline=105:"))
    assert block["cube"]["inline_range"] == [102, 109]
    assert block["cube"]["crossline_range"] == [105, 119]
    for one in "iline=103", "xline=103":
        warnings = report("fxdecon", "cube.sgy", "o.sgy", "--select", one)["warnings"]
        assert any("line by line" in text for text in warnings)


@pytest.fixture
def searched(monkeypatch):
    """Has a small file searched as a large one is. Returns the counts of the traces then read."""
    monkeypatch.setattr(selection, "_SCANNED_BYTES", 0)
    monkeypatch.setattr(search, "_PLACES", 200)
    counts, read = [], FileReader._read

    def counted(self, start, stop):
        counts.append(stop - start)
        return read(self, start, stop)

    monkeypatch.setattr(FileReader, "_read", counted)
    return counts


def survey(values):
    """Of 8 samples a trace, with these values of cdp."""
    rows = np.tile(np.frombuffer(sgy.build(np.ones((1, 8)), su=True), np.uint8), (len(values), 1))
    rows[:, :4] = np.arange(len(values), dtype=">i4")[:, None].view(np.uint8)
    rows[:, 20:24] = values.astype(">i4")[:, None].view(np.uint8)
    Path("survey.su").write_bytes(rows.tobytes())


def rows_found(*words):
    output = run("convert", "survey.su", "some.su", *words).output
    with segyio.su.open("some.su", ignore_geometry=True) as file:
        return file.attributes(1)[:].tolist(), output


INDEX = np.arange(40_000)
SORTS = {
    "rising": (INDEX // 20, True),
    "falling": (2000 - INDEX // 20, True),
    "joined lines": (INDEX // 10 % 1500, True),
    "blank traces": (np.where(INDEX % 20 == 0, 0, INDEX // 20), True),
    "cdp of shots": (INDEX // 40 * 2 + INDEX % 40, False),
    "crosslines": (600 + INDEX % 200, False),
    "a rare value": (np.where(INDEX % 151 == 0, 701, 5), False),
    "one stray": (np.where(INDEX == 12_345, 701, 5), False),
}


@pytest.mark.parametrize("sort", SORTS)
def test_a_large_file_is_searched_only_where_it_is_sorted(sort, searched):
    values, is_sorted = SORTS[sort]
    survey(values)
    found, output = rows_found("--select", "cdp=700:702")
    assert found == np.flatnonzero((values >= 700) & (values <= 702)).tolist()
    assert (sum(searched) < len(values) / 5) == is_sorted
    assert "Warning" not in output


@pytest.mark.parametrize("stray", [700, 701, 703])
def test_a_gather_that_a_search_misses_is_warned_of_and_can_be_had(stray, searched):
    values = INDEX // 4
    place = next(
        row
        for row in range(30_000, 40_000, 4)
        if not np.isin(row + np.arange(4), search.sampled_rows(40_000)).any()
    )
    values[values == stray], values[place : place + 4] = stray + 5, stray
    values[2700:2900].sort()
    survey(values)
    found, output = rows_found("--select", "cdp=700:703")
    assert len(found) == 12
    assert f"cdp={stray} was found where the file's sort puts it; --unsorted" in output
    assert len(rows_found("--select", "cdp=700:703", "--unsorted")[0]) == 16


def test_a_long_step_takes_no_neighbours():
    run("convert", line(), "some.sgy", "--select", "trace=1::100000000")
    assert len(records("some.sgy")) == 1


def test_a_selection_is_held_to_the_interval_of_the_whole_file():
    line(micros=np.where(TRACES < 169, 2000, 4000))
    for first in 150, 169:
        _, message = refusal("convert", "line.sgy", "o.su", "--select", f"trace={first}:")
        assert "from 2 to 4 ms at trace 169" in message
    run("convert", "line.sgy", "o.su", "--select", "trace=169:", "--dt", 4)


def test_run_adds_its_keys_to_those_of_the_flow():
    Path("flow.toml").write_text(
        '[[step]]\ncommand = "gain"\nagc = 40\nselect = ["fldr=1002:1003", "tracf=1"]\n'
        '[[step]]\ncommand = "gain"\nagc = 40\nunsorted = true'
    )
    run("run", "flow.toml", line(), "--out-dir", "done", "--select", "tracf=1:5", "-j", 1)
    assert len(records("done/line.sgy")) == 10
