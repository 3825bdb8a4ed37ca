"""`run`: one flow over many files, each done once, and one failure stopping no other."""

import json
import os
import threading
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import dataclass, field
from enum import Enum
from pathlib import Path

from seisproc.batch.flow import Flow
from seisproc.batch.state import Ledger, signature
from seisproc.engine.outputs import clear_stale
from seisproc.engine.pool import WorkerLostError
from seisproc.engine.workers import Workers
from seisproc.errors import DataError, QualityError, SeisprocError, UsageError, os_reason
from seisproc.parameters.reading import Reading
from seisproc.tasks.job import Job, Wanted
from seisproc.tasks.process import run_job

ENDINGS = ".sgy", ".segy", ".seg", ".su"
_SMALL_BYTES = 1 << 24  # a file of fewer blocks than would keep several workers busy
_MOST_AT_ONCE = 32


class State(Enum):
    DONE = "done"
    SKIPPED = "up to date"
    BUSY = "left to another run"
    REJECTED = "failed a QC gate"
    FAILED = "failed"


@dataclass(frozen=True)
class Outcome:
    source: Path
    state: State
    message: str = ""
    warnings: list[str] = field(default_factory=list)
    worker_lost: bool = False


def find_inputs(names: list[str]) -> list[Path]:
    """The named files, and the SEG-Y and SU files that lie directly in the named folders."""
    found = []
    for path in map(Path, names):
        if str(path) == "-":
            raise UsageError("run reads files and folders, and not standard input.")
        try:
            inside = sorted(path.iterdir()) if path.is_dir() else None
        except OSError as error:
            raise DataError(f"{path} cannot be read: {os_reason(error)}.") from error
        if inside is None:
            found.append(path)
        else:
            found += [
                p
                for p in inside
                if p.suffix.lower() in ENDINGS and p.name[0] != "." and not p.is_dir()
            ]
    return list(dict.fromkeys(found))  # a file may be named, and lie in a named folder too


def _identity(path: Path) -> object:
    try:
        status = path.stat()
    except OSError:
        return os.path.realpath(path)
    return status.st_dev, status.st_ino


class Batch:
    def __init__(
        self,
        flow: Flow,
        inputs: list[Path],
        folder: Path,
        reading: Reading,
        plot: str | None,
        force: bool,
    ) -> None:
        """Refuses inputs whose outputs would collide. `plot` is the pictures' format, if any."""
        self._flow, self.inputs, self._folder, self._reading = flow, inputs, folder, reading
        self._plot, self._force = plot, force
        self._ledger, self._stopping = Ledger(folder), threading.Event()
        steps = [
            [
                s.options.command,
                s.options.parameters(),
                s.gate,
                *map(s.reading.get, ("gather_key", "dx")),
            ]
            for s in flow.steps
        ]
        self._recipe = json.dumps([steps, reading.arguments(defaults=False), plot])
        # Some file systems do not tell upper from lower case.
        for name, count in Counter(path.name.casefold() for path in inputs).items():
            if count > 1:
                first, second, *_ = (path for path in inputs if path.name.casefold() == name)
                raise UsageError(
                    f"{first} and {second} have one name, and would share an output; "
                    "run them into different folders."
                )
        sources = {_identity(path): path for path in inputs}
        for path in inputs:
            if replaced := sources.get(_identity(folder / path.name)):
                raise UsageError(
                    f"The output {folder / path.name} would replace the input {replaced}; "
                    "give another --out-dir."
                )

    def is_due(self, source: Path) -> bool:
        try:
            return self._force or not self._ledger.is_done(
                source.name, signature(source, self._recipe)
            )
        except DataError:
            return True

    def run(self, workers: Workers, advance: Callable[[float], None]) -> Iterator[Outcome]:
        """`advance` takes the share of a file that has just been done."""
        self._ledger.create()
        for folder in self._folder, self._ledger.home:
            clear_stale(folder)
        small = [
            p
            for p in self.inputs
            if p.is_file() and p.stat().st_size < _SMALL_BYTES and self.is_due(p)
        ]
        if len(small) < 3 or (workers.jobs == 1 and not workers.always):
            small = []
        taken = set(small)
        if small:
            workers.always = True
            with ThreadPoolExecutor(min(max(2 * workers.jobs, 8), _MOST_AT_ONCE)) as threads:
                try:
                    futures = [
                        threads.submit(self._attempt, path, workers, advance) for path in small
                    ]
                    for outcome in (future.result() for future in as_completed(futures)):
                        if outcome.worker_lost:  # perhaps by another file's fault: try it alone
                            taken.remove(outcome.source)
                            advance(-1)
                        else:
                            yield outcome
                except BaseException:
                    self._stopping.set()
                    workers.abort()
                    threads.shutdown(cancel_futures=True)
                    raise
        yield from (
            self._attempt(path, workers, advance) for path in self.inputs if path not in taken
        )

    def _attempt(self, source: Path, workers: Workers, advance: Callable[[float], None]) -> Outcome:
        reached = 0.0

        def progress(done: int, total: int) -> None:
            nonlocal reached
            if self._stopping.is_set():
                raise DataError("The run was stopped.")
            advance(done / max(total, done) - reached)
            reached = done / max(total, done)

        try:
            return self._process(source, workers, progress)
        except QualityError as error:
            return Outcome(source, State.REJECTED, str(error))
        except SeisprocError as error:
            lost = isinstance(error, WorkerLostError)
            return Outcome(source, State.FAILED, str(error), worker_lost=lost)
        except Exception as error:  # not even a fault of ours may cost the other files their night
            return Outcome(source, State.FAILED, f"{source}: {type(error).__name__}: {error}")
        finally:
            advance(1 - reached)

    def _process(
        self, source: Path, workers: Workers, progress: Callable[[int, int], None]
    ) -> Outcome:
        if not self.is_due(source):
            return Outcome(source, State.SKIPPED)
        with self._ledger.claim(source.name) as ours:
            if not ours:
                return Outcome(source, State.BUSY)
            if not self.is_due(source):  # another run has just finished it
                return Outcome(source, State.SKIPPED)
            before, target = signature(source, self._recipe), self._folder / source.name
            reports, plot = (
                (f"{target}.qc.txt", f"{target}.qc.json"),
                self._plot and f"{target}.qc.{self._plot}",
            )
            names = (Path(name).name for name in filter(None, [str(target), *reports, plot]))
            clear_stale(self._folder, *names, everyones=True)
            self._ledger.forget(source.name)
            wanted = Wanted(reports, plot)
            job = Job(
                str(source),
                str(target),
                self._flow.steps,
                self._reading,
                wanted,
                flow=self._flow.name,
            )
            report = run_job(job, workers, progress)
            if signature(source, self._recipe) != before:
                raise DataError(
                    f"{source} changed while it was being read, and will be done again."
                )
            self._ledger.mark_done(source.name, before, report["outputs"])
        return Outcome(source, State.DONE, report["verdict"], report["warnings"])
