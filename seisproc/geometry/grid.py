"""The grid of a post-stack cube: which trace stands at each inline and crossline."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from seisproc.arrays import Array

AXES = "inline", "crossline"
# Bins for each trace. A thin diagonal survey fills a twentieth of its grid.
_MOST_BINS = 50
_LEAST_SHARE_OF_LINES = 1 / 3
_LEAST_WITH_NEIGHBOURS = 0.5  # of the traces, with one on an adjacent line


class NoGridError(Exception):
    """Why some line numbers make no cube, as the end of a sentence."""


class AbsurdLinesError(NoGridError):
    """They are no line numbers, or not in an order that can be followed."""


class RepeatedLinesError(NoGridError):
    """Several traces share a bin, as before the stack."""


@dataclass(frozen=True)
class Lines:
    """A cube's line numbers, rising whatever their order in the file."""

    inlines: range
    crosslines: range

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.inlines), len(self.crosslines)

    def along(self, axis: int) -> range:
        return self.crosslines if axis else self.inlines

    def numbers_at(self, bins: Array) -> Array:
        """The (traces, 2) line numbers of some places among the lines."""
        starts = self.inlines.start, self.crosslines.start
        return bins * np.array([self.inlines.step, self.crosslines.step]) + starts


@dataclass(frozen=True)
class Grid:
    lines: Lines
    bins: Array  # (traces, 2): each trace's place among the lines, from 0; -1 if it has none
    numbers: Array  # (inlines, crosslines): each bin's trace in the file, from 1; 0 in a hole
    slow: int  # the axis whose lines follow one another in the file: 0 if sorted by inline

    @classmethod
    def full(cls, inlines: int, crosslines: int) -> Self:
        """Of an array."""
        bins = np.indices((inlines, crosslines), np.int32).reshape(2, -1).T
        numbers = np.arange(1, len(bins) + 1).reshape(inlines, crosslines)
        return cls(Lines(range(1, inlines + 1), range(1, crosslines + 1)), bins, numbers, 0)

    @classmethod
    def of(cls, pairs: Array, placed: Array) -> Self:
        """From the (traces, 2) line numbers, of which those that are `placed` count."""
        pairs = pairs[placed]
        axes, present = zip(*map(_numbered, pairs.T), strict=True)
        lines = Lines(*axes)
        if min(lines.shape) < 2:
            raise NoGridError("they give only one line")
        sparse = any(n < _LEAST_SHARE_OF_LINES * len(x) for x, n in zip(axes, present, strict=True))
        if sparse or len(axes[0]) * len(axes[1]) > _MOST_BINS * len(pairs):
            raise AbsurdLinesError(
                f"inlines {axes[0][0]} to {axes[0][-1]} and crosslines {axes[1][0]} to "
                f"{axes[1][-1]} would be far too large a grid for {len(pairs)} traces"
            )
        places = tuple(
            (x - np.int64(a.start)) // a.step for x, a in zip(pairs.T, axes, strict=True)
        )
        numbers = np.zeros(lines.shape, np.min_scalar_type(-len(placed) - 1))
        numbers[places] = np.flatnonzero(placed) + 1
        filled = numbers > 0
        if np.count_nonzero(filled) < len(pairs):
            raise RepeatedLinesError("several traces have the same pair, as before the stack")
        runs = [1 + np.count_nonzero(np.diff(x)) for x in places]
        slow = int(runs[0] != present[0] or (runs[1] == present[1] and runs[1] < runs[0]))
        if runs[slow] != present[slow]:
            raise AbsurdLinesError("the traces are sorted by neither inline nor crossline")
        by_line = filled.swapaxes(0, slow)
        pairs_across = np.count_nonzero(by_line[1:] & by_line[:-1])
        if pairs_across < _LEAST_WITH_NEIGHBOURS * len(pairs) * (1 - 1 / present[slow]):
            raise NoGridError("the lines do not lie side by side")
        bins = np.full((len(placed), 2), -1, np.int32)
        bins[placed] = np.transpose(places)
        return cls(lines, bins, numbers, slow)

    def middle(self) -> tuple[int, int]:
        """The bin of the median trace of the median inline."""
        filled = np.asarray(self.numbers > 0)
        counts = filled.sum(axis=1).cumsum()
        inline = int(np.searchsorted(counts, counts[-1] / 2))
        crosslines = np.flatnonzero(filled[inline])
        return inline, int(crosslines[len(crosslines) // 2])

    def figures(self) -> dict[str, Any]:
        spans: dict[str, Any] = {}
        for name, lines in zip(AXES, map(self.lines.along, (0, 1)), strict=True):
            spans |= {f"{name}_range": [lines[0], lines[-1]], f"{name}_step": lines.step}
        holes = int(np.count_nonzero(self.numbers == 0))
        return {**spans, "sorted_by": AXES[self.slow], "empty_bins": holes}


def _numbered(values: Array) -> tuple[range, int]:
    """The evenly stepped numbers that hold these, and how many of them are present."""
    present = np.unique(values).astype(np.int64)
    if not present.size:
        return range(0), 0
    step = int(np.gcd.reduce(np.diff(present))) if len(present) > 1 else 1
    return range(int(present[0]), int(present[-1]) + 1, step), len(present)
