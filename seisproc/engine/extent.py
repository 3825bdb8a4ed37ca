"""The part of a survey that a design covers, and the traces that lie beyond it."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Self

import numpy as np

from seisproc.arrays import Array, evenly
from seisproc.engine.source import Source
from seisproc.estimators.moveout.model import Moveout
from seisproc.geometry.grid import Lines
from seisproc.geometry.line_positions import (
    INFO_FIELDS,
    LINES,
    Headers,
    LinePositions,
    header_values,
)
from seisproc.geometry.places import trace_info
from seisproc.wording import counted

# These were chosen, not fitted.
_PROBED = 1024  # headers at each end of a file, and as many spread over it
_MARGIN = 0.01  # of the range's diagonal, for the traces that those headers miss


@dataclass
class SurveyExtent:
    """The least and the greatest position, by each kind of header."""

    corners: dict[Headers, Array] = field(default_factory=dict)  # (2, headers)

    @classmethod
    def of(cls, source: Source) -> Self:
        """Of a pipe, it is that of the first traces."""
        records = source.reader.opening()
        rows = np.arange(len(records))
        if source.file and (total := source.layout.traces) > len(records):
            ends = np.arange(min(_PROBED, total))
            rows = np.unique([ends, total - 1 - ends, evenly(total, len(ends))])
            records = source.file.headers(rows)
        info = trace_info(records, source.layout, source.believes_flags)
        info["number"] = rows + 1
        return cls.of_traces(info, source.grid.lines if source.grid else None)

    @classmethod
    def of_traces(cls, info: Array, cube: Lines | None) -> Self:
        extent = cls()
        info = info[~(info["dead"] | info["auxiliary"])]
        for headers in INFO_FIELDS:
            values = header_values(headers, info)
            extent.include(headers, values[values.any(axis=1)])  # a blank header is no place
        if cube:
            extent.include(LINES, cube.numbers_at(np.array([(1, 1), cube.shape]) - 1))
        return extent

    def include(self, headers: Headers, points: Array) -> None:
        points = np.concatenate([points, self.corners.get(headers, points)])
        if len(points):
            self.corners[headers] = np.array([points.min(axis=0), points.max(axis=0)], float)

    def merge(self, other: Self) -> None:
        for headers, corners in other.corners.items():
            self.include(headers, corners)

    def range_of(self, used: Iterable[LinePositions]) -> tuple[LinePositions, ...]:
        """The corners by the headers of a design's own positions, which they hold too."""
        wider = SurveyExtent()
        for positions in used:
            wider.include(positions.headers, positions.points)
            wider.include(positions.headers, self.corners.get(positions.headers, positions.points))
        return tuple(LinePositions(*each) for each in wider.corners.items())


@dataclass
class Uncovered:
    """Counts of the live traces for which a design has no values of their own."""

    traces: int = 0  # outside its range by any header
    outside: Counter[Headers] = field(default_factory=Counter)
    unplaced: Counter[Headers] = field(default_factory=Counter)  # of those, with blank headers
    without_static: int = 0

    def add(
        self,
        covered: Sequence[LinePositions],
        moveout: Moveout | None,
        info: Array,
        positions_by: Callable[[Headers], Array],
    ) -> None:
        """Count some traces. `positions_by` gives their (traces, headers) positions."""
        anywhere = np.zeros(len(info), bool)
        for corners in covered:
            places = positions_by(corners.headers)
            low = corners.points.min(axis=0)
            high = corners.points.max(axis=0)
            margin = _MARGIN * np.linalg.norm(high - low) + 1e-9 * np.abs(high).max()
            outside = ((places < low - margin) | (places > high + margin)).any(axis=1)
            self.outside[corners.headers] += int(outside.sum())
            self.unplaced[corners.headers] += int((outside & ~places.any(axis=1)).sum())
            anywhere |= outside
        self.traces += int(anywhere.sum())
        if moveout and moveout.residuals:
            known = np.all([each.knows(info) for each in moveout.residuals], axis=0)
            self.without_static += int((~known).sum())

    def merge(self, other: Self) -> None:
        self.traces += other.traces
        self.outside += other.outside
        self.unplaced += other.unplaced
        self.without_static += other.without_static

    def warnings(self, name: str, covered: Sequence[LinePositions]) -> Iterator[str]:
        """`name` is the design's."""
        for corners in covered:
            if not (count := self.outside[corners.headers]):
                continue
            spans = ", ".join(
                f"{header} {column.min():.10g} to {column.max():.10g}"
                for header, column in zip(corners.headers, corners.points.T, strict=True)
            )
            cause = ""
            if self.unplaced[corners.headers] == count:
                cause = f" Their {' and '.join(corners.headers)} is 0 or missing."
            yield (
                f"{counted(count, 'trace')} lay outside the range of {name} ({spans}), and took "
                f"its nearest part.{cause}"
            )
        if self.without_static:
            yield (
                f"{name} has no residual static for the source or the receiver of "
                f"{counted(self.without_static, 'trace')}, so that static was taken as 0."
            )
