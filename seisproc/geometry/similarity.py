"""How alike neighbouring traces are: a test of an order that the headers suggest."""

import numpy as np

from seisproc.arrays import Array

SURE = 3.0  # standard errors that the samples need, to overrule what is expected; chosen
BROKEN = 0.7  # the similarity across a break over that within the spreads


def signs_of(samples: Array) -> Array:
    """Return 1, -1, or 0 for zero and NaN."""
    return (samples > 0).view(np.int8) - (samples < 0).view(np.int8)


def neighbour_similarity(samples: Array, rows: Array) -> Array:
    """Return the size of each trace's sign correlation with the next, which no gain changes."""
    signs = signs_of(samples[rows])
    return np.abs((signs[1:] * signs[:-1]).mean(axis=1))


def breaks_at(samples: Array, rows: Array, edges: Array) -> bool:
    """Tell whether neighbours are surely less alike across the `edges` than elsewhere.

    Edge n lies between rows[n] and rows[n + 1].
    """
    similarity = neighbour_similarity(samples, rows)
    across = similarity[edges].mean()
    within = np.delete(similarity, edges)
    error = within.std() / np.sqrt(len(edges))
    return bool(across < min(BROKEN * within.mean(), within.mean() - SURE * error))


def advantage(samples: Array, first: Array, second: Array) -> float:
    """Return by how many standard errors neighbours are more alike in the `first` order of rows.

    Only the pairs that differ between the orders count, so that moving a few traces is judged too.
    """
    one, other = (neighbour_similarity(samples, rows) for rows in (first, second))
    places = np.argsort(second)[np.searchsorted(np.sort(second), first)]
    changed = np.count_nonzero(np.abs(np.diff(places)) != 1)
    error = np.sqrt(changed * (one.var() + other.var()))
    return float((one.sum() - other.sum()) / (error + 1e-9))
