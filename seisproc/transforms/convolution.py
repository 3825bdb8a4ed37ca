"""Convolution operators that many traces share, with a changing wavelet or a steady one."""

from collections.abc import Callable
from typing import Protocol

import numpy as np
from scipy import fft
from scipy.linalg import LinAlgError, get_lapack_funcs

from seisproc.arrays import Array

BLOCK_MULTIPLE = 16  # samples; matrix products are quickest on multiples of this
_WELL_DAMPED = 1e-3  # of the greatest column's energy: single precision can factor the matrix


class Operator(Protocol):
    """A linear operator G. Each kind has its own layouts of the model and the data."""

    def forward(self, model: Array) -> Array:
        """Return G·r.

        Parameters
        ----------
        model : r.
        """
        ...

    def adjoint(self, data: Array) -> Array:
        """Return Gᵀ·y.

        Parameters
        ----------
        data : y.
        """
        ...

    def inverse(self, damping: Array | float) -> Callable[[Array], Array]:
        """Return the map v → (GᵀG + diag(damping))⁻¹·v, which may overwrite v.

        Parameters
        ----------
        damping : A number, or an array with a model's shape for one trace.
        """
        ...

    def data_inverse(self, damping: float) -> Callable[[Array], Array]:
        """Return the map y → (GGᵀ + damping·I)⁻¹·y, which may overwrite y.

        Parameters
        ----------
        damping : It must be positive.
        """
        ...


class Nonstationary(Operator):
    """(G·r)(t) = weights(t) · Σ_τ wavelets(τ, t - τ + lead) · r(τ).

    G is held as a block-bidiagonal matrix, so that time and memory grow linearly with the trace and
    all the work is matrix products. Models are (blocks, size, traces), and data have a block more.

    Parameters
    ----------
    wavelets : (samples, length), one for each time.
    lead : How many of a wavelet's samples precede its time.
    weights : (samples,)
    """

    def __init__(self, wavelets: Array, lead: int, weights: Array) -> None:
        self.samples, length = wavelets.shape
        self._lead = lead
        self._size = -(-length // BLOCK_MULTIPLE) * BLOCK_MULTIPLE
        size = self._size
        self._count = -(-self.samples // size)
        # Rows one longer than the matrix's, laid end to end, shift each wavelet down by one.
        skewed = np.zeros((self._count * size, 2 * size + 1), np.float32)
        skewed[: self.samples, :length] = wavelets
        columns = skewed.reshape(self._count, -1)[:, : 2 * size * size].reshape(-1, size, 2 * size)
        rows = self.as_data(weights[None].astype(np.float32))
        self._same = np.ascontiguousarray(columns[..., :size].transpose(0, 2, 1)) * rows[:-1]
        self._next = np.ascontiguousarray(columns[..., size:].transpose(0, 2, 1)) * rows[1:]

    def as_data(self, traces: Array, start: int = 0) -> Array:
        """Arrange traces in the data's layout.

        Parameters
        ----------
        traces : (traces, samples), or fewer samples, with zeros understood around them.
        start : The sample at which they start.
        """
        blocks = np.zeros(((self._count + 1) * self._size, len(traces)), traces.dtype)
        blocks[self._lead + start :][: traces.shape[1]] = traces.T
        return blocks.reshape(-1, self._size, len(traces))

    def as_model(self, values: Array) -> Array:
        """Arrange one trace in the model's layout, with its last value repeated to fill a block.

        Parameters
        ----------
        values : (samples,)
        """
        return values.take(np.arange(self._count * self._size), mode="clip").reshape(
            -1, self._size, 1
        )

    def data_traces(self, data: Array) -> Array:
        """Return data as (traces, samples).

        Parameters
        ----------
        data : (blocks + 1, size, traces)
        """
        return data.reshape(-1, data.shape[2])[self._lead : self._lead + self.samples].T

    def model_traces(self, model: Array) -> Array:
        """Return a model as (traces, samples).

        Parameters
        ----------
        model : (blocks, size, traces)
        """
        return model.reshape(-1, model.shape[2])[: self.samples].T

    def forward(self, model: Array) -> Array:
        data = np.empty((self._count + 1, *model.shape[1:]), np.float32)
        np.matmul(self._same, model, out=data[:-1])
        data[-1] = 0
        data[1:] += self._next @ model
        return data

    def adjoint(self, data: Array) -> Array:
        model = self._same.mT @ data[:-1]
        model += self._next.mT @ data[1:]
        return model

    def inverse(self, damping: Array | float) -> Callable[[Array], Array]:
        energies = np.square(self._same).sum(axis=1) + np.square(self._next).sum(axis=1)
        precision = np.float32 if np.min(damping) >= _WELL_DAMPED * energies.max() else np.float64
        same = self._same.astype(precision, copy=False)
        following = self._next.astype(precision, copy=False)
        diagonal = same.mT @ same
        diagonal += following.mT @ following
        return _block_tridiagonal_inverse(diagonal, same[1:].mT @ following[:-1], damping)

    def data_inverse(self, damping: float) -> Callable[[Array], Array]:
        # One solve may be the whole answer, and factors made in single precision cost it a digit.
        same = self._same.astype(float)
        following = self._next.astype(float)
        diagonal = np.zeros((self._count + 1, self._size, self._size))
        np.matmul(same, same.mT, out=diagonal[:-1])
        diagonal[1:] += following @ following.mT
        below = following @ same.mT
        del same, following
        return _block_tridiagonal_inverse(diagonal, below, damping)


def _block_tridiagonal_inverse(
    diagonal: Array, below: Array, damping: Array | float
) -> Callable[[Array], Array]:
    """Factor a damped matrix as LDLᵀ, from its blocks on the diagonal and those under them.

    `diagonal` is overwritten. The map that is returned solves for (blocks, size, traces).
    """
    factored, inverted = get_lapack_funcs(("potrf", "trtri"), (diagonal,))
    pivots = diagonal
    links = np.empty_like(below)
    # The second term is what the solves, in single precision, cannot resolve.
    energies = np.einsum("bii->bi", pivots)[..., None]
    energies += damping + 1e-7 * energies
    for block, pivot in enumerate(pivots):
        if block:
            pivot -= links[block - 1] @ below[block - 1].T
        root, failed = factored(pivot.T, lower=1)
        if failed:
            raise LinAlgError("The normal equations are not positive definite.")
        root = inverted(root, lower=1, overwrite_c=1)[0]
        np.matmul(root.T, root, out=pivot)
        if block < len(links):
            np.matmul(below[block], pivot, out=links[block])
    pivots = _without_subnormals(pivots)
    links = _without_subnormals(links)

    def solve(values: Array) -> Array:
        for block, link in enumerate(links):
            values[block + 1] -= link @ values[block]
        values = pivots @ values
        for block in reversed(range(len(links))):
            values[block] -= links[block].T @ values[block + 1]
        return values

    return solve


def _without_subnormals(factors: Array) -> Array:
    """Convert to single precision with no subnormal numbers, which make products very slow."""
    factors = factors.astype(np.float32, copy=False)
    tiny = np.float32(1e-12) * factors.max(initial=0)
    factors += tiny  # rounding then takes away all that is far smaller
    factors -= tiny
    return factors


class Stationary(Operator):
    """Circular convolution of (traces, windows, points) with each window's own spectrum.

    Parameters
    ----------
    spectra : (windows, points / 2 + 1)
    """

    def __init__(self, spectra: Array) -> None:
        self._spectra = spectra.astype(np.complex64)

    def forward(self, model: Array) -> Array:
        return fft.irfft(fft.rfft(model) * self._spectra)

    def adjoint(self, data: Array) -> Array:
        return fft.irfft(fft.rfft(data) * self._spectra.conj())

    def inverse(self, damping: Array | float) -> Callable[[Array], Array]:
        gain = 1 / (np.abs(self._spectra) ** 2 + np.asarray(damping, np.float32))
        return lambda values: fft.irfft(fft.rfft(values) * gain)

    def data_inverse(self, damping: float) -> Callable[[Array], Array]:
        return self.inverse(damping)  # a circular convolution commutes with its adjoint
