"""`gabor-decon`: y = G·r + n, where column τ of G is the wavelet after τ seconds of absorption.

That wavelet has the amplitude spectrum |w(f)|·exp(-π·f·∫dτ/Q), with f in Hz and τ in true time.
"""

from dataclasses import replace

import numpy as np
from scipy import fft

from seisproc.arrays import Array
from seisproc.errors import DataError, UsageError
from seisproc.geometry.gather import Gather
from seisproc.methods.base import OUTPUT, Context, Findings, Method, Product, Result
from seisproc.methods.gabor import levels
from seisproc.methods.gabor.constant import ConstantQEstimator
from seisproc.methods.gabor.design import FEWEST_SAMPLES, Design, design_of
from seisproc.methods.gabor.estimate import Estimate
from seisproc.methods.gabor.findings import HIGHEST_Q, GaborFindings, interval_length
from seisproc.methods.gabor.interval.estimator import IntervalQEstimator
from seisproc.methods.gabor.measures import measured
from seisproc.methods.gabor.options import GaborOptions
from seisproc.methods.gabor.problem import Solution
from seisproc.methods.views import DeconView, Wavelets
from seisproc.transforms.bandpass import Mirrored
from seisproc.transforms.spectra import band

WAVELETS = "wavelets"
# Traces of a stack's tile, so that the estimate can follow the line, and of its overlap. Short
# traces get more, or the fit would cost more than the deconvolution.
_STACK_TILE, _STACK_OVERLAP, _LEAST_TILE_SAMPLES = 320, 40, 1 << 18
_CUBE_OVERLAP = 10  # lines; taken one by one, each would have its own luck in the estimate
_LOW_RAMP, _HIGH_RAMP = (0.6, 1.4), (0.85, 1.15)  # of --band, about each of its limits


def chosen_phase(given: str, context: Context) -> tuple[str, str]:
    """(the phase, why)."""
    if given != "auto":
        return given, "it was given"
    if context.stacked:
        return "zero", "the headers show a stack"
    if context.correlated_sweep:
        return "vibroseis", "the headers show a correlated sweep"
    return "minimum", "no header shows a stack or a correlated sweep"


def _check_band(low: float, high: float, context: Context) -> None:
    context.check_below_nyquist("band", low)
    if high - low < (least := 2 / (context.samples * context.dt)):
        raise UsageError(
            f"--band {low:g},{high:g} is too narrow for traces of this length; they need at least "
            f"{least:.3g} Hz."
        )


class GaborDecon(Method):
    options: GaborOptions

    def __init__(self, options: GaborOptions, context: Context) -> None:
        phase, self._phase_reason = chosen_phase(options.phase, context)
        super().__init__(options := replace(options, phase=phase), context)
        if context.samples < FEWEST_SAMPLES:
            raise DataError(
                f"Traces of {context.samples} samples are too short for any Gabor window; "
                f"gabor-decon needs at least {FEWEST_SAMPLES}."
            )
        if options.window and not 8 <= options.window / context.dt <= context.samples / 2:
            raise UsageError(
                f"--window of {options.window * 1e3:g} ms does not suit traces of "
                f"{context.samples} samples: they allow from {8e3 * context.dt:g} ms, and are too "
                f"short for more than {500 * context.dt * context.samples:g}."
            )
        if options.band:
            _check_band(*options.band, context)
        self.overlap = 0 if options.per_trace else 64
        self.tile_samples = 1 << 16 if options.per_trace else 1 << 20
        by_interval = options.estimate == "interval-q"
        if by_interval and context.stacked and not options.per_trace:
            wanted = max(_STACK_TILE * context.samples, _LEAST_TILE_SAMPLES)
            self.tile_samples, self.overlap = min(self.tile_samples, wanted), _STACK_OVERLAP
            self.cube_overlap = _CUBE_OVERLAP
        self._estimator = (IntervalQEstimator if by_interval else ConstantQEstimator)(options)
        self.needs_first_pass = self._estimator.needs_first_pass

    def products(self) -> list[Product]:
        wavelets = Product(
            WAVELETS, WAVELETS, seismic=False, scaled=False, muted=False, timed=False
        )
        return [Product(), *[wavelets] * (WAVELETS in self.context.wanted)]

    def findings(self) -> GaborFindings:
        options, context = self.options, self.context
        return GaborFindings(
            spiky=options.noise == "spiky",
            phase=options.phase,
            phase_reason=self._phase_reason,
            stacked=context.stacked,
            band_limited=options.band is not None,
            interval=interval_length(context.samples * context.dt),
        )

    def first_pass(self, sample: list[Gather]) -> None:
        self._estimator.first_pass(sample)

    def apply(self, gather: Gather) -> Result:
        found, gather = self.findings(), self._estimator.prepared(gather)
        parts = [gather]
        if self.options.per_trace:
            parts = [gather.select(slice(row, row + 1)) for row in range(len(gather.data))]
        outputs, wavelets, periods = zip(*(self._deconvolve(x, found) for x in parts), strict=True)
        output = np.concatenate(outputs)
        found.note(**measured(gather.data, output, gather.dt, float(np.median(periods))))
        sections = {OUTPUT: output}
        if WAVELETS in self.context.wanted:
            sections[WAVELETS] = np.concatenate(wavelets)
        return Result(sections, found)

    def view(self, gather: Gather | None, findings: Findings) -> DeconView:
        """With the estimate that the gather as a whole would be deconvolved with."""
        wavelets, figures = None, findings.figures()
        if gather:
            design = design_of(self._estimator.prepared(gather), self.options)
            if known := self._estimator.estimate(gather, design):
                times = design.start * gather.dt, design.end * gather.dt
                wavelets = Wavelets(known.source, known.log_power, known.phase, times)
        return DeconView(wavelets, figures["q"], figures["interval_q"])

    def _deconvolve(self, gather: Gather, found: GaborFindings) -> tuple[Array, Array, float]:
        """(the reflectivity at the gather's RMS, its source wavelet on every trace, its period)."""
        design = design_of(gather, self.options)
        found.estimates += 1
        if (known := self._estimator.estimate(gather, design)) is None:
            found.featureless += 1
            silence = np.zeros((len(gather.data), self.context.samples), np.float32)
            return self._within_band(gather.data), silence, design.period
        output, solution = self._estimator.reflectivity(design, known)
        output = self._within_band(output) * levels.output_gain(design, known) * design.scale
        output = output * gather.live
        output *= np.float32(
            np.linalg.norm(gather.data) / (np.linalg.norm(output.astype(float)) + 1e-30)
        )
        self._record(found, gather, design, known, solution)
        return (
            output,
            np.broadcast_to(self._source_trace(known), (len(output), self.context.samples)),
            design.period,
        )

    def _within_band(self, traces: Array) -> Array:
        if self.options.band is None:
            return traces
        (low, high), mirrored = self.options.band, Mirrored(traces)
        hz = mirrored.frequencies / self.context.dt
        rise = np.interp(hz, np.multiply(low, _LOW_RAMP), [0, 1]) if low else 1
        fall = np.interp(hz, np.multiply(high, _HIGH_RAMP), [1, 0])
        return mirrored.real(slice(None), np.sin(np.pi / 2 * np.minimum(rise, fall)) ** 2)

    def _source_trace(self, known: Estimate) -> Array:
        samples, wavelet = self.context.samples, fft.irfft(known.source)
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
        found.note_intervals(known.absorption, design.start, design.end, gather.dt)
        found.unabsorbed += not absorbed
        found.unsettled += not solution.converged
        found.spikes += int(solution.spikes[gather.own].sum())
        low, _, high = band(known.frequencies / gather.dt, np.abs(known.source) ** 2)
        left = np.linalg.norm(solution.misfit * design.live) / np.linalg.norm(design.data)
        found.note(q=1 / inverse_q if absorbed else HIGHEST_Q, low=low, high=high)
        found.note(
            weight=solution.weight,
            misfit=100 * float(left) ** 2,
            window=4e3 * design.windows.hop * gather.dt,
        )
