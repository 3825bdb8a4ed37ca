"""Pipes, killed workers and a real Dask cluster on the loopback address."""

import json
import os
import shutil
import signal
import socket
import subprocess
import sys
import threading
import time
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path

import numpy as np
import pytest

from seisproc.engine.checkpoint.workspace import Resumable
from seisproc.engine.cluster import Cluster
from seisproc.engine.identity import Difference, Identity
from seisproc.engine.step import Step
from seisproc.engine.workers import Workers
from seisproc.errors import DataError, StoppedError
from seisproc.methods.hum.options import HumOptions
from seisproc.segy.layout import Overrides
from seisproc.segy.reader import open_file
from seisproc.tasks.process.job import Job
from seisproc.tasks.process.run import run_job
from tests import large, sgy
from tests.helpers import COMMAND, noise, refusal, run, shell

distributed = pytest.importorskip("distributed")


def test_a_pipe_equals_the_file_run_with_nothing_else_on_stdout():
    run("synth", "hum", "in.su", "--gathers", 3)
    run("humfilter", "in.su", "out.su", "--jobs", 1)
    done = shell("humfilter", "-", "-", "-v", input=Path("in.su").read_bytes())
    assert done.returncode == 0 and done.stdout == Path("out.su").read_bytes()


def test_output_starts_before_the_input_ends_and_a_closed_pipe_ends_quietly():
    shot = sgy.build(noise(500, 100), su=True, order="<", fldr=np.repeat([1, 2], 250))
    pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
    with subprocess.Popen([*COMMAND, "humfilter", "-", "-", "-j", "1"], bufsize=0, **pipes) as job:
        sent = []

        def feed():
            with pytest.raises(BrokenPipeError):
                for _ in range(400):
                    sent.append(job.stdin.write(shot))

        (feeder := threading.Thread(target=feed)).start()
        assert job.stdout.read(240) == shot[:240] and len(sent) < 100
        job.stdout.close()
        feeder.join()
        assert (job.wait(60), job.stderr.read()) == (0, b"")


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (sgy.build(noise(9, 50), su=True)[:-5], b"cut inside trace 9"),
        (sgy.build(noise(9, 50)), b"not an SU stream"),
    ],
    ids=["cut", "SEG-Y"],
)
def test_a_bad_stream(content, words):
    done = shell("convert", "-", "out.su", input=content)
    assert done.returncode == 1 and words in done.stderr and not Path("out.su").exists()


def test_a_killed_local_worker_is_an_error_and_the_next_job_gets_new_workers():
    with Workers(2) as workers:
        with pytest.raises(DataError, match="worker process was killed"):
            list(workers.map(os._exit, range(6), lambda n, _: 9))
        assert [result for _, result in workers.map(abs, [1, 2], lambda n, _: -n)] == [1, 2]


@pytest.fixture(scope="module")
def cluster():
    settings = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "worker_dashboard_address": "127.0.0.1:0",
    }
    with distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, silence_logs=60, **settings
    ) as made:
        yield made


def test_a_cluster_gives_the_same_bytes_even_if_a_worker_is_killed(cluster):
    run("synth", "hum", "in.sgy", "--gathers", 40)
    run("humfilter", "in.sgy", "local.sgy", "--jobs", 1)
    run("humfilter", "in.sgy", "dask.sgy", "--scheduler", cluster.scheduler_address)
    assert Path("dask.sgy").read_bytes() == Path("local.sgy").read_bytes()
    victims = [cluster.workers[0].pid]

    def kill_once(*_):
        while victims:
            os.kill(victims.pop(), 9)

    with Cluster(cluster.scheduler_address) as workers:
        run_job(Job("in.sgy", "killed.sgy", (Step(HumOptions()),)), workers, kill_once)
    assert not victims and Path("killed.sgy").read_bytes() == Path("local.sgy").read_bytes()


@pytest.mark.parametrize("kind", ["shots", "section"])
def test_a_worker_is_lost_and_then_the_run_which_is_resumed(kind, cluster, monkeypatch):
    large.write(kind)
    large.in_small_tiles(monkeypatch)
    wanted, streamed = large.run_flow("streamed")
    large.as_if_large(monkeypatch)
    checkpoint, victims = Resumable.checkpoint, [cluster.workers[0].pid]
    cluster.wait_for_workers(2)

    def with_losses(self, memory, files, share, now=False):
        checkpoint(self, memory, files, share, now)
        if share > 0.1 and victims:
            os.kill(victims.pop(), 9)
        elif share > 0.55:
            raise StoppedError("The scheduler was lost.")

    words = "--scheduler", cluster.scheduler_address
    with monkeypatch.context() as patch, pytest.raises(AssertionError, match="scheduler was lost"):
        patch.setattr(Resumable, "checkpoint", with_losses)
        large.run_flow("done", *words)
    found, resumed = large.run_flow("done", *words)
    assert not victims and found == wanted
    assert large.findings(resumed) == large.findings(streamed)
    assert resumed["written_by_workers"] and resumed["resumed_at_pct"] > 55


def test_a_cluster_knows_where_its_workers_can_write(cluster):
    with Cluster(cluster.scheduler_address) as workers:
        workers.admit(None)
        assert workers.can_write([Path.cwd()])
        assert not workers.can_write([Path.cwd(), Path.cwd() / "not there"])


def test_a_cube_on_a_cluster(cluster):
    run("synth", "cube", "cube.sgy", "--gathers", 4, "--traces", 700, "--samples", 32)
    run("fxdecon", "cube.sgy", "local.sgy", "--jobs", 1, "-q")
    run("fxdecon", "cube.sgy", "dask.sgy", "--scheduler", cluster.scheduler_address, "-q")
    assert Path("dask.sgy").read_bytes() == Path("local.sgy").read_bytes()


def test_a_flow_on_a_cluster(cluster):
    Path("flow.toml").write_text('[[step]]\ncommand = "humfilter"\n[[step]]\ncommand = "fxdecon"')
    for name in "abc":
        run("synth", "folded", f"{name}.sgy", "--traces", 20)
    words = "run", "flow.toml", "a.sgy", "b.sgy", "c.sgy", "--out-dir"
    run(*words, "dask", "--scheduler", cluster.scheduler_address)
    run(*words, "local", "--jobs", 1)
    assert Path("dask/b.sgy").read_bytes() == Path("local/b.sgy").read_bytes()


def test_a_file_that_the_workers_cannot_see(cluster):
    reader = open_file(sgy.write("in.sgy", noise(4, 40)), Overrides())
    Path("in.sgy").unlink()
    with (
        Cluster(cluster.scheduler_address) as workers,
        pytest.raises(DataError, match="cannot be seen"),
    ):
        workers.admit(reader)


def test_a_worker_that_sees_another_file_of_the_same_size_is_named(cluster, monkeypatch):
    sgy.write("other.sgy", noise(4, 40, seed=1))
    theirs = Identity.of(open_file("other.sgy", Overrides()))
    reader = open_file(sgy.write("in.sgy", noise(4, 40)), Overrides())
    with Cluster(cluster.scheduler_address) as workers:
        workers.admit(reader)
        shutil.copy2("other.sgy", "in.sgy")  # as a worker that joins late might find it
        with pytest.raises(DataError, match="is not the file seen by Dask worker"):
            list(workers.map(abs, [1], lambda item, _: item))
        monkeypatch.setattr(Identity, "of", lambda _: replace(theirs, digest=""))
        with pytest.raises(DataError, match="is not the file seen by Dask worker"):
            workers.admit(reader)


def test_a_copy_with_another_time_is_known_by_all_its_bytes():
    ours = Identity.of(open_file(sgy.write("in.sgy", noise(400, 300)), Overrides()))
    content = bytearray(Path("in.sgy").read_bytes())
    Path("same.sgy").write_bytes(content)
    content[len(content) // 4] ^= 1  # between the parts that are sampled
    Path("edited.sgy").write_bytes(content)
    found = []
    for name in "same.sgy", "edited.sgy":
        os.utime(name, (0, 0))
        assert replace(ours, path=Path(name).absolute()).difference() is Difference.TIME
        found.append(replace(ours.with_checksum(), path=Path(name).absolute()).difference())
    assert found == [None, Difference.CONTENT]


def test_a_worker_with_another_numpy_is_named(cluster, monkeypatch, caplog):
    ours = {"numpy": "1.0"}
    monkeypatch.setattr("seisproc.engine.cluster.version", lambda x: ours.get(x) or version(x))
    with Cluster(cluster.scheduler_address):
        assert "Dask worker tcp://" in caplog.text and "scipy" not in caplog.text
        assert f"has numpy {version('numpy')}, and this command has 1.0" in caplog.text


def test_no_scheduler_and_no_dask(monkeypatch):
    monkeypatch.setattr("seisproc.engine.cluster._CONNECT_SECONDS", 0.3)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))  # held, so that nothing else answers there
        words = (
            "humfilter",
            "in.sgy",
            "out.sgy",
            "--scheduler",
            f"tcp://127.0.0.1:{ours.getsockname()[1]}",
        )
        assert "No Dask scheduler answers" in refusal(*words)[1]
        status, message = refusal(*words[:-1], words[-1].replace("tcp", "tls"))
        assert status == 2 and "needs certificates" in message
        monkeypatch.setitem(sys.modules, "distributed", None)
        assert "[cluster]" in refusal(*words)[1]


NO_SEISPROC = "import sys; sys.modules['seisproc'] = sys.modules['seisproc.version'] = None"
OTHER_PYTHON = (
    "from distributed import versions; "
    "versions.get_system_info = lambda real=versions.get_system_info(): "
    "real | {'python': '3.99.0.final.0'}"
)


@contextmanager
def dask(part, *words):
    command = [sys.executable, "-m", "dask", part, "--scheduler-file", "scheduler.json", *words]
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    with subprocess.Popen([*command, *local], stderr=subprocess.DEVNULL) as process:
        try:
            yield process
        finally:
            process.kill()


def scheduler_address():
    for _ in range(1200):
        with suppress(OSError, ValueError):
            return json.loads(Path("scheduler.json").read_text())["address"]
        time.sleep(0.05)
    raise AssertionError("the scheduler did not start")


@pytest.mark.parametrize(
    ("fault", "words"), [(NO_SEISPROC, "has no seisproc"), (OTHER_PYTHON, "runs Python 3.99")]
)
@pytest.mark.parametrize("part", ["scheduler", "worker"])
def test_an_unfit_part_of_a_cluster_is_one_sentence_before_any_work(part, fault, words):
    sgy.write("in.sgy", noise(4, 40))
    with ExitStack() as stack:
        for name, *options in ["scheduler", "--port", "0"], ["worker", "--no-nanny"]:
            stack.enter_context(dask(name, *options, *["--preload", fault] * (name == part)))
            if name == part:
                break
        status, message = refusal(
            "surelet", "in.sgy", "out.sgy", "--scheduler", scheduler_address()
        )
    assert status == 1 and part in message and words in message and "\n" not in message
    assert not Path("out.sgy").exists()


def test_a_frozen_scheduler_counts_as_lost(monkeypatch):
    with dask("scheduler", "--port", "0") as scheduler:
        workers = Cluster(scheduler_address())
        monkeypatch.setattr("seisproc.engine.cluster._ANSWER_SECONDS", 0.2)
        monkeypatch.setattr("seisproc.engine.cluster._CONNECT_SECONDS", 0.2)
        scheduler.send_signal(signal.SIGSTOP)
        with pytest.raises(DataError, match="was lost"), workers:
            workers.admit(None)
