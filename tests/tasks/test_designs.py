"""Designs that are saved and used again, by commands, flows and functions."""

import hashlib
import json
from pathlib import Path

import numpy as np
import pytest

import seisproc
from seisproc.synth.models import make
from tests import lines, sgy, stored_designs
from tests.helpers import listing, refusal, report, run, shell, snr

SECTION = make("shadow", traces=32, samples=300)
CDPS = 101 + np.arange(32)


def section(name="in.sgy", scale=1, rows=slice(None), dt=SECTION.dt):
    return sgy.write(name, scale * SECTION.data[rows], dt, cdp=CDPS[rows], fldr=0, tracf=0)


def edited(old, new, name="d.json"):
    text = Path(name).read_text()
    assert old in text
    Path(name).write_text(text.replace(old, new, 1))


@pytest.fixture
def nothing_estimated(monkeypatch):
    """From the call on, it is an error to design a method, or to find statics or velocities."""

    def forbid():
        for name in (
            "engine.designing._estimate",
            "estimators.moveout.estimate.station_shifts",
            "estimators.moveout.estimate.refine",
        ):
            monkeypatch.setattr(f"seisproc.{name}", None)

    return forbid


@pytest.mark.parametrize("headers", [{}, {"sx": 0, "gx": 0}], ids=["coordinates", "none"])
def test_one_shot_under_its_lines_moveout_and_statics_is_as_in_the_line(headers, nothing_estimated):
    words = "fxdecon", "-j", 1, "--no-report", "-q"
    run(*words, lines.write(**headers), "all.sgy", "--moveout", "auto", "--save-design", "d.json")
    stored = json.loads(Path("d.json").read_text())["moveout"]["residual_statics"]
    assert [len(table["late_ms"]) for table in stored] == [
        lines.SHOTS,
        len(set(lines.headers()["gx"])),
    ]
    nothing_estimated()
    rows = lines.headers()["fldr"] == 9
    found = report(
        "fxdecon", lines.write("one.sgy", rows=rows, **headers), "out.sgy", "--design", "d.json"
    )
    assert np.array_equal(sgy.read("out.sgy"), sgy.read("all.sgy")[rows])
    assert found["moveout"]["flattened_pct"] == 100 and found["moveout"]["velocities"] == "d.json"
    assert found["design"] == {
        "file": "d.json",
        "sha256": hashlib.sha256(Path("d.json").read_bytes()).hexdigest(),
        "designed_on": "in.sgy",
        "traces_outside": 0,
        "saved_as": None,
    }
    assert "--design d.json" in found["command"] and "--moveout" not in found["command"]
    assert not [text for text in found["warnings"] if "d.json" in text]


def test_a_stack_under_a_design_is_the_same_and_names_what_lies_beyond_it(nothing_estimated):
    early = lines.headers()["fldr"] <= 12
    run("stack", lines.write(rows=early), "first.sgy", "--save-design", "d.json")
    nothing_estimated()
    run("stack", "in.sgy", "again.sgy", "--design", "d.json")
    assert Path("again.sgy").read_bytes() == Path("first.sgy").read_bytes()

    run("stack", lines.write("all.sgy"), "out.sgy", "--design", "d.json", "--report", "qc.json")
    found = json.loads(Path("qc.json").read_text())
    cdps = lines.headers()["cdp"]
    first, last = cdps[early].min(), cdps[early].max()
    beyond = np.count_nonzero(cdps > last + 0.01 * (last - first))
    assert found["design"]["traces_outside"] == beyond > 0
    assert (
        f"{beyond} traces lay outside the range of d.json (cdp {first} to {last})"
        in found["warnings"][0]
    )
    assert f"of {np.count_nonzero(~early)} traces, so that static was" in found["warnings"][1]


def test_sections_of_a_part_are_those_of_the_whole_with_any_side_file(nothing_estimated):
    def sections(source, out, *words):
        found = report("ewt-slices", source, f"{out}.sgy", *words)
        return found, np.array([sgy.read(name) for name in found["outputs"] if ".sgy" in name])

    plain, wanted = sections(
        section(), "a", "--balance", "--peak-frequency", "p.sgy", "--modes", "m.sgy"
    )
    saved, some = sections("in.sgy", "b", "--balance", "--save-design", "d.json")
    assert np.array_equal(some, wanted[:3]) and saved["design"]["saved_as"] == "d.json"
    nothing_estimated()
    sides = "--peak-frequency", "p.sgy", "--modes", "m.sgy", "--design", "d.json"
    found, part = sections(section("part.sgy", rows=slice(8)), "c", *sides)
    assert np.allclose(part, wanted[:, :8], rtol=1e-3, atol=1e-4 * np.abs(wanted[:3]).max())
    assert found["parameters"] == plain["parameters"] and found["banks_hz"] == plain["banks_hz"]


def test_functions_and_files_share_a_design():
    data = SECTION.data.astype("f4")
    ours = seisproc.ewt_slices(data, SECTION.dt, freq=20, balance=True, save_design=Path("d.json"))
    assert np.array_equal(seisproc.ewt_slices(data, SECTION.dt, design="d.json")[20], ours[20])
    seisproc.process_file("ewt-slices", section(), "out.sgy", design="d.json")
    assert np.allclose(sgy.read("out.sgy"), ours[20], atol=1e-5 * ours[20].max())
    with pytest.raises(seisproc.UsageError, match="freq is set by the design, and d"):
        seisproc.ewt_slices(data, SECTION.dt, freq=25, design="d.json")
    with pytest.raises(seisproc.UsageError, match="takes the name of a file"):
        seisproc.surelet(data, SECTION.dt, design=True)


def test_a_pipe_saves_and_takes_a_design():
    run("convert", section(), "in.su")
    words = "ewt-slices", "-", "-", "-j", 1
    given = {"input": Path("in.su").read_bytes(), "check": True}
    first = shell(*words, "--freq", 20, "--save-design", "d.json", **given).stdout
    assert shell(*words, "--design", "d.json", **given).stdout == first


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"ewt-slices"', '"surelet"', "d.json is a design for surelet, and not for ewt-slices."),
        ('"format_version": 1', '"format_version": 2, "more": 0', "format version 2, and this"),
        ('"dt_ms": 2', '"dt_ms": 4', "d.json is a design for a sample interval of 4 ms, and the"),
        ('"working_dt_ms": ', '"working_dt_ms": 1', "working_dt_ms must be 2 or 4."),
        ('"modes"', '"modes": 3, "modes"', "d.json is not a valid design: modes is given twice."),
        ('"modes": 5', '"modes": "5"', "estimates.modes must be a whole number from 1 up to 200"),
        ('"modes": 5,', '"modes": 5', "d.json is not valid JSON at line"),
        ('"frequencies_hz": [20]', '"frequencies_hz": [900]', "frequencies_hz must be below"),
        ('"width": 15', '"width": -1', "among its options, --width cannot be -1"),
        ('"width"', '"seed"', "options.seed is no option that a design holds"),
        ("{", "// mine\n{", "d.json is not valid JSON at line 1, column 1"),
        ('"step_hz": ', '"step_hz": 9', "spectrum.power must run from 0 to"),
    ],
)
def test_a_wrong_design_is_refused_by_name_and_nothing_is_written(old, new, message):
    run("ewt-slices", section(), "a.sgy", "--freq", 20, "--save-design", "d.json", "-j", 1)
    edited(old, new)
    before = listing()
    status, said = refusal("ewt-slices", "in.sgy", "out.sgy", "--design", "d.json", "-j", 1)
    assert status == 2 and message in said
    assert listing() == before


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--moveout", "none"], "--moveout is set by the design, and d.json was made with a move"),
        (["--moveout", "v.csv"], "--moveout is set by the design"),
        (["--method", "trace"], "d.json was made with --method multi; leave the option out"),
        (["--save-design", "d.json"], "d.json is an input and is never overwritten"),
        (["--save-moveout", "v.csv"], "d.json holds no moveout"),
        (["--design", "in.sgy"], "in.sgy is not a design"),
        (["--design", "qc.json"], "qc.json is not a design"),
        (["--design", "none.json"], "The design none.json cannot be read: no such file"),
    ],
)
def test_options_that_a_design_would_overrule_are_refused(words, message):
    saved = report("surelet", section(rows=slice(8)), "a.sgy", "--save-design", "d.json")
    assert "The design holds no estimates" in saved["warnings"][-1]
    status, said = refusal("surelet", "in.sgy", "out.sgy", "--design", "d.json", *words)
    assert status == 2 and message in said


def test_a_failed_gate_leaves_no_design():
    words = "--save-design", "d.json", "--min-signal-preserved", 100, "-j", 1
    assert refusal("fxdecon", section(), "out.sgy", *words)[0] == 3
    assert listing() == ["in.sgy", "out.sgy.qc.txt"]


def test_a_flow_saves_designs_and_redoes_its_outputs_when_one_changes():
    Path("flows").mkdir()
    flow = Path("flows/flow.toml")
    step = '[[step]]\ncommand = "gain"\nt-power = 1\n[[step]]\ncommand = "ewt-slices"\n'

    def ran(*inputs):
        return run("run", flow, *inputs, "--out-dir", "done", "-j", 1).output.splitlines()[-1]

    flow.write_text(f'{step}freq = 20\nsave-design = "Far.json"')
    assert (
        "there are 2 inputs"
        in refusal("run", flow, section(), section("b.sgy", 3), "--out-dir", "done")[1]
    )
    assert [ran("in.sgy"), ran("in.sgy")] == ["1 file: 1 done.", "1 file: 1 up to date."]
    Path("flows/Far.json").unlink()
    assert ran("in.sgy") == "1 file: 1 done."

    flow.write_text(f'{step}Design = "Far.json"\nsave_design = true')
    assert [ran("b.sgy"), ran("b.sgy")] == ["1 file: 1 done.", "1 file: 1 up to date."]
    assert Path("done/b_step2_design.json").read_bytes() == Path("flows/Far.json").read_bytes()
    assert np.allclose(sgy.read("done/b.sgy"), 3 * sgy.read("done/in.sgy"), atol=1e-4)
    edited('"frequencies_hz": [20]', '"frequencies_hz": [30]', "flows/Far.json")
    assert ran("b.sgy") == "1 file: 1 done."
    assert json.loads(Path("done/b.sgy.qc.json").read_text())["steps"][1]["frequencies_hz"] == [30]


def test_one_design_keeps_a_far_stacks_ratio_and_a_monitors_overburden():
    near = make("absorbed", traces=24, samples=500).data
    gain = np.interp(np.arange(500), [130, 180, 340, 390], [0.5, 0.85, 0.85, 0.5])
    monitor = near.copy()
    monitor[8:16, 300:380] *= 1.5
    target = np.s_[:, 220:280]

    def harm(design):
        def sharp(data, **more):
            return seisproc.gabor_decon(data, 0.002, stacked=True, **more)

        base = sharp(near, save_design=design)
        far, later = (sharp(data, design=design) for data in (gain * near, monitor))
        ratio = np.linalg.norm(far[target]) / np.linalg.norm(base[target])
        return abs(ratio - 0.85), np.linalg.norm((later - base)[:, :150]) / np.linalg.norm(
            base[:, :150]
        )

    assert max(harm("d.json")) < 0.003 and min(harm(None)) > 0.01


@pytest.mark.parametrize(
    "path",
    sorted(stored_designs.FOLDER.glob("*/*.json")),
    ids=lambda x: f"{x.parent.name}/{x.stem}",
)
def test_a_stored_design_still_gives_nearly_what_a_new_one_gives(path):
    new = stored_designs.result(path.stem, "--save-design", "new.json")
    assert snr(new, stored_designs.result(path.stem, "--design", path)) > 15
