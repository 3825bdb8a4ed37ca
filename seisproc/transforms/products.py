"""Matrix products that do not raise OpenBLAS's false alarm."""

from functools import lru_cache
from math import prod

import numpy as np

from seisproc.arrays import Array


def short_product(first: Array, second: Array) -> Array:
    """`first @ second`, for single precision and an inner length that may be five.

    At that length OpenBLAS's AVX-512 matrix-vector kernel (seen in 0.3.31) adds stale stack memory
    in lanes that it then drops. The product is right, but a NaN there sets the invalid flag.
    """
    if first.shape[-1] > 8:
        return first @ second
    with np.errstate(invalid="ignore"):
        return first @ second


def along(matrix: Array, values: Array, axis: int) -> Array:
    """The matrix times each line along `axis`. A vector leaves that axis with one entry."""
    before = values.shape[:axis]
    length = values.shape[axis]
    after = values.shape[axis + 1 :]
    if prod(after) == 1:
        product = short_product(values.reshape(-1, length), matrix.T)
    else:
        product = short_product(matrix, values.reshape(prod(before), length, prod(after)))
    return product.reshape(*before, len(matrix) if matrix.ndim == 2 else 1, *after)


def summed(values: Array, axis: int) -> Array:
    """Sums that keep their axis. Along a short one, a product is several times quicker."""
    return along(_ones(values.shape[axis], values.dtype), values, axis)


@lru_cache(maxsize=64)
def _ones(count: int, kind: np.dtype) -> Array:
    return np.ones(count, kind)
