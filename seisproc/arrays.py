"""The array type, and a few things that all layers share. Seismic arrays are (traces, samples)."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

# Added to a divisor that may be zero. Methods see data at an RMS near 1, so it is far below any
# true power, and in single precision its reciprocal leaves 18 decades before overflow.
TINY = 1e-20
MAD_TO_SIGMA = 1.4826  # σ of a normal distribution, over its median absolute deviation


def evenly(length: int, count: int) -> Array:
    """The middles of `count` equal parts of `range(length)`."""
    return (2 * np.arange(count) + 1) * length // (2 * count)


def as_slice(rows: Array) -> slice | Array:
    """Some indices as a slice, where they can be one, so that nothing is copied."""
    is_run = rows.size and (rows[1:] - rows[:-1] == 1).all()
    return slice(rows[0], rows[-1] + 1) if is_run else rows
