"""Each trace's own gain and static shift, which a lateral filter would take for noise."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from seisproc.arrays import Array
from seisproc.transforms import kernels
from seisproc.transforms.shifts import delayed
from seisproc.transforms.smoothing import lateral_median
from seisproc.transforms.stft import STFT

# Empirical, set by trial on the synthetic models.
_NEIGHBOURS = 15  # traces whose median gain is the standard
_LEAST_MEDIAN_GAIN = 0.6  # under this the model explains too little of the traces to judge them
_MOST_VARIANCE = 0.02  # of a gain over its square: a standard error of 14%
_LEAST_FACTOR = 0.1  # so that undoing a gain never raises noise by more than 20 dB
_SURE_ERRORS = 4  # standard errors from zero at which a value counts by itself
_MEDIAN_CHI_SQUARE = 0.455  # of one degree of freedom


@dataclass(frozen=True)
class TraceCorrections:
    gains: Array  # (traces, 1); negative for reversed polarity
    statics: Array  # (traces, 1), in samples

    @classmethod
    def none(cls, traces: int) -> Self:
        return cls(np.ones((traces, 1), np.float32), np.zeros((traces, 1), np.float32))

    def then(self, other: Self) -> Self:
        return type(self)(self.gains * other.gains, self.statics + other.statics)

    def undo(self, data: Array) -> Array:
        if self._idle:
            return data
        return delayed(data, -self.statics) / self.gains

    def redo(self, data: Array) -> Array:
        return data if self._idle else delayed(data, self.statics) * self.gains

    @cached_property
    def _idle(self) -> bool:
        return not self.statics.any() and bool((self.gains == 1).all())

    def size(self, period: float) -> float:
        """The RMS change that it makes to a signal of this period, as a share of the signal."""
        return float(np.hypot(self.gains.std(), 2 * np.pi / period * self.statics.std()))


def measure_corrections(
    data: Array, model: Array, weights: Array, frames: STFT, period: float
) -> TraceCorrections:
    """Fit each trace as g·model(t - s); keep g and s where they surely differ from 1 and 0."""
    gains, gain_variance = _regress(data, model, weights, frames)
    usual = lateral_median(gains, _NEIGHBOURS)
    precise = lateral_median(gain_variance, _NEIGHBOURS) < _MOST_VARIANCE * usual**2
    measurable = weights.any(axis=1) & (usual > _LEAST_MEDIAN_GAIN) & precise
    usual = np.maximum(usual, _LEAST_MEDIAN_GAIN)
    factors = 1 + _shrunk((gains / usual - 1) * measurable, gain_variance / usual**2)
    factors = np.copysign(np.maximum(np.abs(factors), _LEAST_FACTOR), factors)

    if not measurable.any():
        return TraceCorrections.none(len(data))
    residual = data - gains[:, None].astype(np.float32) * model
    slopes, variance = _regress(residual, -np.gradient(model, axis=1), weights, frames)
    divisors = np.copysign(np.maximum(np.abs(gains), 0.5), gains)
    statics = _shrunk(slopes / divisors * measurable, variance / divisors**2)
    # Beyond a sixth of a period, a shift is no longer the derivative times its size.
    statics = statics.clip(-period / 6, period / 6)
    return TraceCorrections(*(x.astype(np.float32)[:, None] for x in (factors, statics)))


def _regress(data: Array, model: Array, weights: Array, frames: STFT) -> tuple[Array, Array]:
    """Each trace's weighted slope on the model, and its variance from the scatter over time."""
    weighted = model * weights
    strength = np.vecdot(weighted, model).astype(float) + 1e-20
    slopes = np.vecdot(weighted, data) / strength
    misfit = weighted * (data - slopes[:, None].astype(np.float32) * model)
    sums = np.einsum("ift->if", frames.split(misfit, 1)[:, ::2]).astype(float)
    return slopes, (sums**2).sum(axis=1) / strength**2 + 1e-12


def _shrunk(values: Array, variance: Array) -> Array:
    """Shrink values by their variance: all alike if they scatter more, else each alone."""
    scatter = max(
        kernels.median(values**2) / _MEDIAN_CHI_SQUARE - 1.5 * kernels.median(variance), 0
    )
    alone = 1 - _SURE_ERRORS**2 * variance / (values**2 + 1e-30)
    return values * np.maximum(scatter / (scatter + variance), alone)
