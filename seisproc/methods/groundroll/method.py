"""`rtfpf --ground-roll`: turns the options into controls, and what was found into findings."""

from dataclasses import dataclass, field, fields
from typing import Any, Self

import numpy as np

from seisproc.arrays import Array
from seisproc.estimators.noise.estimate import can_analyse
from seisproc.estimators.quantiles import QuantileSketch
from seisproc.geometry.gather import Gather
from seisproc.methods.base import OUTPUT, Conditioning, Context, Findings, Method, Result, Target
from seisproc.methods.design import Design
from seisproc.methods.findings import DipFindings
from seisproc.methods.groundroll.attenuate import Controls, attenuate_ground_roll, line_prior
from seisproc.methods.groundroll.prior import LinePrior
from seisproc.methods.rtfpf.options import RtfpfOptions
from seisproc.methods.views import FilterView

_TILE_OVERLAP = 64  # traces, at least; chosen


@dataclass
class RollFindings(DipFindings):
    """What was found and taken, over the gathers."""

    apex: QuantileSketch = field(default_factory=QuantileSketch)  # from 1 in its spread
    confidence: QuantileSketch = field(default_factory=QuantileSketch)
    highest: QuantileSketch = field(default_factory=QuantileSketch)  # Hz
    stacked: bool = False  # by the headers

    def merge(self, other: Self) -> None:
        super().merge(other)
        self.apex.merge(other.apex)
        self.confidence.merge(other.confidence)
        self.highest.merge(other.highest)

    def figures(self) -> dict[str, Any]:
        if not self.apex.count:
            return super().figures()
        return super().figures() | {
            "apex_trace": round(self.apex.median() or 0),
            "ground_roll_confidence": self.confidence.median(2),
            "ground_roll_max_hz": self.highest.median(3),
            "white_noise_removed_pct": 0.0,  # a released key; no white noise is removed
        }

    def warnings(self) -> list[str]:
        if self.stacked and self.no_cone and not self.apex.count:
            return [
                "The headers show stacked data, which hold no ground roll, so the traces were left "
                "unchanged. If this is a shot, give --apex."
            ]
        return super().warnings()


class RollFilter(Method):
    """Attenuates the ground roll of each shot, as `attenuate` describes."""

    options: RtfpfOptions
    design_type = Design
    target = Target.SLOW_WAVES
    flattened = False  # the slow waves are straight only as they were recorded
    # It takes the drifting part of a bias, so a constant part that came back would draw a stripe.
    conditioning = Conditioning(bias_is_noise=True)

    def __init__(self, options: RtfpfOptions, context: Context) -> None:
        super().__init__(options, context)
        if options.max_frequency:
            context.check_below_nyquist("max_frequency", options.max_frequency)
        self.overlap = max(_TILE_OVERLAP, 2 * (options.window or 0))
        self._prior = LinePrior(context.stacked)

    def design(self, sample: list[Gather]) -> Design:
        gathers = [gather for gather in sample if can_analyse(gather.live)]
        self._prior = line_prior(gathers, self._controls, self.context.stacked)
        return Design()

    def findings(self) -> RollFindings:
        return RollFindings(fallback="left unchanged", stacked=self.context.stacked)

    def apply(self, gather: Gather) -> Result:
        if self.options.velocity:
            gather.need_positions("velocity")
        if not can_analyse(gather.live):
            return Result({OUTPUT: gather.data}, RollFindings(few_traces=int(gather.own.sum())))
        output, roll = attenuate_ground_roll(gather, self._controls(gather), self._prior)
        if roll is None:
            return Result({OUTPUT: output}, RollFindings(no_cone=int(gather.counts_spread)))
        apex = _translated(roll.apex_trace, np.arange(len(gather.data)) + 1, gather.places)
        found = RollFindings(
            window=QuantileSketch.of([roll.window]),
            apex=QuantileSketch.of([apex]),
            confidence=QuantileSketch.of([roll.confidence]),
            highest=QuantileSketch.of([roll.band[1]]),
        )
        found.note_slowness(gather, roll.dip / gather.spacing)
        return Result({OUTPUT: output}, found)

    def view(self, gather: Gather | None, findings: Findings) -> FilterView:
        return FilterView(fk_spectra=True, attenuation=True)

    def _controls(self, gather: Gather) -> Controls:
        names = (each.name for each in fields(Controls) if each.name != "velocities")
        given = {name: getattr(self.options, name) for name in names}
        given["velocities"] = self.moveout.velocities if self.moveout else None
        if (apex := self.options.apex) is not None:
            given["apex"] = _translated(apex, gather.places, np.arange(len(gather.data)) + 1)
        return Controls(**given)


def _translated(trace: float, counted: Array, as_counted: Array) -> float:
    """Convert a trace's number between a spread and its tile, which lacks some of its traces."""
    order = np.argsort(counted)
    counted = counted[order]
    as_counted = as_counted[order]
    direction = 1 if as_counted[-1] >= as_counted[0] else -1
    inside = float(np.clip(trace, counted[0], counted[-1]))
    return float(np.interp(inside, counted, as_counted)) + direction * (trace - inside)
