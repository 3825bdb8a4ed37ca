"""f-x-y prediction: at each frequency, a trace of a cube is predicted from those all around it.

In each window the operator a minimises Σ|y(p) - Σ a(d)·y(p - d)|² over the lags d ≠ 0 of a square,
with `damping` times the power added to the diagonal of its normal equations (Chase, 1992).
"""

from functools import lru_cache

import numpy as np
from scipy import fft

from seisproc.arrays import Array
from seisproc.transforms.blocks import Blocks
from seisproc.transforms.stft import power

_CHANCE = 2.0  # a tapered window counts for about half its traces


def predict_cube(spectra: Array, blocks: Blocks, length: int, damping: float) -> Array:
    """`spectra` are (inlines, crosslines, frames, frequencies), and `length` the square's side."""
    sizes = blocks.window.shape[:2]
    reaches = tuple(min(max(length // 2, 1), count - 1) for count in spectra.shape[:2])
    basis, products, pairs = _design(sizes, reaches)
    traces = blocks.inlines.cover(blocks.crosslines.cover(np.ones(spectra.shape[:2]), 1), 0) * 4
    total = blocks.empty(spectra.shape[2:], np.complex64)
    for place, column in blocks.columns(blocks.padded(spectra)):
        spectrum = power(column).reshape(len(basis), -1).T
        energy = spectrum.sum(axis=1, keepdims=True) + np.float32(1e-30)
        moments = (spectrum / energy) @ products
        normal = moments[:, pairs[0]] * pairs[1] + moments[:, pairs[2]] * pairs[3]
        normal += np.float32(max(damping, 1e-4)) * np.eye(basis.shape[1], dtype=np.float32)
        wanted = (spectrum / energy) @ basis
        operator = np.linalg.solve(normal, wanted[..., None])[..., 0]
        # As in 2-D, it is shrunk by the share of its fit that noise alone would give.
        explained = (operator * wanted).sum(axis=1, keepdims=True) + 1e-30
        by_chance = _CHANCE * basis.shape[1] * (1 - explained) / max(traces[place] * len(basis), 1)
        operator *= np.clip(1 - by_chance / explained, 0, 1)
        blocks.add(total, place, column * (basis @ operator.T).reshape(column.shape))
    return blocks.inside(total)


@lru_cache(maxsize=8)
def _design(
    sizes: tuple[int, ...], reaches: tuple[int, ...]
) -> tuple[Array, Array, tuple[Array, ...]]:
    """The operator is Hermitian, so its response is a real sum of √2·cos k·d and √2·sin k·d.

    Returns those at each wavenumber; the cosines and sines of every sum of two lags; and the two
    of these, each with its sign, that make each entry of the normal equations.
    """
    k = (
        2
        * np.pi
        * np.stack(np.meshgrid(*map(fft.fftfreq, sizes), indexing="ij"), -1).reshape(-1, 2)
    )

    def square(times: int) -> Array:
        sides = [np.arange(-times * reach, times * reach + 1) for reach in reaches]
        return np.stack(np.meshgrid(*sides, indexing="ij"), -1).reshape(-1, 2)

    lags = square(1)
    sums = square(2)
    lags = lags[len(lags) // 2 + 1 :]
    basis = 2**0.5 * np.hstack([np.cos(k @ lags.T), np.sin(k @ lags.T)])
    products = np.hstack([np.cos(k @ sums.T), np.sin(k @ sums.T)])
    plus, minus = (
        (lags[:, None] + sign * lags - sums[0]) @ [4 * reaches[1] + 1, 1] for sign in (1, -1)
    )
    one = np.ones_like(plus, np.float32)
    sine = len(sums)
    pairs = (
        np.block([[minus, minus + sine], [minus + sine, minus]]),
        np.block([[one, -one], [one, one]]),
        np.block([[plus, plus + sine], [plus + sine, plus]]),
        np.block([[one, one], [one, -one]]),
    )
    return basis.astype(np.float32), products.astype(np.float32), pairs
