"""`run`: one flow over many files, each done once, and one failure stopping no other."""

import hashlib
import json
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any

from seisproc.batch.flow import Flow
from seisproc.batch.inputs import Input, refuse_side_collisions
from seisproc.batch.outcome import Outcome, Status, failure
from seisproc.batch.overview.census import Known
from seisproc.batch.overview.keeper import Overview
from seisproc.batch.state import STATE_FOLDER, InputState, clear_abandoned
from seisproc.engine.step import Step
from seisproc.engine.stream import Progress
from seisproc.engine.workers import Workers
from seisproc.errors import DataError, StoppedError, UsageError
from seisproc.files.history import check_has_text
from seisproc.files.outputs import make_folder
from seisproc.files.temporaries import Leftovers, remove
from seisproc.parameters.reading import Reading
from seisproc.quoting import command_line
from seisproc.report.content import unusual_gathers_named
from seisproc.report.wanted import Wanted
from seisproc.segy.writer import is_su
from seisproc.tasks.process.job import Job, as_argument
from seisproc.tasks.process.run import run_job
from seisproc.tasks.process.segment import Resuming

_SMALL_BYTES = 1 << 24  # a file of fewer tiles than would keep several workers busy
_MOST_AT_ONCE = 32
_NO_TEXT = "The command is not recorded, since SU has no textual header."

Advance = Callable[[float], None]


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
    record_command: bool = False
    html: bool = False  # whether each file gets a report page
    page_gathers: tuple[int, ...] = ()  # that each page must show
    shared_design: bool = False  # whether the flow's designs are those that the folder keeps
    obstacle: Callable[[Input], Outcome] | None = None  # what becomes of the files, with no design
    _stopping: threading.Event = field(default_factory=threading.Event)
    _leftovers: Leftovers = field(default_factory=Leftovers)

    def __post_init__(self) -> None:
        if self.gather_table and not any(step.options.denoiser for step in self.flow.steps):
            raise UsageError(f"--gather-table has no effect, as {self.flow.name} has no denoiser.")

    def check(self, files: list[Input]) -> None:
        """Refuse, before any work, what the inputs' names show cannot be done."""
        sides = [(n, side) for n, step in enumerate(self.flow.steps, 1) for side in step.sides]
        refuse_side_collisions(files, sides, self.folder)
        for name in self._named_designs():
            if len(files) > 1:
                raise UsageError(
                    f"save-design names one file, {name}, and there are {len(files)} inputs. Write "
                    "save-design = true for a design of each, or give --shared-design for one of "
                    "them all."
                )
        unrecorded = [file for file in files if self.record_command and is_su(file.name)]
        if unrecorded and len(unrecorded) == len(files):
            check_has_text(str(self.folder / unrecorded[0].name))

    def why_not(self, file: Input) -> Status | None:
        """Why the file is not due; None if it is."""
        is_lost = not all(Path(name).exists() for name in self._named_designs())
        lacks_design = self.shared_design and any(x.needs_design for x in self.flow.steps)
        if not (self.force or is_lost or lacks_design) and self._state(file).is_done():
            return Status.SKIPPED
        return Status.TOO_NEW if self.is_too_new(file) else None

    def is_too_new(self, file: Input) -> bool:
        with suppress(OSError):
            # A time far ahead is a wrong clock's, and waiting for it would take for ever.
            return abs(time.time() - file.path.stat().st_mtime) < self.min_age
        return False

    def _named_designs(self) -> list[str]:
        """Those that the flow saves under names of its own, which may be outside the folder."""
        return [step.save_design for step in self.flow.steps if step.save_design]

    def run(self, files: list[Input], workers: Workers, advance: Advance) -> Iterator[Outcome]:
        """`advance` takes the share of a file that has just been done."""
        make_folder(self.folder / STATE_FOLDER)
        for folder in self.folder, self.folder / STATE_FOLDER:
            self._leftovers.scan(folder)
        clear_abandoned(self.folder)
        paths = {file.name: file.path.absolute() for file in files}
        overview = Overview(self.folder, Known(self.flow.name, time.time(), paths))
        with overview.kept_true():
            due = []
            for file in files:
                if (status := self.why_not(file)) is not Status.SKIPPED:
                    overview.expect_work(file.name)
                    due.append(file)
                else:
                    _forget_failure(self._state(file))
                    advance(1)
                    yield Outcome(file, status)
            for outcome in self._work(due, workers, advance, overview):
                if outcome.status in (Status.DONE, Status.SKIPPED):
                    overview.known.due.discard(outcome.file.name)
                elif outcome.unrecorded:
                    overview.known.unrecorded[outcome.file.name] = outcome.message
                yield outcome

    def _work(
        self, files: list[Input], workers: Workers, advance: Advance, overview: Overview
    ) -> Iterator[Outcome]:
        attempt = partial(self._attempt, workers=workers, advance=advance, overview=overview)
        small = [file for file in files if _is_small(file.path) and not self.why_not(file)]
        finished = set()
        if len(small) > 2 and (workers.jobs > 1 or workers.always):
            for outcome in self._side_by_side(small, workers, attempt):
                if outcome.worker_lost:  # perhaps for the memory of the others: try it alone
                    advance(-1)
                else:
                    finished.add(outcome.file)
                    yield outcome
        yield from (attempt(file) for file in files if file not in finished)

    def _side_by_side(
        self, files: list[Input], workers: Workers, attempt: Callable[[Input], Outcome]
    ) -> Iterator[Outcome]:
        workers.always = True
        with ThreadPoolExecutor(min(max(2 * workers.jobs, 8), _MOST_AT_ONCE)) as threads:
            try:
                futures = [threads.submit(attempt, file) for file in files]
                yield from (future.result() for future in as_completed(futures))
            except BaseException:
                self._stopping.set()
                workers.abort()
                threads.shutdown(cancel_futures=True)
                raise

    def _state(self, file: Input) -> InputState:
        return InputState(file, self.folder, self._recipes[self._records(file)], self.flow.name)

    @cached_property
    def _recipes(self) -> list[str]:
        """Without and with the command in the textual header. An idle run asks for every file."""
        steps = list(map(_step_recipe, self.flow.steps))
        words = self.reading.arguments(defaults=False) + list(filter(None, [self.out_endian]))
        if self.gather_table:
            words.append("--gather-table")
        if self.html:
            words += ["--html", *self._page_words()]
        return [json.dumps([steps, words + more, self.plot]) for more in ([], ["--record-command"])]

    def _page_words(self) -> list[str]:
        return ["--page-gather", ",".join(map(str, self.page_gathers))] if self.page_gathers else []

    def _records(self, file: Input) -> bool:
        return self.record_command and not is_su(file.name)

    def _command(self, file: Input) -> str:
        """Return the command that makes this file's outputs and reports, with the same recipe."""
        subfolders = file.name.count("/")  # which only a walk from the same folder gives again
        source = file.path.parents[subfolders] if subfolders else file.path
        words = ["seisproc", "run", as_argument(self.flow.name), as_argument(str(source))]
        words += ["--out-dir", str(self.folder), *self.reading.arguments(defaults=False)]
        switches = {
            "--recursive": subfolders > 0,
            "--shared-design": self.shared_design,
            "--record-command": self._records(file),
            "--gather-table": self.gather_table,
            "--html": self.html,
        }
        words += [flag for flag, given in switches.items() if given]
        words += self._page_words()
        if self.plot:
            words += ["--plot", self.plot]
        if self.out_endian:
            words += ["--out-endian", self.out_endian]
        return command_line(words)

    def _attempt(
        self, file: Input, workers: Workers, advance: Advance, overview: Overview
    ) -> Outcome:
        state = self._state(file)
        reached = 0.0
        lock = state.lock()

        def progress(done: int, total: int) -> None:
            nonlocal reached
            if self._stopping.is_set():
                raise StoppedError("The run was stopped.")
            lock.beat()
            overview.refresh()
            advance(done / max(total, done) - reached)
            reached = done / max(total, done)

        try:
            if status := self.why_not(file):
                return Outcome(file, status)
            if self.obstacle:
                outcome = self.obstacle(file)
                return replace(outcome, unrecorded=outcome.status is Status.FAILED)
            if not lock.acquire():
                return Outcome(file, Status.BUSY)
            try:
                if status := self.why_not(file):  # another run has just finished it
                    return Outcome(file, status)
                return self._recorded(file, state, workers, progress, overview)
            finally:
                lock.release()
        except Exception as error:  # not even a fault of ours may cost the other files their night
            return replace(failure(file, error), unrecorded=True)
        finally:
            advance(1 - reached)

    def _recorded(
        self,
        file: Input,
        state: InputState,
        workers: Workers,
        progress: Progress,
        overview: Overview,
    ) -> Outcome:
        """Do the file, under its lock, and leave word of how it went."""
        try:
            return self._process(file, state, workers, progress, overview.changed)
        except Exception as error:
            outcome = failure(file, error)
            reports = self._wanted(state).files() if outcome.status is Status.REJECTED else []
            try:
                state.mark_failed(outcome.message, reports)
            except DataError:
                return replace(outcome, unrecorded=True)
            return outcome
        finally:
            overview.changed()

    def _wanted(self, state: InputState) -> Wanted:
        stem = f"{state.target}.qc"
        kinds = ("txt", "json", "html") if self.html else ("txt", "json")
        return Wanted(
            tuple(f"{stem}.{kind}" for kind in kinds),
            self.plot and f"{stem}.{self.plot}",
            gather_table=f"{stem}.csv" if self.gather_table else None,
            page_gathers=self.page_gathers,
        )

    def _process(
        self,
        file: Input,
        state: InputState,
        workers: Workers,
        progress: Progress,
        begun: Callable[[], None],
    ) -> Outcome:
        before = state.signature()
        target = state.target
        wanted = self._wanted(state)
        job = Job(
            str(file.path),
            str(target),
            self.flow.steps,
            self.reading,
            wanted,
            out_endian=self.out_endian,
            flow=self.flow.name,
            record_command=self._records(file),
            batch_command=self._command(file),
        )
        reports = wanted.files()
        sides = [n for step in range(len(job.steps)) for n in job.step_files(step + 1).values()]
        make_folder(target.parent)
        if state.was_cut_short():  # perhaps since the folder was listed
            self._leftovers.scan(target.parent)
        names = [Path(name).name for name in (job.output, *reports, *sides)]
        self._leftovers.clear(target.parent, names)
        state.mark_due()
        begun()
        if self.force:
            remove(state.unfinished)
        resuming = Resuming(state.unfinished, before)
        report = run_job(job, workers, progress, state, resuming, clear_leftovers=False)
        remove(state.unfinished)  # of an earlier input of this name, if this one is small
        outputs = [name for name in report["outputs"] if name not in self._named_designs()]
        outdated = state.clear_outdated([*outputs, *reports])
        if state.signature() != before:
            raise DataError(f"{file.path} changed while it was being read, and will be done again.")
        state.mark_done(before, outputs, reports)
        unrecorded = [_NO_TEXT] if self.record_command and not job.record_command else []
        return Outcome(
            file,
            Status.DONE,
            report["verdict"],
            report["warnings"] + unrecorded + outdated,
            resumed_at=report["resumed_at_pct"],
            unusual=unusual_gathers_named(report),
        )


def _forget_failure(state: InputState) -> None:
    """For a file that is up to date: its input could not be read once, and is back unchanged."""
    with suppress(DataError):
        if state.has_outlived_failure() and (lock := state.lock()).acquire():
            try:
                state.forget_failure()
            finally:
                lock.release()


def _step_recipe(step: Step) -> list[Any]:
    options = step.options
    recipe = [options.command, options.parameters(), step.gate, *_step_reading(step.reading)]
    if step.max_bad_gathers is not None:
        recipe.append(["max_bad_gathers", step.max_bad_gathers])
    if step.sides:
        recipe.append(["sides", step.sides])
    if options.velocity_file:
        with suppress(OSError):  # which each input then reports
            recipe.append(hashlib.sha256(Path(options.velocity_file).read_bytes()).hexdigest())
    if step.design:
        recipe.append(["design", step.design.digest])
    if step.save_design:
        recipe.append(["save_design", Path(step.save_design).name])
    return recipe


def _step_reading(given: Mapping[str, Any]) -> list[Any]:
    """A step's reading options in the form that stored recipes have."""
    later = {name: value for name, value in given.items() if name not in ("gather_key", "dx")}
    return [given.get("gather_key"), given.get("dx"), *sorted(later.items())]


def _is_small(path: Path) -> bool:
    with suppress(OSError):
        return path.is_file() and path.stat().st_size < _SMALL_BYTES
    return False
