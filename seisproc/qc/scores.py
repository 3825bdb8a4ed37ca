"""The sums behind a denoiser's figures, whether they are exact or come from an injection test."""

from dataclasses import dataclass, field
from typing import Self

import numpy as np

from seisproc.arrays import Array
from seisproc.qc.cells import cell_sums, levels_of
from seisproc.qc.figures import Energies
from seisproc.qc.zones import ZONES, distance_ranks, zone_sums


@dataclass(frozen=True)
class Scores:
    plain: Energies = field(default_factory=Energies)  # at true amplitudes
    balanced: Energies = field(default_factory=Energies)
    zones: Array = field(default_factory=lambda: np.zeros((len(ZONES), 2)))  # Σx̂x, Σx²; balanced

    def __add__(self, other: Self) -> Self:
        return type(self)(
            self.plain + other.plain, self.balanced + other.balanced, self.zones + other.zones
        )

    @property
    def kept(self) -> Array:
        """Σx̂x and Σx² of the whole gather, which is the early and the late zone together."""
        return self.zones[0] + self.zones[1]

    @property
    def preserved(self) -> float | None:
        """The balanced share of the signal that the output holds."""
        return _share(self.kept)

    def preserved_by_zone(self) -> dict[str, float | None]:
        return dict(zip(ZONES, map(_share, self.zones), strict=True))


def _share(sums: Array) -> float | None:
    return float(sums[0] / sums[1]) if sums[1] > 0 else None


def exact_scores(
    clean: Array, noisy: Array, output: Array, live: Array, offsets: Array | None
) -> Scores:
    """Score one gather, or a run of its traces, against the noise-free samples.

    Parameters
    ----------
    clean, noisy, output : (traces, samples): x, y and x̂.
    live : (traces, samples), true for the samples that count.
    offsets : (traces,), or None.
    """
    x, y, estimate = np.where(live, [clean, noisy, output], 0).astype(float)
    if not live.any():
        return Scores()
    plain = Energies.of(x, y, estimate)
    peak = np.abs(y).max()
    x = x / peak
    y = y / peak
    estimate = estimate / peak
    levels = levels_of(y, live)
    weights = levels.weights(levels_of(x, live))
    sums = np.stack([cell_sums(estimate, x), cell_sums(x, x)]) * weights
    zones = zone_sums(sums, distance_ranks(offsets, cell_sums(y, y), levels.counts))
    return Scores(plain, Energies.of(x, y, estimate, weights), zones)
