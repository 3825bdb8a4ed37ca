"""The two promises: what worked with a release still works, and what it stored still opens.

`released/VERSION` holds that release's interface and files that it wrote. They are never edited.
"""

import csv
import inspect
import json
import os
import shlex
import shutil
from pathlib import Path

import numpy as np
import pytest

import seisproc
from seisproc.batch.state import InputState
from seisproc.report.text import as_text
from seisproc.synth.models import make
from tests import interface, sgy
from tests.helpers import ROOT, report, run, shell, snr

RELEASES = ROOT / "tests" / "released"
FIRST = RELEASES / "0.1.0"
PINNED = {
    path.parent.name: json.loads(path.read_text())
    for path in sorted(RELEASES.glob("*/interface.json"))
}
# Each stored output, its JSON report, and how closely today's result must agree with it, in dB.
# A wavelet that is estimated from 100 samples is moved by any correction to the estimator.
OUTPUTS = [
    ("0.1.0", "line.su", "line.su.qc.json", 10),
    ("0.1.0", "done/line.sgy", "done/line.sgy.qc.json", 10),
    ("0.4.0", "line.su", "line.su.qc.json", 5),  # its aliased ground roll is now steady noise
    ("0.4.0", "done/line.sgy", "done/line.sgy.qc.json", 4),
    ("0.4.0", "decon.sgy", "decon.sgy.qc.json", 6),
    ("0.4.0", "slice.sgy", "slice.qc.json", 5),  # a band-pass then, and now the EWT
]
SHOT = make("shot", traces=24, samples=200, snr=0)

# Every keyword of every function, in calls that the release accepted.
CALLS = {
    "humfilter": [
        {"method": "interp", "line_freq": [50, 60], "harmonics": 3, "half_width": 2},
        {"method": "notch", "line_freq": 50, "radius": 0.9, "harmonics": None},
        {"line-freq": "50,60", "method": None},
    ],
    "surelet": [
        {"method": "multi", "strength": 0.5, "sigma": 0.1},
        {"method": "Trace", "wavelet": "db4", "levels": 3, "pool": 3},
    ],
    "fxdecon": [
        {"length": 4, "prewhitening": 2, "band": (5, 90), "window_traces": 16, "window_time": 0.2}
    ],
    "rtfpf": [
        {"ground_roll": True, "velocity": 900, "window": 5, "iterations": 2},
        {"method": "fan", "origin": (0, 0), "interpolation": "power", "distribution": "smoothed"},
        {"method": "plain", "ground_roll": False},
    ],
    "fkfilter": [{"velocity": 1500, "taper": 10, "agc": 0.2}],
    "gabor_decon": [
        {"method": "classic", "reflectivity": "sparse", "noise": "spiky", "estimate": "boxcar"},
        {"q": 50, "phase": "zero", "window": 0.1, "design_window": (0, 0.4), "lambda_": 0.1},
        {"per_trace": True, "lambda": 0.1},
    ],
    "ewt_slices": [
        {"freq": 25, "width": 10, "bands": 4, "trend": "power-law", "regularise": "gaussian"},
        {"detect": "adaptive", "boundaries": [20, 40], "transitions": "published"},
        {"method": "stft", "window": 0.1, "freq": "10:30:10"},
    ],
    "ewt_modes": [
        {"per_trace": True, "freq": 25},
        {"method": "vmd", "alpha": 500},
        {"method": "eemd", "trials": 2, "noise_level": 0.1, "seed": 3},
    ],
}


def restore(version):
    """Copy a release's files here, with the modification times that git does not keep."""
    shutil.copytree(RELEASES / version, ".", dirs_exist_ok=True)
    record = stored_record()
    made = record["outputs"]["line.sgy"][1]
    for path in *Path("done").glob("line*"), *Path().glob("line.su*"):
        os.utime(path, ns=(made, made))
    for name, (_, time) in (record["outputs"] | record.get("reports", {})).items():
        os.utime(Path("done", name), ns=(time, time))
    os.utime("in/line.sgy", ns=(record["signature"]["input"][1],) * 2)


def stored_record():
    records = (json.loads(path.read_text()) for path in Path("done/.seisproc").glob("*.json"))
    return next(record for record in records if record["name"] == "line.sgy")


def rows_of(name):
    with Path(name).open(newline="") as file:
        return list(csv.DictReader(file))


@pytest.fixture(params=PINNED)
def stored(request):
    restore(request.param)
    return request.param


@pytest.mark.parametrize("version", PINNED)
def test_commands_flags_and_choices_stay(version):
    now = interface.command_line()
    for name, command in PINNED[version]["commands"].items():
        assert len(now[name]["arguments"]) == len(command["arguments"])
        for flag, choices in command["flags"].items():
            current = now[name]["flags"][flag]
            assert current is None if choices is None else set(choices) <= set(current), flag


def test_report_keys_stay():
    now = interface.report_keys()
    # This list stays, but is always empty, so it cannot show the keys of its rows.
    now["ewt-slices"] += ["flanks_reduced.frequency_hz", "flanks_reduced.most_db"]
    for version, pinned in PINNED.items():
        for name, keys in pinned["reports"].items():
            assert set(keys) - set(now[name]) == set(), (version, name)


def test_python_names_keywords_and_defaults_stay():
    now = interface.python_names()
    for name, parameters in PINNED["0.4.0"]["python"].items():
        for key, (kind, default) in parameters.items():
            # An argument that had to be given may gain a default.
            assert now[name][key][0] == kind, name
            assert default in (now[name][key][1], repr(inspect.Parameter.empty)), name
        positional = [key for key, (kind, _) in parameters.items() if "POSITIONAL" in kind]
        assert list(now[name])[: len(positional)] == positional, name


@pytest.mark.parametrize(
    ("options", "status"),
    [
        ([], 0),
        (["--endian", "little"], 1),
        (["--length", 0], 2),
        (["--min-signal-preserved", 100], 3),
    ],
)
def test_exit_statuses_stay(options, status):
    done = shell("fxdecon", FIRST / "in/line.sgy", "out.sgy", "-q", *options)
    assert (done.returncode, Path("out.sgy").exists()) == (status, status == 0)
    assert done.stdout == b"" and bool(done.stderr) == bool(status)


@pytest.mark.parametrize("name", CALLS)
def test_python_calls_stay(name):
    places = [{"offsets": SHOT.offsets, "delay": 0.0}, {"dx": 12, "offsets": None}] * 2
    for options, place in zip(CALLS[name], places, strict=False):
        result = getattr(seisproc, name)(traces=SHOT.data, dt=SHOT.dt, **options, **place)
        assert isinstance(result, {"ewt_slices": dict, "ewt_modes": list}.get(name, np.ndarray))
        sections = list(result.values()) if name == "ewt_slices" else result
        assert np.shape(sections)[-2:] == SHOT.data.shape and np.isfinite(sections).all()


def test_python_errors_stay():
    assert issubclass(seisproc.UsageError, ValueError)
    for kind, samples, options in (
        (seisproc.UsageError, 200, {"qq": 1}),
        (seisproc.DataError, 9, {}),
    ):
        with pytest.raises(kind) as raised:
            seisproc.gabor_decon(SHOT.data[:, :samples], SHOT.dt, **options)
        assert isinstance(raised.value, seisproc.SeisprocError)


@pytest.mark.parametrize(("version", "name", "report_name", "least_db"), OUTPUTS)
def test_stored_outputs_open_and_their_reports_commands_run(version, name, report_name, least_db):
    restore(version)
    old = json.loads(Path(report_name).read_text())
    endian = "little" if "--out-endian little" in old["command"] else "big"
    samples = sgy.read(name, endian)
    run("convert", name, "copy.sgy", "--out-endian", "big")
    assert np.array_equal(sgy.read("copy.sgy"), samples)
    assert old["verdict"] in " ".join(as_text(old).split())
    before = sorted(Path().rglob("*line*"))
    run(*shlex.split(old["command"])[1:])
    assert snr(samples, sgy.read(name, endian)) > least_db
    if version == "0.1.0":  # later releases know their outputs by a mark, which git does not keep
        assert sorted(Path().rglob("*line*")) == before


def test_a_stored_flow_means_the_same(stored):
    run("run", "flow.toml", "in/line.sgy", "--out-dir", "again")
    old, new = (json.loads(Path(f, "line.sgy.qc.json").read_text()) for f in ("done", "again"))
    for before, now in zip(old["steps"], new["steps"], strict=True):
        assert before["parameters"].items() <= now["parameters"].items()
        for gate in "min_signal_preserved_pct", "max_bad_gathers":
            assert before.get(gate) == now.get(gate)
    assert sorted(Path("done").glob("line*.sgy")) == [
        Path("done", path.name) for path in sorted(Path("again").glob("line*.sgy"))
    ]
    assert report("fxdecon", "line.su", "out.su")["format_version"] == old["format_version"]


def test_stored_state_is_understood(stored, monkeypatch):
    words = "run", "flow.toml", "in/line.sgy", "--out-dir", "done"
    assert run(*words, "--dry-run").stdout == str(Path("in/line.sgy")) + "\n"  # a new version
    monkeypatch.setattr("seisproc.batch.state.__version__", stored)
    # Options added since then are part of the recipe too.
    recipe = stored_record()["signature"]["recipe"]
    signature = InputState.signature
    monkeypatch.setattr(InputState, "signature", lambda self: signature(self) | {"recipe": recipe})
    assert "1 up to date" in run(*words).output


def test_stored_results_are_replaced_by_those_of_new_data_with_nothing_left_over():
    restore("0.1.0")
    sgy.write("in/line.sgy", SHOT.data)
    assert run("run", "flow.toml", "in", "--out-dir", "done", "-q").output == ""
    assert run("humfilter", "in/line.sgy", "line.su", "-q").output == ""
    assert sgy.read("line.su").shape == sgy.read("done/line.sgy").shape == SHOT.data.shape


def test_stored_state_keeps_its_result_from_another_input_of_that_name(stored):
    run("run", "flow.toml", sgy.write("line.sgy", SHOT.data), "--out-dir", "done")
    earlier = (RELEASES / stored / "done/line.sgy").read_bytes()
    assert Path("done/line.sgy.kept").read_bytes() == earlier


def test_a_stored_overview_is_carried_on():
    restore("0.4.0")
    before = {row["file"]: row for row in rows_of("done/summary.csv")}
    run("run", "flow.toml", sgy.write("other.sgy", SHOT.data), "--out-dir", "done")
    now = {row["file"]: row for row in rows_of("done/summary.csv")}
    assert {"line.sgy", "other.sgy"} <= set(now)
    # The time is in the local zone, and the message says that the input has moved.
    for column in set(before["line.sgy"]) - {"time", "message"}:
        assert now["line.sgy"][column] == before["line.sgy"][column], column
    assert "other.sgy" in Path("done/index.html").read_text(encoding="utf-8")
    assert not list(Path("done").glob("*.kept"))


def test_the_columns_of_stored_tables_stay():
    restore("0.4.0")
    run("rtfpf", "in/line.sgy", "out.su", "--gather-table", "new.csv", "--select", "fldr=1")
    (old,) = rows_of("line.csv")
    (new,) = rows_of("new.csv")
    assert list(new)[: len(old)] == list(old)
    assert run("headers", "in/line.sgy").stdout == Path("headers.csv").read_text()
