"""Medians and ranges of a stream of values, in bounded memory."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Self

import numpy as np

from seisproc.arrays import Array

_MOST_KEPT = 4096  # values; chosen


@dataclass
class QuantileSketch:
    """A sample of a stream: every `stride`th value. The stride doubles whenever it is full."""

    kept: list[float] = field(default_factory=list)
    stride: int = 1
    count: int = 0

    @classmethod
    def of(cls, values: Sequence[float] | Array) -> Self:
        """Start a sketch.

        Parameters
        ----------
        values : Its first values, in order.
        """
        kept = np.asarray(values, float).tolist()
        return cls(kept, 1, len(kept))

    def merge(self, other: Self) -> None:
        """Take in the values that come next.

        Parameters
        ----------
        other : Their sketch.
        """
        values = other.kept
        if other.stride > 1:  # each stands for those that were left out after it
            values = np.repeat(values, other.stride)[: other.count].tolist()
        self.kept += values[-self.count % self.stride :: self.stride]
        self.count += other.count
        while len(self.kept) > _MOST_KEPT:
            self.kept = self.kept[::2]
            self.stride = 2 * self.stride

    def median(self, digits: int = 4) -> float | None:
        """Return the median, or None if there are no values.

        Parameters
        ----------
        digits : The significant digits to which it is rounded.
        """
        return self.percentile(50, digits)

    def percentile(self, percent: float, digits: int = 4) -> float | None:
        """Return a percentile, or None if there are no values.

        Parameters
        ----------
        percent : From 0 to 100.
        digits : The significant digits to which it is rounded.
        """
        return float(f"{np.percentile(self.kept, percent):.{digits}g}") if self.kept else None
