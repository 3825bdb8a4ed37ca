"""The text report: short, in order, and with a unit for every figure."""

import json
import re
from pathlib import Path

import numpy as np
import pytest

from seisproc.methods.footprint import FOOTPRINT_FOUND
from seisproc.methods.registry import STEPS
from seisproc.parameters.kinds import Choice, MoveoutSource, Switch
from seisproc.qc.counts import Counts
from seisproc.report import details
from seisproc.report.content import build_report
from seisproc.report.labels import label_of
from seisproc.report.text import as_text
from seisproc.synth.models import make
from tests import sgy
from tests.helpers import ROOT, report, run

MOST_LINES = 45
DATA = ROOT / "data" / "synthetic"
LINE = "synth", "line", "line.sgy", "--gathers", 6, "--traces", 16, "--samples", 200, "--snr", 10
# Counts, ratios and names.
UNITLESS = {
    "harmonics", "radius", "strength", "wavelet", "levels", "iterations", "apex", "q", "lambda",
    "bands", "alpha", "trials", "noise_level", "seed", "t_power",
}  # fmt: skip


def row(text, label):
    return re.search(rf"^  {label}  +(.*)", text, re.M)[1]


def test_a_denoisers_report_leads_with_its_three_figures_and_ends_with_the_command():
    found = report("surelet", DATA / "folded.sgy", "out.sgy")
    text = as_text(found)
    before, after, kept, reduced, _ = found["balanced"].values()
    assert row(text, "SNR") == f"{before + 0.0:.1f} -> {after:.1f} dB".replace("-0.0", "0.0")
    assert row(text, "signal preserved") == f"{kept:.0f}%"
    assert row(text, "noise reduced") == f"{reduced:.0f}%"
    titles = [block.split()[0] for block in text.split("\n\n")]
    assert titles[:3] == ["seisproc", "SNR", "Figures"] and titles[-1] == "To"


@pytest.mark.parametrize(
    ("words", "brief", "detail"),
    [
        ("humfilter hum.sgy", "hum at 50.2 Hz", "height"),
        ("surelet folded.sgy", "noise reduced", "weights"),
        ("rtfpf shot.sgy --ground-roll", "source at trace", "dispersion"),
        ("gabor-decon absorbed.sgy", "bandwidth", "misfit"),
        ("ewt-slices shadow.sgy --shadow s.sgy", "shadow 1", "reconstruction error"),
    ],
)
def test_the_file_is_short_and_verbose_prints_the_rest(words, brief, detail):
    command, name, *options = words.split()
    whole = run(command, DATA / name, "out.sgy", *options, "-v", "-j", 1).stderr
    text = Path("out.sgy.qc.txt").read_text(encoding="utf-8").partition("To repeat it")[0]
    assert len(text.splitlines()) < MOST_LINES - 10  # which leaves room for some gathers
    assert brief in text and detail in whole and "Parameters" in whole
    assert not re.search(f"{detail}|n/a|unknown|λ|lambda|None", text)


def test_a_flow_has_one_table_of_figures_and_names_its_keys():
    run(*LINE)
    steps = '"bandpass"\ncorners = "3,6,80,100"', '"rtfpf"\nmethod = "published"', '"stack"'
    Path("flow.toml").write_text("".join(f"[[step]]\ncommand = {step}\n" for step in steps))
    run("run", "flow.toml", "line.sgy", "--out-dir", "out", "-j", 1)
    found = json.loads(Path("out/line.sgy.qc.json").read_text())
    text = Path("out/line.sgy.qc.txt").read_text()
    first, second, _ = (step["stack"] for step in found["steps"])
    assert found["verdict"].endswith(
        f"from {first['coherence_in']:.2f} to {second['coherence_out']:.2f}."
    )
    assert "between {} and {} Hz".format(*second["band_hz"]) in found["verdict"]
    assert row(text, "3. stack") == "has none of these figures"
    removed = found["steps"][1]["balanced"]["energy_removed_pct"]
    assert f" {removed:.0f}% " in row(text, "2. rtfpf")
    assert "`max-attenuation = 3`" in found["warnings"][0] and "--max" not in text


def test_a_step_that_changed_nothing_keeps_its_row():
    Path("flow.toml").write_text('[[step]]\ncommand = "humfilter"\n[[step]]\ncommand = "fxdecon"\n')
    run("run", "flow.toml", DATA / "folded.sgy", "--out-dir", "out", "-j", 1)
    assert row(Path("out/folded.sgy.qc.txt").read_text(), "1. humfilter") == "changed nothing"


def test_a_dead_shot_is_named_in_the_verdict_and_after_the_figures():
    data = np.tile(make("folded", traces=16, samples=200).data, (6, 1))
    data[48:64] = 0
    sgy.write("in.sgy", data, fldr=np.repeat(np.arange(101, 107), 16))
    assert "Unusual: FFID 104 (dead)." in run("surelet", "in.sgy", "out.sgy", "-j", 1).stderr
    blocks = Path("out.sgy.qc.txt").read_text().split("\n\n")
    assert blocks[3].startswith("Gathers to look at") and "dead" in row(blocks[3], "FFID 104")


@pytest.mark.parametrize(
    ("removes", "warned"), [((0, 0, 0), [1, 0, 0]), ((1, 0, 0), [0, 0, 0]), ((0, 0, 1), [0, 0, 0])]
)
def test_a_flow_warns_of_footprint_once_unless_it_removes_it(removes, warned):
    steps = [
        {
            "step": "surelet",
            "verdict": "",
            "warnings": [] if removed else [f"{FOOTPRINT_FOUND}: stripes."],
            "parameters": {"footprint": bool(removed)},
        }
        for removed in removes
    ]
    found = build_report({}, Counts(traces=1), steps, [], flow=True)
    assert [len(step["warnings"]) for step in found["steps"]] == warned
    assert [text.partition(":")[0] for text in found["warnings"]] == warned[0] * [
        "surelet (step 1)"
    ]


@pytest.mark.parametrize("command", STEPS)
def test_every_option_that_has_a_unit_is_listed_with_it(command):
    specs = STEPS[command].specs().items()
    numbers = (name for name, x in specs if not isinstance(x.kind, Choice | Switch | MoveoutSource))
    step = {"step": command, "parameters": {name.rstrip("_"): 1 for name in numbers}}
    assert {key for key in details.parameters_of(step) if not label_of(key)[1]} <= UNITLESS
