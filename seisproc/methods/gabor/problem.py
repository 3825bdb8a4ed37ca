"""The deconvolution as a problem without units, its λ, and its solution in either form.

Data are divided by the noise's level at each time, and then by their RMS. The reflectivity is in
units that give it a variance of 1 (smooth), or its wavelets a norm of 1 (sparse).
"""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from seisproc.arrays import Array
from seisproc.methods.gabor.design import Design
from seisproc.methods.gabor.estimate import FLOOR, Estimate
from seisproc.methods.gabor.options import GaborOptions
from seisproc.transforms.admm import Objective, Solver
from seisproc.transforms.convolution import Nonstationary, Stationary
from seisproc.transforms.gabor import GaborWindows
from seisproc.transforms.slant import phasors

# Of the objective's change between checks. Under Gaussian noise the next is a third of it.
_TOLERANCE = {"gaussian": 0.03, "spiky": 2e-3}
_THRESHOLD = 1.5  # of the sparse copy, over the local RMS; empirical, on models and field shots
_SPIKE = 7.0  # times the noise, which Gaussian noise never reaches
# The share of a wavelet's energy that may be cut off its end. A sparse solution pays for the length
# at every step, and on the modelled earths is no worse for losing more.
_LOST_TAIL = 3e-5
_LOST_TAIL_IF_SPARSE = 1e-3
# Of the record's power, since a wavelet's start: from there its tail is damped. Set by eye on a
# radar profile; from 0.01 to 1, the modelled earths' correlations move by 0.01 at most.
_TRUSTED_FALL = 0.1
_BAND_ENTRIES = 1 << 22  # samples times wavelet length, which bounds the operator's memory
_TRACES_AT_ONCE = 128
_MOST_STEPS = 400  # of the solver
_QUICK_STEPS = 24  # enough to show where the spikes are


@dataclass(frozen=True)
class Solution:
    reflectivity: Array  # with a variance of 1 where the estimate holds
    misfit: Array  # y - G·r, in the data's units
    spikes: Array  # where the misfit is far beyond the noise
    weight: float  # λ
    converged: bool


def noise_power(estimate: Estimate, in_band: bool) -> Array:
    """By window: the white noise, or with `in_band` all the noise where the wavelet is strong."""
    least = FLOOR * np.exp(estimate.log_power.max(axis=1))
    return np.maximum(estimate.white + in_band * estimate.incoherent, least) + 1e-30


def chosen_weight(options: GaborOptions, sigma: float) -> float:
    """λ for noise of RMS `sigma`.

    For a smooth reflectivity it is the ratio of the two variances, as Bayes's rule gives. For a
    sparse one it is a multiple of what the noise alone correlates with a wavelet.
    """
    if options.noise == "gaussian":
        return sigma**2 if options.reflectivity == "smooth" else 1.2 * sigma
    return 0.4 * sigma if options.reflectivity == "smooth" else 0.8


class Problem:
    """The operator and the scales of one estimate, which may be solved with any λ.

    Attributes
    ----------
    sigma : The noise's RMS, in the problem's units.
    weights : (samples,), which bring the data to those units.
    """

    def __init__(self, design: Design, estimate: Estimate, options: GaborOptions) -> None:
        self.design = design
        self.options = options
        self._estimate = estimate
        self._sparse = options.reflectivity == "sparse"
        self._spiky = options.noise == "spiky"
        windows = design.windows

        noise = noise_power(estimate, in_band=self._sparse)
        strength = np.sqrt(np.exp(estimate.log_power).mean(axis=1) / noise) + 1e-15
        self.sigma = float(1 / np.sqrt(1 + np.mean(strength**2)))
        unit = self.sigma * strength if self._sparse else np.ones_like(strength)
        if estimate.unweighted:
            unit = np.full_like(unit, np.sqrt(np.mean(unit**2)))
        amplitudes = np.exp(estimate.log_power / 2) / unit[:, None]
        spectra = phasors(estimate.phase) * amplitudes.astype(np.float32)
        scales = np.stack([self.sigma / np.sqrt(noise), unit], axis=1)
        self.weights, self._units = windows.blend(scales).T

        only_sparse = self._sparse and not self._spiky
        lost = _LOST_TAIL_IF_SPARSE if only_sparse else _LOST_TAIL
        wavelets, lead = _wavelets(spectra, design, options.phase != "minimum", lost)
        if estimate.log_gain is not None:  # the published estimates stay as published
            wavelets *= _tail_decay(noise * (1 + strength**2), windows, wavelets.shape[1], lead)
        form = _Classic if options.method == "classic" else _Projected
        self._form = form(wavelets, lead, self.weights, windows)
        self._model_scale: Array | float = 1.0
        if only_sparse:  # with one scale for all times, a trace's weak end would settle last
            self._model_scale = self._form.by_time(_THRESHOLD * np.hypot(self._units, self.sigma))

    def solve(self, weight: float, quick: bool = False) -> Solution:
        """Deconvolve the design's traces with λ = `weight`."""
        data = self.design.data
        solver = self._solver(weight)
        reflectivity = np.empty_like(data)
        misfit = np.empty_like(data)
        converged = True
        for start in range(0, len(data), self._form.traces_at_once):
            rows = slice(start, start + self._form.traces_at_once)
            reflectivity[rows], misfit[rows], settled = self._solve_together(
                solver, data[rows] * self.weights, _QUICK_STEPS if quick else _MOST_STEPS
            )
            converged &= settled
        spikes = (np.abs(misfit) > self._least_spike()) & self.design.live
        return Solution(
            reflectivity / self._units, misfit / self.weights, spikes, weight, converged
        )

    def paired_misfits(self, weight: float, pairs: Array) -> Array:
        """Return y - G·r for (pairs, 2, samples) data in the problem's units.

        The two traces of a pair get the same number of iterations, so that they can be compared.
        """
        solver = self._solver(weight)
        misfits = np.empty_like(pairs)
        count = max(self._form.traces_at_once // 2, 1)
        for start in range(0, len(pairs), count):
            some = pairs[start : start + count]
            _, left, _ = self._solve_together(solver, some.reshape(-1, some.shape[2]), _MOST_STEPS)
            misfits[start : start + count] = left.reshape(some.shape)
        return misfits

    def _solver(self, weight: float) -> Solver:
        objective = Objective(self._spiky, self._sparse, weight)
        return Solver(self._form.operator, objective, 2 * self.sigma, self._model_scale)

    def _solve_together(
        self, solver: Solver, traces: Array, most_steps: int
    ) -> tuple[Array, Array, bool]:
        tolerance = _TOLERANCE[self.options.noise]
        model, left, settled = solver.solve(self._form.split(traces), tolerance, most_steps)
        return *self._form.join(model, left), settled

    def _least_spike(self) -> Array:
        """By sample. Where coloured noise was fitted, a spike must stand above that too."""
        estimate = self._estimate
        windows = self.design.windows
        all_noise = noise_power(estimate, in_band=self._sparse or estimate.log_noise is not None)
        excess = np.sqrt(all_noise / noise_power(estimate, in_band=self._sparse))
        return _SPIKE * self.sigma * np.interp(np.arange(windows.samples), windows.centres, excess)


def solve(
    design: Design, estimate: Estimate, options: GaborOptions, quick: bool = False
) -> Solution:
    """Deconvolve with the options' λ if that is a number, and else with one from the noise."""
    problem = Problem(design, estimate, options)
    if isinstance(options.lambda_, float):
        return problem.solve(options.lambda_, quick)
    return problem.solve(chosen_weight(options, problem.sigma), quick)


def _wavelets(spectra: Array, design: Design, centred: bool, lost: float) -> tuple[Array, int]:
    """((windows, length) wavelets, how many of their samples precede time 0)."""
    full = fft.irfft(spectra)
    size = full.shape[1]
    samples = design.data.shape[1]
    tails = np.cumsum(full[:, size // 2 :: -1] ** 2, axis=1)[:, ::-1]
    needed = int((tails > lost * tails[:, :1]).sum(axis=1).max()) * (1 + centred)
    length = int(
        min(
            needed * 1.2,
            size // 2,
            samples // 2,
            12 * design.period,
            max(_BAND_ENTRIES // samples, 96),
        )
    )
    length = max(-(-length // 16) * 16, 32)
    lead = length // 2 * centred
    away = np.abs(np.arange(length) - lead) / (length - lead)
    taper = np.cos(np.pi / 2 * np.clip(4 * away - 3, 0, 1)) ** 2
    wavelets = np.roll(full, lead, axis=1)[:, :length] * taper
    wavelets[np.abs(wavelets) < 1e-7 * np.abs(wavelets).max(axis=1, keepdims=True)] = 0
    return wavelets.astype(np.float32), lead


def _tail_decay(powers: Array, windows: GaborWindows, length: int, lead: int) -> Array:
    """(windows, length) gains under which a wavelet's tail dies away as fast as the record does.

    A short-time spectrum gives the tail only roughly. Where the record has fallen far under the
    wavelet's own level, its error would outweigh the data, and be drawn as an event.
    """
    times = windows.centres[:, None] + np.arange(length) - lead
    fall = np.interp(times, windows.centres, np.log(powers)) - np.log(powers)[:, None]
    inverse_power = 1 + _TRUSTED_FALL * np.expm1(-fall.clip(-80, 0))
    return (inverse_power**-0.5).astype(np.float32)


class _Projected:
    """One problem for the trace, whose operator G′ is the windows' blend of their wavelets."""

    traces_at_once = _TRACES_AT_ONCE

    def __init__(self, wavelets: Array, lead: int, weights: Array, windows: GaborWindows) -> None:
        self.operator = Nonstationary(windows.blend(wavelets), lead, weights)
        self.split = self.operator.as_data
        self.by_time = self.operator.as_model

    def join(self, model: Array, misfit: Array) -> tuple[Array, Array]:
        return self.operator.model_traces(model), self.operator.data_traces(misfit)


class _Classic:
    """One stationary problem for each window; the solutions are summed."""

    def __init__(self, wavelets: Array, lead: int, weights: Array, windows: GaborWindows) -> None:
        self._windows = windows
        points = 2 * windows.reach
        self._size = 2 * fft.next_fast_len((points + wavelets.shape[1]) // 2 + 1, real=True)
        self._early = (self._size - points) // 2
        padded = np.pad(wavelets, ((0, 0), (0, self._size - wavelets.shape[1])))
        spectra = fft.rfft(np.roll(padded, -lead, axis=1))
        self.operator = Stationary(spectra * weights.take(windows.centres, mode="clip")[:, None])
        self.traces_at_once = max((1 << 17) // (len(wavelets) * self._size), 1)

    def by_time(self, values: Array) -> Array:
        return values.take(self._windows.centres, mode="clip")[:, None]

    def split(self, traces: Array) -> Array:
        frames = self._windows.split(traces)
        return np.pad(
            frames, ((0, 0), (0, 0), (self._early, self._size - self._early - frames.shape[2]))
        )

    def join(self, model: Array, misfit: Array) -> tuple[Array, Array]:
        return self._windows.join(model, self._early), self._windows.join(misfit, self._early)
