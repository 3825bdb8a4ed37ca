"""Solves y = G·r + n for the reflectivity r, given the estimated wavelets.

It minimises ‖y - G·r‖ₚᵖ + λ·‖r‖_q^q. The default has p = q = 2, which is damped least squares: the
Wiener estimate for a white reflectivity in white noise. `--noise spiky` takes p = 1, and
`--reflectivity sparse` q = 1.

The problem has no units. Data are divided by the noise's level at each time, and then by their RMS.
The reflectivity is scaled to a variance of 1 (smooth), or its wavelets to a norm of 1 (sparse).
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import fft

from seisproc.arrays import Array
from seisproc.methods.gabor import constants
from seisproc.methods.gabor.options import GaborOptions
from seisproc.methods.gabor.prepare import PreparedGather
from seisproc.methods.gabor.wavelets import WaveletEstimate
from seisproc.transforms.admm import Objective, Solver
from seisproc.transforms.convolution import BLOCK_MULTIPLE, Nonstationary, Stationary
from seisproc.transforms.gabor import GaborWindows
from seisproc.transforms.slant import phasors

# These bound the memory.
_BAND_ENTRIES = 1 << 22  # samples times the wavelets' length, though that may always be
_ALLOWED_LENGTH = 96  # this many samples
_TRACES_AT_ONCE = 128
_CLASSIC_POINTS_AT_ONCE = 1 << 17


@dataclass(frozen=True)
class Solution:
    """The result of one inversion.

    Attributes
    ----------
    reflectivity : (traces, samples), with a variance of 1 where the estimate holds.
    misfit : (traces, samples), y - G·r in the data's units.
    spikes : (traces, samples), true where the misfit is far beyond the noise.
    damping : λ.
    converged : Whether the objective settled within the solver's steps.
    """

    reflectivity: Array
    misfit: Array
    spikes: Array
    damping: float
    converged: bool


def solve(
    gather: PreparedGather, estimate: WaveletEstimate, options: GaborOptions, quick: bool = False
) -> Solution:
    """Deconvolve with the options' λ if that is a number, and else with one from the noise.

    Parameters
    ----------
    gather : The traces.
    estimate : Their wavelets.
    options : These choose the form, the norms and λ.
    quick : Whether to stop after the few steps that show where the spikes are.
    """
    problem = InverseProblem(gather, estimate, options)
    if isinstance(options.lambda_, float):
        return problem.solve(options.lambda_, quick)
    return problem.solve(problem.damping_from_noise(), quick)


def solve_smooth(
    gather: PreparedGather, estimate: WaveletEstimate, options: GaborOptions
) -> Solution:
    """Solve quickly for a smooth reflectivity, to find the spikes or to design filters on it.

    Parameters
    ----------
    gather : The traces.
    estimate : Their wavelets.
    options : These choose the phase and the noise's norm.
    """
    options = replace(options, method="projected", reflectivity="smooth", lambda_=None)
    return solve(gather, estimate, options, quick=True)


class _LastBuilt:
    """Builds an object, or returns the one from the last call if the arguments are equal."""

    def __init__(self) -> None:
        self._last: tuple[list[Any], Any] = [], None

    def __call__(self, build: Callable[..., Any], *arguments: Any) -> Any:
        key = [
            (x.shape, x.tobytes()) if isinstance(x, np.ndarray) else x for x in (build, *arguments)
        ]
        last = self._last
        if last[0] != key:
            self._last = last = [], None  # frees its memory first
            self._last = last = key, build(*arguments)
        return last[1]


# Unless the design changes along the line, every gather has the same operator and factors.
_last_form = _LastBuilt()
_last_solver = _LastBuilt()


class InverseProblem:
    """The operator and the scales of one estimate, which may be solved with any λ.

    Parameters
    ----------
    gather : The traces.
    estimate : Their wavelets.
    options : These choose the form and the norms.

    Attributes
    ----------
    sigma : The noise's RMS, in the problem's units.
    data_weights : (samples,), which bring the data to those units.
    """

    def __init__(
        self, gather: PreparedGather, estimate: WaveletEstimate, options: GaborOptions
    ) -> None:
        self.gather = gather
        self.options = options
        self._estimate = estimate
        self._sparse = options.reflectivity == "sparse"
        self._spiky = options.noise == "spiky"
        only_sparse = self._sparse and not self._spiky
        windows = gather.windows

        noise = estimate.noise_power(in_band=self._sparse)
        signal_to_noise = np.sqrt(np.exp(estimate.log_power).mean(axis=1) / noise) + 1e-15
        self.sigma = float(1 / np.sqrt(1 + np.mean(signal_to_noise**2)))
        model_weights = np.ones_like(signal_to_noise)
        if self._sparse:
            model_weights = self.sigma * signal_to_noise
        if estimate.unweighted:
            model_weights = np.full_like(model_weights, np.sqrt(np.mean(model_weights**2)))
        by_window = np.stack([self.sigma / np.sqrt(noise), model_weights], axis=1)
        self.data_weights, self._model_weights = windows.blend(by_window).T

        amplitudes = np.exp(estimate.log_power / 2) / model_weights[:, None]
        spectra = phasors(estimate.phase) * amplitudes.astype(np.float32)
        lost = constants.LOST_TAIL if options.least_squares else constants.LOST_TAIL_IF_ITERATIVE
        wavelets, lead = _truncated_wavelets(spectra, gather, options.phase != "minimum", lost)
        if estimate.log_gain is not None:  # the published estimates stay as published
            record_power = noise * (1 + signal_to_noise**2)
            wavelets *= _tail_shrinkage(record_power, windows, wavelets.shape[1], lead)
        form = _ClassicForm if options.method == "classic" else _ProjectedForm
        self._form = _last_form(form, wavelets, lead, self.data_weights, windows)

        self._model_threshold: Array | float = 1.0
        if only_sparse:  # with one threshold for all times, a trace's weak end would settle last
            local_rms = np.hypot(self._model_weights, self.sigma)
            self._model_threshold = self._form.by_time(constants.MODEL_THRESHOLD * local_rms)

    def damping_from_noise(self) -> float:
        """Return the λ that follows from the fitted noise.

        For the default it is the ratio of the noise's variance to the reflectivity's, as Bayes's
        rule gives. For a sparse reflectivity it is a multiple of what noise correlates with a
        wavelet.
        """
        if self._sparse and self._spiky:
            return constants.SPARSE_SPIKY_LAMBDA
        if self._sparse:
            return constants.SPARSE_LAMBDA * self.sigma
        if self._spiky:
            return constants.SMOOTH_SPIKY_LAMBDA * self.sigma
        return self.sigma**2

    def solve(self, damping: float, quick: bool = False) -> Solution:
        """Deconvolve the gather's traces.

        Parameters
        ----------
        damping : λ.
        quick : Whether to stop after the few steps that show where the spikes are.
        """
        data = self.gather.data
        live = self.gather.live
        if self.options.method != "published" and not live.all():
            data = _continued_into_mute(data[:, ::-1], live[:, ::-1], self.gather.period)[:, ::-1]
            if self.options.phase == "zero":  # else the top mute may hide only a quiet start
                data = _continued_into_mute(data, live, self.gather.period)
        solver = self._solver(damping)
        steps = constants.QUICK_SOLVER_STEPS if quick else constants.MOST_SOLVER_STEPS
        reflectivity = np.empty(data.shape, data.dtype)
        misfit = np.empty(data.shape, data.dtype)
        converged = True
        for start in range(0, len(data), self._form.traces_at_once):
            rows = slice(start, start + self._form.traces_at_once)
            reflectivity[rows], misfit[rows], settled = self._solve_together(
                solver, data[rows] * self.data_weights, steps
            )
            converged &= settled
        spikes = (np.abs(misfit) > self._spike_threshold()) & live
        reflectivity /= self._model_weights
        misfit /= self.data_weights
        return Solution(
            reflectivity=reflectivity,
            misfit=misfit,
            spikes=spikes,
            damping=damping,
            converged=converged,
        )

    def paired_misfits(self, damping: float, pairs: Array) -> Array:
        """Return y - G·r, with the same number of steps for both traces of each pair.

        Parameters
        ----------
        damping : λ.
        pairs : (pairs, 2, samples), in the problem's units.
        """
        solver = self._solver(damping)
        misfits = np.empty_like(pairs)
        count = max(self._form.traces_at_once // 2, 1)
        for start in range(0, len(pairs), count):
            some = pairs[start : start + count]
            traces = some.reshape(-1, some.shape[2])
            misfit = self._solve_together(solver, traces, constants.MOST_SOLVER_STEPS)[1]
            misfits[start : start + count] = misfit.reshape(some.shape)
        return misfits

    def _solver(self, damping: float) -> Solver:
        objective = Objective(self._spiky, self._sparse, damping)
        misfit_threshold = constants.MISFIT_THRESHOLD * self.sigma
        operator = self._form.operator
        return _last_solver(Solver, operator, objective, misfit_threshold, self._model_threshold)

    def _solve_together(
        self, solver: Solver, traces: Array, most_steps: int
    ) -> tuple[Array, Array, bool]:
        tolerance = constants.TOLERANCE[self.options.reflectivity, self.options.noise]
        model, misfit, settled = solver.solve(self._form.split(traces), tolerance, most_steps)
        reflectivity, misfit = self._form.join(model, misfit)
        return reflectivity, misfit, settled

    def _spike_threshold(self) -> Array:
        """Return it by sample. A spike must stand above the coloured noise too."""
        windows = self.gather.windows
        all_noise = self._estimate.noise_power(in_band=True)
        excess = np.sqrt(all_noise / self._estimate.noise_power(in_band=self._sparse))
        by_sample = np.interp(np.arange(windows.samples), windows.centres, excess)
        return (constants.SPIKE_SIGMAS * self.sigma * by_sample).astype(np.float32)


def _continued_into_mute(data: Array, live: Array, period: float) -> Array:
    """Mirror each trace into the mute at its start, or the mute's edge would be sharpened too."""
    reach = np.arange(1, max(round(constants.MUTE_FADE_PERIODS * period), 2))
    fade = np.cos(np.pi / 2 * reach / (len(reach) + 1)) ** 2
    edges = live.argmax(axis=1)
    rows, steps = np.nonzero(edges[:, None] >= reach)
    inside = np.minimum(edges[rows] + reach[steps], data.shape[1] - 1)
    continued = data.copy()
    continued[rows, edges[rows] - reach[steps]] = data[rows, inside] * fade[steps]
    return continued


def _truncated_wavelets(
    spectra: Array, gather: PreparedGather, centred: bool, lost: float
) -> tuple[Array, int]:
    """Return (windows, length) wavelets, and how many of their samples precede time 0."""
    full = fft.irfft(spectra)
    size = full.shape[1]
    samples = gather.data.shape[1]
    tail_energy = np.cumsum(full[:, size // 2 :: -1] ** 2, axis=1)[:, ::-1]
    needed = int((tail_energy > lost * tail_energy[:, :1]).sum(axis=1).max())
    if centred:
        needed *= 2
    length = min(
        constants.LENGTH_MARGIN * needed,
        constants.LONGEST_WAVELET_PERIODS * gather.period,
        size // 2,
        samples // 2,
        max(_BAND_ENTRIES // samples, _ALLOWED_LENGTH),
    )
    length = max(-(-int(length) // BLOCK_MULTIPLE), 2) * BLOCK_MULTIPLE
    lead = length // 2 if centred else 0
    distance = np.abs(np.arange(length) - lead) / (length - lead)
    in_taper = np.clip((distance - 1) / constants.TAPER_SHARE + 1, 0, 1)
    wavelets = np.roll(full, lead, axis=1)[:, :length] * np.cos(np.pi / 2 * in_taper) ** 2
    # What is below rounding error would become subnormal numbers, which are slow.
    wavelets[np.abs(wavelets) < 1e-7 * np.abs(wavelets).max(axis=1, keepdims=True)] = 0
    return wavelets.astype(np.float32), lead


def _tail_shrinkage(record_power: Array, windows: GaborWindows, length: int, lead: int) -> Array:
    """Return (windows, length) gains that allow for error in the wavelets themselves.

    This is an errors-in-variables weighting, with an assumed error. A short-time spectrum gives a
    wavelet's tail only roughly, with an error of ε times the record's power P(τ) at its start.
    Where the record has since fallen to P(t), that error could outweigh the data, and the solution
    would draw an event to cancel it. So the tail's power is scaled by

        P(t) / (P(t) + ε·(P(τ) - P(t)))
    """
    times = windows.centres[:, None] + np.arange(length) - lead
    log_power = np.log(record_power)
    log_fall = np.interp(times, windows.centres, log_power) - log_power[:, None]
    log_fall = log_fall.clip(constants.LOG_POWER_RANGE[0], 0)
    return ((1 + constants.WAVELET_ERROR * np.expm1(-log_fall)) ** -0.5).astype(np.float32)


class _ProjectedForm:
    """One problem for the trace, whose operator is the windows' blend of their wavelets.

    A wavelet that starts before its time reaches into the trace from reflectors beyond its ends. So
    the model has a margin there, with no data. Without it the last samples would be far too loud.
    """

    traces_at_once = _TRACES_AT_ONCE

    def __init__(self, wavelets: Array, lead: int, weights: Array, windows: GaborWindows) -> None:
        self._lead = lead
        self._inside = np.s_[:, lead : lead + windows.samples]
        by_sample = np.pad(windows.blend(wavelets), ((lead, lead), (0, 0)), mode="edge")
        self.operator = Nonstationary(by_sample, lead, np.pad(weights, lead))

    def by_time(self, values: Array) -> Array:
        return self.operator.as_model(np.pad(values, self._lead, mode="edge"))

    def split(self, traces: Array) -> Array:
        return self.operator.as_data(traces, self._lead)

    def join(self, model: Array, misfit: Array) -> tuple[Array, Array]:
        reflectivity = self.operator.model_traces(model)
        return reflectivity[self._inside], self.operator.data_traces(misfit)[self._inside]


class _ClassicForm:
    """One stationary problem for each window; the solutions are summed."""

    def __init__(self, wavelets: Array, lead: int, weights: Array, windows: GaborWindows) -> None:
        self._windows = windows
        points = 2 * windows.reach
        self._size = 2 * fft.next_fast_len((points + wavelets.shape[1]) // 2 + 1, real=True)
        self._padding = (self._size - points) // 2
        padded = np.pad(wavelets, ((0, 0), (0, self._size - wavelets.shape[1])))
        spectra = fft.rfft(np.roll(padded, -lead, axis=1))
        self.operator = Stationary(spectra * self.by_time(weights))
        self.traces_at_once = max(_CLASSIC_POINTS_AT_ONCE // (len(wavelets) * self._size), 1)

    def by_time(self, values: Array) -> Array:
        return values.take(self._windows.centres, mode="clip")[:, None]

    def split(self, traces: Array) -> Array:
        frames = self._windows.split(traces)
        after = self._size - self._padding - frames.shape[2]
        return np.pad(frames, ((0, 0), (0, 0), (self._padding, after)))

    def join(self, model: Array, misfit: Array) -> tuple[Array, Array]:
        return self._windows.join(model, self._padding), self._windows.join(misfit, self._padding)
