"""Where in a gather signal was preserved: early and late, near and far, and its first arrivals."""

import numpy as np

from seisproc.arrays import Array

ZONES = "early", "late", "near", "far"

_CLEAR_RISE = 30.0  # in power, over all that the trace has recorded before
_FEWEST_ARRIVALS = 5
_LEAST_SHARE = 1 / 3  # of the live traces; fewer are bursts of noise


def first_arrivals(energy: Array, counts: Array) -> tuple[Array, Array]:
    """(traces, cells) at which the power first rises clearly; none if few traces have one."""
    earlier = np.cumsum(counts, axis=1) - counts
    quiet = (np.cumsum(energy, axis=1) - energy) / np.maximum(earlier, 1)
    rising = (energy > _CLEAR_RISE * quiet * counts) & (2 * earlier >= counts.max())
    # A faint precursor is no arrival, and a loud cell after a faint one is its true start.
    rising &= energy > 1e-4 * energy.max(axis=1, keepdims=True)
    traces = np.flatnonzero(rising.any(axis=1))
    if len(traces) < max(_FEWEST_ARRIVALS, _LEAST_SHARE * counts.any(axis=1).sum()):
        traces = traces[:0]
    return traces, rising[traces].argmax(axis=1)


def remoteness(offsets: Array | None, energy: Array, counts: Array) -> Array | None:
    """Each trace's rank by distance from the source, 0 to 1; None on a section, which has none.

    With no offsets the first arrivals tell it, if they move out.
    """
    if offsets is not None and np.ptp(np.abs(offsets)):
        distances = np.abs(offsets)
    else:
        traces, cells = first_arrivals(energy, counts)
        if not traces.size or np.ptp(np.percentile(cells, [10, 90])) < 2:
            return None
        padded = np.pad(np.interp(np.arange(len(energy)), traces, cells), 4, "edge")
        distances = np.convolve(padded, np.ones(9), "valid")
    return (np.argsort(np.argsort(distances, kind="stable")) + 0.5) / len(distances)


def zone_sums(sums: Array, ranks: Array | None) -> Array:
    """(2, traces, cells) of Σx̂x and Σx², as (zones, 2).

    Early and late each hold half of the signal. Near and far are thirds of the traces.
    """
    in_time = sums.sum(axis=1)
    running = np.cumsum(np.abs(in_time[1]))
    early = running - np.abs(in_time[1]) / 2 <= running[-1] / 2
    ranks = np.full(sums.shape[1], 0.5) if ranks is None else ranks
    parts = in_time[:, early], in_time[:, ~early], sums[:, ranks < 1 / 3], sums[:, ranks > 2 / 3]
    return np.array([part.reshape(2, -1).sum(axis=1) for part in parts])
