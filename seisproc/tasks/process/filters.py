"""Runs a segment of filters on the engine."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import TYPE_CHECKING

from seisproc.engine.cmps import InputCmps
from seisproc.engine.designing import SampledInput, design_stages, stage_design_file
from seisproc.engine.extent import SurveyExtent
from seisproc.engine.limits import check_trace_length
from seisproc.engine.line import LineAnalysis, analyse_line, designed_line
from seisproc.engine.saved_design import DesignFile
from seisproc.engine.source import Source
from seisproc.engine.stage import Check, Stage
from seisproc.engine.step import Step
from seisproc.engine.stream import naming
from seisproc.engine.workers import Workers
from seisproc.errors import DataError, UsageError
from seisproc.methods.base import Context
from seisproc.methods.registry import build_method
from seisproc.parameters.options import REMOVED
from seisproc.parameters.reading import Reading
from seisproc.report.reporting import Reporting
from seisproc.tasks.process.segment import Segment, SegmentResult, add_design
from seisproc.tasks.process.writing import LARGE_SAMPLES, Writing

if TYPE_CHECKING:
    from seisproc.tasks.process.blend import Blend


def run_filters(segment: Segment) -> SegmentResult:
    job = segment.job
    source = segment.source
    wanted = job.wanted if segment.is_last else replace(job.wanted, plot=None, shown=True)
    reporting = Reporting(wanted, source, segment.reading)
    blend = _blend(segment)
    steps = blend.focused(job).steps[segment.indices.start :] if blend else segment.steps
    with naming(source):
        sides = job.side_files if segment.is_last else ()
        stages = prepared_stages(steps, source, segment.reading, segment.workers, reporting, sides)
    if wanted.velocities:
        _check_has_moveout(steps[0], source, reporting.line)
    writing = Writing(segment, stages)
    segment.report_files.open()
    extent = cache(partial(SurveyExtent.of, source))

    def made(index: int) -> DesignFile:
        name = Path(source.name).name
        return stage_design_file(stages[index], steps[index].options, name, extent())

    designs = [segment.save_design(index, partial(made, index)) for index in range(len(steps))]

    listeners = reporting.listeners(None)
    of_steps = reporting.step_listeners(stages)
    if blend:
        listeners.append(blend.open(stages[-1].method, segment.outputs))
    plotted = reporting.plot_listeners(stages)
    writing.run(listeners, [*of_steps[:-1], [*of_steps[-1], *plotted]])
    source.reader.check_unchanged()

    reports = reporting.step_reports(stages, segment.steps)
    for report, step, stage, saved in zip(reports, steps, stages, designs, strict=True):
        add_design(report, step, stage.found.uncovered, saved)
    if plotted and not writing.in_order:
        writing.show(plotted)
    if any(of_steps) and not writing.in_order:
        reporting.choose_shown(stages)
        writing.show([listener for (listener,) in of_steps])
    result = SegmentResult(
        reports,
        reporting.about(stages[-1]) | writing.figures(),
        stages[0].tally.counts,
        reporting.warnings(stages) + writing.warnings(),
        [file.output for file in writing.files] + [each.output for each in designs if each],
        stages[-1].method.options,
        source.repeatable(segment.reading, stages[0].geometry),
        partial(reporting.picture, stages[-1]),
        partial(reporting.page, stages, segment.indices.start),
        tables=reporting.named_tables(),
        screened=reporting.screened,
        velocities=reporting.line.velocities,
    )
    if blend:
        result.amended = blend.added_to
    return result


def _check_has_moveout(step: Step, source: Source, line: LineAnalysis) -> None:
    if step.design and not step.design.content.moveout:
        raise UsageError(
            f"{step.design.name} holds no moveout, so --save-moveout has none to save."
        )
    if not line.moveout:
        raise DataError(f"{source.name} has no moveout to save: {line.obstacle}.")


def _blend(segment: Segment) -> "Blend | None":
    if not (segment.is_last and segment.job.blend.has_output):
        return None
    from seisproc.tasks.process.blend import Blend  # matplotlib is slow to import

    return Blend(segment.job.blend, segment.source)


def prepared_stages(
    steps: Sequence[Step],
    source: Source,
    reading: Reading,
    workers: Workers,
    reporting: Reporting,
    last_sides: Iterable[str] = (),
) -> list[Stage]:
    """The steps with their designs, with the workers ready for them."""
    layout = source.layout
    if layout.traces * layout.samples > LARGE_SAMPLES:
        workers.warm_up(partial(build_method, steps[0].options, _context(source)))
    stages = blank_stages(steps, source, reading, reporting, last_sides)
    line = _line(steps, source, reporting)
    squares = stages[0].method.sampled_in_squares
    sample = SampledInput(stages, source.sample(squares), source.wide_sample())
    design_stages([sample], source.known_traces, [step.design for step in steps], line.moveout)
    reporting.witness(line, stages, steps)
    workers.admit(source.shared_file)
    return stages


def blank_stages(
    steps: Sequence[Step],
    source: Source,
    reading: Reading,
    reporting: Reporting | None = None,
    last_sides: Iterable[str] = (),
    samples: int | None = None,
) -> list[Stage]:
    """The steps before they have designs. With `samples`, they are for traces of that length."""
    check_trace_length(source, [x.options.command for x in steps if x.options.length_limited])
    for design in filter(None, (step.design for step in steps)):
        design.check_interval(source.layout.dt)
    context = replace(_context(source), samples=samples or source.layout.samples)
    regrouped = any("gather_key" in step.reading for step in steps)
    stages = []
    for index, step in enumerate(steps, 1):
        sides = step.wanted.union(last_sides if index == len(steps) else ())
        own = replace(reading, **step.reading)
        grid = source.grid_for(own)
        cube = grid.lines if grid else None
        method = build_method(step.options, replace(context, wanted=sides - {REMOVED}, cube=cube))
        stage = Stage(
            method,
            source.rules(own),
            regroup=source.regrouping(source.key_for(own)) if regrouped else iter,
            key=source.key_reader(own),
            grid=grid,
            check=reporting.check(step) if reporting else Check.NOTHING,
            screened=bool(reporting and reporting.is_wanted(step)) and (index == 1 or regrouped),
            total=source.layout.traces,
            profile=reporting.profile() if reporting else None,
        )
        stages.append(stage)
    return stages


def velocity_file_of(steps: Iterable[Step]) -> str | None:
    """The one that some filters follow, if any does."""
    files = sorted({name for step in steps if (name := step.options.velocity_file)})
    if len(files) > 1:
        raise UsageError(f"A flow follows one moveout, but its steps name {' and '.join(files)}.")
    return files[0] if files else None


def _context(source: Source) -> Context:
    layout = source.layout
    return Context(
        layout.samples, layout.dt, stacked=source.stacked, correlated_sweep=source.correlated_sweep
    )


def _line(steps: Sequence[Step], source: Source, reporting: Reporting) -> LineAnalysis:
    """One moveout serves the QC and every step with no design. It is estimated only for those."""
    file = velocity_file_of(steps)
    if any(step.options.followed_moveout and not step.design for step in steps):
        return analyse_line(InputCmps(source), file)
    witnessed = any(map(reporting.wants_stack, steps))
    for design in filter(None, (step.design for step in steps)):
        if moveout := design.moveout:
            if witnessed:
                return designed_line(InputCmps(source), design.name, moveout)
            return LineAnalysis("", moveout, file=design.name, designed=True)
    return analyse_line(InputCmps(source), None) if witnessed else LineAnalysis()
