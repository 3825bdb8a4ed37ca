"""`humfilter`: power-line hum, removed by sinusoid estimation and subtraction.

Model
-----
Trace i is signal plus the harmonics of a fundamental f, in Hz, at time t, in seconds:

    x_i(t) = s_i(t) + Σ_k Re[a_ik(t)·exp(2πj·k·f·t)]

The gather shares f, which lies from 49 to 61 Hz unless it is given, and may drift linearly. The
complex amplitude a_ik is constant, changes slowly (below 1.6 Hz), or steps a few times. The signal
s_i is random, with a spectrum that is smooth near each harmonic and a power that varies with time.
Nothing is assumed of the hum's amplitude or phase from trace to trace.

Estimator
---------
`design.py` lists the fundamentals of the survey. The default, `hybrid`, then works on each gather,
or on each tile of a large one. `hybrid.py` runs these steps.

1. `detect.py` finds up to three fundamentals, by an F-test on the periodograms and a vote among
   the harmonics.
2. `fit.py` demodulates each harmonic (`demodulation.py`), and fits the frequency and the drift
   (`chirp.py`) and the amplitudes by weighted least squares, for a batch of gathers at a time. A
   likelihood-ratio test decides which harmonics of which traces hold hum.
   `refit.py` fits steady hum under sparse signal again, by iteratively reweighted least squares.
3. `envelopes.py` lets an amplitude vary where the data demand it. Where a trace needs an envelope
   of its own, the peaks that are left beside the line are cut to the noise's level, which is a
   spectral interpolation. The name `hybrid` is for this joining of the two.
4. `switches.py` finds change points, and fits the segments between them.
5. `ringing.py` leaves out tones that are signal: reverberation, and a geophone's resonance.
6. Several fundamentals are backfitted, each on the residual of the others. Each must then pass the
   detection test again, at its fitted frequency.
7. The fitted hum is subtracted, except in a taper that this would make louder. No band is cut, and
   a trace with no significant hum is unchanged.

`subtract` ends with a steady fit in place of steps 3 and 4. `published`, `interp` and `notch` use
the steps only to choose the frequencies and traces, and then filter those (`published.py`). The
tuned numbers are in `constants.py`.

References
----------
Finn and Johnson (1968), Adaptive detection mode with threshold control as a function of spatially
sampled clutter-level estimates, RCA Review.
Schroeder (1968), Period histogram and product spectrum, Journal of the Acoustical Society of
America.
Nyman and Gaiser (1983), Adaptive rejection of high-line contamination, SEG Expanded Abstracts.
Butler and Russell (1993), Subtraction of powerline harmonics from geophysical records, Geophysics.
Hosseinzadegan, Roshandel Kahoo and Radad (2021), Power line noise attenuation in seismic data using
spectral interpolation, doi:10.22044/JRAG.2020.9862.1290.
"""

import numpy as np

from seisproc.arrays import Array
from seisproc.geometry.gather import Gather
from seisproc.methods.base import AS_RECORDED, OUTPUT, Context, Findings, Method, Result, Target
from seisproc.methods.design import DesignError
from seisproc.methods.hum import constants
from seisproc.methods.hum.demodulation import LineGuess
from seisproc.methods.hum.design import HumDesign, design_lines
from seisproc.methods.hum.findings import HumFindings, line_heights
from seisproc.methods.hum.fit import fit_lines
from seisproc.methods.hum.hybrid import (
    HumSearch,
    can_show_lines,
    estimate_hum,
    subtract,
    without_mean,
)
from seisproc.methods.hum.line import HumLine
from seisproc.methods.hum.options import HumOptions
from seisproc.methods.hum.published import interpolate_spectrum, notch
from seisproc.methods.limited import limit_attenuation
from seisproc.methods.views import FilterView
from seisproc.parameters.options import DESIGN
from seisproc.transforms.baseband import Baseband


class Humfilter(Method):
    """Finds the lines in each gather, and takes them out of the traces that hold them.

    Parameters
    ----------
    options : The command's options.
    context : The traces' length and interval.
    """

    options: HumOptions
    tile_samples = 1 << 18
    batch_samples = constants.BATCH_SAMPLES
    design_type = HumDesign
    target = Target.HUM
    conditioning = AS_RECORDED  # the fit is in Hz, and takes out each trace's mean itself

    def __init__(self, options: HumOptions, context: Context) -> None:
        super().__init__(options, context)
        self._given = options.line_freq or ()
        for hz in self._given:
            context.check_below_nyquist("line_freq", hz)
        self._design = HumDesign()

    def design(self, sample: list[Gather]) -> HumDesign:
        # One gather gives no line a vote, and lists all its own. So that design changes nothing.
        is_idle = len(sample) < constants.FEWEST_GATHERS and DESIGN not in self.context.wanted
        if self._given or is_idle:
            return HumDesign()
        return design_lines(sample, self.sample_is_whole, self.options.harmonics)

    def adopt(self, design: HumDesign) -> None:
        if self._given and (design.lines or not design.remove_other_lines):
            raise DesignError("with line_freq, lines must be empty and remove_other_lines true")
        low, high = constants.MAINS_BAND_HZ
        for line in design.lines:
            beyond = np.abs(line.frequency_hz - line.frequency_hz.clip(low, high))
            if beyond.max() > line.tolerance_hz:
                raise DesignError(
                    f"each frequency_hz must be from {low:g} to {high:g}; --line-freq takes others"
                )
        self._design = design

    def findings(self) -> HumFindings:
        return HumFindings(
            too_short=not can_show_lines(self.context.samples, self.context.dt, self._given),
            given=self._given,
            published=self.options.method == "published",
        )

    def apply(self, gather: Gather) -> Result:
        return self.apply_batch([gather])[0]

    def apply_batch(self, gathers: list[Gather]) -> list[Result]:
        if len(gathers) > 1 and self.context.dt < constants.FINEST_BATCHED_SECONDS:
            return super().apply_batch(gathers)
        found = estimate_hum(list(map(self._search, gathers)), self.options.method == "subtract")
        return list(map(self._without_lines, gathers, found))

    def known_answer_trial(self, gather: Gather) -> tuple[Array, Array, Array]:
        """Filter the fitted hum again, at a lower frequency where the fit has left no gaps."""
        (found,) = estimate_hum([self._search(gather)])
        lines = [line for line in found if self._design.covers(line, gather)]
        clean = gather.data - sum(line.hum for line in lines)
        if not lines:
            return clean, clean, clean
        noisy = clean
        for line in lines:
            moved = Baseband(line.band.knots, constants.INJECTED_FREQUENCY * line.band.frequencies)
            noisy = noisy + moved.synthesise(line.envelopes)
        noisy = gather.with_data(noisy).data
        output = noisy.copy()
        for line in lines:
            guess = LineGuess(
                without_mean(output, gather.live),
                gather.live,
                gather.dt,
                constants.INJECTED_FREQUENCY * line.frequency,
                line.treated_by_order(),
            )
            (refitted,) = fit_lines([guess], self.options.method == "subtract", only_at_peaks=True)
            self._remove(refitted, output, gather.live)
        return clean, noisy, output

    def view(self, gather: Gather | None, findings: Findings) -> FilterView:
        return FilterView(lines=findings.figures()["lines"])

    def _search(self, gather: Gather) -> HumSearch:
        settings = self._given, self.options.harmonics, self._design.established(gather)
        return HumSearch(gather.data, gather.live, gather.dt, *settings)

    def _without_lines(self, gather: Gather, lines: list[HumLine]) -> Result:
        """Remove the lines that the design covers, and note any others."""
        findings = HumFindings()
        output = gather.data.copy()
        removed = []
        for line in lines:
            if self._design.covers(line, gather):
                self._remove(line, output, gather.live)
                removed.append(line)
            else:
                findings.unlisted[round(line.frequency)] += int(line.treated.any(axis=0).sum())

        affected = np.zeros(len(output), bool)
        for line in removed:
            findings.add(line, *line_heights(line, output, gather.dt))
            affected |= line.treated.any(axis=0)
        findings.traces_affected = int(affected.sum())
        result = Result({OUTPUT: output}, findings)
        return limit_attenuation(result, gather, self.options.max_attenuation)

    def _remove(self, line: HumLine, traces: Array, live: Array) -> None:
        """Take one line out of `traces`, in place, by the chosen method."""
        options = self.options
        dt = self.context.dt
        if options.method in ("hybrid", "subtract"):
            subtract(line, traces, live, dt)
            return
        for order, rows in zip(line.orders, line.treated, strict=True):
            hz = order * line.frequency
            if options.method == "notch":
                traces[rows] = notch(traces[rows], dt, hz, options.radius)
            else:
                traces[rows] = interpolate_spectrum(traces[rows], dt, hz, options.half_width)
