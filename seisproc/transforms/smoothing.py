"""Running quantiles across traces, and the filling of gaps from the nearest known value."""

import numpy as np

from seisproc.arrays import Array


def lateral_median(values: Array, size: int) -> Array:
    return lateral_quantile(values, size, 0.5)


def lateral_quantile(values: Array, size: int, share: float) -> Array:
    """A running quantile down the traces, smoothed. It is taken at every few traces, for speed."""
    count = len(values)
    size = min(size, count)
    step = max(size // 4, 1)
    starts = np.unique([*range(0, count - size + 1, step), count - size])
    windows = np.sort(np.lib.stride_tricks.sliding_window_view(values, size, axis=0)[starts])
    rank = share * (size - 1)
    found = (windows[..., int(rank)] + windows[..., int(np.ceil(rank))]) / 2
    place = np.interp(np.arange(count), starts + (size - 1) / 2, np.arange(len(starts)))
    below = place.astype(int)
    part = (place - below).astype(values.dtype).reshape(-1, *[1] * (values.ndim - 1))
    return found[below] * (1 - part) + found.take(below + 1, axis=0, mode="clip") * part


def fill_gaps(values: Array, known: Array) -> Array:
    """(traces, frames) with each unknown value from the nearest known one, in time or across."""
    if known.all() or not known.any():
        return values
    for _ in range(2):
        index = np.arange(known.shape[1])
        before = np.maximum.accumulate(np.where(known, index, -len(index)), axis=1)
        after = np.minimum.accumulate(np.where(known, index, 3 * len(index))[:, ::-1], axis=1)[
            :, ::-1
        ]
        nearest = np.where(index - before <= after - index, before, after).clip(0, len(index) - 1)
        values = np.take_along_axis(values, nearest, axis=1).T
        known = np.broadcast_to(known.any(axis=1), values.shape)
    return values
