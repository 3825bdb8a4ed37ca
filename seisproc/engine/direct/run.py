"""Divides a large file's steps into passes, and runs them on workers that write for themselves."""

import os
import secrets
import shutil
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain, pairwise
from pathlib import Path
from typing import Any, Self

from seisproc.engine.direct.feed import Feed
from seisproc.engine.direct.parts import ByParts, goes_by_parts
from seisproc.engine.direct.passes import Pass
from seisproc.engine.direct.patches import ByPatches
from seisproc.engine.direct.places import Place, bare_bytes, opened
from seisproc.engine.direct.review import Review
from seisproc.engine.direct.workspace import Workspace
from seisproc.engine.source import Source
from seisproc.engine.stage import Stage
from seisproc.engine.stream import Listener, Progress
from seisproc.engine.tracefile import TraceFile
from seisproc.engine.workers import Workers

LARGE_SAMPLES = 1 << 22  # a smaller file is done in seconds, and is streamed


class DirectRun:
    def __init__(self, passes: list[Pass], keep: bool) -> None:
        self._passes = passes
        self._keep = keep
        self.resumed = 0.0  # the share of the work that an earlier run had done

    @classmethod
    def planned(cls, stages: list[Stage], source: Source, keep: bool, apart: bool) -> Self | None:
        """None if the input must be streamed.

        With `keep`, every step can be reviewed afterwards, and not only the last. With `apart`,
        each step has a pass of its own, so that all its traces can be without filtering again.
        """
        file = source.shared_file
        passes = list[Pass]()
        if not file or file.layout.traces * file.layout.samples <= LARGE_SAMPLES:
            return None
        whole = Feed.of(source, file)
        for stage in stages:
            assert stage.key
            feed = replace(whole, grouping=source.regrouping(stage.key.key))
            kind = ByParts if goes_by_parts(stage, feed) else ByPatches
            last = passes[-1] if passes and not apart else None
            if (
                kind is ByParts
                and isinstance(last, ByParts)
                and last.feed.grouping == feed.grouping
            ):
                last.stages.append(stage)
            else:
                passes.append(kind([stage], feed))
        return cls(passes, keep)

    def signature(self) -> Any:
        """What must be the same, beside the input and the steps, for a checkpoint to hold."""
        qc = [[x.check.name, bool(x.profile)] for each in self._passes for x in each.stages]
        return [[type(each).__name__, len(each.stages)] for each in self._passes], qc, self._keep

    def is_possible(self, files: list[TraceFile], workers: Workers, workspace: Workspace) -> bool:
        """Whether the workers can write these files, and the disk has room between the passes."""
        paths = [file.output.hidden for file in files if file.output.hidden]
        if len(paths) < len(files):
            return False
        if len(self._passes) > 1 and workspace.recalled is None:
            layout = self._passes[0].feed.file.layout
            between = len(self._passes) - 1
            size = bare_bytes(layout) * (between if self._keep else min(between, 2))
            size += sum(file.layout.record_bytes for file in files)
            if size * layout.traces > shutil.disk_usage(workspace.folder()).free:
                return False
        needs_folder = len(self._passes) > 1 or self._passes[0].needs_scratch
        return workers.can_write(paths + ([workspace.folder()] if needs_folder else []))

    def run(
        self,
        of_stages: Sequence[Sequence[TraceFile]],
        workers: Workers,
        workspace: Workspace,
        progress: Progress | None,
    ) -> None:
        """Write each stage's files."""
        self._place(iter(of_stages), workers.remote, workspace)
        for each, memory in zip(self._passes, workspace.recalled or (), strict=False):
            each.recall(memory)
        self.resumed = self._share()

        def tell() -> None:
            if progress:
                total = self._passes[0].feed.total
                progress(int(self._share() * total), total)

        for each in self._passes:
            each.beat = tell
            each.checksums = workspace.checksums
            if each.reached.finished:
                continue
            if (between := each.places[-1][0]).target is None:
                with opened(between.path, between.name, os.O_CREAT) as samples:
                    samples.truncate(each.feed.total * between.trace_bytes)
            scratch = workspace.folder(secrets.token_hex(4)) if each.needs_scratch else None
            for _ in each.run(workers, scratch):
                workspace.checkpoint(self._memory, self._in_use(), self._share())
                tell()
            assert each.reached.rows == each.feed.total
            each.reached.finished = True
            workspace.checkpoint(self._memory, self._in_use(), self._share(), now=True)
            if each.feed.earlier and each.feed.earlier.path not in self._in_use():
                each.feed.earlier.path.unlink()
        for file in chain(*of_stages):
            file.finish()

    def review(
        self, of_stages: Sequence[Sequence[Listener]], last: Sequence[Listener] = ()
    ) -> None:
        """As `through` and `deliver` would have given them their pieces, but only those needed."""
        remaining = iter(of_stages)
        review = None
        for each in self._passes:
            hearing = [next(remaining, ()) for _ in each.stages]
            review = Review(each, hearing, last if each is self._passes[-1] else (), review)
        assert review
        review.finish()

    @property
    def warnings(self) -> list[str]:
        return [text for each in self._passes for text in each.reached.warnings]

    def _place(
        self, files: Iterator[Sequence[TraceFile]], remote: bool, workspace: Workspace
    ) -> None:
        layout = self._passes[0].feed.file.layout.of_a_record
        earlier = None
        for number, each in enumerate(self._passes, 1):
            each.feed = replace(each.feed, earlier=earlier)
            each.places = [[Place.of(x, layout, remote) for x in next(files)] for _ in each.stages]
            if number < len(self._passes):
                earlier = Place(
                    workspace.folder() / f"pass{number}", workspace.name, layout, remote
                )
                each.places[-1].insert(0, earlier)

    def _share(self) -> float:
        steps = [each.reached.rows / each.feed.total for each in self._passes for _ in each.stages]
        return sum(steps) / len(steps)

    def _memory(self) -> list[Any]:
        return [each.memory() for each in self._passes if each.reached.rows]

    def _in_use(self) -> list[Path]:
        """The outputs, and the results of passes that are begun and still needed."""
        places = [x for each in self._passes for x in chain(*each.places) if x.target]
        for each, following in pairwise(self._passes):
            read = following.reached.finished and following is not self._passes[-1]
            if each.reached.rows and (self._keep or not read):
                places.append(each.places[-1][0])
        return [place.path for place in places]
