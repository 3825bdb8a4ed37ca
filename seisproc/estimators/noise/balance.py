"""Gives a lateral filter data of even power and even noise, and takes its result back."""

from dataclasses import dataclass, replace

import numpy as np

from seisproc.arrays import Array
from seisproc.estimators.noise.band import WorkingBand
from seisproc.estimators.noise.edges import faded_beside_mutes, with_edges_restored
from seisproc.estimators.noise.estimate import NoiseAnalysis
from seisproc.estimators.noise.model import NoiseModel
from seisproc.estimators.noise.shrinkage import PatchShrinker
from seisproc.estimators.statics import TraceCorrections
from seisproc.geometry.gather import Gather
from seisproc.transforms import kernels

_UNPREDICTABLE = 0.03  # the share of the local power that neighbours cannot be trusted to give
_HEAVIEST = 2.5


@dataclass(frozen=True)
class Balanced:
    data: Array
    noise: NoiseModel
    period: float
    highest: float  # frequency that the filter need keep
    above: Array | None  # what is kept of the higher ones, and so is no part of `data`
    original: Array
    corrected: Array  # the original with each trace's gain and static undone
    scale: Array
    corrections: TraceCorrections
    live: Array
    muted: Array
    coherent: Array

    def restore(self, filtered: Array) -> Array:
        """A filtered `data` at its true amplitudes and times."""
        data = self.data
        variance = self.noise.variance
        if self.above is not None:
            data = data + self.above
            filtered = filtered + self.above
        filtered = with_edges_restored(
            data, filtered, self.coherent, variance, self.live, self.period
        )
        filtered = faded_beside_mutes(data, filtered, variance, self.muted, self.period)
        removed = self.corrected - filtered * self.scale
        return self.original - self.corrections.redo(removed)


def balance(gather: Gather, analysis: NoiseAnalysis, strength: float = 1.0) -> Balanced:
    """Undo each trace's gain and static, divide out a smooth envelope, and lean on quiet traces.

    A trace y enters as x̂ + w·(y - x̂), where x̂ is a first estimate of the signal and w is
    inversely as its noise. Filtering that is a step of weighted least squares; dead traces, with
    w = 0, are filled in by it.
    """
    data = gather.data
    live = gather.live
    trust = gather.trust
    noise = analysis.noise
    frames = analysis.noise.frames
    cover = frames.cover(live, 1)
    local_power = frames.cover(analysis.local_power, 1) / frames.cover(np.ones_like(live[:1]), 1)
    level = strength * frames.cover(noise.variance, 1) / np.maximum(cover, 1e-6)
    alive = live.any(axis=1, keepdims=True)
    precision = np.where(cover > 1e-6, 1 / (level + _UNPREDICTABLE * local_power), 0)
    if trust is not None:
        precision *= frames.cover(trust, 1) / frames.cover(np.ones_like(live[:1]), 1) + 1e-3
    present = kernels.gaussian_filter1d(cover > 1e-6, 6, 0)
    mean_precision = kernels.gaussian_filter1d(precision * local_power, 6, 0) / np.maximum(
        present, 1e-9
    )
    mean_precision = np.where(present > 1e-3, mean_precision, 1) / local_power
    scale = frames.spread(mean_precision**-0.5)
    weights = np.where(cover > 1e-6, np.minimum(precision / mean_precision, _HEAVIEST), 1) * alive

    coherent = analysis.coherent / scale
    corrected = analysis.corrections.undo(data)
    evened = corrected / scale
    variance = noise.variance * (strength / scale**2)
    band = analysis.band if strength >= 1 else WorkingBand()  # which was found for the whole noise
    if (above := band.kept_above(evened)) is not None:
        evened -= above
    if not (alive.all() and np.mean((weights - 1) ** 2) < 0.02 and weights.min() > 0.3):
        weights = frames.spread(weights)
        if not live.all():
            np.copyto(weights, 1, where=~live & alive)
        variance *= weights**2
        shrink = PatchShrinker(replace(noise, variance=variance), analysis.period, band.highest)
        estimate = coherent
        gentle = weights.clip(0, 1.5)  # heavier steps would overshoot
        for _ in range(2):
            estimate = shrink(estimate + gentle * (evened - estimate), 2.8)
        evened = estimate + weights * (evened - estimate)
    undone = data, corrected, scale, analysis.corrections, live, gather.muted, coherent
    return Balanced(
        evened, replace(noise, variance=variance), analysis.period, band.highest, above, *undone
    )
