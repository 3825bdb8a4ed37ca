"""Slant stacks in half-overlapping sine windows across the traces, frequency by frequency."""

import numpy as np

from seisproc.arrays import Array
from seisproc.transforms.patches import Frames


class SlantStack:
    """U(f, p) = Σ_x w(x)·Y(f, x)·exp(2πj·f·p·x) in each window, with x from its centre.

    Frequencies are in cycles per sample, and the evenly spaced `dips` in samples per trace.
    """

    def __init__(self, across: Frames, frequencies: Array, dips: Array) -> None:
        self.across = across
        rates = 2 * np.pi * np.outer(frequencies, dips).astype(np.float32)[..., None]
        # exp(j·r·x) for x = coarse + fine costs one product, not one exponential, an entry.
        step = next(n for n in (8, 4, 2) if across.size % n == 0)
        coarse = np.arange(0, across.size, step, dtype=np.float32) - across.hop + np.float32(0.5)
        fine = np.arange(step, dtype=np.float32)
        kernel = phasors(rates * coarse)[..., None] * phasors(rates * fine)[..., None, :]
        self._kernel = kernel.reshape(len(frequencies), len(dips), across.size)
        # The wavenumber that each dip stands for: this weight makes the adjoint an inverse.
        spacing = np.minimum(frequencies * (dips[1] - dips[0]), 1 / len(dips))
        self.weight = spacing.astype(np.float32)

    def forward(self, spectra: Array) -> Array:
        """(traces, frequencies) to (frequencies, dips, windows)."""
        frames = self.across.split(spectra, 0) * self.across.window[:, None]
        return self._kernel @ np.ascontiguousarray(frames.transpose(2, 1, 0))

    def inverse(self, stacks: Array) -> Array:
        """Right for events whose dips lie within the fan."""
        weighted = np.multiply(
            stacks.transpose(0, 2, 1).conj(), self.weight[:, None, None], order="C"
        )
        frames = (weighted @ self._kernel).conj() * self.across.window
        return self.across.join(frames.transpose(1, 2, 0), 0)


def phasors(angles: Array) -> Array:
    """exp(j·angles) in single precision, several times faster than NumPy's complex exp."""
    angles = angles.astype(np.float32, copy=False)
    result = np.empty(angles.shape, np.complex64)
    result.real, result.imag = np.cos(angles), np.sin(angles)
    return result
