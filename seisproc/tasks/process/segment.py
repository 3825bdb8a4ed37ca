"""A job is cut into segments, since a step that reshapes the data ends one file and begins another.

A segment is either some filters, which keep every trace and sample, or one such step.
"""

from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass, field
from itertools import groupby
from pathlib import Path
from typing import Any

from seisproc.engine.designing import design_report
from seisproc.engine.extent import Uncovered
from seisproc.engine.saved_design import DesignFile
from seisproc.engine.source import Source
from seisproc.engine.step import Step
from seisproc.engine.stream import Progress
from seisproc.engine.workers import Workers
from seisproc.estimators.moveout.model import VelocityField
from seisproc.files.outputs import Output, Outputs
from seisproc.parameters.options import Options
from seisproc.parameters.reading import Reading
from seisproc.qc.counts import Counts
from seisproc.qc.gathers import GatherTable
from seisproc.qc.ranking import ScreenedStep
from seisproc.report.content import Report
from seisproc.report.files import ReportFiles
from seisproc.tasks.process.job import Job


@dataclass(frozen=True)
class Resuming:
    """Where a large file's unfinished work is kept, and what it must have been made from."""

    folder: Path
    signature: Any


@dataclass(frozen=True)
class Segment:
    job: Job
    indices: range  # of its steps in the job's
    source: Source
    reading: Reading  # with which that was opened
    target: str  # the name of its result
    results: Outputs  # in which that is opened: the job's, or those of a file between segments
    outputs: Outputs  # the job's, for side files
    report_files: ReportFiles
    stack: ExitStack  # which stays open until the outputs are committed
    workers: Workers
    progress: Progress | None
    resuming: Resuming | None

    @property
    def steps(self) -> tuple[Step, ...]:
        return self.job.steps[self.indices.start : self.indices.stop]

    @property
    def is_last(self) -> bool:
        return self.indices.stop == len(self.job.steps)

    def save_design(self, index: int, made: Callable[[], DesignFile]) -> "DesignOutput | None":
        """Write the design of its step with this index, if that is wanted."""
        name = self.job.design_output(self.indices[index] + 1)
        if name is None:
            return None
        given = self.steps[index].design
        content = given.content if given else made()
        output = self.outputs.open(name)
        output.write(content.as_bytes())
        return DesignOutput(content, output)


@dataclass(frozen=True)
class DesignOutput:
    content: DesignFile
    output: Output


def add_design(
    report: Report, step: Step, uncovered: Uncovered, saved: DesignOutput | None
) -> None:
    """Say in a step's report which design it used, and which it saved."""
    written = (saved.content, saved.output.name) if saved else ()
    report["design"], warnings = design_report(step.options, step.design, uncovered, *written)
    report["warnings"] = [*report["warnings"], *warnings]


@dataclass
class SegmentResult:
    steps: list[Report]
    about: Report  # the report's keys that describe the run
    counts: Counts
    warnings: list[str]
    files: list[Output]  # of traces, with its result first; and then of designs
    options: Options  # of its last step, with what that settled for itself
    reading: Reading  # likewise
    picture: Callable[[str, str, str], bytes]  # from a title, a verdict and a file's name
    # From the report, and the pictures of other segments' steps:
    page: Callable[[Report, dict[int, bytes]], bytes] | None = None
    amended: Callable[[Report], Report] = lambda report: report
    tables: list[tuple[str, GatherTable]] = field(default_factory=list)
    screened: list[ScreenedStep] = field(default_factory=list)
    velocities: VelocityField | None = None


def segments_of(steps: tuple[Step, ...]) -> Iterator[range]:
    """The indices of each segment's steps."""
    for reshapes, run in groupby(range(len(steps)), lambda index: steps[index].options.reshapes):
        indices = list(run)
        if reshapes:
            yield from (range(index, index + 1) for index in indices)
        else:
            yield range(indices[0], indices[-1] + 1)
