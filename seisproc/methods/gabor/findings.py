"""What `gabor-decon` found: Q, bands, λ, the misfit and the spikes."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any, Self

from seisproc.estimators.quantiles import QuantileSketch
from seisproc.methods.base import Findings

HIGHEST_Q = 2000.0  # beyond this there is no absorption to speak of


@dataclass
class GaborFindings(Findings):
    values: dict[str, QuantileSketch] = field(default_factory=lambda: defaultdict(QuantileSketch))
    estimates: int = 0
    unabsorbed: int = 0
    featureless: int = 0
    unsettled: int = 0
    spikes: int = 0
    spiky: bool = False

    def note(self, **values: float) -> None:
        for name, value in values.items():
            self.values[name].merge(QuantileSketch.of([value]))

    def merge(self, other: Self) -> None:
        for name, sketch in other.values.items():
            self.values[name].merge(sketch)
        for name in "estimates", "unabsorbed", "featureless", "unsettled", "spikes":
            setattr(self, name, getattr(self, name) + getattr(other, name))

    def _q(self, percent: float = 50) -> float | None:
        q = self.values["q"].percentile(percent, 3)
        return q if q and q < HIGHEST_Q else None

    def figures(self) -> dict[str, Any]:
        def median(name: str) -> float | None:
            return self.values[name].median(3)

        widths = (
            f"{part}bandwidth_{when}" for part in ("", "late_") for when in ("before", "after")
        )
        return {
            "q": self._q(),
            "q_range": [self._q(10), self._q(90)],
            "wavelet_band_hz": [median("low"), median("high")],
            **{f"{name}_hz": median(name) for name in widths},
            "window_ms": median("window"),
            "lambda": median("weight"),
            "misfit_pct": median("misfit"),
            "spikes": self.spikes if self.spiky else None,
            "converged": not self.unsettled,
        }

    def warnings(self) -> list[str]:
        def among(count: int) -> str:
            return f" ({count} of {self.estimates} estimates)" if count < self.estimates else ""

        counts = {
            "The data are like white noise{}, or too short to show a wavelet, and were left "
            "unchanged.": self.featureless,
            "The data show no absorption{}, so only the wavelet was removed; --q gives a known Q.":
                self.unabsorbed,
            "The solver did not converge{}; a larger --lambda helps.": self.unsettled,
        }  # fmt: skip
        before, after = (self.values[f"bandwidth_{when}"].median() for when in ("before", "after"))
        narrowed = bool(before and after and after < 0.8 * before and not self.spiky)
        poor = "The band narrowed: either the data are mostly noise, or --q does not fit them."
        return [t.format(among(count)) for t, count in counts.items() if count] + [poor] * narrowed

    def headline(self) -> str:
        before, after = (self.values[f"bandwidth_{when}"].median(3) for when in ("before", "after"))
        if before is None:
            return "Nothing was deconvolved."
        absorption = f"Q is {q:g}" if (q := self._q()) else "no absorption was found"
        return f"Bandwidth went from {before:g} to {after:g} Hz; {absorption}."
