"""Makes a cube's tiles from a stream of its lines, and that stream again from their results.

A tile needs many lines, and a line many tiles, so the lines under way wait in spools.
"""

from collections.abc import Iterable, Iterator

import numpy as np

from seisproc.arrays import Array
from seisproc.engine.assembly import Sections
from seisproc.engine.cubes.plan import CubeTile, rectangles
from seisproc.engine.prepare import Prepared
from seisproc.engine.spool import Spool
from seisproc.engine.tiles import Tile
from seisproc.engine.traces import Piece, Traces
from seisproc.geometry.findings import GeometryFindings
from seisproc.geometry.grid import Grid
from seisproc.methods.base import Method
from seisproc.qc.counts import Counts

_PIECE_SAMPLES = 1 << 19


class Mosaic:
    def __init__(self, grid: Grid, method: Method) -> None:
        self._grid, self._method, self._plan = grid, method, rectangles(grid, method)
        firsts = [*(rectangle.first for rectangle in self._plan[1:]), len(grid.bins)]
        self._final = iter(np.minimum.accumulate(firsts[::-1])[::-1].tolist())  # after each tile
        self._inputs, self._results = Spool(), Spool()
        self._weights = np.zeros(len(grid.bins), np.float32)  # that each trace has had so far
        self._begun = np.zeros(len(grid.bins), bool)
        self._sent = 0
        self.found, self.unplaced = GeometryFindings(), Counts()

    def tiles(self, stream: Iterable[Traces]) -> Iterator[Tile]:
        """The last tile waits for the stream's end, so that it completes every trace."""
        received, ready = 0, 0
        for traces in stream:
            info = traces.info.copy()
            info["sequence"] = rows = received + np.arange(len(traces))
            info["spread"] = info["gather"]
            self._inputs.put(rows, samples=traces.samples, info=info, records=traces.records)
            received += len(traces)
            self.found.gathers = self.found.spreads = int(info["gather"][-1])
            while ready < len(self._plan) - 1 and self._plan[ready].last < received:
                yield self._tile(ready)
                ready += 1
        yield from map(self._tile, range(ready, len(self._plan)))

    def add(self, tile: Tile, sections: Sections) -> Iterator[Piece]:
        """Take the next tile's result, and give the traces that no later tile holds."""
        assert isinstance(tile, CubeTile)
        rows = tile.traces.info["sequence"]
        self._weights[rows] += tile.weights
        if (again := np.flatnonzero(self._begun[rows])).size:
            earlier = self._results.get(rows[again])
            share = (tile.weights[again] / np.maximum(self._weights[rows[again]], 1e-30))[:, None]
            sections = {label: np.require(x, requirements="W") for label, x in sections.items()}
            for label, section in sections.items():
                section[again] = earlier[label] + share * (section[again] - earlier[label])
        self._begun[rows] = True
        self._results.put(rows, **sections)
        final, step = next(self._final), max(_PIECE_SAMPLES // self._method.context.samples, 1)
        while self._sent < final:
            yield from self._pieces(np.arange(self._sent, min(self._sent + step, final)))
            self._sent = min(self._sent + step, final)
        for spool in self._inputs, self._results:
            spool.free_before(self._sent)

    def close(self) -> None:
        self._inputs.close()
        self._results.close()

    def _tile(self, index: int) -> CubeTile:
        rows, weights, own = self._plan[index].contents(self._grid)
        held = self._inputs.get(rows)
        traces = Traces.bare(np.ascontiguousarray(held["samples"]), held["info"].copy())
        return CubeTile(traces, weights=weights, counted=own)

    def _pieces(self, rows: Array) -> Iterator[Piece]:
        held = self._inputs.get(rows)
        traces = Traces(
            *(np.ascontiguousarray(held[name]) for name in ("samples", "info", "records"))
        )
        placed = traces.info["in_cube"]
        results, aside = self._results.get(rows[placed]), traces[~placed]
        untouched = Prepared(Tile(aside), np.zeros(aside.samples.shape, bool), np.zeros(0, int))
        if len(aside):
            self.unplaced += aside.counts(untouched.live)
        sections = {}
        for product in self._method.products():
            section = sections[product.label] = np.empty_like(traces.samples)
            section[placed] = results[product.label]
            section[~placed] = untouched.restore(None, product)
        start = 0
        for line in traces.by_gather():
            part = slice(start, start := start + len(line))
            yield Piece(line, {label: x[part] for label, x in sections.items()}, line.samples)
