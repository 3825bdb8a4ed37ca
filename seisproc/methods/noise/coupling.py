"""Each trace's own gain and static shift, which a lateral filter would take for noise."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import fft

from seisproc.arrays import Array
from seisproc.methods.noise.envelope import lateral_median
from seisproc.transforms.patches import Frames
from seisproc.transforms.slant import phasors


@dataclass(frozen=True)
class Coupling:
    gains: Array  # (traces, 1); negative for reversed polarity
    statics: Array  # (traces, 1), in samples

    @classmethod
    def perfect(cls, traces: int) -> Self:
        return cls(np.ones((traces, 1), np.float32), np.zeros((traces, 1), np.float32))

    def then(self, other: Self) -> Self:
        return type(self)(self.gains * other.gains, self.statics + other.statics)

    def undo(self, data: Array) -> Array:
        return _delayed(data, -self.statics) / self.gains

    def redo(self, data: Array) -> Array:
        return _delayed(data, self.statics) * self.gains

    def size(self, period: float) -> float:
        """The RMS change that it makes to a signal of this period, as a share of the signal."""
        return float(np.hypot(self.gains.std(), 2 * np.pi / period * self.statics.std()))


def _delayed(data: Array, shifts: Array) -> Array:
    if not shifts.any():
        return data
    samples = data.shape[1]
    size = fft.next_fast_len(samples + 32, real=True)
    padded = np.pad(data, ((0, 0), (0, size - samples)), "edge")
    ramp = np.linspace(0, 1, size - samples + 2, dtype=np.float32)[1:-1]
    padded[:, samples:] += (data[:, :1] - data[:, -1:]) * ramp  # no jump where the FFT wraps
    turned = fft.rfft(padded) * phasors(-2 * np.pi * shifts * fft.rfftfreq(size).astype(np.float32))
    return fft.irfft(turned, size)[:, :samples]


def measure_coupling(
    data: Array, model: Array, weights: Array, frames: Frames, period: float
) -> Coupling:
    """Fit each trace as g·model(t - s); keep g and s where they surely differ from 1 and 0."""
    gains, gain_doubt = _regress(data, model, weights, frames)
    usual = lateral_median(gains, 15)
    alive = weights.any(axis=1)
    telling = alive & (usual > 0.6) & (lateral_median(gain_doubt, 15) < 0.02 * usual**2)
    usual = np.maximum(usual, 0.6)
    factors = 1 + _beyond_doubt((gains / usual - 1) * telling, gain_doubt / usual**2)
    factors = np.copysign(np.maximum(np.abs(factors), 0.1), factors)

    left = data - gains[:, None].astype(np.float32) * model
    slopes, doubt = _regress(left, -np.gradient(model, axis=1), weights, frames)
    sure = np.copysign(np.maximum(np.abs(gains), 0.5), gains)
    statics = _beyond_doubt(slopes / sure * telling, doubt / sure**2).clip(-period / 6, period / 6)
    return Coupling(*(values.astype(np.float32)[:, None] for values in (factors, statics)))


def _regress(data: Array, model: Array, weights: Array, frames: Frames) -> tuple[Array, Array]:
    """Each trace's weighted slope on the model, and its variance from the scatter over time."""
    weighted = model * weights
    strength = np.einsum("it,it->i", weighted, model).astype(float) + 1e-20
    slopes = np.einsum("it,it->i", weighted, data) / strength
    misfit = weighted * (data - slopes[:, None].astype(np.float32) * model)
    sums = frames.split(misfit, 1)[:, ::2].sum(axis=2).astype(float)
    return slopes, (sums**2).sum(axis=1) / strength**2 + 1e-12


def _beyond_doubt(values: Array, doubt: Array) -> Array:
    """Shrink values by their variance: all alike if they scatter more, else each alone."""
    scatter = max(np.median(values**2) / 0.455 - 1.5 * np.median(doubt), 0)
    return values * np.maximum(scatter / (scatter + doubt), 1 - 16 * doubt / (values**2 + 1e-30))
