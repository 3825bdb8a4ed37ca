"""The Python face: its signatures, the report, and the function for files."""

import inspect
import json
import re
import subprocess
import sys
from pathlib import Path
from typing import get_args

import numpy as np
import pytest

import seisproc
from seisproc.methods.registry import COMMANDS
from seisproc.synth.models import make
from tests import sgy
from tests.helpers import ROOT, report, run

FOLDED = make("folded", traces=24, samples=200).data.astype("f4")


@pytest.mark.parametrize("command", COMMANDS)
def test_a_function_has_its_commands_options_with_their_defaults_and_documents_each(command):
    function, specs = getattr(seisproc, command.replace("-", "_")), COMMANDS[command].specs()
    keywords = inspect.signature(function).parameters
    shared = {"traces", "dt", "offsets", "dx", "delay", "design", "save_design"}
    assert set(keywords) - {"stacked"} == {*specs, *shared}
    documented = dict(re.findall(r"(?m)^ +(\w+): (.*(?:\n {8}.*)*)", inspect.getdoc(function)))
    for name, spec in specs.items():
        assert keywords[name].default == spec.default and "default" in documented[name].lower()
        if choices := getattr(spec.kind, "names", None):
            assert (
                get_args(eval(keywords[name].annotation, function.__wrapped__.__globals__))
                == choices
            )


def test_mypy_refuses_a_wrong_keyword_or_choice():
    Path("user.py").write_text(
        "import seisproc\n"
        "seisproc.with_report(seisproc.ewt_slices, [0.0], 0.004, freq=[5]).output[5].shape\n"
        "seisproc.surelet([0.0], 0.004, strenght=1)\n"
        "seisproc.with_report(seisproc.gabor_decon, [0.0], 0.004, phase='zeros')\n"
    )
    words = [sys.executable, "-m", "mypy", Path("user.py").absolute()]
    said = subprocess.run(words, cwd=ROOT, capture_output=True, text=True).stdout
    assert re.findall(r"user.py:(\d+): error", said) == ["3", "4"], said


def test_with_report_gives_what_the_command_reports_and_writes():
    made = make("absorbed", traces=16)
    data = made.data.astype("f4")
    theirs = report("gabor-decon", sgy.write("in.sgy", data), "out.sgy", "--wavelets", "w.sgy")
    ours = seisproc.with_report(seisproc.gabor_decon, data, made.dt, stacked=False)
    assert ours.report.items() <= theirs.items() and ours.report["q"] == pytest.approx(40, rel=0.25)
    assert np.array_equal(ours.output, sgy.read("out.sgy"))
    assert np.array_equal(ours.sections["wavelets"], sgy.read("w.sgy"))


def test_with_report_gives_the_shadow_and_a_denoisers_figures():
    made = make("shadow")
    ours = seisproc.with_report(seisproc.ewt_slices, made.data, made.dt, freq=[15, 55])
    assert list(ours.output) == [15, 55] and 45 < ours.report["anomalies"][0]["trace"] < 83
    assert ours.sections["shadow"][64, 330:420].max() > 0.5
    assert seisproc.with_report(seisproc.ewt_slices, FOLDED, 0.002, freq=20).sections == {}
    figures = seisproc.with_report(seisproc.surelet, FOLDED, 0.002).report
    of_file = report("surelet", sgy.write("in.sgy", FOLDED), "out.sgy", "--gather-key", "none")
    assert figures.items() <= of_file.items()


def test_process_file_equals_the_command_and_the_flow():
    sgy.write("in.sgy", FOLDED, dt=0)
    Path("flow.toml").write_text('[[step]]\ncommand = "fxdecon"\nwindow-time = 200\ndt = 2')
    run("fxdecon", "in.sgy", "shell.sgy", "--window-time", 200, "--dt", 2)
    found = seisproc.process_file(
        "fxdecon", Path("in.sgy"), "one.sgy", window_time=0.2, dt=0.002, report=Path("qc.json")
    )
    assert found == json.loads(Path("qc.json").read_text())
    assert seisproc.process_file("flow.toml", "in.sgy", "two.sgy")["steps"][0]["step"] == "fxdecon"
    assert len({Path(f"{name}.sgy").read_bytes() for name in ("shell", "one", "two")}) == 1


def test_workers_need_no_main_guard_in_the_users_script():
    run("synth", "hum", "in.sgy", "--gathers", 8)
    Path("user.py").write_text(
        "import seisproc\n"
        "print(seisproc.process_file('humfilter', 'in.sgy', 'o.sgy', jobs=2)['traces'])"
    )
    assert subprocess.check_output([sys.executable, "user.py"], timeout=60).split() == [b"384"]


@pytest.mark.parametrize(
    ("command", "options", "error", "words"),
    [
        ("surelt", {}, seisproc.UsageError, "did you mean surelet"),
        ("surelet", {"strenght": 1}, seisproc.UsageError, "did you mean strength"),
        ("ewt_slices", {"removed": "r.sgy"}, seisproc.UsageError, "no option removed"),
        ("surelet", {"min_signal_preserved": 100}, seisproc.QualityError, "FAILED"),
    ],
)
def test_process_file_refuses_in_pythons_words(command, options, error, words):
    with pytest.raises(error, match=words):
        seisproc.process_file(command, sgy.write("in.sgy", FOLDED), "out.sgy", **options)
    assert not Path("out.sgy").exists()
