"""The data's mean spectrum at the times of interest, and the frequencies that it suggests."""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Self

import numpy as np
from scipy.ndimage import uniform_filter1d

from seisproc.arrays import Array
from seisproc.estimators.frequency import spectral_quantiles
from seisproc.geometry.gather import Gather
from seisproc.methods.slices.sample import true_times
from seisproc.transforms.spectra import mean_spectrum, smoothed

_SHORTEST = 32  # samples of interest; fewer give no spectrum
_GAIN_SAMPLES = 128  # over which a trace's level is measured
_SMOOTHING = 0.15  # σ as a share of the frequency: the wavelet stays, and the layering goes
_FLOOR = 1e-3  # of the peak's power
_UNSHARED = 0.02  # of the power counts anyway, and answers where neighbours share nothing
_RATIOS = 1.45, 2.0  # between default frequencies: past their wavelets' half power; an octave


@dataclass(frozen=True)
class Spectrum:
    frequencies: Array  # Hz, from 0 to Nyquist
    power: Array
    smooth: Array  # the same, smoothed, with a floor
    shared: Array  # the part that neighbouring traces share, which leaves out random noise

    @classmethod
    def flat(cls, dt: float) -> Self:
        """For a file with nothing in it."""
        lower_half = np.arange(65) < 32
        return cls(np.linspace(0, 0.5 / dt, 65), lower_half, np.ones(65), lower_half)

    @classmethod
    def of(
        cls, gather: Gather, times: tuple[float, float] | None, beside: Gather | None = None
    ) -> Self | None:
        """From some traces, and their neighbours `beside` them. None if they are silent."""
        data = _windowed(gather, times)
        frequencies, power = mean_spectrum(data, gather.dt)
        if not power.any():
            return None
        shared = power
        if beside:
            neighbours = _windowed(beside, times)
            plus, minus = (mean_spectrum(data + s * neighbours, gather.dt)[1] for s in (1, -1))
            shared = np.maximum(smoothed(plus) - smoothed(minus), 0) / 4 + _UNSHARED * power
        centres, kernels = _smoothing_kernels(len(frequencies))
        smooth = np.interp(np.arange(len(frequencies)), centres, kernels @ power)
        return cls(frequencies, power, smooth + _FLOOR * smooth.max(), shared)

    def quantiles(self, *shares: float) -> Array:
        """The frequencies under which these shares of the power lie."""
        found = spectral_quantiles(self.frequencies, self.power, list(shares))
        return np.maximum(found, self.frequencies[1] / 2)

    @property
    def typical(self) -> float:
        return float(self.quantiles(0.5)[0])

    def limits(self, share: float) -> tuple[float, float]:
        """The band without this share of the power at each end, but over an octave wide."""
        low, middle, high = self.quantiles(share, 0.5, 1 - share)
        high = min(max(high, 1.5 * middle), 0.9 * self.frequencies[-1])
        return float(np.clip(low, high / 20, min(middle / 1.5, high / 2.25))), float(high)

    def three_frequencies(self) -> tuple[float, ...]:
        """In equal ratios across the middle four fifths of the shared power, to two figures."""
        low, median, high = replace(self, power=self.shared).quantiles(0.1, 0.5, 0.9)
        ratio = float(np.clip(np.sqrt(high / low), *_RATIOS))
        lowest, highest = sorted([low * ratio, high / ratio])
        middle = min(np.clip(median, lowest, highest), 0.85 * self.frequencies[-1] / ratio)
        middle = float(f"{middle:.2g}")
        return tuple(float(f"{hz:.2g}") for hz in (middle / ratio, middle, middle * ratio))


@lru_cache(maxsize=4)
def _smoothing_kernels(count: int) -> tuple[Array, Array]:
    """(some places in a spectrum, in bins; the weights of the mean about each)."""
    centres = np.geomspace(0.5, count - 1, 128)[:, None]
    sigmas = np.maximum(_SMOOTHING * centres, 1)
    kernels = np.exp(-0.5 * np.minimum(((np.arange(count) - centres) / sigmas) ** 2, 200))
    return centres[:, 0], kernels / kernels.sum(axis=1, keepdims=True)


def _windowed(gather: Gather, times: tuple[float, float] | None) -> Array:
    """With loud times turned down, so that one event does not speak for all."""
    window = (gather.live if times is None else gather.live * _taper(gather, times)).astype(
        np.float32
    )
    mean = (gather.data * window).sum(axis=1) / (window.sum(axis=1) + 1e-9)
    data = (gather.data - mean[:, None]) * window
    if not (inside := np.abs(data) > 1e-6).any():
        return np.zeros_like(data)
    level = np.abs(uniform_filter1d(data**2, _GAIN_SAMPLES, axis=1))
    return data / np.sqrt(level + level.mean(where=inside))


def _taper(gather: Gather, times: tuple[float, float]) -> Array:
    """1 between the times, with a ramp beyond each."""
    (start, end), at = times, true_times(gather)
    ramp = max(0.1 * (end - start), _SHORTEST * gather.dt / 2)
    beyond = np.maximum(start - at, at - end) / ramp
    return np.cos(np.pi / 2 * beyond.clip(0, 1)) ** 2 * (beyond < 1)
