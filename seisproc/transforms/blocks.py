"""Local f-kx-ky spectra of (inlines, crosslines, samples): a tight frame, as `LocalFK` is in 2-D.

They hold eight times the data, so they are made one column at a time. A column is one window of
lines at all times, shaped (inline wavenumbers, crossline wavenumbers, frames, frequencies).
"""

from collections.abc import Iterator
from itertools import product

import numpy as np
from scipy import fft

from seisproc.arrays import Array
from seisproc.transforms.localfk import extrapolate_traces
from seisproc.transforms.stft import STFT, even_fast_length

Place = tuple[int, int]  # of a column

_ALONG_A_SIDE = 16  # traces in a window
_PLENTY = 1 << 21  # coefficients


class Blocks:
    def __init__(self, shape: tuple[int, ...], lines: int, samples: float) -> None:
        """Windows of about `lines` each way. In a thin cube they are longer instead."""
        longest = lines**2 / min(lines, 2 * min(shape[:2]))
        self.inlines, self.crosslines = (_fitted(count, longest) for count in shape[:2])
        self.time = STFT(shape[2], even_fast_length(min(samples, 2 * shape[2])))
        self.window = np.outer(self.inlines.window, self.crosslines.window)[..., None, None]
        self.counts = self.inlines.count, self.crosslines.count
        # At these sizes a product with the windowed DFT matrix is quicker than an FFT.
        sides = self.inlines, self.crosslines
        self._forward = [fft.fft(np.diag(x.window), axis=0, norm="ortho") for x in sides]
        self._inverse = [np.ascontiguousarray(matrix.conj().T) for matrix in self._forward]

    def spectra(self, data: Array) -> Array:
        """(inlines, crosslines, frames, frequencies) of each trace alone."""
        spectra = self.time.spectra(data.reshape(-1, data.shape[2]))
        return spectra.reshape(*data.shape[:2], *spectra.shape[1:])

    def traces(self, spectra: Array) -> Array:
        traces = self.time.traces(spectra.reshape(-1, *spectra.shape[2:]))
        return traces.reshape(*spectra.shape[:2], -1)

    def padded(self, spectra: Array) -> Array:
        """What `columns` takes. Beyond the sides, the dips are carried on."""
        padded = self.empty(spectra.shape[2:], spectra.dtype)
        self.inside(padded)[...] = spectra
        for axis, frames in enumerate((self.inlines, self.crosslines)):
            lines = padded.swapaxes(0, axis)
            end = frames.hop + frames.length
            _carry_on(lines[frames.hop : end], lines[frames.hop - 1 :: -1])
            _carry_on(lines[frames.hop : end][::-1], lines[end : end + frames.hop])
        return padded

    def columns(self, padded: Array, for_a_mean: bool = False) -> Iterator[tuple[Place, Array]]:
        """Of a large tile, those that do not overlap will do `for_a_mean`."""
        step = 2 if for_a_mean and padded.size > _PLENTY else 1
        for first, second in product(*(range(step - 1, count, step) for count in self.counts)):
            yield (first, second), _both_ways(self._forward, padded[self._lines((first, second))])

    def empty(self, each: tuple[int, ...], kind: np.dtype | type) -> Array:
        """Zeros for `add` to fill: `each` for every line of every window."""
        sides = ((x.count + 1) * x.hop for x in (self.inlines, self.crosslines))
        return np.zeros((*sides, *each), kind)

    def add(self, total: Array, place: Place, column: Array) -> None:
        """Undoes `columns` for one of them."""
        total[self._lines(place)] += _both_ways(self._inverse, column)

    def add_evenly(self, total: Array, place: Place, values: Array) -> None:
        """Spread a column's (frames, frequencies) over its traces, with weights that sum to 1."""
        total[self._lines(place)] += self.window**2 * values

    def inside(self, padded: Array) -> Array:
        first, second = (slice(x.hop, x.hop + x.length) for x in (self.inlines, self.crosslines))
        return padded[first, second]

    def cover(self, variance: Array) -> Array:
        """(*counts, frames): the power that white noise of this variance gives a coefficient."""
        return self.inlines.cover(self.crosslines.cover(self.time.cover(variance, 2), 1), 0)

    def _lines(self, place: tuple[int, ...]) -> tuple[slice, ...]:
        sides = zip(place, (self.inlines, self.crosslines), strict=True)
        return tuple(slice(index * x.hop, index * x.hop + x.size) for index, x in sides)


def _fitted(count: int, size: float) -> STFT:
    """Windows of about this size, which reach no further beyond the lines than they must."""
    hops = max(round(2 * count / size), 1)
    return STFT(count, 2 * max(-(-count // hops), 2))


def _both_ways(matrices: list[Array], lines: Array) -> Array:
    along = matrices[1] @ lines.reshape(*lines.shape[:2], -1)
    return np.asarray(matrices[0] @ along.reshape(len(along), -1)).reshape(lines.shape)


def _carry_on(lines: Array, beyond: Array) -> None:
    """`continuation` at each wavenumber along the side, which parts the dips and most noise."""
    along = STFT(lines.shape[1], _ALONG_A_SIDE)
    window = along.window[:, None, None]
    inner = fft.fft(along.split(lines[:10], 1) * window, axis=2, overwrite_x=True)
    outer = np.zeros((len(beyond), *inner.shape[1:]), inner.dtype)
    extrapolate_traces(inner, outer)
    beyond[...] = along.join(fft.ifft(outer, axis=2, overwrite_x=True) * window, 1)
