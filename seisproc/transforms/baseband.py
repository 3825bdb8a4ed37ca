"""Narrow bands of traces as slow complex envelopes, and back, by matrix products."""

from functools import lru_cache

import numpy as np

from seisproc.arrays import Array


@lru_cache(maxsize=16)
def _spline_pieces(hop: int) -> Array:
    """(4, hop): the four cubic B-splines that are nonzero between two knots."""
    u = (np.arange(hop) + 0.5) / hop
    pieces = (1 - u) ** 3, 3 * u**3 - 6 * u**2 + 4, -3 * u**3 + 3 * u**2 + 3 * u + 1, u**3
    return (np.stack(pieces) / 6).astype(np.float32)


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

    def correlate(self, traces: Array, kernels: Array) -> Array:
        """(n, traces, knots) from (4, n, hop) kernels, a piece for each of a knot's spans."""
        parts = kernels.reshape(-1, self.hop) @ self.in_spans(traces).T
        parts = parts.reshape(4, -1, len(traces), self.spans)
        total = np.zeros((*parts.shape[1:3], self.count), np.float32)
        for piece, part in enumerate(parts):
            total[..., piece : piece + self.spans] += part
        return total

    def expand(self, values: Array, kernels: Array) -> Array:
        """The adjoint of `correlate`."""
        parts = np.stack(
            [values[..., piece : piece + self.spans] for piece in range(4)], dtype=np.float32
        )
        curves = parts.reshape(4 * len(values), -1).T @ kernels.reshape(-1, self.hop)
        return curves.reshape(values.shape[1], -1)[:, : self.samples]

    def average(self, traces: Array) -> Array:
        """Σ_t b_m(t)·x(t) / hop."""
        return self.correlate(traces, self.pieces[:, None] / self.hop)[0]

    def interpolate(self, values: Array) -> Array:
        """Σ_m b_m(t)·a_m."""
        return self.expand(values[None], self.pieces[:, None])


class Baseband:
    """Envelopes z of shape (lines, traces, knots), where a trace holds Re Σ z(t)·exp(2πj·f·t).

    `frequencies` are in cycles per sample.
    """

    def __init__(self, knots: Knots, frequencies: Array) -> None:
        self.knots, self.frequencies = knots, frequencies
        # Times count from where a knot's last span starts, so one phase a knot restores them.
        times = np.arange(knots.hop) - knots.hop * np.arange(4)[:, None, None]
        angles = (2 * np.pi * frequencies[:, None] * times).astype(np.float32)
        self._kernels = (
            np.concatenate([np.cos(angles), -np.sin(angles)], axis=1) * knots.pieces[:, None]
        )
        starts = np.outer(frequencies, np.arange(knots.count) * knots.hop)
        self._phases = np.exp(-2j * np.pi * starts).astype(np.complex64)[:, None, :]

    def analyse(self, traces: Array) -> Array:
        parts, lines = self.knots.correlate(traces, self._kernels), len(self.frequencies)
        envelopes = np.empty((lines, *parts.shape[1:]), np.complex64)
        envelopes.real, envelopes.imag = parts[:lines], parts[lines:]
        envelopes *= self._phases * np.float32(2 / self.knots.hop)
        return envelopes

    def synthesise(self, envelopes: Array) -> Array:
        turned = envelopes * self._phases.conj()
        return self.knots.expand(np.concatenate([turned.real, turned.imag]), self._kernels)
