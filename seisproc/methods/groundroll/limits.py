"""Keeps the subtraction of ground roll from turning the data up."""

from seisproc.arrays import TINY, Array
from seisproc.transforms.smoothing import binomial_smooth, smoothstep
from seisproc.transforms.stft import power

_GAIN = 1.2, 2.5  # output over input power; noise that cancelled a reflection explains the first


def without_gain(spectra: Array, removed: Array) -> Array:
    """`removed`, but not where it would add power, as on a weak trace between strong ones."""
    before, after = (binomial_smooth(power(x), 1, 2, 2) for x in (spectra, spectra - removed))
    return removed * (1 - smoothstep(after / (before + TINY), *_GAIN))
