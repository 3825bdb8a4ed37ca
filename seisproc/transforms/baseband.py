"""Complex demodulation: narrow bands of traces as slow complex envelopes, and back.

The low-pass filter is a cubic B-spline, so both directions are matrix products.
"""

from functools import cached_property, lru_cache

import numpy as np

from seisproc.arrays import Array
from seisproc.transforms.kernels import in_blocks, matmul, window_sums
from seisproc.transforms.slant import phasors

# In values; by timing. A product for each trace copies nothing, but reads the matrix each time.
_LARGEST_SMALL_MATRIX = 1 << 15


@lru_cache(maxsize=16)
def _spline_pieces(hop: int) -> Array:
    """Return the four cubic B-splines that are nonzero between two knots, as (4, hop)."""
    u = np.arange(hop) / hop  # a knot lies on a sample, and so at the same time at any interval
    pieces = (1 - u) ** 3, 3 * u**3 - 6 * u**2 + 4, -3 * u**3 + 3 * u**2 + 3 * u + 1, u**3
    return (np.stack(pieces) / 6).astype(np.float32)


class Knots:
    """Cubic B-splines b_m(t) on knots `hop` samples apart. Knot m lies at sample (m - 1)·hop.

    Parameters
    ----------
    samples : The length of a trace.
    hop : The spacing of the knots, in samples.

    Attributes
    ----------
    spans : The number of intervals between knots that the trace covers.
    count : The number of knots, of which the outer ones lie beyond the trace.
    pieces : (4, hop), the splines that are nonzero in one span.
    """

    def __init__(self, samples: int, hop: int) -> None:
        self.samples = samples
        self.hop = hop
        self.spans = -(-samples // hop)
        self.count = self.spans + 3
        self.pieces = _spline_pieces(hop)

    def correlate(self, traces: Array, kernels: Array) -> Array:
        """Correlate the traces with each complex kernel, at every knot.

        Parameters
        ----------
        traces : (traces, samples)
        kernels : (hop, 4, kernels), with a piece for each of a knot's four spans.

        Returns
        -------
        (kernels, traces, knots)
        """
        matrix = kernels.view(np.float32).reshape(self.hop, -1)
        parts = np.zeros((len(traces), self.count, matrix.shape[1]), np.float32)
        if matrix.size > _LARGEST_SMALL_MATRIX:
            spans = np.pad(traces, ((0, 0), (0, -self.samples % self.hop)))
            parts[:, : self.spans] = np.tensordot(
                spans.reshape(-1, self.spans, self.hop), matrix, 1
            )
        else:
            spans, rest = in_blocks(traces.astype(np.float32, copy=False), self.hop)
            np.matmul(spans, matrix, out=parts[:, : spans.shape[1]])
            parts[:, spans.shape[1]] = matmul(rest, matrix[: rest.shape[1]])
        # With three empty spans after each trace, all the traces can be shifted as one long row.
        first, *later = parts.view(np.complex64).reshape(-1, *kernels.shape[1:]).transpose(1, 2, 0)
        total = first.copy()
        for shift, part in enumerate(later, 1):
            total[:, shift:] += part[:, :-shift]
        return total.reshape(-1, len(traces), self.count)

    def expand(self, values: Array, kernels: Array) -> Array:
        """Sum real kernels, each scaled by its value at every knot, to (traces, samples).

        Parameters
        ----------
        values : (traces, knots, kernels)
        kernels : (4, kernels, hop), with a piece for each of a knot's spans, from the last.
        """
        matrix = kernels.reshape(-1, self.hop)
        if matrix.size > _LARGEST_SMALL_MATRIX:
            of_spans = np.dstack([values[:, first : first + self.spans] for first in range(4)])
            return np.tensordot(of_spans, matrix, 1).reshape(len(values), -1)[:, : self.samples]
        curves = np.empty((len(values), self.spans, self.hop), np.float32)
        # Every fourth span has four knots of its own, so their values need no copying.
        for first in range(min(self.spans, 4)):
            spans = curves[:, first::4]
            of_spans = values[:, first : first + 4 * spans.shape[1]]
            np.matmul(of_spans.reshape(*spans.shape[:2], -1), matrix, out=spans)
        return curves.reshape(len(values), -1)[:, : self.samples]

    def cover(self, live: Array) -> Array:
        """Return the live fraction of each spline, as (traces, knots); one row if all is live.

        Parameters
        ----------
        live : (traces, samples), false in mutes.
        """
        return _whole_cover(self.samples, self.hop) if live.all() else self.average(live)

    def average(self, traces: Array) -> Array:
        """Return the local means Σ_t b_m(t)·x(t) / hop, as (traces, knots).

        Parameters
        ----------
        traces : (traces, samples), x.
        """
        return window_sums(traces, np.ascontiguousarray(self.pieces[::-1].T) / self.hop)

    def interpolate(self, values: Array) -> Array:
        """Return the curves Σ_m b_m(t)·a_m, as (traces, samples).

        Parameters
        ----------
        values : (traces, knots), a.
        """
        return self.expand(values[..., None], self.pieces[:, None])


@lru_cache(maxsize=16)
def _whole_cover(samples: int, hop: int) -> Array:
    return Knots(samples, hop).average(np.ones((1, samples)))


class Baseband:
    """Envelopes z of shape (lines, traces, knots), where a trace holds Re Σ z(t)·exp(2πj·f·t).

    Parameters
    ----------
    knots : The grid on which the envelopes are sampled.
    frequencies : (lines,), f in cycles per sample.
    """

    def __init__(self, knots: Knots, frequencies: Array) -> None:
        self.knots = knots
        self.frequencies = frequencies
        # Times count from where a knot's last span starts, so one phase a knot restores them.
        times = np.arange(knots.hop)[:, None] - knots.hop * np.arange(4)
        self._kernels = phasors(-2 * np.pi * frequencies * times[..., None])
        self._kernels *= knots.pieces.T[..., None]
        starts = np.outer(frequencies, np.arange(knots.count) * knots.hop)
        self._phases = np.exp(-2j * np.pi * starts).astype(np.complex64)[:, None, :]

    def analyse(self, traces: Array) -> Array:
        """Return the envelopes, as (lines, traces, knots).

        Parameters
        ----------
        traces : (traces, samples)
        """
        envelopes = self.knots.correlate(traces, self._kernels)
        envelopes *= self._phases * np.float32(2 / self.knots.hop)
        return envelopes

    def synthesise(self, envelopes: Array) -> Array:
        """Return the sum of the modulated lines, as (traces, samples).

        Parameters
        ----------
        envelopes : (lines, traces, knots)
        """
        lines, traces, knots = envelopes.shape
        shifted = np.empty((traces, knots, lines), np.complex64)
        np.multiply(envelopes, self._phases.conj(), out=shifted.transpose(2, 0, 1))
        return self.knots.expand(shifted.view(np.float32), self._real_kernels)

    @cached_property
    def _real_kernels(self) -> Array:
        """(4, 2 · lines, hop): the real and the imaginary part of each kernel in turn."""
        return np.ascontiguousarray(self._kernels.view(np.float32).transpose(1, 2, 0))
