"""The best mixture of several denoisers, by Stein's unbiased risk estimate."""

from dataclasses import dataclass
from itertools import combinations_with_replacement

import numpy as np

from seisproc.arrays import Array

# In very noisy data, noise taken 2% too low costs decibels, and 4% too high costs almost nothing.
_CAUTION = 1.04
_RIDGE = 2e-5  # so that denoisers that agree share their weight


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
    parts = [removal.part for removal in removals]
    count = len(removals)
    # From the first and the others' differences from it, which rounding then does not swamp.
    basis = [parts[0], *(part - parts[0] for part in parts[1:])]
    gram = np.zeros((count, count))
    for first, second in combinations_with_replacement(range(count), 2):
        gram[first, second] = gram[second, first] = np.vdot(basis[first], basis[second])
    gram[1:] += gram[0]
    gram[:, 1:] += gram[:, :1]
    if not (size := np.trace(gram) / count) > 0:
        return np.zeros_like(parts[0]), np.zeros(count)
    wanted = np.array([removal.divergence for removal in removals]) * _CAUTION / size
    weights = _least_on_simplex(gram / size + _RIDGE * np.eye(count), wanted)
    removed = parts[0].copy()
    for weight, difference in zip(weights[1:], basis[1:], strict=True):
        if weight:
            removed += np.float32(weight) * difference
    return removed, weights


def _least_on_simplex(gram: Array, wanted: Array) -> Array:
    """Of aᵀGa - 2aᵀw. The denoisers are few, so every subset of them is solved for at once."""
    count = len(wanted)
    used = (np.arange(1, 1 << count)[:, None] >> np.arange(count)) & 1
    systems = np.zeros((len(used), count + 1, count + 1))
    sides = np.ones((len(used), count + 1, 1))
    systems[:, :-1, :-1] = np.where(used[:, None] & used[..., None], gram, np.eye(count))
    systems[:, -1, :-1] = systems[:, :-1, -1] = used
    wanted = (wanted - wanted.max()).clip(-1e6)  # a constant changes nothing, since Σ a = 1
    sides[:, :-1, 0] = wanted * used
    weights = np.linalg.solve(systems, sides)[:, :-1, 0].clip(0)
    weights /= weights.sum(axis=1, keepdims=True)
    return weights[((weights @ gram - 2 * wanted) * weights).sum(axis=1).argmin()]


def mix_by_name(removals: list[Removal]) -> tuple[Array, dict[str, float]]:
    """As `mix`, with the weights of each kind of denoiser summed."""
    removed, weights = mix(removals)
    shares = dict.fromkeys((removal.name for removal in removals), 0.0)
    for removal, weight in zip(removals, weights, strict=True):
        shares[removal.name] += weight
    return removed, shares
