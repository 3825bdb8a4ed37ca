"""Running means, sums, extremes and medians, at speeds that suit small single-precision arrays.

SciPy's filters copy each line in and out in double precision. Here a short axis is one product with
the filter's matrix, and a window along a long one is built by doubling, in a few whole passes.
"""

from collections.abc import Callable
from functools import lru_cache
from math import prod

import numpy as np
from scipy import ndimage

from seisproc.arrays import Array
from seisproc.transforms.products import along
from seisproc.transforms.ranks import ranked

_LONGEST_MATRIX = 192  # points, beyond which the product is the slower

_Size = float | tuple[float, ...]  # of a filter, or its weights


def running_mean(values: Array, size: int, axis: int, mode: str = "reflect") -> Array:
    """`ndimage.uniform_filter1d`, in single precision."""
    return _linear(ndimage.uniform_filter1d, values, size, axis, mode)


def gaussian_mean(values: Array, sigma: float, axis: int, mode: str = "reflect") -> Array:
    """`ndimage.gaussian_filter1d`, in single precision."""
    return _linear(ndimage.gaussian_filter1d, values, sigma, axis, mode)


def weighted_sum(values: Array, weights: tuple[float, ...], axis: int, mode: str) -> Array:
    """`ndimage.correlate1d` with weights that are not negative, in single precision."""
    return _linear(ndimage.correlate1d, values, weights, axis, mode)


def _linear(apply: Callable[..., Array], values: Array, size: _Size, axis: int, mode: str) -> Array:
    values = values.astype(np.float32, copy=False)
    if values.shape[axis] > _LONGEST_MATRIX:
        return apply(values, size, axis, mode=mode)
    return along(_matrix(apply, values.shape[axis], size, mode), values, axis)


@lru_cache(maxsize=64)
def _matrix(apply: Callable[..., Array], length: int, size: _Size, mode: str) -> Array:
    return apply(np.eye(length), size, 0, mode=mode).clip(0).astype(np.float32)


def running(
    combine: np.ufunc, values: Array, before: int, after: int, axis: int, outside: float = 0
) -> Array:
    """The sum, least or greatest of each value, so many `before` it and so many `after`.

    A sum only ever adds, so a quiet window after a loud one keeps its precision.
    """
    length = values.shape[axis]
    size = before + after + 1
    step = prod(values.shape[axis + 1 :])
    shape = prod(values.shape[:axis]), length + size - 1, step
    count = prod(shape)
    spans = np.full(count + (size - 1) * step, outside, values.dtype)
    spans[:count].reshape(shape)[:, before : before + length] = values.reshape(-1, length, step)
    total = spans[:count]
    done = 1
    span = 1
    while done < size:
        if combine is np.add:
            if (size - 1) & span:
                total = total + spans[done * step : done * step + count]
                done += span
        elif 2 * span >= size:  # for an extreme, the two spans may overlap
            total = combine(spans[:count], spans[(size - span) * step :])
            break
        if done < size:
            spans = combine(spans[: -span * step], spans[span * step :])
            span = 2 * span
    return np.ascontiguousarray(total.reshape(shape)[:, :length]).reshape(values.shape)


def running_median(values: Array, size: int) -> Array:
    """Down the rows, of an odd `size`, and mirrored about the first and the last."""
    padded = values.take(_mirrored(len(values), size // 2), axis=0)
    return ranked([padded[shift : shift + len(values)] for shift in range(size)], size // 2)


@lru_cache(maxsize=64)
def _mirrored(count: int, reach: int) -> Array:
    return np.pad(np.arange(count), reach, "reflect")
