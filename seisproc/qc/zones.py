"""The zones for which signal preserved is given: early and late, near and far, and first arrivals.

The first arrivals are picked here by a plain threshold on Coppens's energy ratio, trace by trace,
and not by `estimators.first_breaks`. The filters protect what that picker finds, so a check with it
would miss just the arrivals that they harm. This one also costs next to nothing on every tile.
"""

import numpy as np

from seisproc.arrays import Array

ZONES = "early", "late", "near", "far"

# These were chosen, not fitted.
_CLEAR_RISE = 30.0  # in power, over all that the trace has recorded before
_FEWEST_ARRIVALS = 5
_LEAST_SHARE = 1 / 3  # of the live traces; fewer are bursts of noise
_FAINTEST = 1e-4  # of the energy of a trace's loudest cell; a fainter precursor is no arrival
_MOVEOUT_PERCENTILES = 10, 90  # of the picks, which must differ by two cells on a shot
_SMOOTHING_TRACES = 9  # of the picks, where they stand for distances
_SIDE = 1 / 3  # of the traces, in the near zone and in the far one


def first_arrivals(energy: Array, counts: Array) -> tuple[Array, Array]:
    """Find the cell at which each trace's power first rises clearly.

    Parameters
    ----------
    energy, counts : (..., traces, cells): the sum of squares in each cell, and its live samples.

    Returns
    -------
    clear : (..., traces), true for those that have such a cell, unless few of the record's do.
    cells : (..., traces), those cells.
    """
    earlier = np.cumsum(counts, axis=-1) - counts
    quiet = (np.cumsum(energy, axis=-1) - energy) / np.maximum(earlier, 1)
    rising = energy > _CLEAR_RISE * quiet * counts
    rising &= 2 * earlier >= counts.max(axis=(-2, -1), keepdims=True)
    rising &= energy > _FAINTEST * energy.max(axis=-1, keepdims=True)
    clear = rising.any(axis=-1)
    fewest = np.maximum(_FEWEST_ARRIVALS, _LEAST_SHARE * counts.any(axis=-1).sum(axis=-1))
    clear &= (clear.sum(axis=-1) >= fewest)[..., None]
    return clear, rising.argmax(axis=-1)


def distance_ranks(offsets: Array | None, energy: Array, counts: Array) -> Array | None:
    """Rank the traces by their distance from the source.

    Parameters
    ----------
    offsets : (traces,), or None. Without them the first arrivals tell, if they move out.
    energy, counts : (traces, cells): the sum of squares in each cell, and its live samples.

    Returns
    -------
    (traces,), from 0 to 1; or None on a section, which has no source.
    """
    if offsets is not None and np.ptp(np.abs(offsets)):
        distances = np.abs(offsets)
    else:
        clear, cells = first_arrivals(energy, counts)
        if not clear.any() or np.ptp(np.percentile(cells[clear], _MOVEOUT_PERCENTILES)) < 2:
            return None
        picks = np.interp(np.arange(len(energy)), np.flatnonzero(clear), cells[clear])
        padded = np.pad(picks, _SMOOTHING_TRACES // 2, "edge")
        distances = np.convolve(padded, np.ones(_SMOOTHING_TRACES), "valid")
    return (np.argsort(np.argsort(distances, kind="stable")) + 0.5) / len(distances)


def zone_sums(sums: Array, ranks: Array | None) -> Array:
    """Add up Σx̂x and Σx² in each zone. Early and late each hold half of the signal.

    Parameters
    ----------
    sums : (2, traces, cells)
    ranks : (traces,), from `distance_ranks`. With None, near and far are empty.

    Returns
    -------
    (zones, 2), in the order of `ZONES`.
    """
    in_time = sums.sum(axis=1)
    running = np.cumsum(np.abs(in_time[1]))
    early = running - np.abs(in_time[1]) / 2 <= running[-1] / 2
    ranks = np.full(sums.shape[1], 0.5) if ranks is None else ranks
    near = ranks < _SIDE
    far = ranks > 2 * _SIDE
    parts = in_time[:, early], in_time[:, ~early], sums[:, near], sums[:, far]
    return np.array([part.reshape(2, -1).sum(axis=1) for part in parts])
