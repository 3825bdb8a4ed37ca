"""Makes a cube's tiles from a stream of its lines, and that stream again from their results.

A tile needs many lines, and a line many tiles, so the lines under way wait in spools.
"""

from collections.abc import Iterable, Iterator

import numpy as np

from seisproc.arrays import Array
from seisproc.engine.assembly import Sections, blended
from seisproc.engine.cubes.plan import CubeTile, rectangles
from seisproc.engine.prepare import Prepared
from seisproc.engine.spool import Spool
from seisproc.engine.tiles import Tile
from seisproc.engine.traces import Piece, Traces
from seisproc.geometry.findings import GeometryFindings
from seisproc.geometry.grid import Grid
from seisproc.methods.base import Method, Product
from seisproc.qc.counts import Counts
from seisproc.qc.tally import Tally

_PIECE_SAMPLES = 1 << 19


class Mosaic:
    """The tiling of a cube. It adds to the tally the counts of the traces that are in no tile."""

    def __init__(self, grid: Grid, method: Method, tally: Tally) -> None:
        self._grid = grid
        self._method = method
        self._plan = rectangles(grid, method)
        firsts = [*(rectangle.first for rectangle in self._plan[1:]), len(grid.bins)]
        self._final = iter(np.minimum.accumulate(firsts[::-1])[::-1].tolist())  # after each tile
        self._inputs = Spool()
        self._results = Spool()
        self._weights = np.zeros(len(grid.bins), np.float32)  # that each trace has had so far
        self._begun = np.zeros(len(grid.bins), bool)
        self._sent = 0
        self.found = GeometryFindings()
        self._tally = tally

    def tiles(self, stream: Iterable[Traces]) -> Iterator[Tile]:
        """The last tile waits for the stream's end, so that it completes every trace."""
        received = 0
        ready = 0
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
        rows = tile.traces.info["sequence"]
        shares = self.shares(tile)
        if (again := np.flatnonzero(self._begun[rows])).size:
            earlier = self._results.get(rows[again])
            sections = {label: np.require(x, requirements="W") for label, x in sections.items()}
            for label, section in sections.items():
                section[again] = blended(earlier[label], section[again], shares[again])
        self._begun[rows] = True
        self._results.put(rows, **sections)
        for line in self.completed(tile):
            yield self._piece(line)

    def shares(self, tile: Tile) -> Array:
        assert isinstance(tile, CubeTile)
        rows = tile.traces.info["sequence"]
        self._weights[rows] += tile.weights
        return tile.weights / np.maximum(self._weights[rows], 1e-30)

    def completed(self, tile: Tile) -> Iterator[Traces]:
        """The traces that no later tile holds."""
        final = next(self._final)
        step = max(_PIECE_SAMPLES // self._method.context.samples, 1)
        while self._sent < final:
            held = self._inputs.get(np.arange(self._sent, min(self._sent + step, final)))
            columns = (np.ascontiguousarray(held[x]) for x in ("samples", "info", "records"))
            yield from Traces(*columns).by_gather()
            self._sent += len(held)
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

    def _piece(self, line: Traces) -> Piece:
        placed = line.info["in_cube"]
        results = self._results.get(line.info["sequence"][placed])
        sections = {p.label: np.empty_like(line.samples) for p in self._method.products()}
        for label, section in sections.items():
            section[placed] = results[label]
        self._tally.counts += fill_unplaced(line, sections, self._method.products())
        return Piece(line, sections, line.samples)


def fill_unplaced(traces: Traces, sections: Sections, products: list[Product]) -> Counts:
    """Fill in the traces that have no bin, and so are in no tile. Returns their counts."""
    rows = ~traces.info["in_cube"]
    if not len(aside := traces[rows]):
        return Counts()
    untouched = Prepared(Tile(aside), np.zeros(aside.samples.shape, bool), np.zeros(0, int))
    for product in products:
        sections[product.label][rows] = untouched.restore(None, product)
    return aside.counts(untouched.live)
