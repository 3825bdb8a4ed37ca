"""Plain shrinkage of local spectra against a noise model."""

import numpy as np

from seisproc.arrays import Array
from seisproc.estimators.noise.model import NoiseModel
from seisproc.transforms import kernels
from seisproc.transforms.localfk import LocalFK, fitted_width
from seisproc.transforms.stft import even_fast_length, planar_power


def fourth_power(values: Array) -> Array:
    values = values.clip(0, 1e6)
    values *= values
    values *= values
    return values


def weighted_by_prior(local: Array) -> Array:
    """q, made lower at the dips, frequencies and places that show no signal.

    `local` holds sums of three coefficients' power over the noise's. The weight is a mean over so
    many coefficients that the divergence may take it as fixed.
    """
    across, wavenumbers, bins, frames = local.shape
    clipped = local.clip(0, 300).reshape(across, -1, frames)
    by_dip = kernels.sum(kernels.sum(clipped, 0), 2).reshape(wavenumbers, bins)
    by_dip = kernels.maximum(
        kernels.three_point_sum(by_dip, 0, wrap=True) / (9 * across * frames) - 1, 0.02
    )
    weights = (by_dip / (1 + by_dip)).reshape(-1) ** 2
    by_place = kernels.matmul(weights / (3 * weights.sum()), clipped)
    by_place = kernels.maximum((kernels.three_point_sum(by_place, 0) + by_place) / 4 - 1, 0.05)
    dips = (by_dip / (by_dip + 0.3)) ** 0.25
    places = (by_place / (by_place + 0.5)) ** 0.25
    weighted = local * np.repeat(dips / 3, frames).reshape(local.shape[1:])
    weighted *= np.repeat(places[:, None, None], bins, axis=2)
    return weighted


class PatchShrinker:
    """Keeps q⁴ / (q⁴ + θ⁴) of each local f-k coefficient, q being its power over the noise's."""

    def __init__(self, noise: NoiseModel, period: float, highest: float, traces: int = 30) -> None:
        """Nothing is kept above the `highest` frequency."""
        shape = noise.variance.shape
        size = even_fast_length(min(max(2.8 * period, 32), shape[1]))
        self._patches = LocalFK(shape, fitted_width(shape[0], min(shape[0], traces)), size, highest)
        self._inverse = 1 / noise.in_patches(self._patches)

    def __call__(self, data: Array, threshold: float) -> Array:
        coefficients = self._patches.forward(data)
        local = kernels.three_point_sum(planar_power(coefficients), 2)
        local *= self._inverse
        ratio = fourth_power(weighted_by_prior(local))
        ratio /= ratio + np.float32(threshold) ** 4
        coefficients *= ratio[:, None]
        return self._patches.inverse(coefficients)
