"""The two ways to deconvolve a gather: under the survey's design, or under one of its own."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Protocol

import numpy as np

from seisproc.arrays import TINY, Array
from seisproc.geometry.gather import Gather
from seisproc.geometry.line_positions import LinePositions
from seisproc.methods.gabor.deconvolution import (
    TermsOf,
    band_limited,
    deconvolve,
    median_amplitude,
    own_echoes,
    whitened,
)
from seisproc.methods.gabor.design import LineOperator, StationTable, TraceTerms, gain_in_db
from seisproc.methods.gabor.designer import Anchor, design_filters, q_table, rms_ratio
from seisproc.methods.gabor.echoes import EchoAnalysis, longest_echo
from seisproc.methods.gabor.estimators import estimate_wavelets
from seisproc.methods.gabor.findings import GaborFindings
from seisproc.methods.gabor.inversion import solve, solve_smooth
from seisproc.methods.gabor.options import GaborOptions
from seisproc.methods.gabor.prepare import (
    PreparedGather,
    balanced,
    dominant_period,
    prepare,
    unbalanced,
)
from seisproc.methods.gabor.stations import station_cepstra, station_tables
from seisproc.methods.gabor.wavelets import WaveletEstimate, tabulated_wavelets


@dataclass(frozen=True)
class Deconvolved:
    """One gather's result.

    Attributes
    ----------
    output : (traces, samples)
    estimate : The wavelets at its middle; None if it was not deconvolved.
    period : The dominant period, in samples.
    """

    output: Array
    estimate: WaveletEstimate | None
    period: float


class Deconvolver(Protocol):
    """What `GaborDecon` needs of either way."""

    def wavelets(self, gather: Gather) -> tuple[PreparedGather, WaveletEstimate | None]:
        """Return the traces as the solver would get them, and their wavelets if they have any.

        Parameters
        ----------
        gather : The input.
        """
        ...

    def apply(self, gather: Gather, findings: GaborFindings) -> Deconvolved:
        """Deconvolve a gather.

        Parameters
        ----------
        gather : The input.
        findings : They are added to.
        """
        ...


class LineDeconvolver(Deconvolver):
    """Applies the survey's design.

    A gather that has one position gets the wavelets that are interpolated there. Where the position
    changes from trace to trace, the outputs for the design's own positions are interpolated
    instead. Either way a trace's output does not depend on how the file is cut into tiles.

    Parameters
    ----------
    options : The command's options, with the phase and λ settled.
    operator : None if the sampled traces were white.
    stacked : Whether the traces are a stack.
    """

    def __init__(self, options: GaborOptions, operator: LineOperator | None, stacked: bool) -> None:
        self._options = options
        self._operator = operator
        self._stacked = stacked

    def wavelets(self, gather: Gather) -> tuple[PreparedGather, WaveletEstimate | None]:
        if self._operator is None:
            return prepare(gather, self._options), None
        weights = self._operator.wavelets.positions.trace_weights(gather)
        return self._at(self._operator, gather, weights.mean(axis=0))

    def apply(self, gather: Gather, findings: GaborFindings) -> Deconvolved:
        operator = self._operator
        options = self._options
        findings.estimates += 1
        if operator is None:
            return _left_alone(gather, options, findings)

        output = np.zeros_like(gather.data)
        spikes = np.zeros(len(output))
        for place, shares in _places(operator.wavelets.positions.trace_weights(gather)):
            rows = slice(None) if shares.all() else np.flatnonzero(shares)
            part = gather.select(rows)
            prepared, estimate = self._at(operator, part, place)
            weights = _one_row_if_equal(operator.filters.positions.trace_weights(part))
            terms_of = self._terms_of(operator.traces, part, prepared)
            result, solution = deconvolve(
                prepared, estimate, operator.filters, weights, terms_of, options
            )
            output[rows] += result * shares[rows, None].astype(np.float32)
            spikes[rows] += solution.spikes.sum(axis=1) * shares[rows]

        # The last place has the most weight, and stands for the gather in the report.
        findings.record_solution(prepared, estimate, solution)
        weights = operator.q.positions.trace_weights(gather).mean(axis=0)
        findings.record_q(operator.q, weights, given=bool(options.q))
        findings.record({"low_cut": operator.filters.low_cut_hz})
        findings.spikes += round(spikes[gather.own].sum())
        if not options.least_squares:
            output = _at_rms_of(gather, output)
        return Deconvolved(output, estimate, prepared.period)

    def trace_terms(self, sample: list[Gather], by_station: bool) -> TraceTerms:
        """Estimate what sets the traces apart, on what the rest of the operator leaves.

        Parameters
        ----------
        sample : Gathers from across the survey.
        by_station : Whether the sources and receivers are to have terms.
        """
        operator = self._operator
        assert operator is not None
        period = operator.period_ms / 1e3 / sample[0].dt
        longest = longest_echo(period, max(gather.data.shape[1] for gather in sample))
        analysis = EchoAnalysis(period, longest)
        spectra = []
        lengths = []
        for gather in sample:
            place = operator.wavelets.positions.trace_weights(gather).mean(axis=0)
            prepared, estimate = self._at(operator, gather, place)
            weights = _one_row_if_equal(operator.filters.positions.trace_weights(gather))
            solution = solve_smooth(prepared, estimate, self._options).reflectivity
            traces = whitened(solution, prepared, operator.filters, weights, self._options.phase)
            usable = balanced(prepared).usable
            spectra.append(analysis.spectra(traces, usable))
            lengths.append(usable.sum(axis=1))
        every = np.concatenate(spectra)
        mean = every.sum(axis=0, dtype=float) + TINY
        tables: tuple[StationTable, ...] = ()
        if by_station:
            counted = np.concatenate(lengths) >= 2 * longest  # which is the cepstra's length
            tables = station_tables(sample, analysis.cepstra(every, mean), counted, period)
        return TraceTerms(
            longest_echo_ms=1e3 * sample[0].dt * longest,
            mean_db=gain_in_db(np.log(mean / mean.max())),
            tables=tables,
        )

    def rescaled(self, gathers: list[Gather]) -> LineOperator:
        """Return the operator with the scale that gives the median gather its RMS again.

        Parameters
        ----------
        gathers : The anchors.
        """
        operator = self._operator
        assert operator is not None
        outputs = [self.apply(gather, GaborFindings()).output for gather in gathers]
        scale = operator.filters.scale * rms_ratio([gather.data for gather in gathers], outputs)
        return replace(operator, filters=replace(operator.filters, scale=scale))

    def _at(
        self, operator: LineOperator, gather: Gather, place: Array
    ) -> tuple[PreparedGather, WaveletEstimate]:
        """Prepare traces for the wavelets at one place, which is a weight for each position."""
        interval = 1e3 * gather.dt
        prepared = unbalanced(gather, operator.period_ms / interval, operator.window_ms / interval)
        estimate = tabulated_wavelets(operator.wavelets, place, prepared, self._options.phase)
        if self._stacked:
            prepared = _without_mean(prepared)
        if self._options.least_squares:
            return prepared, estimate
        # A 1-norm weighs the data against the design's noise, so they must have the design's level.
        prepared = balanced(prepared)
        factor = median_amplitude(prepared, estimate) / operator.wavelets.median_amplitude
        data = prepared.data / np.float32(factor)
        return replace(prepared, data=data, scale=prepared.scale * np.float32(factor)), estimate

    def _terms_of(
        self, terms: TraceTerms | None, gather: Gather, prepared: PreparedGather
    ) -> TermsOf:
        if terms and self._options.adaptive:
            return partial(own_echoes, gather=balanced(prepared), terms=terms)
        cepstra = station_cepstra(terms.tables, gather) if terms else None
        return lambda _: cepstra


class GatherDeconvolver(Deconvolver):
    """Designs on each gather alone, and also removes the echoes of each of its traces.

    Parameters
    ----------
    options : The command's options, with the phase and λ settled.
    stacked : Whether the gathers are tiles of a stack.
    """

    def __init__(self, options: GaborOptions, stacked: bool) -> None:
        self._options = options
        self._stacked = stacked

    def wavelets(self, gather: Gather) -> tuple[PreparedGather, WaveletEstimate | None]:
        prepared = prepare(gather, self._options)
        return prepared, estimate_wavelets(prepared, self._options)[0]

    def apply(self, gather: Gather, findings: GaborFindings) -> Deconvolved:
        options = self._options
        prepared = prepare(gather, options)
        estimate, despiked = estimate_wavelets(prepared, options)
        findings.estimates += 1
        if estimate is None:
            return _left_alone(gather, options, findings)

        if options.method == "published":  # which fits no Q, and does nothing to the solution
            solution = solve(prepared, estimate, options)
            output = solution.reflectivity * prepared.scale * gather.live
        else:
            anchors = [Anchor(despiked, estimate, estimate)]
            positions = LinePositions.of([gather])
            only = np.ones((1, 1))
            filters = design_filters(anchors, positions, options, self._stacked)

            def terms_of(traces: Array) -> Array | None:
                # A stacked trace has no receiver of its own: what sets it apart is geology.
                if self._stacked or len(traces) == 1:
                    return None
                return own_echoes(traces, prepared, None)

            output, solution = deconvolve(prepared, estimate, filters, only, terms_of, options)
            findings.record_q(q_table(anchors, positions, only), only[0], bool(options.q))
            findings.record({"low_cut": filters.low_cut_hz})
        findings.record_solution(prepared, estimate, solution)
        findings.spikes += int(solution.spikes[gather.own].sum())
        return Deconvolved(_at_rms_of(gather, output), estimate, prepared.period)


def _places(weights: Array) -> list[tuple[Array, Array]]:
    """Divide (traces, positions) weights into (a place, each trace's share), the largest last."""
    if len(_one_row_if_equal(weights)) == 1:
        return [(weights[0], np.ones(len(weights)))]
    order = np.argsort(weights.sum(axis=0), kind="stable")
    places = np.eye(weights.shape[1])
    return [(places[index], weights[:, index]) for index in order if weights[:, index].any()]


def _one_row_if_equal(weights: Array) -> Array:
    return weights if np.ptp(weights, axis=0).any() else weights[:1]


def _without_mean(gather: PreparedGather) -> PreparedGather:
    """Subtract each trace's tapered mean, which undoes the engine's estimate of its bias.

    That estimate is not linear. On a raw record it stays, since it rests on the quiet times, and so
    is far smaller than any mean with fixed weights.
    """
    taper = np.hanning(gather.data.shape[1] + 2)[1:-1].astype(np.float32)
    means = (gather.data * gather.live) @ taper / (gather.live @ taper + np.float32(TINY))
    return replace(gather, data=(gather.data - means[:, None]) * gather.live)


def _left_alone(gather: Gather, options: GaborOptions, findings: GaborFindings) -> Deconvolved:
    findings.white += 1
    return Deconvolved(
        band_limited(gather.data, gather.dt, options.band), None, dominant_period(gather)
    )


def _at_rms_of(gather: Gather, output: Array) -> Array:
    norm = np.linalg.norm(output.astype(float))
    return output * np.float32(np.linalg.norm(gather.data) / (norm + TINY))
