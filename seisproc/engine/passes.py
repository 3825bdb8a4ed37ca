"""A pass takes a file through one step or several, and its workers write the traces' places."""

import secrets
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, suppress
from dataclasses import dataclass, field, replace
from itertools import chain
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from seisproc.arrays import Array
from seisproc.engine.blend import Patches
from seisproc.engine.checkpoint.checksums import Extent
from seisproc.engine.checkpoint.workspace import Workspace
from seisproc.engine.feed import Feed
from seisproc.engine.grouping import noting_starts
from seisproc.engine.plan import (
    Gathers,
    Overlaps,
    Tiles,
    blended_rows,
    gather_units,
    tile_units,
    unit_traces,
)
from seisproc.engine.positional import Place, PositionalSink
from seisproc.engine.scratch import OutOfReachError
from seisproc.engine.stage import Stage
from seisproc.engine.tiles import Tile, Tiling
from seisproc.engine.traces import Traces
from seisproc.engine.units import Summary, Work, run_unit, tile_work
from seisproc.engine.workers import Workers

Item = TypeVar("Item")


@dataclass
class Reached:
    """How far a pass has come."""

    rows: int = 0  # that are written, from the first
    units: int = 0  # of tiles that are recorded, which may be ahead of the rows
    finished: bool = False
    starts: list[Array] = field(default_factory=list)  # the rows at which gathers begin
    warnings: dict[str, None] = field(default_factory=dict)  # each once, in order


@dataclass
class Pass:
    stages: list[Stage]
    feed: Feed
    by_gathers: bool  # whether its units are whole gathers; if not, it has one stage
    places: list[list[Place]] = field(default_factory=list)  # that each stage writes
    reached: Reached = field(default_factory=Reached)

    def starts(self) -> Array:
        """The row at which each gather begins."""
        if len(self.reached.starts) > 1:
            self.reached.starts[:] = [np.concatenate(self.reached.starts)]
        return self.reached.starts[0]

    def memory(self) -> Any:
        """What a checkpoint must hold."""
        self.starts()
        for stage in self.stages:
            stage.tally.rows()  # which joins their many small arrays
        return self.reached, [stage.found for stage in self.stages]

    def recall(self, memory: Any) -> None:
        self.reached, found = memory
        for stage, each in zip(self.stages, found, strict=True):
            stage.found = each

    def run(
        self, workers: Workers, workspace: Workspace, beat: Callable[[], object]
    ) -> Iterator[None]:
        """Go on from what is reached. Yields whenever more is written, and `memory` is true of it.

        `beat` is called while this process only reads, to show that the run is alive.
        """
        sink = PositionalSink(self.places, workspace.checksums is not None)
        if self.by_gathers:
            written = self._gathers(workers, sink)
        else:
            written = _TilePass(self, workspace, sink, beat).run(workers)
        for rows, summary in written:
            for stage, found in zip(self.stages, summary.found, strict=True):
                stage.record(found)
            self.reached.rows = rows.stop
            self.reached.starts += summary.starts
            self.reached.warnings |= dict.fromkeys(summary.warnings)
            if workspace.checksums:
                workspace.checksums.merge(summary.checksums)
            yield
        assert self.reached.rows == self.feed.total

    def _gathers(self, workers: Workers, sink: PositionalSink) -> Iterator[tuple[range, Summary]]:
        blanks = [stage.blank() for stage in self.stages]

        def work(unit: Gathers) -> Work:
            return Work(unit, blanks, self.feed.narrowed(unit.rows.start, unit.rows.stop), sink)

        units = gather_units(self.feed, self.reached.rows, unit_traces(self.stages, self.feed))
        for unit, summary in written_by(workers, units, work):
            yield unit.rows, summary


class _TilePass:
    """This process cuts the tiles from the headers. Workers filter them, and then blend them."""

    def __init__(
        self, of: Pass, workspace: Workspace, sink: PositionalSink, beat: Callable[[], object]
    ) -> None:
        (self._stage,) = of.stages
        self._blank = self._stage.blank()
        self._feed = of.feed
        self._reached = of.reached
        self._workspace = workspace
        self._sink = sink
        self._beat = beat
        self._patches = Patches()
        self._scratch_files: dict[Path, int] = {}  # each with the last row that it holds

    def run(self, workers: Workers) -> Iterator[tuple[range, Summary]]:
        def work(rows: range) -> Work:
            unit = Overlaps(rows, self._patches.take(rows))
            return Work(unit, [self._blank], self._feed.narrowed(rows.start, rows.stop), self._sink)

        with closing(self._stage.tiling()) as tiling, closing(self._patches):
            workers, units = workers.for_items(tile_units(self._stage, self._tiles(tiling)))
            ready = self._ready(tiling, units, workers)
            runs = blended_rows(self._stage, ready, self._reached.rows)
            for rows, summary in written_by(workers, runs, work):
                self._remove_scratch_before(rows.stop)
                yield rows, summary
            self._stage.found.geometry = tiling.found

    def _tiles(self, tiling: Tiling) -> Iterator[Tile]:
        """All of the file's, even in a resumed run, since each cut depends on those before it."""
        read = None
        if self._workspace.checksums:  # it runs ahead of every tile, so it covers what they read
            read = Extent(0)
            self._workspace.checksums.read.append(read)
        self._reached.starts.clear()
        traces = self._feed.traces(0, self._feed.total, read)
        stream = map(self._beating, noting_starts(traces, self._reached.starts))
        if self._stage.grid:  # its tiles follow from the headers alone
            return tiling.tiles(traces.hollow(0) for traces in stream)
        header_bytes = self._feed.file.layout.header_bytes
        return (replace(x, traces=x.traces.hollow(header_bytes)) for x in tiling.tiles(stream))

    def _beating(self, traces: Traces) -> Traces:
        self._beat()
        return traces

    def _ready(self, tiling: Tiling, units: Iterator[Tiles], workers: Workers) -> Iterator[int]:
        """Have the tiles filtered. Yields how many rows, from the first, have all their patches."""
        reached = self._reached
        done = 0
        for unit in units:
            if done == reached.units or _last_row(unit) >= reached.rows:
                units = chain([unit], units)
                break
            done += 1
            for tile in unit.tiles:  # an earlier run has written all their traces
                tiling.shares(tile)
                yield from _row_counts(tiling.completed(tile))

        # A cube's patches are too many for memory.
        folder = None
        if workers.in_processes or self._stage.grid:
            folder = self._workspace.folder(secrets.token_hex(4))

        def work(item: tuple[int, Tiles]) -> Work:
            number, unit = item
            made = tile_work(unit, self._blank, self._feed, travels=True)
            if not folder:
                return made
            self._scratch_files[folder / str(number)] = _last_row(unit)
            return replace(made, sink=self._sink, scratch=folder / str(number))

        for (number, unit), summary in written_by(workers, enumerate(units, done), work):
            if number == reached.units:
                self._stage.record(summary.found[0], unit.tiles)
                reached.units += 1
            for tile, store in zip(unit.tiles, summary.patches, strict=True):
                self._patches.add(tile, tiling.shares(tile), store)
                yield from _row_counts(tiling.completed(tile))

    def _remove_scratch_before(self, row: int) -> None:
        for path in [path for path, last in self._scratch_files.items() if last < row]:
            del self._scratch_files[path]
            with suppress(OSError):
                path.unlink()


def _last_row(unit: Tiles) -> int:
    return max(int(tile.traces.info["number"].max()) for tile in unit.tiles) - 1


def _row_counts(completed: Iterable[Traces]) -> Iterator[int]:
    return (int(traces.info["number"][-1]) for traces in completed)


def written_by(
    workers: Workers, items: Iterable[Item], work: Callable[[Item], Work]
) -> Iterator[tuple[Item, Summary]]:
    """Each item with its summary. A unit is run here if its worker, a late one, cannot write."""
    pairs = ((item, work(item)) for item in items)
    for (item, made), summary in workers.map(_run_if_in_reach, pairs, lambda pair, _: pair[1]):
        yield item, summary or run_unit(made)


def _run_if_in_reach(work: Work) -> Summary | None:
    try:
        return run_unit(work)
    except OutOfReachError:
        return None
