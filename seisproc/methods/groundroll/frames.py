"""Short-time spectra in Hann windows, and the small tools that work on them.

Ground roll can stand 40 dB above the reflections beside it in frequency, and the sine window of
`transforms.stft` leaks too much for that.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from seisproc.arrays import Array
from seisproc.transforms import kernels

_OVERLAP = 3  # the fewest Hann windows over each point whose squares sum to a constant
TINY = 1e-20


class HannFrames:
    """A tight frame of windows about `size` long, along the last axis."""

    def __init__(self, length: int, size: float, highest: float = 0.5) -> None:
        """Spectra keep the frequencies up to `highest`, in cycles per sample."""
        self.length = length
        self.hop = fft.next_fast_len(max(round(size / _OVERLAP), 2), real=True)
        self.size = _OVERLAP * self.hop
        self._lead = (_OVERLAP - 1) * self.hop
        self.count = -(-length // self.hop) + _OVERLAP - 1
        hann = np.sin(np.pi * (np.arange(self.size) + 0.5) / self.size) ** 2
        self.window = (hann / np.sqrt(hann @ hann / self.hop)).astype(np.float32)
        self.centres = np.arange(self.count) * self.hop - self._lead + (self.size - 1) / 2
        frequencies = fft.rfftfreq(self.size).astype(np.float32)
        self.frequencies = frequencies[: max(np.count_nonzero(frequencies <= highest), 2)]

    def split(self, data: Array) -> Array:
        """(..., length) to windowed (..., frames, size)."""
        ends = self._lead, self.count * self.hop - self.length
        padded = np.pad(data, [(0, 0)] * (data.ndim - 1) + [ends])
        return sliding_window_view(padded, self.size, axis=-1)[..., :: self.hop, :] * self.window

    def join(self, frames: Array) -> Array:
        """Undoes `split`, and overwrites `frames`."""
        frames *= self.window
        total = np.zeros((*frames.shape[:-2], self.count + _OVERLAP - 1, self.hop), frames.dtype)
        for part, piece in enumerate(np.split(frames, _OVERLAP, axis=-1)):
            total[..., part : part + self.count, :] += piece
        return total.reshape(*frames.shape[:-2], -1)[..., self._lead : self._lead + self.length]

    def spectra(self, traces: Array) -> Array:
        """(traces, samples) to (traces, frames, frequencies)."""
        return np.ascontiguousarray(fft.rfft(self.split(traces))[..., : len(self.frequencies)])

    def traces(self, spectra: Array) -> Array:
        return self.join(fft.irfft(spectra, self.size))

    def mean(self, values: Array) -> Array:
        """The mean of `values` in each frame, weighted by the window's square."""
        return self.split(values.astype(np.float32, copy=False)) @ self.window / self.hop


def smooth(values: Array, *axes: int) -> Array:
    """A (¼, ½, ¼) mean along each axis in turn; name an axis twice for a wider one."""
    for axis in axes:
        total = kernels.three_point_sum(values, axis)
        total += values
        total *= 0.25
        values = total
    return values


def ramp(values: Array | float, start: Array | float, end: Array | float) -> Array:
    """0 up to `start`, rising smoothly to 1 at `end`."""
    share = np.clip((values - start) / (end - start), 0, 1).astype(np.float32)
    return share * share * (3 - 2 * share)


def quantile_where(values: Array, valid: Array, share: float) -> Array:
    """A quantile down the first axis, of the valid values; infinite where there are none."""
    ordered = np.sort(np.where(valid, values, np.inf), axis=0)
    rank = (share * np.maximum(valid.sum(axis=0) - 1, 0) + 0.5).astype(int)
    return np.take_along_axis(ordered, np.broadcast_to(rank, values.shape[1:])[None], 0)[0]


def rows_at(values: Array, places: Array) -> Array:
    """Rows of `values` at fractional indices, by linear interpolation; the ends are held."""
    places = np.clip(places, 0, len(values) - 1)
    below = places.astype(int)
    share = (places - below).astype(np.float32).reshape(places.shape + (1,) * (values.ndim - 1))
    return values[below] * (1 - share) + values.take(below + 1, axis=0, mode="clip") * share
