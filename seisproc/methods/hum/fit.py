"""Fits one line and its harmonics to a gather, by weighted least squares on complex envelopes.

Complex demodulation (Bingham, Godfrey and Tukey, 1967) shifts each harmonic to zero frequency, and
samples it at knots about 64 ms apart. Harmonic k of a trace is then Re[a(t)·exp(2πj·k·f·t)], with

    a(t) = exp(j·k·(p·τ + q·τ²)) · (c·g(t) + d(t))        τ from -1 to 1 over the record

The gather shares the chirp, which is the frequency error p and the drift q in radians, and each
harmonic's envelope g. A trace has its own complex amplitude c, and a slow departure d where its
data demand one. The steady fit has g = 1 and d = 0. Each knot is weighted by the inverse of the
signal's local power beside the line, so that a loud first arrival hardly counts.

A *score* is |c|² over its variance. It is the log-likelihood ratio of a line against none.
"""

from functools import lru_cache

import numpy as np
from scipy.linalg import lapack

from seisproc.arrays import TINY, Array
from seisproc.methods.hum import constants
from seisproc.methods.hum.envelopes import fit_amplitudes, fit_varying, smoother_cutoffs
from seisproc.methods.hum.line import HumLine, chirp_carrier, knot_times
from seisproc.methods.hum.refit import refit_between_reflections
from seisproc.transforms import kernels
from seisproc.transforms.baseband import Baseband, Knots
from seisproc.transforms.stft import power

# The variance of a second difference of knots, over the density of white noise. The fractions are
# the autocorrelation of a cubic B-spline at lags of 0, 1 and 2 knots.
_SECOND_DIFFERENCE_GAIN = 6 * 151 / 315 - 8 * 397 / 1680 + 2 / 42
_NOISE_WINDOW = tuple(np.hanning(constants.NOISE_KNOTS + 2)[1:-1].tolist())


def fit_line(
    data: Array,
    live: Array,
    dt: float,
    hz: float,
    peaks: Array,
    steady: bool = False,
    only_at_peaks: bool = False,
    chirp: Array | None = None,
) -> HumLine:
    """Fit a line, and decide which harmonics of which traces hold it.

    Parameters
    ----------
    data : (traces, samples), each with a mean of zero.
    live : (traces, samples), false in mutes.
    dt : The sample interval, in seconds.
    hz : A first guess at the fundamental, in Hz.
    peaks : (harmonics, traces), true where a periodogram peaks. Every order from 1 has a row.
    steady : Whether the amplitudes are held constant in time.
    only_at_peaks : Whether hum is accepted only at the `peaks`.
    chirp : (2,), a first guess at p and q, in radians. By default they are searched for.
    """
    samples = data.shape[1]
    knots = _knots_for(samples, dt, hz)
    tau = knot_times(knots)
    cutoffs = smoother_cutoffs(knots.count, knots.hop * dt)
    demodulator = _Demodulator(data, live, knots)

    # A first, steady fit settles the frequency, and shows which harmonics are worth more work.
    orders = np.arange(1, len(peaks) + 1)
    recorded = demodulator.envelopes(Baseband(knots, orders * hz * dt), data)
    weights = demodulator.weights(recorded)
    if chirp is None:
        chirp = _search_chirp(recorded, weights, peaks, tau)
    chirp = _refine_chirp(recorded, weights, orders, tau, chirp)
    carrier = chirp_carrier(orders, tau, chirp)
    model, scores = fit_amplitudes(recorded * carrier.conj(), weights)
    kept = _promising_harmonics(scores, peaks)
    orders = orders[kept]
    peaks = peaks[kept]
    recorded = recorded[kept]
    model = model[kept] * (scores[kept] > constants.FAINT_SCORE)[..., None]
    band = Baseband(knots, orders * hz * dt)
    allowed = peaks if only_at_peaks else True

    # The second fit takes what the first left, which undoes the leakage at the record's ends.
    envelopes, weights = demodulator.around(model, carrier[kept], band)
    chirp = _refine_chirp(envelopes, weights, orders, tau, chirp)
    carrier = chirp_carrier(orders, tau, chirp)
    dechirped = envelopes * carrier.conj()
    model, scores = fit_amplitudes(dechirped, weights)
    varying = np.zeros(scores.shape, bool)
    if not steady:
        varying = fit_varying(model, scores, dechirped, weights, cutoffs)
    treated = significant(scores, peaks) & allowed

    # A third fit does the same for the traces whose hum varies.
    rows = np.flatnonzero((varying & treated).any(axis=0))
    if rows.size:
        some = _Demodulator(data[rows], live[rows], knots)
        envelopes, their_weights = some.around((model * treated[..., None])[:, rows], carrier, band)
        dechirped = envelopes * carrier.conj()
        their_model, their_scores = fit_amplitudes(dechirped, their_weights)
        varying[:, rows] = fit_varying(
            their_model, their_scores, dechirped, their_weights, cutoffs, earlier_scores=scores
        )
        model[:, rows] = their_model
        scores[:, rows] = their_scores
        weights[:, rows] = their_weights
        treated = significant(scores, peaks) & allowed
    model *= carrier * treated[..., None]

    line = HumLine(
        frequency=hz + chirp[0] / (np.pi * samples * dt),
        orders=orders,
        treated=treated,
        hum=demodulator.traces(band, model),
        band=band,
        envelopes=model,
        recorded=recorded,
        weights=weights,
        chirp=chirp,
        carrier=carrier,
        varying=varying & treated,
    )
    return refit_between_reflections(line, data, live, dt)


def significant(scores: Array, peaks: Array) -> Array:
    """Decide which harmonics of which traces hold a line, by a likelihood-ratio test.

    The threshold has Bonferroni's correction for the number of harmonics. It is lower for a
    harmonic that many other traces hold, since a line is then likelier beforehand.

    Parameters
    ----------
    scores : (harmonics, traces)
    peaks : (harmonics, traces), true where a periodogram peaks. A high score with no peak is
        often a transient's, so the threshold is higher there.

    Returns
    -------
    (harmonics, traces), true where hum is to be subtracted.
    """

    def fraction(of_traces: Array) -> Array:
        return of_traces.sum(axis=1, keepdims=True) / of_traces.shape[1]

    at_peak = constants.CLEAR_SCORE + np.log(len(scores))
    clear = scores > np.where(peaks, at_peak, constants.SCORE_WITHOUT_PEAK)
    clear |= (scores > constants.LIKELY_SCORE) & (fraction(clear) > constants.NEARLY_ALL_CLEAR)

    faint = (scores > constants.FAINT_SCORE) & (scores < constants.STRONG_SCORE)
    # The harmonic is clear on many traces, and this trace has some other one that is clear.
    expected = (fraction(clear) > constants.MANY_CLEAR) & clear.any(axis=0)
    if scores.shape[1] >= constants.FEWEST_TRACES_TO_POOL:
        # Or it is faint on far more traces than chance would give.
        widespread = fraction(faint) > constants.MANY_FAINT
        expected |= widespread & (fraction(peaks) > constants.MANY_TRACES)
    return clear | (faint & expected)


def _knots_for(samples: int, dt: float, hz: float) -> Knots:
    rate = max(1 / constants.KNOT_SECONDS, constants.FEWEST_KNOTS / (samples * dt))
    rate = min(rate, hz / constants.FEWEST_CYCLES_PER_KNOT)
    return Knots(samples, max(round(1 / (rate * dt)), 1))


def _promising_harmonics(scores: Array, peaks: Array) -> Array:
    """Tell which harmonics may prove significant; the fundamental stands in if none may."""
    kept = scores.max(axis=1) > constants.SCREENING_SCORE
    kept |= scores.mean(axis=1) > constants.SCREENING_MEAN_SCORE
    kept |= peaks.mean(axis=1) > constants.MANY_TRACES
    kept[0] |= not kept.any()
    return kept


class _Cover:
    """The knots' gains and weights, from their (traces or 1, knots) live fractions."""

    def __init__(self, cover: Array) -> None:
        self.gain = 1 / np.maximum(cover, constants.LEAST_COVER)
        self.weights = np.where(cover > constants.LEAST_COVER, cover**constants.COVER_EXPONENT, 0)

        # A second difference counts only so far as both of its outer knots are live.
        outer = self.weights[:, 2:] * self.weights[:, :-2]
        inner = constants.EDGE_WEIGHT * self.weights[:, 1:-1]
        self.counted = np.zeros(cover.shape, np.float32)
        self.counted[:, 1:-1] = outer**constants.COVER_EXPONENT + inner
        self.to_variance = 1 / (_SECOND_DIFFERENCE_GAIN * (_local_sum(self.counted) + 1e-12))


@lru_cache(maxsize=8)
def _cover_without_mutes(samples: int, hop: int) -> _Cover:
    return _Cover(Knots(samples, hop).average(np.ones((1, samples))))


class _Demodulator:
    """Envelopes and their weights, for traces that may have mutes."""

    def __init__(self, data: Array, live: Array, knots: Knots) -> None:
        self._data = data
        self._live = None if live.all() else live
        if self._live is None:
            self._cover = _cover_without_mutes(knots.samples, knots.hop)
        else:
            self._cover = _Cover(knots.average(live))
        self._floor = constants.ROUNDING_FLOOR / data.shape[1] * np.vecdot(data, data)[:, None]
        self._floor += TINY

    def envelopes(self, band: Baseband, traces: Array) -> Array:
        return band.analyse(traces) * self._cover.gain

    def traces(self, band: Baseband, envelopes: Array) -> Array:
        traces = band.synthesise(envelopes)
        if self._live is not None:
            traces *= self._live
        return traces

    def around(self, model: Array, carrier: Array, band: Baseband) -> tuple[Array, Array]:
        """Return the envelopes and their weights, measured on what a dechirped model leaves."""
        hum = model * carrier
        residual = self.envelopes(band, self._data - self.traces(band, hum))
        return residual + hum, self.weights(residual * carrier.conj(), power(model))

    def weights(self, envelopes: Array, hum_power: Array | float = 0.0) -> Array:
        """Return inverse variances, from second differences, to which slow hum adds nothing."""
        # The rows are differenced end to end. Where they join, nothing is counted.
        joined = envelopes.reshape(-1)
        roughness = np.zeros(envelopes.shape, np.float32)
        roughness.reshape(-1)[1:-1] = power(joined[2:] - 2 * joined[1:-1] + joined[:-2])
        roughness *= self._cover.counted
        variance = _local_sum(roughness) * self._cover.to_variance
        return self._cover.weights / (variance + self._floor + constants.MISFIT_FLOOR * hum_power)


def _local_sum(values: Array) -> Array:
    return kernels.correlate1d(values, _NOISE_WINDOW, values.ndim - 1, "constant")


def _search_chirp(envelopes: Array, weights: Array, peaks: Array, tau: Array) -> Array:
    """Find (p, q) on a grid, from the clearest of the harmonics that peak on the most traces.

    Beside a harmonic that does not peak, there may be some other tone.
    """
    counts = peaks.sum(axis=1)
    rows = np.flatnonzero(2 * counts >= counts.max())
    slow_power = kernels.three_point_sum(envelopes[rows].real, 2) ** 2
    precision = weights[rows].sum(axis=-1) + TINY
    powers = (weights[rows] * slow_power).sum(axis=-1) / precision
    clearest = rows[np.log1p(_capped(precision, powers) * powers).sum(axis=-1).argmax()]

    chirps, carriers = _chirp_grid(float(tau[0]), float(tau[-1]), len(tau))
    total = weights[clearest].sum(axis=-1, keepdims=True) + TINY
    scores = total * power((weights[clearest] / total * envelopes[clearest]) @ carriers)
    best = np.log(scores + constants.CLEAR_SCORE).sum(axis=0).argmax()
    return chirps[:, best] / (clearest + 1)


@lru_cache(maxsize=4)
def _chirp_grid(first: float, last: float, count: int) -> tuple[Array, Array]:
    """Return (2, trials) chirps, and the (knots, trials) conjugates of their carriers."""
    axes = [
        np.linspace(-limit, limit, constants.SEARCH_POINTS) * np.pi
        for limit in constants.SEARCH_HALF_CYCLES
    ]
    chirps = np.reshape(np.meshgrid(*axes), (2, -1))
    tau = np.linspace(first, last, count)
    return chirps, np.exp(-1j * (np.stack([tau, tau**2], axis=1) @ chirps)).astype(np.complex64)


def _refine_chirp(
    envelopes: Array, weights: Array, orders: Array, tau: Array, chirp: Array
) -> Array:
    """Improve (p, q) by Gauss-Newton steps on the sum of the scores."""
    total = weights.sum(axis=-1) + TINY
    # Lines far above a quiet background would overflow if the weights were not normalised.
    weighted = weights / total[..., None] * envelopes
    tau_powers = np.vander(tau, 5, increasing=True).astype(np.float32)
    # The covariance of (τ, τ²), weighted by |z|. That keeps the steps short where the hum swells.
    moments = (np.abs(weighted).reshape(-1, len(tau)) @ tau_powers).T.astype(float, order="C")
    covariance = np.array([moments[2:4], moments[3:5]])
    covariance -= moments[1:3, None] * moments[1:3] / (moments[0] + TINY)
    damping = constants.NEWTON_DAMPING * np.eye(2)
    for _ in range(constants.NEWTON_STEPS):
        conjugate = chirp_carrier(orders, tau, chirp).conj().swapaxes(1, 2)
        sums = weighted @ (conjugate * tau_powers[:, :3])
        amplitudes = sums[..., 0].astype(complex)
        powers = power(amplitudes)
        precision = _capped(total, powers) * (total * powers > constants.FAINT_SCORE)
        factors = precision * orders[:, None] * amplitudes.conj()
        gradient = (factors.ravel() @ sums.reshape(-1, 3))[1:].imag
        hessian = covariance @ (np.abs(factors) * orders[:, None]).ravel() + damping
        step = lapack.dgesv(hessian, gradient)[2]
        chirp = chirp + step
        if step @ gradient < constants.NEWTON_TOLERANCE:
            break
    return chirp


def _capped(precision: Array, powers: Array) -> Array:
    """Limit the (harmonics, traces) precision of amplitudes by each trace's strongest line.

    Otherwise a tone of no power, in a band of no noise, would set the frequency of them all.
    """
    return precision / (1 + precision * powers.max(axis=0) / constants.HIGHEST_SCORE)
