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
_LOST_TAIL, _LOST_TAIL_IF_SPARSE = 3e-5, 1e-3
_BAND_ENTRIES = 1 << 22  # samples times wavelet length, which bounds the operator's memory
_TRACES_AT_ONCE = 128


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


def solve(
    design: Design, estimate: Estimate, options: GaborOptions, quick: bool = False
) -> Solution:
    windows, sparse = design.windows, options.reflectivity == "sparse"
    noise = noise_power(estimate, in_band=sparse)
    strength = np.sqrt(np.exp(estimate.log_power).mean(axis=1) / noise) + 1e-15
    sigma = float(1 / np.sqrt(1 + np.mean(strength**2)))
    unit = sigma * strength if sparse else np.ones_like(strength)
    amplitudes = np.exp(estimate.log_power / 2) / unit[:, None]
    spectra = phasors(estimate.phase) * amplitudes.astype(np.float32)
    weights, units = windows.blend(np.stack([sigma / np.sqrt(noise), unit], axis=1)).T

    objective = Objective(
        options.noise == "spiky", sparse, options.lambda_ or chosen_weight(options, sigma)
    )
    only_sparse = sparse and not objective.spiky
    lost = _LOST_TAIL_IF_SPARSE if only_sparse else _LOST_TAIL
    wavelets, lead = _wavelets(spectra, design, options.phase != "minimum", lost)
    form = _Projected if options.method == "projected" else _Classic
    problem = form(wavelets, lead, weights, windows)
    # With one scale for all times, the weak end of a trace would be the last to settle.
    scale = problem.by_time(_THRESHOLD * np.hypot(units, sigma)) if only_sparse else 1.0
    solver = Solver(problem.operator, objective, 2 * sigma, scale)
    reflectivity, misfit, converged = np.empty_like(design.data), np.empty_like(design.data), True
    for start in range(0, len(design.data), problem.traces_at_once):
        rows = slice(start, start + problem.traces_at_once)
        data = problem.split(design.data[rows] * weights)
        model, left, settled = solver.solve(data, _TOLERANCE[options.noise], 24 if quick else 400)
        reflectivity[rows], misfit[rows] = problem.join(model, left)
        converged &= settled
    # Where coloured noise was fitted, a spike must stand above that too.
    excess = noise_power(estimate, in_band=sparse or estimate.log_noise is not None) / noise
    least = _SPIKE * sigma * np.interp(np.arange(windows.samples), windows.centres, np.sqrt(excess))
    spikes = (np.abs(misfit) > least) & design.live
    return Solution(reflectivity / units, misfit / weights, spikes, objective.weight, converged)


def _wavelets(spectra: Array, design: Design, centred: bool, lost: float) -> tuple[Array, int]:
    """((windows, length) wavelets, how many of their samples precede time 0)."""
    full = fft.irfft(spectra)
    size, samples = full.shape[1], design.data.shape[1]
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


class _Projected:
    """One problem for the trace, whose operator G′ is the windows' blend of their wavelets."""

    traces_at_once = _TRACES_AT_ONCE

    def __init__(self, wavelets: Array, lead: int, weights: Array, windows: GaborWindows) -> None:
        self.operator = Nonstationary(windows.blend(wavelets), lead, weights)
        self.split, self.by_time = self.operator.as_data, self.operator.as_model

    def join(self, model: Array, misfit: Array) -> tuple[Array, Array]:
        return self.operator.model_traces(model), self.operator.data_traces(misfit)


class _Classic:
    """One stationary problem for each window; the solutions are summed."""

    def __init__(self, wavelets: Array, lead: int, weights: Array, windows: GaborWindows) -> None:
        self._windows, points = windows, 2 * windows.reach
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
