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
    Estimate,
    source_spectrum,
)
from seisproc.methods.gabor.estimator import Estimator
from seisproc.methods.gabor.interval.estimator import _estimate as interval_estimate
from seisproc.methods.gabor.interval.fit import fit_interval_q
from seisproc.methods.gabor.limiter import SpectralLimiter
from seisproc.methods.gabor.options import GaborOptions
from seisproc.methods.gabor.problem import Solution, solve
from seisproc.methods.gabor.spectrogram import Spectrogram
from seisproc.transforms.gabor import minimum_phase


class ConstantQEstimator(Estimator):
    def __init__(self, options: GaborOptions) -> None:
        super().__init__(options)
        assert not isinstance(options.q, tuple)
        self._given_q = options.q
        self._section_q: Absorption | None = None
        self.needs_first_pass = (
            not (options.q or options.per_trace) and options.estimate == "constant-q"
        )

    def first_pass(self, sample: list[Gather]) -> None:
        """Q for long sections. Dispersion moves events, so their tiles must not differ in it."""
        absorptions = []
        for gather in sample[:: max(len(sample) // 6, 1)]:
            if found := self._with_q(design_of(gather.select(slice(128)), self.options), None):
                absorptions.append(found.absorption)
        if absorptions:
            self._section_q = sorted(absorptions, key=lambda x: x.inverse_q[0])[
                len(absorptions) // 2
            ]

    def estimate(self, gather: Gather, design: Design) -> Estimate | None:
        return self._with_q(
            design,
            Absorption.given([(0, self._given_q)], design.end)
            if self._given_q
            else (None if gather.own.all() else self._section_q),
        )

    def _with_q(self, design: Design, q: Absorption | None) -> Estimate | None:
        kind = self.options.estimate
        phase = self.options.phase
        return self._fitted(design, partial(_estimate, kind=kind, phase=phase, absorption=q))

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
    design: Design, observed: Spectrogram, kind: str, phase: str, absorption: Absorption | None
) -> Estimate:
    model = fit_interval_q(observed, design, absorption, constant=True)
    known = interval_estimate(design, observed, model, phase)
    white = np.exp(np.median(model.log_noise(design.windows.centres, design.frequencies), axis=1))
    known = replace(
        known, white=white, incoherent=np.maximum(known.white + known.incoherent - white, 0)
    )
    if kind == "constant-q":
        return known
    amplitudes, measured = smoothing.gabor_amplitudes(design.data, design.usable, design.windows)
    if kind == "boxcar":
        smooth = smoothing.boxcar(amplitudes)
    else:
        heard = measured[:, None] & (amplitudes**2 > 3 * white[:, None])
        heard = heard if heard.sum() > 20 else np.broadcast_to(measured[:, None], heard.shape)
        smooth = smoothing.hyperbolic(
            amplitudes, heard, np.maximum(design.windows.centres + design.start, 0)
        )
    log_power = smoothing.log_power_at(design.frequencies, smooth)
    turns = minimum_phase(log_power / 2) * (phase != "zero")
    turns = turns - turns[0] * (phase == "vibroseis")
    return replace(
        known,
        log_power=log_power,
        phase=turns,
        log_gain=None,
        source=source_spectrum(log_power[0], phase),
    )
