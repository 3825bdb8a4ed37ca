import errno
import gzip
import json
import os
import time
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

from seisproc.batch import runner as batch
from seisproc.batch.flow import read_flow
from seisproc.batch.inputs import Input
from seisproc.batch.state import InputState
from seisproc.cli.group import seisproc
from seisproc.engine.pool import WorkerLostError
from seisproc.files.outputs import Output
from seisproc.synth.models import make
from tests import sgy
from tests.helpers import listing, refusal, run, shell

FLOW = """[[step]]
command = "humfilter"
line-freq = [50]

[[step]]
command = "fxdecon"
window-time = 200
"""
DATA = make("folded", traces=24, samples=300).data + make("hum", traces=24, samples=300).data


@pytest.fixture(autouse=True)
def survey(in_scratch_folder):
    Path("flow.toml").write_text(FLOW)
    Path("in").mkdir()
    Path("in/notes.txt").write_text("not seismic")
    for name in "a.sgy", "b b.SGY", "c.su":
        sgy.write(f"in/{name}", DATA)


def run_all(*more):
    words = ["run", "flow.toml", "in", "--out-dir", "out", "--jobs", "1", *more]
    return CliRunner().invoke(seisproc, words, catch_exceptions=False)


def due():
    return [Path(line).name for line in run_all("--dry-run").stdout.splitlines()]


def test_a_flow_equals_its_commands_even_across_blocks_and_keys(monkeypatch):
    monkeypatch.setattr("seisproc.engine.tiles._MOST_TRACES", 64)
    sgy.write("in/a.sgy", np.tile(DATA, (8, 1)), fldr=np.repeat([1, 2], 96))
    Path("flow.toml").write_text(
        FLOW + 'gather-key = "none"\n[[step]]\ncommand = "ewt-slices"\nfreq = "20,40"'
    )
    run_all()
    run("humfilter", "in/a.sgy", "1.sgy", "--line-freq", 50, "-j", 1)
    run("fxdecon", "1.sgy", "2.sgy", "--window-time", 200, "--gather-key", "none", "-j", 1)
    run("ewt-slices", "2.sgy", "3.sgy", "--freq", "20,40", "-j", 1)
    assert Path("out/a_40Hz.sgy").read_bytes() == Path("3_40Hz.sgy").read_bytes()
    steps = json.loads(Path("out/a.sgy.qc.json").read_text())["steps"]
    assert [step["step"] for step in steps] == ["humfilter", "fxdecon", "ewt-slices"]


def test_only_what_has_changed_is_redone(monkeypatch):
    before = listing()
    assert due() == ["a.sgy", "b b.SGY", "c.su"] and listing() == before
    assert run_all("-q").output == "" and due() == []
    assert "3 up to date" in run_all().output and "3 done" in run_all("--force").output
    stamp = Path("in/a.sgy").stat()
    sgy.write("in/a.sgy", -DATA)
    os.utime("in/a.sgy", ns=(stamp.st_atime_ns, stamp.st_mtime_ns))
    Path("out/c.su").unlink()
    Path("flow.toml").write_text("# a comment changes nothing\n" + FLOW)
    assert due() == ["a.sgy", "c.su"] and run_all().exit_code == 0
    monkeypatch.setattr("seisproc.batch.state.__version__", "99")
    assert len(due()) == 3 and run_all().exit_code == 0
    Path("flow.toml").write_text(FLOW + "length = 4")
    assert len(due()) == 3


def test_a_bad_file_stops_no_other_and_many_small_files_share_the_workers():
    Path("in/0.sgy").write_bytes(Path("in/a.sgy").read_bytes()[:-9])
    done = shell(
        "run", "flow.toml", "in", "gone.sgy", "--out-dir", "out", "--jobs", 2, "-q", text=True
    )
    assert done.returncode == 1 and done.stderr.endswith("5 files: 3 done, 2 failed.\n")
    assert "--salvage" in done.stderr and "gone.sgy" in done.stderr and due() == ["0.sgy"]
    pooled = Path("out/a.sgy").read_bytes()
    run_all("--force")
    assert Path("out/a.sgy").read_bytes() == pooled


def test_a_gate_in_a_flow():
    Path("flow.toml").write_text(FLOW + "min_signal_preserved = 99.9")
    assert run_all().exit_code == 3 and len(due()) == 3
    assert Path("out/a.sgy.qc.txt").exists() and not Path("out/a.sgy").exists()


def test_a_flow_limits_its_bad_gathers_and_writes_a_table_for_each_file():
    Path("flow.toml").write_text(FLOW + "min-signal-preserved = 0\nmax-bad-gathers = 0")
    assert run_all().exit_code == 0 and run_all("--gather-table", "--dry-run").stdout
    Path("flow.toml").write_text(FLOW + "min-signal-preserved = 99.9\nmax-bad-gathers = 0")
    assert "flagged, and the most allowed is 0" in run_all("--gather-table").output
    lines = Path("out/a.sgy.qc.csv").read_text().splitlines()
    assert len(lines) > 2 and "% of the signal" in lines[-1]


def test_what_a_killed_run_left_is_cleared(monkeypatch):
    def publish(output, keep, real=Output.publish):
        real(output, keep) if Path(output.name).name[:2] not in ("a.", "b ", "c.") else 1 / 0

    with monkeypatch.context() as killed:
        killed.setattr(Output, "publish", publish)
        killed.setattr("seisproc.files.outputs.Output.discard", lambda _: None)
        assert run_all().exit_code == 1
    assert len([name for name in listing() if name.endswith("-tmp")]) == 9
    assert run_all().exit_code == 0 and not [name for name in listing() if name.endswith("-tmp")]


def test_a_file_that_changes_under_the_run_is_not_marked_done(monkeypatch):
    def run_and_touch(job, *rest, real=batch.run_job, **named):
        report = real(job, *rest, **named)
        os.utime(
            "in/a.sgy", (1, Path("in/a.sgy").stat().st_mtime + 5 * job.input.endswith("a.sgy"))
        )
        return report

    monkeypatch.setattr(batch, "run_job", run_and_touch)
    assert "changed while it was being read" in run_all().output and due() == ["a.sgy"]


@pytest.mark.parametrize(
    ("inputs", "folder", "words"),
    [(["in", "other/A.sgy"], "out", "one name"), (["in"], "in/.", "would replace")],
)
def test_collisions_are_refused_before_any_work(inputs, folder, words):
    before = listing()
    status, message = refusal("run", "flow.toml", *inputs, "--out-dir", folder)
    assert status == 2 and words in message and listing() == before


@pytest.mark.parametrize(
    "content",
    [
        FLOW.encode("utf-8-sig"),
        FLOW.encode("utf-16"),
        FLOW.encode("utf-16-be"),
        FLOW.replace("\n", "\r\n").encode(),
        FLOW.upper().replace("-", "_").encode(),
        FLOW.replace("step", "Step", 1).replace('"humfilter"', "“humfilter”").encode(),
        ("# données\n" + FLOW).encode("cp1252"),
    ],
    ids=range(7),
)
def test_flows_as_people_save_them(content):
    Path("saved.toml").write_bytes(content)
    steps = read_flow("saved.toml").steps
    assert steps[0].options.line_freq == (50,) and steps[1].options.window_time == 0.2


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (FLOW + "lenght = 3", "step 2: fxdecon has no option lenght (did you mean length?)"),
        (FLOW + "length = 0.5", "step 2: length cannot be 0.5"),
        (
            FLOW.replace("humfilter", "humfiltre"),
            "step 1: humfiltre is not a command (did you mean humfilter?)",
        ),
        (FLOW.replace("line-freq = [50]", 'method = "noch"'), "did you mean notch?"),
        (
            FLOW.replace("line-freq = [50]", "radius = 0.9"),
            "step 1: radius has no effect with method hybrid",
        ),
        (FLOW + "window_time = 100", "twice"),
        (FLOW + 'removed = "r.sgy"', "belongs to one file"),
        (FLOW.replace("command", "comand"), "not comand"),
        (FLOW.replace("step", "steps"), "did you mean step?"),
        ('[[step]]\ncommand = "ewt-slices"\n' + FLOW, "No step can follow"),
        ("[[step]\n", "line 1"),
        ("", "no steps"),
    ],
    ids=lambda value: "" if "\n" in value else value,
)
def test_a_wrong_flow_names_the_step_and_the_nearest_right_word(text, words):
    Path("flow.toml").write_text(text)
    status, message = refusal("run", "flow.toml", "in", "--out-dir", "out")
    assert status == 2 and words in message and not Path("out").exists()


def test_files_that_lose_a_shared_worker_are_tried_again_alone(monkeypatch):
    for name in "xyz":
        sgy.write(f"{name}.sgy", DATA)
    real, unlucky = batch.run_job, {"x.sgy", "z.sgy"}

    def run_job(job, *rest, **named):
        if job.input in unlucky:
            unlucky.remove(job.input)
            raise WorkerLostError("killed")
        return real(job, *rest, **named)

    monkeypatch.setattr(batch, "run_job", run_job)
    said = run("run", "flow.toml", "x.sgy", "y.sgy", "z.sgy", "x.sgy", "--out-dir", "out", "-j", 2)
    assert not unlucky and "3 files: 3 done" in said.output


@pytest.fixture
def held():
    """The lock of a.sgy, as another run holds it."""
    Path("out/.seisproc").mkdir(parents=True)
    lock = InputState(Input(Path("in/a.sgy"), "a.sgy"), Path("out"), "").lock()
    assert lock.acquire()
    yield
    lock.release()


def age(pattern, hours):
    for path in Path().glob(pattern):
        os.utime(path, (time.time() - 3600 * hours,) * 2)


def test_a_file_that_another_run_holds_is_left_to_it(held):
    assert "2 done, 1 left to another run" in run_all().output
    assert due() == ["a.sgy"] and run_all("-q").output == ""


def test_a_long_hold_is_reported_and_a_silent_holder_is_a_failure(held):
    age("out/.seisproc/*.owner", 30)
    done = run_all("-q")
    assert done.exit_code == 0 and f"(process {os.getpid()} on" in done.output
    assert "for 30 h" in done.output
    age("out/.seisproc/*.lock", 2)
    done = run_all("-q")
    assert done.exit_code == 1 and "no progress for 2 h" in done.output


@pytest.mark.skipif(os.name != "posix", reason="needs flock")
@pytest.mark.parametrize("number", [errno.ENOLCK, errno.ENOSYS, errno.EROFS])
def test_a_run_that_cannot_lock_says_so_and_fails(number, monkeypatch):
    def refuse(*_):
        raise OSError(number, os.strerror(number))

    monkeypatch.setattr("fcntl.flock", refuse)
    done = run_all("-q")
    assert done.exit_code == 1 and f"cannot be locked: {os.strerror(number).lower()}" in done.output
    assert not Path("out/a.sgy").exists()


def test_subfolders_are_mentioned_or_kept():
    for day, sign in ("day1", 1), ("day2/late", -1):
        Path("in", day).mkdir(parents=True)
        sgy.write(f"in/{day}/a.sgy", sign * DATA)
    Path("in/day1/loop").symlink_to("..")
    assert "and 1 other subfolder; --recursive" in run_all().output
    words = "run", "flow.toml", "in", "--out-dir", "in/done", "--recursive", "-j", 1
    assert "5 files: 5 done" in run(*words).output
    assert "5 files: 5 up to date" in run(*words).output  # its own results are no inputs
    assert np.allclose(sgy.read("in/done/day2/late/a.sgy"), -sgy.read("out/a.sgy"), atol=1e-3)


def test_a_file_that_is_still_arriving_waits():
    age("in/a.sgy", 1)
    done = run_all("--min-age", "600")
    assert done.exit_code == 0 and "1 done, 2 too new" in done.output
    assert due() == ["b b.SGY", "c.su"]


def test_zipped_files_are_found_but_not_beside_their_own_copy():
    for name in "a.sgy.gz", "d.sgy.gz":
        Path("in", name).write_bytes(gzip.compress(Path("in/a.sgy").read_bytes()))
    assert "4 files: 4 done" in run_all().output
    assert Path("out/d.sgy").read_bytes() == Path("out/a.sgy").read_bytes()
