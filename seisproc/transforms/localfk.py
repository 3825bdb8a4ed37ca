"""The local f-k transform of a gather, which for a cube is the local f-kx-ky transform.

It is a Fourier transform in half-overlapping sine windows along time and along each lateral axis.
That is a tight frame, so the adjoint is the inverse. Windows at the sides reach beyond the data,
where the traces are extrapolated along their strongest dip: an event that ended there would spread
over all wavenumbers.

Traces are always the rows of an array, those of a cube inline after inline. Spectra are planar, as
`transforms.stft` describes. Coefficients are (windows, 2, wavenumbers, frequencies, frames), in
which a cube's two lateral axes share the axis of windows, and also that of wavenumbers.

A cube has eight times as many coefficients as samples, so they can be taken one strip at a time.
A strip is the row of windows that lie on the same crosslines. A gather is a single strip.
"""

from collections.abc import Iterable, Iterator
from functools import lru_cache
from math import ceil, prod

import numpy as np
from scipy import fft

from seisproc.arrays import TINY, Array
from seisproc.transforms import kernels
from seisproc.transforms.stft import STFT, as_complex, power, sine_window

# The extrapolation beyond the sides. The lengths were chosen, not fitted.
_PREDICTOR_TRACES = 10  # from which the step from trace to trace is estimated
_FEWEST_PREDICTOR_TRACES = 4
_SIDE_WINDOW = 16  # traces along the side of a cube, over which dips are told apart
# Over the number of traces, this is the squared step that noise stays under six times in seven.
_CHANCE_COHERENCE = 2


class LocalFK:
    """Overlapping windows in time and across the traces, and their Fourier transforms.

    Parameters
    ----------
    shape : (traces, samples) of a gather, or (inlines, crosslines, samples) of a cube.
    widths : The even width of a window in traces: one number, or one for each lateral axis.
    samples : The even length of a window in time.
    highest : The highest frequency that is kept, in cycles per sample.

    Attributes
    ----------
    grid : The lateral part of `shape`.
    lateral : The windows along each lateral axis.
    time : The windows in time.
    wavenumbers : The number of wavenumbers, which is that of the traces in a window.
    strip_count : The number of strips.
    disjoint_strips : Those that cover the data and do not overlap.
    """

    def __init__(
        self,
        shape: tuple[int, ...],
        widths: int | tuple[int, ...],
        samples: int,
        highest: float = 0.5,
    ) -> None:
        self.grid = shape[:-1]
        if not isinstance(widths, tuple):
            widths = (widths,) * len(self.grid)
        self.lateral = [STFT(count, width) for count, width in zip(self.grid, widths, strict=True)]
        self.time = STFT(shape[-1], samples, highest)
        self.wavenumbers = prod(widths)
        self.strip_count = prod(axis.count for axis in self.lateral[1:])
        self.disjoint_strips = slice(1, None, 2) if self.strip_count > 1 else slice(None)

    def forward(self, data: Array) -> Array:
        """Transform traces to all their coefficients at once.

        Parameters
        ----------
        data : (traces, samples)

        Returns
        -------
        (windows, 2, wavenumbers, frequencies, frames), strip after strip.
        """
        strips = list(self.strips(self.time.planar_spectra(data)))
        return strips[0] if len(strips) == 1 else np.concatenate(strips)

    def inverse(self, coefficients: Array) -> Array:
        """Invert `forward`.

        Parameters
        ----------
        coefficients : (windows, 2, wavenumbers, frequencies, frames)

        Returns
        -------
        (traces, samples)
        """
        strips = coefficients.reshape(self.strip_count, -1, *coefficients.shape[1:])
        return self.time.planar_traces(self.joined(strips))

    def strips(self, spectra: Array, chosen: slice = slice(None)) -> Iterator[Array]:
        """Transform short-time spectra across the traces, one strip at a time.

        Parameters
        ----------
        spectra : (traces, 2, frequencies, frames)
        chosen : Which of a cube's strips are wanted.

        Yields
        ------
        (windows, 2, wavenumbers, frequencies, frames)
        """
        first = self.lateral[0]
        shape = first.count, 2, self.wavenumbers, *spectra.shape[2:]
        rows = spectra.reshape(*self.grid, 2, -1)
        if len(self.grid) == 1:
            yield _transform_rows(rows, first).reshape(shape)
            return
        second = self.lateral[1]
        padded = _with_crosslines_extrapolated(rows, second)
        matrix = _windowed_dft(second.size)
        for start in range(0, second.count * second.hop, second.hop)[chosen]:
            window = padded[:, start : start + second.size].reshape(len(rows), len(matrix), -1)
            by_inline = kernels.matmul(matrix, window).reshape(len(rows), 2, -1)
            yield _transform_rows(by_inline, first).reshape(shape)

    def joined(self, strips: Iterable[Array]) -> Array:
        """Invert `strips`.

        Parameters
        ----------
        strips : Each is (windows, 2, wavenumbers, frequencies, frames).

        Returns
        -------
        (traces, 2, frequencies, frames)
        """
        total = StripSum(self)
        for strip in strips:
            total.add(strip)
        return total.spectra()

    def cover(self, values: Array) -> Array:
        """Average window² · values over each lateral window.

        Parameters
        ----------
        values : (traces, ...)

        Returns
        -------
        (strips, windows, ...)
        """
        each = values.shape[1:]
        values = values.reshape(*self.grid, *each)
        for axis, windows in enumerate(self.lateral):
            values = windows.cover(values, axis)
        return values.reshape(len(values), self.strip_count, *each).swapaxes(0, 1)

    def blend(self, values: Array) -> Array:
        """Interpolate from the lateral windows to the traces, with weights of window².

        Parameters
        ----------
        values : (strips, windows, ...)

        Returns
        -------
        (traces, ...)
        """
        each = values.shape[2:]
        if len(self.grid) > 1:
            values = self.lateral[1].blend(values)
        return self.lateral[0].blend(values.swapaxes(0, 1)).reshape(-1, *each)


class StripSum:
    """The inverse of `LocalFK.strips`, for a caller that makes several results side by side.

    Parameters
    ----------
    transform : The transform whose strips are to be added, in their order.

    Attributes
    ----------
    is_empty : Whether no strip has been added yet.
    """

    def __init__(self, transform: LocalFK) -> None:
        self._transform = transform
        self._added = 0
        self.is_empty = True

    def skip(self) -> None:
        """Pass over the next strip, which is all zeros."""
        self._added += 1

    def add(self, strip: Array) -> None:
        """Add the next strip.

        Parameters
        ----------
        strip : (windows, 2, wavenumbers, frequencies, frames)
        """
        lateral = self._transform.lateral
        rows = _invert_rows(strip, lateral[0])
        self._shape = -1, 2, *strip.shape[3:]
        if len(lateral) == 1:
            self._total = rows
            self.is_empty = False
            return
        second = lateral[1]
        matrix = _windowed_dft(second.size).T
        window = kernels.matmul(matrix, rows.reshape(len(rows), len(matrix), -1))
        window = window.reshape(len(rows), second.size, -1)
        if self.is_empty:
            self.is_empty = False
            crosslines = (second.count + 1) * second.hop
            self._total = np.zeros((len(rows), crosslines, window.shape[2]), np.float32)
        start = self._added * second.hop
        self._total[:, start : start + second.size] += window
        self._added += 1

    def spectra(self) -> Array:
        """Return the short-time spectra of the sum, as (traces, 2, frequencies, frames)."""
        total = self._total
        for second in self._transform.lateral[1:]:
            total = total[:, second.hop : second.hop + second.length]
        return total.reshape(self._shape)


def fitted_widths(grid: tuple[int, ...], most: int, nearest: bool = False) -> tuple[int, ...]:
    """Choose the even widths of the fewest windows that just cover the traces.

    Parameters
    ----------
    grid : The number of traces along each lateral axis.
    most : The greatest width. In a thin cube the windows are longer instead, with the same area.
    nearest : Whether to take the width that is nearest to `most`, even if it is greater.
    """
    if len(grid) > 1:
        most = most**2 // min(most, 2 * min(grid))
    widths = []
    for traces in grid:
        hops = max(round(2 * traces / most), 1) if nearest else ceil(2 * traces / most)
        widths.append(2 * max(ceil(traces / hops), 2))
    return tuple(widths)


def smooth_laterally(values: Array, grid: tuple[int, ...], sigma: float) -> Array:
    """Take a Gaussian mean along each lateral axis.

    Parameters
    ----------
    values : (traces, ...)
    grid : The lateral shape of the traces.
    sigma : The Gaussian's standard deviation, in traces.

    Returns
    -------
    (traces, ...), in single precision.
    """
    smooth = values.reshape(*grid, -1)
    for axis in range(len(grid)):
        smooth = kernels.gaussian_filter1d(smooth, sigma, axis)
    return smooth.reshape(values.shape)


def extrapolate_traces(spectra: Array, beyond: Array) -> None:
    """Predict the traces that would lie outside the first, by first-order f-x prediction.

    Each is the one before it times the least-squares factor from trace to trace. That carries the
    strongest dip on. The factor is set to zero where it is no larger than noise alone would give.

    Parameters
    ----------
    spectra : (traces, ...), complex, from the side inwards.
    beyond : (new traces, ...), from the side outwards. It is filled in, unless the traces are too
        few to predict from.
    """
    inner = spectra[:_PREDICTOR_TRACES]
    if len(inner) < _FEWEST_PREDICTOR_TRACES:
        return
    energy = power(inner)
    energy = energy.sum(axis=0) - (energy[0] + energy[-1]) / 2
    factor = (inner[:-1] * inner[1:].conj()).sum(axis=0) * (1 / (energy + TINY))
    magnitude = np.abs(factor) + TINY**0.5
    phase = factor * (1 / magnitude)
    factor *= (magnitude**2 * (len(inner) / _CHANCE_COHERENCE) - 1).clip(0, 1)
    # The prediction starts from three aligned traces, whose mean has less noise than one.
    last = (inner[0] + phase * (inner[1] + phase * inner[2])) * (1 / 3)
    for row in beyond:
        last = np.multiply(last, factor, out=row)


def _transform_rows(rows: Array, windows: STFT) -> Array:
    """Transform (traces, 2, columns) to (windows, 2 · wavenumbers, columns)."""
    hop = windows.hop
    end = hop + windows.length
    padded = np.empty(((windows.count + 1) * hop, *rows.shape[1:]), np.float32)
    padded[hop:end] = rows
    padded[end + hop :] = 0
    # The two sides go through one call, since the arrays are small.
    inwards = np.stack([rows[:_PREDICTOR_TRACES], rows[::-1][:_PREDICTOR_TRACES]], axis=2)
    outwards = np.empty((hop, *inwards.shape[1:]), np.float32)
    _fill_beyond(inwards, outwards)
    padded[hop - 1 :: -1] = outwards[:, :, 0]
    padded[end : end + hop] = outwards[:, :, 1]
    return kernels.matmul(_windowed_dft(windows.size), _in_pairs(padded, windows.count + 1))


def _invert_rows(coefficients: Array, windows: STFT) -> Array:
    """Invert `_transform_rows`."""
    planes = np.ascontiguousarray(coefficients).reshape(2 * windows.count, windows.size, -1)
    rows = kernels.matmul(_overlap_add(windows.size), _in_pairs(planes, windows.count))
    return rows.reshape(-1, 2, planes.shape[2])[: windows.length]


def _fill_beyond(rows: Array, beyond: Array) -> None:
    """Apply `extrapolate_traces` to planar arrays."""
    predicted = np.zeros((len(beyond), *beyond.shape[2:]), np.complex64)
    extrapolate_traces(as_complex(rows[:_PREDICTOR_TRACES]), predicted)
    beyond[:, 0] = predicted.real
    beyond[:, 1] = predicted.imag


def _with_crosslines_extrapolated(rows: Array, windows: STFT) -> Array:
    """Pad (inlines, crosslines, 2, columns) to the crosslines that the windows cover.

    The prediction is made at each wavenumber along the side, which separates the dips from one
    another and from most of the noise.
    """
    inlines, _, _, columns = rows.shape
    hop = windows.hop
    end = hop + windows.length
    padded = np.zeros((inlines, (windows.count + 1) * hop, 2, columns), np.float32)
    padded[:, hop:end] = rows
    side = STFT(inlines, fitted_widths((inlines,), _SIDE_WINDOW)[0])
    by_window = side.count, 2, side.size, -1, columns
    sides = (rows, padded[:, hop - 1 :: -1]), (rows[:, ::-1], padded[:, end : end + hop])
    for inside, outside in sides:
        known = inside[:, :_PREDICTOR_TRACES].swapaxes(1, 2).reshape(inlines, 2, -1)
        known = _transform_rows(known, side).reshape(by_window)
        predicted = np.empty((side.count, 2, side.size, hop, columns), np.float32)
        _fill_beyond(known.swapaxes(0, 3), predicted.swapaxes(0, 3))
        outside[...] = _invert_rows(predicted, side).reshape(inlines, 2, hop, -1).swapaxes(1, 2)
    return padded


def _in_pairs(values: Array, blocks: int) -> Array:
    """View each of so many blocks together with the next, as (pairs, rows, columns)."""
    values = values.reshape(blocks, -1, values.shape[-1])
    shape = blocks - 1, 2 * values.shape[1], values.shape[2]
    return np.ndarray(shape, values.dtype, values, 0, values.strides)


@lru_cache(maxsize=32)
def _windowed_dft(size: int) -> Array:
    """Return the real matrix from a window's (traces, 2) to its (2, wavenumbers).

    At these sizes a product with it is quicker than an FFT.
    """
    dft = fft.fft(np.diag(sine_window(size).astype(float)), axis=0, norm="ortho")
    from_real = np.concatenate([dft.real, dft.imag])
    from_imaginary = np.concatenate([-dft.imag, dft.real])
    matrix = np.stack([from_real, from_imaginary], axis=2).reshape(2 * size, 2 * size)
    return matrix.astype(np.float32)


@lru_cache(maxsize=32)
def _overlap_add(size: int) -> Array:
    """Return the matrix from two neighbouring windows to the traces that they share."""
    forward = _windowed_dft(size)
    return np.ascontiguousarray(np.concatenate([forward[:, size:], forward[:, :size]]).T)
