"""Convolution operators that many traces share, with a changing wavelet or a steady one."""

from collections.abc import Callable
from typing import Protocol

import numpy as np
from scipy import fft
from scipy.linalg import cholesky, lapack

from seisproc.arrays import Array


class Operator(Protocol):
    def forward(self, model: Array) -> Array: ...

    def adjoint(self, data: Array) -> Array: ...

    def inverse(self, damping: float) -> Callable[[Array], Array]:
        """The map v → (GᵀG + damping·I)⁻¹·v."""
        ...


class Nonstationary:
    """(G·r)(t) = weights(t) · Σ_τ wavelets(τ, t - τ + lead) · r(τ).

    G is held as a block-bidiagonal matrix, so that time and memory grow linearly with the trace and
    all the work is matrix products. Models are (blocks, size, traces), and data have a block more.
    """

    def __init__(self, wavelets: Array, lead: int, weights: Array) -> None:
        self.samples, length = wavelets.shape
        self._lead, self._size = lead, -(-length // 16) * 16
        size = self._size
        self._count = -(-self.samples // size)
        # Rows one longer than the matrix's, laid end to end, shift each wavelet down by one.
        skewed = np.zeros((self._count * size, 2 * size + 1), np.float32)
        skewed[: self.samples, :length] = wavelets
        columns = skewed.reshape(self._count, -1)[:, : 2 * size * size].reshape(-1, size, 2 * size)
        rows = self.as_data(weights[None].astype(np.float32))
        self._same = np.ascontiguousarray(columns[..., :size].transpose(0, 2, 1)) * rows[:-1]
        self._next = np.ascontiguousarray(columns[..., size:].transpose(0, 2, 1)) * rows[1:]

    def as_data(self, traces: Array) -> Array:
        blocks = np.zeros(((self._count + 1) * self._size, len(traces)), traces.dtype)
        blocks[self._lead : self._lead + self.samples] = traces.T
        return blocks.reshape(-1, self._size, len(traces))

    def data_traces(self, data: Array) -> Array:
        return data.reshape(-1, data.shape[2])[self._lead : self._lead + self.samples].T

    def model_traces(self, model: Array) -> Array:
        return model.reshape(-1, model.shape[2])[: self.samples].T

    def forward(self, model: Array) -> Array:
        data = np.empty((self._count + 1, *model.shape[1:]), np.float32)
        np.matmul(self._same, model, out=data[:-1])
        data[-1] = 0
        data[1:] += self._next @ model
        return data

    def adjoint(self, data: Array) -> Array:
        model = self._same.transpose(0, 2, 1) @ data[:-1]
        model += self._next.transpose(0, 2, 1) @ data[1:]
        return model

    def inverse(self, damping: float) -> Callable[[Array], Array]:
        """By the block LDLᵀ factors of the block-tridiagonal GᵀG + damping·I."""
        pivots, links = np.empty_like(self._same), np.zeros_like(self._same)
        carried = np.zeros((self._size, self._size))
        for block in range(self._count):
            same, following = self._same[block].astype(float), self._next[block].astype(float)
            pivot = same.T @ same + following.T @ following - carried + damping * np.eye(self._size)
            pivot += 1e-7 * np.diag(np.abs(np.diag(pivot)))  # what single precision cannot resolve
            root = lapack.dtrtri(cholesky(pivot, lower=True, check_finite=False), lower=1)[0]
            pivots[block] = inverse = root.T @ root
            if block + 1 < self._count:
                below = self._same[block + 1].T @ following
                links[block] = link = below @ inverse
                carried = link @ below.T
        for factor in pivots, links:  # subnormal numbers make matrix products very slow
            factor[np.abs(factor) < 1e-12 * np.abs(factor).max()] = 0

        def solve(values: Array) -> Array:
            values = values.copy()
            for block in range(1, self._count):
                values[block] -= links[block - 1] @ values[block - 1]
            values = pivots @ values
            for block in reversed(range(self._count - 1)):
                values[block] -= links[block].T @ values[block + 1]
            return values

        return solve


class Stationary:
    """Circular convolution of (traces, windows, points) with each window's own spectrum."""

    def __init__(self, spectra: Array) -> None:
        self._spectra = spectra.astype(np.complex64)

    def forward(self, model: Array) -> Array:
        return fft.irfft(fft.rfft(model) * self._spectra)

    def adjoint(self, data: Array) -> Array:
        return fft.irfft(fft.rfft(data) * self._spectra.conj())

    def inverse(self, damping: float) -> Callable[[Array], Array]:
        gain = 1 / (np.abs(self._spectra) ** 2 + np.float32(damping))
        return lambda values: fft.irfft(fft.rfft(values) * gain)
