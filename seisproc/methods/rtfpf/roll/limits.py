"""Bounds on what is taken: the data are neither turned up, nor turned down too far."""

import numpy as np

from seisproc.arrays import Array
from seisproc.methods.rtfpf.roll.frames import TINY, HannFrames, ramp, smooth
from seisproc.transforms.patches import power

_GAIN = 1.2, 2.5  # output over input power; noise that cancelled a reflection explains the first
_FRAME_PERIODS = 4


def without_gain(spectra: Array, removed: Array) -> Array:
    """`removed`, but not where it would add power, as on a weak trace between strong ones."""
    before, after = (smooth(power(x), 1, 2, 2) for x in (spectra, spectra - removed))
    return removed * (1 - ramp(after / (before + np.float32(TINY)), *_GAIN))


def at_most(data: Array, removed: Array, decibels: float, period: float) -> Array:
    """`removed`, cut back so that the local power falls by no more at any time and frequency.

    Its share λ is the first root of ⟨|Y - λ·R|²⟩ = 10^(-decibels / 10)·⟨|Y|²⟩, and at most 1.
    """
    frames = HannFrames(data.shape[1], min(_FRAME_PERIODS * period, data.shape[1]))
    whole, taken = frames.spectra(data), frames.spectra(removed)
    square, product, allowed = (
        smooth(x.astype(float), 2)
        for x in (power(taken), (whole * taken.conj()).real, power(whole))
    )
    allowed *= 1 - 10 ** (-decibels / 10)
    root = np.sqrt(np.maximum(product**2 - square * allowed, 0))
    share = np.minimum(allowed / (np.maximum(product + root, 0) + 1e-60), 1)
    return frames.traces(taken * share.astype(np.float32))
