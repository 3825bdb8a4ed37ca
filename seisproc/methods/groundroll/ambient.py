"""The noise that a trace had before the shot reached it, and so is no sign of ground roll."""

import numpy as np

from seisproc.arrays import Array
from seisproc.methods.groundroll.shot import Shot
from seisproc.transforms.smoothing import quantile_where, smoothstep
from seisproc.transforms.stft import STFT, power

_SIDE_LOBES = 6.0, 7.0  # periods ahead of its first break, that a vibrator's wavelet reaches
_LEAST_FRAMES = 0.02  # a shorter quiet time counts for less
_QUIET = 0.25
_QUIET_TO_MEAN = 2.0  # a quantile of smoothed noise power, and the mean over it


def ambient_power(data: Array, later: Array, measured: Array, frames: STFT, shot: Shot) -> Array:
    """(traces, 1, frequencies): the power before the first arrival, if it lasts in `later`."""
    ahead = (shot.first_arrivals[:, None] - np.arange(data.shape[1])) / shot.period
    early = smoothstep(ahead, *_SIDE_LOBES) * (data != 0)
    count = frames.mean(early**2).sum(axis=1, keepdims=True)
    before = power(frames.spectra(data * early)).sum(axis=1) / (count + _LEAST_FRAMES)
    lasting = _QUIET_TO_MEAN * quantile_where(later.swapaxes(0, 1), measured.T[..., None], _QUIET)
    return np.minimum(before, lasting)[:, None]
