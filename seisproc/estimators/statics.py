"""Each trace's own gain and static shift, which a lateral filter would take for noise.

A trace is modelled as g·m(t - s), where m is its prediction from the neighbouring traces. The gain
g is the least-squares slope of the trace on m, and the static s follows from that of the residual
on the derivative of m. Both are shrunk towards no correction by their variance (empirical Bayes).
"""

from dataclasses import dataclass
from functools import cached_property, partial
from typing import Self

import numpy as np

from seisproc.arrays import MAD_TO_SIGMA, TINY, Array
from seisproc.transforms import kernels
from seisproc.transforms.shifts import delayed
from seisproc.transforms.smoothing import lateral_median
from seisproc.transforms.stft import STFT

# Set by trial on the models of `seisproc.synth`.
_NEIGHBOURS = 15  # traces whose median gain is the standard
_LEAST_MEDIAN_GAIN = (
    0.6  # under this the prediction explains too little of the traces to judge them
)
_MOST_VARIANCE = 0.02  # of a gain over its square, which is a standard error of 14%
_LEAST_GAIN = 0.1  # so that undoing a gain never raises noise by more than 20 dB
_LEAST_DIVISOR = 0.5  # the gain by which a static's slope is divided, at least
_LARGEST_STATIC = 1 / 6  # periods, beyond which a shift is no longer the derivative times its size
_SIGNIFICANT_ERRORS = 4  # standard errors from zero at which a value counts by itself
_VARIANCE_MARGIN = 1.5  # times their variance, by which values must scatter to count together


@dataclass(frozen=True)
class TraceCorrections:
    """A gain and a static for each trace.

    Attributes
    ----------
    gains : (traces, 1). A reversed polarity is a negative gain.
    statics : (traces, 1), in samples.
    """

    gains: Array
    statics: Array

    @classmethod
    def none(cls, traces: int) -> Self:
        """Return the corrections that change nothing.

        Parameters
        ----------
        traces : The number of traces.
        """
        return cls(np.ones((traces, 1), np.float32), np.zeros((traces, 1), np.float32))

    def then(self, other: Self) -> Self:
        """Combine two passes of corrections.

        Parameters
        ----------
        other : What was measured after these had been undone.
        """
        return type(self)(self.gains * other.gains, self.statics + other.statics)

    def undo(self, data: Array) -> Array:
        """Take the gains and statics out.

        Parameters
        ----------
        data : (traces, samples)
        """
        return data if self._change_nothing else delayed(data, -self.statics) / self.gains

    def redo(self, data: Array) -> Array:
        """Put the gains and statics back.

        Parameters
        ----------
        data : (traces, samples)
        """
        return data if self._change_nothing else delayed(data, self.statics) * self.gains

    def size(self, period: float) -> float:
        """Return the RMS change that they make to a signal, as a share of it.

        Parameters
        ----------
        period : The signal's period, in samples.
        """
        return float(np.hypot(self.gains.std(), 2 * np.pi / period * self.statics.std()))

    @cached_property
    def _change_nothing(self) -> bool:
        return not self.statics.any() and bool((self.gains == 1).all())


def measure_corrections(
    data: Array, predicted: Array, weights: Array, frames: STFT, period: float
) -> TraceCorrections:
    """Fit each trace's gain and static, and keep them where they are significant.

    Parameters
    ----------
    data : (traces, samples)
    predicted : m as (traces, samples), which must share no noise with the trace.
    weights : (traces, samples), for the regressions.
    frames : Windows in time, whose scatter gives the variance of each estimate.
    period : The signal's dominant period, in samples.
    """
    sums = partial(_sums_by_frame, frames)
    weighted = weights * predicted
    slopes, slope_variance = _regress(sums(weighted, data), sums(weighted, predicted))
    typical = lateral_median(slopes, _NEIGHBOURS)
    precise = lateral_median(slope_variance, _NEIGHBOURS) < _MOST_VARIANCE * typical**2
    measurable = weights.any(axis=1) & (typical > _LEAST_MEDIAN_GAIN) & precise
    if not measurable.any():
        return TraceCorrections.none(len(data))
    typical = np.maximum(typical, _LEAST_MEDIAN_GAIN)
    departures = np.where(measurable, slopes / typical - 1, 0)
    gains = 1 + shrink_towards_zero(departures, slope_variance / typical**2)
    gains = np.copysign(np.maximum(np.abs(gains), _LEAST_GAIN), gains)

    derivative = np.gradient(predicted, -1.0, axis=1)  # of m(t - s) by s
    weighted = weights * derivative
    with_residual = sums(weighted, data) - slopes[:, None] * sums(weighted, predicted)
    shifts, shift_variance = _regress(with_residual, sums(weighted, derivative))
    divisors = np.copysign(np.maximum(np.abs(slopes), _LEAST_DIVISOR), slopes)
    statics = np.where(measurable, shifts / divisors, 0)
    statics = shrink_towards_zero(statics, shift_variance / divisors**2)
    statics = statics.clip(-_LARGEST_STATIC * period, _LARGEST_STATIC * period)
    return TraceCorrections(gains.astype(np.float32)[:, None], statics.astype(np.float32)[:, None])


def shrink_towards_zero(values: Array, variance: Array) -> Array:
    """Shrink noisy estimates, one for each trace, by the empirical Bayes rule.

    The prior's variance is the robust scatter of the values, less what their errors explain. A
    value that is significant by itself is kept even if the others do not scatter.

    Parameters
    ----------
    values : (traces,)
    variance : (traces,), of each value's error.
    """
    scatter = kernels.median(values**2) * MAD_TO_SIGMA**2
    prior = max(scatter - _VARIANCE_MARGIN * kernels.median(variance), 0)
    alone = 1 - _SIGNIFICANT_ERRORS**2 * variance / (values**2 + TINY)
    return values * np.maximum(prior / (prior + variance), alone)


def _sums_by_frame(frames: STFT, first: Array, second: Array) -> Array:
    """Sum first·second in every other frame, since those cover a trace and do not overlap."""
    by_hop = kernels.block_sums(first, second, frames.hop)
    return np.add.reduceat(by_hop, [0, *range(1, by_hop.shape[1], 2)], axis=1)


def _regress(products: Array, squares: Array) -> tuple[Array, Array]:
    """Return each trace's slope of y on x, and its sandwich variance.

    The arguments are the weighted sums of x·y and of x², as (traces, blocks of time).
    """
    norms = squares.sum(axis=1) + TINY
    slopes = products.sum(axis=1) / norms
    scores = products - slopes[:, None] * squares
    return slopes, (scores**2).sum(axis=1) / norms**2 + 1e-12
