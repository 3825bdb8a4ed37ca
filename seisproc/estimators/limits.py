"""Bounds on what a filter does: the data are neither turned up, nor turned down too far.

With y the input and r what the filter removes, each bound gives y - λ·r. The share λ ≤ 1 is the
largest for which the local power ⟨|y - λ·r|²⟩ stays within the bound, and so is the root of a
quadratic equation.
"""

import numpy as np

from seisproc.arrays import TINY, Array
from seisproc.transforms import kernels
from seisproc.transforms.stft import STFT, even_fast_length, planar_power, planar_product

# Set by judgement; no benchmark fixes them. A period is the signal's dominant one.
_MOST_GAIN = 1.6  # in power; noise that cancelled a reflection explains this much
_LOUD_ARRIVAL = 10  # a rise in power, just before which half that gain is allowed
_RECENT_PERIODS = 2  # over which the gain is measured
_FRAME_PERIODS = 4  # in a frame, in which the attenuation is measured

_LEAST_RATIO = 1e-12  # of one power to another, so that their quotient stays finite


def without_gain(data: Array, output: Array, period: float) -> Array:
    """Limit a filter's output, so that it is nowhere much louder than the input has just been.

    The mean is over the past alone. One centred on the sample would let a loud arrival excuse the
    ringing that a filter leaves before it.

    Parameters
    ----------
    data, output : (traces, samples), before and after the filter.
    period : The signal's dominant period, in samples.

    Returns
    -------
    (traces, samples)
    """
    length = int(_RECENT_PERIODS * period) | 1
    runs = kernels.cached_runs(*data.shape)
    return np.concatenate([_without_gain(data[rows], output[rows], length) for rows in runs])


def _without_gain(data: Array, output: Array, length: int) -> Array:
    removed = data - output
    removed_power = kernels.running(np.add, removed**2, length - 1, 0, 1)
    cross_power = kernels.running(np.add, data * removed, length - 1, 0, 1)
    input_power = kernels.running(np.add, data**2, length - 1, 0, 1)
    coming_power = np.empty_like(input_power)
    coming_power[:, :-length] = input_power[:, length:]
    coming_power[:, -length:] = input_power[:, -1:]
    steadiness = input_power / (input_power + coming_power / _LOUD_ARRIVAL + TINY)
    allowed_rise = (_MOST_GAIN - 1) * input_power * steadiness
    # The root is taken of ratios, since products of powers would leave single precision's range.
    removed_power += _LEAST_RATIO * input_power + TINY
    slope = cross_power / removed_power
    share = (slope + np.sqrt(slope**2 + allowed_rise / removed_power)).clip(0, 1)
    # Each sample takes the least share of all the means that it is part of.
    share = kernels.running(np.minimum, share, 0, length - 1, 1, 1)
    return data - removed * share


def at_most(data: Array, output: Array, decibels: float, period: float) -> Array:
    """Put back enough of what a filter removed that no time and frequency loses too much.

    Parameters
    ----------
    data, output : (traces, samples), before and after the filter.
    decibels : The greatest attenuation.
    period : The signal's dominant period, in samples.

    Returns
    -------
    (traces, samples)
    """
    samples = data.shape[1]
    frames = STFT(samples, even_fast_length(min(_FRAME_PERIODS * period, samples)))
    runs = kernels.cached_runs(*data.shape)
    return np.concatenate([_at_most(data[rows], output[rows], decibels, frames) for rows in runs])


def _at_most(data: Array, output: Array, decibels: float, frames: STFT) -> Array:
    spectra = frames.planar_spectra(data)
    removed = frames.planar_spectra(data - output)
    removed_power = kernels.three_point_sum(planar_power(removed), 1)
    cross_power = kernels.three_point_sum(planar_product(spectra, removed), 1)
    input_power = kernels.three_point_sum(planar_power(spectra), 1)
    input_power += _LEAST_RATIO * removed_power + TINY
    removed_power /= input_power
    cross_power /= input_power
    allowed_loss = 1 - 10 ** (-float(decibels) / 10)
    root = np.sqrt(np.maximum(cross_power**2 - removed_power * allowed_loss, 0))
    removed *= (allowed_loss / np.maximum(cross_power + root, TINY)).clip(0, 1)[:, None]
    return data - frames.planar_traces(removed)
