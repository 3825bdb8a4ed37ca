"""Local f-k spectra with their real and imaginary parts in separate planes.

Axis 1 of each array holds the two planes, and time comes last. Then a transform, with its window,
is a product with a small real matrix, frequencies that are not wanted cost nothing, and powers,
gains and sums over neighbouring frequencies run over long stretches of memory.
"""

from functools import lru_cache

import numpy as np
from scipy import fft

from seisproc.arrays import Array
from seisproc.transforms import kernels
from seisproc.transforms.patches import PREDICTOR_TRACES, continuation
from seisproc.transforms.stft import STFT, sine_window


def fitted_width(traces: int, most: int) -> int:
    """The width of the fewest windows, of at `most` so many traces, that just cover the gather."""
    hops = -(-2 * traces // most)
    return 2 * max(-(-traces // hops), 2)


class Patches:
    """Local f-k spectra, shaped (frames across, 2, wavenumbers, frequencies, frames in time)."""

    def __init__(
        self, shape: tuple[int, ...], traces: int, samples: int, highest: float = 0.5
    ) -> None:
        self.across = STFT(shape[0], traces)
        self.time = STFT(shape[1], samples, highest)

    def forward(self, data: Array) -> Array:
        return self.wavenumbers(self.time.planar_spectra(data))

    def inverse(self, coefficients: Array) -> Array:
        return self.time.planar_traces(self.spectra(coefficients))

    def wavenumbers(self, spectra: Array) -> Array:
        """Beyond the sides lies what `continuation` predicts."""
        across = self.across
        hop = self.across.hop
        rows = spectra.reshape(len(spectra), 2, -1)
        end = hop + across.length
        padded = np.empty(((across.count + 1) * hop, *rows.shape[1:]), np.float32)
        padded[hop:end] = rows
        padded[end + hop :] = 0
        sides = np.empty((min(PREDICTOR_TRACES, len(rows)), 2, rows.shape[2]), np.complex64)
        for side, inside in enumerate((rows[: len(sides)], rows[::-1][: len(sides)])):
            sides.real[:, side] = inside[:, 0]
            sides.imag[:, side] = inside[:, 1]
        beyond = np.zeros((hop, *sides.shape[1:]), np.complex64)
        continuation(sides, beyond)
        for side, outside in enumerate((padded[hop - 1 :: -1], padded[end : end + hop])):
            outside[:, 0] = beyond.real[:, side]
            outside[:, 1] = beyond.imag[:, side]
        planes = kernels.matmul(_across(across.size)[0], _in_pairs(padded, across.count + 1))
        return planes.reshape(across.count, 2, across.size, *spectra.shape[2:])

    def spectra(self, coefficients: Array) -> Array:
        """Undoes `wavenumbers`."""
        across = self.across
        planes = np.ascontiguousarray(coefficients).reshape(2 * across.count, across.size, -1)
        rows = kernels.matmul(_across(across.size)[1], _in_pairs(planes, across.count))
        return rows.reshape(-1, 2, *coefficients.shape[3:])[: across.length]


def _in_pairs(values: Array, blocks: int) -> Array:
    """A view of each of so many blocks together with the next, as (pairs, rows, columns)."""
    values = values.reshape(blocks, -1, values.shape[-1])
    shape = blocks - 1, 2 * values.shape[1], values.shape[2]
    return np.ndarray(shape, values.dtype, values, 0, values.strides)


@lru_cache(maxsize=32)
def _across(size: int) -> tuple[Array, Array]:
    """The windowed DFT of a frame's traces; and from two frames, the traces that they share."""
    dft = fft.fft(np.diag(sine_window(size).astype(float)), axis=0, norm="ortho")
    from_real, from_imaginary = (np.concatenate([x.real, x.imag]) for x in (dft, 1j * dft))
    forward = np.stack([from_real, from_imaginary], axis=2).reshape(2 * size, 2 * size)
    inverse = np.concatenate([forward[:, size:], forward[:, :size]]).T
    return forward.astype(np.float32), np.ascontiguousarray(inverse, np.float32)
