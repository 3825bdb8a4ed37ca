"""The short-time Fourier transform (STFT), and the framing of any axis that goes with it.

The same window serves for analysis and synthesis, and its overlapping squares sum to one, so the
transform is a tight frame: it keeps energy, and its adjoint is its inverse (weighted overlap-add;
Crochiere, 1980). `scipy.signal.ShortTimeFFT` gives the same spectra, but is slower to import and to
run on a gather; benchmarks/kernels.py measures both.

Spectra come in two layouts. Complex ones are (traces, frames, frequencies). Planar ones are real
arrays, (traces, 2, frequencies, frames), with the real and imaginary parts on axis 1. A planar
transform is a product with a small real matrix, so frequencies that are not wanted cost nothing,
and sums over neighbouring frequencies run over long stretches of memory.
"""

from functools import cached_property, lru_cache

import numpy as np
from scipy import fft

from seisproc.arrays import Array
from seisproc.transforms import kernels

_MOST_MATRIX_BINS = 48  # frequencies; with more, an FFT is quicker than the matrix product
_HANN_OVERLAP = 3  # the fewest Hann windows over each point whose squares sum to a constant
_SHORTEST_SHARE = 0.96  # of a wanted window length; chosen, so that fast lengths lie on both sides


class STFT:
    """Overlapping windows along one axis, and their Fourier transforms.

    Parameters
    ----------
    length : The number of points along the axis.
    size : The number of points in a window. The inverse needs a multiple of `overlap`.
    highest : The highest frequency that spectra keep, in cycles per sample.
    overlap : The number of windows over each point. With 2 the window is a sine. With more it is
        a Hann window, whose side lobes are lower.

    Attributes
    ----------
    hop : The step from one frame to the next, in points.
    count : The number of frames. The first and last reach beyond the ends, where the data are 0.
    bins : The number of frequencies in a spectrum.
    window : (size,)
    """

    def __init__(self, length: int, size: int, highest: float = 0.5, overlap: int = 2) -> None:
        self.length = length
        self.size = size
        self.overlap = overlap
        self.hop = size // overlap
        self.count = -(-length // self.hop) + overlap - 1
        self.bins = min(int(np.ceil(highest * size - 1e-6)), size // 2) + 1
        self.window = _window(size, overlap)
        self._lead = (overlap - 1) * self.hop  # points by which the first frame starts early

    @property
    def starts(self) -> Array:
        """(frames,): the index of each frame's first point."""
        return np.arange(self.count) * self.hop - self._lead

    @cached_property
    def centres(self) -> Array:
        """(frames,): the middle of each frame, in points from the first."""
        return self.starts + (self.size - 1) / 2

    @cached_property
    def frequencies(self) -> Array:
        """(bins,), in cycles per sample."""
        return fft.rfftfreq(self.size)[: self.bins].astype(np.float32)

    @property
    def multiplicity(self) -> Array:
        """(size / 2 + 1,): how often each frequency stands in the two-sided spectrum."""
        counts = np.full(self.size // 2 + 1, 2, np.float32)
        counts[0] = 1
        if self.size % 2 == 0:
            counts[-1] = 1
        return counts

    def spectra(self, traces: Array) -> Array:
        """Transform traces to complex spectra, with phases from the start of each frame.

        Parameters
        ----------
        traces : (traces, length)

        Returns
        -------
        (traces, frames, bins)
        """
        spectra = fft.rfft(self.split(traces, 1) * self.window, norm="ortho")
        return np.ascontiguousarray(spectra[..., : self.bins])

    def traces(self, spectra: Array) -> Array:
        """Invert `spectra`.

        Parameters
        ----------
        spectra : (traces, frames, frequencies). Higher frequencies count as zero.

        Returns
        -------
        (traces, length)
        """
        frames = fft.irfft(spectra, self.size, norm="ortho")
        frames *= self.window
        return self.join(frames, 1)

    def planar_spectra(self, traces: Array) -> Array:
        """Transform traces to planar spectra, with phases from the middle of each frame.

        Parameters
        ----------
        traces : (traces, length)

        Returns
        -------
        (traces, 2, bins, frames), in single precision.
        """
        traces = traces.astype(np.float32, copy=False)
        if self.bins > _MOST_MATRIX_BINS:
            spectra = self.spectra(traces)
            spectra[..., 1::2] *= -1
            return as_planes(spectra.swapaxes(1, 2))
        # With a hop in each column, the products need no copy of the overlaps, nor of their result.
        whole, rest = kernels.in_blocks(traces, self.hop)
        first = self.overlap - 1
        end = first + whole.shape[1]
        hops = np.zeros((len(traces), self.hop, self.count + first), np.float32)
        hops[..., first:end] = whole.swapaxes(1, 2)
        hops[:, : rest.shape[1], end] = rest
        matrices = _forward_matrices(self.size, self.overlap, self.bins)
        planes = kernels.matmul(matrices[0], hops[..., : self.count])
        for part in range(1, self.overlap):
            planes += kernels.matmul(matrices[part], hops[..., part : part + self.count])
        return planes.reshape(len(traces), 2, self.bins, self.count)

    def planar_traces(self, planes: Array) -> Array:
        """Invert `planar_spectra`.

        Parameters
        ----------
        planes : (traces, 2, frequencies, frames). Higher frequencies count as zero.

        Returns
        -------
        (traces, length)
        """
        bins = planes.shape[2]
        if bins > _MOST_MATRIX_BINS:
            spectra = as_complex(planes.swapaxes(2, 3))
            spectra[..., 1::2] *= -1
            return np.ascontiguousarray(self.traces(spectra))
        frames = planes.reshape(len(planes), 2 * bins, self.count).swapaxes(1, 2)
        matrices = _inverse_matrices(self.size, self.overlap, bins)
        traces = kernels.matmul(frames[:, self._frames_over(0)], matrices[0])
        for part in range(1, self.overlap):
            traces += kernels.matmul(frames[:, self._frames_over(part)], matrices[part])
        return np.ascontiguousarray(traces.reshape(len(planes), -1)[:, : self.length])

    def split(self, data: Array, axis: int) -> Array:
        """Cut one axis into frames, without applying the window.

        Parameters
        ----------
        data : An array with `length` points along `axis`.
        axis : The axis to cut, not negative.

        Returns
        -------
        A view of a padded copy, with (frames, size) in place of `axis`.
        """
        shape = list(data.shape)
        shape[axis] = (self.count - 1) * self.hop + self.size
        padded = np.zeros(shape, data.dtype)
        padded.swapaxes(0, axis)[self._lead : self._lead + self.length] = data.swapaxes(0, axis)
        shape[axis : axis + 1] = (self.count, self.size)
        strides = list(padded.strides)
        strides.insert(axis, self.hop * strides[axis])
        return np.ndarray(shape, data.dtype, padded, 0, strides)

    def join(self, frames: Array, axis: int) -> Array:
        """Overlap and add frames, without applying the window.

        Parameters
        ----------
        frames : An array with (frames, size) at `axis`.
        axis : The axis of the frames, not negative.

        Returns
        -------
        An array with `length` points in their place.
        """
        before = (slice(None),) * axis
        parts = [
            frames[(*before, self._frames_over(part), slice(start, start + self.hop))]
            for part, start in enumerate(range(0, self.size, self.hop))
        ]
        total = parts[0] + parts[1]
        for part in parts[2:]:
            total += part
        total = total.reshape(*frames.shape[:axis], -1, *frames.shape[axis + 2 :])
        return total[(*before, slice(self.length))]

    def cover(self, values: Array, axis: int) -> Array:
        """Average window² · values over each frame.

        If `values` are the variances of white noise, this is the power of each coefficient. Ones
        give 1 / `overlap`.

        Parameters
        ----------
        values : An array with `length` points along `axis`.
        axis : The axis to frame, not negative.

        Returns
        -------
        An array with the frames in place of `axis`, in single precision.
        """
        if axis < values.ndim - 1:  # such an axis runs across the traces, and is short
            matrix = _cover_matrix(self.length, self.size, self.overlap)
            return kernels.along(matrix, values.astype(np.float32, copy=False), axis)
        shape = *values.shape[:-1], self.count
        if values.dtype == bool and values.all():
            return np.full(shape, _cover_of_ones(self.length, self.size, self.overlap))
        window = _squared_window_parts(self.size, self.overlap)
        return kernels.window_sums(values.reshape(-1, self.length), window).reshape(shape)

    def mean(self, values: Array) -> Array:
        """Average over each frame, with weights of window² that sum to one.

        Parameters
        ----------
        values : (..., length). They count as 0 beyond the ends.

        Returns
        -------
        (..., frames)
        """
        return self.overlap * self.cover(values, values.ndim - 1)

    def spread(self, values: Array) -> Array:
        """Interpolate linearly from the centres of half-overlapping frames to every point.

        Parameters
        ----------
        values : (rows, frames)

        Returns
        -------
        (rows, length), in single precision.
        """
        pairs = np.empty((len(values), self.count - 1, 2), np.float32)
        pairs[..., 0] = values[:, :-1]
        pairs[..., 1] = values[:, 1:]
        samples = np.empty((len(values), self.length), np.float32)
        whole, rest = kernels.in_blocks(samples, self.hop)
        weights = _linear_weights(self.hop)
        np.matmul(pairs[:, : whole.shape[1]], weights, out=whole)
        rest[...] = kernels.matmul(pairs[:, -1], weights[:, : rest.shape[1]])
        return samples

    def blend(self, values: Array) -> Array:
        """Interpolate from the frames to every point, with weights of window².

        Parameters
        ----------
        values : (frames, ...)

        Returns
        -------
        (length, ...)
        """
        latest_first = range(self.overlap - 1, -1, -1)
        nearby = np.stack([values[self._frames_over(part)] for part in latest_first], axis=1)
        weights = (self.window**2).reshape(self.overlap, -1)[::-1].T
        return kernels.along(weights, nearby, 1).reshape(-1, *values.shape[1:])[: self.length]

    def _frames_over(self, part: int) -> slice:
        """Select the frames whose `part`th hop lies on the data, in the order of those hops."""
        return slice(self.overlap - 1 - part, self.count - part)


def hann_stft(length: int, size: float, highest: float = 0.5) -> STFT:
    """Make a transform in Hann windows, for data whose spectrum spans 40 dB or more.

    Parameters
    ----------
    length : The number of points along the axis.
    size : The wanted length of a window, in points. It is rounded up to one that suits the FFT.
    highest : The highest frequency that spectra keep, in cycles per sample.
    """
    hop = fft.next_fast_len(max(round(size / _HANN_OVERLAP), 2), real=True)
    return STFT(length, _HANN_OVERLAP * hop, highest, _HANN_OVERLAP)


def even_fast_length(wanted: float) -> int:
    """Choose an even window length that the FFT does quickly.

    It may be up to 4% shorter than is wanted. To pad, use `scipy.fft.next_fast_len`.

    Parameters
    ----------
    wanted : The length, in points.

    Returns
    -------
    A length of at least 4.
    """
    return 2 * fft.next_fast_len(max(round(_SHORTEST_SHARE / 2 * wanted), 2), real=True)


@lru_cache(maxsize=64)
def sine_window(size: int) -> Array:
    """Return sin(π·(n + ½) / size), the square root of a Hann window.

    Parameters
    ----------
    size : The number of points.
    """
    return np.sin(np.pi * (np.arange(size) + 0.5) / size).astype(np.float32)


def power(values: Array) -> Array:
    """Return |values|².

    Parameters
    ----------
    values : A complex or real array of any shape.
    """
    sizes = np.abs(values)
    sizes *= sizes
    return sizes


def planar_product(first: Array, second: Array) -> Array:
    """Return Re(first · second*) of planar arrays.

    Parameters
    ----------
    first, second : (rows, 2, ...)

    Returns
    -------
    (rows, ...)
    """
    flat = (planes.reshape(len(planes), 2, -1) for planes in (first, second))
    return np.einsum("apn,apn->an", *flat).reshape(len(first), *first.shape[2:])


def planar_power(planes: Array) -> Array:
    """Return the squared magnitude of a planar array.

    Parameters
    ----------
    planes : (rows, 2, ...)

    Returns
    -------
    (rows, ...)
    """
    return planar_product(planes, planes)


def as_complex(planes: Array) -> Array:
    """Convert a planar array to a complex one.

    Parameters
    ----------
    planes : (rows, 2, ...)

    Returns
    -------
    (rows, ...)
    """
    values = np.empty((len(planes), *planes.shape[2:]), np.complex64)
    values.real = planes[:, 0]
    values.imag = planes[:, 1]
    return values


def as_planes(values: Array) -> Array:
    """Convert a complex array to a planar one.

    Parameters
    ----------
    values : (rows, ...)

    Returns
    -------
    (rows, 2, ...)
    """
    planes = np.empty((len(values), 2, *values.shape[1:]), np.float32)
    planes[:, 0] = values.real
    planes[:, 1] = values.imag
    return planes


@lru_cache(maxsize=64)
def _window(size: int, overlap: int) -> Array:
    if overlap == 2:
        return sine_window(size)
    hann = sine_window(size).astype(float) ** 2
    return (hann * np.sqrt(size / overlap / (hann @ hann))).astype(np.float32)


@lru_cache(maxsize=64)
def _squared_window_parts(size: int, overlap: int) -> Array:
    """Return window² / size as (hop, overlap)."""
    return np.ascontiguousarray((_window(size, overlap) ** 2 / size).reshape(overlap, -1).T)


@lru_cache(maxsize=64)
def _cover_matrix(length: int, size: int, overlap: int) -> Array:
    """Return the (frames, length) matrix of `STFT.cover`."""
    by_point = STFT(length, size, overlap=overlap).cover(np.eye(length, dtype=np.float32), 1)
    return np.ascontiguousarray(by_point.T)


@lru_cache(maxsize=64)
def _cover_of_ones(length: int, size: int, overlap: int) -> Array:
    return STFT(length, size, overlap=overlap).cover(np.ones(length, np.float32), 0)


@lru_cache(maxsize=64)
def _linear_weights(hop: int) -> Array:
    ramp = (np.arange(hop, dtype=np.float32) + 0.5) / hop
    return np.stack([1 - ramp, ramp])


def _windowed_dft(size: int, overlap: int, bins: int) -> Array:
    """Return (2, bins, size): the real and the imaginary part."""
    angles = 2 * np.pi / size * np.outer(np.arange(bins), np.arange(size) - size // 2)
    return np.stack([np.cos(angles), -np.sin(angles)]) * _window(size, overlap) / np.sqrt(size)


@lru_cache(maxsize=64)
def _forward_matrices(size: int, overlap: int, bins: int) -> list[Array]:
    """Return one matrix for each hop of a frame."""
    forward = _windowed_dft(size, overlap, bins).reshape(2 * bins, size)
    return [part.astype(np.float32) for part in np.split(forward, overlap, axis=1)]


@lru_cache(maxsize=64)
def _inverse_matrices(size: int, overlap: int, bins: int) -> list[Array]:
    """Return one matrix for each hop of a frame."""
    inverse = _windowed_dft(size, overlap, bins) * STFT(size, size).multiplicity[:bins, None]
    parts = np.split(inverse, overlap, axis=2)
    return [part.reshape(2 * bins, -1).astype(np.float32) for part in parts]
