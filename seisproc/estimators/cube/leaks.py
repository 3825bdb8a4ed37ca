"""Puts back the signal that a lateral filter takes from faults and the edges of channels.

No dip follows such an edge, so there the removed part r is stronger than the noise. With ρ the
ratio of their powers in the signal's band, over a few traces and about a period, the share
1 - 1/ρ of r is signal (Wiener).
"""

import numpy as np
from scipy.ndimage import gaussian_filter

from seisproc.arrays import Array
from seisproc.estimators.noise.model import NoiseModel
from seisproc.transforms.stft import STFT, even_fast_length, power

# Empirical, set by trial on the faulted model and on field cubes with added noise.
_PERIODS = 2.0
_LINES = 1.0  # a frame; σ
_BY_CHANCE = 1.15  # the ρ under which nothing is put back
_LEAST_COLOUR = 0.1  # where there is next to no noise, the least leak would count as large
_BAND = 0.3  # the signal-to-noise ratio of a frequency of which half is put back


def with_leaks_put_back(data: Array, output: Array, noise: NoiseModel, period: float) -> Array:
    samples = data.shape[2]
    frames = STFT(samples, even_fast_length(min(max(_PERIODS * period, 16), 2 * samples)))
    live = (noise.variance > 0).reshape(-1, samples)
    level = frames.cover(noise.variance, 2)
    colour = noise.colour_in(frames) + _LEAST_COLOUR
    removed = frames.spectra((data - output).reshape(-1, samples) * live)
    some = slice(None, None, 7 if len(live) > 700 else 1)
    signal = power(frames.spectra(output.reshape(-1, samples)[some] * live[some]))
    floor = level.reshape(-1, frames.count, 1)[some] * colour
    snr = np.minimum(signal / (floor + 1e-6 * floor.mean() + np.float32(1e-20)), 1e4).mean(
        axis=(0, 1)
    )
    band = snr / (snr + _BAND * min(snr.max(), 10) + np.float32(1e-20))
    seen = np.einsum("ntf,tf->nt", power(removed), band / colour).reshape(level.shape) / (
        band.sum() + 1e-20
    )
    # Each trace counts by its own noise, so that a noisy one does not speak for its neighbours.
    present = level > 1e-3 * level.mean(axis=(0, 1))
    ratio = np.where(present, seen / (level + np.float32(1e-20)), 0)
    sums = [
        gaussian_filter(x, (_LINES, _LINES, 0), output=np.float32) for x in (ratio, present * 1.0)
    ]
    share = np.maximum(1 - _BY_CHANCE * sums[1] / (sums[0] + np.float32(1e-20)), 0) * present
    removed *= share.reshape(-1, frames.count, 1) * np.minimum(band / (band.max() + 1e-20) * 1.2, 1)
    return output + frames.traces(removed).reshape(data.shape)
