"""Runs a segment of filters on the engine."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from seisproc.engine.limits import check_trace_length
from seisproc.engine.line import LineAnalysis, analyse_line
from seisproc.engine.ordered import design_stages
from seisproc.engine.source import Source
from seisproc.engine.stage import Stage
from seisproc.engine.step import Step
from seisproc.engine.stream import naming
from seisproc.engine.workers import Workers
from seisproc.errors import DataError, UsageError
from seisproc.methods.base import Context
from seisproc.methods.registry import build_method
from seisproc.parameters.options import REMOVED
from seisproc.parameters.reading import Reading
from seisproc.report.reporting import Reporting
from seisproc.tasks.process.segment import Segment, SegmentResult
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
    if wanted.velocities and not reporting.line.moveout:
        raise DataError(f"{source.name} has no moveout to save: {reporting.line.obstacle}.")
    writing = Writing(segment, stages)
    segment.report_files.open()

    listeners = reporting.listeners(None)
    of_steps = reporting.step_listeners(stages)
    if blend:
        listeners.append(blend.open(stages[-1].method, segment.outputs))
    writing.run(listeners, of_steps)
    source.reader.check_unchanged()

    reports = reporting.step_reports(stages, segment.steps)
    if any(of_steps) and not writing.in_order:
        reporting.choose_shown(stages)
        writing.show([listener for (listener,) in of_steps])
    result = SegmentResult(
        reports,
        reporting.about(stages[-1]) | writing.figures(),
        stages[0].tally.counts,
        reporting.warnings(stages) + writing.warnings(),
        [file.output for file in writing.files],
        stages[-1].method.options,
        source.repeatable(segment.reading, stages[0].geometry),
        partial(reporting.picture, stages[-1]),
        partial(reporting.page, stages, segment.indices.start),
        tables=reporting.named_tables(),
        velocities=reporting.line.velocities,
    )
    if blend:
        result.amended = blend.added_to
    return result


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
    check_trace_length(source, [x.options.command for x in steps if x.options.length_limited])
    layout = source.layout
    context = Context(
        layout.samples, layout.dt, stacked=source.stacked, correlated_sweep=source.correlated_sweep
    )
    if layout.traces * layout.samples > LARGE_SAMPLES:
        workers.warm_up(partial(build_method, steps[0].options, context))
    regrouped = any("gather_key" in step.reading for step in steps)
    stages = []
    for index, step in enumerate(steps, 1):
        sides = frozenset(step.sides).union(last_sides if index == len(steps) else ())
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
            check=reporting.check(step),
            total=layout.traces,
            profile=reporting.profile(),
        )
        stages.append(stage)
    line = _line(steps, source, reporting)
    for stage in stages:
        if stage.method.options.followed_moveout:
            stage.method.moveout = line.moveout
    design_stages(stages, source.sample(stages[0].method.sampled_in_squares))
    reporting.witness(line, stages, steps)
    workers.admit(source.shared_file)
    return stages


def _line(steps: Sequence[Step], source: Source, reporting: Reporting) -> LineAnalysis:
    """One moveout serves every step and the QC. It is not estimated if nothing needs it."""
    followed = any(step.options.followed_moveout for step in steps)
    files = sorted({name for step in steps if (name := step.options.velocity_file)})
    if len(files) > 1:
        raise UsageError(f"A flow follows one moveout, but its steps name {' and '.join(files)}.")
    if not (followed or any(map(reporting.wants_stack, steps))):
        return LineAnalysis()
    return analyse_line(source, files[0] if files else None)
