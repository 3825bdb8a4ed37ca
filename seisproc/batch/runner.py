"""`run`: one flow over many files, each done once, and one failure stopping no other."""

import json
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import suppress
from dataclasses import dataclass, field
from enum import Enum
from pathlib import Path
from typing import Any

from seisproc.batch.flow import Flow
from seisproc.batch.inputs import Input
from seisproc.batch.state import STATE_FOLDER, InputState
from seisproc.engine.outputs import make_folder
from seisproc.engine.pool import WorkerLostError
from seisproc.engine.stream import Progress
from seisproc.engine.temporaries import clear_stale
from seisproc.engine.workers import Workers
from seisproc.errors import DataError, QualityError, SeisprocError, UsageError
from seisproc.parameters.reading import Reading
from seisproc.tasks.job import Job, Wanted
from seisproc.tasks.process import run_job

_SMALL_BYTES = 1 << 24  # a file of fewer tiles than would keep several workers busy
_MOST_AT_ONCE = 32


class Status(Enum):
    DONE = "done"
    SKIPPED = "up to date"
    TOO_NEW = "too new"
    BUSY = "left to another run"
    REJECTED = "failed a QC gate"
    FAILED = "failed"


@dataclass(frozen=True)
class Outcome:
    file: Input
    status: Status
    message: str = ""
    warnings: list[str] = field(default_factory=list)
    worker_lost: bool = False


@dataclass(frozen=True)
class Batch:
    flow: Flow
    folder: Path
    reading: Reading
    plot: str | None = None  # the pictures' format
    out_endian: str | None = None
    force: bool = False
    min_age: float = 0.0  # seconds
    gather_table: bool = False
    _stopping: threading.Event = field(default_factory=threading.Event)

    def __post_init__(self) -> None:
        if self.gather_table and not any(step.options.denoiser for step in self.flow.steps):
            raise UsageError(f"--gather-table has no effect, as {self.flow.name} has no denoiser.")

    def why_not(self, file: Input) -> Status | None:
        """Why the file is not due; None if it is."""
        if not self.force and self._state(file).is_done():
            return Status.SKIPPED
        with suppress(OSError):
            # A time far ahead is a wrong clock's, and waiting for it would take for ever.
            if abs(time.time() - file.path.stat().st_mtime) < self.min_age:
                return Status.TOO_NEW
        return None

    def run(
        self, files: list[Input], workers: Workers, advance: Callable[[float], None]
    ) -> Iterator[Outcome]:
        """`advance` takes the share of a file that has just been done."""
        make_folder(self.folder / STATE_FOLDER)
        for folder in self.folder, self.folder / STATE_FOLDER:
            clear_stale(folder)
        small = [file for file in files if _is_small(file.path) and not self.why_not(file)]
        finished = set()
        if len(small) > 2 and (workers.jobs > 1 or workers.always):
            for outcome in self._side_by_side(small, workers, advance):
                if outcome.worker_lost:  # perhaps for the memory of the others: try it alone
                    advance(-1)
                else:
                    finished.add(outcome.file)
                    yield outcome
        yield from (self._attempt(file, workers, advance) for file in files if file not in finished)

    def _side_by_side(
        self, files: list[Input], workers: Workers, advance: Callable[[float], None]
    ) -> Iterator[Outcome]:
        workers.always = True
        with ThreadPoolExecutor(min(max(2 * workers.jobs, 8), _MOST_AT_ONCE)) as threads:
            try:
                futures = [threads.submit(self._attempt, file, workers, advance) for file in files]
                yield from (future.result() for future in as_completed(futures))
            except BaseException:
                self._stopping.set()
                workers.abort()
                threads.shutdown(cancel_futures=True)
                raise

    def _state(self, file: Input) -> InputState:
        steps = [
            [s.options.command, s.options.parameters(), s.gate, *_step_reading(s.reading)]
            + [["max_bad_gathers", s.max_bad_gathers]] * (s.max_bad_gathers is not None)
            for s in self.flow.steps
        ]
        words = self.reading.arguments(defaults=False) + list(filter(None, [self.out_endian]))
        words += ["--gather-table"] * self.gather_table
        return InputState(file, self.folder, json.dumps([steps, words, self.plot]))

    def _attempt(self, file: Input, workers: Workers, advance: Callable[[float], None]) -> Outcome:
        state, reached = self._state(file), 0.0
        lock = state.lock()

        def progress(done: int, total: int) -> None:
            nonlocal reached
            if self._stopping.is_set():
                raise DataError("The run was stopped.")
            lock.beat()
            advance(done / max(total, done) - reached)
            reached = done / max(total, done)

        try:
            if status := self.why_not(file):
                return Outcome(file, status)
            if not lock.acquire():
                return Outcome(file, Status.BUSY)
            try:
                if status := self.why_not(file):  # another run has just finished it
                    return Outcome(file, status)
                return self._process(file, state, workers, progress)
            finally:
                lock.release()
        except QualityError as error:
            return Outcome(file, Status.REJECTED, str(error))
        except SeisprocError as error:
            lost = isinstance(error, WorkerLostError)
            return Outcome(file, Status.FAILED, str(error), worker_lost=lost)
        except Exception as error:  # not even a fault of ours may cost the other files their night
            return Outcome(file, Status.FAILED, f"{file.path}: {type(error).__name__}: {error}")
        finally:
            advance(1 - reached)

    def _process(
        self, file: Input, state: InputState, workers: Workers, progress: Progress
    ) -> Outcome:
        before, target = state.signature(), state.target
        wanted = Wanted(
            (f"{target}.qc.txt", f"{target}.qc.json"),
            self.plot and f"{target}.qc.{self.plot}",
            gather_table=f"{target}.qc.csv" if self.gather_table else None,
        )
        reports = wanted.files()
        make_folder(target.parent)
        clear_stale(target.parent, target.name, *(Path(r).name for r in reports), everyones=True)
        state.mark_due()
        job = Job(
            str(file.path),
            str(target),
            self.flow.steps,
            self.reading,
            wanted,
            out_endian=self.out_endian,
            flow=self.flow.name,
        )
        report = run_job(job, workers, progress, state)
        if state.signature() != before:
            raise DataError(f"{file.path} changed while it was being read, and will be done again.")
        state.mark_done(before, report["outputs"], reports)
        return Outcome(file, Status.DONE, report["verdict"], report["warnings"])


def _step_reading(given: Mapping[str, Any]) -> list[Any]:
    """A step's reading options in the form that stored recipes have."""
    later = {name: value for name, value in given.items() if name not in ("gather_key", "dx")}
    return [given.get("gather_key"), given.get("dx"), *sorted(later.items())]


def _is_small(path: Path) -> bool:
    with suppress(OSError):
        return path.is_file() and path.stat().st_size < _SMALL_BYTES
    return False
