"""How alike neighbouring traces are: the samples' say on an order that the headers suggest."""

import numpy as np

from seisproc.arrays import Array


def neighbour_likeness(samples: Array, rows: Array) -> Array:
    """The size of the correlation of each trace with the next, by signs so that no gain matters."""
    positive, negative = samples[rows] > 0, samples[rows] < 0
    signs = positive.view(np.int8) - negative.view(np.int8)
    return np.abs((signs[1:] * signs[:-1]).mean(axis=1))


def advantage(samples: Array, first: Array, second: Array) -> float:
    """By how many standard errors neighbours are more alike in the `first` order of rows."""
    one, other = (neighbour_likeness(samples, rows) for rows in (first, second))
    error = np.sqrt(one.var() / len(one) + other.var() / len(other))
    return float((one.mean() - other.mean()) / (error + 1e-9))
