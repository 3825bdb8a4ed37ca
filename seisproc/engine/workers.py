"""Runs tasks here or on worker processes, in order, with few in flight."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future
from itertools import chain, islice
from pathlib import Path
from typing import Self, TypeVar

from seisproc.engine.pool import ProcessPool, WorkerLostError
from seisproc.engine.tuning import numerical_settings
from seisproc.segy.reader import FileReader

Item = TypeVar("Item")
Task = TypeVar("Task")
Done = TypeVar("Done")

NUMERICAL_LIBRARIES = "numpy", "scipy", "PyWavelets"  # another version may round otherwise
_MOST_WARMED = 4  # the others start if there turns out to be work for them


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _set_up(setup: Callable[[], object]) -> None:
    with numerical_settings():
        setup()


class Workers:
    """Local worker processes. Several jobs may share them, each from its own thread.

    They start only when there is more than one task, unless `always` is set.
    """

    remote = False  # whether they may be on other machines

    def __init__(self, jobs: int) -> None:
        self.jobs = jobs
        self.always = False
        self._pool = ProcessPool(jobs)
        self._warm = False
        self._warming: list[Future[None]] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._pool.close()

    def abort(self) -> None:
        """Stop the tasks under way, so that whoever waits for them stops too."""
        self._pool.kill()

    def admit(self, file: FileReader | None) -> None:
        """Raise DataError unless the workers can read this file."""

    def can_write(self, paths: list[Path]) -> bool:
        """Whether the workers can write in these files and folders."""
        return True

    def warm_up(self, setup: Callable[[], object]) -> None:
        """Have the workers import what `setup` does, while this process makes the design."""
        if self.jobs > 1 and not (self._warm or self.always):
            self._warm = True
            self._warming = [
                self._submit(_set_up, setup) for _ in range(min(self.jobs, _MOST_WARMED))
            ]

    @property
    def in_processes(self) -> bool:
        return self.always or self.jobs > 1

    def for_items(self, items: Iterable[Item]) -> tuple["Workers", Iterator[Item]]:
        """(these workers, or just this process if one item is all that there is; the items)."""
        items = iter(items)
        if self.always or self.jobs == 1:
            return self, items
        first = list(islice(items, 2))
        return self if len(first) > 1 else Workers(1), chain(iter(first), items)

    def map(
        self,
        function: Callable[[Task], Done],
        items: Iterable[Item],
        task: Callable[[Item, bool], Task],
    ) -> Iterator[tuple[Item, Done]]:
        """Each item with `function(task(item, whether it is sent to another process))`."""
        workers, items = self.for_items(items)
        if not workers.in_processes:
            yield from ((item, function(task(item, False))) for item in items)
            return
        flying: deque[tuple[Item, Future[Done]]] = deque()
        try:
            for item in items:
                flying.append((item, self._submit(function, task(item, True))))
                while flying and (len(flying) > 2 * self.jobs or flying[0][1].done()):
                    item, future = flying.popleft()
                    yield item, self._result(future)
            while flying:
                item, future = flying.popleft()
                yield item, self._result(future)
        finally:
            for _, future in flying:
                future.cancel()

    def _submit(self, function: Callable[[Task], Done], task: Task) -> Future[Done]:
        return self._pool.submit(function, task)

    def _result(self, future: Future[Done]) -> Done:
        warming = self._warming
        self._warming = []
        for start in warming:  # a worker that was killed as it started counts like any other
            if isinstance(error := start.exception(), WorkerLostError):
                raise error
        return future.result()
