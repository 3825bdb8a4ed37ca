"""The figures of a denoiser, from sums over clean data x, input y and output x̂."""

import math
from dataclasses import dataclass
from typing import Self

from seisproc.arrays import Array
from seisproc.qc.cells import cell_sums

KEYS = "snr_in_db", "snr_out_db", "signal_preserved_pct", "noise_reduced_pct"


def dot(first: Array, second: Array, weights: Array | float = 1.0) -> float:
    """Return Σ first·second, with a weight for each cell."""
    return float((cell_sums(first, second) * weights).sum())


def decibels(power: float, base: float) -> float | None:
    return round(10 * (math.log10(power) - math.log10(base)), 2) if power > 0 < base else None


@dataclass(frozen=True)
class Energies:
    """The four sums from which the figures follow."""

    signal: float = 0.0  # Σx²
    noise: float = 0.0  # Σ(y - x)²
    error: float = 0.0  # Σ(x̂ - x)²; NaN if it cannot be known
    bias: float = 0.0  # Σ(x̂ - x)·x

    @classmethod
    def of(cls, clean: Array, noisy: Array, output: Array, weights: Array | float = 1.0) -> Self:
        noise = noisy - clean
        error = output - clean
        pairs = (clean, clean), (noise, noise), (error, error), (error, clean)
        return cls(*(dot(*pair, weights) for pair in pairs))

    def __add__(self, other: Self) -> Self:
        return type(self)(
            *(a + b for a, b in zip(vars(self).values(), vars(other).values(), strict=True))
        )

    def scaled(self, factor: float) -> Self:
        return type(self)(*(value * factor for value in vars(self).values()))

    def keeping(self, share: float) -> Self:
        """Set the share of the signal preserved, and raise the error to what that implies."""
        bias = (share - 1) * self.signal
        return type(self)(self.signal, self.noise, max(self.error, (share - 1) * bias), bias)

    def figures(self) -> dict[str, float | None]:
        """Return the report's keys, with None where one is infinite or undefined.

        With s = Σx̂x / Σx², signal preserved is 100·s and noise reduced is
        100·(1 - √(Σ(x - x̂/s)² / Σ(y - x)²)) (Latifirad, Goudarzi and Sepahvand, 2016).
        """
        preserved = None
        reduced = None
        if self.signal > 0:
            kept = 1 + self.bias / self.signal
            preserved = round(100 * kept, 2)
            if self.noise > 0 and kept > 0 and not math.isnan(self.error):
                left = max(self.error - self.bias * (self.bias / self.signal), 0) / kept**2
                reduced = round(100 * (1 - math.sqrt(left / self.noise)), 2)
        snr = decibels(self.signal, self.noise), decibels(self.signal, self.error)
        return dict(zip(KEYS, (*snr, preserved, reduced), strict=True))
