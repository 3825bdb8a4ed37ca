"""The unknowns of the interval-Q model: their bases, and what is believed of them beforehand.

Frequencies are in cycles per sample, times in samples, and every level is a natural logarithm of
power. The weights were set by trial, on modelled earths and on field shots.
"""

from functools import cached_property, lru_cache

import numpy as np
from scipy import fft

from seisproc.arrays import Array
from seisproc.methods.gabor.absorption import time_within
from seisproc.methods.gabor.design import Design
from seisproc.methods.gabor.spectrogram import FINE, Spectrogram
from seisproc.transforms.splines import Spline, hats

Q_UNIT = 150.0  # the unknown of an interval is this over its Q, which is near 1 in most rocks
_SOURCE_SPANS = 14
_MOST_TIME_SPANS = 12
_EVEN_KNOTS = 24
_SOURCE_STIFFNESS = 10.0
_TIME_STIFFNESS = 2.0  # on the splines' second differences
_OWN_STIFFNESS = 10.0  # on the first differences of a gather's departure from a known source
_LEAST_NOTCH = 0.08
_LEAST_LUCK = 0.18  # their standard deviations, until the data show more
# A notch's variance grows by these times its own square, and by the last times the mean square of
# all. A lone dip is often a ghost's, and a lone peak mostly luck.
_DIP = 1.5
_PEAK = 0.5
_RIPPLE = 2.0
_STEADY_NOISE = 5.0
# Of a step between neighbours: (weight, the size under which it is smoothed, exponent). An exponent
# of ½ is total variation; more lets a large step through unshrunk.
_NOISE_STEP = (1.0, 0.1, 0.5)
_Q_STEP = (3.0, 0.15, 0.8)
_POSSIBLE_STEP = 0.4  # σ of an unseen step in 1/Q, over the greatest 1/Q
_NO_STEP = 1e4  # the weight on every step of what is held steady


class Terms:
    """The vector of unknowns holds, in this order:

    source     a stiff spline over frequency, and then `notches`: a free value in each bin
    gain       a spline over time, and then `luck`: a value for each frame
    noise      a spline over time, and then its spectrum
    inverse_q  Q_UNIT/Q in each interval; none if the absorption is known
    """

    def __init__(
        self,
        observed: Spectrogram,
        design: Design,
        absorption_known: bool,
        source_known: bool,
        constant: bool,
    ) -> None:
        size = len(observed.window)
        centres = observed.centres
        self._size = size
        self._period = design.period
        self._source_known = source_known
        self.bins = fft.rfftfreq(size)
        self.fine = fft.rfftfreq(FINE * size)
        self._knots = _knots(self.bins)
        self._noise_knots = np.append(self._knots[:-1:2], 0.5)
        lowest, highest = self._warp(np.array([1 / size, 0.5]))
        self._source = Spline(lowest, highest, _SOURCE_SPANS)
        self._ends = centres[0], centres[-1]
        spans = int(np.clip(np.ptp(centres) / (2 * size), 1, _MOST_TIME_SPANS))
        self._time = Spline(*self._ends, spans)
        self.edges = _edges(centres + design.start, design.onset, size)
        if constant:
            self.edges = self.edges[[0, -1]]

        self.source_basis = np.hstack(self.source_bases(self.fine))
        self.time_basis = self.time(centres)
        self.gain_basis = np.hstack([self.time_basis, np.eye(len(centres))])
        self.noise_basis = self.noise_spectrum_basis(self.bins)
        within = time_within(self.edges, centres + design.start) / Q_UNIT
        self.t_star_basis = within[:, :0] if absorption_known else within

        counts = (
            self._source.count, len(self._knots), self._time.count, len(centres),
            self._time.count, len(self._noise_knots), self.t_star_basis.shape[1],
        )  # fmt: skip
        ends = np.cumsum([0, *counts])
        parts = [slice(ends[i], ends[i + 1]) for i in range(len(counts))]
        self.smooth_source, self.notches, self.smooth_gain, self._luck = parts[:4]
        self.noise_level, self.noise_spectrum, self.inverse_q = parts[4:]
        self.source = slice(ends[2])
        self.gain = slice(ends[2], ends[4])
        self.count = int(ends[-1])

    def _warp(self, frequencies: Array) -> Array:
        """Logarithmic, as spectra start by a power law; then more even, for a sharp high cut."""
        lowest = 0.1 / self._size
        return np.log(frequencies.clip(lowest)) + 2 * np.arctan(frequencies * self._period / 3)

    def source_bases(self, frequencies: Array) -> tuple[Array, Array]:
        """(of the smooth source, of the notches)."""
        return self._source.basis(self._warp(frequencies)), hats(self._knots, frequencies)

    def noise_spectrum_basis(self, frequencies: Array) -> Array:
        return hats(self._noise_knots, frequencies)

    def time(self, times: Array) -> Array:
        return self._time.basis(np.clip(times, *self._ends))

    def penalty(self, values: Array) -> Array:
        """The quadratic form that touches the prior at these values."""
        notches = values[self.notches]
        notch_variances = _LEAST_NOTCH**2 + _RIPPLE * np.minimum(notches**2, 1).mean()
        notch_variances += np.where(notches < 0, _DIP, _PEAK) * notches**2
        luck = values[self._luck]  # sparse reflectors have more of it
        luck_variance = _LEAST_LUCK**2 + np.sum(np.diff(luck) ** 2) / len(luck)
        penalty = self._fixed_penalty.copy()
        diagonal = np.einsum("ii->i", penalty)
        diagonal[self.notches] = 1 / notch_variances
        diagonal[self._luck] = 1 / luck_variance
        for part, step in (self.noise_spectrum, _NOISE_STEP), (self.inverse_q, _Q_STEP):
            if part.stop > part.start:
                penalty[part, part] = _few_steps(values[part], *step)
        return penalty

    @cached_property
    def _fixed_penalty(self) -> Array:
        """The part that no values change."""
        penalty = np.zeros((self.count, self.count))
        sources = self._source.count
        penalty[self.smooth_source, self.smooth_source] = _SOURCE_STIFFNESS * _roughness(
            sources, 2
        ) + self._source_known * _OWN_STIFFNESS * _roughness(sources, 1)
        for part in self.smooth_gain, self.noise_level:
            # The source and the noise's spectrum carry the levels.
            penalty[part, part] = _TIME_STIFFNESS * _roughness(self._time.count, 2) + 0.01
        return penalty

    def open_penalty(self, values: Array) -> Array:
        """For the errors. Where the fit has found no step in Q, there may still be one."""
        penalty = self.penalty(values)
        part = self.inverse_q
        variance = (_POSSIBLE_STEP * max(values[part].max(), 1)) ** 2
        penalty[part, part] = _roughness(part.stop - part.start, 1) / variance
        return penalty

    def holding(self, part: slice) -> Array:
        """A penalty that keeps this part the same at all times."""
        penalty = np.zeros((self.count, self.count))
        penalty[part, part] = _NO_STEP * _roughness(part.stop - part.start, 1)
        return penalty


def _knots(bins: Array) -> Array:
    """Every bin; or, for finely sampled data, fewer and fewer of those far above the signal."""
    if len(bins) <= 2 * _EVEN_KNOTS + 1:
        return bins
    higher = np.rint(np.geomspace(_EVEN_KNOTS, len(bins) - 1, _EVEN_KNOTS)).astype(int)
    return bins[np.union1d(np.arange(_EVEN_KNOTS), higher)]


def _edges(times: Array, onset: float, size: int) -> Array:
    """Of intervals two frames long. What precedes the first arrivals, as water, absorbs nothing."""
    inner = times[2:-1:2]
    return np.array([onset, *inner[inner > onset + size / 4], max(times[-1] + size / 2, onset + 1)])


@lru_cache(maxsize=128)
def _differences(count: int, order: int) -> Array:
    return np.diff(np.eye(count), order, axis=0)


@lru_cache(maxsize=128)
def _roughness(count: int, order: int) -> Array:
    return _differences(count, order).T @ _differences(count, order)


def _few_steps(values: Array, weight: float, slight: float, exponent: float) -> Array:
    """Reweighted least squares for a curve that is flat but for a few steps."""
    differences = _differences(len(values), 1)
    weights = weight / slight / (1 + (differences @ values / slight) ** 2) ** exponent
    return (differences.T * weights) @ differences
