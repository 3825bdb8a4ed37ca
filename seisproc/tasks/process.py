"""One input through its steps to its outputs and its report."""

from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from seisproc.engine.limits import check_trace_length
from seisproc.engine.ordered import first_pass
from seisproc.engine.source import Source
from seisproc.engine.stage import Stage
from seisproc.engine.stream import Progress, naming
from seisproc.engine.workers import Workers
from seisproc.errors import QualityError
from seisproc.files.earlier import EarlierResults
from seisproc.files.outputs import Outputs, Replacing, is_device
from seisproc.methods.base import Context
from seisproc.methods.registry import build_method
from seisproc.parameters.options import REMOVED
from seisproc.report.content import Report, build_report, passed
from seisproc.report.reporting import Reporting
from seisproc.tasks.job import Job
from seisproc.tasks.writing import LARGE_SAMPLES, Resuming, Writing

if TYPE_CHECKING:
    from seisproc.tasks.blend import Blend


def run_job(
    job: Job,
    workers: Workers,
    progress: Progress | None = None,
    rule: Replacing | None = None,
    resuming: Resuming | None = None,
    clear_leftovers: bool = True,
) -> Report:
    """Raises QualityError, with the reports written and no output, if a gate fails."""
    rule = rule or EarlierResults(job.steps[-1].options.command, job.input, job.wanted.reports)
    inputs = job.input, job.flow, job.wanted.reference, job.blend.horizon
    outputs = Outputs(filter(None, inputs), rule, clear_leftovers)
    with ExitStack() as stack, outputs:
        outputs.check(job.output)
        source = Source(job.input, job.reading)
        reporting = Reporting(job.wanted, source, job.reading)
        blend = _blend(job, source)
        with naming(source):
            stages = prepared_stages(
                blend.focused(job) if blend else job, source, workers, reporting
            )
        writing = Writing(job, stages, source, outputs, stack, resuming, progress)

        listeners = reporting.open(outputs, None)
        of_steps = reporting.step_listeners(stages)
        listeners += [blend.open(stages[-1].method, outputs)] if blend else []
        writing.run(workers, listeners, of_steps, progress)
        source.reader.check_unchanged()

        report = _report(job, source, stages, reporting, writing)
        if any(of_steps) and not writing.in_order:
            reporting.choose_shown(stages)
            writing.show([listener for (listener,) in of_steps])
        report = blend.added_to(report) if blend else report
        reporting.write(report, stages, f"{job.steps[-1].options.command}: {source.name}")
        if not passed(report):
            outputs.commit(reporting.files)
            raise QualityError(f"{source.name}: {report['verdict']} {_fate(job.output)}")
        outputs.commit()
    return report


def _blend(job: Job, source: Source) -> "Blend | None":
    if not job.blend.has_output:
        return None
    from seisproc.tasks.blend import Blend  # matplotlib is slow to import

    return Blend(job.blend, source)


def prepared_stages(
    job: Job, source: Source, workers: Workers, reporting: Reporting
) -> list[Stage]:
    """The steps after their first pass, with the workers ready for them."""
    limited = [step.options.command for step in job.steps if step.options.length_limited]
    check_trace_length(source, limited)
    layout = source.layout
    stages = []
    context = Context(
        layout.samples, layout.dt, stacked=source.stacked, correlated_sweep=source.correlated_sweep
    )
    if layout.traces * layout.samples > LARGE_SAMPLES:
        workers.warm_up(partial(build_method, job.steps[0].options, context))
    regrouped = any("gather_key" in step.reading for step in job.steps)
    for index, step in enumerate(job.steps, 1):
        sides = frozenset(step.sides).union(job.side_files if index == len(job.steps) else ())
        reading = replace(job.reading, **step.reading)
        grid = source.grid_for(reading)
        cube = grid.lines if grid else None
        method = build_method(step.options, replace(context, wanted=sides - {REMOVED}, cube=cube))
        stage = Stage(
            method,
            source.rules(reading),
            regroup=source.regrouping(source.key_for(reading)) if regrouped else iter,
            key=source.key_reader(reading),
            grid=grid,
            check=reporting.check(step),
            total=layout.traces,
            profile=reporting.profile(),
        )
        stages.append(stage)
    first_pass(stages, source.sample(stages[0].method.sampled_in_squares))
    workers.admit(source.shared_file)
    return stages


def _report(
    job: Job, source: Source, stages: list[Stage], reporting: Reporting, writing: Writing
) -> Report:
    files = writing.files
    steps = [reporting.step_report(*pair) for pair in zip(stages, job.steps, strict=True)]
    settled = source.repeatable(job.reading, stages[0].geometry)
    command = job.command(stages[-1].method.options, settled)
    about = reporting.about(command, job.input, [file.output.name for file in files], stages[-1])
    about |= writing.figures()
    warnings = reporting.warnings(stages) + writing.warnings()
    report = build_report(about, stages[0].tally.counts, steps, warnings, bool(job.flow))
    if not passed(report):
        return report | {"outputs": [], "kept_files": []}
    for file in files:
        file.output.seal()
    return report | {"kept_files": [str(f.output.kept_as) for f in files if f.output.kept_as]}


def _fate(output: str) -> str:
    """What became of the output of a run that failed its gate."""
    if is_device(output) or Path(output).is_fifo():
        return "The traces were already sent on, and should be discarded."
    if Path(output).exists():
        return f"The result was not kept, and the earlier {output} stays."
    return f"{output} was not kept."
