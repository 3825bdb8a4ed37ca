"""Cuts a cube's grid into overlapping rectangles. The cuts do not depend on the file's sort."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import pairwise, product

import numpy as np

from seisproc.arrays import Array
from seisproc.engine.spool import Spool
from seisproc.engine.tiles import Tile, cross_fade
from seisproc.engine.traces import Traces
from seisproc.geometry.findings import GeometryFindings
from seisproc.geometry.grid import Grid
from seisproc.methods.base import Method

_PIECE_SAMPLES = 1 << 19
_FEWEST_LINES = 24
_MOST_LINES = 128
_LONGEST = 640  # on a tile's side; the last in a thin cube


@dataclass(frozen=True)
class CubeTile(Tile):
    """Its traces lie inline after inline, with holes left out."""

    areal = True

    weights: Array = field(default_factory=lambda: np.ones(0))  # in the blend with other tiles
    counted: Array = field(default_factory=lambda: np.ones(0, bool))
    counted_before: int = 0  # traces, by the earlier tiles

    def own(self) -> Array:
        return self.counted

    def turns(self) -> Array:
        return self.counted_before + 1 + np.arange(np.count_nonzero(self.counted))


@dataclass(frozen=True)
class LineRange:
    """Some lines of one direction, with their weights and those that no other span counts."""

    lines: slice
    weights: Array
    own: Array


@dataclass(frozen=True)
class Rectangle:
    inlines: LineRange
    crosslines: LineRange
    first: int  # the least and greatest of its rows in the file
    last: int

    def contents(self, grid: Grid) -> tuple[Array, Array, Array]:
        """(row in the file, weight, whether it is counted) of each trace."""
        a = self.inlines
        b = self.crosslines
        numbers = grid.numbers[a.lines, b.lines]
        filled = numbers > 0
        weights = np.outer(a.weights, b.weights)
        own = np.outer(a.own, b.own)
        return numbers[filled].astype(np.int64) - 1, weights[filled], own[filled]


class CubeTiling:
    """The `Tiling` of a cube. A tile needs many lines, so the lines under way wait in a spool."""

    def __init__(self, grid: Grid, method: Method) -> None:
        self._grid = grid
        self._piece_traces = max(_PIECE_SAMPLES // method.context.samples, 1)
        self._plan = _rectangles(grid, method)
        firsts = [*(rectangle.first for rectangle in self._plan[1:]), len(grid.bins)]
        self._final = iter(np.minimum.accumulate(firsts[::-1])[::-1].tolist())  # after each tile
        self._inputs = Spool()
        self._weights = np.zeros(len(grid.bins), np.float32)  # that each trace has had so far
        self._counted = 0
        self._completed = 0
        self.found = GeometryFindings()

    def tiles(self, stream: Iterable[Traces]) -> Iterator[Tile]:
        """The last tile waits for the stream's end, so that it completes every trace."""
        received = 0
        ready = 0
        for traces in stream:
            info = traces.info.copy()
            info["sequence"] = received + np.arange(len(traces))
            info["spread"] = info["gather"]
            self._inputs.put(info["sequence"], **(traces.columns() | {"info": info}))
            received += len(traces)
            self.found.gathers = self.found.spreads = int(info["gather"][-1])
            while ready < len(self._plan) - 1 and self._plan[ready].last < received:
                yield self._tile(ready)
                ready += 1
        yield from map(self._tile, range(ready, len(self._plan)))

    def shares(self, tile: Tile) -> Array:
        assert isinstance(tile, CubeTile)
        rows = tile.traces.info["sequence"]
        self._weights[rows] += tile.weights
        return tile.weights / np.maximum(self._weights[rows], 1e-30)

    def completed(self, tile: Tile) -> Iterator[Traces]:
        final = next(self._final)
        while self._completed < final:
            stop = min(self._completed + self._piece_traces, final)
            held = self._inputs.get(np.arange(self._completed, stop))
            columns = {name: np.ascontiguousarray(held[name]) for name in held.dtype.names or ()}
            yield from Traces(**columns).by_gather()
            self._completed = stop
        self._inputs.free_before(self._completed)

    def close(self) -> None:
        self._inputs.close()

    def _tile(self, index: int) -> CubeTile:
        rows, weights, own = self._plan[index].contents(self._grid)
        held = self._inputs.get(rows)
        traces = Traces.bare(np.ascontiguousarray(held["samples"]), held["info"].copy())
        tile = CubeTile(traces, weights=weights, counted=own, counted_before=self._counted)
        self._counted += int(np.count_nonzero(own))
        return tile


def _rectangles(grid: Grid, method: Method) -> list[Rectangle]:
    """Those that hold traces, in the order in which the file completes them."""
    area = method.cube_samples // method.context.samples
    side = int(np.clip(area**0.5, _FEWEST_LINES, _MOST_LINES))
    overlap = min(method.cube_overlap, side // 3)
    shape = grid.lines.shape
    longest = min(side**2 // min(*shape, side), _LONGEST)
    found = []
    for a, b in product(*(_spans(count, longest, overlap) for count in shape)):
        numbers = grid.numbers[a.lines, b.lines]
        if numbers.any():
            found.append(
                Rectangle(a, b, int(numbers[numbers > 0].min()) - 1, int(numbers.max()) - 1)
            )
    return sorted(found, key=lambda rectangle: rectangle.last)


def _spans(count: int, longest: int, overlap: int) -> list[LineRange]:
    parts = max(-(-(count - overlap) // (longest - overlap)), 1)
    edges = np.linspace(0, count - overlap, parts + 1).round().astype(int).tolist()
    spans = []
    rising = cross_fade(overlap)
    for start, following in pairwise(edges):
        stop = following + overlap
        weights = np.ones(stop - start, np.float32)
        own = np.ones(stop - start, bool)
        if start:
            weights[:overlap] *= rising
            own[: overlap // 2] = False
        if stop < count:
            weights[-overlap:] *= 1 - rising
            own[overlap // 2 - overlap :] = False
        spans.append(LineRange(slice(start, stop), weights, own))
    return spans
