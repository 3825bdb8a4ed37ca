"""Narrow bands of traces as slow complex envelopes, and back, by matrix products."""

import numpy as np

from seisproc.arrays import Array


def _spline_pieces(hop: int) -> Array:
    """(hop, 4): the four cubic B-splines that are nonzero between two knots."""
    u = (np.arange(hop) + 0.5) / hop
    pieces = (1 - u) ** 3, 3 * u**3 - 6 * u**2 + 4, -3 * u**3 + 3 * u**2 + 3 * u + 1, u**3
    return (np.stack(pieces, axis=1) / 6).astype(np.float32)


class Knots:
    """Cubic B-splines b_m(t) on knots `hop` samples apart. Knot m lies at sample (m - 1)·hop."""

    def __init__(self, samples: int, hop: int) -> None:
        self.samples, self.hop = samples, hop
        self.spans = -(-samples // hop)
        self.count = self.spans + 3
        self.pieces = _spline_pieces(hop)

    def in_spans(self, traces: Array) -> Array:
        """(traces · spans, hop), padded with zeros."""
        padded = np.zeros((len(traces), self.spans * self.hop), np.float32)
        padded[:, : self.samples] = traces
        return padded.reshape(-1, self.hop)

    def collect(self, parts: Array) -> Array:
        """(..., spans, 4) to (..., knots): each knot's share of the four spans that it reaches."""
        total = np.zeros((*parts.shape[:-2], self.count), parts.dtype)
        for piece in range(4):
            total[..., piece : piece + self.spans] += parts[..., piece]
        return total

    def average(self, traces: Array) -> Array:
        """Σ_t b_m(t)·x(t) / hop."""
        parts = self.in_spans(traces) @ (self.pieces / self.hop)
        return self.collect(parts.reshape(len(traces), self.spans, 4))

    def interpolate(self, values: Array) -> Array:
        """Σ_m b_m(t)·a_m."""
        windows = np.lib.stride_tricks.sliding_window_view(values, 4, axis=-1)
        curves = windows.astype(np.float32).reshape(-1, 4) @ self.pieces.T
        return curves.reshape(len(values), -1)[:, : self.samples]


class Baseband:
    """Envelopes z of shape (lines, traces, knots), where a trace holds Re Σ z(t)·exp(2πj·f·t).

    `frequencies` are in cycles per sample.
    """

    def __init__(self, knots: Knots, frequencies: Array) -> None:
        self.knots, self.frequencies = knots, frequencies
        within = np.exp(-2j * np.pi * np.outer(np.arange(knots.hop), frequencies))
        kernels = (within[:, :, None] * knots.pieces[:, None, :]).astype(np.complex64)
        self._kernels = kernels.reshape(knots.hop, -1).view(np.float32)
        starts = np.outer(frequencies, np.arange(knots.spans) * knots.hop)
        self._phases = np.exp(-2j * np.pi * starts).astype(np.complex64)[:, None, :, None]

    def analyse(self, traces: Array) -> Array:
        knots = self.knots
        parts = (knots.in_spans(traces) @ self._kernels).view(np.complex64)
        parts = parts.reshape(len(traces), knots.spans, -1, 4).transpose(2, 0, 1, 3)
        return knots.collect(parts * (self._phases * np.float32(2 / knots.hop)))

    def synthesise(self, envelopes: Array) -> Array:
        windows = np.lib.stride_tricks.sliding_window_view(envelopes, 4, axis=-1)
        parts = (windows * self._phases.conj()).transpose(1, 2, 0, 3)
        flat = np.ascontiguousarray(parts, np.complex64).view(np.float32)
        traces = flat.reshape(-1, self._kernels.shape[1]) @ self._kernels.T
        return traces.reshape(envelopes.shape[1], -1)[:, : self.knots.samples]
