"""Keeps deconvolution from raising what is not signal.

One smooth wavelet cannot know of a time-variant filter, a noisy end of the line or the stretch
beside a mute. So the result is looked at locally, and turned down at the frequencies where it has
come out louder than white, or where its neighbours do not share it.
"""

import numpy as np
from scipy import fft
from scipy.ndimage import uniform_filter, uniform_filter1d

from seisproc.arrays import Array
from seisproc.methods.gabor.design import Design
from seisproc.methods.gabor.estimate import Estimate
from seisproc.methods.gabor.problem import noise_power
from seisproc.methods.gabor.spectrogram import COHERENT
from seisproc.transforms.stft import STFT, even_fast_length, power

_GROUP = 8  # traces
_HEADROOM = 1.8  # over the level of the signal's own band
_LOW_BOOST = 30.0  # the most that frequencies under the wavelet's peak may gain on it, in power


class SpectralLimiter:
    """A zero-phase gain by trace, time and frequency, designed on a smooth reflectivity."""

    def __init__(self, reflectivity: Array, design: Design, estimate: Estimate) -> None:
        traces, samples = reflectivity.shape
        self._frames = frames = STFT(samples, even_fast_length(min(8 * design.period, 2 * samples)))
        rows = np.rint(np.arange(frames.count) * frames.hop / design.windows.hop).astype(int)
        bins = np.rint(fft.rfftfreq(frames.size) * 2 * (len(estimate.frequencies) - 1)).astype(int)
        top = estimate.log_power.max(axis=1, keepdims=True)
        wavelet = np.exp(estimate.log_power - top).take(rows, axis=0, mode="clip")[:, bins] + 1e-30
        floor = (noise_power(estimate, in_band=False)[:, None] / np.exp(top)).take(
            rows, axis=0, mode="clip"
        )
        under = np.arange(len(bins)) < wavelet.argmax(axis=1)[:, None]
        fixed = np.where(
            under, np.sqrt(np.minimum(wavelet * _LOW_BOOST, 1)), wavelet / (wavelet + 0.3 * floor)
        )

        spectra = frames.spectra(reflectivity * design.live) * fixed.astype(np.float32)
        starts = np.arange(0, traces, _GROUP)
        powers = np.add.reduceat(power(spectra), starts).astype(float)
        weights = wavelet / wavelet.sum(axis=1, keepdims=True)
        level = (
            np.exp(
                (np.log(uniform_filter1d(powers, 3).clip(1e-300)) * weights).sum(
                    axis=2, keepdims=True
                )
            )
            + 1e-30
        )
        present = np.add.reduceat(frames.cover(design.live, 1), starts)[..., None] + 1e-9
        local_power = _local(powers / level * present) / _local(present)
        allowed = _HEADROOM * _shared(spectra, starts, level, weights)
        gains = np.sqrt(np.minimum(allowed / np.maximum(local_power, 1e-30), 1)) * fixed
        self._gains = uniform_filter1d(
            gains.astype(np.float32)[np.arange(traces) // _GROUP], _GROUP + 1, axis=0
        )

    def __call__(self, data: Array) -> Array:
        return self._frames.traces(self._frames.spectra(data) * self._gains)


def _local(values: Array) -> Array:
    return uniform_filter(values, (3, 5, 3))


def _shared(spectra: Array, starts: Array, level: Array, weights: Array) -> Array | float:
    """The power that a Wiener filter would leave, over what it would in the signal's band."""
    if len(spectra) < 2 * _GROUP:
        return 1.0
    cross = np.zeros_like(spectra)
    cross[1:] = spectra[1:] * spectra[:-1].conj()
    chance = np.add.reduceat(power(cross), starts).astype(float)
    alike = power(np.add.reduceat(cross, starts)) - chance
    both = np.add.reduceat(np.abs(cross), starts) ** 2 - chance
    squared = np.clip(_local(alike / (np.abs(both) + 1e-30 * level**2)), 0, 1)
    in_band = (squared * weights).sum(axis=2, keepdims=True)
    if np.median(in_band) < COHERENT**2:
        return 1.0
    return np.clip(squared / np.maximum(in_band, 0.1), 0.03, 1) ** 1.5
