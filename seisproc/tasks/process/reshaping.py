"""Runs a step that changes the number of traces or of samples: `stack`, or `convert`."""

import tempfile
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from seisproc.engine.designing import design_file
from seisproc.engine.extent import SurveyExtent
from seisproc.engine.limits import check_trace_length
from seisproc.engine.saved_design import DesignFile
from seisproc.engine.source import Source
from seisproc.files.outputs import Output, Outputs
from seisproc.geometry.findings import GeometryFindings
from seisproc.methods.convert.options import ConvertOptions
from seisproc.parameters.reading import Reading
from seisproc.qc.counts import Counts
from seisproc.report.content import Report
from seisproc.report.reporting import about_the_input
from seisproc.report.scene import picture_format
from seisproc.tasks.convert.run import Conversion, write_converted
from seisproc.tasks.process.screening import screened_input
from seisproc.tasks.process.segment import Segment, SegmentResult, add_design
from seisproc.tasks.stack.run import Stacked, stack


def run_reshaping(segment: Segment) -> SegmentResult:
    output = segment.results.open(segment.target)
    segment.report_files.open()
    history = segment.job.history(segment.indices.stop) if segment.is_last else []
    options = segment.steps[0].options
    if isinstance(options, ConvertOptions):
        result = _converted(segment, options, output, history)
    else:
        result = _stacked(segment, output, history)
    segment.source.reader.check_unchanged()
    return result


def _converted(
    segment: Segment, options: ConvertOptions, output: Output, history: list[str]
) -> SegmentResult:
    source = segment.source
    job = Conversion(
        source.name, segment.target, segment.reading, options, out_endian=segment.job.out_endian
    )
    copied = write_converted(job, source.reader, output, history, segment.progress)

    def picture(title: str, verdict: str, name: str) -> bytes:
        from seisproc.tasks.plot import gather_picture  # matplotlib is slow to import

        output.seal()
        shown = Source(str(output.hidden), Reading(), title) if output.hidden else source
        return gather_picture(shown, Reading(), replace(segment.job.wanted, plot=name))[0]

    step = {"verdict": f"{copied.summary}.", "warnings": copied.warnings}
    return _result(segment, step, Counts(copied.traces), 0, output, picture)


def _stacked(segment: Segment, output: Output, history: list[str]) -> SegmentResult:
    source = segment.source
    check_trace_length(source, ["stack"])
    if source.file is None:
        source = _saved(segment)
    (step,) = segment.steps
    moveout_from = step.options.velocity_file, step.design
    stacked = stack(
        source, *moveout_from, output, segment.job.out_endian, history, segment.progress
    )

    def made() -> DesignFile:
        about = source.layout.dt, Path(source.name).name, SurveyExtent.of(source)
        return design_file(step.options, *about, stacked.line.moveout)

    saved = segment.save_design(0, made)
    report = {"verdict": stacked.verdict, "warnings": stacked.warnings, **stacked.figures}
    add_design(report, step, stacked.uncovered, saved)
    picture = partial(_stack_picture, stacked)
    result = _result(segment, report, stacked.counts, stacked.figures["cmps"], output, picture)
    result.velocities = stacked.line.velocities
    earlier = segment.job.steps[: segment.indices.start]
    is_seen = segment.job.wanted.shown or segment.job.wanted.files()
    if is_seen and all(each.options.reshapes for each in earlier):  # a filter would have done it
        result.screened.append(screened_input(source, segment.reading, step.options))
    if saved:
        result.files.append(saved.output)
    return result


def _saved(segment: Segment) -> Source:
    """A pipe's traces in a temporary file, since the last of them may belong to the first CMP."""
    outputs = segment.stack.enter_context(Outputs(clear_leftovers=False))
    saved = outputs.open(str(Path(tempfile.gettempdir()) / "seisproc.su"))
    job = Conversion(segment.source.name, saved.name, segment.reading)
    write_converted(job, segment.source.reader, saved, [], None)
    saved.seal()
    return Source(str(saved.hidden), Reading(), segment.source.name)


def _stack_picture(stacked: Stacked, title: str, verdict: str, name: str) -> bytes:
    from seisproc.report.pictures import canvas, stacks  # matplotlib is slow to import

    line = stacked.line
    assert line.estimate and line.moveout
    scene = stacks.stack_scene(title, stacked.cdps, stacked.times, stacked.section, verdict)
    draw = partial(
        stacks.draw_stack, semblance=line.estimate.semblance, velocities=line.moveout.velocities
    )
    return canvas.rendered(scene, draw, picture_format(name))


def _result(
    segment: Segment,
    step: Report,
    counts: Counts,
    gathers: int,
    output: Output,
    picture: Callable[[str, str, str], bytes],
) -> SegmentResult:
    options = segment.steps[0].options
    source = segment.source
    about = about_the_input(source) | GeometryFindings(gathers).figures()
    return SegmentResult(
        [{"step": options.command, **step, "parameters": options.parameters()}],
        about | {"written_by_workers": False, "resumed_at_pct": None},
        counts,
        source.warnings(),
        [output],
        options,
        segment.reading,
        picture,
    )
