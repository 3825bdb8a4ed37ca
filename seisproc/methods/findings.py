"""The findings that several methods share."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Any, Self

from seisproc.estimators.quantiles import QuantileSketch
from seisproc.geometry.gather import Gather
from seisproc.methods.base import Findings
from seisproc.wording import counted


@dataclass
class NoiseFindings(Findings):
    """What a filter of random noise found."""

    noise_rms: QuantileSketch = field(
        default_factory=QuantileSketch
    )  # by trace, in the samples' unit
    shares: Counter[str] = field(default_factory=Counter)  # each denoiser's weight, times traces
    few_traces: int = 0  # in gathers too small for the method
    fallback: str = ""  # what became of those

    def merge(self, other: Self) -> None:
        self.noise_rms.merge(other.noise_rms)
        self.shares.update(other.shares)
        self.few_traces += other.few_traces

    def figures(self) -> dict[str, Any]:
        figures: dict[str, Any] = {}
        if self.noise_rms.count:
            figures["noise_rms"] = self.noise_rms.median(3)
        if total := self.shares.total():
            figures["weights"] = [
                {"denoiser": name, "weight": round(float(share / total), 2)}
                for name, share in self.shares.items()
            ]
        return figures

    def warnings(self) -> list[str]:
        few = (
            f"Gathers with too few traces or samples to compare neighbours "
            f"({counted(self.few_traces, 'trace')} in all) were {self.fallback}; "
            "if they are not real gathers, give --gather-key."
        )
        return [few] * bool(self.few_traces)


@dataclass
class DipFindings(NoiseFindings):
    """What `rtfpf` and `fkfilter` chose for each gather."""

    window: QuantileSketch = field(default_factory=QuantileSketch)
    velocity: QuantileSketch = field(default_factory=QuantileSketch)
    dip: QuantileSketch = field(default_factory=QuantileSketch)  # ms per trace
    no_cone: int = 0  # gathers

    def note_slowness(self, gather: Gather, slowness: float) -> None:
        self.dip = QuantileSketch.of([1e3 * slowness * gather.spacing])
        if gather.positions is not None:
            self.velocity = QuantileSketch.of([1 / slowness])

    def merge(self, other: Self) -> None:
        super().merge(other)
        self.no_cone += other.no_cone
        for name in "window", "velocity", "dip":
            getattr(self, name).merge(getattr(other, name))

    def figures(self) -> dict[str, Any]:
        chosen = {
            "window": self.window.count and int(self.window.median() or 0) | 1,
            "velocity": self.velocity.median(),
            "dip_per_trace_ms": self.dip.median(3),
        }
        return super().figures() | {key: value for key, value in chosen.items() if value}

    def warnings(self) -> list[str]:
        missed = (
            f"No cone of ground roll was found in {counted(self.no_cone, 'gather')}, "
            "left unchanged; --velocity gives its edge."
        )
        return super().warnings() + [missed] * bool(self.no_cone)
