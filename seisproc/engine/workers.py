"""Runs tasks on a `concurrent.futures` executor, in order, with few in flight."""

import multiprocessing
import os
import signal
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future, ProcessPoolExecutor
from contextlib import contextmanager, suppress
from itertools import chain, islice
from typing import Self, TypeVar

from seisproc.engine.tuning import keep_freed_memory, one_thread
from seisproc.errors import DataError
from seisproc.segy.reader import FileReader

Item = TypeVar("Item")
Task = TypeVar("Task")
Done = TypeVar("Done")

_MOST_WARMED = 4  # the others start if there turns out to be work for them


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class WorkerLostError(DataError):
    """A worker died, and took with it the tasks of every job that shared the workers."""


@contextmanager
def _terminal_signals_held() -> Iterator[None]:
    """Processes started meanwhile never get them, not even while Python starts."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT, signal.SIGHUP})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _start_worker() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    keep_freed_memory()

    def end_with_parent() -> None:
        parent = multiprocessing.parent_process()
        assert parent is not None
        parent.join()
        os._exit(1)

    threading.Thread(target=end_with_parent, daemon=True).start()


def _set_up(setup: Callable[[], object]) -> None:
    with one_thread():
        setup()


class Workers:
    """Local worker processes. Several jobs may share them, each from its own thread.

    They start only when there is more than one task, unless `always` is set.
    """

    def __init__(self, jobs: int) -> None:
        self.jobs, self.always = jobs, False
        self._executor: Executor | None = None
        self._starting, self._aborted = threading.Lock(), False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        if failure:
            self.abort()
        if self._executor is not None:
            self._executor.shutdown(cancel_futures=True)

    def abort(self) -> None:
        """Stop the tasks under way, so that whoever waits for them stops too."""
        with self._starting:
            self._aborted = True
            for child in multiprocessing.active_children() if self._executor else ():
                child.kill()

    def admit(self, file: FileReader | None) -> None:
        """Raise DataError unless the workers can read this file."""

    def warm_up(self, setup: Callable[[], object]) -> None:
        """Have the workers import what `setup` does, while this process makes its first pass."""
        if self.jobs > 1 and self._executor is None:
            executor = self._running()
            with _terminal_signals_held(), suppress(BrokenExecutor):  # `map` will report it
                for _ in range(min(self.jobs, _MOST_WARMED)):
                    executor.submit(_set_up, setup)

    def map(
        self,
        function: Callable[[Task], Done],
        items: Iterable[Item],
        task: Callable[[Item, bool], Task],
    ) -> Iterator[tuple[Item, Done]]:
        """Each item with `function(task(item, whether it is sent to another process))`."""
        items = iter(items)
        first = list(islice(items, 2 if self.jobs > 1 else 0))
        shared, items = self.always or len(first) > 1, chain(iter(first), items)
        del first
        if not shared:
            yield from ((item, function(task(item, False))) for item in items)
            return
        executor = self._running()
        flying: deque[tuple[Item, Future[Done]]] = deque()
        try:
            for item in items:
                sent = task(item, True)
                with _terminal_signals_held():
                    flying.append((item, executor.submit(function, sent)))
                if len(flying) > 2 * self.jobs:
                    item, future = flying.popleft()
                    yield item, self._result(future)
            while flying:
                item, future = flying.popleft()
                yield item, self._result(future)
        except BrokenExecutor as error:
            with self._starting:  # the next job gets new workers
                self._executor = None if self._executor is executor else self._executor
            raise WorkerLostError(
                "A worker process was killed, perhaps for lack of memory; try fewer --jobs."
            ) from error
        finally:
            for _, future in flying:
                future.cancel()

    def _result(self, future: Future[Done]) -> Done:
        return future.result()

    def _running(self) -> Executor:
        with self._starting, _terminal_signals_held():
            if self._aborted:
                raise DataError("The run was stopped.")
            if self._executor is None:
                context = multiprocessing.get_context("spawn")  # fork is unsafe beside threads
                self._executor = ProcessPoolExecutor(self.jobs, context, _start_worker)
            return self._executor
