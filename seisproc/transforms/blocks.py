"""Local f-kx-ky spectra of (inlines, crosslines, samples): a tight frame, as `Patches` is in 2-D.

They hold eight times the data, so they are made one column at a time. A column is one window of
lines at all times, shaped (inline wavenumbers, crossline wavenumbers, frames, frequencies).
"""

from collections.abc import Iterator
from itertools import product

import numpy as np
from scipy import fft

from seisproc.arrays import Array
from seisproc.transforms.patches import PREDICTOR_TRACES, Frames, continuation, even_fast_length

Place = tuple[int, int]  # of a column

_ALONG_A_SIDE = 16  # traces in a window


class Blocks:
    def __init__(self, shape: tuple[int, ...], lines: int, samples: float) -> None:
        """Windows of about `lines` each way. In a thin cube they are longer instead."""
        longest = lines**2 / min(lines, 2 * min(shape[:2]))
        self.inlines, self.crosslines = (
            Frames(count, even_fast_length(min(longest, 2 * count))) for count in shape[:2]
        )
        self.time = Frames(shape[2], even_fast_length(min(samples, 2 * shape[2])))
        self.window = np.outer(self.inlines.window, self.crosslines.window)[..., None, None]
        self.counts = self.inlines.count, self.crosslines.count

    def spectra(self, data: Array) -> Array:
        """(inlines, crosslines, frames, frequencies) of each trace alone."""
        spectra = self.time.spectra(data.reshape(-1, data.shape[2]))
        return spectra.reshape(*data.shape[:2], *spectra.shape[1:])

    def traces(self, spectra: Array) -> Array:
        traces = self.time.traces(spectra.reshape(-1, *spectra.shape[2:]))
        return traces.reshape(*spectra.shape[:2], -1)

    def columns(self, spectra: Array) -> Iterator[tuple[Place, Array]]:
        """Beyond the sides, the dips are carried on."""
        padded = self.empty(spectra.shape[2:], spectra.dtype)
        self.inside(padded)[...] = spectra
        for axis, frames in enumerate((self.inlines, self.crosslines)):
            lines, end = padded.swapaxes(0, axis), frames.hop + frames.length
            _carry_on(lines[frames.hop : end], lines[frames.hop - 1 :: -1])
            _carry_on(lines[frames.hop : end][::-1], lines[end : end + frames.hop])
        for place in product(*map(range, self.counts)):
            windowed = padded[self._lines(place)] * self.window
            yield (
                (place[0], place[1]),
                fft.fft2(windowed, axes=(0, 1), norm="ortho", overwrite_x=True),
            )

    def empty(self, each: tuple[int, ...], kind: np.dtype | type) -> Array:
        """Zeros for `add` to fill: `each` for every line of every window."""
        sides = ((x.count + 1) * x.hop for x in (self.inlines, self.crosslines))
        return np.zeros((*sides, *each), kind)

    def add(self, total: Array, place: Place, column: Array) -> None:
        """Undoes `columns` for one of them, which it overwrites."""
        lines = fft.ifft2(column, axes=(0, 1), norm="ortho", overwrite_x=True)
        lines *= self.window
        total[self._lines(place)] += lines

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


def _carry_on(lines: Array, beyond: Array) -> None:
    """`continuation` at each wavenumber along the side, which parts crossing dips and most noise."""
    along = Frames(lines.shape[1], _ALONG_A_SIDE)
    window = along.window[:, None, None]
    inner = fft.fft(along.split(lines[:PREDICTOR_TRACES], 1) * window, axis=2, overwrite_x=True)
    outer = np.zeros((len(beyond), *inner.shape[1:]), inner.dtype)
    continuation(inner, outer)
    beyond[...] = along.join(fft.ifft(outer, axis=2, overwrite_x=True) * window, 1)
