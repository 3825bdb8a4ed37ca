"""What a filter F does to random noise, and so the SNR of its output.

A little known noise n, with the level and spectrum of the gather's own, comes through as
d = (F(y + εn) - F(y)) / ε. By Stein's lemma Σd·n is what the gather's noise adds to ΣF(y)·y
(Monte-Carlo SURE: Ramani, Blu and Unser, 2008). With N = Σn², and no clean data x:

    Σx² = Σy² - N        ΣF(y)·x = ΣF(y)·y - Σd·n        Σ(F(y) - x)² = Σ(F(y) - y)² - N + 2·Σd·n
"""

from dataclasses import dataclass

import numpy as np

from seisproc.arrays import Array
from seisproc.qc.figures import Energies, dot

STEP = 0.3  # ε: small enough to change no choice of the filter's, yet well over its rounding
LEAST_SIGNAL = 0.04  # of the energy; the noise level is not known more closely than this
# Signal that is lost whole costs an error of 1 - s, and signal that is only scaled (1 - s)².
_LOSS_EXPONENT = 1.5


@dataclass(frozen=True)
class NoiseTrial:
    data: Array
    output: Array
    noise: Array
    passed: Array | None  # d; None for another tool, which cannot be run

    def energies(self, weights: Array | float, kept: float | None = None) -> Energies | None:
        """None if the gather is all noise. `kept` is the signal preserved, if it is known."""
        total, noise = dot(self.data, self.data, weights), dot(self.noise, self.noise, weights)
        if (signal := total - noise) < LEAST_SIGNAL * total:
            return None
        if self.passed is None:
            return Energies(signal, noise, np.nan, 0.0)
        left = dot(self.passed, self.passed, weights)
        if kept is not None:
            error = left + abs(1 - kept) ** _LOSS_EXPONENT * signal
            return Energies(signal, noise, error).keeping(kept)
        followed, removed = dot(self.passed, self.noise, weights), self.data - self.output
        shared = dot(self.output, self.data, weights)
        kept = min((shared - followed) / signal, max(shared / total, 1))
        # Stein's error is a small difference of large sums. Within its doubt, the parts decide.
        stein, doubt = dot(removed, removed, weights) - noise + 2 * followed, LEAST_SIGNAL * noise
        parts = left + abs(1 - kept) ** _LOSS_EXPONENT * signal
        error = max(float(np.clip(parts, stein - doubt, stein + doubt)), parts / 2)
        return Energies(signal, noise, error).keeping(kept)
