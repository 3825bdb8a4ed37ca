"""What `ewt-slices` found: the bands, how well the modes rebuild the traces, and any shadows."""

from dataclasses import dataclass, field
from typing import Any, Self

from seisproc.methods.base import Findings
from seisproc.methods.slices.shadow import MOST_ANOMALIES
from seisproc.parameters.options import shell_text


@dataclass
class SliceFindings(Findings):
    frequencies: tuple[float, ...] = ()
    data_band: tuple[float, float] | None = None
    outside: tuple[float, ...] = ()  # the frequencies at which the data hold next to nothing
    bands: list[dict[str, float]] = field(default_factory=list)  # of the largest tile
    traces: int = 0  # in that tile
    energy: float = 0.0
    error: float = 0.0
    anomalies: list[dict[str, Any]] | None = None

    def merge(self, other: Self) -> None:
        if other.traces > self.traces:
            self.bands, self.traces = other.bands, other.traces
        self.energy += other.energy
        self.error += other.error
        if other.anomalies is not None:
            both = [*(self.anomalies or []), *other.anomalies]
            self.anomalies = sorted(both, key=lambda found: -found["strength"])[:MOST_ANOMALIES]

    def figures(self) -> dict[str, Any]:
        error = float(f"{100 * (self.error / self.energy) ** 0.5:.3g}") if self.energy else None
        return {
            "frequencies_hz": list(self.frequencies),
            "data_band_hz": self.data_band and [float(f"{hz:.3g}") for hz in self.data_band],
            "bands": self.bands,
            "reconstruction_error_pct": error,
            "anomalies": self.anomalies,
        }

    def warnings(self) -> list[str]:
        if not (self.outside and self.data_band):
            return []
        low, high = self.data_band
        return [
            f"{shell_text(self.outside)} Hz is outside the data's band of {low:.3g} to "
            f"{high:.3g} Hz, so that section shows little but noise."
        ]

    def headline(self) -> str:
        listed = ", ".join(map(shell_text, self.frequencies))
        text = f"Section{'s' * (len(self.frequencies) > 1)} at {listed} Hz."
        if self.anomalies:
            first = self.anomalies[0]
            place = f"trace {first['trace']}, {first['time_ms']:g} ms"
            return f"{text} The strongest shadow is at {place}."
        return text if self.anomalies is None else f"{text} No shadow stands out."
