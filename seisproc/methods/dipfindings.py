"""What `rtfpf` and `fkfilter` chose for each gather."""

from dataclasses import dataclass, field
from typing import Any, Self

from seisproc.methods.base import Gather
from seisproc.methods.cone import spacing
from seisproc.methods.noise.findings import NoiseFindings
from seisproc.methods.spread import Spread


@dataclass
class DipFindings(NoiseFindings):
    window: Spread = field(default_factory=Spread)
    velocity: Spread = field(default_factory=Spread)
    dip: Spread = field(default_factory=Spread)  # ms per trace
    apex: Spread = field(default_factory=Spread)  # from the gather's first trace, which is 1
    no_cone: int = 0  # gathers

    def note_slowness(self, gather: Gather, slowness: float) -> None:
        self.dip = Spread.of([1e3 * slowness * spacing(gather)])
        if gather.positions is not None:
            self.velocity = Spread.of([1 / slowness])

    def merge(self, other: Self) -> None:
        super().merge(other)
        self.no_cone += other.no_cone
        for name in "window", "velocity", "dip", "apex":
            getattr(self, name).merge(getattr(other, name))

    def figures(self) -> dict[str, Any]:
        chosen = {
            "window": self.window.count and int(self.window.median() or 0) | 1,
            "velocity": self.velocity.median(),
            "dip_per_trace_ms": self.dip.median(3),
            "apex_trace": self.apex.count and round(self.apex.median() or 0),
        }
        return super().figures() | {key: value for key, value in chosen.items() if value}

    def warnings(self) -> list[str]:
        missed = (
            f"No cone of ground roll was found in {self.no_cone} gather{'s' * (self.no_cone > 1)}, "
            "left unchanged; --velocity gives its edge."
        )
        return super().warnings() + [missed] * bool(self.no_cone)
