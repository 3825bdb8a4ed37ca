"""Fits signal and noise to a gather's mean short-time power spectrum.

    P(τ, f) = g(τ)·S(f)·exp(-2π·f·t*(τ)) + h(τ)·N(f),    t*(τ) = ∫ dτ/Q(τ)

S is the source's power and g any gain that depends on time alone. N is the noise's spectrum, which
is told from the signal's in that it is not absorbed, and that neighbouring traces do not share it.
The fit maximises Whittle's (1953) likelihood under the priors of `terms`, by Gauss-Newton steps
that keep 1/Q from falling below zero. The model is blurred as the window blurs the data.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special
from scipy.linalg import LinAlgError, lapack
from scipy.ndimage import uniform_filter, uniform_filter1d

from seisproc.arrays import Array
from seisproc.methods.gabor.absorption import Absorption
from seisproc.methods.gabor.design import Design
from seisproc.methods.gabor.interval.terms import Q_UNIT, Terms
from seisproc.methods.gabor.spectrogram import FINE, Spectrogram, blur_matrix
from seisproc.transforms import kernels

_MOST_STEPS = 12  # more change the output by less than the estimate's own scatter
_DAMPING = 0.01  # holds what neither the data nor the priors decide
_LONGEST_STEP = 5.0  # beyond this the linear model misleads
_NOISE_MARGIN = 3.0  # over the incoherent power, which is measured too low where it is slight
_EARLY_NOISE = 0.25  # the most of the early peak of the spectrum that may be noise
_SETTLED = 1.0  # the gain in log likelihood under which a step is the last
_EVIDENCE = 10.0  # in log likelihood, at which a freer model and a simpler one count alike
_FRAME_OVERLAP = 2.5  # cells of the spectrogram for each independent one


@dataclass(frozen=True)
class IntervalModel:
    absorption: Absorption
    heard_until: float  # the true time, in samples, up to which the signal outweighs the noise
    _terms: Terms
    _values: Array
    _known_source: Array | None

    def log_source(self, frequencies: Array) -> Array:
        basis = np.hstack(self._terms.source_bases(frequencies))
        return basis @ self._values[self._terms.source] + _at(self._known_source, frequencies)

    def log_gain(self, times: Array) -> Array:
        return np.clip(self._terms.time(times) @ self._values[self._terms.smooth_gain], -40, 40)

    def log_noise(self, times: Array, frequencies: Array) -> Array:
        terms = self._terms
        values = self._values
        spectrum = terms.noise_spectrum_basis(frequencies) @ values[terms.noise_spectrum]
        return np.clip((terms.time(times) @ values[terms.noise_level])[:, None] + spectrum, -80, 40)


def fit_interval_q(
    observed: Spectrogram,
    design: Design,
    absorption: Absorption | None = None,
    log_source: Array | None = None,
    constant: bool = False,
) -> IntervalModel:
    """A given `absorption` is kept. From a given `log_source`, the fit departs only on evidence."""
    terms = Terms(observed, design, absorption is not None, log_source is not None, constant)
    fit = _Fit(observed, design, terms, absorption, log_source)
    values, scatter = fit.descend(fit.first_guess())
    if absorption is None:
        covariance = fit.covariance(values, scatter) / Q_UNIT**2
        values = fit.simplified(values, scatter)
        inverse_q = values[terms.inverse_q].clip(0) / Q_UNIT
        absorption = Absorption(terms.edges, inverse_q, covariance)
    powers = fit.powers(values)
    heard = observed.centres[powers.blurred.sum(axis=1) > powers.noise.sum(axis=1)]
    until = design.start + heard.max(initial=observed.centres[0]) + len(observed.window) / 2
    return IntervalModel(absorption, until, terms, values, log_source)


def _at(log_source: Array | None, frequencies: Array) -> Array | float:
    if log_source is None:
        return 0.0
    return np.interp(frequencies, np.linspace(0, 0.5, len(log_source)), log_source)


def _bounded_step(curvature: Array, gradient: Array, values: Array, last: slice) -> Array:
    """Newton's step that leaves the `last` unknowns at zero or more.

    The Cholesky factor's last block is their problem with all the other unknowns eliminated.
    """
    factor, failed = lapack.dpotrf(curvature.T, lower=1)
    if failed:
        raise LinAlgError("The fit's curvature is not positive definite.")
    reduced = lapack.dtrtrs(factor, gradient, lower=1)[0]
    root = factor[last, last].T
    if root.size:
        target = reduced[last] + root @ values[last]
        reduced[last] = root @ (kernels.nnls(root, target) - values[last])
    return lapack.dtrtrs(factor, reduced, lower=1, trans=1)[0]


@dataclass(frozen=True)
class _Powers:
    """The model, by frame and frequency."""

    signal: Array  # at the fine frequencies
    blurred: Array  # the signal as the window measures it
    noise: Array
    total: Array
    excess: Array  # of the noise's logarithm over its bound
    cost: float  # the negative log likelihood, for a scatter of 1


class _Fit:
    """The likelihood of one spectrogram, and its derivatives."""

    def __init__(
        self,
        observed: Spectrogram,
        design: Design,
        terms: Terms,
        absorption: Absorption | None,
        log_source: Array | None,
    ) -> None:
        self._terms = terms
        self._blur = blur_matrix(observed.window, terms.fine)
        self._loss = -2 * np.pi * terms.fine  # for each sample of t*
        self._times = observed.centres + design.start
        self._t_star = 0 * self._times if absorption is None else absorption.t_star(self._times)
        self._known = np.outer(self._t_star, self._loss) + _at(log_source, terms.fine)
        size = len(observed.window)
        self._duration = float(observed.window**2 @ (np.arange(size) - (size - 1) / 2) ** 2)

        peaks = observed.power.max(axis=1, keepdims=True)
        bands = np.array_split(observed.power, min(8, len(terms.bins)), axis=1)
        self._quietest = np.min([band.mean(axis=1) for band in bands], axis=0)[:, None]
        # A mute's edge or a splice fills one frame's stop band. In data and model alike, this
        # floor keeps that from steering the fit.
        self._floor = np.minimum(2 * self._quietest, 1e-3 * peaks) + 1e-9 * peaks + 1e-30
        self._seen = observed.power + self._floor
        self._weights = np.outer(observed.weights / observed.weights.mean(), terms.bins >= 0)
        self._weights[:, [0, -1]] /= 2

        incoherent = self._seen * np.clip(1 - observed.coherence, 0.003, 1)
        early_peak = self._seen * _EARLY_NOISE / _early_peak(self._seen)
        self._unshared = np.log(np.minimum(incoherent, early_peak))
        self._noise_bound = np.log(np.minimum(_NOISE_MARGIN * incoherent, early_peak))

    def descend(self, values: Array) -> tuple[Array, float]:
        """(the best values near these, the scatter)."""
        powers = self.powers(values)
        scatter = 1.0
        for turn in range(_MOST_STEPS):
            if turn >= 2:  # the more the data scatter, the more the priors count
                scatter = self.scatter(powers)
            penalty = self._terms.penalty(values)
            values, powers, gained = self._step(values, powers, penalty, scatter)
            if turn > 2 and gained < _SETTLED:
                break
        return values, scatter

    def covariance(self, values: Array, scatter: float) -> Array:
        """Of the unknowns of Q, with all the others free."""
        terms = self._terms
        curvature = self.derivatives(self.powers(values))[1]
        precision = (
            curvature / scatter + terms.open_penalty(values) + _DAMPING * np.eye(len(values))
        )
        return np.linalg.inv(precision)[terms.inverse_q, terms.inverse_q]

    def simplified(self, values: Array, scatter: float) -> Array:
        """With no gain, and then with one Q, unless the data give evidence against that.

        Luck in the reflectors looks like either. The free fit must come first: one that starts
        with no gain takes spreading for absorption, and stays there.
        """
        terms = self._terms
        prior = penalty = terms.penalty(values)
        for part in terms.smooth_gain, terms.inverse_q:
            if part.stop - part.start < 2:
                continue
            held = penalty + terms.holding(part)
            simpler = values
            powers = self.powers(values)
            evidence = -self._misfit(values, powers, prior, scatter)
            for _ in range(_MOST_STEPS):
                simpler, powers, gained = self._step(simpler, powers, held, scatter)
                if gained < _SETTLED:
                    break
            evidence += self._misfit(simpler, powers, prior, scatter)
            values = simpler + (values - simpler) * special.expit(evidence - _EVIDENCE)
            penalty = held if evidence < _EVIDENCE else penalty
        return values

    def _step(
        self, values: Array, powers: _Powers, penalty: Array, scatter: float
    ) -> tuple[Array, _Powers, float]:
        """(better values, their powers, the log likelihood gained)."""
        gradient, curvature = self.derivatives(powers)
        curvature += scatter * penalty
        np.einsum("ii->i", curvature)[...] += scatter * _DAMPING
        gradient -= scatter * (penalty @ values)
        step = _bounded_step(curvature, gradient, values, self._terms.inverse_q)
        step /= max(np.abs(step).max() / _LONGEST_STEP, 1)
        before = self._misfit(values, powers, penalty, scatter)
        for _ in range(8):
            powers = self.powers(trial := values + step)
            if (gained := before - self._misfit(trial, powers, penalty, scatter)) >= 0:
                break
            step /= 3
        return trial, powers, gained

    def _misfit(self, values: Array, powers: _Powers, penalty: Array, scatter: float) -> float:
        """The negative logarithm of the posterior."""
        return powers.cost / scatter + float(values @ penalty @ values) / 2

    def powers(self, values: Array) -> _Powers:
        terms = self._terms
        logs = self._absorbed(values[terms.inverse_q])
        logs = logs + (terms.gain_basis @ values[terms.gain])[:, None]
        logs += terms.source_basis @ values[terms.source]
        signal = np.exp(logs.clip(-80, 40))
        log_noise = terms.noise_basis @ values[terms.noise_spectrum]
        log_noise = (log_noise + (terms.time_basis @ values[terms.noise_level])[:, None]).clip(
            -80, 40
        )
        blurred = signal @ self._blur
        noise = np.exp(log_noise)
        excess = np.maximum(log_noise - self._noise_bound, 0)
        total = blurred + noise + self._floor
        cost = np.vdot(self._weights, np.log(total) + self._seen / total + excess**2 / 2)
        return _Powers(signal, blurred, noise, total, excess, float(cost))

    def _absorbed(self, inverse_q: Array) -> Array:
        """The logarithm of what is known and of what these unknowns absorb."""
        if not inverse_q.size:
            return self._only_known
        t_star = self._terms.t_star_basis @ inverse_q
        return self._known + np.outer(t_star, self._loss) + self._within_frames(t_star)

    @cached_property
    def _only_known(self) -> Array:
        return self._known + self._within_frames(0 * self._t_star)

    def _within_frames(self, t_star: Array) -> Array | float:
        """Absorption within a window favours its early part."""
        if len(t_star) < 2:
            return 0.0
        inverse_q = np.gradient(t_star + self._t_star) / np.gradient(self._times).clip(1)
        return np.minimum(self._duration / 2 * np.outer(inverse_q, self._loss) ** 2, 3)

    def scatter(self, powers: _Powers) -> float:
        """The variance of an independent cell of signal, relative to that of a periodogram.

        Noise averages out over the traces, and would hide the luck of reflectors that they share.
        """
        counted = (powers.blurred / powers.total) ** 2
        squares = counted * np.minimum(self._weights * (self._seen / powers.total - 1) ** 2, 9)
        cells = np.vdot(self._weights * counted, (1 - self._floor / powers.total) ** 2) + 1e-9
        return float(np.clip(_FRAME_OVERLAP * squares.sum() / cells, 0.02, 4))

    def derivatives(self, powers: _Powers) -> tuple[Array, Array]:
        """(the cost's descent, its curvature)."""
        terms = self._terms
        blur = self._blur
        signal = powers.signal
        weights = self._weights
        ratio = self._seen / powers.total
        pull = weights * (ratio - 1) / powers.total
        gradient = self._gradient(
            signal * (pull @ blur.T), pull * powers.noise - weights * powers.excess
        )
        # Fisher's information, raised where the data far exceed the model, as the cost's own is.
        stiffness = weights / powers.total**2 * np.sqrt(np.maximum(ratio, 1))
        half = self._signal_curvature(signal * ((stiffness * powers.blurred) @ blur.T))
        with_noise = stiffness * powers.noise
        own = with_noise * powers.noise + weights * (powers.excess > 0)
        level = terms.noise_level
        spectrum = terms.noise_spectrum
        time = terms.time_basis.T
        bins = terms.noise_basis.T
        mixed = signal * (with_noise @ blur.T)
        half[level, level] = (time * own.sum(axis=1)) @ time.T / 2
        half[spectrum, spectrum] = (bins * own.sum(axis=0)) @ bins.T / 2
        half[level, spectrum] = time @ own @ bins.T
        half[level, terms.source] = time @ mixed @ terms.source_basis
        half[level, terms.gain] = (time * mixed.sum(axis=1)) @ terms.gain_basis
        half[level, terms.inverse_q] = (time * (mixed @ self._loss)) @ terms.t_star_basis
        half[spectrum, terms.source] = bins @ (with_noise.T @ signal * blur.T) @ terms.source_basis
        half[spectrum, terms.gain] = bins @ (with_noise * powers.blurred).T @ terms.gain_basis
        losses = with_noise * ((signal * self._loss) @ blur)
        half[spectrum, terms.inverse_q] = bins @ losses.T @ terms.t_star_basis
        return gradient, half + half.T

    def _gradient(self, by_signal: Array, by_noise: Array) -> Array:
        """From derivatives by each cell's logarithm to those by the unknowns."""
        terms = self._terms
        return np.concatenate(
            [
                by_signal.sum(axis=0) @ terms.source_basis,
                by_signal.sum(axis=1) @ terms.gain_basis,
                by_noise.sum(axis=1) @ terms.time_basis,
                by_noise.sum(axis=0) @ terms.noise_basis,
                by_signal @ self._loss @ terms.t_star_basis,
            ]
        )

    def _signal_curvature(self, cells: Array) -> Array:
        """Half the normal matrix of the signal's logarithm, for these weights of its cells."""
        terms = self._terms
        loss = self._loss
        source = terms.source_basis
        gain = terms.gain_basis
        t_star = terms.t_star_basis
        half = np.zeros((terms.count, terms.count))
        half[terms.source, terms.source] = (source.T * cells.sum(axis=0)) @ source / 2
        half[terms.gain, terms.gain] = (gain.T * cells.sum(axis=1)) @ gain / 2
        half[terms.inverse_q, terms.inverse_q] = (t_star.T * (cells @ loss**2)) @ t_star / 2
        half[terms.gain, terms.source] = gain.T @ cells @ source
        half[terms.inverse_q, terms.source] = t_star.T @ (cells * loss) @ source
        half[terms.inverse_q, terms.gain] = (t_star.T * (cells @ loss)) @ gain
        return half

    def first_guess(self) -> Array:
        """Noise just under the unshared power, and least squares on the logarithm of the rest."""
        terms = self._terms
        seen = self._seen
        unshared = uniform_filter(self._unshared, 3)
        start = np.zeros(terms.count)
        spectrum = np.percentile(unshared, 10, axis=0)
        level = uniform_filter1d((unshared - spectrum).min(axis=1), 3) - 0.5
        noise = np.exp(level[:, None] + spectrum)

        heard = seen > 4 * np.maximum(noise, self._quietest)
        # A cell of noise, with all its absorption undone, would ask for an absurd source.
        unabsorbed = np.outer(self._t_star, self._loss[::FINE]) > -6
        cells = np.zeros_like(self._known)
        logs = np.zeros_like(self._known)
        cells[:, ::FINE] = self._weights * (heard + 1e-3 * unabsorbed) * (terms.bins > 0)
        logs[:, ::FINE] = np.log(np.maximum(seen - noise, 0.3 * seen))
        half = self._signal_curvature(cells)
        penalty = terms.penalty(start)
        curvature = half + half.T + penalty + 1e-6 * np.eye(terms.count)
        gradient = self._gradient(cells * (logs - self._known), 0 * seen)
        values = _bounded_step(curvature, gradient, start, terms.inverse_q)

        time = terms.time_basis
        part = terms.noise_level
        values[part] = np.linalg.solve(
            time.T @ time + 0.02 * penalty[part, part], time.T @ (level - level.mean())
        )
        basis = terms.noise_basis
        values[terms.noise_spectrum] = (spectrum + level.mean()) @ basis / basis.sum(axis=0)
        return values


def _early_peak(power: Array) -> Array:
    """1 at the loudest frequencies of the first frames, and towards 0 elsewhere.

    Where traces share nothing and nothing is absorbed, only this says that there is a signal.
    """
    shapes = uniform_filter(power / power.max(axis=1, keepdims=True), (5, 3))
    loud = np.clip(shapes / shapes.max(axis=1, keepdims=True) / 0.3, 1e-9, 1)
    return loud * np.clip(2 - 4 * np.arange(len(power)) / len(power), 1e-9, 1)[:, None]
