"""The unknowns of the Whittle fit: their bases, and their priors.

Frequencies are in cycles per sample, times in samples, and every level is a natural logarithm of
power. The smooth parts are penalised splines (Eilers and Marx, 1996). A prior that is not Gaussian
is replaced at each step by a Gaussian one, as in iteratively reweighted least squares.
"""

from functools import cached_property, lru_cache
from itertools import pairwise

import numpy as np
from scipy import fft

from seisproc.arrays import Array
from seisproc.methods.gabor import constants
from seisproc.methods.gabor.absorption import time_within
from seisproc.methods.gabor.prepare import PreparedGather
from seisproc.methods.gabor.spectrogram import Spectrogram
from seisproc.transforms.splines import Spline, hats


class Unknowns:
    """The layout of the vector of unknowns. Each part below is a slice of it, in this order.

    Parameters
    ----------
    observed : The spectrogram that is fitted.
    gather : Its gather.
    absorption_known : Whether Q is given, and so has no unknowns.
    constant_q : Whether there is only one interval.

    Attributes
    ----------
    smooth_source : A stiff spline over frequency.
    ripple : A value in each bin, for a ghost's notches. Its prior has heavy tails.
    smooth_gain : A spline over time, for spreading and any applied gain.
    frame_gain : A random effect in each frame, for the strength of the reflectors there.
    noise_level : A spline over time.
    noise_spectrum : A value in every other bin, with a total-variation prior.
    inverse_q : Q_UNIT/Q in each interval. Its prior favours a few sharp steps.
    source, gain : The first two parts together, and the next two.
    edges : (intervals + 1,), the true times at which the intervals meet.
    bins, fine_frequencies : The measured frequencies, and the denser ones of the model.
    """

    def __init__(
        self,
        observed: Spectrogram,
        gather: PreparedGather,
        absorption_known: bool,
        constant_q: bool,
    ) -> None:
        size = len(observed.window)
        centres = observed.centres
        self._frame_size = size
        self._period = gather.period
        self.bins = fft.rfftfreq(size)
        self.fine_frequencies = fft.rfftfreq(constants.OVERSAMPLING * size)
        self._ripple_knots = _ripple_knots(self.bins)
        self._noise_knots = np.append(self._ripple_knots[:-1:2], 0.5)
        lowest, highest = self._warped(np.array([1 / size, 0.5]))
        self._source_spline = Spline(lowest, highest, constants.SOURCE_SPANS)
        self._time_range = centres[0], centres[-1]
        spans = np.ptp(centres) / (constants.TIME_SPAN_FRAMES * size)
        spans = int(np.clip(spans, 1, constants.MOST_TIME_SPANS))
        self._time_spline = Spline(*self._time_range, spans)
        self.edges = _interval_edges(centres + gather.start, gather.onset, size)
        if constant_q:
            self.edges = self.edges[[0, -1]]

        self.source_basis = self.source_basis_at(self.fine_frequencies)
        self.time_basis = self.time_basis_at(centres)
        self.gain_basis = np.hstack([self.time_basis, np.eye(len(centres))])
        self.noise_basis = self.noise_basis_at(self.bins)
        self.t_star_basis = time_within(self.edges, centres + gather.start) / constants.Q_UNIT
        if absorption_known:
            self.t_star_basis = self.t_star_basis[:, :0]

        sizes = [
            self._source_spline.count,
            len(self._ripple_knots),
            self._time_spline.count,
            len(centres),
            self._time_spline.count,
            len(self._noise_knots),
            self.t_star_basis.shape[1],
        ]
        (
            self.smooth_source,
            self.ripple,
            self.smooth_gain,
            self.frame_gain,
            self.noise_level,
            self.noise_spectrum,
            self.inverse_q,
        ) = (slice(*ends) for ends in pairwise(np.cumsum([0, *sizes])))
        self.source = slice(self.smooth_source.start, self.ripple.stop)
        self.gain = slice(self.smooth_gain.start, self.frame_gain.stop)
        self.count = sum(sizes)

    def source_basis_at(self, frequencies: Array) -> Array:
        """Return the basis of the smooth source and its ripple, as (frequencies, unknowns).

        Parameters
        ----------
        frequencies : In cycles per sample.
        """
        smooth = self._source_spline.basis(self._warped(frequencies))
        return np.hstack([smooth, hats(self._ripple_knots, frequencies)])

    def noise_basis_at(self, frequencies: Array) -> Array:
        """Return the basis of the noise's spectrum, as (frequencies, unknowns).

        Parameters
        ----------
        frequencies : In cycles per sample.
        """
        return hats(self._noise_knots, frequencies)

    def time_basis_at(self, times: Array) -> Array:
        """Return the basis of the smooth gain or the noise's level, as (times, unknowns).

        Parameters
        ----------
        times : In samples from the first. Beyond the measured frames the basis is constant.
        """
        return self._time_spline.basis(np.clip(times, *self._time_range))

    def prior_precision(self, values: Array) -> Array:
        """Return the inverse covariance of the Gaussian prior that stands in at these values.

        Parameters
        ----------
        values : (unknowns,)
        """
        precision = self._gaussian_precision.copy()
        diagonal = np.einsum("ii->i", precision)
        diagonal[self.ripple] = 1 / _ripple_variances(values[self.ripple])
        diagonal[self.frame_gain] = 1 / _frame_gain_variance(values[self.frame_gain])
        noise = self.noise_spectrum
        precision[noise, noise] = _step_precision(values[noise], *constants.NOISE_STEP_PRIOR)
        inverse_q = self.inverse_q
        if inverse_q.stop > inverse_q.start:
            steps = _step_precision(values[inverse_q], *constants.Q_STEP_PRIOR)
            precision[inverse_q, inverse_q] = steps
        return precision

    def precision_for_errors(self, values: Array) -> Array:
        """Return the same with a wider prior on Q, since the fit may have missed a step in it.

        Parameters
        ----------
        values : (unknowns,)
        """
        precision = self.prior_precision(values)
        part = self.inverse_q
        variance = (constants.UNSEEN_Q_STEP * max(values[part].max(), 1)) ** 2
        precision[part, part] = _roughness(part.stop - part.start, 1) / variance
        return precision

    def constraint(self, part: slice) -> Array:
        """Return a precision that holds one part constant in time.

        Parameters
        ----------
        part : `smooth_gain` or `inverse_q`.
        """
        precision = np.zeros((self.count, self.count))
        precision[part, part] = constants.CONSTANT_WEIGHT * _roughness(part.stop - part.start, 1)
        return precision

    @cached_property
    def _gaussian_precision(self) -> Array:
        """The part of the prior that does not depend on the values."""
        precision = np.zeros((self.count, self.count))
        count = self._source_spline.count
        source = constants.SOURCE_WEIGHT * _roughness(count, 2)
        precision[self.smooth_source, self.smooth_source] = source
        in_time = constants.TIME_WEIGHT * _roughness(self._time_spline.count, 2)
        for part in self.smooth_gain, self.noise_level:
            precision[part, part] = in_time + constants.LEVEL_WEIGHT
        return precision

    def _warped(self, frequencies: Array) -> Array:
        """Return the axis of the source's spline.

        It is logarithmic, since spectra start as a power law, with more knots within the signal's
        band, which may end in a sharp high cut.
        """
        lowest = constants.LOWEST_WARPED_BIN / self._frame_size
        in_band = 2 * np.arctan(frequencies * self._period / constants.WARP_CORNER)
        return np.log(frequencies.clip(lowest)) + in_band


def _ripple_knots(bins: Array) -> Array:
    """Choose every bin; or, for finely sampled data, ever fewer of those far above the signal."""
    even = constants.EVEN_KNOTS
    if len(bins) <= 2 * even + 1:
        return bins
    higher = np.rint(np.geomspace(even, len(bins) - 1, even)).astype(int)
    return bins[np.union1d(np.arange(even), higher)]


def _interval_edges(times: Array, onset: float, size: int) -> Array:
    """Divide the time after the first arrivals. What precedes them, as water, absorbs nothing."""
    inner = times[constants.INTERVAL_FRAMES : -1 : constants.INTERVAL_FRAMES]
    inner = inner[inner > onset + constants.SHORTEST_INTERVAL * size]
    return np.array([onset, *inner, max(times[-1] + size / 2, onset + 1)])


def _ripple_variances(ripple: Array) -> Array:
    """Let each bin's variance grow with its own square, as under a Student-t prior."""
    common = constants.RIPPLE_SIGMA**2 + constants.RIPPLE_GROWTH * np.minimum(ripple**2, 1).mean()
    return common + np.where(ripple < 0, constants.NOTCH_GROWTH, constants.PEAK_GROWTH) * ripple**2


def _frame_gain_variance(gains: Array) -> float:
    """Estimate it from the gains themselves, since sparse reflectors make it larger."""
    return float(constants.FRAME_GAIN_SIGMA**2 + np.sum(np.diff(gains) ** 2) / len(gains))


def _step_precision(values: Array, weight: float, small_step: float, exponent: float) -> Array:
    """Reweight the first differences, for a curve that is flat but for a few steps."""
    differences = _differences(len(values), 1)
    weights = weight / small_step / (1 + (differences @ values / small_step) ** 2) ** exponent
    return (differences.T * weights) @ differences


@lru_cache(maxsize=128)
def _differences(count: int, order: int) -> Array:
    return np.diff(np.eye(count), order, axis=0)


@lru_cache(maxsize=128)
def _roughness(count: int, order: int) -> Array:
    return _differences(count, order).T @ _differences(count, order)
