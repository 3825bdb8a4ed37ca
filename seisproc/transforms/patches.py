"""Fourier transforms in half-overlapping sine windows: tight frames, each its own inverse."""

from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from seisproc.arrays import Array

PREDICTOR_TRACES = 10
_BY_CHANCE = 2  # over the traces: the squared factor that noise stays under six times in seven


def power(values: Array) -> Array:
    magnitude = np.abs(values)
    magnitude *= magnitude
    return magnitude


def even_fast_length(wanted: float) -> int:
    """The even length near `wanted`, and at least 4, that the FFT does quickly."""
    return 2 * fft.next_fast_len(max(round(0.48 * wanted), 2), real=True)


@lru_cache(maxsize=64)
def sine_window(size: int) -> Array:
    return np.sin(np.pi * (np.arange(size) + 0.5) / size).astype(np.float32)


def continuation(spectra: Array, beyond: Array) -> None:
    """Fill `beyond` with the traces that would lie outside the first of (traces, ..., frequencies).

    Each is the last times a factor, the least-squares one from trace to trace. That carries the
    strongest dip on, and dies away at once where there is only noise.
    """
    inner = spectra[:PREDICTOR_TRACES]
    if len(inner) < 4:
        return
    energy = power(inner)
    energy = energy.sum(axis=0) - (energy[0] + energy[-1]) / 2
    factor = (inner[:-1] * inner[1:].conj()).sum(axis=0) / (energy + np.float32(1e-20))
    size = np.abs(factor) + np.float32(1e-10)
    turn = factor / size
    factor *= np.clip((size**2 * len(inner) - _BY_CHANCE) / _BY_CHANCE, 0, 1)
    last = (inner[0] + turn * (inner[1] + turn * inner[2])) / 3  # with less of one trace's noise
    for row in beyond:
        row[...] = last = last * factor


class Frames:
    """Windows of `size` points along an axis of `length`. Frame m is centred on point m·hop - ½."""

    def __init__(self, length: int, size: int) -> None:
        self.length, self.size, self.hop = length, size, size // 2
        self.count = -(-length // self.hop) + 1
        self.window = sine_window(size)

    def split(self, data: Array, axis: int, continued: bool = False) -> Array:
        """A view with (frames, size) in place of `axis`, not yet windowed.

        Beyond the ends lie zeros, or if `continued`, what `continuation` predicts.
        """
        shape = list(data.shape)
        shape[axis] = (self.count + 1) * self.hop
        padded = np.zeros(shape, data.dtype)
        rows, source, end = padded.swapaxes(0, axis), data.swapaxes(0, axis), self.hop + self.length
        rows[self.hop : end] = source
        if continued:
            continuation(source, rows[self.hop - 1 :: -1])
            continuation(source[::-1], rows[end : end + self.hop])
        every = (slice(None),) * axis + (slice(None, None, self.hop),)
        return np.moveaxis(sliding_window_view(padded, self.size, axis)[every], -1, axis + 1)

    def join(self, frames: Array, axis: int) -> Array:
        """Overlap and add (frames, size) at `axis`."""
        before = (slice(None),) * axis
        total = frames[(*before, slice(1, None), slice(self.hop))]
        total = total + frames[(*before, slice(-1), slice(self.hop, None))]
        total = total.reshape(*frames.shape[:axis], -1, *frames.shape[axis + 2 :])
        return total[(*before, slice(self.length))]

    def cover(self, values: Array, axis: int) -> Array:
        """The mean of window² · values in each frame: the power that they give a coefficient."""
        frames = np.moveaxis(self.split(values.astype(np.float32, copy=False), axis), axis + 1, -1)
        return np.einsum("...i,i->...", frames, self.window**2 / self.size)

    def spread(self, values: Array) -> Array:
        """(rows, frames) to (rows, length), linearly between the frames' centres."""
        values = values.astype(np.float32, copy=False)
        ramp = (np.arange(self.hop, dtype=np.float32) + 0.5) / self.hop
        pairs = np.ascontiguousarray(sliding_window_view(values, 2, axis=1)).reshape(-1, 2)
        return (pairs @ np.stack([1 - ramp, ramp])).reshape(
            len(values), (self.count - 1) * self.hop
        )[:, : self.length]

    def spectra(self, traces: Array) -> Array:
        """(traces, samples) to (traces, frames, frequencies)."""
        return fft.rfft(self.split(traces, 1) * self.window, norm="ortho")

    def traces(self, spectra: Array) -> Array:
        frames = fft.irfft(spectra, self.size, norm="ortho")
        frames *= self.window
        return self.join(frames, 1)

    @property
    def multiplicity(self) -> Array:
        """How often each frequency stands in the two-sided spectrum."""
        return np.array([1, *[2] * (self.hop - 1), 1], np.float32)


class Patches:
    """Local f-k spectra, shaped (frames across, wavenumbers, frames in time, frequencies)."""

    def __init__(self, shape: tuple[int, ...], traces: int, samples: int) -> None:
        self.across, self.time = Frames(shape[0], traces), Frames(shape[1], samples)
        self._window = self.across.window[:, None, None]

    def forward(self, data: Array) -> Array:
        return self.wavenumbers(self.time.spectra(data))

    def inverse(self, coefficients: Array) -> Array:
        """Overwrites `coefficients`."""
        return self.time.traces(self.spectra(coefficients))

    def wavenumbers(self, spectra: Array) -> Array:
        frames = np.multiply(self.across.split(spectra, 0, continued=True), self._window, order="C")
        return fft.fft(frames, axis=1, norm="ortho", overwrite_x=True)

    def spectra(self, coefficients: Array) -> Array:
        """Undoes `wavenumbers`, and overwrites `coefficients`."""
        frames = fft.ifft(coefficients, axis=1, norm="ortho", overwrite_x=True)
        frames *= self._window
        return self.across.join(frames, 0)

    def cover(self, variance: Array) -> Array:
        """(frames across, 1, frames in time, 1): the power of white noise of this variance."""
        return self.across.cover(self.time.cover(variance, 1), 0)[:, None, :, None]


def three_point_sum(values: Array, axis: int, wrap: bool = False) -> Array:
    """Each value plus its two neighbours. An end counts itself twice, unless the axis wraps."""
    total = values.copy()
    source, target = values.swapaxes(0, axis), total.swapaxes(0, axis)
    target[1:] += source[:-1]
    target[:-1] += source[1:]
    target[0] += source[-1 if wrap else 0]
    target[-1] += source[0 if wrap else -1]
    return total
