"""`run --shared-design`: one design for each step, made once and kept in the output folder.

Each is a file like any other design, so it can be read, edited, or given to a command. The folder's
records hold its digest, so an output is done again whenever its design has changed. A design that
is missing is made under a lock, and then the inputs of any other run are left to this one.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from seisproc.batch.inputs import Input
from seisproc.batch.locks import Lock
from seisproc.batch.outcome import Outcome, Status, failure
from seisproc.batch.runner import Batch
from seisproc.batch.state import STATE_FOLDER, UNFINISHED
from seisproc.engine.saved_design import DesignFile, SavedDesign
from seisproc.engine.step import Step
from seisproc.engine.workers import Workers
from seisproc.errors import DataError, UsageError
from seisproc.files import stopping
from seisproc.files.marks import Origin, read_mark
from seisproc.files.outputs import Outputs, make_folder
from seisproc.files.temporaries import remove
from seisproc.tasks.process.survey_design import SurveyDesigner

Obstacle = Callable[[Input], Outcome]


class SharedDesign:
    """It is also the rule for what the design files replace."""

    origin = Origin("shared design", "")

    def __init__(self, batch: Batch) -> None:
        self._batch = batch
        self._lock = batch.folder / STATE_FOLDER / "design.lock"
        self._paths = {
            index: batch.folder / f"design_step{index + 1}_{step.options.command}.json"
            for index, step in enumerate(batch.flow.steps)
            if step.needs_design
        }
        if not self._paths:
            raise UsageError(
                f"--shared-design has no effect, as no step of {batch.flow.name} is left to design."
            )
        self.made: list[str] = []  # the files that this run wrote
        self.designed_on = ""
        self.warnings: list[str] = []

    def as_kept(self) -> Batch:
        """The batch with the designs that the folder holds. Under --force it holds none."""
        steps = list(self._batch.flow.steps)
        for index, path in self._paths.items():
            if not self._batch.force and path.exists():
                steps[index] = _under(path, steps[index])
        return self._with(steps)

    def settled(self, files: list[Input], workers: Workers) -> Batch:
        """The batch with every design; or else with an obstacle for the files that are due."""
        batch = self.as_kept()
        if not (files and any(step.needs_design for step in batch.flow.steps)):
            return batch
        make_folder(self._lock.parent)
        lock = Lock(self._lock, f"The design in {batch.folder}")
        try:
            if not lock.acquire():
                return replace(batch, obstacle=lambda file: Outcome(file, Status.BUSY))
        except DataError as error:
            return replace(batch, obstacle=partial(failure, error=error))
        try:
            return self._completed(self.as_kept(), files, workers, lock)
        finally:
            lock.release()

    def why_keep(self, old: Path, new: Path) -> str | None:
        mark = read_mark(old)
        is_ours = mark and mark.intact and mark.origin == self.origin
        return None if is_ours else "a design that was edited or put there"

    def _completed(self, batch: Batch, files: list[Input], workers: Workers, lock: Lock) -> Batch:
        steps = list(batch.flow.steps)
        if not any(step.needs_design for step in steps):  # another run has just made them
            return batch
        scratch = self._lock.with_suffix(UNFINISHED)
        clear = partial(remove, scratch)
        designer = SurveyDesigner(steps, batch.reading, workers, scratch, lock.beat)
        # A pipe can be read only once.
        ready = [x for x in files if not (batch.is_too_new(x) or _is_pipe(x.path))]
        clear()
        stopping.on_stop(clear)
        try:
            designs = designer.designs([str(file.path) for file in ready])
            self._write(designs)
        except Exception as error:  # each file's row of the overview will tell of it
            cause = str(error) if isinstance(error, DataError | UsageError) else repr(error)
            return replace(batch, obstacle=partial(_undesigned, designer, cause))
        finally:
            clear()
            stopping.forget(clear)
        self.made = [str(self._paths[index]) for index in designs]
        self.designed_on = designer.designed_on
        self.warnings = designer.warnings
        for index in designs:
            steps[index] = _under(self._paths[index], steps[index])
        return self._with(steps)

    def _write(self, designs: dict[int, DesignFile]) -> None:
        with Outputs(rule=self) as outputs:
            for index, design in designs.items():
                outputs.open(str(self._paths[index])).write(design.as_bytes())
            outputs.commit(keep_if_refused=False)

    def _with(self, steps: list[Step]) -> Batch:
        flow = replace(self._batch.flow, steps=tuple(steps))
        return replace(self._batch, flow=flow, shared_design=True)


def _under(path: Path, step: Step) -> Step:
    """The step with a kept design, which must have been made with the flow's present options."""
    options = step.options
    try:
        design = SavedDesign.read(str(path), options.command)
        made_with = design.options(type(options), {}, shell=True).shaping_parameters()
    except UsageError as error:
        raise UsageError(f"{error} With --force, the folder gets a new design.") from None
    wanted = options.shaping_parameters()
    for name in (name for name in wanted | made_with if wanted.get(name) != made_with.get(name)):
        raise UsageError(
            f"{path} was made with another {name.replace('_', '-')} than the flow has now; "
            "--force makes a new design, and redoes every output."
        )
    if options.velocity_file:  # whose values the design holds
        options = replace(options, moveout="auto")  # type: ignore[call-arg]
    return replace(step, options=options, design=design)


def _undesigned(designer: SurveyDesigner, cause: str, file: Input) -> Outcome:
    own = designer.failures.get(str(file.path))
    return failure(file, own or DataError(f"{file.path} has no shared design. {cause}"))


def _is_pipe(path: Path) -> bool:
    with suppress(OSError):
        return path.exists() and not path.is_file()
    return False
