"""Fits the constant-Q model to a gather's mean short-time power spectrum.

    P(τ, f) = g(τ)·S(f)·exp(-2π·f·τ/Q) + N(τ) + C(τ, f)

S is the source's power, g any gain that depends on time alone, N white noise and C the noise that
was measured between traces. log S, log g and log N are penalised splines. The fit maximises
Whittle's likelihood, with the model blurred as the window blurs the data. Frequencies are in cycles
per sample and times in samples.
"""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from seisproc.arrays import Array
from seisproc.methods.gabor.spectrogram import FINE, Spectrogram, blur_matrix
from seisproc.transforms.splines import Spline


@dataclass(frozen=True)
class ConstantQ:
    absorption: float  # 1/Q
    standard_error: float  # its standard error
    start: float  # the true time of the first sample
    _terms: "_Terms"
    _values: Array

    def log_source(self, frequencies: Array) -> Array:
        return self._terms.source(frequencies) @ self._values[self._terms.parts[0]]

    def log_gain(self, times: Array) -> Array:
        return np.clip(self._terms.time(times) @ self._values[self._terms.parts[1]], -40, 40)

    def white_noise(self, times: Array) -> Array:
        return np.exp(
            np.clip(self._terms.time(times) @ self._values[self._terms.parts[2]], -80, 40)
        )

    def travel(self, times: Array) -> Array:
        return np.maximum(times + self.start, 0)


class _Terms:
    """The splines, and where their coefficients lie in the vector of unknowns; 1/Q is last."""

    def __init__(self, observed: Spectrogram, frequency: float) -> None:
        size = len(observed.window)
        self._frequency = frequency
        self._lowest = 0.1 / size
        self._source = Spline(
            float(self._warp(np.array(1 / size))), float(self._warp(np.array(0.5))), 14
        )
        self._ends = observed.centres[0], observed.centres[-1]
        spans = int(np.clip(np.ptp(observed.centres) / (2 * size), 1, 12))
        self._time = Spline(*self._ends, spans)
        edges = np.cumsum(
            [0, self._source.count, self._time.count, self._time.count, len(observed.centres)]
        )
        self.parts = [slice(edges[i], edges[i + 1]) for i in range(4)]
        self.penalty = np.zeros((edges[-1] + 1,) * 2)
        blocks = (
            10 * self._source.roughness(2),
            30 * self._time.roughness(2) + 1,  # the level of g is S's to carry
            30 * self._time.roughness(2) + self._time.roughness(1),
            7 * np.eye(len(observed.centres)),  # each frame's own luck in reflectors
        )
        for part, block in zip(self.parts, blocks, strict=True):
            self.penalty[part, part] = block

    def steadying(self, values: Array) -> Array:
        """A penalty that draws a small gain to none, and leaves a large one free.

        One reflectivity cannot tell a few dB of gain from absorption, and Q suffers for it.
        """
        penalty = np.zeros_like(self.penalty)
        part = self.parts[1]
        weight = 100 / (1 + (np.ptp(values[part][1:-1]) / 1.5) ** 4)
        penalty[part, part] = weight * self._time.roughness(1)
        return penalty

    def _warp(self, frequencies: Array) -> Array:
        """Logarithmic, as spectra start by a power law; then more even, for a sharp high cut."""
        return np.log(np.maximum(frequencies, self._lowest)) + 2 * np.arctan(
            frequencies / (3 * self._frequency)
        )

    def source(self, frequencies: Array) -> Array:
        return self._source.basis(self._warp(frequencies))

    def time(self, times: Array) -> Array:
        return self._time.basis(np.clip(times, *self._ends))


def fit_constant_q(
    observed: Spectrogram, start: float, frequency: float, q: float | None
) -> ConstantQ:
    """`start` is the time of the first sample, and `frequency` the signal's typical one."""
    terms = _Terms(observed, frequency)
    size = len(observed.window)
    frequencies = fft.rfftfreq(FINE * size)
    source = terms.source(frequencies)
    time = terms.time(observed.centres)
    blur = blur_matrix(observed.window, frequencies)
    travel = np.maximum(observed.centres + start, 0)
    exposure = 2 * np.pi * np.outer(travel, frequencies)
    spread = float(np.sum(observed.window**2 * (np.arange(size) - (size - 1) / 2) ** 2))
    # Absorption within a window favours its early part.
    early = 0.5 * spread * (2 * np.pi * frequencies) ** 2
    coloured = 0 if observed.incoherent is None else observed.incoherent
    least = 1e-9 * observed.power.max(axis=1, keepdims=True) + 1e-30
    seen = observed.power + least
    weights = observed.weights[:, None] / observed.weights.mean()
    source_blurred = (source[:, :, None] * blur[:, None, :]).reshape(len(source), -1)

    def model(values: Array) -> tuple[Array, Array, Array]:
        gains = time @ values[terms.parts[1]] + values[terms.parts[3]]
        logs = gains[:, None] + source @ values[terms.parts[0]]
        signal = np.exp(
            np.clip(logs - values[-1] * exposure + np.minimum(values[-1] ** 2 * early, 5), -80, 40)
        )
        noise = np.exp(np.clip(time @ values[terms.parts[2]], -80, 40))[:, None]
        return signal @ blur + noise + coloured + least, signal, noise

    def cost(values: Array, total: Array, penalty: Array) -> float:
        return float(
            (weights * (np.log(total) + seen / total)).sum() + values @ penalty @ values / 2
        )

    values = _first_guess(terms, seen, weights, source[::FINE], time, exposure[:, ::FINE], q)
    free = slice(None) if q is None else slice(-1)
    scatter = 1.0
    (total, signal, noise) = model(values)
    for turn in range(40):
        slopes = (
            np.concatenate(
                [
                    (signal @ source_blurred).reshape(len(time), source.shape[1], -1),
                    time[:, :, None] * (signal @ blur)[:, None],
                    (time * noise)[:, :, None] * np.ones(seen.shape[1]),
                    np.eye(len(time))[:, :, None] * (signal @ blur)[:, None],
                    ((signal * (2 * values[-1] * early - exposure)) @ blur)[:, None],
                ],
                axis=1,
            )
            * (np.sqrt(weights) / total)[:, None]
        )
        slopes = slopes.transpose(1, 0, 2).reshape(len(values), -1)
        misfit = np.sqrt(weights) * (seen / total - 1)
        if turn >= 2:  # the more the data scatter, the less they count against the penalty
            scatter = float(np.clip(2.5 * np.mean(np.minimum(misfit**2, 9)), 0.02, 4))
        penalty = scatter * (terms.penalty + terms.steadying(values))
        normal = slopes @ slopes.T + penalty + 1e-3 * scatter * np.eye(len(values))
        gradient = slopes @ misfit.ravel() - penalty @ values
        step = np.zeros(len(values))
        step[free] = np.linalg.solve(normal[free, free], gradient[free])
        if values[-1] + step[-1] < 0:  # absorption cannot be negative
            step[-1] = -values[-1]
            step[:-1] = np.linalg.solve(
                normal[:-1, :-1], gradient[:-1] - normal[:-1, -1] * step[-1]
            )
        step /= max(np.abs(step).max() / 5, 1)  # far from the data, the linear model misleads
        before = cost(values, total, penalty)
        for _ in range(8):
            total, signal, noise = model(values + step)
            if (gain := before - cost(values + step, total, penalty)) >= 0:
                break
            step /= 3
        values = values + step
        if turn > 2 and gain < 0.02 * scatter:
            break
    standard_error = np.sqrt(scatter * np.linalg.inv(normal)[-1, -1]) if q is None else 0.0
    return ConstantQ(float(values[-1]), float(standard_error), start, terms, values)


def _first_guess(
    terms: _Terms,
    seen: Array,
    weights: Array,
    source: Array,
    time: Array,
    exposure: Array,
    q: float | None,
) -> Array:
    """Least squares on the logarithm, where the power stands well above the quietest band."""
    bands = np.array_split(seen, min(8, seen.shape[1]), axis=1)
    floor = np.min([band.mean(axis=1) for band in bands], axis=0)[:, None]
    heard = seen > 4 * floor
    cell_weights = weights * (0.01 + heard)
    if q:  # a cell of noise, with all its absorption undone, would ask for an absurd source
        cell_weights *= heard | (exposure < 3 * q)
    frames, bins = seen.shape
    design: Array = np.zeros((frames, bins, len(terms.penalty)))
    design[..., terms.parts[0]] = source
    design[..., terms.parts[1]] = time[:, None]
    design[..., -1] = -exposure * (q is None)
    logs = np.log(np.maximum(seen - floor, 0.3 * floor)) + (exposure / q if q else 0)
    design = design.reshape(frames * bins, -1)
    normal = (
        (design.T * cell_weights.ravel()) @ design + terms.penalty + 1e-6 * np.eye(design.shape[1])
    )
    values = np.linalg.solve(normal, design.T @ (cell_weights * logs).ravel())
    if values[-1] < 0:
        return _first_guess(terms, seen, weights, source, time, exposure, np.inf)
    part = terms.parts[2]
    values[part] = np.linalg.solve(
        time.T @ time + terms.penalty[part, part], time.T @ np.log(0.7 * floor[:, 0])
    )
    values[-1] = 1 / q if q else values[-1]
    return values
