"""`run` takes up a large file where it was cut short, and ends with the same bytes."""

import io
import multiprocessing
import os
import posix
import random
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from seisproc.engine.checkpoint.workspace import Resumable
from seisproc.engine.filtering import filter_tiles
from seisproc.errors import StoppedError
from tests import large, lines
from tests.helpers import ROOT, run

WORDS = "run", "flow.toml", "in.sgy", "--out-dir", "done", "--jobs", 1
MOVING_BYTES = "write", "fsync", "replace", "rename", "unlink", "truncate"


def unfinished():
    return list(Path("done/.seisproc").glob("*.unfinished"))


def killed_after(calls):
    """Run in a child, which gets SIGKILL at that call that changes a file."""

    def count(frame, event, called):
        nonlocal calls
        is_io = event == "c_call" and (
            called.__self__ is posix or isinstance(called.__self__, io.IOBase)
        )
        is_io = is_io and "zipfile" not in frame.f_code.co_filename  # the checkpoint's many writes
        if is_io and called.__name__ in MOVING_BYTES and (calls := calls - 1) == 0:
            os.kill(os.getpid(), signal.SIGKILL)

    def child():
        sys.setprofile(count)
        run(*WORDS)

    (process := multiprocessing.get_context("fork").Process(target=child)).start()
    process.join()
    assert process.exitcode in (0, -signal.SIGKILL)
    return bool(process.exitcode)


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize(("kind", "most_calls"), [("shots", 45), ("section", 150), ("cube", 110)])
def test_killed_at_random_points_until_it_ends(kind, most_calls, monkeypatch):
    monkeypatch.setattr(os, "fsync", posix.fsync)  # the real one, since each is a point to kill at
    large.write(kind)
    large.in_small_tiles(monkeypatch)
    large.as_if_large(monkeypatch)
    wanted, unbroken = large.run_flow("unbroken")
    points, kills = random.Random(kind), 0
    while killed_after(points.randint(1, most_calls * (1 + kills // 4))):
        kills += 1
        assert kills < 60
        for path in Path("done").glob("*.sgy"):  # whole or absent
            assert path.read_bytes() == wanted[path.name]
    found, resumed = large.results("done")
    assert found == wanted
    assert large.findings(resumed) == large.findings(unbroken)
    assert kills > 2
    assert resumed["resumed_at_pct"] > 30
    assert not unfinished()


def stop_at(share, monkeypatch):
    checkpoint = Resumable.checkpoint

    def then_stop(self, memory, files, reached, now=False):
        checkpoint(self, memory, files, reached, now)
        if reached > share:
            raise StoppedError("A worker was lost.")

    with monkeypatch.context() as patch, pytest.raises(AssertionError, match="was lost"):
        patch.setattr(Resumable, "checkpoint", then_stop)
        run(*WORDS)
    assert not list(Path("done").glob("*.sgy"))


@pytest.fixture
def half_done(monkeypatch):
    large.write("shots")
    Path("flow.toml").write_text(large.QUICK_FLOW)
    large.as_if_large(monkeypatch)
    stop_at(0.5, monkeypatch)
    (folder,) = unfinished()
    return folder


def test_finished_traces_are_not_filtered_again(half_done, monkeypatch):
    numbers = set()

    def noted(stage, tiles, tested):
        for tile in tiles:
            numbers.update(tile.traces.info["number"].tolist())
        return filter_tiles(stage, tiles, tested)

    monkeypatch.setattr("seisproc.engine.units.filter_tiles", noted)
    assert "done, resumed at " in run(*WORDS).output
    assert 161 < min(numbers) < max(numbers) == 322


def overwrite(path, place, data, keeping_time=False):
    before = Path(path).stat()
    with Path(path).open("r+b") as file:
        file.seek(place)
        file.write(data)
    if keeping_time:
        os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))


def flip_a_bit(path, place, keeping_time=False):
    overwrite(path, place, bytes([Path(path).read_bytes()[place] ^ 4]), keeping_time)


def a_sample(row):
    return 3600 + 432 * row + 241


def output_in(folder):
    return next(folder.glob("*/*"))


DIFFERS, DAMAGED, CHECKPOINT = "differs from", "output is damaged", "checkpoint is damaged"
SPOILERS = {
    "input": (lambda *_: flip_a_bit("in.sgy", a_sample(1)), DIFFERS),
    "flow": (
        lambda *_: Path("flow.toml").write_text(large.QUICK_FLOW.replace("40", "60")),
        DIFFERS,
    ),
    "version": (lambda _, patch: patch.setattr("seisproc.batch.state.__version__", "9"), DIFFERS),
    "library": (
        lambda _, patch: patch.setattr("seisproc.tasks.process.writing.version", str),
        DIFFERS,
    ),
    "lost output": (lambda folder, _: output_in(folder).unlink(), DAMAGED),
    "cut output": (lambda folder, _: os.truncate(output_in(folder), 9000), DAMAGED),
    "zeroed output": (lambda folder, _: overwrite(output_in(folder), 9000, bytes(99)), DAMAGED),
    "cut checkpoint": (lambda folder, _: os.truncate(folder / "checkpoint", 2000), CHECKPOINT),
    "flipped checkpoint": (lambda folder, _: flip_a_bit(folder / "checkpoint", 900), CHECKPOINT),
}


@pytest.mark.parametrize("spoilt", SPOILERS)
def test_it_starts_again_and_says_why_if_anything_differs(spoilt, half_done, monkeypatch, caplog):
    spoil, reason = SPOILERS[spoilt]
    spoil(half_done, monkeypatch)
    found, report = large.run_flow("done")
    assert report["resumed_at_pct"] is None
    assert "is started afresh" in caplog.text and reason in caplog.text
    assert found == large.run_flow("fresh")[0]


@pytest.fixture
def with_little_sampled(monkeypatch):
    """As in a survey, of which the signature sees next to nothing."""
    monkeypatch.setattr("seisproc.files.marks._SAMPLE_BYTES", 64)
    monkeypatch.setattr("seisproc.segy.reader._OPENING_TRACES", 100)
    large.as_if_large(monkeypatch)
    Path("flow.toml").write_text(large.QUICK_FLOW)


@pytest.mark.parametrize("kind", ["shots", "section"])
def test_an_edit_that_keeps_the_size_and_time_is_found(
    kind, with_little_sampled, monkeypatch, caplog
):
    Path("in.sgy").write_bytes(large.KINDS[kind]())
    stop_at(0.5, monkeypatch)
    flip_a_bit("in.sgy", a_sample(120), keeping_time=True)
    found, report = large.run_flow("done")
    assert report["resumed_at_pct"] is None and "input is not what" in caplog.text
    assert found == large.run_flow("fresh")[0]


@pytest.mark.parametrize("keeping_time", [False, True])
def test_an_input_that_was_overwritten_and_put_back(keeping_time, with_little_sampled, monkeypatch):
    Path("in.sgy").write_bytes(large.KINDS["shots"]())
    shutil.copy2("in.sgy", "backup")
    checkpoint = Resumable.checkpoint

    def with_a_mishap(self, memory, files, share, now=False):
        checkpoint(self, memory, files, share, now)
        if share > 0.7:
            raise StoppedError("The run was cut short.")
        overwrite("in.sgy", a_sample(140), b"\x55", keeping_time)

    with monkeypatch.context() as patch, pytest.raises(AssertionError, match=r"changed|cut short"):
        patch.setattr(Resumable, "checkpoint", with_a_mishap)
        run(*WORDS)
    shutil.copy2("backup", "in.sgy")
    found, report = large.run_flow("done")
    assert found == large.run_flow("fresh")[0]
    assert bool(report["resumed_at_pct"]) != keeping_time  # what came before the change is kept


def test_a_checkpoint_that_anyone_can_write_is_used(half_done):
    (half_done / "checkpoint").chmod(0o666)
    assert large.run_flow("done")[1]["resumed_at_pct"] > 50


def test_a_failed_read_loses_nothing(half_done, monkeypatch):
    checkpoint = Resumable.checkpoint

    def then_vanish(*arguments, **keywords):
        checkpoint(*arguments, **keywords)
        if Path("in.sgy").exists():
            Path("in.sgy").rename("away")

    with monkeypatch.context() as patch, pytest.raises(AssertionError, match="cannot be read"):
        patch.setattr(Resumable, "checkpoint", then_vanish)
        run(*WORDS)
    Path("away").rename("in.sgy")
    assert large.run_flow("done")[1]["resumed_at_pct"] > 50


def test_force_starts_again(half_done):
    assert large.run_flow("done", "--force", "-j", 1)[1]["resumed_at_pct"] is None


def test_abandoned_work_goes_after_two_weeks(half_done):
    Path("empty").mkdir()
    for days in 13, 15:
        assert unfinished()
        os.utime(half_done, (0, Path("empty").stat().st_mtime - days * 86400))
        run("run", "flow.toml", "empty", "--out-dir", "done")
    assert not unfinished()


def test_a_failed_gate_keeps_nothing(monkeypatch):
    large.write("shots")
    large.as_if_large(monkeypatch)
    Path("flow.toml").write_text('[[step]]\ncommand = "fxdecon"\nmin-signal-preserved = 100')
    with pytest.raises(AssertionError, match="failed a QC gate"):
        run(*WORDS)
    assert not unfinished()


TERMINATED = """
import os, signal, pytest
from seisproc.cli import main
from seisproc.engine.checkpoint.workspace import Resumable
from tests import large, lines
large.as_if_large(pytest.MonkeyPatch())
def checkpoint(self, memory, files, share, now=False, real=Resumable.checkpoint):
    real(self, memory, files, share, now)
    if share > 0.5:
        os.kill(os.getpid(), signal.SIGTERM)
Resumable.checkpoint = checkpoint
main()
"""


def test_a_signal_keeps_what_two_workers_finished_and_says_so(monkeypatch):
    large.write("section")
    Path("flow.toml").write_text(large.QUICK_FLOW)
    words, paths = [*WORDS[:-1], "2"], {"PYTHONPATH": str(ROOT)}
    job = subprocess.run(
        [sys.executable, "-c", TERMINATED, *words], capture_output=True, env=os.environ | paths
    )
    assert job.returncode == 128 + signal.SIGTERM
    assert job.stderr.startswith(b"Stopped; the next run goes on from 5")
    wanted, _ = large.run_flow("unbroken")
    large.as_if_large(monkeypatch)
    found, report = large.run_flow("done")
    assert found == wanted
    assert report["resumed_at_pct"] > 50


def test_a_resumed_line_with_fold_has_the_same_traces_and_witness(monkeypatch):
    lines.write()
    Path("flow.toml").write_text('[[step]]\ncommand = "fxdecon"\nmoveout = "auto"\nremoved = true')
    large.in_small_tiles(monkeypatch)
    large.as_if_large(monkeypatch)
    wanted, unbroken = large.run_flow("unbroken")
    stop_at(0.5, monkeypatch)
    found, resumed = large.run_flow("done")
    assert found == wanted and resumed["resumed_at_pct"] >= 50
    assert large.findings(resumed) == large.findings(unbroken)
    assert resumed["steps"][0]["stack"]["signal_preserved_pct"] > 70
