"""A run always ends. `python -m benchmarks.stops` tries the same at random moments."""

import multiprocessing
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

from seisproc.engine.pool import ProcessPool, WorkerLostError
from seisproc.engine.workers import Workers
from seisproc.errors import DataError
from tests import sgy
from tests.helpers import COMMAND, listing, noise, restore_sigint

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
SHOTS = sgy.build(noise(3000, 500), su=True, fldr=[n // 50 for n in range(3000)])


def die_while_sending(_):
    """Finds the worker's pipe among its caller's variables, and sends the start of a result."""
    results = sys._getframe(2).f_locals["results"]
    results.write(b"\x80\x05B\x00\x00\x10\x00" + bytes(1000))
    results.flush()
    os.kill(os.getpid(), signal.SIGKILL)


def test_a_half_sent_result_is_an_error_and_costs_no_other_task():
    pool = ProcessPool(2)
    other, doomed = pool.submit(time.sleep, 0.5), pool.submit(die_while_sending, None)
    assert isinstance(doomed.exception(30), WorkerLostError)
    assert other.result(30) is None and pool.submit(abs, -3).result(30) == 3
    pool.close()


def test_abort_ends_its_own_workers_and_no_other_child():
    bystander = multiprocessing.get_context("spawn").Process(target=time.sleep, args=[60])
    bystander.start()
    before = set(psutil.Process().children())
    with Workers(2) as workers:
        results = workers.map(time.sleep, [0, 60, 60], lambda seconds, _: seconds)
        next(results)
        workers.abort()
        with pytest.raises(DataError):
            next(results)
    assert bystander.is_alive() and set(psutil.Process().children()) <= before
    bystander.kill()


def started(*words, **pipes):
    return subprocess.Popen(
        [*COMMAND, *map(str, words)],
        stderr=subprocess.PIPE,
        preexec_fn=restore_sigint,
        **pipes,
    )


@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGKILL"])
def test_a_stop_leaves_no_worker_even_if_one_is_frozen(name):
    number = getattr(signal, name)
    with started("humfilter", "-", "out.su", "-j", 2, stdin=subprocess.PIPE) as job:
        job.stdin.write(SHOTS * 3)  # and it waits for more
        job.stdin.flush()
        while len(workers := psutil.Process(job.pid).children()) < 2:
            time.sleep(0.02)
        while not all("serve" in " ".join(worker.cmdline()) for worker in workers):
            time.sleep(0.02)
        if name != "SIGKILL":
            workers[0].suspend()
        job.send_signal(number)
        assert job.wait(30) == (-9 if name == "SIGKILL" else 128 + number)
        assert b"Traceback" not in job.stderr.read()  # which ends when the workers have
    assert name == "SIGKILL" or (listing() == [] and not any(w.is_running() for w in workers))


def test_a_stop_does_not_wait_for_a_reader_that_has_stalled():
    Path("in.su").write_bytes(SHOTS)
    with started("convert", "in.su", "-", stdout=subprocess.PIPE) as job:
        job.stdout.read(1)
        job.terminate()
        assert job.wait(30) == 143


def test_a_stop_waits_for_an_uninterrupted_step_and_then_undoes_it():
    program = """
import os, signal
from seisproc.files import stopping
stopping.stop_on_signals()
with stopping.uninterrupted():
    os.mkdir("made")
    signal.raise_signal(signal.SIGTERM)
    stopping.on_stop(lambda: os.rename("made", "undone"))
os.mkdir("too far")
"""
    assert subprocess.run([sys.executable, "-c", program], capture_output=True).returncode == 143
    assert listing() == ["undone"]


def test_another_signal_that_has_a_handler_is_no_stop():
    program = """
import signal, time
from seisproc.files import stopping
stopping.stop_on_signals()
signal.signal(signal.SIGUSR1, lambda *_: None)
signal.raise_signal(signal.SIGUSR1)
time.sleep(0.2)
"""
    assert subprocess.run([sys.executable, "-c", program], capture_output=True).returncode == 0


def test_a_stop_is_seen_though_the_main_thread_is_not_woken():
    program = """
import signal, threading
from seisproc.files import stopping
stopping.stop_on_signals()
threading.Timer(0.2, signal.raise_signal, [signal.SIGTERM]).start()  # to that thread itself
threading.Event().wait()
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, timeout=30)
    assert done.returncode == 143
