"""What a filter F does to random noise, and so the SNR of its output: Monte-Carlo SURE.

A little known noise n, with the level and spectrum of the gather's own, comes through as
d = (F(y + εn) - F(y)) / ε. By Stein's lemma Σd·n is what the gather's noise adds to ΣF(y)·y.
With N = Σn², and no clean data x:

    Σx² = Σy² - N        ΣF(y)·x = ΣF(y)·y - Σd·n        Σ(F(y) - x)² = Σ(F(y) - y)² - N + 2·Σd·n

The second is another estimate of the signal preserved, for the gather's own coherent events. It is
blended with that of the injected reflections. Erratic noise is taken out of y first, and is added
to the energies afterwards.
"""

from dataclasses import dataclass, replace

import numpy as np

from seisproc.arrays import Array
from seisproc.qc.cells import CELL, cell_sums
from seisproc.qc.figures import Energies, dot
from seisproc.qc.injection.gather import TestGather
from seisproc.qc.injection.result import InjectionResult, NullReason

_STEP = 0.5  # ε. It raises the noise by 1 dB; with less, a filter's abrupt choices swamp d
_MOST_PASSED = 1.3  # d over n, in amplitude, in a cell
_NOISE_LEVEL_UNCERTAINTY = 0.04  # of the energy
# Signal that is lost whole costs an error of 1 - s, and signal that is only scaled (1 - s)².
_LOSS_EXPONENT = 1.5
_STEIN_WEIGHT = 0.7  # of the gather's own events in its signal preserved
_MOST_STEIN_SHIFT = 0.07  # the most that they may move that share
_ALL_SLOW_WAVES = 0.3  # the share of steep events on field shots that ground roll dominates
_LOUDEST = 0.03  # of the cells. On a raw shot they hold most of the energy, and on a stack not


def inject_noise(test: TestGather, sums: Array, steep: float) -> InjectionResult:
    """Estimate the SNRs of a filter of random noise, and refine its signal preserved.

    Parameters
    ----------
    test : The gather and the filter.
    sums : (2, traces, cells): Σx̂x and Σx² of the injected reflections, as shares of their energy.
    steep : The share of the gather's own events that dip otherwise than its reflections.
    """
    noise = test.draw_noise()
    if noise is None:
        return test.result(sums, null_reason=NullReason.FEW)
    erratic = test.erratic
    erratic_left = _part_left(erratic, test.data, test.output)
    passed = test.response(_STEP * noise) / _STEP
    probe = _NoiseProbe(test.data - erratic, test.output - erratic_left, noise, passed)
    weights = test.weights
    is_section = test.ranks is None

    own = probe.energies(weights)
    if own:
        sums = _blended(sums, probe.own_sums() * weights / own.signal, is_section, steep)
    kept = float(sums[0].sum())
    balanced = own.keeping(kept) if own and is_section else probe.energies_keeping(kept, weights)
    if balanced:
        balanced += noise_energies(erratic, erratic_left, weights)

    plain = probe.energies(1.0)
    if plain:
        seems_worse = plain.error + dot(erratic, erratic) > plain.noise
        if seems_worse and _few_samples_decide(test):
            return test.result(sums, None, balanced, NullReason.LOUD)
        plain += noise_energies(erratic, erratic_left, 1.0)
    return test.result(sums, plain, balanced, None if plain and balanced else NullReason.UNRELATED)


def signal_and_noise(
    data: Array, noise: Array, weights: Array | float
) -> tuple[float, float] | None:
    """Return Σx² and N, or None if the gather may be all noise."""
    total = dot(data, data, weights)
    level = dot(noise, noise, weights)
    return (total - level, level) if total - level > _NOISE_LEVEL_UNCERTAINTY * total else None


def noise_energies(noise: Array, left: Array, weights: Array | float) -> Energies:
    """Return the energies of further noise, of which the output holds the part `left`."""
    return Energies(noise=dot(noise, noise, weights), error=dot(left, left, weights))


@dataclass(frozen=True)
class _NoiseProbe:
    data: Array  # y
    output: Array  # F(y)
    noise: Array  # n
    passed: Array  # d

    def own_sums(self) -> Array:
        """Return (2, traces, cells) of Σx̂x and Σx², for the gather's own coherent events."""
        kept = cell_sums(self.output, self.data) - cell_sums(self.passed, self.noise)
        signal = cell_sums(self.data, self.data) - cell_sums(self.noise, self.noise)
        return np.stack([kept, signal])

    def energies_keeping(self, kept: float, weights: Array | float) -> Energies | None:
        """Add up the noise that is left and the signal that is lost, given the share `kept`."""
        known = signal_and_noise(self.data, self.noise, weights)
        if not known:
            return None
        signal, noise = known
        # More than went in is no noise, but a choice of the filter's that the step has flipped.
        most = _MOST_PASSED * self.noise
        left = np.minimum(cell_sums(self.passed, self.passed), cell_sums(most, most))
        error = float((left * weights).sum()) + abs(1 - kept) ** _LOSS_EXPONENT * signal
        return Energies(signal, noise, error).keeping(kept)

    def energies(self, weights: Array | float) -> Energies | None:
        """Estimate the energies by Stein's lemma, with all that is coherent taken for signal."""
        shared, signal = (self.own_sums() * weights).sum(axis=(1, 2)).tolist()
        if signal <= 0:
            return None
        overall_gain = dot(self.output, self.data, weights) / dot(self.data, self.data, weights)
        kept = min(shared / signal, max(overall_gain, 1))
        parts = self.energies_keeping(kept, weights)
        if not parts:
            return None
        # SURE is a small difference of large sums. Within its uncertainty, the parts' sum decides.
        removed = self.data - self.output
        uncertainty = _NOISE_LEVEL_UNCERTAINTY * parts.noise
        sure = dot(removed, removed, weights) + 2 * dot(self.passed, self.noise, weights)
        sure -= parts.noise
        error = np.clip(parts.error, sure - uncertainty, sure + uncertainty)
        return replace(parts, error=max(float(error), parts.error / 2)).keeping(kept)


def _blended(injected: Array, own: Array, is_section: bool, steep: float) -> Array:
    """Move the injected reflections' sums towards those of the gather's own events.

    A section's coherent events are its signal. A shot's may be slow waves, as far as they are
    steep, and it is no credit to have kept those.
    """
    difference = float(own[0].sum()) - float(injected[0].sum())
    if is_section:
        weight = _STEIN_WEIGHT
    elif difference < 0:
        weight = max(1 - steep / _ALL_SLOW_WAVES, 0) * _STEIN_WEIGHT
    else:
        weight = 0.0
    return injected + (own - injected) * min(weight, _MOST_STEIN_SHIFT / (abs(difference) + 1e-9))


def _part_left(erratic: Array, data: Array, output: Array) -> Array:
    """Return what the output holds of the erratic noise e: in each cell, the share Σx̂e / Σye."""
    before = cell_sums(data, erratic)
    after = cell_sums(output, erratic)
    shares = (after / np.where(before, before, np.inf)).clip(0, 1).astype(np.float32)
    return erratic * shares.take(np.arange(data.shape[1]) // CELL, axis=1, mode="clip")


def _few_samples_decide(test: TestGather) -> bool:
    """Tell whether the loudest few cells hold over half of the energy."""
    energy = np.sort(cell_sums(test.data, test.data)[test.levels.counts > 0])
    return bool(energy[: int((1 - _LOUDEST) * len(energy))].sum() < energy.sum() / 2)
