"""What a filter F does to random noise, and so the SNR of its output.

A little known noise n, with the level and spectrum of the gather's own, comes through as
d = (F(y + εn) - F(y)) / ε. By Stein's lemma Σd·n is what the gather's noise adds to ΣF(y)·y
(Monte-Carlo SURE: Ramani, Blu and Unser, 2008). With N = Σn², and no clean data x:

    Σx² = Σy² - N        ΣF(y)·x = ΣF(y)·y - Σd·n        Σ(F(y) - x)² = Σ(F(y) - y)² - N + 2·Σd·n
"""

from dataclasses import dataclass, replace

import numpy as np

from seisproc.arrays import Array
from seisproc.qc.cells import cell_sums
from seisproc.qc.figures import Energies, dot

STEP = 0.5  # ε. It raises the noise by 1 dB; with less, a filter's abrupt choices swamp d
_MOST_PASSED = 1.3  # in amplitude, in a cell
_DOUBT = 0.04  # of the energy; the noise level is not known more closely than this
# Signal that is lost whole costs an error of 1 - s, and signal that is only scaled (1 - s)².
_LOSS_EXPONENT = 1.5


def signal_and_noise(
    data: Array, noise: Array, weights: Array | float
) -> tuple[float, float] | None:
    """(Σx², N); None if the gather may be all noise."""
    total = dot(data, data, weights)
    level = dot(noise, noise, weights)
    return (total - level, level) if total - level > _DOUBT * total else None


@dataclass(frozen=True)
class NoiseTrial:
    data: Array
    output: Array
    noise: Array
    passed: Array  # d

    def own_sums(self) -> Array:
        """(2, traces, cells) of Σx̂x and Σx², for the gather's own coherent events."""
        pairs = (self.output, self.passed), (self.data, self.noise)
        return np.stack([cell_sums(a, self.data) - cell_sums(b, self.noise) for a, b in pairs])

    def energies_keeping(self, kept: float, weights: Array | float) -> Energies | None:
        """From the noise that is left, and a signal preserved that is known by other means."""
        if not (known := signal_and_noise(self.data, self.noise, weights)):
            return None
        # More than went in is no noise, but a choice of the filter's that the step has flipped.
        left = np.minimum(*(cell_sums(x, x) for x in (self.passed, _MOST_PASSED * self.noise)))
        error = float((left * weights).sum()) + abs(1 - kept) ** _LOSS_EXPONENT * known[0]
        return Energies(*known, error).keeping(kept)

    def energies(self, weights: Array | float) -> Energies | None:
        """With all that is coherent taken for signal."""
        shared, signal = (self.own_sums() * weights).sum(axis=(1, 2)).tolist()
        if signal <= 0:
            return None
        plainly = dot(self.output, self.data, weights) / dot(self.data, self.data, weights)
        kept = min(shared / signal, max(plainly, 1))
        if not (parts := self.energies_keeping(kept, weights)):
            return None
        # Stein's error is a small difference of large sums. Within its doubt, the parts decide.
        removed = self.data - self.output
        doubt = _DOUBT * parts.noise
        stein = dot(removed, removed, weights) + 2 * dot(self.passed, self.noise, weights)
        error = np.clip(parts.error, stein - parts.noise - doubt, stein - parts.noise + doubt)
        return replace(parts, error=max(float(error), parts.error / 2)).keeping(kept)
