"""Medians and ranges of a stream of values, in bounded memory."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Self

import numpy as np

from seisproc.arrays import Array

_MOST = 4096


@dataclass
class QuantileSketch:
    """Keeps every `stride`th value, and doubles the stride whenever it is full."""

    kept: list[float] = field(default_factory=list)
    stride: int = 1
    count: int = 0

    @classmethod
    def of(cls, values: Sequence[float] | Array) -> Self:
        kept = np.asarray(values, float).tolist()
        return cls(kept, 1, len(kept))

    def merge(self, other: Self) -> None:
        """Take in the values that come next."""
        values = other.kept
        if other.stride > 1:  # each stands for those that were left out after it
            values = np.repeat(values, other.stride)[: other.count].tolist()
        self.kept += values[-self.count % self.stride :: self.stride]
        self.count += other.count
        while len(self.kept) > _MOST:
            self.kept = self.kept[::2]
            self.stride = 2 * self.stride

    def median(self, digits: int = 4) -> float | None:
        return self.percentile(50, digits)

    def percentile(self, percent: float, digits: int = 4) -> float | None:
        """Rounded to significant `digits`; None with no values."""
        return float(f"{np.percentile(self.kept, percent):.{digits}g}") if self.kept else None
