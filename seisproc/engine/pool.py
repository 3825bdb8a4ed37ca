"""A pool of worker processes in which the death of one is always seen.

The pools of `concurrent.futures` and loky share one pipe for all results, and wait for ever on a
result that a killed worker had half sent. Here each worker has its own, which its death closes.
"""

import os
import pickle
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from typing import IO, Any, TypeVar

from seisproc.engine.tuning import ONE_THREAD
from seisproc.errors import DataError, StoppedError, os_reason
from seisproc.files import stopping

Task = TypeVar("Task")
Done = TypeVar("Done")

_PIPE_BYTES = 1 << 20  # Linux's limit; a result then crosses in a few reads
# Windows has no signal mask, but sends no Ctrl-C to a new process group.
_NO_CTRL_C = getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0)
_PROGRAM = """
import sys
sys.path[:] = sys.argv[2:]
from seisproc.engine.pool_process import serve
serve(int(sys.argv[1]))
"""


class WorkerLostError(StoppedError):
    """A worker died with a task."""


class _Worker:
    def __init__(self) -> None:
        words = [sys.executable, "-c", _PROGRAM, str(os.getpid()), *map(str, sys.path)]
        try:
            self._process = subprocess.Popen(
                words,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env=os.environ | ONE_THREAD,
                creationflags=_NO_CTRL_C,
            )
        except OSError as error:
            raise DataError(
                f"A worker process cannot be started: {os_reason(error)}; try fewer --jobs."
            ) from error
        assert self._process.stdin and self._process.stdout
        self._calls = self._process.stdin
        self._results = self._process.stdout
        _widen(self._calls)
        _widen(self._results)

    def call(self, call: bytes) -> tuple[Exception | None, Any]:
        try:
            pickle.dump(call, self._calls)
            self._calls.flush()
            return pickle.load(self._results)
        except (OSError, EOFError, pickle.UnpicklingError):
            raise WorkerLostError(
                "A worker process was killed, perhaps for lack of memory; try fewer --jobs."
            ) from None

    def kill(self) -> None:
        self._process.kill()

    def wait(self) -> None:
        with suppress(subprocess.TimeoutExpired):  # one that waits on a stalled disk ends later
            self._process.wait(1)

    def close(self) -> None:
        self.kill()
        self.wait()
        for pipe in self._calls, self._results:
            with suppress(OSError):
                pipe.close()


def _widen(pipe: IO[bytes]) -> None:
    if sys.platform == "linux":
        import fcntl

        with suppress(OSError):
            fcntl.fcntl(pipe, fcntl.F_SETPIPE_SZ, _PIPE_BYTES)


def _hold_terminal_signals() -> None:
    """Workers inherit this from the thread that starts them, so it holds while Python starts."""
    if hasattr(signal, "pthread_sigmask"):
        signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT, signal.SIGHUP})


class ProcessPool:
    """Up to `size` workers, each started when there is work for it, and tended by a thread."""

    def __init__(self, size: int) -> None:
        self._threads = ThreadPoolExecutor(size, "seisproc-worker", _hold_terminal_signals)
        self._workers: dict[int, _Worker] = {}  # by thread
        self._killed = False

    def submit(self, function: Callable[[Task], Done], task: Task) -> Future[Done]:
        call = pickle.dumps((function, task), pickle.HIGHEST_PROTOCOL)
        return self._threads.submit(self._call, call)

    def kill(self) -> None:
        """End this pool's workers, and no other process. Their tasks fail, as later ones do."""
        self._killed = True
        with stopping.uninterrupted():
            self._kill_workers()

    def close(self) -> None:
        self.kill()
        self._threads.shutdown(cancel_futures=True)
        while self._workers:
            self._workers.popitem()[1].close()
        stopping.forget(self._kill_workers)

    def _kill_workers(self) -> None:
        workers = list(self._workers.values())
        for worker in workers:
            worker.kill()
        for worker in workers:
            worker.wait()

    def _call(self, call: bytes) -> Any:
        thread = threading.get_ident()
        with stopping.uninterrupted():
            if self._killed:
                raise StoppedError("The run was stopped.")
            if thread not in self._workers:
                # Before the files are removed, which on Windows a worker's handle would prevent.
                stopping.on_stop(self._kill_workers, first=True)
                self._workers[thread] = _Worker()
        try:
            error, result = self._workers[thread].call(call)
        except BaseException:  # its pipes are out of step, so the next task gets a new worker
            self._workers[thread].close()
            del self._workers[thread]
            raise
        if error:
            raise error
        return result
