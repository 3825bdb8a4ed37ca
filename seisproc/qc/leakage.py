"""Leakage: the local similarity of a filter's output and what it removed (Chen and Fomel, 2015)."""

import numpy as np

from seisproc.arrays import Array

_TRACES, _SAMPLES = 8, 64  # in a cell


def _cell_sums(first: Array, second: Array) -> Array:
    traces, samples = first.shape
    length = min(_SAMPLES, samples)
    cells = (
        x[:, : samples // length * length].reshape(traces, -1, length) for x in (first, second)
    )
    sums = np.einsum("ijk,ijk->ij", *cells).astype(float)
    return np.add.reduceat(sums, np.arange(0, max(traces - _TRACES // 2, 1), _TRACES))


def leakage(output: Array, removed: Array) -> tuple[float, int]:
    """(the sum over cells of the size of their correlation, the number of cells that count)."""
    kept, taken = _cell_sums(output, output), _cell_sums(removed, removed)
    counted = (kept > 1e-6 * taken) & (taken > 1e-6 * kept)
    similarity = np.abs(_cell_sums(output, removed))[counted] / np.sqrt((kept * taken)[counted])
    return float(similarity.sum()), int(counted.sum())
