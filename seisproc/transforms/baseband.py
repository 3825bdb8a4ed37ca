"""Narrow bands of traces as slow complex envelopes, and back, by matrix products."""

from functools import lru_cache

import numpy as np

from seisproc.arrays import Array


@lru_cache(maxsize=16)
def _spline_pieces(hop: int) -> Array:
    """(4, hop): the four cubic B-splines that are nonzero between two knots."""
    u = np.arange(hop) / hop  # a knot lies on a sample, and so at the same time at any interval
    pieces = (1 - u) ** 3, 3 * u**3 - 6 * u**2 + 4, -3 * u**3 + 3 * u**2 + 3 * u + 1, u**3
    return (np.stack(pieces) / 6).astype(np.float32)


class Knots:
    """Cubic B-splines b_m(t) on knots `hop` samples apart. Knot m lies at sample (m - 1)·hop."""

    def __init__(self, samples: int, hop: int) -> None:
        self.samples = samples
        self.hop = hop
        self.spans = -(-samples // hop)
        self.count = self.spans + 3
        self.pieces = _spline_pieces(hop)

    def correlate(self, traces: Array, kernels: Array) -> Array:
        """(n, traces, knots) from (4, n, hop) kernels, a piece for each of a knot's spans."""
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
        """The adjoint of `correlate`."""
        parts = np.empty((4, len(values), values.shape[1], self.spans), np.float32)
        for piece, part in enumerate(parts):
            part[...] = values[..., piece : piece + self.spans]
        curves = parts.reshape(4 * len(values), -1).T @ kernels.reshape(-1, self.hop)
        return curves.reshape(values.shape[1], -1)[:, : self.samples]

    def cover(self, live: Array) -> Array:
        """The `average` of a mask; one row if it is all true."""
        return _whole_cover(self.samples, self.hop) if live.all() else self.average(live)

    def average(self, traces: Array) -> Array:
        """Σ_t b_m(t)·x(t) / hop."""
        return self.correlate(traces, self.pieces[:, None] / self.hop)[0]

    def interpolate(self, values: Array) -> Array:
        """Σ_m b_m(t)·a_m."""
        return self.expand(values[None], self.pieces[:, None])


@lru_cache(maxsize=16)
def _whole_cover(samples: int, hop: int) -> Array:
    return Knots(samples, hop).average(np.ones((1, samples)))


class Baseband:
    """Envelopes z of shape (lines, traces, knots), where a trace holds Re Σ z(t)·exp(2πj·f·t).

    `frequencies` are in cycles per sample.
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
        parts = self.knots.correlate(traces, self._kernels)
        lines = len(self.frequencies)
        envelopes = np.empty((lines, *parts.shape[1:]), np.complex64)
        envelopes.real = parts[:lines]
        envelopes.imag = parts[lines:]
        envelopes *= self._phases * np.float32(2 / self.knots.hop)
        return envelopes

    def synthesise(self, envelopes: Array) -> Array:
        turned = envelopes * self._phases.conj()
        return self.knots.expand(np.concatenate([turned.real, turned.imag]), self._kernels)
