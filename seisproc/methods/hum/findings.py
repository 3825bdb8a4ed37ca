"""The lines that `humfilter` found, and their heights before and after."""

from collections import Counter
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, Self

import numpy as np

from seisproc.arrays import TINY, Array
from seisproc.estimators.quantiles import QuantileSketch
from seisproc.methods.base import Findings
from seisproc.methods.hum.line import HumLine
from seisproc.transforms.slant import phasors
from seisproc.transforms.stft import power
from seisproc.wording import counted, listed

# These only shape the report, and are chosen, not fitted.
_STILL_STANDING_DB = 8.0  # a line that is left higher than this gets a warning, unless
_ENOUGH_FALL_DB = 15.0  # it has fallen by this much
_PROBE_START = 1.25  # main lobes from the line, at which the level beside it is first measured
_PROBE_SPAN_HZ = 3.0  # over which it is measured, but
_PROBE_LIMIT = 0.35  # only up to this many cycles per knot, and
_PROBE_LEAST_END = 1.5  # at least up to this many main lobes
_PROBES = 8  # on each side
_MOST_NAMED = 3  # fundamentals in the verdict


def line_heights(line: HumLine, output: Array, dt: float) -> tuple[Array, Array]:
    """Measure the power at each harmonic over that beside it, before and after the filter.

    Parameters
    ----------
    line : The fit, which holds the input's envelopes.
    output : (traces, samples), the filtered traces.
    dt : The sample interval, in seconds.

    Returns
    -------
    before, after : (harmonics, traces on which any is treated), in dB.
    """
    knots = line.band.knots
    rows = line.treated.any(axis=0)
    error_hz = line.frequency - line.first_guess / dt
    times, offsets_hz, windows = _probes(knots.count, knots.hop * dt)
    frequencies = line.orders[:, None, None] * error_hz + offsets_hz
    transform = windows * phasors(-2 * np.pi * times[:, None] * frequencies)
    envelopes = np.concatenate([line.recorded[:, rows], line.band.analyse(output[rows])], axis=1)
    levels = power(envelopes @ transform) + TINY
    heights = 10 * (np.log10(levels[..., 0]) - np.log10(levels[..., 1:].mean(axis=-1)))
    count = heights.shape[1] // 2
    return heights[:, :count], heights[:, count:]


@lru_cache(maxsize=16)
def _probes(count: int, spacing: float) -> tuple[Array, Array, Array]:
    """Return the knots' times, offsets from the line in Hz (first 0), and a window for each.

    The windows undo the response of the cubic B-splines.
    """
    times = np.arange(count) * spacing
    lobe = 2 / times[-1]
    first = _PROBE_START * lobe
    last = max(min(first + _PROBE_SPAN_HZ, _PROBE_LIMIT / spacing), _PROBE_LEAST_END * lobe)
    beside = np.linspace(first, last, _PROBES)
    offsets = np.concatenate([[0], beside, -beside])
    windows = np.hanning(count)[:, None] ** 2 / np.sinc(offsets * spacing) ** 4
    return times, offsets, windows.astype(np.float32)


@dataclass
class Harmonic:
    """One harmonic's frequency in Hz, and its heights in dB, over the traces that held it."""

    frequency: QuantileSketch = field(default_factory=QuantileSketch)
    before: QuantileSketch = field(default_factory=QuantileSketch)
    after: QuantileSketch = field(default_factory=QuantileSketch)


@dataclass
class HumFindings(Findings):
    """The lines of the gathers so far."""

    # By the fundamental to the nearest Hz, and the harmonic's number.
    lines: dict[tuple[int, int], Harmonic] = field(default_factory=dict)
    traces_affected: int = 0
    too_short: bool = False
    given: tuple[float, ...] = ()
    published: bool = False  # whether the method is the paper's
    unlisted: Counter[int] = field(default_factory=Counter)  # traces, by the line's nearest Hz

    def add(self, line: HumLine, before: Array, after: Array) -> None:
        """Record a line of one gather.

        Parameters
        ----------
        line : The fit.
        before, after : From `line_heights`.
        """
        affected = line.treated.any(axis=0)
        for row in np.flatnonzero(line.treated.any(axis=1)):
            order = int(line.orders[row])
            treated = line.treated[row, affected]
            frequency = QuantileSketch.of([order * line.frequency] * int(treated.sum()))
            self.lines[round(line.frequency), order] = Harmonic(
                frequency,
                QuantileSketch.of(before[row, treated]),
                QuantileSketch.of(after[row, treated]),
            )

    def merge(self, other: Self) -> None:
        self.traces_affected += other.traces_affected
        self.unlisted += other.unlisted
        for key, harmonic in other.lines.items():
            mine = self.lines.setdefault(key, Harmonic())
            for name, sketch in vars(harmonic).items():
                getattr(mine, name).merge(sketch)

    def figures(self) -> dict[str, Any]:
        lines = [
            {
                "frequency_hz": harmonic.frequency.median(5),
                "harmonic": order,
                "traces_affected": harmonic.before.count,
                "height_before_db": round(harmonic.before.median() or 0, 1),
                "height_after_db": round(harmonic.after.median() or 0, 1),
            }
            for (_, order), harmonic in sorted(self.lines.items())
        ]
        return {"traces_affected": self.traces_affected, "lines": lines}

    def warnings(self) -> list[str]:
        if self.too_short:
            return ["The traces are too short or too coarsely sampled for hum to be detected."]
        if self.given and not self.lines:
            given = listed([f"{hz:g}" for hz in self.given])
            return [f"No spectral line stands out at {given} Hz, so the traces were left alone."]
        standing = [
            f"{line['frequency_hz']:.1f}"
            for line in self.figures()["lines"]
            if line["height_after_db"] > _STILL_STANDING_DB
            and line["height_after_db"] > line["height_before_db"] - _ENOUGH_FALL_DB
        ]
        left = [
            f"A line near {hz} Hz was left on {counted(count, 'trace')}, as the design does not "
            "list it; make a new design, or set its remove_other_lines to true."
            for hz, count in sorted(self.unlisted.items())
        ]
        return [f"Hum remains at {listed(standing)} Hz.", *left] if standing else left

    def headline(self) -> str:
        if self.unlisted and not self.lines:
            return "None of the design's lines was found."
        if not self.lines:
            return "No hum found for the published method." if self.published else "No hum found."
        # Each fundamental is taken from its commonest harmonic, which comes last.
        by_count = sorted(self.lines.items(), key=lambda item: item[1].before.count)
        fundamentals = {hz: (x.frequency.median(6) or 0) / order for (hz, order), x in by_count}
        named = listed([f"{hz:.2f} Hz" for hz in sorted(fundamentals.values())], _MOST_NAMED)
        treated = f"Hum at {named} was attenuated on {counted(self.traces_affected, 'trace')}"
        if self.published:
            return f"{treated} by the published method, spectral interpolation."
        return f"{treated}."
