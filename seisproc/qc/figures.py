"""The figures of a denoiser, from sums over clean data x, input y and output x̂."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from seisproc.arrays import Array

KEYS = "snr_in_db", "snr_out_db", "signal_preserved_pct", "noise_reduced_pct"


def dot(first: Array, second: Array) -> float:
    return float(np.einsum("ij,ij->i", first, second).sum(dtype=float))


def decibels(power: float, base: float) -> float | None:
    return round(10 * (math.log10(power) - math.log10(base)), 2) if power > 0 < base else None


@dataclass(frozen=True)
class Energies:
    signal: float = 0.0  # Σx²
    noise: float = 0.0  # Σ(y - x)²
    error: float = 0.0  # Σ(x̂ - x)²
    bias: float = 0.0  # Σ(x̂ - x)·x

    @classmethod
    def of(cls, clean: Array, noisy: Array, output: Array, live: Array) -> Self:
        x, y, estimate = (np.where(live, a, 0).astype(float) for a in (clean, noisy, output))
        noise, error = y - x, estimate - x
        return cls(dot(x, x), dot(noise, noise), dot(error, error), dot(error, x))

    def __add__(self, other: Self) -> Self:
        return type(self)(
            *(a + b for a, b in zip(vars(self).values(), vars(other).values(), strict=True))
        )

    def scaled(self, factor: float) -> Self:
        return type(self)(*(value * factor for value in vars(self).values()))

    def figures(self) -> dict[str, float | None]:
        """The report's keys; None where one is infinite or undefined.

        With s = Σx̂x / Σx², signal preserved is 100·s and noise reduced is
        100·(1 - √(Σ(x - x̂/s)² / Σ(y - x)²)) (Latifirad, Goudarzi and Sepahvand, 2016).
        """
        preserved = reduced = None
        if self.signal > 0:
            kept = 1 + self.bias / self.signal
            preserved = round(100 * kept, 2)
            if self.noise > 0 and kept > 0:
                left = max(self.error - self.bias * (self.bias / self.signal), 0) / kept**2
                reduced = round(100 * (1 - math.sqrt(left / self.noise)), 2)
        snr = decibels(self.signal, self.noise), decibels(self.signal, self.error)
        return dict(zip(KEYS, (*snr, preserved, reduced), strict=True))
