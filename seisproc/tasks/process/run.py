"""One input through its steps to its outputs and its report."""

import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path

from seisproc.engine.source import Source
from seisproc.engine.stream import Progress
from seisproc.engine.workers import Workers
from seisproc.errors import QualityError
from seisproc.files.earlier import EarlierResults
from seisproc.files.outputs import Output, Outputs, Replacing, is_device
from seisproc.parameters.reading import Reading
from seisproc.qc.ranking import Ranking
from seisproc.report.content import Report, build_report, passed
from seisproc.report.files import ReportFiles
from seisproc.tasks.process.filters import run_filters
from seisproc.tasks.process.job import Job
from seisproc.tasks.process.segment import Resuming, Segment, SegmentResult, segments_of


def run_job(
    job: Job,
    workers: Workers,
    progress: Progress | None = None,
    rule: Replacing | None = None,
    resuming: Resuming | None = None,
    clear_leftovers: bool = True,
) -> Report:
    """Raises QualityError, with the reports written and no output, if a gate fails."""
    started = time.perf_counter()
    rule = rule or EarlierResults(job.steps[-1].options.command, job.input, job.wanted.reports)
    reshapes = any(step.options.reshapes for step in job.steps)
    outputs = Outputs(job.inputs(), rule, clear_leftovers, job.output if reshapes else None)
    with ExitStack() as stack, outputs:
        outputs.check(job.output)
        source = Source(job.input, job.reading)
        files = ReportFiles(job.wanted, outputs)
        shared = outputs, outputs, files, stack, workers, progress, resuming
        whole = Segment(job, range(len(job.steps)), source, job.reading, job.output, *shared)
        results = list(_run_segments(whole))
        report = _report(job, results, time.perf_counter() - started)

        title = f"{job.steps[-1].options.command}: {source.name}"
        verdict = report.get("steps", [report])[-1]["verdict"]
        files.write(
            report,
            partial(_page, report, results, source.name),
            partial(results[-1].picture, title, verdict),
            [table for result in results for table in result.tables],
            results[-1].velocities,
        )
        if not passed(report):
            outputs.commit(files.opened)
            raise QualityError(f"{source.name}: {report['verdict']} {_fate(job.output)}")
        outputs.commit()
    return report


def _run_segments(whole: Segment) -> Iterator[SegmentResult]:
    """All but the last write a hidden file, which the next one reads and which is never named."""
    job = whole.job
    source = whole.source
    reading = job.reading
    for indices in segments_of(job.steps):
        segment = replace(
            whole,
            indices=indices,
            source=source,
            reading=reading,
            progress=whole.progress and partial(_share_of, whole.progress, indices, len(job.steps)),
            resuming=None if indices.start else whole.resuming,
        )
        if not segment.is_last:
            between = whole.stack.enter_context(Outputs(clear_leftovers=False))
            target = job.output
            if is_device(target) or Path(target).is_fifo():
                target = str(Path(tempfile.gettempdir()) / "seisproc.sgy")
            segment = replace(segment, target=target, results=between)
        if job.steps[indices.start].options.reshapes:
            from seisproc.tasks.process.reshaping import run_reshaping  # slow to import

            result = run_reshaping(segment)
        else:
            result = run_filters(segment)
        if not segment.is_last:
            hidden = result.files.pop(0)
            hidden.seal()
            reading = reading_of_result(
                reading, job.steps[indices.start].options.command == "stack"
            )
            source = Source(str(hidden.hidden), reading, f"{job.input} after step {indices.stop}")
        yield result


def reading_of_result(reading: Reading, stacked: bool) -> Reading:
    """Its headers are true and its traces chosen. A stack has none of the input's gathers."""
    if stacked:
        return Reading()
    kept = "gather_key", "trace_order", "dx", "iline", "xline"
    return Reading(**{name: getattr(reading, name) for name in kept})


def _share_of(progress: Progress, indices: range, steps: int, done: int, total: int) -> None:
    progress((indices.start * total + len(indices) * done) // steps if total else done, total)


def _report(job: Job, results: list[SegmentResult], seconds: float) -> Report:
    """Its keys for the run describe the input, and so are the first segment's."""
    first = results[0]
    files: list[Output] = [file for result in [results[-1], *results[:-1]] for file in result.files]
    screened = [step for result in results for step in result.screened]
    about = {
        "command": job.command(results[-1].options, first.reading),
        "input": job.input,
        "outputs": [file.name for file in files],
        "reference": job.wanted.reference,
        **Ranking(screened).figures(),
        **first.about,
        "seconds": round(seconds, 2),
    }
    steps = [step for result in results for step in result.steps]
    warnings = list(dict.fromkeys(text for result in results for text in result.warnings))
    report = build_report(about, first.counts, steps, warnings, bool(job.flow))
    if passed(report):
        for file in files:
            file.seal()
        report["kept_files"] = [str(file.kept_as) for file in files if file.kept_as]
    else:
        report |= {"outputs": [], "kept_files": []}
    return results[-1].amended(report)


def _page(report: Report, results: list[SegmentResult], name: str) -> bytes:
    """The sections are those of the first filters. A step that reshapes has its picture."""
    from seisproc.report.pages.page import page_of_pictures  # only a page needs Jinja2

    pictures = {}
    step = 0
    for result in results:
        if not result.page:
            pictures[step] = result.picture(name, "", "picture.png")
        step += len(result.steps)
    page = next((result.page for result in results if result.page), None)
    return page(report, pictures) if page else page_of_pictures(report, name, pictures)


def _fate(output: str) -> str:
    """What became of the output of a run that failed its gate."""
    if is_device(output) or Path(output).is_fifo():
        return "The traces were already sent on, and should be discarded."
    if Path(output).exists():
        return f"The result was not kept, and the earlier {output} stays."
    return f"{output} was not kept."
