"""Prediction from trace to trace, of many series at once.

Series are columns, so that each step of the algebra is one pass over long rows. Thousands of
separate small systems would cost ten times as much.
"""

from functools import lru_cache

import numpy as np

from seisproc.arrays import Array
from seisproc.transforms.stft import sine_window

_ENTRIES_AT_ONCE = 1 << 16  # of a window's series or of their equations, to stay in the cache
_FEWEST_SERIES = 64  # at once, however long the operator


def predict(series: Array, width: int, length: int, damping: float) -> Array:
    """Predict each trace from both sides, in windows that overlap by half and are blended.

    Parameters
    ----------
    series : Complex, as (traces, series). A series is one frequency of one frame.
    width : The traces in a design window.
    length : The length of the operator, in traces.
    damping : The share of the power that is added to the diagonal of the normal equations.

    Returns
    -------
    The predictions, in the same shape.
    """
    traces, count = series.shape
    starts = np.linspace(0, traces - width, -(-2 * (traces - width) // width) + 1).astype(int)
    windows = [slice(start, start + width) for start in starts]
    taper = sine_window(width) ** 2
    weight = np.zeros(traces, np.float32)
    for window in windows:
        weight[window] += taper
    sides = np.ones(width, np.float32)
    sides[length:-length] = 2
    step = max(_ENTRIES_AT_ONCE // max(width, length**2), _FEWEST_SERIES)
    total = np.zeros(series.shape, np.complex64)
    for first in range(0, count, step):
        columns = slice(first, first + step)
        for window in windows:
            part = np.ascontiguousarray(series[window, columns], np.complex64)
            both = _from_both_sides(part, _operators(part, length, damping))
            both.view(np.float32)[...] *= (taper / weight[window] / sides)[:, None]
            total[window, columns] += both
    return total


def _operators(series: Array, length: int, damping: float) -> Array:
    """Design each series' operator a, and return (length, series).

    It minimises Σ|yᵢ - Σ aₖ·yᵢ₋ₖ|² + Σ|yᵢ - Σ aₖ*·yᵢ₊ₖ|², with `damping` times the mean diagonal
    added to its normal equations. It is then shrunk by the share of its fit that noise alone would
    give (James and Stein), so that it does not predict pure noise.
    """
    normal = _normal_equations(series, length)
    ridge = max(damping, 1e-6) * np.einsum("kks->s", normal).real / (length + 1) + 1e-30
    operators, explained = _solved(normal[1:, 1:], ridge, normal[1:, 0])
    explained += 1e-30
    by_chance = length * (normal[0, 0].real - explained) / (len(series) - length)
    return (operators * np.clip(1 - by_chance / explained, 0, 1)).astype(np.complex64)


def _normal_equations(series: Array, length: int) -> Array:
    """Form the lower triangle. Each entry is a sum over traces of the products at one lag."""
    normal = np.zeros((length + 1, length + 1, series.shape[1]), complex)
    conjugate = series.conj()
    products = np.empty_like(series)
    for lag, counts in enumerate(_times_counted(len(series), length)):
        pairs = len(series) - lag
        np.multiply(conjugate[:pairs], series[lag:], out=products[:pairs])
        columns = np.arange(len(counts))
        sums = counts @ products[:pairs].view(np.float32)
        normal[columns + lag, columns] = sums.view(np.complex64)
    return normal


@lru_cache(maxsize=8)
def _times_counted(traces: int, length: int) -> list[Array]:
    """Count, for each lag and as (entries, pairs of traces), the directions that use a product."""
    counts = []
    for lag in range(length + 1):
        backward = np.arange(traces - lag) - np.arange(length + 1 - lag)[:, None]
        used = (backward >= 0) & (backward < traces - length)
        counts.append(np.add(used, used[::-1], dtype=np.float32))
    return counts


def _solved(lower: Array, ridge: Array, wanted: Array) -> tuple[Array, Array]:
    """Solve (A + ridge·I)·x = b by LDLᴴ factors, which overwrite A and b. Return x and bᴴ·x."""
    explained = np.zeros(len(ridge))
    scaled = np.empty_like(lower)
    solution = np.empty_like(wanted)
    for k in range(len(lower)):
        if k:
            lower[k:, k] -= (lower[k:, :k] * scaled[k, :k]).sum(axis=1)
        # Only rounding could make a pivot less than the ridge.
        inverse = 1 / (np.maximum(lower[k, k].real, 0) + ridge)
        scaled[k + 1 :, k] = lower[k + 1 :, k].conj() * inverse
        solution[k] = wanted[k] * inverse
        explained += (wanted[k].conj() * solution[k]).real
        wanted[k + 1 :] -= lower[k + 1 :, k] * solution[k]
    for k in range(len(lower) - 1, 0, -1):
        solution[:k] -= scaled[k, :k] * solution[k]
    return solution, explained


def _from_both_sides(series: Array, operators: Array) -> Array:
    """Add the forward and the backward prediction, where each has its traces."""
    length = len(operators)
    count = len(series) - len(operators)
    total = np.zeros_like(series)
    term = np.empty_like(series[:count])
    for lag, coefficients in enumerate(operators, 1):
        total[length:] += np.multiply(series[length - lag : -lag], coefficients, out=term)
        total[:count] += np.multiply(series[lag : lag + count], coefficients.conj(), out=term)
    return total
