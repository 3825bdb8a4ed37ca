"""The `constant-q` estimate, and the two smoothings, which take their noise from its fit."""

from dataclasses import replace
from functools import partial

import numpy as np

from seisproc.arrays import Array
from seisproc.geometry.gather import Gather
from seisproc.methods.gabor import smoothing
from seisproc.methods.gabor.absorption import Absorption
from seisproc.methods.gabor.design import Design, design_of
from seisproc.methods.gabor.estimate import (
    DEEPEST,
    Estimate,
    absorbed_wavelets,
    incoherent_in_band,
    source_spectrum,
)
from seisproc.methods.gabor.estimator import Estimator
from seisproc.methods.gabor.limiter import SpectralLimiter
from seisproc.methods.gabor.options import GaborOptions
from seisproc.methods.gabor.problem import Solution, solve
from seisproc.methods.gabor.spectrogram import Spectrogram
from seisproc.methods.gabor.whittle import ConstantQ, fit_constant_q
from seisproc.transforms.gabor import minimum_phase


class ConstantQEstimator(Estimator):
    def __init__(self, options: GaborOptions) -> None:
        super().__init__(options)
        assert not isinstance(options.q, tuple)
        self._given_q = options.q
        self._section_q: float | None = None
        self.needs_first_pass = (
            not (options.q or options.per_trace) and options.estimate == "constant-q"
        )

    def first_pass(self, sample: list[Gather]) -> None:
        """Q for long sections. Dispersion moves events, so their tiles must not differ in it."""
        absorptions = []
        for gather in sample[:: max(len(sample) // 6, 1)]:
            if found := self._with_q(design_of(gather.select(slice(128)), self.options), None):
                absorptions.append(found.absorption.inverse_q[0])
        if absorptions:
            self._section_q = 1 / max(float(np.median(absorptions)), 1e-9)

    def estimate(self, gather: Gather, design: Design) -> Estimate | None:
        return self._with_q(
            design, self._given_q or (None if gather.own.all() else self._section_q)
        )

    def _with_q(self, design: Design, q: float | None) -> Estimate | None:
        kind = self.options.estimate
        phase = self.options.phase
        return self._fitted(design, partial(_estimate, kind=kind, phase=phase, q=q))

    def solver_input(self, design: Design, known: Estimate) -> Design:
        """Spikes cannot be filtered afterwards, so the data are filtered before."""
        options = self.options
        if options.reflectivity == "smooth" or options.noise == "spiky":
            return design
        if not known.incoherent.any():
            return design
        rough = solve(design, known, self._rough).reflectivity
        return replace(design, data=SpectralLimiter(rough, design, known)(design.data))

    def reflectivity(self, design: Design, known: Estimate) -> tuple[Array, Solution]:
        solution = solve(self.solver_input(design, known), known, self.options)
        if self.options.reflectivity == "sparse":
            return solution.reflectivity, solution
        limiter = SpectralLimiter(solution.reflectivity, design, known)
        return limiter(solution.reflectivity), solution


def _estimate(
    design: Design, observed: Spectrogram, kind: str, phase: str, q: float | None
) -> Estimate:
    model = fit_constant_q(observed, design.start, 1 / design.period, q)
    times = design.windows.centres
    log_gain = None
    if kind == "constant-q":
        log_source = model.log_source(design.frequencies)
        log_gain = model.log_gain(times)
        log_source = np.maximum(log_source, log_source.max() + DEEPEST)
        t_star = model.absorption * model.travel(times)
        log_power, turns = absorbed_wavelets(
            log_source, log_gain, t_star, observed, phase, design.dt
        )
    else:
        log_power = _smoothed(design, kind, model)
        log_source = log_power[0]
        turns = minimum_phase(log_power / 2) * (phase != "zero")
        turns = turns - turns[0] * (phase == "vibroseis")
    return Estimate(
        log_power,
        turns,
        model.white_noise(times),
        incoherent_in_band(observed, times),
        source_spectrum(log_source, phase),
        Absorption.constant(model.absorption, model.standard_error, design.end),
        (0, max(design.end, 1)),
        log_gain,
        observed,
    )


def _smoothed(design: Design, kind: str, model: ConstantQ) -> Array:
    amplitudes, measured = smoothing.gabor_amplitudes(design.data, design.usable, design.windows)
    if kind == "boxcar":
        smooth = smoothing.boxcar(amplitudes)
    else:
        times = design.windows.centres
        heard = measured[:, None] & (amplitudes**2 > 3 * model.white_noise(times)[:, None])
        heard = heard if heard.sum() > 20 else np.broadcast_to(measured[:, None], heard.shape)
        smooth = smoothing.hyperbolic(amplitudes, heard, model.travel(times))
    return smoothing.log_power_at(design.frequencies, smooth)
