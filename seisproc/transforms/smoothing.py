"""Small smoothers, quantiles and interpolators for arrays of cells, such as (traces, frames)."""

from functools import lru_cache

import numpy as np

from seisproc.arrays import Array
from seisproc.transforms import kernels

_WINDOWS_PER_WIDTH = 4  # at which a running quantile is taken; chosen, for speed


def interpolate(values: Array, places: Array, axis: int = 0) -> Array:
    """Interpolate linearly along one axis, at fractional indices. The ends are held.

    Parameters
    ----------
    values : An array of any shape.
    places : Fractional indices along `axis`, of any shape.
    axis : The axis to interpolate.

    Returns
    -------
    An array with the shape of `places` in place of `axis`.
    """
    axis %= values.ndim
    places = np.clip(places, 0, values.shape[axis] - 1)
    below = places.astype(int)
    share = (places - below).astype(np.float32)
    share = share.reshape(places.shape + (1,) * (values.ndim - 1 - axis))
    lower = values.take(below, axis)
    upper = values.take(below + 1, axis, mode="clip")
    return lower * (1 - share) + upper * share


def smoothstep(values: Array | float, start: Array | float, end: Array | float) -> Array:
    """Rise from 0 to 1 along the cubic 3x² - 2x³.

    Parameters
    ----------
    values : An array of any shape.
    start : The value up to which the result is 0.
    end : The value from which it is 1.
    """
    share = np.clip((values - start) / (end - start), 0, 1).astype(np.float32)
    return share * share * (3 - 2 * share)


def binomial_smooth(values: Array, *axes: int) -> Array:
    """Apply the filter (¼, ½, ¼) along each axis in turn.

    Parameters
    ----------
    values : A floating-point array.
    axes : The axes to smooth. One that is named twice is smoothed twice.
    """
    for axis in axes:
        total = kernels.three_point_sum(values, axis)
        total += values
        total *= 0.25
        values = total
    return values


def quantile_where(values: Array, valid: Array, share: float) -> Array:
    """Take a quantile of the valid values along the first axis, by the nearest rank.

    `np.nanquantile` is far slower, since it takes the columns one by one.

    Parameters
    ----------
    values : (rows, ...)
    valid : True for the values that count. It broadcasts against `values`.
    share : The quantile, from 0 to 1.

    Returns
    -------
    (...), infinite where no value is valid.
    """
    if valid.all() and len(valid) == len(values):
        return np.sort(values, axis=0)[int(share * (len(values) - 1) + 0.5)]
    ordered = np.sort(np.where(valid, values, np.inf), axis=0)
    rank = (share * np.maximum(valid.sum(axis=0) - 1, 0) + 0.5).astype(int)
    return np.take_along_axis(ordered, np.broadcast_to(rank, values.shape[1:])[None], 0)[0]


def lateral_median(values: Array, size: int) -> Array:
    """Take a smoothed running median across the traces.

    Parameters
    ----------
    values : (traces, ...)
    size : The number of traces in a window.
    """
    return lateral_quantile(values, size, 0.5)


def lateral_quantile(values: Array, size: int, share: float) -> Array:
    """Take a running quantile at every few traces, and interpolate between those.

    Parameters
    ----------
    values : (traces, ...)
    size : The number of traces in a window.
    share : The quantile, from 0 to 1.
    """
    members, places = _windows(len(values), min(size, len(values)))
    windows = values.reshape(len(values), -1).T.take(members, axis=1)
    windows.sort()
    rank = share * (members.shape[1] - 1)
    quantiles = (windows[..., int(rank)] + windows[..., int(np.ceil(rank))]) / 2
    return interpolate(quantiles.T, places).reshape(values.shape)


@lru_cache(maxsize=32)
def _windows(count: int, size: int) -> tuple[Array, Array]:
    """Return the traces of each window, and each trace's fractional place among the windows."""
    hop = max(size // _WINDOWS_PER_WIDTH, 1)
    starts = np.unique([*range(0, count - size + 1, hop), count - size])
    places = np.interp(np.arange(count), starts + (size - 1) / 2, np.arange(len(starts)))
    return starts[:, None] + np.arange(size), places


def fill_gaps(values: Array, known: Array) -> Array:
    """Replace each unknown value by the nearest known one on its trace, or on the nearest trace.

    Parameters
    ----------
    values : (traces, frames)
    known : (traces, frames), true for the values that stay. If none is, all stay.
    """
    if known.all() or not known.any():
        return values
    some = np.asarray(known.any(axis=1))
    values = values.take(_nearest(known) + known.shape[1] * np.arange(len(known))[:, None])
    return values if some.all() else values[_nearest(some[None])[0]]


def _nearest(known: Array) -> Array:
    """Return the column of the nearest known value in each row."""
    index = np.arange(known.shape[1], dtype=np.int32)
    before = np.maximum.accumulate(np.where(known, index, -len(index)), axis=1)
    after = np.minimum.accumulate(np.where(known, index, 3 * len(index))[:, ::-1], axis=1)[:, ::-1]
    return np.where(index - before <= after - index, before, after).clip(0, len(index) - 1)
