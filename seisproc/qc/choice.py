"""How traces are chosen, for the injection test, a trial or a page.

Before anything is known of the gathers, they are taken `evenly`. Once a table has figures for each,
`choose` takes the extreme rows and some typical ones. Neither depends on the workers. Whole gathers
are ranked by `qc.ranking`; `choose` serves parts of them.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from seisproc.arrays import Array


def ranks(badness: Array, among: Array | None = None) -> Array:
    """For each row, how many of all rows are worse. Those are `among`, if these are only some."""
    ordered = np.sort(-(badness if among is None else among))
    return np.searchsorted(ordered, -badness)


class Chosen(NamedTuple):
    unusual: list[int]  # rows, the worst first
    typical: list[int]  # in the file's order


def choose(
    table: Array,
    unusual: int,
    typical: int,
    *,
    population: int | None = None,
    positions: Array | None = None,
) -> Chosen:
    """Choose the most unusual rows of a table, and then typical ones spread along the file.

    Parameters
    ----------
    table : (measures, rows)
        The `ranks` of the rows by each measure. The rows are in the file's order.
    unusual, typical : How many rows to take of each kind.
    population : How many rows were ranked, if the table holds only some.
    positions : (rows,), along the file. Default: evenly spaced.
    """
    rows = table.shape[1]
    population = population or rows
    order = np.lexsort([table.sum(axis=0), table.min(axis=0)])
    others = np.sort(order[unusual:])
    along = np.arange(len(others)) if positions is None else positions[others]
    spread = spread_along(off_median(table, population)[others], typical, along)
    return Chosen(order[:unusual].tolist(), others[spread].tolist())


def spread_along(oddness: Array, count: int, positions: Array) -> list[int]:
    """Choose the least odd row in each of `count` equal parts of the rising `positions`."""
    if count < 1 or not len(oddness):
        return []
    part = (positions - positions[0]) * count // (positions[-1] - positions[0] + 1)
    parts = np.split(np.arange(len(oddness)), np.flatnonzero(np.diff(part)) + 1)
    return [int(rows[oddness[rows].argmin()]) for rows in parts]


def off_median(table: Array, population: int) -> Array:
    """How far each row's rank is from the median by any measure, as a share of the population."""
    return np.abs((table + 0.5) / population - 0.5).max(axis=0)


def choose_unlike(
    distances: Callable[[int], Array], known: Array, count: int, least: float
) -> list[int]:
    """Choose in turn the row that is farthest from all that are known or already chosen.

    This is farthest-first traversal (Gonzalez, 1985).

    Parameters
    ----------
    distances : Gives (rows,) from the index of one row.
    known : (rows,), each row's distance from the nearest known one.
    count : The most rows to choose.
    least : The distance under which a row is not worth choosing.
    """
    chosen: list[int] = []
    while len(chosen) < count and known.max(initial=0) >= least:
        chosen.append(int(known.argmax()))
        known = np.minimum(known, distances(chosen[-1]))
    return chosen
