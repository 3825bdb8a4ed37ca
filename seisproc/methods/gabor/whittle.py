"""Fits the source, the absorption and the noise to a gather's mean short-time power spectrum.

With a white reflectivity, the power at true time τ and frequency f is

    P(τ, f) = g(τ)·S(f)·exp(-2π·f·t*(τ)) + h(τ)·N(f),    t*(τ) = ∫ dτ/Q(τ)

S is the source's power, and g any gain that depends on time alone. Q is constant within each
interval of time, and constant Q is the case of one interval. The noise, h·N, is told from the
signal in that it is not absorbed, and that neighbouring traces do not share it. Frequencies are in
cycles per sample, and times in samples.

For the measured power I, the fit minimises the penalties of `priors.py` plus Whittle's (1953)
negative log likelihood, with a penalty on noise above its bound B:

    Σ w·[log P̄ + I/P̄ + ½·max(log(h·N/B), 0)²] / φ

w weighs the cells. P̄ is P with the signal after the window's leakage, as in the debiased form of
Sykulski and others (2019). A small floor is added to both I and P̄; at zero phase it is 30 dB under
each frame's peak, so that only the band decides Q. φ is the dispersion parameter of a gamma
regression, and has nothing to do with velocity dispersion. It is a cell's variance over that of one
periodogram, scaled up for the overlap of cells. It is small where many unrelated traces are
averaged, and large where all show the same reflectors. The steps are Fisher scoring, with 1/Q kept
at zero or more.

That gives the maximum a posteriori. Where Q is fitted, it is then averaged with the fits of two
simpler models, of constant gain and of constant Q, by how well each explains the data.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special
from scipy.linalg import LinAlgError, lapack
from scipy.ndimage import uniform_filter, uniform_filter1d

from seisproc.arrays import Array
from seisproc.methods.gabor import constants
from seisproc.methods.gabor.absorption import Absorption
from seisproc.methods.gabor.prepare import PreparedGather
from seisproc.methods.gabor.priors import Unknowns
from seisproc.methods.gabor.spectrogram import Spectrogram, leakage_matrix
from seisproc.transforms import kernels


@dataclass(frozen=True)
class SpectralModel:
    """The fitted model. Its levels are natural logarithms of power.

    Attributes
    ----------
    absorption : Q against true time.
    last_signal_time : The true time, in samples, up to which the signal outweighs the noise.
    """

    absorption: Absorption
    last_signal_time: float
    _unknowns: Unknowns
    _values: Array

    def log_source(self, frequencies: Array) -> Array:
        """Return log S, as (frequencies,).

        Parameters
        ----------
        frequencies : In cycles per sample.
        """
        return self._unknowns.source_basis_at(frequencies) @ self._values[self._unknowns.source]

    def log_gain(self, times: Array) -> Array:
        """Return the smooth part of log g, as (times,).

        Parameters
        ----------
        times : In samples from the first.
        """
        logs = self._unknowns.time_basis_at(times) @ self._values[self._unknowns.smooth_gain]
        return np.clip(logs, *constants.LOG_GAIN_RANGE)

    def log_noise(self, times: Array, frequencies: Array) -> Array:
        """Return log(h·N), as (times, frequencies).

        Parameters
        ----------
        times : In samples from the first.
        frequencies : In cycles per sample.
        """
        unknowns = self._unknowns
        level = unknowns.time_basis_at(times) @ self._values[unknowns.noise_level]
        spectrum = unknowns.noise_basis_at(frequencies) @ self._values[unknowns.noise_spectrum]
        return np.clip(level[:, None] + spectrum, *constants.LOG_POWER_RANGE)


def fit_spectral_model(
    observed: Spectrogram,
    gather: PreparedGather,
    absorption: Absorption | None = None,
    constant_q: bool = False,
    band_only: bool = False,
) -> SpectralModel:
    """Fit the model to a spectrogram.

    Parameters
    ----------
    observed : The spectrogram.
    gather : Its gather.
    absorption : If this is given, it is kept.
    constant_q : Whether Q is fitted in one interval only.
    band_only : Whether to ignore all that lies far below each frame's peak. Earlier filters shape
        that, and would move Q; but a minimum phase needs it.
    """
    unknowns = Unknowns(
        observed,
        gather,
        absorption_known=absorption is not None,
        constant_q=constant_q,
    )
    posterior = _Posterior(observed, gather.start, unknowns, absorption, band_only)
    values, dispersion = posterior.maximise(posterior.first_guess())
    if absorption is None:
        covariance = posterior.q_covariance(values, dispersion) / constants.Q_UNIT**2
        values = posterior.averaged_with_simpler_models(values, dispersion)
        inverse_q = values[unknowns.inverse_q].clip(0) / constants.Q_UNIT
        absorption = Absorption(unknowns.edges, inverse_q, covariance)
    predicted = posterior.predict(values)
    mostly_signal = predicted.measured_signal.sum(axis=1) > predicted.noise.sum(axis=1)
    last_centre = observed.centres[mostly_signal].max(initial=observed.centres[0])
    last_signal_time = gather.start + last_centre + len(observed.window) / 2
    return SpectralModel(absorption, last_signal_time, unknowns, values)


@dataclass(frozen=True)
class _Prediction:
    """The model's powers, as (frames, frequencies)."""

    signal: Array  # at the fine frequencies
    measured_signal: Array  # after the window's leakage
    noise: Array
    total: Array
    noise_excess: Array  # of the noise's logarithm over its bound
    cost: float  # the negative log likelihood, for a dispersion of 1


class _Posterior:
    """The posterior of the unknowns, given one spectrogram, and the search for its maximum."""

    def __init__(
        self,
        observed: Spectrogram,
        start: float,
        unknowns: Unknowns,
        absorption: Absorption | None,
        band_only: bool,
    ) -> None:
        self._unknowns = unknowns
        frequencies = unknowns.fine_frequencies
        self._leakage = leakage_matrix(observed.window, frequencies)
        self._loss = -2 * np.pi * frequencies  # in log power, for each sample of t*
        self._times = observed.centres + start
        self._known_t_star = np.zeros_like(self._times)
        if absorption is not None:
            self._known_t_star = absorption.t_star(self._times)
        self._known_logs = np.outer(self._known_t_star, self._loss)
        lags = np.arange(len(observed.window)) - (len(observed.window) - 1) / 2
        self._window_variance = float(observed.window**2 @ lags**2)

        bands = np.array_split(observed.power, min(constants.QUIET_BANDS, len(unknowns.bins)), 1)
        self._quietest = np.min([band.mean(axis=1) for band in bands], axis=0)[:, None]
        # A mute's edge or a splice fills one frame's stop band. This floor is added to the data
        # and the model alike, and keeps that from steering the fit.
        peaks = observed.power.max(axis=1, keepdims=True)
        least, most = constants.FLOOR_RANGE
        self._floor = np.minimum(constants.FLOOR_OVER_QUIET * self._quietest, most * peaks)
        if band_only:
            self._floor = most * peaks
        self._floor = self._floor + least * peaks + 1e-30
        self._measured = observed.power + self._floor
        frame_weights = observed.weights / observed.weights.mean()
        self._weights = np.outer(frame_weights, np.ones(len(unknowns.bins)))
        self._weights[:, [0, -1]] /= 2  # these two bins are real

        # The noise has a soft upper bound: the cost rises as the square of any excess over it.
        incoherent = self._measured * np.clip(
            1 - observed.coherence, constants.LEAST_INCOHERENCE, 1
        )
        early_bound = self._measured * constants.EARLY_NOISE / _early_peak(self._measured)
        self._log_incoherent = np.log(np.minimum(incoherent, early_bound))
        self._log_noise_bound = np.log(np.minimum(constants.NOISE_MARGIN * incoherent, early_bound))

    def predict(self, values: Array) -> _Prediction:
        unknowns = self._unknowns
        log_signal = self._log_absorption(values[unknowns.inverse_q])
        log_signal = log_signal + (unknowns.gain_basis @ values[unknowns.gain])[:, None]
        log_signal += unknowns.source_basis @ values[unknowns.source]
        signal = np.exp(log_signal.clip(*constants.LOG_POWER_RANGE))
        measured_signal = signal @ self._leakage

        noise_level = unknowns.time_basis @ values[unknowns.noise_level]
        log_noise = unknowns.noise_basis @ values[unknowns.noise_spectrum] + noise_level[:, None]
        log_noise = log_noise.clip(*constants.LOG_POWER_RANGE)
        noise = np.exp(log_noise)
        excess = np.maximum(log_noise - self._log_noise_bound, 0)

        total = measured_signal + noise + self._floor
        cost = np.vdot(self._weights, np.log(total) + self._measured / total + excess**2 / 2)
        return _Prediction(signal, measured_signal, noise, total, excess, float(cost))

    def maximise(self, values: Array) -> tuple[Array, float]:
        """Return the most probable values near these, and the dispersion."""
        predicted = self.predict(values)
        dispersion = 1.0
        for step in range(constants.MOST_FIT_STEPS):
            if step >= constants.FIXED_DISPERSION_STEPS:
                dispersion = self._dispersion(predicted)
            prior = self._unknowns.prior_precision(values)
            values, predicted, gain = self._step(values, predicted, prior, dispersion)
            converged = gain < constants.CONVERGED_LOG_LIKELIHOOD
            if converged and step > constants.FIXED_DISPERSION_STEPS:
                break
        return values, dispersion

    def q_covariance(self, values: Array, dispersion: float) -> Array:
        """Return the marginal covariance of Q's unknowns, in Laplace's approximation."""
        unknowns = self._unknowns
        information = self._derivatives(self.predict(values))[1]
        precision = information / dispersion + unknowns.precision_for_errors(values)
        precision += constants.FIT_DAMPING * np.eye(len(values))
        return np.linalg.inv(precision)[unknowns.inverse_q, unknowns.inverse_q]

    def averaged_with_simpler_models(self, values: Array, dispersion: float) -> Array:
        """Draw the fit towards no gain, and then towards one Q, unless the data reject those.

        Scatter in the reflectivity can pass for either. Each simpler model is fitted, and is
        averaged with the freer one by a logistic weight of their log-likelihood ratio. The free
        fit must come first: one that starts with no gain takes spreading for absorption.
        """
        unknowns = self._unknowns
        prior = unknowns.prior_precision(values)
        accepted = prior
        for part in unknowns.smooth_gain, unknowns.inverse_q:
            if part.stop - part.start < 2:
                continue
            constrained = accepted + unknowns.constraint(part)
            predicted = self.predict(values)
            free_cost = self._cost(values, predicted, prior, dispersion)
            simpler = values
            for _ in range(constants.MOST_FIT_STEPS):
                simpler, predicted, gain = self._step(simpler, predicted, constrained, dispersion)
                if gain < constants.CONVERGED_LOG_LIKELIHOOD:
                    break
            log_ratio = self._cost(simpler, predicted, prior, dispersion) - free_cost
            free_weight = special.expit(log_ratio - constants.MODEL_LOG_LIKELIHOOD)
            values = simpler + (values - simpler) * free_weight
            if log_ratio < constants.MODEL_LOG_LIKELIHOOD:
                accepted = constrained
        return values

    def first_guess(self) -> Array:
        """Put the noise just below the incoherent power, and fit the logarithm of the rest."""
        unknowns = self._unknowns
        measured = self._measured
        incoherent = uniform_filter(self._log_incoherent, constants.GUESS_SMOOTHING)
        spectrum = np.percentile(incoherent, constants.GUESS_NOISE_PERCENTILE, axis=0)
        level = uniform_filter1d((incoherent - spectrum).min(axis=1), constants.GUESS_SMOOTHING)
        level -= constants.GUESS_NOISE_BELOW
        noise = np.exp(level[:, None] + spectrum)

        at_bins = np.s_[:: constants.OVERSAMPLING]
        is_signal = measured > constants.GUESS_SIGNAL_RATIO * np.maximum(noise, self._quietest)
        # A cell of noise, with all its absorption undone, would ask for an absurd source.
        unabsorbed = np.outer(self._known_t_star, self._loss[at_bins]) > -constants.GUESS_MOST_LOSS
        counted = is_signal + constants.GUESS_WEAK_WEIGHT * unabsorbed
        weights = np.zeros_like(self._known_logs)
        weights[:, at_bins] = self._weights * counted * (unknowns.bins > 0)
        logs = np.zeros_like(self._known_logs)
        signal = np.maximum(measured - noise, constants.GUESS_LEAST_SIGNAL * measured)
        logs[:, at_bins] = np.log(signal)

        zeros = np.zeros(unknowns.count)
        prior = unknowns.prior_precision(zeros)
        half = self._half_signal_information(weights)
        normal = half + half.T + prior + 1e-6 * np.eye(unknowns.count)
        right_side = self._by_unknown(weights * (logs - self._known_logs), np.zeros_like(measured))
        values = _bounded_newton_step(normal, right_side, zeros, unknowns.inverse_q)

        time = unknowns.time_basis
        part = unknowns.noise_level
        normal = time.T @ time + constants.GUESS_NOISE_PRIOR * prior[part, part]
        values[part] = np.linalg.solve(normal, time.T @ (level - level.mean()))
        basis = unknowns.noise_basis
        values[unknowns.noise_spectrum] = (spectrum + level.mean()) @ basis / basis.sum(axis=0)
        return values

    def _cost(
        self, values: Array, predicted: _Prediction, prior: Array, dispersion: float
    ) -> float:
        """Return the negative logarithm of the posterior."""
        return predicted.cost / dispersion + float(values @ prior @ values) / 2

    def _step(
        self, values: Array, predicted: _Prediction, prior: Array, dispersion: float
    ) -> tuple[Array, _Prediction, float]:
        """Take one step with backtracking. Return the values, their prediction and the gain."""
        score, information = self._derivatives(predicted)
        information += dispersion * prior
        np.einsum("ii->i", information)[...] += dispersion * constants.FIT_DAMPING
        score -= dispersion * (prior @ values)
        step = _bounded_newton_step(information, score, values, self._unknowns.inverse_q)
        step /= max(np.abs(step).max() / constants.LONGEST_FIT_STEP, 1)
        before = self._cost(values, predicted, prior, dispersion)
        for _ in range(constants.MOST_BACKTRACKS):
            trial = values + step
            predicted = self.predict(trial)
            gain = before - self._cost(trial, predicted, prior, dispersion)
            if gain >= 0:
                break
            step /= constants.BACKTRACK_FACTOR
        return trial, predicted, gain

    def _log_absorption(self, inverse_q: Array) -> Array:
        """Return the part of the signal's logarithm that is known, or that 1/Q gives."""
        if not inverse_q.size:
            return self._known_absorption
        t_star = self._unknowns.t_star_basis @ inverse_q
        return self._known_logs + np.outer(t_star, self._loss) + self._window_correction(t_star)

    @cached_property
    def _known_absorption(self) -> Array:
        return self._known_logs + self._window_correction(np.zeros_like(self._times))

    def _window_correction(self, t_star: Array) -> Array | float:
        """Return the second-order term by which a frame's mean power exceeds that at its centre."""
        if len(t_star) < 2:
            return 0.0
        inverse_q = np.gradient(t_star + self._known_t_star) / np.gradient(self._times).clip(1)
        correction = self._window_variance / 2 * np.outer(inverse_q, self._loss) ** 2
        return np.minimum(correction, constants.MOST_WINDOW_CORRECTION)

    def _dispersion(self, predicted: _Prediction) -> float:
        """Estimate φ from the Pearson residuals of the cells that are mostly signal.

        Noise averages out over the traces, and would hide the scatter of reflectors they share.
        """
        counted = (predicted.measured_signal / predicted.total) ** 2
        squares = self._weights * (self._measured / predicted.total - 1) ** 2
        squares = counted * np.minimum(squares, constants.LARGEST_SQUARED_RESIDUAL)
        cells = np.vdot(self._weights * counted, (1 - self._floor / predicted.total) ** 2) + 1e-9
        dispersion = constants.CELLS_PER_INDEPENDENT * squares.sum() / cells
        return float(np.clip(dispersion, *constants.DISPERSION_RANGE))

    def _derivatives(self, predicted: _Prediction) -> tuple[Array, Array]:
        """Return the log likelihood's gradient (the score), and an approximate information."""
        unknowns = self._unknowns
        leakage = self._leakage
        signal = predicted.signal
        weights = self._weights
        ratio = self._measured / predicted.total
        by_total = weights * (ratio - 1) / predicted.total
        score = self._by_unknown(
            signal * (by_total @ leakage.T),
            by_total * predicted.noise - weights * predicted.noise_excess,
        )

        # Fisher's information in each cell. It is raised where the data far exceed the model, as
        # the true curvature is. The blocks are built on one side of the diagonal, and mirrored.
        by_cell = weights / predicted.total**2 * np.sqrt(np.maximum(ratio, 1))
        with_signal = (by_cell * predicted.measured_signal) @ leakage.T
        half = self._half_signal_information(signal * with_signal)
        with_noise = by_cell * predicted.noise
        noise_noise = with_noise * predicted.noise + weights * (predicted.noise_excess > 0)
        noise_signal = signal * (with_noise @ leakage.T)
        noise_loss = with_noise * ((signal * self._loss) @ leakage)
        noise_gain = with_noise * predicted.measured_signal
        noise_source = with_noise.T @ signal * leakage.T

        level = unknowns.noise_level
        spectrum = unknowns.noise_spectrum
        time = unknowns.time_basis.T
        bins = unknowns.noise_basis.T
        t_star = unknowns.t_star_basis
        half[level, level] = (time * noise_noise.sum(axis=1)) @ time.T / 2
        half[spectrum, spectrum] = (bins * noise_noise.sum(axis=0)) @ bins.T / 2
        half[level, spectrum] = time @ noise_noise @ bins.T
        half[level, unknowns.source] = time @ noise_signal @ unknowns.source_basis
        half[level, unknowns.gain] = (time * noise_signal.sum(axis=1)) @ unknowns.gain_basis
        half[level, unknowns.inverse_q] = (time * (noise_signal @ self._loss)) @ t_star
        half[spectrum, unknowns.source] = bins @ noise_source @ unknowns.source_basis
        half[spectrum, unknowns.gain] = bins @ noise_gain.T @ unknowns.gain_basis
        half[spectrum, unknowns.inverse_q] = bins @ noise_loss.T @ t_star
        return score, half + half.T

    def _by_unknown(self, by_log_signal: Array, by_log_noise: Array) -> Array:
        """Turn derivatives by each cell's logarithm into derivatives by the unknowns."""
        unknowns = self._unknowns
        return np.concatenate(
            [
                by_log_signal.sum(axis=0) @ unknowns.source_basis,
                by_log_signal.sum(axis=1) @ unknowns.gain_basis,
                by_log_noise.sum(axis=1) @ unknowns.time_basis,
                by_log_noise.sum(axis=0) @ unknowns.noise_basis,
                by_log_signal @ self._loss @ unknowns.t_star_basis,
            ]
        )

    def _half_signal_information(self, weights: Array) -> Array:
        """Return H, where H + Hᵀ is the normal matrix of the signal's logarithm."""
        unknowns = self._unknowns
        loss = self._loss
        source = unknowns.source_basis
        gain = unknowns.gain_basis
        t_star = unknowns.t_star_basis
        inverse_q = unknowns.inverse_q
        half = np.zeros((unknowns.count, unknowns.count))
        half[unknowns.source, unknowns.source] = (source.T * weights.sum(axis=0)) @ source / 2
        half[unknowns.gain, unknowns.gain] = (gain.T * weights.sum(axis=1)) @ gain / 2
        half[inverse_q, inverse_q] = (t_star.T * (weights @ loss**2)) @ t_star / 2
        half[unknowns.gain, unknowns.source] = gain.T @ weights @ source
        half[inverse_q, unknowns.source] = t_star.T @ (weights * loss) @ source
        half[inverse_q, unknowns.gain] = (t_star.T * (weights @ loss)) @ gain
        return half


def _early_peak(power: Array) -> Array:
    """Return 1 at the loudest frequencies of the first frames, and nearly 0 elsewhere.

    The fit assumes that this peak is mostly signal. Where the traces share nothing and nothing is
    absorbed, the data could otherwise be all noise.
    """
    shapes = uniform_filter(power / power.max(axis=1, keepdims=True), constants.EARLY_SMOOTHING)
    loud = np.clip(shapes / shapes.max(axis=1, keepdims=True) / constants.EARLY_PEAK, 1e-9, 1)
    early = np.clip(2 - np.arange(len(power)) / constants.EARLY_SHARE / len(power), 1e-9, 1)
    return loud * early[:, None]


def _bounded_newton_step(hessian: Array, score: Array, values: Array, last: slice) -> Array:
    """Solve for the Newton step that leaves the `last` unknowns at zero or more.

    The Cholesky factor's last block is their problem with all the other unknowns eliminated, and
    is solved by non-negative least squares.
    """
    factor, failed = lapack.dpotrf(hessian.T, lower=1)
    if failed:
        raise LinAlgError("The fit's information matrix is not positive definite.")
    reduced = lapack.dtrtrs(factor, score, lower=1)[0]
    root = factor[last, last].T
    if root.size:
        target = reduced[last] + root @ values[last]
        reduced[last] = root @ (kernels.nnls(root, target, values[last] > 0) - values[last])
    return lapack.dtrtrs(factor, reduced, lower=1, trans=1)[0]
