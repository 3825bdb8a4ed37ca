"""Designs the steps of a flow on a sample of many inputs, as if they were one line."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from seisproc.engine.designing import (
    SampledInput,
    design_file,
    design_stages,
    emptiness_warnings,
    stage_design_file,
)
from seisproc.engine.extent import SurveyExtent
from seisproc.engine.line import analyse_line
from seisproc.engine.sample import end_to_end
from seisproc.engine.saved_design import DesignFile, SavedDesign
from seisproc.engine.source import Source
from seisproc.engine.step import Step
from seisproc.engine.survey import MemberError, Survey, read_members
from seisproc.engine.workers import Workers
from seisproc.errors import DataError, SeisprocError
from seisproc.estimators.moveout.model import Moveout
from seisproc.files.outputs import make_folder
from seisproc.geometry.columns import TRACE
from seisproc.methods.convert.options import ConvertOptions
from seisproc.methods.stack.options import StackOptions
from seisproc.parameters.options import DESIGN
from seisproc.parameters.reading import Reading
from seisproc.parameters.selection import Range
from seisproc.report.wanted import Wanted
from seisproc.tasks.process.filters import blank_stages, velocity_file_of
from seisproc.tasks.process.job import Job
from seisproc.tasks.process.run import reading_of_result, run_job
from seisproc.tasks.process.segment import segments_of
from seisproc.tasks.stack.run import SCANNED_SAMPLES
from seisproc.wording import counted

# A step after `stack` is designed on a few long parts of the survey, which have fold. Both were
# chosen, not fitted.
_STACKED_PARTS = 4
_STACKED_SAMPLES = 1 << 23  # in each


@dataclass
class SurveyDesigner:
    """Makes a design for each of the `steps` that `needs_design`."""

    steps: Sequence[Step]
    reading: Reading
    workers: Workers
    scratch: Path  # a folder for the sample as `stack` or `convert` leaves it, made if need be
    beat: Callable[[], None]  # is called now and then, while there is progress
    failures: dict[str, SeisprocError] = field(default_factory=dict)  # of the inputs left out
    warnings: list[str] = field(default_factory=list)
    designed_on: str = ""

    def designs(self, names: Sequence[str]) -> dict[int, DesignFile]:
        """By the step's index. An input that cannot be read is left out, and stops no other."""
        members, self.failures = read_members(names, self.reading, self.beat)
        while members:
            survey = Survey(members, self.reading)
            try:
                designs = self._designs(survey)
            except MemberError as failure:
                self.failures[failure.name] = failure.error
                members = [member for member in members if member.name != failure.name]
                continue
            if survey.others:
                self.warnings.append(
                    f"The design's sample leaves out {counted(len(survey.others), 'input')}, such "
                    f"as {survey.others[0].name}, whose sample interval or kind (gathers, stack or "
                    "cube) is not the commonest."
                )
            for index, design in designs.items():
                self.warnings += emptiness_warnings(self.steps[index].options, design)
            return designs
        raise DataError("No input can be sampled.")

    def _designs(self, survey: Survey) -> dict[int, DesignFile]:
        count = len(survey.members)
        self.designed_on = f"{count} inputs" if count > 1 else Path(survey.members[0].name).name
        # The sample is judged by no gate, and gives no side file.
        steps = [Step(x.options, reading=x.reading, design=x.design) for x in self.steps]
        designs: dict[int, DesignFile] = {}
        dt = survey.dt
        for indices in segments_of(tuple(steps)):
            options = steps[indices.start].options
            if isinstance(options, ConvertOptions):
                dt = options.resample or dt
            if not any(steps[index].needs_design for index in indices):
                continue
            if isinstance(options, StackOptions):
                made = [self._stack_design(options, survey, dt)]
            else:
                made = self._filter_designs(steps, indices, survey)
            for index, design in zip(indices, made, strict=True):
                if steps[index].needs_design:
                    designs[index] = design
                    saved = SavedDesign.parse(design.as_bytes(), "the design", design.command)
                    steps[index] = replace(steps[index], design=saved)
        return designs

    def _stack_design(self, options: StackOptions, survey: Survey, dt: float) -> DesignFile:
        line = analyse_line(survey, options.velocity_file, SCANNED_SAMPLES, any_fold=True)
        if line.estimate is None:
            raise DataError(f"The inputs cannot be stacked: {line.obstacle}.")
        moveout = line.moveout or line.estimate.moveout
        return design_file(options, dt, self.designed_on, survey.extent, moveout)

    def _filter_designs(
        self, steps: list[Step], indices: range, survey: Survey
    ) -> list[DesignFile]:
        earlier = steps[: indices.start]
        own = [replace(steps[index], sides=(DESIGN,)) for index in indices]
        moveout = None if _stacks(earlier) else _moveout(own, survey)
        sampled = self._after(earlier, survey) if earlier else survey
        try:
            inputs = self._sample(own, sampled)
        except MemberError as failure:
            raise (failure.error if earlier else failure) from None
        total = survey.traces if sampled.traces == survey.traces else 0
        design_stages(inputs, total, [step.design for step in own], moveout)
        extent = SurveyExtent()
        for each in survey, sampled:
            extent.merge(each.extent)
        return [
            stage_design_file(stage, step.options, self.designed_on, extent)
            for stage, step in zip(inputs[0].stages, own, strict=True)
        ]

    def _sample(self, steps: list[Step], survey: Survey) -> list[SampledInput]:
        with survey.source(0) as source:
            first = blank_stages(steps, source, survey.reading, samples=survey.samples)[0]
        inputs: list[SampledInput] = []
        for index, runs in survey.sampled_runs(first.method.sampled_in_squares).items():
            self.beat()
            with survey.source(index) as source:
                stages = blank_stages(steps, source, survey.reading, samples=survey.samples)
                traces = list(map(survey.at_common_length, source.sample(runs=runs)))
                wide = []
                # Each cube has a grid of its own, so the squares are those of the first.
                if not inputs and any(stage.method.sampled_widely for stage in stages):
                    wide = list(map(survey.at_common_length, source.wide_sample()))
            inputs.append(SampledInput(stages, traces, wide))
        return inputs

    def _after(self, steps: list[Step], survey: Survey) -> Survey:
        """Parts of the survey as some steps leave them, of which the last reshapes the traces."""
        make_folder(self.scratch)
        names = []
        errors: list[SeisprocError] = []
        for number, (name, reading) in enumerate(_excerpts(survey, _stacks(steps))):
            result = str(self.scratch / f"{len(steps)}_{number}.sgy")
            job = Job(name, result, tuple(steps), reading, Wanted(shown=False))
            try:
                run_job(job, self.workers, lambda *_: self.beat())
            except DataError as error:  # such as a part with no fold; the others may serve
                errors.append(error)
            else:
                names.append(result)
        reading = reading_of_result(survey.reading, _stacks(steps))
        members, failures = read_members(names, reading, self.beat)
        if not members:
            raise [*errors, *failures.values()][0]
        return Survey(members, reading)


def _excerpts(survey: Survey, with_fold: bool) -> Iterator[tuple[str, Reading]]:
    """The name of each input that is sampled, with the reading that takes a part of it."""
    length = max(_STACKED_SAMPLES // survey.samples, 1)
    if not with_fold:
        parts = survey.sampled_runs()
    elif survey.traces <= _STACKED_PARTS * length:
        parts = survey.by_member([range(survey.traces)])
    else:
        parts = survey.by_member(end_to_end(survey.traces, _STACKED_PARTS, length))
    for index, runs in parts.items():
        with survey.source(index) as source:
            # A cube's sample is many short runs, which keep their grid only as one selection.
            groups = [runs] if source.grid else [[run] for run in runs]
            readings = [_selecting(group, source, survey.reading) for group in groups]
        yield from ((survey.members[index].name, reading) for reading in readings)


def _stacks(steps: Sequence[Step]) -> bool:
    return any(isinstance(step.options, StackOptions) for step in steps)


def _moveout(steps: Sequence[Step], survey: Survey) -> Moveout | None:
    following = [x for x in steps if x.needs_design and x.options.followed_moveout]
    return analyse_line(survey, velocity_file_of(following)).moveout if following else None


def _selecting(runs: list[range], source: Source, reading: Reading) -> Reading:
    """The reading that takes only these rows of those that it takes now."""
    if len(runs[0]) == source.layout.traces:
        return reading
    ends = (source.reader.numbers(run.start, run.stop)[[0, -1]] for run in runs)
    kept = (text for text in reading.select or () if Range.of(text).key != TRACE)
    return replace(reading, select=(*kept, *(f"{TRACE}={first}:{last}" for first, last in ends)))
