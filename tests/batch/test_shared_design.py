"""`run --shared-design`: many inputs as one line."""

import gzip
import json
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

from seisproc.batch.locks import Lock
from seisproc.cli.group import seisproc
from seisproc.engine.cmps import InputCmps
from seisproc.engine.source import Source
from seisproc.engine.survey import Survey, read_members
from seisproc.parameters.reading import Reading
from seisproc.synth.models import make
from tests import lines, sgy
from tests.helpers import refusal, run

SLICES = '[[step]]\ncommand = "ewt-slices"\nfreq = 20\nbalance = true\n'
SECTION = make("shadow", traces=32, samples=300)
KEPT = Path("done/design_step1_ewt-slices.json")
WORDS = "run", "flow.toml", "in", "--out-dir", "done", "--shared-design", "-j", "1"


def shots(numbers=range(1, lines.SHOTS + 1)):
    """One a file, with names that do not sort in their order."""
    Path("in").mkdir()
    return [lines.write(f"in/{n}.sgy", rows=lines.headers()["fldr"] == n) for n in numbers]


def parts(flow=SLICES):
    Path("in").mkdir()
    Path("flow.toml").write_text(flow)
    for number in range(2):
        part(number)


def part(number, samples=300, dt=SECTION.dt):
    rows = 8 * number + np.arange(8)
    sgy.write(f"in/{number}.sgy", SECTION.data[rows, :samples], dt, cdp=rows + 1, fldr=0, tracf=0)


def night(*words):
    result = CliRunner().invoke(seisproc, [*WORDS, *words], catch_exceptions=False)
    return result.output


def test_one_shot_a_file_gives_what_the_line_in_one_file_gives():
    names = shots(range(5, 13))
    flow = '[[step]]\ncommand = "fxdecon"\nmoveout = "auto"\n'
    Path("flow.toml").write_text(flow + SLICES)
    assert "Designed on 8 inputs" in night()
    whole = lines.write(rows=np.isin(lines.headers()["fldr"], range(5, 13)))
    run("run", "flow.toml", whole, "--out-dir", "line", "-j", 1)
    shared = np.vstack([sgy.read(Path("done", Path(name).name)) for name in names])
    assert np.array_equal(shared, sgy.read("line/in.sgy"))
    found = json.loads(Path("done/7.sgy.qc.json").read_text())
    assert found["steps"][0]["design"]["file"] == str(Path("done/design_step1_fxdecon.json"))
    assert found["steps"][0]["moveout"]["residual_statics_rms_ms"] > 1
    assert "--shared-design" in found["command"]
    assert not [text for text in found["warnings"] if "design" in text]


def test_a_large_survey_is_sampled_as_its_line_would_be(monkeypatch):
    monkeypatch.setattr("seisproc.engine.cmps.WHOLE_SAMPLES", 0)
    monkeypatch.setattr("seisproc.engine.cmps._SAMPLES", (150 * lines.SAMPLES,) * 2)
    monkeypatch.setattr("seisproc.engine.sample._SAMPLES", 128 * lines.SAMPLES)
    members, _ = read_members(sorted(shots()), Reading(), lambda: None)
    survey = Survey(members, Reading())
    line = Source(lines.write(), Reading())
    ours = survey.cmp_sample(0).traces
    assert np.array_equal(ours.samples, InputCmps(line).cmp_sample(0).traces.samples)
    assert len(ours) <= 150
    sampled = [survey.members[index].name for index in survey.sampled_runs()]
    records = np.unique(np.concatenate([each.info["record"] for each in line.sample()]))
    assert sampled == [f"in/{record}.sgy" for record in records] and 2 < len(records) < 16


def test_steps_after_a_stack_are_designed_on_the_stack():
    Path("in").mkdir()
    lines.write("in/line.sgy")
    Path("flow.toml").write_text(
        f'[[step]]\ncommand = "convert"\nresample = 4\n[[step]]\ncommand = "stack"\n{SLICES}'
    )
    assert "1 done" in night()
    stack, slices = (json.loads(x.read_text()) for x in sorted(Path("done").glob("design_*")))
    assert stack["dt_ms"] == slices["dt_ms"] == 4 and stack["moveout"]["residual_statics"]
    assert not list(Path("done/.seisproc").glob("*.unfinished"))


def test_later_nights_use_the_design_until_force():
    parts()
    assert night("--dry-run").split() == ["in/0.sgy", "in/1.sgy"] and not Path("done").exists()
    night()
    first = KEPT.read_bytes()
    part(2)
    assert "3 files: 1 done, 2 up to date." in night() and KEPT.read_bytes() == first

    KEPT.write_bytes(first.replace(b'"modes": 5', b'"modes": 6'))
    assert "3 files: 3 done." in night()
    assert "Designed on 3 inputs" in night("--force")
    assert b'"modes": 6' in Path(f"{KEPT}.kept").read_bytes()
    assert "3 up to date" in night()

    Path("flow.toml").write_text(SLICES.replace("20", "25"))
    status, said = refusal(*WORDS)
    assert status == 2 and "was made with another freq than the flow has now; --force" in said


def test_odd_inputs_do_not_stop_the_design():
    parts()
    part(2, samples=200)
    part(3, dt=0.004)
    Path("in/1.sgy.gz").write_bytes(gzip.compress(Path("in/1.sgy").read_bytes()))
    Path("in/1.sgy").unlink()
    Path("in/broken.sgy").write_bytes(b"nothing")
    said = night()
    assert "Designed on 3 inputs" in said and "leaves out 1 input, such as in/3.sgy" in said
    assert "in/3.sgy: done/design_step1_ewt-slices.json is a design for a sample interval" in said
    assert "5 files: 3 done, 2 failed." in said
    assert sgy.read("done/2.sgy").shape == (8, 200)


def test_inputs_wait_while_another_run_designs_or_they_are_too_new():
    parts()
    assert "2 too new" in night("--min-age", "600")
    lock = Lock(Path("done/.seisproc/design.lock"), "")
    assert lock.acquire()
    assert "2 left to another run" in night() and not KEPT.exists()
    lock.release()
    assert "2 done" in night()


def test_a_design_that_cannot_be_made_fails_each_file_in_the_overview():
    parts(f"{SLICES}times = [5000, 6000]\n")
    assert "2 files: 2 failed." in night() and not KEPT.exists()
    assert (
        Path("done/summary.csv").read_text("utf-8-sig").count("has no shared design. --times") == 2
    )


@pytest.mark.parametrize("step", ['"gain"\nagc = 200', '"convert"\nresample = 4'])
def test_a_flow_with_nothing_to_design_is_refused(step):
    parts(f"[[step]]\ncommand = {step}")
    assert refusal(*WORDS)[0] == 2
