"""Slant stacks in half-overlapping sine windows across the traces, frequency by frequency."""

from collections.abc import Iterator

import numpy as np

from seisproc.arrays import Array
from seisproc.transforms.patches import Frames

_KERNEL_ENTRIES = 1 << 17


class SlantStack:
    """U(f, p) = Σ_x w(x)·Y(f, x)·exp(2πj·f·p·x) in each window, with x from its centre.

    Frequencies are in cycles per sample, and the evenly spaced `dips` in samples per trace.
    """

    def __init__(self, across: Frames, frequencies: Array, dips: Array) -> None:
        self.across = across
        self._rates = 2 * np.pi * np.outer(frequencies, dips).astype(np.float32)[..., None]
        self._step = max(_KERNEL_ENTRIES // (len(dips) * across.size), 1)
        # The wavenumber that each dip stands for: this weight makes the adjoint an inverse.
        spacing = np.minimum(frequencies * (dips[1] - dips[0]), 1 / len(dips))
        self.weight = spacing.astype(np.float32)

    def _kernels(self) -> Iterator[tuple[slice, Array]]:
        """exp(2πj·f·p·x) for a few frequencies at a time; all of it would fill the memory."""
        size = self.across.size
        # With x = coarse + fine, an entry costs one product and not one exponential.
        step = next(n for n in (16, 8, 4, 2) if size % n == 0)
        coarse = np.arange(0, size, step, dtype=np.float32) - np.float32(size / 2 - 0.5)
        fine = np.arange(step, dtype=np.float32)
        for start in range(0, len(self._rates), self._step):
            rates = self._rates[(band := slice(start, start + self._step))]
            kernel = phasors(rates * coarse)[..., None] * phasors(rates * fine)[..., None, :]
            yield band, kernel.reshape(*rates.shape[:2], size)

    def forward(self, spectra: Array) -> Array:
        """(traces, frequencies) to (frequencies, dips, windows)."""
        frames = self.across.split(spectra, 0) * self.across.window[:, None]
        frames = np.ascontiguousarray(frames.transpose(2, 1, 0))
        return np.concatenate([kernel @ frames[band] for band, kernel in self._kernels()])

    def inverse(self, stacks: Array) -> Array:
        """Right for events whose dips lie within the fan."""
        weighted = np.multiply(
            stacks.transpose(0, 2, 1).conj(), self.weight[:, None, None], order="C"
        )
        frames = np.concatenate([weighted[band] @ kernel for band, kernel in self._kernels()])
        return self.across.join((frames.conj() * self.across.window).transpose(1, 2, 0), 0)


def phasors(angles: Array) -> Array:
    """exp(j·angles) in single precision, several times faster than NumPy's complex exp."""
    angles = angles.astype(np.float32, copy=False)
    result = np.empty(angles.shape, np.complex64)
    result.real, result.imag = np.cos(angles), np.sin(angles)
    return result
