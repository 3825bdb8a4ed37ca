"""White noise, as measured in the band that lies above all signal."""

import numpy as np

from seisproc.arrays import TINY, Array
from seisproc.transforms.smoothing import binomial_smooth, quantile_where
from seisproc.transforms.stft import hann_stft, power

_FRAME_PERIODS = 4  # short, to reach the gaps between reflections
_LEAST_GAIN = 0.2  # so that a band with no signal is weakened and not emptied
_MARGIN = 1.5  # over the floor, for the scatter of the smoothed power


def white_noise(data: Array, live: Array, period: float) -> Array:
    """The Wiener estimate of each trace's white noise. Behind an anti-alias filter it is nil."""
    frames = hann_stft(data.shape[1], min(max(_FRAME_PERIODS * period, 24), data.shape[1]))
    spectra = frames.spectra(data)
    local = power(spectra)
    bands = np.array_split(local[..., local.shape[2] // 2 :], 2, axis=2)
    whole = (frames.mean(live) > 0.9).T
    floor = np.minimum(*(quantile_where(band.mean(axis=2).T, whole, 0.5) for band in bands))
    floor = np.where(np.isfinite(floor), floor, 0)[:, None, None]
    share = _MARGIN * floor / (binomial_smooth(local, 0, 0, 2) + TINY)
    return frames.traces(spectra * np.minimum(share, 1 - _LEAST_GAIN))
