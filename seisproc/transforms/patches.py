"""Continues short-time spectra beyond the side of a gather."""

import numpy as np

from seisproc.arrays import Array
from seisproc.transforms.stft import power

PREDICTOR_TRACES = 10
_BY_CHANCE = 2  # over the traces: the squared factor that noise stays under six times in seven


def continuation(spectra: Array, beyond: Array) -> None:
    """Fill `beyond` with the traces that would lie outside the first of (traces, ..., frequencies).

    Each is the last times a factor, the least-squares one from trace to trace. That carries the
    strongest dip on, and dies away at once where there is only noise.
    """
    inner = spectra[:PREDICTOR_TRACES]
    if len(inner) < 4:
        return
    energy = power(inner)
    energy = energy.sum(axis=0) - (energy[0] + energy[-1]) / 2
    factor = (inner[:-1] * inner[1:].conj()).sum(axis=0) * (1 / (energy + np.float32(1e-20)))
    size = np.abs(factor) + np.float32(1e-10)
    turn = factor * (1 / size)
    factor *= (size**2 * (len(inner) / _BY_CHANCE) - 1).clip(0, 1)
    # A mean of three, which has less of one trace's noise.
    last = (inner[0] + turn * (inner[1] + turn * inner[2])) * (1 / 3)
    for row in beyond:
        last = np.multiply(last, factor, out=row)
