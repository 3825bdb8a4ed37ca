"""One input through its steps to its outputs and its report."""

import shlex
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace

from seisproc.engine.outputs import Outputs
from seisproc.engine.prepare import finite
from seisproc.engine.sinks import Companion, open_writer, product_names
from seisproc.engine.source import Reading, Source
from seisproc.engine.stage import Piece, Stage, build_stages
from seisproc.engine.traces import Traces
from seisproc.engine.workers import Workers
from seisproc.errors import DataError, SeisprocError, UsageError
from seisproc.methods.base import OUTPUT, Context
from seisproc.methods.options import Options, flag
from seisproc.qc.figures import Energies
from seisproc.qc.report import Report, build_report, render, step_report

Progress = Callable[[int, int], None]  # traces done, and in all (0 if unknown)


@dataclass(frozen=True)
class Job:
    input: str
    output: str
    steps: tuple[Options, ...]
    reading: Reading = field(default_factory=Reading)
    side_files: Mapping[str, str] = field(default_factory=dict)  # of the last step
    removed: str | None = None
    reference: str | None = None
    reports: tuple[str, ...] = ()
    measured: bool = True  # whether anyone will see the figures


def run_job(job: Job, workers: Workers, progress: Progress | None = None) -> Report:
    started = time.perf_counter()
    with Outputs(filter(None, [job.input, job.reference])) as outputs:
        outputs.check(job.output)
        source = Source(job.input, job.reading)
        reference = Companion(job.reference, source, job.reading) if job.reference else None
        try:
            stages = _stages(job, source)
        except SeisprocError as error:
            raise _naming(source.name, error) from None
        names = product_names(stages[-1].method.products(), {OUTPUT: job.output, **job.side_files})
        writers = {label: open_writer(outputs, name, source) for label, name in names.items()}
        removed = open_writer(outputs, job.removed, source) if job.removed else None
        reports = [outputs.open(name) for name in job.reports]

        exact, gathers = Energies(), 0
        for piece in _pieces(stages, source, workers):
            traces = piece.traces
            for label, writer in writers.items():
                writer.write(traces.records, piece.sections[label], traces.samples)
            if removed:
                removed.write(traces.records, finite(traces.samples) - piece.sections[OUTPUT])
            if reference:
                clean = finite(reference.take(traces))
                exact += Energies.of(clean, traces.samples, piece.sections[OUTPUT], traces.live())
            gathers = int(traces.info["gather"][-1])
            if progress:
                progress(int(traces.info["number"][-1]), source.layout.traces)
        for writer in [*writers.values(), *filter(None, [removed])]:
            writer.finish(source.reader.trailer())
        if reference:
            reference.finish()
        source.reader.check_unchanged()

        steps = [
            step_report(s.method.options, s.findings, s.tally, exact if reference else None)
            for s in stages
        ]
        about = {
            "command": _command(job, source, stages[-1].method.options),
            "input": job.input,
            "outputs": [*names.values(), *filter(None, [job.removed])],
            "reference": job.reference,
            "samples": source.layout.samples,
            "dt_ms": round(source.layout.dt * 1e3, 9),
            "gathers": gathers,
            "gather_key": source.key.name,
            "seconds": round(time.perf_counter() - started, 2),
        }
        report = build_report(about, stages[0].tally.counts, steps, source.warnings())
        for output in reports:
            output.write(render(report, output.name))
        outputs.commit()
    return report


def _stages(job: Job, source: Source) -> list[Stage]:
    context = Context(source.layout.samples, source.layout.dt)
    methods = [options.build(context) for options in job.steps[:-1]]
    methods.append(job.steps[-1].build(replace(context, wanted=frozenset(job.side_files))))
    return build_stages(methods, source.sample(), source.dx, job.measured)


def _pieces(stages: list[Stage], source: Source, workers: Workers) -> Iterator[Piece]:
    stream: Iterable[Traces] = source.traces()
    file, total = source.file, source.layout.traces
    for stage in stages[:-1]:
        stream, file = map(Piece.output, stage.run(stream, workers, total, file)), None
    try:
        yield from stages[-1].run(stream, workers, total, file)
    except (DataError, UsageError) as error:
        raise _naming(source.name, error) from None


def _naming(name: str, error: SeisprocError) -> SeisprocError:
    """The error of a method or worker, which know no files, with the input's name."""
    return error if str(error).startswith(name) else type(error)(f"{name}: {error}")


def _command(job: Job, source: Source, options: Options) -> str:
    """A command line that repeats the run, with every choice spelt out."""
    files = {**job.side_files, "removed": job.removed, "reference": job.reference}
    words = ["seisproc", options.command, job.input, job.output, *options.arguments()]
    words += replace(job.reading, key=source.key).arguments()
    words += [word for option, name in files.items() if name for word in (flag(option), name)]
    return shlex.join(words)
