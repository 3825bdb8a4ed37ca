"""Faults of the recording that mislead every method: a DC bias, and clipping."""

import numpy as np

from seisproc.arrays import Array

# Signs show a bias even beside a loud first arrival. Gaussian samples have this excess of one sign
# at a bias of half their standard deviation; the sound field records that were tried stay under it.
_ONE_SIDED = 0.4
_LEAST_MEAN = 0.02  # of the RMS, since the long tails of a sparse wavelet are one-sided too
_PILE_UP = 3  # times as many samples at a trace's extreme as at the next level


def biased(data: Array, counts: Array) -> Array:
    """Which traces have a DC bias. All but `counts` samples of each are zero."""
    with np.errstate(over="ignore", invalid="ignore"):  # samples beyond 1e19 are warned of anyway
        energies = np.einsum("ij,ij->i", data, data)
        found = np.einsum("ij->i", data) ** 2 > _LEAST_MEAN**2 * counts * energies
    if found.any():
        excess, counts = np.abs(np.sign(data[found]).sum(axis=1)), counts[found]
        found[found] = excess > np.maximum(_ONE_SIDED * counts, 3 * np.sqrt(counts))
    return found


def clipped(data: Array) -> Array:
    """Which traces are flat at their greatest or least value."""
    found = np.zeros(len(data), bool)
    for extreme in data.max(axis=1), data.min(axis=1):
        hits = data == extreme[:, None]
        if np.count_nonzero(hits) < len(data) + 2:  # one a trace, as nearly always
            continue
        flat_topped = (hits[:, 1:] & hits[:, :-1]).any(axis=1) & (extreme != 0)
        for row in np.flatnonzero(flat_topped & ~found):
            found[row] = _piles_up(data[row] * np.sign(extreme[row]))
    return found


def _piles_up(trace: Array) -> bool:
    """Coarse integers repeat their greatest value too, but repeat the ones under it more."""
    counts = np.unique(trace[trace > 0], return_counts=True)[1]
    return len(counts) > 3 and counts[-1] >= _PILE_UP * counts[-4:-1].max()
