"""Short-time and local f-k spectra with their real and imaginary parts in separate planes.

Axis 1 of each array holds the two planes, and time comes last. Then a transform, with its window,
is a product with a small real matrix, frequencies that are not wanted cost nothing, and powers,
gains and sums over neighbouring frequencies run over long stretches of memory.
"""

from functools import lru_cache

import numpy as np
from scipy import fft

from seisproc.arrays import Array
from seisproc.transforms.patches import PREDICTOR_TRACES, Frames, continuation, sine_window
from seisproc.transforms.products import short_product

_MOST_BINS = 48  # beyond which an FFT is quicker than the product


def planar_product(first: Array, second: Array) -> Array:
    """Re(first · second*)."""
    flat = (x.reshape(len(x), 2, -1) for x in (first, second))
    return np.einsum("apn,apn->an", *flat).reshape(len(first), *first.shape[2:])


def planar_power(planes: Array) -> Array:
    return planar_product(planes, planes)


def as_complex(planes: Array) -> Array:
    values = np.empty((len(planes), *planes.shape[2:]), np.complex64)
    values.real = planes[:, 0]
    values.imag = planes[:, 1]
    return values


def as_planes(values: Array) -> Array:
    planes = np.empty((len(values), 2, *values.shape[1:]), np.float32)
    planes[:, 0] = values.real
    planes[:, 1] = values.imag
    return planes


class ShortTime(Frames):
    """Spectra shaped (traces, 2, frequencies, frames), with phases from the middle of a frame."""

    def __init__(self, length: int, size: int, highest: float = 0.5) -> None:
        """They reach the `highest` frequency, in cycles per sample."""
        super().__init__(length, size)
        self.bins = min(int(np.ceil(highest * size - 1e-6)), self.hop) + 1

    def forward(self, traces: Array) -> Array:
        frames = self.split(traces.astype(np.float32, copy=False), 1)
        if self.bins > _MOST_BINS:
            spectra = fft.rfft(frames * self.window, norm="ortho")[..., : self.bins]
            spectra[..., 1::2] *= -1
            return as_planes(spectra.swapaxes(1, 2))
        rows = np.ascontiguousarray(frames).reshape(-1, self.size)
        planes = _in_time(self.size, self.bins)[0] @ rows.T
        planes = planes.reshape(2, self.bins, len(traces), self.count)
        return np.ascontiguousarray(planes.transpose(2, 0, 1, 3))

    def inverse(self, planes: Array) -> Array:
        """Of however many of the lowest frequencies."""
        if (bins := planes.shape[2]) > _MOST_BINS:
            spectra = as_complex(planes.swapaxes(2, 3))
            spectra[..., 1::2] *= -1
            return np.ascontiguousarray(self.traces(spectra))
        frames = planes.reshape(len(planes), 2 * bins, self.count).swapaxes(1, 2)
        _, first_half, second_half = _in_time(self.size, bins)
        traces = short_product(frames[:, 1:], first_half)
        traces += short_product(frames[:, :-1], second_half)
        return np.ascontiguousarray(traces.reshape(len(planes), -1)[:, : self.length])


@lru_cache(maxsize=64)
def _in_time(size: int, bins: int) -> tuple[Array, ...]:
    """The windowed DFT, and its inverse for each half of a frame."""
    angles = 2 * np.pi / size * np.outer(np.arange(bins), np.arange(size) - size // 2)
    forward = np.stack([np.cos(angles), -np.sin(angles)]) * sine_window(size) / np.sqrt(size)
    inverse = forward * Frames(size, size).multiplicity[:bins, None]
    matrices = forward, *np.split(inverse, 2, axis=2)
    return tuple(x.reshape(2 * bins, -1).astype(np.float32) for x in matrices)


def fitted_width(traces: int, most: int) -> int:
    """The width of the fewest windows, of at `most` so many traces, that just cover the gather."""
    hops = -(-2 * traces // most)
    return 2 * max(-(-traces // hops), 2)


class Patches:
    """Local f-k spectra, shaped (frames across, 2, wavenumbers, frequencies, frames in time)."""

    def __init__(
        self, shape: tuple[int, ...], traces: int, samples: int, highest: float = 0.5
    ) -> None:
        self.across = Frames(shape[0], traces)
        self.time = ShortTime(shape[1], samples, highest)

    def forward(self, data: Array) -> Array:
        return self.wavenumbers(self.time.forward(data))

    def inverse(self, coefficients: Array) -> Array:
        return self.time.inverse(self.spectra(coefficients))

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
        planes = short_product(_across(across.size)[0], _in_pairs(padded, across.count + 1))
        return planes.reshape(across.count, 2, across.size, *spectra.shape[2:])

    def spectra(self, coefficients: Array) -> Array:
        """Undoes `wavenumbers`."""
        across = self.across
        planes = np.ascontiguousarray(coefficients).reshape(2 * across.count, across.size, -1)
        rows = short_product(_across(across.size)[1], _in_pairs(planes, across.count))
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
