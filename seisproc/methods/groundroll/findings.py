"""What `rtfpf --ground-roll` found and took."""

from dataclasses import dataclass, field
from typing import Any, Self

from seisproc.estimators.quantiles import QuantileSketch
from seisproc.geometry.gather import Gather
from seisproc.methods.findings import DipFindings
from seisproc.methods.groundroll.attenuate import GroundRoll


@dataclass
class RollFindings(DipFindings):
    apex: QuantileSketch = field(default_factory=QuantileSketch)  # from 1 in its spread
    confidence: QuantileSketch = field(default_factory=QuantileSketch)
    highest: QuantileSketch = field(default_factory=QuantileSketch)  # Hz
    white_noise: QuantileSketch = field(default_factory=QuantileSketch)  # percent of the energy
    stacked: bool = False  # by the headers

    @classmethod
    def of(cls, roll: GroundRoll, gather: Gather, apex: float) -> Self:
        found = cls()
        found.note_slowness(gather, roll.dip / gather.spacing)
        values = roll.window, apex, roll.confidence, roll.band[1], 100 * roll.share_of_white_noise
        found.window, found.apex, found.confidence, found.highest, found.white_noise = (
            QuantileSketch.of([value]) for value in values
        )
        return found

    def merge(self, other: Self) -> None:
        super().merge(other)
        for name in "apex", "confidence", "highest", "white_noise":
            getattr(self, name).merge(getattr(other, name))

    def figures(self) -> dict[str, Any]:
        if not self.apex.count:
            return super().figures()
        return super().figures() | {
            "apex_trace": round(self.apex.median() or 0),
            "ground_roll_confidence": self.confidence.median(2),
            "ground_roll_max_hz": self.highest.median(3),
            "white_noise_removed_pct": round(self.white_noise.median() or 0, 2),
        }

    def warnings(self) -> list[str]:
        if self.stacked and self.no_cone and not self.apex.count:
            return [
                "The headers show stacked data, which hold no ground roll, so the traces were left "
                "unchanged. If this is a shot, give --apex."
            ]
        return super().warnings()
