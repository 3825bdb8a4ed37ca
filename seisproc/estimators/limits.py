"""Bounds on what a filter does: the data are neither turned up, nor turned down too far.

With y the input and r what the filter removes, each bound gives y - λ·r, where λ ≤ 1 is the
largest share for which the local power ⟨|y - λ·r|²⟩ stays within it.
"""

import numpy as np

from seisproc.arrays import TINY, Array
from seisproc.transforms import kernels
from seisproc.transforms.stft import STFT, even_fast_length, planar_product

_MOST_GAIN = 1.6  # in power; noise that cancelled a reflection explains this much
_LOUD_ARRIVAL = 10  # a rise in power, before which half that gain is allowed
_RECENT_PERIODS = 2
_FRAME_PERIODS = 4


def without_gain(data: Array, output: Array, period: float) -> Array:
    """The output, but nowhere much louder than the input has just been.

    The mean is over the past alone. One centred on the sample would let a loud arrival excuse the
    ringing that a filter leaves before it.
    """
    removed = data - output
    length = int(_RECENT_PERIODS * period) | 1
    square, product, there = (
        kernels.running(np.add, x, length - 1, 0, 1) for x in (removed**2, data * removed, data**2)
    )
    coming = np.empty_like(there)
    coming[:, :-length] = there[:, length:]
    coming[:, -length:] = there[:, -1:]
    allowed = (_MOST_GAIN - 1) * there * (there / (there + coming / _LOUD_ARRIVAL + TINY))
    # As ratios, since products of powers would leave single precision's range.
    square += 1e-12 * there + TINY
    product /= square
    share = (product + np.sqrt(product**2 + allowed / square)).clip(0, 1)
    share = kernels.running(np.minimum, share, 0, length - 1, 1, 1)  # of every mean it is in
    return data - removed * share


def at_most(data: Array, output: Array, decibels: float, period: float) -> Array:
    """The output, with enough put back that no time and frequency loses more than `decibels`."""
    frames = STFT(data.shape[1], even_fast_length(min(_FRAME_PERIODS * period, data.shape[1])))
    whole = frames.planar_spectra(data)
    taken = frames.planar_spectra(data - output)
    square, product, there = (
        kernels.three_point_sum(planar_product(*pair), 1)
        for pair in ((taken, taken), (whole, taken), (whole, whole))
    )
    there += 1e-12 * square + TINY
    square /= there
    product /= there
    allowed = 1 - 10 ** (-float(decibels) / 10)
    root = np.sqrt(kernels.maximum(product**2 - square * allowed, 0))
    taken *= (allowed / kernels.maximum(product + root, 1e-30)).clip(0, 1)[:, None]
    return data - frames.planar_traces(taken)
