"""`gabor-decon`: y = G·r + n, where column τ of G is the wavelet after τ seconds of absorption.

That wavelet has the amplitude spectrum |w(f)|·exp(-π·f·∫dτ/Q), with f in Hz and τ in true time.
"""

from dataclasses import replace

import numpy as np
from scipy import fft

from seisproc.arrays import Array
from seisproc.errors import DataError, UsageError
from seisproc.geometry.gather import Gather
from seisproc.methods.base import (
    AS_RECORDED,
    LONGEST_INTERVAL,
    OUTPUT,
    Conditioning,
    Context,
    Findings,
    Method,
    Product,
    Result,
)
from seisproc.methods.gabor import levels
from seisproc.methods.gabor.checks import check_result
from seisproc.methods.gabor.constant import ConstantQEstimator
from seisproc.methods.gabor.design import FEWEST_SAMPLES, Design, design_of
from seisproc.methods.gabor.estimate import Estimate
from seisproc.methods.gabor.estimator import Estimator
from seisproc.methods.gabor.findings import HIGHEST_Q, GaborFindings, interval_length
from seisproc.methods.gabor.gcv import CrossValidated, cross_validate, sample_parts
from seisproc.methods.gabor.interval.estimator import IntervalQEstimator
from seisproc.methods.gabor.measures import measured
from seisproc.methods.gabor.options import GCV, PUBLISHED_WINDOWS, GaborOptions
from seisproc.methods.gabor.problem import Problem, Solution
from seisproc.methods.gabor.published import PublishedEstimator
from seisproc.methods.views import DeconView, Wavelets
from seisproc.transforms.bandpass import Mirrored
from seisproc.transforms.spectra import band

WAVELETS = "wavelets"
# Traces of a stack's tile, so that the estimate can follow the line, and of its overlap. Short
# traces get more, or the fit would cost more than the deconvolution.
_STACK_TILE = 320
_STACK_OVERLAP = 40
_LEAST_TILE_SAMPLES = 1 << 18
_CUBE_OVERLAP = 10  # lines; taken one by one, each would have its own luck in the estimate
_SHORTEST_WINDOW = 8  # samples
_LOW_RAMP = (0.6, 1.4)
_HIGH_RAMP = (0.85, 1.15)  # of --band, about each of its limits


def chosen_phase(given: str, context: Context) -> tuple[str, str]:
    """(the phase, why)."""
    if given != "auto":
        return given, "it was given"
    if context.stacked:
        return "zero", "the data are stacked"
    if context.correlated_sweep:
        return "vibroseis", "the headers show a correlated sweep"
    return "minimum", "nothing shows a stack or a correlated sweep"


def _check_window(window: float, context: Context) -> None:
    if not _SHORTEST_WINDOW <= window / context.dt <= context.samples / 2:
        shortest = 1e3 * context.dt * _SHORTEST_WINDOW
        longest = 1e3 * context.dt * context.samples / 2
        raise UsageError(
            f"--window of {window * 1e3:g} ms does not suit traces of {context.samples} samples: "
            f"they allow from {shortest:g} ms, and are too short for more than {longest:g}."
        )


def _check_band(low: float, high: float, context: Context) -> None:
    context.check_below_nyquist("band", low)
    if high - low < (least := 2 / (context.samples * context.dt)):
        raise UsageError(
            f"--band {low:g},{high:g} is too narrow for traces of this length; they need at least "
            f"{least:.3g} Hz."
        )


def _longest_interval(options: GaborOptions) -> float:
    """The longest working interval that suits the options; windows must hold enough samples."""
    longest = LONGEST_INTERVAL
    if options.reflectivity == "sparse":  # its spikes reach beyond the band
        longest /= 2
    if options.window:
        longest = min(longest, options.window / _SHORTEST_WINDOW)
    if options.design_window:
        longest = min(longest, float(np.ptp(options.design_window)) / (2 * FEWEST_SAMPLES))
    return longest


def as_published(options: GaborOptions, context: Context) -> GaborOptions:
    """The options with the settings of Seyed Aghamiry and Gholami (2016), sections 3 and 4."""
    window = PUBLISHED_WINDOWS[options.reflectivity, options.noise]
    if context.samples < 2 * window:
        raise DataError(
            f"Traces of {context.samples} samples are too short for the window of --method "
            f"published, which needs {2 * window}; --method projected adapts its window."
        )
    return replace(
        options,
        estimate="hyperbolic",
        phase="minimum",
        window=window * context.dt,
        per_trace=True,
        lambda_=options.lambda_ or GCV,
    )


def _estimator_for(options: GaborOptions) -> Estimator:
    if options.method == "published":
        return PublishedEstimator(options)
    if options.estimate == "interval-q":
        return IntervalQEstimator(options)
    return ConstantQEstimator(options)


class GaborDecon(Method):
    options: GaborOptions
    changes_spectrum = True

    def __init__(self, options: GaborOptions, context: Context) -> None:
        published = options.method == "published"
        if published:
            options = as_published(options, context)
        self._phase_guessed = options.phase == "auto" and context.may_be_stacked
        phase, self._phase_reason = chosen_phase(options.phase, context)
        if published:
            self._phase_reason = "the published method assumes it"
        super().__init__(options := replace(options, phase=phase), context)
        if context.samples < FEWEST_SAMPLES:
            raise DataError(
                f"Traces of {context.samples} samples are too short for any Gabor window; "
                f"gabor-decon needs at least {FEWEST_SAMPLES}."
            )
        if options.window:
            _check_window(options.window, context)
        if options.band:
            _check_band(*options.band, context)
        self.overlap = 0 if options.per_trace else 64
        self.tile_samples = 1 << 16 if options.per_trace else 1 << 20
        by_interval = options.estimate == "interval-q"
        if by_interval and context.stacked and not options.per_trace:
            wanted = max(_STACK_TILE * context.samples, _LEAST_TILE_SAMPLES)
            self.tile_samples = min(self.tile_samples, wanted)
            self.overlap = _STACK_OVERLAP
            self.cube_overlap = _CUBE_OVERLAP
        self._estimator = _estimator_for(options)
        self.conditioning = Conditioning(
            longest_interval=_longest_interval(options), spiky=options.noise == "spiky"
        )
        if published:  # its window is in samples
            self.conditioning = AS_RECORDED
        self.needs_first_pass = self._estimator.needs_first_pass or options.lambda_ == GCV
        self._validated: CrossValidated | None = None

    def products(self) -> list[Product]:
        wavelets = Product(
            WAVELETS, WAVELETS, seismic=False, scaled=False, muted=False, timed=False
        )
        return [Product(), *[wavelets] * (WAVELETS in self.context.wanted)]

    def findings(self) -> GaborFindings:
        options = self.options
        context = self.context
        return GaborFindings(
            spiky=options.noise == "spiky",
            phase=options.phase,
            phase_reason=self._phase_reason,
            phase_guessed=self._phase_guessed,
            stacked=context.stacked,
            band_limited=options.band is not None,
            interval=interval_length(context.samples * context.dt),
            published=options.method == "published",
            lambda_rule=self._lambda_rule(),
            gcv_doubt=self._validated.doubt if self._validated else "",
        )

    def first_pass(self, sample: list[Gather]) -> None:
        if self._estimator.needs_first_pass:
            self._estimator.first_pass(sample)
        if self.options.lambda_ == GCV:
            self._cross_validate(sample)

    def _cross_validate(self, sample: list[Gather]) -> None:
        """Choose one λ for the file, so that tiles and gathers are damped alike."""
        estimator = self._estimator
        problems = []
        for part in sample_parts(sample, self.options.per_trace):
            design = design_of(part, self.options)
            if known := estimator.estimate(part, design):
                problems.append(Problem(estimator.solver_input(design, known), known, self.options))
        if problems:
            self._validated = cross_validate(problems)
            estimator.options = replace(estimator.options, lambda_=self._validated.weight)

    def _lambda_rule(self) -> str:
        if self._validated:
            return GCV
        return "given" if isinstance(self.options.lambda_, float) else "noise"

    def apply(self, gather: Gather) -> Result:
        found = self.findings()
        parts = [gather]
        if self.options.per_trace:
            parts = [gather.select(slice(row, row + 1)) for row in range(len(gather.data))]
        outputs, wavelets, periods = zip(*(self._deconvolve(x, found) for x in parts), strict=True)
        output = np.concatenate(outputs)
        period = float(np.median(periods))
        found.note(**measured(gather.data, output, gather.dt, period))
        checked = check_result(gather, output, period, self.options.per_trace)
        found.note(gain_swing=checked.gain_swing_db)
        found.faults.update(checked.faults.keys())
        sections = {OUTPUT: output}
        if WAVELETS in self.context.wanted:
            sections[WAVELETS] = np.concatenate(wavelets)
        return Result(sections, found, "; ".join(checked.faults.values()))

    def view(self, gather: Gather | None, findings: Findings) -> DeconView:
        """With the estimate that the gather as a whole would be deconvolved with."""
        wavelets = None
        figures = findings.figures()
        if gather:
            design = design_of(gather, self.options)
            if known := self._estimator.estimate(gather, design):
                times = design.start * gather.dt, design.end * gather.dt
                wavelets = Wavelets(known.source, known.log_power, known.phase, times, gather.dt)
        return DeconView(wavelets, figures["q"], figures["interval_q"])

    def _deconvolve(self, gather: Gather, found: GaborFindings) -> tuple[Array, Array, float]:
        """(the reflectivity at the gather's RMS, its source wavelet on every trace, its period)."""
        design = design_of(gather, self.options)
        found.estimates += 1
        if (known := self._estimator.estimate(gather, design)) is None:
            found.featureless += 1
            silence = np.zeros((len(gather.data), self.context.samples), np.float32)
            return self._within_band(gather.data, gather.dt), silence, design.period
        output, solution = self._estimator.reflectivity(design, known)
        output = (
            self._within_band(output, gather.dt) * levels.output_gain(design, known) * design.scale
        )
        output = output * gather.live
        output *= np.float32(
            np.linalg.norm(gather.data) / (np.linalg.norm(output.astype(float)) + 1e-30)
        )
        self._record(found, gather, design, known, solution)
        source = self._source_trace(known, gather.decimation)
        return (
            output,
            np.broadcast_to(source, (len(output), self.context.samples)),
            design.period,
        )

    def _within_band(self, traces: Array, dt: float) -> Array:
        if self.options.band is None:
            return traces
        (low, high) = self.options.band
        mirrored = Mirrored(traces)
        hz = mirrored.frequencies / dt
        rise = np.interp(hz, np.multiply(low, _LOW_RAMP), [0, 1]) if low else 1
        fall = np.interp(hz, np.multiply(high, _HIGH_RAMP), [1, 0])
        return mirrored.real(slice(None), np.sin(np.pi / 2 * np.minimum(rise, fall)) ** 2)

    def _source_trace(self, known: Estimate, decimation: int) -> Array:
        """The source wavelet at the file's sample interval."""
        samples = self.context.samples
        wavelet = fft.irfft(known.source, 2 * (len(known.source) - 1) * decimation)
        lags = np.arange(samples) - samples // 2 * (self.options.phase != "minimum")
        trace = np.where(np.abs(lags) < len(wavelet) // 2, wavelet.take(lags, mode="wrap"), 0)
        return (trace / np.abs(trace).max()).astype(np.float32)

    def _record(
        self,
        found: GaborFindings,
        gather: Gather,
        design: Design,
        known: Estimate,
        solution: Solution,
    ) -> None:
        inverse_q, error = known.absorption.average(*known.heard)
        absorbed = self.options.q or inverse_q > max(2 * error, 1 / HIGHEST_Q)
        if not found.published:  # which fits no Q
            found.note_intervals(known.absorption, design.start, design.end, gather.dt)
            found.unabsorbed += not absorbed
            found.note(q=1 / inverse_q if absorbed else HIGHEST_Q)
        found.unsettled += not solution.converged
        found.spikes += int(solution.spikes[gather.own].sum())
        low, _, high = band(known.frequencies / gather.dt, np.abs(known.source) ** 2)
        left = np.linalg.norm(solution.misfit * design.live) / np.linalg.norm(design.data)
        found.note(low=low, high=high)
        found.note(
            weight=solution.weight,
            misfit=100 * float(left) ** 2,
            window=4e3 * design.windows.hop * gather.dt,
        )
