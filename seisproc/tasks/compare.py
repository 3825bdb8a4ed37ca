"""`compare`: the report and picture of a result that already exists."""

import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from seisproc.engine.cmps import InputCmps
from seisproc.engine.companion import Companion
from seisproc.engine.limits import check_trace_length
from seisproc.engine.line import analyse_line
from seisproc.engine.ordered import run_stage
from seisproc.engine.source import Source
from seisproc.engine.stage import Stage
from seisproc.engine.step import Step
from seisproc.engine.stream import Progress, deliver
from seisproc.engine.traces import Traces
from seisproc.engine.workers import Workers
from seisproc.files.earlier import EarlierResults
from seisproc.files.outputs import Outputs
from seisproc.geometry.gather import Gather
from seisproc.methods.base import AS_RECORDED, OUTPUT, Context, Method, Product, Result, Target
from seisproc.parameters.options import Options
from seisproc.parameters.reading import Reading
from seisproc.quoting import command_line
from seisproc.report.content import Report, build_report
from seisproc.report.files import ReportFiles
from seisproc.report.reporting import Reporting
from seisproc.report.wanted import Wanted
from seisproc.tasks.process.job import as_argument


@dataclass(frozen=True)
class _NoOptions(Options):
    command = "compare"


class _OtherTool(Method):
    """A denoiser whose output is read and not computed, so that it is judged as ours are."""

    target = Target.UNKNOWN
    conditioning = AS_RECORDED
    listened_to = True  # by a picture, a page or a reference; else the traces need not be put back

    @property
    def lateral(self) -> bool:
        return True

    @property
    def subtracts(self) -> bool:
        return False

    def products(self) -> list[Product]:
        return [Product(muted=False)] if self.listened_to else []

    def apply(self, gather: Gather) -> Result:
        assert gather.companion is not None
        return Result({OUTPUT: gather.companion})


class _Paired:
    """The input's traces, each with the other file's samples beside it."""

    def __init__(self, source: Source, other: Companion) -> None:
        self._source = source
        self._other = other
        self.newly_missing = 0

    def __iter__(self) -> Iterator[Traces]:
        for traces in self._source.traces():
            samples = self._other.take(traces)
            if not (known := np.isfinite(samples)).all():
                self.newly_missing += int(np.count_nonzero(~known & np.isfinite(traces.samples)))
                samples = np.where(known, samples, 0)
            yield replace(traces, companion=samples)
        self._other.finish()


def compare(
    before: str, after: str, reading: Reading, wanted: Wanted, progress: Progress | None
) -> Report:
    started = time.perf_counter()
    rule = EarlierResults("compare", before)
    with Outputs(filter(None, [before, after, wanted.reference]), rule) as outputs:
        source = Source(before, reading)
        check_trace_length(source, ["compare"])
        layout = source.layout
        paired = _Paired(source, Companion(after, source, reading))
        reporting = Reporting(wanted, source, reading)
        method = _OtherTool(
            _NoOptions(), Context(layout.samples, layout.dt, stacked=source.stacked)
        )
        method.listened_to = bool(wanted.plot or wanted.reference or reporting.paged)
        step = Step(method.options)
        stage = Stage(
            method,
            source.rules(reading),
            key=source.key_reader(reading),
            check=reporting.check(step),
            screened=True,
            total=layout.traces,
            profile=reporting.profile(),
        )

        line = analyse_line(InputCmps(source), None)
        reporting.witness(line, [stage], [step])
        method.listened_to = method.listened_to or stage.witnessed is not None
        files = ReportFiles(wanted, outputs)
        files.open()
        listeners = reporting.listeners(progress) + reporting.step_listeners([stage])[0]
        listeners += reporting.plot_listeners([stage])
        deliver(run_stage(stage, paired, Workers(1)), listeners)

        words = ["seisproc", "compare", as_argument(before), as_argument(after)]
        words += reading.arguments(defaults=False)
        words += ["--reference", wanted.reference] if wanted.reference else []
        steps = reporting.step_reports([stage], [step])
        warnings = reporting.warnings([stage])
        if paired.newly_missing:
            warnings.append(f"{after} has {paired.newly_missing} new NaN or infinite samples.")
        about = {
            "command": command_line(words),
            "input": before,
            "outputs": [after],
            "reference": wanted.reference,
            **reporting.ranking.figures(),
            **reporting.about(stage),
            "seconds": round(time.perf_counter() - started, 2),
        }
        report = build_report(about, stage.tally.counts, steps, warnings)
        files.write(
            report,
            partial(reporting.page, [stage], 0, report, {}),
            partial(reporting.picture, stage, f"{before} and {after}", report["verdict"]),
            reporting.named_tables(),
        )
        outputs.commit()
    return report
