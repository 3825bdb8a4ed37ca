"""Divides a file's steps into passes, and runs them with a positional sink."""

import shutil
from collections.abc import Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial
from itertools import chain, pairwise
from pathlib import Path
from typing import Any

from seisproc.engine.checkpoint.workspace import Workspace
from seisproc.engine.feed import Feed
from seisproc.engine.passes import Pass
from seisproc.engine.plan import has_short_gathers
from seisproc.engine.positional import Place, bare_bytes
from seisproc.engine.revisit import Results
from seisproc.engine.source import Source
from seisproc.engine.stage import Check, Stage
from seisproc.engine.stream import Listener, Progress
from seisproc.engine.tracefile import TraceFile
from seisproc.engine.units import finish_stage
from seisproc.engine.workers import Workers

# Up to this size, keeping the result of every step costs less than running some gathers again.
_CHEAPLY_KEPT_BYTES = 1 << 27


class Schedule:
    def __init__(
        self, stages: list[Stage], source: Source, whole: Feed, paged: bool, plotted: bool
    ) -> None:
        """A page shows every step's traces afterwards, and a plot those of the last."""
        self._stages = stages
        self._layout = whole.file.layout
        self._total = whole.total
        self._passes = _passes(stages, source, whole)
        self._paged = paged
        tested = any(stage.check is Check.TRIAL for stage in stages[1:])
        small = (len(stages) - 1) * bare_bytes(self._layout) * self._total <= _CHEAPLY_KEPT_BYTES
        sliced = source.grid is not None and (paged or plotted)  # a time slice needs every trace
        self._keeps_every_step = sliced or (small and (paged or plotted or tested))
        self.resumed = 0.0  # the share of the work that an earlier run had done

    def signature(self) -> Any:
        """What must be the same, beside the input and the steps, for a checkpoint to hold."""
        qc = [[stage.check.name, stage.screened, bool(stage.profile)] for stage in self._stages]
        passes = [[each.by_gathers, len(each.stages)] for each in self._passes]
        return passes, qc, self._paged, self._keeps_every_step

    def is_possible(self, files: list[TraceFile], workers: Workers, workspace: Workspace) -> bool:
        """Whether the workers can write these files, and the disk has room between the steps."""
        paths = [file.output.hidden for file in files if file.output.hidden]
        if len(paths) < len(files):
            return False
        kept = len(self._stages if self._keeps_every_step else self._passes) - 1
        if kept and workspace.recalled is None:
            at_once = kept if self._paged or self._keeps_every_step else min(kept, 2)
            size = at_once * bare_bytes(self._layout) + sum(x.layout.record_bytes for x in files)
            if size * self._total > shutil.disk_usage(workspace.folder()).free:
                return False
        if workers.remote and (kept or not self._passes[0].by_gathers):
            paths.append(workspace.folder())
        return workers.can_write(paths)

    def run(
        self,
        of_stages: Sequence[Sequence[TraceFile]],
        workers: Workers,
        workspace: Workspace,
        progress: Progress | None,
    ) -> None:
        """Write each stage's files."""
        self._place(of_stages, workers.remote, workspace)
        for each, memory in zip(self._passes, workspace.recalled or (), strict=False):
            each.recall(memory)
        self.resumed = self._share()

        def tell() -> None:
            if progress:
                progress(int(self._share() * self._total), self._total)

        for each in self._passes:
            if each.reached.finished:
                continue
            for place in chain(*each.places):
                place.create()
            for _ in each.run(workers, workspace, tell):
                workspace.checkpoint(self._memory, self._in_use(), self._share())
                tell()
            with closing(Results(self._passes, workspace)) as results:
                for stage in each.stages:
                    cut = partial(results.tile, self._stages.index(stage))
                    finish_stage(stage, workers, each.feed, cut)
            each.reached.finished = True
            workspace.checkpoint(self._memory, self._in_use(), self._share(), now=True)
            if each.feed.earlier and each.feed.earlier.path not in self._in_use():
                each.feed.earlier.path.unlink()
        for file in chain(*of_stages):
            file.finish()

    def show(self, listeners: Sequence[Listener], workspace: Workspace) -> None:
        """Give the rows that the last listener wants to one listener for each of the last steps."""
        runs = listeners[-1].wanted(self._passes[-1].starts(), self._total)
        with closing(Results(self._passes, workspace)) as results:
            results.show(len(self._stages) - 1, listeners, runs)

    @property
    def warnings(self) -> list[str]:
        return [text for each in self._passes for text in each.reached.warnings]

    def _place(
        self, of_stages: Sequence[Sequence[TraceFile]], remote: bool, workspace: Workspace
    ) -> None:
        """Leave room in the outputs, and name the files for the samples between the steps."""
        earlier = None
        for each in self._passes:
            each.feed = replace(each.feed, earlier=earlier)
            for stage in each.stages:
                step = self._stages.index(stage)
                places = [Place.of(file, self._layout, remote) for file in of_stages[step]]
                ends_pass = stage is each.stages[-1]
                if stage is not self._stages[-1] and (ends_pass or self._keeps_every_step):
                    path = workspace.folder() / f"step{step + 1}"
                    rows = range(self._total)
                    earlier = Place.between(path, workspace.name, self._layout, rows, remote)
                    places.insert(0, earlier)
                each.places.append(places)

    def _share(self) -> float:
        steps = [each.reached.rows / self._total for each in self._passes for _ in each.stages]
        return sum(steps) / len(steps)

    def _memory(self) -> list[Any]:
        return [each.memory() for each in self._passes if each.reached.rows]

    def _in_use(self) -> list[Path]:
        """The outputs, and the results of the steps that are begun and still needed."""
        spent = set()
        for _, following in pairwise(self._passes[:-1]):
            if following.reached.finished and not (self._paged or self._keeps_every_step):
                spent.add(following.feed.earlier)
        return [
            place.path
            for each in self._passes
            for place in chain(*each.places)
            if place.target or (each.reached.rows and place not in spent)
        ]


def _passes(stages: list[Stage], source: Source, whole: Feed) -> list[Pass]:
    """Neighbouring steps share a pass if whole gathers, and the same ones, serve them all."""
    passes: list[Pass] = []
    for stage in stages:
        assert stage.key
        feed = replace(whole, grouping=source.regrouping(stage.key.key))
        by_gathers = has_short_gathers(stage, feed)
        last = passes[-1] if passes else None
        if by_gathers and last and last.by_gathers and last.feed.grouping == feed.grouping:
            last.stages.append(stage)
        else:
            passes.append(Pass([stage], feed, by_gathers))
    return passes
