"""What a filter of random noise found."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

from seisproc.methods.base import Findings, Gather
from seisproc.methods.spread import Spread


@dataclass
class NoiseFindings(Findings):
    noise_rms: Spread = field(default_factory=Spread)  # by trace, in the samples' unit
    shares: Counter[str] = field(default_factory=Counter)  # each denoiser's weight, times traces
    few_traces: int = 0  # in gathers too small for the method
    irregular: bool = False  # whether any gather was too unevenly spaced for it
    fallback: str = ""  # what became of those

    def merge(self, other: Self) -> None:
        self.noise_rms.merge(other.noise_rms)
        self.shares.update(other.shares)
        self.few_traces += other.few_traces
        self.irregular |= other.irregular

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
            f"({self.few_traces} trace{'s' * (self.few_traces > 1)} in all) were {self.fallback}; "
            "if they are not real gathers, give --gather-key."
        )
        uneven = (
            "The offsets are irregular, so dipping events may be taken for noise; look at "
            "--removed, or apply moveout first."
        )
        return [few] * bool(self.few_traces) + [uneven] * self.irregular


def is_irregular(gather: Gather) -> bool:
    if gather.offsets is None or len(gather.offsets) < 6:
        return False
    steps = np.diff(gather.offsets)
    return bool(np.median(np.abs(steps - np.median(steps))) > 0.3 * abs(np.median(steps)))
