"""Running quantiles across traces, and the filling of gaps from the nearest known value."""

from functools import lru_cache

import numpy as np

from seisproc.arrays import Array


def lateral_median(values: Array, size: int) -> Array:
    return lateral_quantile(values, size, 0.5)


def lateral_quantile(values: Array, size: int, share: float) -> Array:
    """A running quantile down the traces, smoothed. It is taken at every few traces, for speed."""
    members, below, part = _windows(len(values), min(size, len(values)))
    windows = values.reshape(len(values), -1).T.take(members, axis=1)
    windows.sort()
    rank = share * (members.shape[1] - 1)
    found = ((windows[..., int(rank)] + windows[..., int(np.ceil(rank))]) / 2).T
    part = part.astype(values.dtype)
    found = found.take(below, 0) * (1 - part) + found.take(below + 1, 0, mode="clip") * part
    return found.reshape(values.shape)


@lru_cache(maxsize=32)
def _windows(count: int, size: int) -> tuple[Array, Array, Array]:
    """(the traces of each window; the window before each trace, and the share of the next)."""
    starts = np.unique([*range(0, count - size + 1, max(size // 4, 1)), count - size])
    place = np.interp(np.arange(count), starts + (size - 1) / 2, np.arange(len(starts)))
    return starts[:, None] + np.arange(size), place.astype(int), place[:, None] % 1


def fill_gaps(values: Array, known: Array) -> Array:
    """(traces, frames) with each unknown value from the nearest known one, in time or across."""
    if known.all() or not known.any():
        return values
    some = np.asarray(known.any(axis=1))
    values = values.take(_nearest(known) + known.shape[1] * np.arange(len(known))[:, None])
    return values if some.all() else values[_nearest(some[None])[0]]


def _nearest(known: Array) -> Array:
    index = np.arange(known.shape[1], dtype=np.int32)
    before = np.maximum.accumulate(np.where(known, index, -len(index)), axis=1)
    after = np.minimum.accumulate(np.where(known, index, 3 * len(index))[:, ::-1], axis=1)[:, ::-1]
    return np.where(index - before <= after - index, before, after).clip(0, len(index) - 1)
