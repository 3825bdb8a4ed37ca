"""A matrix product that does not raise OpenBLAS's false alarm."""

import numpy as np

from seisproc.arrays import Array


def short_product(first: Array, second: Array) -> Array:
    """`first @ second`, for single precision and an inner length that may be five.

    At that length OpenBLAS's AVX-512 matrix-vector kernel (seen in 0.3.31) adds stale stack memory
    in lanes that it then drops. The product is right, but a NaN there sets the invalid flag.
    """
    with np.errstate(invalid="ignore"):
        return first @ second
