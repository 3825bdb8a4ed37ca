"""Complex demodulation: narrow bands of traces as slow complex envelopes, and back.

The low-pass filter is a cubic B-spline, so both directions are matrix products.
"""

from functools import lru_cache

import numpy as np

from seisproc.arrays import Array
from seisproc.transforms.kernels import window_sums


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
        """Correlate the traces with each kernel, at every knot.

        Parameters
        ----------
        traces : (traces, samples)
        kernels : (4, kernels, hop), with a piece for each of a knot's four spans.

        Returns
        -------
        (kernels, traces, knots)
        """
        # With three empty spans after each trace, all the traces can be shifted as one long row.
        padded = np.empty((len(traces), self.count * self.hop), np.float32)
        padded[:, : self.samples] = traces
        padded[:, self.samples :] = 0
        parts = kernels.reshape(-1, self.hop) @ padded.reshape(-1, self.hop).T
        total, *later = parts.reshape(4, kernels.shape[1], -1)
        for shift, part in enumerate(later, 1):
            total.reshape(-1)[shift:] += part.reshape(-1)[:-shift]
        return total.reshape(-1, len(traces), self.count)

    def expand(self, values: Array, kernels: Array) -> Array:
        """Apply the adjoint of `correlate`, which gives (traces, samples).

        Parameters
        ----------
        values : (kernels, traces, knots)
        kernels : (4, kernels, hop)
        """
        parts = np.empty((4, len(values), values.shape[1], self.spans), np.float32)
        for piece, part in enumerate(parts):
            part[...] = values[..., piece : piece + self.spans]
        curves = parts.reshape(4 * len(values), -1).T @ kernels.reshape(-1, self.hop)
        return curves.reshape(values.shape[1], -1)[:, : self.samples]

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
        return self.expand(values[None], self.pieces[:, None])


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
        times = np.arange(knots.hop) - knots.hop * np.arange(4)[:, None, None]
        angles = (2 * np.pi * frequencies[:, None] * times).astype(np.float32)
        self._kernels = (
            np.concatenate([np.cos(angles), -np.sin(angles)], axis=1) * knots.pieces[:, None]
        )
        starts = np.outer(frequencies, np.arange(knots.count) * knots.hop)
        self._phases = np.exp(-2j * np.pi * starts).astype(np.complex64)[:, None, :]

    def analyse(self, traces: Array) -> Array:
        """Return the envelopes, as (lines, traces, knots).

        Parameters
        ----------
        traces : (traces, samples)
        """
        parts = self.knots.correlate(traces, self._kernels)
        lines = len(self.frequencies)
        envelopes = np.empty((lines, *parts.shape[1:]), np.complex64)
        envelopes.real = parts[:lines]
        envelopes.imag = parts[lines:]
        envelopes *= self._phases * np.float32(2 / self.knots.hop)
        return envelopes

    def synthesise(self, envelopes: Array) -> Array:
        """Return the sum of the modulated lines, as (traces, samples).

        Parameters
        ----------
        envelopes : (lines, traces, knots)
        """
        shifted = envelopes * self._phases.conj()
        return self.knots.expand(np.concatenate([shifted.real, shifted.imag]), self._kernels)
