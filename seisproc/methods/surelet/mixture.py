"""The best mixture of several denoisers, by Stein's unbiased risk estimate."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import nnls

from seisproc.arrays import Array

# In very noisy data, noise taken 2% too low costs decibels, and 4% too high costs almost nothing.
_CAUTION = 1.04


@dataclass(frozen=True)
class Removal:
    """What one denoiser takes out of y = x + n."""

    name: str
    part: Array  # r(y)
    divergence: float  # tr(Cₙ·∂r/∂y), whose mean is that of nᵀr by Stein's lemma


def mix(removals: list[Removal]) -> tuple[Array, Array]:
    """(Σ a·r, a) for the a ≥ 0, Σ a = 1 that minimise ‖Σ a·r‖² - 2·Σ a·divergence.

    That is the error of y - Σ a·r, but for a constant. With Σ a = 1, whatever all the denoisers
    keep has its true amplitude, and an error in the noise level sways the weights little.
    """
    parts = np.stack([removal.part.reshape(-1) for removal in removals])
    count = len(parts)
    chunks = np.array_split(parts, max(parts.shape[1] // 4096, 1), axis=1)
    gram = np.sum([chunk @ chunk.T for chunk in chunks], axis=0, dtype=float)
    if not (size := np.trace(gram) / count) > 0:
        return np.zeros_like(removals[0].part), np.zeros(count)
    wanted = np.array([removal.divergence for removal in removals]) * _CAUTION / size
    values, vectors = np.linalg.eigh(gram / size)  # rounding can leave some under zero
    root = np.sqrt(values.clip(0) + 2e-5)[:, None] * vectors.T
    system = np.vstack([root, np.full(count, 1e3)])  # a heavy last equation holds the sum
    weights = nnls(system, np.append(np.linalg.solve(root.T, wanted), 1e3), maxiter=200 * count)[0]
    weights /= weights.sum() or 1  # none at all, where nothing is worth removing
    return (weights.astype(np.float32) @ parts).reshape(removals[0].part.shape), weights


def mix_by_name(removals: list[Removal]) -> tuple[Array, dict[str, float]]:
    """As `mix`, with the weights of each kind of denoiser summed."""
    removed, weights = mix(removals)
    shares = dict.fromkeys((removal.name for removal in removals), 0.0)
    for removal, weight in zip(removals, weights, strict=True):
        shares[removal.name] += weight
    return removed, shares
