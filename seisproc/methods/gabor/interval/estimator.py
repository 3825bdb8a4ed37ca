"""`--estimate interval-q`, from a sample of the file to the finished reflectivity."""

from dataclasses import replace
from functools import partial

import numpy as np

from seisproc.arrays import Array
from seisproc.geometry.gather import Gather
from seisproc.methods.gabor.absorption import Absorption
from seisproc.methods.gabor.design import Design, design_of
from seisproc.methods.gabor.estimate import (
    DEEPEST,
    FLOOR,
    Estimate,
    absorbed_wavelets,
    source_spectrum,
)
from seisproc.methods.gabor.estimator import Estimator
from seisproc.methods.gabor.interval.balance import Balance
from seisproc.methods.gabor.interval.fit import IntervalModel, fit_interval_q
from seisproc.methods.gabor.interval.lows import without_low_noise
from seisproc.methods.gabor.interval.trend import Trend, anchor_gathers, place_of
from seisproc.methods.gabor.options import GaborOptions
from seisproc.methods.gabor.problem import Solution, solve
from seisproc.methods.gabor.spectrogram import Spectrogram

_HIGHEST = np.log(100)  # of the source's power over its peak within the band


class IntervalQEstimator(Estimator):
    def __init__(self, options: GaborOptions) -> None:
        super().__init__(options)
        self.needs_first_pass = not (options.per_trace or options.per_gather)
        self._trend: Trend | None = None

    def first_pass(self, sample: list[Gather]) -> None:
        places = []
        estimates = []
        for gather in anchor_gathers(sample):
            if found := self.estimate(gather, design_of(gather, self.options)):
                places.append(place_of(gather))
                estimates.append(found)
        if estimates:
            self._trend = Trend.through(np.array(places), estimates)

    def estimate(self, gather: Gather, design: Design) -> Estimate | None:
        absorption, log_source = self._trend.at(place_of(gather)) if self._trend else (None, None)
        if q := self.options.q:
            pairs = q if isinstance(q, tuple) else ((0.0, q),)
            absorption = Absorption.given([(t / gather.dt, each) for t, each in pairs], design.end)
        return self._fitted(design, partial(self._fit, absorption, log_source))

    def _fit(
        self,
        absorption: Absorption | None,
        log_source: Array | None,
        design: Design,
        observed: Spectrogram,
    ) -> Estimate:
        model = fit_interval_q(observed, design, absorption, log_source)
        return _estimate(design, observed, model, self.options.phase)

    def solver_input(self, design: Design, known: Estimate) -> Design:
        """A sparse result cannot be filtered afterwards, so the data are filtered before."""
        options = self.options
        if options.reflectivity == "smooth":
            return design
        if options.noise == "gaussian":
            balance = Balance(None, design.data, design, known, options.phase)
            return replace(design, data=balance(design.data) * design.live)
        # Spikes go round the filter, which would smear them.
        rough = solve(design, known, self._rough, quick=True)
        explained = design.data - rough.misfit
        spikes = rough.misfit * rough.spikes
        balance = Balance(rough.reflectivity, explained, design, known, options.phase)
        return replace(design, data=balance(design.data - spikes) * design.live + spikes)

    def reflectivity(self, design: Design, known: Estimate) -> tuple[Array, Solution]:
        options = self.options
        solution = solve(self.solver_input(design, known), known, options)
        if options.reflectivity == "sparse":
            return solution.reflectivity, solution
        explained = design.data - solution.misfit if options.noise == "spiky" else design.data
        balance = Balance(solution.reflectivity, explained, design, known, options.phase)
        return balance.output(), solution


def _estimate(design: Design, observed: Spectrogram, model: IntervalModel, phase: str) -> Estimate:
    times = design.windows.centres
    frequencies = design.frequencies
    fitted = model.log_source(frequencies)
    log_gain = model.log_gain(times)
    # Far above the band, the source is a few cells' noise with all their absorption undone.
    peak = fitted[frequencies <= 2 / design.period].max()
    log_source = without_low_noise(fitted, peak, observed, design.period)
    log_source = np.maximum(log_source, peak + DEEPEST)
    t_star = model.absorption.t_star(times + design.start)
    log_power, turns = absorbed_wavelets(log_source, log_gain, t_star, observed, phase, design.dt)
    power = np.exp(log_power)
    low_noise = power * np.expm1(np.clip(fitted - log_source, 0, 40))
    log_noise = np.log(noise := np.exp(model.log_noise(times, frequencies)) + low_noise)

    # The solver knows only white noise. It gets the level at which the signal's band ends.
    top = power.max(axis=1, keepdims=True)
    share = power / (power + noise + FLOOR * top)
    above_peak = frequencies >= frequencies[log_power.argmax(axis=1), None]
    white = np.exp(np.average(log_noise, axis=1, weights=share * (1 - share) * above_peak + 1e-12))
    in_band = np.vecdot(noise, power) / power.sum(axis=1)
    return Estimate(
        log_power,
        turns,
        white,
        np.maximum(in_band - white, 0),
        source_spectrum(log_source, phase),
        model.absorption,
        (design.onset, max(model.heard_until, design.onset + 1)),
        log_gain,
        observed,
        log_noise,
    )
