"""`humfilter`: finds the lines in a gather, and takes them out of the traces that hold them."""

import numpy as np

from seisproc.arrays import Array
from seisproc.geometry.gather import Gather
from seisproc.methods.base import OUTPUT, Context, Findings, Method, Result
from seisproc.methods.hum.detect import MAINS_BAND, LineSpectrum, is_nominal
from seisproc.methods.hum.ends import spare_ends
from seisproc.methods.hum.findings import HumFindings, heights
from seisproc.methods.hum.fit import fit_line
from seisproc.methods.hum.follow import follow_line
from seisproc.methods.hum.line import Line
from seisproc.methods.hum.options import HumOptions
from seisproc.methods.hum.published import interpolate_spectrum, notch
from seisproc.methods.views import FilterView
from seisproc.transforms.baseband import Baseband

_FEWEST_CYCLES = 10
_MOST_HARMONICS = 200


def _centred(data: Array, live: Array) -> Array:
    if live.all():
        return data - data.mean(axis=1, keepdims=True)
    means = data.sum(axis=1, keepdims=True) / live.sum(axis=1, keepdims=True)
    return (data - means.astype(np.float32)) * live


class Humfilter(Method):
    options: HumOptions
    tile_samples = 1 << 18

    def __init__(self, options: HumOptions, context: Context) -> None:
        super().__init__(options, context)
        for hz in options.line_freq or ():
            context.check_below_nyquist("line_freq", hz)
        lowest = min(options.line_freq or MAINS_BAND)
        cycles = context.samples * context.dt * lowest
        self._too_short = cycles < _FEWEST_CYCLES or lowest >= context.nyquist

    def findings(self) -> HumFindings:
        return HumFindings(too_short=self._too_short, sought=self.options.line_freq or ())

    def apply(self, gather: Gather) -> Result:
        data, found = gather.data, HumFindings()
        lines = self._lines(gather, steady=self.options.method == "subtract")
        output = data.copy()
        for line in lines:
            self._remove(line, output, gather.live)
        for line in lines:
            offset = line.frequency - line.band.frequencies[0] / gather.dt
            both = np.concatenate([line.recorded, line.band.analyse(output)], axis=1)
            found.add(line, *np.split(heights(line, both, gather.dt, offset), 2, axis=1))
        if lines:
            found.traces_affected = int(np.any([x.touched.any(axis=0) for x in lines], 0).sum())
        return Result({OUTPUT: output}, found)

    def known_answer_trial(self, gather: Gather) -> tuple[Array, Array, Array]:
        """Filter the fitted hum again, moved 5% down to where the fit has left no gaps."""
        lines = self._lines(gather, steady=False)
        clean = noisy = gather.data - sum(line.hum for line in lines)
        if not lines:
            return clean, clean, clean
        for line in lines:
            moved = Baseband(line.band.knots, 0.95 * line.band.frequencies)
            noisy = noisy + moved.synthesise(line.envelopes)
        noisy = gather.with_data(noisy).data
        output, steady = noisy.copy(), self.options.method == "subtract"
        for line in lines:
            left, hz = _centred(output, gather.live), 0.95 * line.frequency
            shown = np.zeros((line.orders[-1], len(left)), bool)
            shown[line.orders - 1] = line.touched
            again = fit_line(left, gather.live, gather.dt, hz, shown, steady, True)
            self._remove(again, output, gather.live)
        return clean, noisy, output

    def _lines(self, gather: Gather, steady: bool) -> list[Line]:
        if self._too_short:
            return []
        live, dt = gather.live, gather.dt
        harmonics = self.options.harmonics or _MOST_HARMONICS
        left = _centred(gather.data, live)
        spectrum = LineSpectrum(left, live, dt)
        if self.options.line_freq:
            fundamentals = [spectrum.near(hz, harmonics) for hz in self.options.line_freq]
        else:
            fundamentals = spectrum.mains(harmonics)
        lines: dict[float, Line] = {}
        # Each of several lines is fitted again once the others are out of its way.
        for hz in fundamentals * min(len(fundamentals), 2):
            if hz in lines:
                left = left + lines[hz].hum
            count = max(min(harmonics, int((0.5 / dt - 1) / hz)), 1)
            shown = spectrum.shown(hz * np.arange(1, count + 1))
            expected = bool(self.options.line_freq or is_nominal(hz))
            lines[hz] = follow_line(left, live, dt, hz, shown, steady, expected)
            if len(fundamentals) > 1:
                left = left - lines[hz].hum
        return [line for line in lines.values() if line.touched.any()]

    def _remove(self, line: Line, traces: Array, live: Array) -> None:
        options, dt = self.options, self.context.dt
        if options.method in ("hybrid", "subtract"):
            given = traces.copy()
            traces -= line.hum
            spare_ends(given, traces, live, 1 / (line.frequency * dt))
            return
        for order, rows in zip(line.orders, line.touched, strict=True):
            hz = order * line.frequency
            if options.method == "interp":
                traces[rows] = interpolate_spectrum(traces[rows], dt, hz, options.half_width)
            else:
                traces[rows] = notch(traces[rows], dt, hz, options.radius)

    def view(self, gather: Gather | None, findings: Findings) -> FilterView:
        return FilterView(lines=findings.figures()["lines"])
