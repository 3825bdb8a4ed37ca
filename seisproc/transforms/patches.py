"""Fourier transforms in half-overlapping sine windows: tight frames, each its own inverse."""

from functools import lru_cache
from math import prod

import numpy as np
from scipy import fft

from seisproc.arrays import Array
from seisproc.transforms.products import along

PREDICTOR_TRACES = 10
_BY_CHANCE = 2  # over the traces: the squared factor that noise stays under six times in seven


def power(values: Array) -> Array:
    magnitude = np.abs(values)
    magnitude *= magnitude
    return magnitude


def at_least(values: Array, least: float) -> Array:
    """`np.maximum`, which with a scalar is three times slower."""
    return values.clip(least, np.inf)


def even_fast_length(wanted: float) -> int:
    """An even length near `wanted`, and at least 4, that the FFT does quickly.

    It may be up to 4% shorter, so it suits the size of a window. To pad, use `next_fast_len`.
    """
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
    factor = (inner[:-1] * inner[1:].conj()).sum(axis=0) * (1 / (energy + np.float32(1e-20)))
    size = np.abs(factor) + np.float32(1e-10)
    turn = factor * (1 / size)
    factor *= (size**2 * (len(inner) / _BY_CHANCE) - 1).clip(0, 1)
    # A mean of three, which has less of one trace's noise.
    last = (inner[0] + turn * (inner[1] + turn * inner[2])) * (1 / 3)
    for row in beyond:
        last = np.multiply(last, factor, out=row)


class Frames:
    """Windows of `size` points along an axis of `length`. Frame m is centred on point m·hop - ½."""

    def __init__(self, length: int, size: int) -> None:
        self.length = length
        self.size = size
        self.hop = size // 2
        self.count = -(-length // self.hop) + 1
        self.window = sine_window(size)

    def split(self, data: Array, axis: int) -> Array:
        """A view with (frames, size) in place of `axis`, not yet windowed; 0 beyond the ends."""
        shape = list(data.shape)
        shape[axis] = (self.count + 1) * self.hop
        padded = np.zeros(shape, data.dtype)
        padded.swapaxes(0, axis)[self.hop : self.hop + self.length] = data.swapaxes(0, axis)
        shape[axis : axis + 1] = (self.count, self.size)
        strides = list(padded.strides)
        strides.insert(axis, self.hop * strides[axis])
        return np.ndarray(shape, data.dtype, padded, 0, strides)

    def join(self, frames: Array, axis: int) -> Array:
        """Overlap and add (frames, size) at `axis`."""
        before = (slice(None),) * axis
        total = frames[(*before, slice(1, None), slice(self.hop))]
        total = total + frames[(*before, slice(-1), slice(self.hop, None))]
        total = total.reshape(*frames.shape[:axis], -1, *frames.shape[axis + 2 :])
        return total[(*before, slice(self.length))]

    def cover(self, values: Array, axis: int) -> Array:
        """The mean of window² · values in each frame: the power that they give a coefficient."""
        before = values.shape[:axis]
        after = values.shape[axis + 1 :]
        shape = *before, self.count, *after
        if values.dtype == bool and values.all():
            whole = _whole_cover(self.length, self.size).reshape(-1, *[1] * len(after))
            return np.full(shape, whole)
        hops = np.zeros((prod(before), (self.count - 1) * self.hop, prod(after)), np.float32)
        hops[:, : self.length] = values.reshape(len(hops), self.length, prod(after))
        halves = along(
            _halves(self.size), hops.reshape(len(hops), self.count - 1, self.hop, prod(after)), 2
        )
        total = np.zeros((len(hops), self.count, prod(after)), np.float32)
        total[:, 1:] = halves[:, :, 0]
        total[:, :-1] += halves[:, :, 1]
        return total.reshape(shape)

    def spread(self, values: Array) -> Array:
        """(rows, frames) to (rows, length), linearly between the frames' centres."""
        pairs = np.empty((len(values), self.count - 1, 2), np.float32)
        pairs[..., 0] = values[:, :-1]
        pairs[..., 1] = values[:, 1:]
        samples = pairs.reshape(-1, 2) @ _ramps(self.hop)
        samples = samples.reshape(len(values), (self.count - 1) * self.hop)
        return np.ascontiguousarray(samples[:, : self.length])

    def blend(self, values: Array) -> Array:
        """(frames, ...) to (length, ...), with weights of window²."""
        pairs = np.stack([values[:-1], values[1:]], axis=1)
        weights = (self.window**2).reshape(2, -1)[::-1].T
        return along(weights, pairs, 1).reshape(-1, *values.shape[1:])[: self.length]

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


@lru_cache(maxsize=64)
def _whole_cover(length: int, size: int) -> Array:
    return Frames(length, size).cover(np.ones(length, np.float32), 0)


@lru_cache(maxsize=64)
def _halves(size: int) -> Array:
    return np.asfortranarray((sine_window(size) ** 2 / size).reshape(2, -1))


@lru_cache(maxsize=64)
def _ramps(hop: int) -> Array:
    ramp = (np.arange(hop, dtype=np.float32) + 0.5) / hop
    return np.stack([1 - ramp, ramp])


def three_point_sum(values: Array, axis: int, wrap: bool = False) -> Array:
    """Each value plus its two neighbours. An end counts itself twice, unless the axis wraps."""
    if values.shape[axis] < 2 or not values.size:
        return 3 * values
    values = np.ascontiguousarray(values)
    total = np.empty_like(values)
    step = prod(values.shape[axis:][1:])
    # One pass over all lines as if they were joined, and then their ends are put right.
    flat = values.reshape(-1)
    inner = total.reshape(-1)[step:-step]
    np.add(flat[step:-step], flat[: -2 * step], out=inner)
    inner += flat[2 * step :]
    source = values.swapaxes(0, axis)
    target = total.swapaxes(0, axis)
    target[0] = source[0] + source[1] + source[-1 if wrap else 0]
    target[-1] = source[-1] + source[-2] + source[0 if wrap else -1]
    return total
