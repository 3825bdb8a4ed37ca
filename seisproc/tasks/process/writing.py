"""A job's files of traces, and the sink that writes them: at their places, or else in order."""

from collections.abc import Sequence
from importlib.metadata import version
from itertools import chain
from typing import Any

from seisproc.engine.checkpoint.workspace import Resumable, Workspace
from seisproc.engine.feed import Feed
from seisproc.engine.ordered import through
from seisproc.engine.scheduler import Schedule
from seisproc.engine.stage import Stage
from seisproc.engine.stream import Listener, ProgressReport, deliver, naming
from seisproc.engine.tracefile import Content, TraceFile
from seisproc.engine.workers import NUMERICAL_LIBRARIES
from seisproc.files.names import product_names
from seisproc.files.outputs import Outputs
from seisproc.methods.base import OUTPUT
from seisproc.parameters.options import REMOVED
from seisproc.report.wanted import is_page
from seisproc.tasks.process.segment import Resuming, Segment

LARGE_SAMPLES = 1 << 22  # a smaller file is done in seconds, so it is not worth a checkpoint


class Writing:
    def __init__(self, segment: Segment, stages: list[Stage]) -> None:
        """Open the files."""
        job = segment.job
        self._segment = segment
        self._stages = stages
        self._source = source = segment.source
        self._schedule = None
        self._workspace = Workspace(segment.target)
        if feed := Feed.of(source):
            paged = any(map(is_page, job.wanted.reports))
            self._schedule = Schedule(stages, source, feed, paged, bool(job.wanted.plot))
            if segment.resuming and feed.total * source.layout.samples > LARGE_SAMPLES:
                self._workspace = self._resumable(self._schedule, segment.resuming)
            segment.stack.enter_context(self._workspace)
        destinations = {OUTPUT: segment.target}
        if segment.is_last:
            destinations |= {**job.side_files, **({REMOVED: job.removed} if job.removed else {})}
        self._result = self._opened(len(stages) - 1, destinations, segment.results)
        self._of_steps = [
            self._opened(index, job.step_files(number + 1), segment.outputs, of_step=True)
            for index, number in enumerate(segment.indices)
        ]
        self.files = list(chain(self._result, *self._of_steps))

    def _resumable(self, schedule: Schedule, resuming: Resuming) -> Resumable:
        source = self._source
        assert source.file
        signature = (
            resuming.signature,
            [version(name) for name in NUMERICAL_LIBRARIES],
            schedule.signature(),
            source.geometry_checksum(),
            [stage.design_checksum() for stage in self._stages],
        )
        progress = self._segment.progress

        def beat() -> None:
            if progress:
                progress(0, source.layout.traces)

        return Resumable(self._segment.target, resuming.folder, signature, source.file, beat)

    def run(self, listeners: Sequence[Listener], of_steps: Sequence[Sequence[Listener]]) -> None:
        """Those `of_steps` hear the traces if they come in order, and else wait for `show`."""
        source = self._source
        workers = self._segment.workers
        progress = self._segment.progress
        schedule = self._schedule
        if schedule and schedule.is_possible(self.files, workers, self._workspace):
            files = [*self._of_steps[:-1], [*self._result, *self._of_steps[-1]]]
            with naming(source):
                schedule.run(files, workers, self._workspace, progress)
            for listener in listeners:
                self.show([listener])
            return
        self._schedule = None
        hearing = [
            [*files, *others] for files, others in zip(self._of_steps, of_steps, strict=True)
        ]
        bar = [ProgressReport(progress, source.layout.traces)] if progress else []
        deliver(through(self._stages, source, workers, hearing), [*self._result, *listeners, *bar])

    @property
    def in_order(self) -> bool:
        return self._schedule is None

    def show(self, listeners: Sequence[Listener]) -> None:
        """Read back the traces that are wanted, for one listener of each of the last steps."""
        assert self._schedule
        with naming(self._source):
            self._schedule.show(listeners, self._workspace)

    def figures(self) -> dict[str, Any]:
        resumed = self._schedule and round(100 * self._schedule.resumed, 1)
        return {"written_by_workers": not self.in_order, "resumed_at_pct": resumed or None}

    def warnings(self) -> list[str]:
        own = [text for file in self.files for text in file.writer.warnings]
        return list(dict.fromkeys(own + (self._schedule.warnings if self._schedule else [])))

    def _opened(
        self, index: int, destinations: dict[str, str], outputs: Outputs, of_step: bool = False
    ) -> list[TraceFile]:
        """The files that these `destinations` take of the stage with this index."""
        segment = self._segment
        job = segment.job
        products = [
            x for x in self._stages[index].method.products() if x.destination in destinations
        ]
        names = product_names(products, destinations)
        if REMOVED in destinations:
            names[REMOVED] = destinations[REMOVED]
        files = []
        for label, name in names.items():
            history = []
            if of_step or segment.is_last:
                history = job.history(
                    segment.indices[index] + 1, None if label == OUTPUT else label
                )
            where = name, outputs, self._source, job.out_endian
            lasting = self._workspace.claim_file(name)
            files.append(TraceFile(Content(label, of_step), *where, history, lasting))
        return files
