"""Chooses SEG-Y's scalars, by which whole-number fields hold fractions or very large values.

A scalar is handled here as a count of decimals: 2 for a scalar of -100, and -1 for one of 10.
"""

import numpy as np

from seisproc.arrays import Array
from seisproc.segy.headers import apply_scalar

MOST_DECIMALS = 4  # the standard allows scalars up to 10,000
_WHOLE = 1e-4  # of the last digit, within which a value is taken to be exact


def decimals_of(scalars: Array) -> Array:
    """Return the decimals that these scalars stand for."""
    units = apply_scalar(np.ones(len(scalars)), scalars)
    return -np.rint(np.log10(units)).astype(int)


def scalar_for(decimals: Array | int) -> Array:
    """Return the scalars that stand for these decimals."""
    size = 10 ** np.abs(decimals)
    return np.where(np.greater(decimals, 0), -size, size)


def stored_with(values: Array, decimals: Array | int) -> Array:
    """Return the whole numbers that are nearest to the values, at so many decimals."""
    return np.rint(values * 10.0**decimals)


def decimals_needed(values: Array) -> int:
    """Return the fewest decimals, from 0 to 4, that hold all these finite values exactly."""
    for decimals in range(MOST_DECIMALS):
        if (np.abs(values * 10**decimals - stored_with(values, decimals)) < _WHOLE).all():
            return decimals
    return MOST_DECIMALS


def decimals_fitting(largest: Array | float, kind: str) -> Array:
    """Return the most decimals, up to 4, at which a field of this type holds these magnitudes."""
    room = np.iinfo(kind).max / np.maximum(largest, 1e-9)
    return np.minimum(np.floor(np.log10(room)), MOST_DECIMALS).astype(int)
