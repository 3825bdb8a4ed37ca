"""Plain shrinkage of local spectra against a noise model."""

import numpy as np

from seisproc.arrays import Array
from seisproc.estimators.noise.model import Noise
from seisproc.transforms.patches import Patches, even_fast_length, power, three_point_sum


def fourth_power(values: Array) -> Array:
    values = np.minimum(values, 1e6)
    values *= values
    values *= values
    return values


def sensitivity_of(whitened: Array, own: Array, local: Array, size: int) -> Array:
    """How much of each sum of three powers, `local`, moves with its own noise. Overwrites `own`."""
    # Noise in neighbouring bins of a sine window correlates by -½, and enters ∂q/∂y so.
    turn = np.complex64(-0.5 * np.exp(1j * np.pi / size))
    shared = (whitened[..., :-1] * turn * whitened[..., 1:].conj()).real
    own[..., [0, -1]] *= 2
    own[..., :-1] += shared
    own[..., 1:] += shared
    own /= local
    return own


def likelihood(local: Array) -> Array:
    """A factor for q that is lower at the dips, frequencies and places that show no signal.

    `local` holds sums of three coefficients' power over the noise's, and the factor includes ⅓.
    It is a mean over so many coefficients that the divergence may take it as fixed.
    """
    clipped = np.minimum(local, 300)
    by_dip = three_point_sum(clipped.mean(axis=(0, 2)), 0, wrap=True) / 9
    by_dip = np.maximum(by_dip - 1, 0.02)
    weights = (by_dip / (1 + by_dip)) ** 2
    by_place = np.einsum("akbf,kf->ab", clipped, weights / (3 * weights.sum()))
    by_place = np.maximum((three_point_sum(by_place, 0) + by_place) / 4 - 1, 0.05)
    dips, places = (by_dip / (by_dip + 0.3)) ** 0.25, (by_place / (by_place + 0.5)) ** 0.25
    return dips[None, :, None, :] * (places / 3)[:, None, :, None]


class PatchShrinker:
    """Keeps q⁴ / (q⁴ + θ⁴) of each local f-k coefficient, q being its power over the noise's."""

    def __init__(self, noise: Noise, period: float, traces: int = 32) -> None:
        shape = noise.variance.shape
        size = even_fast_length(min(max(2.8 * period, 32), shape[1]))
        self._patches = Patches(shape, even_fast_length(min(shape[0], traces)), size)
        self._inverse = 1 / noise.in_patches(self._patches)

    def __call__(self, data: Array, threshold: float) -> Array:
        coefficients = self._patches.forward(data)
        local = three_point_sum(power(coefficients), 3) * self._inverse
        ratio = fourth_power(local * (likelihood(local) / threshold))
        coefficients *= ratio / (1 + ratio)
        return self._patches.inverse(coefficients)
