"""Cuts a cube's grid into overlapping rectangles. The cuts do not depend on the file's sort."""

from dataclasses import dataclass, field
from itertools import pairwise, product

import numpy as np

from seisproc.arrays import Array
from seisproc.engine.assembly import cross_fade
from seisproc.engine.tiles import Tile
from seisproc.geometry.grid import Grid
from seisproc.methods.base import Method

_FEWEST_LINES = 24
_MOST_LINES = 128
_LONGEST = 640  # on a tile's side; the last in a thin cube


@dataclass(frozen=True)
class CubeTile(Tile):
    """Its traces lie inline after inline, with holes left out."""

    areal = True

    weights: Array = field(default_factory=lambda: np.ones(0))  # in the blend with other tiles
    counted: Array = field(default_factory=lambda: np.ones(0, bool))

    def own(self) -> Array:
        return self.counted


@dataclass(frozen=True)
class Span:
    """Some lines of one direction, with their weights and those that no other span counts."""

    lines: slice
    weights: Array
    own: Array


@dataclass(frozen=True)
class Rectangle:
    inlines: Span
    crosslines: Span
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


def rectangles(grid: Grid, method: Method) -> list[Rectangle]:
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


def _spans(count: int, longest: int, overlap: int) -> list[Span]:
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
        spans.append(Span(slice(start, stop), weights, own))
    return spans
