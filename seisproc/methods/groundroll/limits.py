"""Keeps the subtraction of ground roll from turning the data up."""

import numpy as np

from seisproc.arrays import Array
from seisproc.methods.groundroll.frames import TINY, ramp, smooth
from seisproc.transforms.stft import power

_GAIN = 1.2, 2.5  # output over input power; noise that cancelled a reflection explains the first


def without_gain(spectra: Array, removed: Array) -> Array:
    """`removed`, but not where it would add power, as on a weak trace between strong ones."""
    before, after = (smooth(power(x), 1, 2, 2) for x in (spectra, spectra - removed))
    return removed * (1 - ramp(after / (before + np.float32(TINY)), *_GAIN))
