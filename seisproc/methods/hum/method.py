"""`humfilter`: finds the lines in a gather, and takes them out of the traces that hold them."""

import numpy as np

from seisproc.arrays import Array
from seisproc.geometry.gather import Gather
from seisproc.methods.base import AS_RECORDED, OUTPUT, Context, Findings, Method, Result, Target
from seisproc.methods.hum.find import can_show_lines, centred, find_lines, subtract
from seisproc.methods.hum.findings import HumFindings, heights
from seisproc.methods.hum.fit import fit_line
from seisproc.methods.hum.line import Line
from seisproc.methods.hum.options import HumOptions
from seisproc.methods.hum.published import interpolate_spectrum, notch
from seisproc.methods.limited import attenuation_limited
from seisproc.methods.views import FilterView
from seisproc.transforms.baseband import Baseband


class Humfilter(Method):
    options: HumOptions
    tile_samples = 1 << 18
    target = Target.HUM
    conditioning = AS_RECORDED  # its fit is in Hz, trace by trace, and has a term for the mean

    def __init__(self, options: HumOptions, context: Context) -> None:
        super().__init__(options, context)
        for hz in options.line_freq or ():
            context.check_below_nyquist("line_freq", hz)
        self._too_short = not can_show_lines(context.samples, context.dt, options.line_freq or ())

    def findings(self) -> HumFindings:
        return HumFindings(
            too_short=self._too_short,
            sought=self.options.line_freq or (),
            published=self.options.method == "published",
        )

    @attenuation_limited
    def apply(self, gather: Gather) -> Result:
        data = gather.data
        found = HumFindings()
        lines = self._lines(gather, steady=self.options.method == "subtract")
        output = data.copy()
        for line in lines:
            self._remove(line, output, gather.live)
        for line in lines:
            offset = line.frequency - line.band.frequencies[0] / line.orders[0] / gather.dt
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
        output = noisy.copy()
        steady = self.options.method == "subtract"
        for line in lines:
            left = centred(output, gather.live)
            hz = 0.95 * line.frequency
            shown = np.zeros((line.orders[-1], len(left)), bool)
            shown[line.orders - 1] = line.touched
            again = fit_line(left, gather.live, gather.dt, hz, shown, steady, True)
            self._remove(again, output, gather.live)
        return clean, noisy, output

    def _lines(self, gather: Gather, steady: bool) -> list[Line]:
        sought = self.options.line_freq or ()
        harmonics = self.options.harmonics
        return find_lines(gather.data, gather.live, gather.dt, sought, harmonics, steady)

    def _remove(self, line: Line, traces: Array, live: Array) -> None:
        options = self.options
        dt = self.context.dt
        if options.method in ("hybrid", "subtract"):
            subtract(line, traces, live, dt)
            return
        for order, rows in zip(line.orders, line.touched, strict=True):
            hz = order * line.frequency
            if options.method in ("published", "interp"):
                traces[rows] = interpolate_spectrum(traces[rows], dt, hz, options.half_width)
            else:
                traces[rows] = notch(traces[rows], dt, hz, options.radius)

    def view(self, gather: Gather | None, findings: Findings) -> FilterView:
        return FilterView(lines=findings.figures()["lines"])
