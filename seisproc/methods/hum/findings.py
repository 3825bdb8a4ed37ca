"""The lines that `humfilter` found, and their heights before and after."""

from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, Self

import numpy as np

from seisproc.arrays import Array
from seisproc.estimators.quantiles import QuantileSketch
from seisproc.methods.base import Findings
from seisproc.methods.hum.line import Line
from seisproc.transforms.slant import phasors
from seisproc.transforms.stft import power
from seisproc.wording import counted

_LEFT_STANDING_DB = 8.0


def heights(line: Line, envelopes: Array, dt: float, offset_hz: float) -> Array:
    """(harmonics, traces): the power at each line over that beside it, in dB."""
    knots = line.band.knots
    times, away, window = _probes(knots.count, knots.hop * dt)
    frequencies = line.orders[:, None, None] * offset_hz + away
    waves = window * phasors(-2 * np.pi * times[:, None] * frequencies)
    levels = power(envelopes @ waves) + 1e-30
    return 10 * (np.log10(levels[..., 0]) - np.log10(levels[..., 1:].mean(axis=-1)))


@lru_cache(maxsize=16)
def _probes(count: int, spacing: float) -> tuple[Array, Array, Array]:
    """(the knots' times; Hz from the line, first 0; a window for each, with the splines undone)."""
    times = np.arange(count) * spacing
    lobe = 2 / times[-1]
    beside = np.linspace(1.25 * lobe, max(min(1.25 * lobe + 3, 0.35 / spacing), 1.5 * lobe), 8)
    away = np.concatenate([[0], beside, -beside])
    window = np.hanning(count)[:, None] ** 2 / np.sinc(away * spacing) ** 4
    return times, away, window.astype(np.float32)


@dataclass
class Harmonic:
    frequency: QuantileSketch = field(default_factory=QuantileSketch)
    before: QuantileSketch = field(default_factory=QuantileSketch)
    after: QuantileSketch = field(default_factory=QuantileSketch)


@dataclass
class HumFindings(Findings):
    # By the fundamental to the nearest Hz, and the harmonic's number.
    lines: dict[tuple[int, int], Harmonic] = field(default_factory=dict)
    traces_affected: int = 0
    too_short: bool = False
    sought: tuple[float, ...] = ()
    published: bool = False  # whether the method is the paper's

    def add(self, line: Line, before: Array, after: Array) -> None:
        for row in np.flatnonzero(line.touched.any(axis=1)):
            order = int(line.orders[row])
            touched = line.touched[row]
            frequency = QuantileSketch.of([order * line.frequency] * int(touched.sum()))
            self.lines[round(line.frequency), order] = Harmonic(
                frequency,
                QuantileSketch.of(before[row, touched]),
                QuantileSketch.of(after[row, touched]),
            )

    def merge(self, other: Self) -> None:
        self.traces_affected += other.traces_affected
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
            return ["The traces are too short or too coarse to show a line, and were left alone."]
        if self.sought and not self.lines:
            return ["No line stands out at --line-freq, so the traces were left alone."]
        standing = [
            f"{line['frequency_hz']:.1f}"
            for line in self.figures()["lines"]
            if line["height_after_db"] > max(_LEFT_STANDING_DB, line["height_before_db"] - 15)
        ]
        return [f"A line still stands at {', '.join(standing)} Hz."] if standing else []

    def headline(self) -> str:
        if not self.lines:
            return "No hum found for the published method." if self.published else "No hum found."
        (_, order), most = max(self.lines.items(), key=lambda item: item[1].before.count)
        hz = (most.frequency.median(6) or 0) / order
        count = self.traces_affected
        treated = f"Hum of a {hz:.2f} Hz line treated on {counted(count, 'trace')}"
        if self.published:
            return f"{treated} by the published method, spectral interpolation."
        return f"{treated}."
