"""Morphological filters across the traces, which follow steps and slopes and cut narrow peaks."""

import numpy as np

from seisproc.arrays import Array
from seisproc.transforms import kernels


def opening(values: Array, run: int, gaps: int = 0) -> Array:
    """Return the level that some run of rows reaches, with each row in or beside that run.

    With gaps it is a rank-max opening (Ronse, 1986), which a few weak traces do not pull down.

    Parameters
    ----------
    values : (rows, ...)
    run : How many rows must reach the level.
    gaps : How many more may lie among them.
    """
    return dilation(erosion(values, run, gaps), run + gaps)


def erosion(values: Array, run: int, gaps: int) -> Array:
    """Return the level that `run` of the rows from each one on reach; -inf if there are too few.

    Parameters
    ----------
    values, run, gaps : As for `opening`.
    """
    if not gaps:
        return kernels.running(np.minimum, values, 0, run - 1, 0, -np.inf)
    eroded = np.full_like(values, -np.inf)
    starts = len(values) - (run + gaps) + 1
    if starts > 0:
        shifted = [values[shift : shift + starts] for shift in range(run + gaps)]
        eroded[:starts] = kernels.order_statistic(shifted, gaps)
    return eroded


def dilation(eroded: Array, length: int) -> Array:
    """Give each row the greatest level of the runs that hold it.

    Parameters
    ----------
    eroded : (rows, ...): the level of the run that starts at each row.
    length : The rows in a run, with its gaps.
    """
    return kernels.running(np.maximum, eroded, length - 1, 0, 0, -np.inf)


def falling_from(values: Array, apex: int) -> Array:
    """Return the least value between the apex and each row, after a closing over single rows.

    Parameters
    ----------
    values : (rows, ...)
    apex : A row.
    """
    dilated = kernels.running(np.maximum, values, 1, 1, 0, -np.inf)
    closed = kernels.running(np.minimum, dilated, 1, 1, 0, np.inf)
    for side in np.s_[apex:], np.s_[apex::-1]:
        closed[side] = np.minimum.accumulate(closed[side])
    return closed
