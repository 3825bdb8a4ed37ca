"""Shrinkage of a cube's local f-kx-ky spectra against its noise.

Each coefficient loses h(q) = 1 / (1 + (q/θ)⁴). q is the mean power of three frequencies over the
noise's, times a factor that is lower at the dips and places that show no signal.
"""

from collections.abc import Sequence

import numpy as np

from seisproc.arrays import Array
from seisproc.estimators.noise.model import NoiseModel
from seisproc.estimators.noise.shrinkage import fourth_power
from seisproc.transforms import kernels
from seisproc.transforms.blocks import Blocks
from seisproc.transforms.stft import power

# Empirical, set by trial on the published cubes, the models and field cubes with added noise.
_LARGEST = 100  # of q, in a mean
_DIP_EXCESS = (0.02, 0.3)
_PLACE_EXCESS = (0.05, 0.5)  # the least, and that which halves q⁴


def removed_parts(
    data: Array,
    noise: NoiseModel,
    blocks: Blocks,
    thresholds: Sequence[float],
    for_sure: bool = False,
) -> list[tuple[Array, float]]:
    """For each θ, what is taken out and, if it is `for_sure`, the divergence of that."""
    spectra = blocks.padded(blocks.spectra(data))
    floors = blocks.cover(noise.variance)[..., None] * noise.colour_in(blocks.time)
    floors += np.float32(1e-7) * floors.mean(axis=(0, 1)) + np.float32(1e-20)
    prior = _Prior(_lasting(blocks, spectra, floors, blocks.cover(noise.variance > 0)))
    totals = [np.zeros_like(spectra) for _ in thresholds]
    divergences = [0.0] * len(thresholds)
    for place, column in blocks.columns(spectra):
        floor = floors[place]
        whitened = column * (1 / np.sqrt(floor))
        own = power(whitened)
        local = kernels.three_point_sum(own, 3) + np.float32(1e-20)
        ratio = fourth_power(local * prior.factor(local))
        sensitivity = _sensitivity(whitened, own, local, blocks.time.size) if for_sure else None
        for index, threshold in enumerate(thresholds):
            taken = np.float32(threshold**4) / (ratio + np.float32(threshold**4))
            blocks.add(totals[index], place, column * taken)
            if sensitivity is not None:
                slope = (taken * (1 - 4 * (1 - taken) * sensitivity)).sum(axis=(0, 1))
                divergences[index] += float(
                    (slope * floor * blocks.time.multiplicity).sum(dtype=float)
                )
    return [(blocks.traces(blocks.inside(x)), d) for x, d in zip(totals, divergences, strict=True)]


def shrunk(data: Array, noise: NoiseModel, blocks: Blocks, threshold: float) -> Array:
    return data - removed_parts(data, noise, blocks, [threshold])[0][0]


def _sensitivity(whitened: Array, own: Array, local: Array, size: int) -> Array:
    """How much of each sum of three powers, `local`, moves with its own noise. Overwrites `own`."""
    # Noise in neighbouring bins of a sine window correlates by -½, and enters ∂q/∂y so.
    turn = np.complex64(-0.5 * np.exp(1j * np.pi / size))
    shared = (whitened[..., :-1] * turn * whitened[..., 1:].conj()).real
    own[..., [0, -1]] *= 2
    own[..., :-1] += shared
    own[..., 1:] += shared
    own /= local
    return own


def _lasting(blocks: Blocks, spectra: Array, floors: Array, cover: Array) -> Array:
    """The mean q of each dip and frequency, over the tile."""
    total = np.zeros((*blocks.window.shape[:2], floors.shape[3]), np.float32)
    weight = 1e-20
    for place, column in blocks.columns(spectra, for_a_mean=True):
        total += cover[place] @ (power(column) / floors[place]).clip(0, _LARGEST)
        weight += cover[place].sum()
    return kernels.three_point_sum(total, 2) / (3 * weight)


class _Prior:
    """It rests on so many coefficients that the divergence may take it as fixed."""

    def __init__(self, lasting: Array) -> None:
        dips = np.maximum(lasting - 1, _DIP_EXCESS[0])
        weights = (dips / (1 + dips)) ** 2
        self._weights = weights / (3 * weights.sum())
        self._by_dip = (dips / (dips + _DIP_EXCESS[1]))[:, :, None] ** 0.25 / 3

    def factor(self, local: Array) -> Array:
        """Of a column's sums of three powers, which it also turns into means."""
        places = np.einsum("abtf,abf->t", local.clip(0, 3 * _LARGEST), self._weights)
        places = np.maximum(places - 1, _PLACE_EXCESS[0])[:, None]
        return self._by_dip * (places / (places + _PLACE_EXCESS[1])) ** 0.25
