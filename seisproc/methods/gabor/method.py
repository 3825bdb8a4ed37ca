"""`gabor-decon`: y = G·r + n, where column τ of G is the wavelet after τ seconds of absorption.

That wavelet has the amplitude spectrum |w(f)|·exp(-π·f·τ/Q), with f in Hz and τ in true time.
"""

from dataclasses import replace

import numpy as np
from scipy import fft

from seisproc.arrays import Array
from seisproc.errors import DataError, UsageError
from seisproc.estimators.frequency import dominant_frequency
from seisproc.estimators.gain import trace_levels
from seisproc.geometry.gather import Gather
from seisproc.methods.base import OUTPUT, Context, Findings, Method, Product, Result
from seisproc.methods.gabor import levels
from seisproc.methods.gabor.estimate import Design, Estimate, estimate
from seisproc.methods.gabor.findings import HIGHEST_Q, GaborFindings
from seisproc.methods.gabor.limiter import SpectralLimiter
from seisproc.methods.gabor.options import GaborOptions
from seisproc.methods.gabor.problem import Solution, solve
from seisproc.methods.views import DeconView, Wavelets
from seisproc.transforms.gabor import GaborWindows
from seisproc.transforms.spectra import band, effective_bandwidth

WAVELETS = "wavelets"
_FEWEST_SAMPLES = 32


class GaborDecon(Method):
    options: GaborOptions

    def __init__(self, options: GaborOptions, context: Context) -> None:
        super().__init__(options, context)
        if context.samples < _FEWEST_SAMPLES:
            raise DataError(
                f"Traces of {context.samples} samples are too short for any Gabor window; "
                f"gabor-decon needs at least {_FEWEST_SAMPLES}."
            )
        if options.window and not 8 <= options.window / context.dt <= context.samples / 2:
            raise UsageError(
                f"--window of {options.window * 1e3:g} ms does not suit traces of "
                f"{context.samples} samples: they allow from {8e3 * context.dt:g} ms, and are too "
                f"short for more than {500 * context.dt * context.samples:g}."
            )
        self.overlap = 0 if options.per_trace else 64
        self.tile_samples = 1 << 16 if options.per_trace else 1 << 20
        self.needs_first_pass = (
            not (options.q or options.per_trace) and options.estimate == "constant-q"
        )
        self._section_q: float | None = None

    def products(self) -> list[Product]:
        wavelets = Product(
            WAVELETS, WAVELETS, seismic=False, scaled=False, muted=False, timed=False
        )
        return [Product(), *[wavelets] * (WAVELETS in self.context.wanted)]

    def findings(self) -> GaborFindings:
        return GaborFindings(spiky=self.options.noise == "spiky")

    def first_pass(self, sample: list[Gather]) -> None:
        """Q for long sections. Dispersion moves events, so their tiles must not differ in it."""
        absorptions = []
        for gather in sample[:: max(len(sample) // 6, 1)]:
            design = self._design(gather.select(slice(128)))[0]
            if found := self._estimate(design, None):
                absorptions.append(found.model.absorption)
        if absorptions:
            self._section_q = 1 / max(float(np.median(absorptions)), 1e-9)

    def apply(self, gather: Gather) -> Result:
        found = GaborFindings()
        parts = [gather]
        if self.options.per_trace:
            parts = [gather.select(slice(row, row + 1)) for row in range(len(gather.data))]
        outputs, wavelets = zip(*(self._deconvolve(part, found) for part in parts), strict=True)
        output = np.concatenate(outputs)
        for part, span in ("", slice(None)), ("late_", slice(output.shape[1] // 2, None)):
            for when, data in ("before", gather.data), ("after", output):
                if width := effective_bandwidth(data[:: max(len(data) // 32, 1), span], gather.dt):
                    found.note(**{f"{part}bandwidth_{when}": width})
        sections = {OUTPUT: output}
        if WAVELETS in self.context.wanted:
            sections[WAVELETS] = np.concatenate(wavelets)
        return Result(sections, found)

    def view(self, gather: Gather | None, findings: Findings) -> DeconView:
        """With the estimate that the gather as a whole would be deconvolved with."""
        wavelets = None
        if gather and (known := self._estimate(self._design(gather)[0], self._known_q(gather))):
            start = known.model.start * gather.dt
            times = start, start + gather.data.shape[1] * gather.dt
            wavelets = Wavelets(known.source, known.log_power, known.phase, times)
        return DeconView(wavelets, findings.figures()["q"])

    def _known_q(self, gather: Gather) -> float | None:
        return self.options.q or (None if gather.own.all() else self._section_q)

    def _design(self, gather: Gather) -> tuple[Design, Array]:
        """(the design, the levels divided out of it)."""
        options, dt = self.options, gather.dt
        data, live, start = gather.data, gather.live, float(np.median(gather.delays / dt))
        some = gather.select(slice(None, None, max(len(data) // 16, 1)))
        period = min(1 / dominant_frequency(some.data, some.live, dt), 128)
        scale, arrived = trace_levels(data, live, period)
        usable = live & arrived
        if options.design_window:
            times = (start + np.arange(data.shape[1])) * dt
            inside = (times >= options.design_window[0]) & (times <= options.design_window[1])
            if inside.sum() < _FEWEST_SAMPLES:
                raise UsageError(
                    f"--design-window must hold at least {_FEWEST_SAMPLES} samples of the traces, "
                    f"which run from {times[0] * 1e3:g} to {times[-1] * 1e3:g} ms."
                )
            usable &= inside
        length = (
            options.window / dt if options.window else min(max(4 * period, 48), data.shape[1] / 2)
        )
        windows = GaborWindows(data.shape[1], round(length))
        return Design(data / scale, live, usable, start, period, windows), scale

    def _estimate(self, design: Design, q: float | None) -> Estimate | None:
        if design.usable.sum(axis=1).max() < _FEWEST_SAMPLES // 2:
            return None
        found = estimate(design, self.options, q)
        # Spikes hide the wavelet's weak frequencies. Once they are known, it is estimated again.
        for _ in range(2 * (self.options.noise == "spiky")):
            if (
                found is not None
                and (solution := solve(design, found, self._rough(), quick=True)).spikes.any()
            ):
                despiked = replace(design, data=design.data - solution.misfit * solution.spikes)
                found = estimate(despiked, self.options, q)
        return found

    def _rough(self) -> GaborOptions:
        return replace(self.options, method="projected", reflectivity="smooth", lambda_=None)

    def _deconvolve(self, gather: Gather, found: GaborFindings) -> tuple[Array, Array]:
        """(the reflectivity at the gather's RMS, its source wavelet on every trace)."""
        options = self.options
        design, scale = self._design(gather)
        found.estimates += 1
        if (known := self._estimate(design, self._known_q(gather))) is None:
            found.featureless += 1
            return gather.data, np.zeros((len(gather.data), self.context.samples), np.float32)
        if options.reflectivity == "smooth":
            solution = solve(design, known, options)
            output = SpectralLimiter(solution.reflectivity, design, known)(solution.reflectivity)
        else:
            if known.incoherent.any() and options.noise == "gaussian":
                # Spikes cannot be filtered afterwards, so the data are filtered before.
                rough = solve(design, known, self._rough()).reflectivity
                design = replace(design, data=SpectralLimiter(rough, design, known)(design.data))
            solution = solve(design, known, options)
            output = solution.reflectivity
        output = (
            output * levels.output_gain(design, known, options.estimate == "constant-q") * scale
        )
        output = output * gather.live
        output *= np.float32(
            np.linalg.norm(gather.data) / (np.linalg.norm(output.astype(float)) + 1e-30)
        )
        self._record(found, gather, design, known, solution)
        return output, np.tile(self._source_trace(known), (len(output), 1))

    def _source_trace(self, known: Estimate) -> Array:
        samples, wavelet = self.context.samples, fft.irfft(known.source)
        lags = np.arange(samples) - samples // 2 * (self.options.phase == "zero")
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
        model = known.model
        absorbed = self.options.q or model.absorption > max(2 * model.standard_error, 1 / HIGHEST_Q)
        found.unabsorbed += not absorbed
        found.unsettled += not solution.converged
        found.spikes += int(solution.spikes[gather.own].sum())
        low, _, high = band(known.frequencies / gather.dt, np.abs(known.source) ** 2)
        left = np.linalg.norm(solution.misfit * design.live) / np.linalg.norm(design.data)
        found.note(q=1 / model.absorption if absorbed else HIGHEST_Q, low=low, high=high)
        found.note(
            weight=solution.weight,
            misfit=100 * float(left) ** 2,
            window=4e3 * design.windows.hop * gather.dt,
        )
