"""The harmonics of several spectral lines, one after another along the first axis of an array."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Self

import numpy as np

from seisproc.arrays import Array


class Harmonics:
    """Tells which line and which order each row of such an array holds.

    Each line has at least one row. `values[harmonics.lines]` repeats a line's value for its rows.

    Parameters
    ----------
    lines : (harmonics,), the line of each row, rising from 0.
    orders : (harmonics,), its order. The fundamental is 1.

    Attributes
    ----------
    counts : (lines,), the rows that each has.
    starts : (lines,), the first of them.
    slices : Their places.
    """

    def __init__(self, lines: Array, orders: Array) -> None:
        self.lines = lines
        self.orders = orders
        self.counts = np.bincount(lines)
        ends = self.counts.cumsum()
        self.starts = ends - self.counts
        self.slices = [slice(*edges) for edges in pairwise([0, *ends.tolist()])]

    @classmethod
    def up_to(cls, highest: Sequence[int]) -> Self:
        """List every order of each line.

        Parameters
        ----------
        highest : Each line's last order.
        """
        lines = np.arange(len(highest)).repeat(highest)
        return cls(lines, np.concatenate([np.arange(1, order + 1) for order in highest]))

    def select(self, rows: Array) -> Self:
        """Keep some rows. The lines that are left are numbered from 0 again.

        Parameters
        ----------
        rows : (harmonics,), true for those.
        """
        numbers = self.any(rows).cumsum() - 1
        return type(self)(numbers[self.lines[rows]], self.orders[rows])

    def sum(self, values: Array) -> Array:
        """Sum over each line's harmonics, to (lines, ...).

        Parameters
        ----------
        values : (harmonics, ...)
        """
        return np.add.reduceat(values, self.starts)

    def max(self, values: Array) -> Array:
        """Take the greatest over each line's harmonics, as (lines, ...).

        Parameters
        ----------
        values : (harmonics, ...)
        """
        return np.maximum.reduceat(values, self.starts)

    def any(self, values: Array) -> Array:
        """Tell whether any of each line's harmonics is true, as (lines, ...).

        Parameters
        ----------
        values : (harmonics, ...)
        """
        return np.logical_or.reduceat(values, self.starts)

    def argmax(self, values: Array) -> Array:
        """Return the row of each line's greatest value, as (lines,).

        Parameters
        ----------
        values : (harmonics,)
        """
        return np.lexsort((-values, self.lines))[self.starts]
