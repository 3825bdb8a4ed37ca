"""A post-stack cube is recognised, tiled and put back, whatever its file looks like."""

import csv
import json
import shlex
from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import seisproc
from seisproc.engine.ordered import run_stage
from seisproc.engine.source import Source
from seisproc.engine.spool import Spool
from seisproc.engine.stage import Stage
from seisproc.engine.workers import Workers
from seisproc.geometry.volume import Volume
from seisproc.methods.base import OUTPUT, Context, Method, Result
from seisproc.methods.fx.options import FxOptions
from seisproc.parameters.reading import Reading
from seisproc.report.collectors.cuts import CubePicker
from seisproc.synth.models import make
from tests import sgy
from tests.helpers import noise, refusal, report, run, shell, snr

MODEL = make("cube", gathers=10, traces=14, samples=64, snr=3)
DATA = MODEL.data.astype("f4")
I, X = np.indices(DATA.shape[:2]).reshape(2, -1)  # noqa: E741


def written(data=DATA, i=I, x=X, names=("iline", "xline"), **fields):
    numbers = dict(zip(names, (100 + i, 300 + 2 * x), strict=True))
    return sgy.write("in.sgy", data[i, x], **({"fldr": 0, "tracf": 0} | numbers | fields))


def filtered(*options, command="fxdecon", **how):
    run(command, written(**how), "out.sgy", "-j", 1, "-q", *options)
    return sgy.read("out.sgy")


def grid_of(path, *options):
    return json.loads(run("info", path, "--json", *options).stdout)["cube"]


def test_info_gives_the_grid():
    kept = (I + X) % 7 > 0
    assert grid_of(written(i=9 - I[kept], x=X[kept])) == {
        "iline_byte": 189,
        "xline_byte": 193,
        "inline_range": [100, 109],
        "inline_step": 1,
        "crossline_range": [300, 326],
        "crossline_step": 2,
        "sorted_by": "inline",
        "empty_bins": 20,
    }
    assert "crossline range           300 to 326" in run("info", "in.sgy").stdout


@pytest.mark.parametrize(
    "order",
    [np.lexsort((I, X)), np.lexsort((X, -I)), np.lexsort((-I, -X)), np.lexsort((X * (-1) ** I, I))],
    ids=["by crossline", "falling inlines", "both falling", "there and back"],
)
def test_the_sort_order_changes_nothing(order):
    assert np.array_equal(
        filtered(i=I[order], x=X[order]), seisproc.fxdecon(DATA, 0.004)[I, X][order]
    )


@pytest.mark.parametrize(
    ("names", "fields", "found"),
    [
        (("byte221", "byte225"), {}, 221),
        (("fldr", "cdp"), {}, 9),
        (("fldr", "tracf"), {"sx": 25 * X + 5 * I, "sy": 25 * I - 5 * X + 9}, 9),
        (("fldr", "tracf"), {}, None),  # shots with no offsets
        (("fldr", "cdp"), {"offset": 25 * X}, None),
        (("fldr", "tracf"), {"sx": 50 * I + 1}, None),
    ],
)
def test_other_bytes_are_tried_but_shots_are_no_cube(names, fields, found):
    assert (grid_of(written(names=names, **fields)) or {}).get("iline_byte") == found


def test_named_bytes_settle_it_and_the_command_repeats_the_run():
    path = written(names=("ep", "tracf"))
    command = report("fxdecon", path, "out.sgy", "--iline", 17, "--xline", 13)["command"]
    assert np.array_equal(sgy.read("out.sgy"), seisproc.fxdecon(DATA, 0.004)[I, X])
    run(*shlex.split(command.replace("out.sgy", "again.sgy"))[1:])
    assert Path("again.sgy").read_bytes() == Path("out.sgy").read_bytes()


def by_inline(data=DATA):
    return np.concatenate([seisproc.fxdecon(line, 0.004) for line in data])


def test_a_named_key_keeps_the_run_line_by_line():
    assert np.array_equal(filtered("--gather-key", "iline"), by_inline())
    assert refusal("info", "in.sgy", "--gather-key", "iline", "--iline", 9)[0] == 2


def test_repeated_pairs_are_prestack_gathers():
    path = written(x=X // 7, offset=100 * (X % 7 + 1))
    found = report("fxdecon", path, "out.sgy")
    assert found["cube"] is None and found["gathers"] == 20
    (warning,) = json.loads(run("info", path, "--json", "--iline", 189).stdout)["warnings"][:1]
    assert "same pair" in warning


def test_absurd_numbers_get_no_grid():
    path = written(iline=np.where(I == 9, 2**31 - 1, I + 1), xline=np.where(X == 5, -(2**31), X))
    status, message = refusal("surelet", path, "out.sgy", "--iline", 189, "--xline", 193)
    assert status == 1 and "far too large a grid for 140 traces" in message
    found = report("fxdecon", path, "out.sgy")
    assert "far too large" in found["warnings"][0]
    assert np.array_equal(sgy.read("out.sgy"), by_inline())


def test_a_pipe_runs_line_by_line_and_says_so():
    run("convert", written(), "in.su")
    result = shell("fxdecon", "-", "out.sgy", input=Path("in.su").read_bytes())
    assert b"line by line" in result.stderr and b"pipe" in result.stderr
    assert np.array_equal(sgy.read("out.sgy"), by_inline())


class Neighbours(Method):
    """Adds each trace's place to it, which any correct tiling must give back exactly."""

    overlap, cube_overlap, cube_samples = 1, 4, 1

    def apply(self, gather):
        volume = Volume(gather)
        i, x = np.indices(volume.shape) + volume.corner[:, None, None]
        return Result({OUTPUT: volume.rows(volume.data + (100 * i + x)[..., None] / gather.unit)})


@settings(max_examples=12, deadline=None, suppress_health_check=list(HealthCheck))
@given(st.integers(2, 70), st.integers(4, 70), st.booleans(), st.integers(0, 99))
def test_every_trace_comes_back_once_and_in_its_place(
    monkeypatch, inlines, crosslines, crosswise, seed
):
    monkeypatch.setattr("seisproc.engine.spool._IN_MEMORY", 999)
    rng, (i, x) = np.random.default_rng(seed), np.indices((inlines, crosslines)).reshape(2, -1)
    kept = (np.hypot(i - 45, x - 45) > 22) & ((rng.random(len(i)) > 0.1) | (i < 2) | (x < 2))
    order = np.lexsort((i, x) if crosswise else (x, i))
    i, x = i[order][kept[order]], x[order][kept[order]]
    dead = (rng.random(len(i)) < 0.05) & (i > 1) & (x > 1)
    data = noise(len(i), 4).astype("f4")
    numbers = {"iline": (i + 1) * ~dead, "xline": (x + 1) * ~dead, "trid": 1 + dead}
    source = Source(sgy.write("in.sgy", data, **numbers), Reading(iline=189))
    method = Neighbours(FxOptions(), Context(4, 0.004, cube=source.grid.lines))
    stage = Stage(method, source.rules(Reading()), grid=source.grid)
    output = np.concatenate(
        [p.sections[OUTPUT] for p in run_stage(stage, source.traces(), Workers(1))]
    )
    assert output == pytest.approx(data + ((100 * i + x) * ~dead)[:, None], abs=2e-3)
    assert (stage.tally.counts.traces, stage.tally.counts.dead_traces) == (len(i), dead.sum())


def test_a_spool_uses_its_room_again():
    spool = Spool()
    for start in range(0, 9000, 300):
        rows = np.arange(start, start + 300)[::-1]
        spool.put(rows, twice=2 * rows)
        assert np.array_equal(spool.get(rows[::7])["twice"], 2 * rows[::7])
        spool.free_before(start)
    assert spool._file.seek(0, 2) <= 4 * 256 * 8
    spool.close()


def test_workers_flows_and_gates_on_tiles(monkeypatch):
    monkeypatch.setattr(Method, "cube_samples", 1)
    monkeypatch.setattr("seisproc.engine.plan._BATCH_TILES", 1)
    model = make("cube", gathers=28, traces=30, samples=48)
    i, x = np.indices((30, 28)).reshape(2, -1)[::-1]
    path = written(model.data, i, x)
    one = report("fxdecon", path, "one.sgy", "-j", 1, "--gather-table", "lines.csv")
    two = report("fxdecon", path, "two.sgy", "-j", 2)
    assert Path("one.sgy").read_bytes() == Path("two.sgy").read_bytes()
    assert one["balanced"] == two["balanced"]
    rows = list(csv.DictReader(Path("lines.csv").read_text().splitlines()))
    assert [row["name"] for row in rows] == [f"crossline {300 + 2 * n}" for n in range(30)]
    removed = ((model.data[i, x] - sgy.read("one.sgy")) ** 2).reshape(30, -1).sum(axis=1)
    shares = 100 * removed / (model.data**2).sum(axis=(0, 2))
    assert [float(row["energy_removed_pct"]) for row in rows] == pytest.approx(shares, abs=2)
    assert refusal("fxdecon", path, "no.sgy", "-j", 1, "--min-signal-preserved", 99.5)[0] == 3

    Path("flow.toml").write_text('[[step]]\ncommand = "fxdecon"\n' * 2)
    run("run", "flow.toml", path, "--out-dir", "done", "-j", 1)
    run("fxdecon", "one.sgy", "twice.sgy", "-j", 1, "-q")
    assert np.array_equal(sgy.read("done/in.sgy"), sgy.read("twice.sgy"))


def test_the_estimate_is_near_the_truth():
    model = make("cube", gathers=20, traces=20, samples=128)
    done = seisproc.with_report(seisproc.surelet, model.data, model.dt)
    kept = 100 * np.vdot(done.output, model.clean) / np.vdot(model.clean, model.clean)
    assert done.report["signal_preserved_pct"] == pytest.approx(kept, abs=5)
    assert done.report["snr_out_db"] == pytest.approx(snr(model.clean, done.output), abs=1.5)


def test_the_picture_holds_the_middle_lines_and_time():
    order = np.lexsort((I, -X))
    source = Source(written(i=I[order], x=X[order]), Reading())
    picker = CubePicker(None, (0.1, 0.14), 0.004, source.grid)
    for line in (part for traces in source.traces() for part in traces.by_gather()):
        picker.add(line, {})
    scene = picker.scene("")
    assert scene.cuts.crossing == (104, 314) and scene.cuts.time == pytest.approx(0.12)
    assert np.array_equal(scene.sections["input"], DATA[:, 7, 25:36])
    assert np.array_equal(scene.cuts.across.sections["input"], DATA[4, :, 25:36])
    assert np.array_equal(scene.cuts.slices["input"], DATA[..., 30])
    run("plot", "in.sgy", "--plot", "cube.svg", "--plot-times", "40,80")
    assert "at 60 ms" in Path("cube.svg").read_text()
