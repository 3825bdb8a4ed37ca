"""`gabor-decon`: nonstationary deconvolution, with the wavelets from a parametric spectral fit.

Model
-----
A trace is y = G·r + n. Column τ of G is the wavelet after τ seconds of travel, whose amplitude at
frequency f, in Hz, is

    |W(τ, f)| = √g(τ)·|w(f)|·exp(-π·f·t*(τ)),    t*(τ) = ∫ dτ/Q(τ)

w is the source, and g any gain in power that depends on time alone. Q is constant within intervals
of time, and does not depend on frequency. A fitted Q acts from the gather's earliest first arrivals
on. A given Q acts from time 0, so the user must give a layer of water its own.

The reflectivity r is white and Gaussian. The noise n is Gaussian and may be coloured, but it is not
absorbed, and neighbouring traces do not share it. The traces of a gather have the same wavelets at
the same time, whatever their offsets. Q and w change slowly along the line. The phase is assumed
and not measured: minimum for an impulsive source, zero for a stack, and for a correlated sweep a
zero-phase source under minimum-phase absorption.

Estimator
---------
`design` runs these steps at a few anchors (`anchors.py`), and `designer.py` smooths their results
along the survey into the tables of `design.py`.

1. `prepare.py` balances the traces, and leaves out the time before the first arrivals.
2. `spectrogram.py` averages their short-time power spectra.
3. `whittle.py` fits g, w, Q and the noise to that, by Whittle's likelihood under the priors of
   `priors.py`. `wavelets.py` then gives each Gaussian (Gabor) window a wavelet, with its phase.
   Far below the dominant frequency the source is made to fall as a geophone's response does,
   whatever the sensor.
4. `inversion.py` blends those into G, and solves for the whole trace by damped least squares, with
   the damping from the fitted noise, or from a water level if that is higher. That is projected
   Gabor deconvolution. Where the record decays, the wavelets' tails are shrunk.
5. `echoes.py` finds the echoes that are too long for those wavelets.
6. `shaping.py` designs the Wiener filter for the signal and noise that are measured in the result.
7. `stations.py` finds, before stack, how each source and receiver colours its traces.
8. `level.py` gives the output the input's level, plus what was absorbed. `low_cut.py` keeps down
   what lies below the input's low cut.

`deconvolution.py` then applies steps 4 to 8 with those tables, as one linear operator, and
`checks.py` compares the output with the input. `operators.py` runs that under the survey's design,
or under each gather's own. The tuned numbers are in `constants.py`. Within the package, times are
in samples and frequencies in cycles per sample; only a design has ms and Hz.

References
----------
Whittle (1953), Estimation and information in stationary time series, Arkiv för Matematik.
Kjartansson (1979), Constant Q-wave propagation and attenuation, Journal of Geophysical Research.
Margrave, Lamoureux and Henley (2011), Gabor deconvolution: estimating reflectivity by nonstationary
deconvolution of seismic data, Geophysics.
Sykulski and others (2019), The debiased Whittle likelihood, Biometrika.
Seyed Aghamiry and Gholami (2016), Non-stationary deconvolution in presence of Gaussian and
spike-like noises using projected Gabor deconvolution.
"""

from dataclasses import replace
from typing import Any, cast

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
from seisproc.methods.gabor import constants
from seisproc.methods.gabor.anchors import choose_anchors
from seisproc.methods.gabor.checks import check_result, measure_change, measure_coherence
from seisproc.methods.gabor.design import CrossValidation, GaborDesign, LineOperator
from seisproc.methods.gabor.designer import design_line
from seisproc.methods.gabor.findings import GaborFindings
from seisproc.methods.gabor.gcv import choose_parts, cross_validate
from seisproc.methods.gabor.inversion import InverseProblem
from seisproc.methods.gabor.operators import Deconvolver, GatherDeconvolver, LineDeconvolver
from seisproc.methods.gabor.options import GCV, PUBLISHED_WINDOWS, GaborOptions
from seisproc.methods.gabor.wavelets import WaveletEstimate, source_spectrum
from seisproc.methods.views import DeconView, Wavelets

WAVELETS = "wavelets"
# How the engine cuts the file; chosen, for speed and memory.
_TILE_SAMPLES = 1 << 20
_PER_TRACE_TILE_SAMPLES = 1 << 16
_OVERLAP_TRACES = 64
# A stack has smaller tiles, so that the estimate can follow the line. Short traces get more than
# this many, or the fit would cost more than the deconvolution.
_STACK_TILE_TRACES = 320
_LEAST_STACK_TILE_SAMPLES = 1 << 18
_STACK_OVERLAP_TRACES = 40
_CUBE_OVERLAP_LINES = 10  # line by line, each would have its own errors in the estimate


class GaborDecon(Method):
    """Estimates the wavelets of each gather, and removes them.

    Parameters
    ----------
    options : The command's options.
    context : The traces' length and interval, and what the headers show.
    """

    options: GaborOptions
    changes_spectrum = True

    def __init__(self, options: GaborOptions, context: Context) -> None:
        published = options.method == "published"
        if published:
            options = as_published(options, context)
        self._phase_guessed = options.phase == "auto" and context.may_be_stacked
        phase, self._phase_reason = _choose_phase(options, context)
        options = replace(options, phase=phase)
        super().__init__(options, context)
        _check_options(options, context)

        self._choose_tiles()
        if published:  # its window is in samples
            self.conditioning = AS_RECORDED
        else:
            self.conditioning = Conditioning(
                longest_interval=_longest_interval(options), spiky=options.noise == "spiky"
            )
        if options.designed_for_line or options.lambda_ == GCV:
            self.design_type = GaborDesign
        self._validation: CrossValidation | None = None
        self._deconvolver = self._deconvolver_for(None, options)

    @property
    def lateral(self) -> bool:
        """Whether the estimate uses neighbouring traces. The operator never does."""
        return not self.options.per_trace

    @property
    def _processed(self) -> bool:
        """Whether the traces are a stack. Zero phase means one too, since headers may not."""
        return self.context.stacked or self.options.phase == "zero"

    def products(self) -> list[Product]:
        products = [Product()]
        if WAVELETS in self.context.wanted:
            products.append(
                Product(WAVELETS, WAVELETS, seismic=False, scaled=False, muted=False, timed=False)
            )
        return products

    def findings(self) -> GaborFindings:
        options = self.options
        lambda_rule = "given" if isinstance(options.lambda_, float) else "noise"
        return GaborFindings(
            spiky=options.noise == "spiky",
            sparse=options.reflectivity == "sparse",
            q_given=options.q is not None,
            unset=frozenset(name for name, x in options.parameters().items() if x is None),
            phase=options.phase,
            phase_reason=self._phase_reason,
            phase_guessed=self._phase_guessed,
            stacked=self.context.stacked,
            band_limited=options.band is not None,
            published=options.method == "published",
            lambda_rule=GCV if self._validation else lambda_rule,
            gcv_warning=self._validation.warning if self._validation else "",
        )

    def design(self, sample: list[Gather]) -> GaborDesign:
        options = self.options
        anchors = choose_anchors(sample, self._processed) if options.designed_for_line else []
        operator = design_line(anchors, options, self._processed)
        if operator and not self._processed:
            # Terms for only the sampled stations would treat neighbouring shots differently.
            whole = self.sample_is_whole and len(sample) > 1
            gathers = sample if whole else anchors[:: constants.SPECTRUM_ANCHOR_STEP]
            terms = LineDeconvolver(options, operator, stacked=False).trace_terms(gathers, whole)
            operator = replace(operator, traces=terms)

        validation = None
        if options.lambda_ == GCV:
            deconvolver = self._deconvolver_for(operator, options)
            found = (deconvolver.wavelets(part) for part in choose_parts(sample, options.per_trace))
            problems = [InverseProblem(gather, each, options) for gather, each in found if each]
            validation = cross_validate(problems) if problems else None
        if validation:
            options = replace(options, lambda_=validation.damping)

        # The filters were designed on the default solver, whose output has another level.
        if operator and options.least_squares and (options.lambda_ or options.method == "classic"):
            operator = LineDeconvolver(options, operator, self._processed).rescaled(anchors)
        return GaborDesign(cast(Any, options.phase), self._phase_reason, validation, operator)

    def adopt(self, design: GaborDesign) -> None:
        self.options = replace(self.options, phase=design.phase)
        self._phase_reason = design.phase_reason
        if self.options.adaptive and self._processed:
            raise UsageError(
                "--adaptive is for traces before stack, and these are a stack or have zero phase. "
                "What sets a stacked trace apart is geology."
            )
        if design.operator:
            design.operator.check_lengths(1e3 * self.context.dt * (self.decimation or 1))
        self._validation = design.cross_validation
        options = self.options
        if self._validation:
            options = replace(options, lambda_=self._validation.damping)
        self._deconvolver = self._deconvolver_for(design.operator, options)

    def apply(self, gather: Gather) -> Result:
        findings = self.findings()
        parts = [gather]
        if self.options.per_trace:
            parts = [gather.select(slice(row, row + 1)) for row in range(len(gather.data))]
        results = [self._deconvolver.apply(part, findings) for part in parts]
        output = np.concatenate([each.output for each in results])
        period = float(np.median([each.period for each in results]))

        findings.record(measure_change(gather.data, output, gather.dt, period))
        findings.record(measure_coherence(gather, output, period, self._processed))
        checked = check_result(gather, output, period, self.options.per_trace)
        findings.record({"gain_swing": checked.gain_swing_db})
        findings.faults.update(checked.faults.keys())
        sections = {OUTPUT: output}
        if WAVELETS in self.context.wanted:
            sources = [self._source_trace(each.estimate, gather.decimation) for each in results]
            sections[WAVELETS] = np.repeat(sources, len(output) // len(results), axis=0)
        return Result(sections, findings, "; ".join(checked.faults.values()))

    def view(self, gather: Gather | None, findings: Findings) -> DeconView:
        """Show the wavelets that the gather as a whole would be deconvolved with."""
        wavelets = None
        if gather:
            prepared, estimate = self._deconvolver.wavelets(gather)
            if estimate:
                source = source_spectrum(estimate.log_source, self.options.phase)
                times = prepared.start * gather.dt, prepared.end * gather.dt
                wavelets = Wavelets(source, estimate.log_power, estimate.phase, times, gather.dt)
        figures = findings.figures()
        return DeconView(wavelets, figures["q"], figures["interval_q"])

    def _deconvolver_for(self, operator: LineOperator | None, options: GaborOptions) -> Deconvolver:
        if options.designed_for_line:
            return LineDeconvolver(options, operator, self._processed)
        return GatherDeconvolver(options, self._processed)

    def _choose_tiles(self) -> None:
        """Let tiles overlap only where each has its own design."""
        if self.options.per_trace:
            self.tile_samples = _PER_TRACE_TILE_SAMPLES
        elif self.options.designed_for_line:
            self.tile_samples = _TILE_SAMPLES
            self.cube_overlap = 1  # the least that gives tiles, which are quicker than short lines
        elif self.options.estimate == "interval-q" and self.context.stacked:
            wanted = max(_STACK_TILE_TRACES * self.context.samples, _LEAST_STACK_TILE_SAMPLES)
            self.tile_samples = min(wanted, _TILE_SAMPLES)
            self.overlap = _STACK_OVERLAP_TRACES
            self.cube_overlap = _CUBE_OVERLAP_LINES
        else:
            self.tile_samples = _TILE_SAMPLES
            self.overlap = _OVERLAP_TRACES

    def _source_trace(self, estimate: WaveletEstimate | None, decimation: int) -> Array:
        """Return the source wavelet at the file's sample interval, with a peak of 1."""
        if estimate is None:
            return np.zeros(self.context.samples, np.float32)
        source = source_spectrum(estimate.log_source, self.options.phase)
        wavelet = fft.irfft(source, 2 * (len(source) - 1) * decimation)
        lags = np.arange(self.context.samples)
        if self.options.phase != "minimum":
            lags -= len(lags) // 2
        trace = np.where(np.abs(lags) < len(wavelet) // 2, wavelet.take(lags, mode="wrap"), 0)
        return (trace / np.abs(trace).max()).astype(np.float32)


def as_published(options: GaborOptions, context: Context) -> GaborOptions:
    """Fill in the settings of Seyed Aghamiry and Gholami (2016), sections 3 and 4.

    Parameters
    ----------
    options : Of these, the reflectivity, the noise and λ are kept.
    context : The traces' length and interval.
    """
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


def _choose_phase(options: GaborOptions, context: Context) -> tuple[str, str]:
    """Return the wavelets' phase, and the reason for it."""
    if options.method == "published":
        return options.phase, "the published method assumes it"
    if options.phase != "auto":
        return options.phase, "it was given"
    if context.stacked:
        return "zero", "the data are stacked"
    if context.correlated_sweep:
        return "vibroseis", "the headers show a correlated sweep"
    return "minimum", "nothing shows a stack or a correlated sweep"


def _check_options(options: GaborOptions, context: Context) -> None:
    """Refuse traces that are too short, and a window or a band that does not suit them."""
    samples = context.samples
    if samples < constants.FEWEST_SAMPLES:
        raise DataError(
            f"Traces of {samples} samples are too short for any Gabor window; "
            f"gabor-decon needs at least {constants.FEWEST_SAMPLES}."
        )
    window = options.window
    if window and not constants.SHORTEST_WINDOW <= window / context.dt <= samples / 2:
        shortest = 1e3 * context.dt * constants.SHORTEST_WINDOW
        longest = 1e3 * context.dt * samples / 2
        raise UsageError(
            f"--window of {window * 1e3:g} ms does not suit traces of {samples} samples: "
            f"they allow from {shortest:g} ms, and are too short for more than {longest:g}."
        )
    if options.band:
        low, high = options.band
        context.check_below_nyquist("band", low)
        narrowest = 2 / (samples * context.dt)
        if high - low < narrowest:
            raise UsageError(
                f"--band {low:g},{high:g} is too narrow for traces of this length; they need at "
                f"least {narrowest:.3g} Hz."
            )


def _longest_interval(options: GaborOptions) -> float:
    """Return the longest working interval at which the windows hold enough samples, in seconds."""
    longest = LONGEST_INTERVAL
    if options.reflectivity == "sparse":  # its spikes reach beyond the band
        longest /= 2
    if options.window:
        longest = min(longest, options.window / constants.SHORTEST_WINDOW)
    if options.design_window:
        duration = float(np.ptp(options.design_window))
        longest = min(longest, duration / (2 * constants.FEWEST_SAMPLES))
    return longest
