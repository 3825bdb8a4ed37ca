"""Where the traces of a stack stand on the map, and the lattice that a cube's bins form."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from seisproc.arrays import Array
from seisproc.geometry.grid import Grid
from seisproc.segy.extensions import field_values
from seisproc.segy.headers import Field, Trace
from seisproc.segy.layout import Layout
from seisproc.segy.reader import FileReader

# The headers that may hold a stacked trace's position, from the likeliest. Where an entry has two
# points, the position is between them.
Point = tuple[Field, Field]
_MIDPOINT: Point = Trace.CDP_X, Trace.CDP_Y
_SOURCE: Point = Trace.SOURCE_X, Trace.SOURCE_Y
_RECEIVER: Point = Trace.GROUP_X, Trace.GROUP_Y
POSITION_HEADERS = (_MIDPOINT,), (_SOURCE, _RECEIVER), (_SOURCE,), (_RECEIVER,)
_FITTED_TRACES = 1000
_WORST_MISFIT = 0.3  # in bins, of the median trace; chosen, not fitted


def positions(points: tuple[Point, ...], records: Array, layout: Layout) -> Array:
    """Return x + j·y from one entry of `POSITION_HEADERS`, or NaN if a header is never set."""
    each = [
        field_values(x, records, layout) + 1j * field_values(y, records, layout) for x, y in points
    ]
    if len(each) > 1 and not all(values.any() for values in each):
        return np.full(len(records), np.nan, complex)
    return np.mean(each, axis=0)


@dataclass(frozen=True)
class Lattice:
    """Bin (m, n), counted from 0, is at origin + m·inline_step + n·crossline_step."""

    origin: complex
    inline_step: complex  # from one inline to the next
    crossline_step: complex
    headers: tuple[Point, ...]  # that gave the positions

    @classmethod
    def of(cls, file: FileReader, grid: Grid, line_fields: tuple[Field, Field]) -> Self | None:
        """Fit the lattice to traces from all over a cube. None if no coordinates form one."""
        placed = np.flatnonzero(grid.bins[:, 0] >= 0)
        # Evenly stepped traces could all be on one crossline.
        rows = np.unique(np.random.default_rng(0).choice(placed, _FITTED_TRACES))
        headers = file.headers(rows)
        design = np.column_stack([np.ones(len(rows)), grid.bins[rows]])
        for points in POSITION_HEADERS:
            if any(field in line_fields for point in points for field in point):
                continue
            found = positions(points, headers, file.layout)
            known = np.isfinite(found) & (found != 0)
            if known.sum() < 3 or np.linalg.matrix_rank(design[known]) < 3:
                continue
            origin, inline, crossline = np.linalg.lstsq(design[known], found[known], rcond=None)[0]
            lattice = cls(complex(origin), complex(inline), complex(crossline), points)
            if lattice._holds(found[known], grid.bins[rows[known]]):
                return lattice
        return None

    @property
    def signed_area(self) -> float:
        """Of a bin. It is positive if crosslines rise to the right where inlines rise upwards."""
        return (self.crossline_step.conjugate() * self.inline_step).imag

    def bins(self, points: Array) -> Array:
        """Return the places of points, in bins with their fractions, as inline + j·crossline."""
        relative = points - self.origin
        inlines = (self.crossline_step.conjugate() * relative).imag
        crosslines = -(self.inline_step.conjugate() * relative).imag
        return (inlines + 1j * crosslines) / self.signed_area

    def points(self, bins: Array) -> Array:
        """Return the centres of (bins, 2)."""
        return self.origin + bins @ [self.inline_step, self.crossline_step]

    def _holds(self, points: Array, bins: Array) -> bool:
        steps = abs(self.inline_step), abs(self.crossline_step)
        if min(steps) < 1e-4 or abs(self.signed_area) < steps[0] * steps[1] / 2:
            return False
        return bool(np.median(np.abs(self.bins(points) - bins @ [1, 1j])) < _WORST_MISFIT)
