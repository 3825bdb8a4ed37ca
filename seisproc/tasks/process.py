"""One input through its steps to its outputs and its report."""

import shlex
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

from seisproc.engine.outputs import Outputs, is_device
from seisproc.engine.prepare import finite
from seisproc.engine.source import Reading, Source
from seisproc.engine.stage import Piece, Stage, first_pass
from seisproc.engine.traces import Traces
from seisproc.engine.workers import Workers
from seisproc.errors import QualityError, SeisprocError
from seisproc.geometry.keys import GatherKey
from seisproc.methods.base import OUTPUT, Context
from seisproc.methods.registry import build_method
from seisproc.parameters.options import Options, flag, shell_text
from seisproc.qc.figures import Energies
from seisproc.qc.report import Report, build_report, passed, render, step_report
from seisproc.qc.scene import picture_format
from seisproc.tasks.listeners import Companion, open_writer, product_names
from seisproc.tasks.picker import Picker

Progress = Callable[[int, int], None]  # traces done, and in all (0 if unknown)

_SEVERAL_BLOCKS = 1 << 22  # samples


@dataclass(frozen=True)
class Step:
    options: Options
    gate: float | None = None  # the least signal preserved that passes, in percent
    key: GatherKey | None = None  # in place of the job's
    dx: float | None = None


@dataclass(frozen=True)
class Wanted:
    """The QC that the user asked for."""

    reports: tuple[str, ...] = ()
    plot: str | None = None  # of the last step
    plot_gather: int | None = None
    plot_times: tuple[float, float] | None = None  # in seconds
    reference: str | None = None
    shown: bool = True  # whether the figures are printed, and so worth estimating with no report

    def __post_init__(self) -> None:
        if self.plot:
            picture_format(self.plot)


@dataclass(frozen=True)
class Job:
    input: str
    output: str
    steps: tuple[Step, ...]
    reading: Reading = field(default_factory=Reading)
    wanted: Wanted = field(default_factory=Wanted)
    side_files: Mapping[str, str] = field(default_factory=dict)  # of the last step
    removed: str | None = None
    flow: str | None = None  # the file that the steps came from


def run_job(job: Job, workers: Workers, progress: Progress | None = None) -> Report:
    """Raises QualityError, with the reports written and no output, if a gate fails."""
    started, wanted = time.perf_counter(), job.wanted
    with Outputs(filter(None, [job.input, job.flow, wanted.reference])) as outputs:
        outputs.check(job.output)
        source = Source(job.input, job.reading)
        reference = Companion(wanted.reference, source, job.reading) if wanted.reference else None
        with _naming(source):
            layout = source.layout
            if layout.traces * layout.samples > _SEVERAL_BLOCKS:
                workers.warm_up(
                    partial(build_method, job.steps[0].options, Context(layout.samples, layout.dt))
                )
            stages = _stages(job, source)
            workers.admit(source.file)
        last = stages[-1]
        names = product_names(last.method.products(), {OUTPUT: job.output, **job.side_files})
        writers = {label: open_writer(outputs, name, source) for label, name in names.items()}
        removed = open_writer(outputs, job.removed, source) if job.removed else None
        reports = [outputs.open(name) for name in wanted.reports]
        plot = outputs.open(wanted.plot) if wanted.plot else None

        exact, gathers, picker = (
            Energies(),
            0,
            Picker(wanted.plot_gather, wanted.plot_times, source.layout.dt),
        )
        for piece in _pieces(stages, source, workers):
            traces = piece.traces
            # Only in a single step are the piece's samples those of its records.
            original = traces.samples if len(stages) == 1 else source.layout.decode(traces.records)
            for label, writer in writers.items():
                writer.write(traces.records, piece.sections[label], original)
            if removed:
                removed.write(traces.records, finite(original) - piece.sections[OUTPUT])
            if reference:
                clean = finite(reference.take(traces))
                exact += Energies.of(clean, original, piece.sections[OUTPUT], traces.live())
            if plot:
                picker.add(traces, piece.sections)
            gathers = int(traces.info["gather"][-1])
            if progress:
                progress(int(traces.info["number"][-1]), source.layout.traces)
        for writer in [*writers.values(), *filter(None, [removed])]:
            writer.finish(source.reader.trailer())
        if reference:
            reference.finish()
        source.reader.check_unchanged()

        steps = [
            step_report(
                s.method.options, s.findings, s.tally, exact if reference else None, step.gate
            )
            for s, step in zip(stages, job.steps, strict=True)
        ]
        written = [*names.values(), *filter(None, [job.removed])]
        command = _command(job, source, last.method.options)
        about = describe_run(source, command, job.input, written, wanted, gathers, started)
        warnings = source.warnings() + (picker.warnings() if plot else [])
        report = build_report(about, stages[0].tally.counts, steps, warnings, flow=bool(job.flow))
        if not passed(report):
            report["outputs"] = []
        for output in reports:
            output.write(render(report, output.name))
        if plot:
            from seisproc.qc.pictures.choose import picture

            title = f"{steps[-1]['step']}: {source.name}"
            scene = picker.scene(title, steps[-1], last.method, last.dx)
            plot.write(picture(scene, plot.name))
        if not passed(report):
            outputs.commit([*reports, *filter(None, [plot])])
            raise QualityError(f"{source.name}: {report['verdict']} {_fate(job.output)}")
        outputs.commit()
    return report


def _fate(output: str) -> str:
    """What became of the output of a run that failed its gate."""
    if is_device(output) or Path(output).is_fifo():
        return "The traces were already sent on, and should be discarded."
    if Path(output).exists():
        return f"The result was not kept, and the earlier {output} stays."
    return f"{output} was not kept."


def describe_run(
    source: Source,
    command: str,
    name: str,
    outputs: list[str],
    wanted: Wanted,
    gathers: int,
    started: float,
) -> Report:
    return {
        "command": command,
        "input": name,
        "outputs": outputs,
        "reference": wanted.reference,
        "samples": source.layout.samples,
        "dt_ms": round(source.layout.dt * 1e3, 9),
        "gathers": gathers,
        "gather_key": source.key.name,
        "seconds": round(time.perf_counter() - started, 2),
    }


def _stages(job: Job, source: Source) -> list[Stage]:
    wanted, stages = job.wanted, []
    for index, step in enumerate(job.steps, 1):
        sides = frozenset(job.side_files if index == len(job.steps) else ())
        method = build_method(step.options, Context(source.layout.samples, source.layout.dt, sides))
        seen = wanted.shown or wanted.reports or wanted.plot or step.gate is not None
        key = step.key or source.key
        regroup = source.regrouping(key) if any(other.key for other in job.steps) else iter
        stages.append(
            Stage(method, step.dx or source.dx, regroup, bool(seen) and not wanted.reference)
        )
    first_pass(stages, source.sample())
    return stages


def _pieces(stages: list[Stage], source: Source, workers: Workers) -> Iterator[Piece]:
    stream: Iterable[Traces] = source.traces()
    file, total = source.file, source.layout.traces
    for stage in stages[:-1]:
        stream, file = map(Piece.output, stage.run(stream, workers, total, file)), None
    with _naming(source):
        yield from stages[-1].run(stream, workers, total, file)


@contextmanager
def _naming(source: Source) -> Iterator[None]:
    """Put the input's name to the errors of methods and workers, which know no files."""
    try:
        yield
    except SeisprocError as error:
        if str(error).startswith(source.name):
            raise
        raise type(error)(f"{source.name}: {error}") from None


def _command(job: Job, source: Source, options: Options) -> str:
    """A command line that repeats the run, with every choice spelt out."""
    reading = replace(job.reading, key=source.key).arguments()
    if job.flow:
        folder = str(Path(job.output).parent)
        return shlex.join(["seisproc", "run", job.flow, job.input, "--out-dir", folder, *reading])
    gate = job.steps[0].gate
    more = {**job.side_files, "removed": job.removed, "reference": job.wanted.reference}
    more["min_signal_preserved"] = None if gate is None else shell_text(gate)
    words = ["seisproc", options.command, job.input, job.output, *options.arguments(), *reading]
    words += [word for option, value in more.items() if value for word in (flag(option), value)]
    return shlex.join(words)
