"""Bounds on what a filter does: the data are neither turned up, nor turned down too far.

With y the input and r what the filter removes, each bound gives y - λ·r, where λ ≤ 1 is the
largest share for which the local power ⟨|y - λ·r|²⟩ stays within it.
"""

import numpy as np
from scipy.ndimage import minimum_filter1d, uniform_filter1d

from seisproc.arrays import Array
from seisproc.transforms.patches import Frames, even_fast_length, power, three_point_sum

_MOST_GAIN = 1.6  # in power; noise that cancelled a reflection explains this much
_LOUD_ARRIVAL = 10  # a rise in power, before which half that gain is allowed
_RECENT_PERIODS = 2
_FRAME_PERIODS = 4


def without_gain(data: Array, output: Array, period: float) -> Array:
    """The output, but nowhere much louder than the input has just been.

    The mean is over the past alone. One centred on the sample would let a loud arrival excuse the
    ringing that a filter leaves before it.
    """
    removed, length = data - output, int(_RECENT_PERIODS * period) | 1
    square, product, there = (
        uniform_filter1d(x, length, axis=1, output=float, mode="constant", origin=length // 2)
        for x in (removed**2, data * removed, data**2)
    )
    square, there = np.maximum(square, 1e-60), np.maximum(there, 0)
    coming = np.pad(there, ((0, 0), (0, length)), "edge")[:, length:]
    allowed = (_MOST_GAIN - 1) * there**2 / (there + coming / _LOUD_ARRIVAL + 1e-60)
    share = ((product + np.sqrt(product**2 + square * allowed)) / square).clip(0, 1)
    share = minimum_filter1d(share, length, axis=1, origin=-(length // 2))  # of every mean it is in
    return data - removed * share.astype(np.float32)


def at_most(data: Array, output: Array, decibels: float, period: float) -> Array:
    """The output, with enough put back that no time and frequency loses more than `decibels`."""
    frames = Frames(data.shape[1], even_fast_length(min(_FRAME_PERIODS * period, data.shape[1])))
    whole, taken = frames.spectra(data), frames.spectra(data - output)
    square, product, allowed = (
        three_point_sum(x, 2).astype(float)
        for x in (power(taken), (whole * taken.conj()).real, power(whole))
    )
    allowed *= 1 - 10 ** (-decibels / 10)
    crossing = product**2 - square * allowed
    root = np.sqrt(np.maximum(crossing, 0))
    share = np.minimum(allowed / (np.maximum(product + root, 0) + 1e-60), 1)
    return data - frames.traces(taken * share.astype(np.float32))
