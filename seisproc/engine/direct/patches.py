"""The pass over a cube or a long section, whose tiles overlap.

A worker leaves its tile's result in a scratch file. Once some traces have all their tiles, a worker
blends those patches, as the stream would, and writes the traces at their places.
"""

import os
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass, field, replace
from itertools import chain
from pathlib import Path

import numpy as np

from seisproc.arrays import Array
from seisproc.engine.assembly import Tiling, blended
from seisproc.engine.audit import Audit
from seisproc.engine.cubes.mosaic import fill_unplaced
from seisproc.engine.direct.checksums import Checksums, Extent
from seisproc.engine.direct.feed import Feed
from seisproc.engine.direct.passes import Pass, Span
from seisproc.engine.direct.places import Place, opened, read_rows, written_by
from seisproc.engine.stream import deliver
from seisproc.engine.tiles import Tile
from seisproc.engine.traces import Piece, Traces
from seisproc.engine.work import Check, Done, Task, run_task
from seisproc.engine.workers import Workers
from seisproc.methods.base import Product
from seisproc.qc.counts import Counts

_BLENDED_SAMPLES = 1 << 21  # at a time, in all sections together


@dataclass(frozen=True)
class _Patch:
    """A tile's (traces, sections, samples) in the input's order, from row `start` of `path`."""

    path: Path
    start: int
    rows: Array  # of the input
    shares: Array  # as in `Tiling`

    def within(self, rows: range) -> "_Patch":
        first, stop = np.searchsorted(self.rows, [rows.start, rows.stop]).tolist()
        return _Patch(self.path, self.start + first, self.rows[first:stop], self.shares[first:stop])


def _filter(call: tuple[Task, Path, str]) -> list[Done]:
    task, path, name = call
    with opened(path, name, os.O_CREAT) as file:
        results = run_task(task)
        for tile, done in zip(task.tiles, results, strict=True):
            sections = np.stack(
                [done.sections.pop(x.label) for x in task.method.products()], axis=1
            )
            file.write(sections[np.argsort(tile.traces.info["number"])].data)
    return results


@dataclass(frozen=True)
class _Blend:
    feed: Feed
    rows: range
    patches: list[_Patch]  # in the tiles' order
    products: list[Product]
    places: list[Place]
    areal: bool
    summed: bool  # whether checksums are wanted


def _write(blend: _Blend) -> tuple[Counts, list[str], Checksums | None]:
    """(the counts of the traces that are in no tile, warnings, the checksums of the writing)."""
    checksums = Checksums() if blend.summed else None
    start = blend.rows.start
    stop = blend.rows.stop
    with ExitStack() as files:
        writers = [
            files.enter_context(place.writing(start, stop, checksums)) for place in blend.places
        ]
        traces = Traces.join(list(blend.feed.traces(start, stop)))
        shape = (len(blend.products), traces.samples.shape[1])
        kind = traces.samples.dtype
        whole = np.empty((shape[0], len(traces), shape[1]), kind)
        begun = np.zeros(len(traces), bool)
        for patch in blend.patches:
            offset = patch.start * whole[:, 0].nbytes
            rows = patch.rows - start
            later = read_rows(patch.path, offset, (len(rows), *shape), kind).swapaxes(0, 1)
            again = np.flatnonzero(begun[rows])
            later[:, again] = blended(whole[:, rows[again]], later[:, again], patch.shares[again])
            whole[:, rows] = later
            begun[rows] = True
        assert (begun == (traces.info["in_cube"] | (not blend.areal))).all()
        sections = {product.label: x for product, x in zip(blend.products, whole, strict=True)}
        counts = fill_unplaced(traces, sections, blend.products) if blend.areal else Counts()
        deliver(blend.feed.with_original([Piece(traces, sections, traces.samples)]), writers)
    return counts, [text for writer in writers for text in writer.warnings], checksums


def _hollow(traces: Traces, header_bytes: int) -> Traces:
    """With only what this process needs: the headers, and whether each trace holds anything."""
    filled = np.asarray(traces.samples.any(axis=1, keepdims=True))
    return Traces(filled, traces.info, traces.records[:, :header_bytes].copy())


@dataclass
class _Waiting:
    """The patches and scratch files that traces still to be written will need."""

    patches: list[_Patch] = field(default_factory=list)
    files: dict[Path, int] = field(default_factory=dict)  # each with its last row

    def take(self, rows: range) -> list[_Patch]:
        found = (patch.within(rows) for patch in self.patches if patch.rows[0] < rows.stop)
        taken = [patch for patch in found if patch.rows.size]
        self.patches = [patch for patch in self.patches if patch.rows[-1] >= rows.stop]
        return taken

    def free_before(self, row: int) -> None:
        for path in [path for path, last in self.files.items() if last < row]:
            del self.files[path]
            with suppress(OSError):
                path.unlink()


class ByPatches(Pass):
    needs_scratch = True

    def run(self, workers: Workers, scratch: Path | None) -> Iterator[None]:
        assert scratch
        (stage,) = self.stages
        feed = self.feed
        reached = self.reached
        waiting = _Waiting()
        audit = stage.audit(feed.total)
        products = stage.method.products()
        if reached.audits:
            audit.recall(reached.audits[0])
        reached.audits = [audit.memory()]

        def blend(rows: range) -> _Blend:
            part = feed.narrowed(rows.start, rows.stop)
            areal = bool(stage.grid)
            patches = waiting.take(rows)
            return _Blend(
                part, rows, patches, products, self.places[0], areal, bool(self.checksums)
            )

        with closing(stage.tiling()) as tiling:
            traces = max(_BLENDED_SAMPLES // (len(products) * feed.file.layout.samples), 1)
            ready = self._ready(tiling, audit, waiting, workers, scratch)
            runs = _in_runs(ready, reached.rows, traces)
            for rows, (counts, warnings, checksums) in written_by(workers, _write, runs, blend):
                if self.checksums and checksums:
                    self.checksums.merge(checksums)
                stage.tally.counts += counts
                reached.rows = rows.stop
                reached.warnings |= dict.fromkeys(warnings)
                waiting.free_before(rows.stop)
                yield
        reached.spans = [Span(range(feed.total), range(1, stage.geometry.gathers + 1))]
        stage.try_standing_out(
            audit, workers, lambda x, _: stage.task([x], [Check.TRIAL]).for_travel(feed)
        )

    def _tiles(self, tiling: Tiling) -> Iterator[Tile]:
        # This process reads ahead of every tile, so its checksum covers all that they depend on.
        read = None
        if self.checksums:
            read = Extent.empty(0)
            self.checksums.read.append(read)
        stream = self.traces(Span(range(self.feed.total), range(1, 2)), read)
        if self.stages[0].grid:  # its tiles follow from the headers alone
            return tiling.tiles(_hollow(traces, 0) for traces in stream)
        header_bytes = self.feed.file.layout.header_bytes
        return (replace(x, traces=_hollow(x.traces, header_bytes)) for x in tiling.tiles(stream))

    def _ready(
        self, tiling: Tiling, audit: Audit, waiting: _Waiting, workers: Workers, scratch: Path
    ) -> Iterator[int]:
        """Has the tiles filtered. Yields how many rows, from the first, have all their patches."""
        (stage,) = self.stages
        reached = self.reached
        tiles = self._tiles(tiling)
        count = 0

        def completed(tile: Tile) -> Iterator[int]:
            for traces in tiling.completed(tile):
                audit.passed(int(traces.info["gather"][0]))
                yield int(traces.info["number"][-1])

        # A resumed run plans from the start, and filters from the first tile that is still needed.
        for tile in tiles:
            if count == reached.tiles or tile.traces.info["number"].max() > reached.rows:
                tiles = chain([tile], tiles)
                break
            audit.check_for(tile)
            tiling.shares(tile)
            count += 1
            yield from completed(tile)

        def task(item: tuple[Path, list[Tile]]) -> tuple[Task, Path, str]:
            made = stage.task(item[1], map(audit.check_for, item[1]))
            return made.for_travel(self.feed), item[0], self.places[0][0].name

        batches = ((scratch / str(n), batch) for n, batch in enumerate(stage.batches(tiles)))
        for (path, batch), results in written_by(workers, _filter, batches, task):
            start = 0
            waiting.files[path] = max(int(tile.traces.info["number"].max()) for tile in batch) - 1
            for tile, done in zip(batch, results, strict=True):
                if (count := count + 1) > reached.tiles:
                    stage.record(audit, tile, done)
                    reached.tiles = count
                order = np.argsort(rows := tile.traces.info["number"] - 1)
                waiting.patches.append(_Patch(path, start, rows[order], tiling.shares(tile)[order]))
                start += len(rows)
                yield from completed(tile)


def _in_runs(ready: Iterable[int], start: int, traces: int) -> Iterator[range]:
    stop = start
    for stop in ready:
        while stop - start >= traces:
            yield range(start, start := start + traces)
    if stop > start:
        yield range(start, stop)
