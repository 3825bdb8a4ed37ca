"""`rtfpf --ground-roll`: turns the options into controls, and what was found into findings."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

from seisproc.arrays import Array
from seisproc.estimators.noise.estimate import can_analyse
from seisproc.estimators.quantiles import QuantileSketch
from seisproc.geometry.gather import Gather
from seisproc.methods.base import OUTPUT, Conditioning, Context, Findings, Method, Result, Target
from seisproc.methods.findings import DipFindings
from seisproc.methods.groundroll.attenuate import DEFAULT_WINDOW, Controls, attenuate_ground_roll
from seisproc.methods.groundroll.design import RollDesign, SurfaceWaves
from seisproc.methods.groundroll.source import Doubt
from seisproc.methods.groundroll.survey import design_for
from seisproc.methods.rtfpf.options import RtfpfOptions
from seisproc.methods.views import DispersionView, FilterView
from seisproc.wording import counted

_TILE_OVERLAP = 64  # traces, at least; chosen
_REPORTED_POINTS = 4  # of the dispersion curve
_REASONS = {
    Doubt.NO_SOURCE: "No source position shows in {}, as on a stack",
    Doubt.DISAGREEMENT: "The offsets, first arrivals, amplitudes and dips do not agree on the "
    "source position in {}",
    Doubt.DEEP_WATER: "Even the nearest traces begin with a long silence in {}, as in deep water "
    "or with a wrong delay",
}


@dataclass
class RollFindings(DipFindings):
    """What was found and taken, over the gathers."""

    apex: QuantileSketch = field(default_factory=QuantileSketch)  # from 1 in its spread
    confidence: QuantileSketch = field(default_factory=QuantileSketch)
    highest: QuantileSketch = field(default_factory=QuantileSketch)  # Hz
    doubts: Counter[Doubt] = field(default_factory=Counter)  # gathers
    dispersion: list[dict[str, float]] = field(default_factory=list)  # from the design
    stacked: bool = False  # by the headers

    def merge(self, other: Self) -> None:
        super().merge(other)
        self.apex.merge(other.apex)
        self.confidence.merge(other.confidence)
        self.highest.merge(other.highest)
        self.doubts.update(other.doubts)

    def figures(self) -> dict[str, Any]:
        if not self.apex.count:
            return super().figures()
        return super().figures() | {
            "apex_trace": round(self.apex.median() or 0),
            "ground_roll_confidence": self.confidence.median(2),
            "ground_roll_max_hz": self.highest.median(3),
            "white_noise_removed_pct": 0.0,  # a released key; no white noise is removed
            "dispersion": self.dispersion,
        }

    def warnings(self) -> list[str]:
        if self.stacked and (self.no_cone or +self.doubts) and not self.apex.count:
            return [
                "The headers show stacked data, which hold no ground roll, so the traces were left "
                "unchanged. If this is a shot, give the trace at the source with --apex."
            ]
        doubted = [
            f"{reason.format(counted(self.doubts[doubt], 'gather'))}, so nothing was removed "
            "there; for a land shot, give the trace at the source with --apex."
            for doubt, reason in _REASONS.items()
            if self.doubts[doubt]
        ]
        return super().warnings() + doubted


class RollFilter(Method):
    """Attenuates the ground roll of each shot, as `attenuate` describes."""

    options: RtfpfOptions
    design_type = RollDesign
    target = Target.SLOW_WAVES
    flattened = False  # the slow waves are straight only as they were recorded
    # It takes the drifting part of a bias, so a constant part that came back would draw a stripe.
    conditioning = Conditioning(bias_is_noise=True)

    def __init__(self, options: RtfpfOptions, context: Context) -> None:
        super().__init__(options, context)
        if options.max_frequency:
            context.check_below_nyquist("max_frequency", options.max_frequency)
        self.overlap = max(_TILE_OVERLAP, 2 * (options.window or 0))
        self._design = RollDesign(None, False, None)

    def design(self, sample: list[Gather]) -> RollDesign:
        return design_for([gather for gather in sample if can_analyse(gather.live)], self._controls)

    def adopt(self, design: RollDesign) -> None:
        self._design = design

    def findings(self) -> RollFindings:
        waves = self._design.waves
        return RollFindings(
            fallback="left unchanged",
            dispersion=_reported_curve(waves) if waves else [],
            stacked=self.context.stacked,
        )

    def apply(self, gather: Gather) -> Result:
        if self.options.velocity:
            gather.need_positions("velocity")
        if not can_analyse(gather.live):
            return Result({OUTPUT: gather.data}, RollFindings(few_traces=int(gather.own.sum())))
        output, roll = attenuate_ground_roll(gather, self._design, self._controls(gather))
        count = int(gather.counts_spread)
        if roll is None:
            return Result({OUTPUT: output}, RollFindings(no_cone=count))
        if isinstance(roll, Doubt):
            return Result({OUTPUT: output}, RollFindings(doubts=Counter({roll: count})))
        apex = _translated(roll.apex_trace, np.arange(len(gather.data)) + 1, gather.places)
        found = RollFindings(
            window=QuantileSketch.of([self.options.window or DEFAULT_WINDOW]),
            apex=QuantileSketch.of([apex]),
            confidence=QuantileSketch.of([roll.confidence]),
            highest=QuantileSketch.of([roll.highest]),
        )
        found.note_slowness(gather, roll.dip / gather.spacing)
        return Result({OUTPUT: output}, found)

    def view(self, gather: Gather | None, findings: Findings) -> FilterView:
        waves = self._design.waves
        dispersion = _drawn(waves) if waves else None
        return FilterView(fk_spectra=True, attenuation=True, dispersion=dispersion)

    def _controls(self, gather: Gather) -> Controls:
        options = self.options
        apex = options.apex
        if apex is not None:
            apex = _translated(apex, gather.places, np.arange(len(gather.data)) + 1)
        return Controls(
            apex=apex,
            max_frequency=options.max_frequency,
            velocity=options.velocity,
            strength=options.strength,
            max_attenuation=options.max_attenuation,
            window=options.window,
            iterations=options.iterations,
            velocities=self.moveout.velocities if self.moveout else None,
            stacked=self.context.stacked,
        )


def _reported_curve(waves: SurfaceWaves) -> list[dict[str, float]]:
    """List a few points of the curve that the picture shows."""
    position = waves.images.position
    bands = np.flatnonzero(waves.phase_velocity[position])
    chosen = np.linspace(0, len(bands) - 1, min(len(bands), _REPORTED_POINTS)).round().astype(int)
    key = "phase_velocity" if waves.trace_spacing else "traces_per_second"
    return [
        {
            "frequency_hz": float(f"{waves.frequency_hz[band]:.3g}"),
            key: float(f"{waves.phase_velocity[position, band]:.3g}"),
            "uncertainty_pct": float(waves.uncertainty_pct[position, band]),
        }
        for band in bands[chosen]
    ]


def _drawn(waves: SurfaceWaves) -> DispersionView:
    images = waves.images
    return DispersionView(
        frequencies=waves.frequency_hz,
        velocities=images.velocity,
        in_traces=waves.trace_spacing is None,
        shots=images.shots,
        coherence=images.coherence_pct / 100,
        excess_db=images.excess_db,
        phase_velocity=waves.phase_velocity[images.position],
        uncertainty=waves.uncertainty_pct[images.position] / 100,
        cone_velocity=waves.cone_velocity[images.position],
        weight=waves.weight[images.position],
    )


def _translated(trace: float, counted: Array, as_counted: Array) -> float:
    """Convert a trace's number between a spread and its tile, which lacks some of its traces."""
    order = np.argsort(counted)
    counted = counted[order]
    as_counted = as_counted[order]
    direction = 1 if as_counted[-1] >= as_counted[0] else -1
    inside = float(np.clip(trace, counted[0], counted[-1]))
    return float(np.interp(inside, counted, as_counted)) + direction * (trace - inside)
