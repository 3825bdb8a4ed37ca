"""Slant stacks in half-overlapping sine windows across the traces, frequency by frequency."""

from collections.abc import Iterator

import numpy as np

from seisproc.arrays import Array
from seisproc.transforms.patches import Frames

_KERNEL_ENTRIES = 1 << 17


class SlantStack:
    """U(f, p) = Σ_x w(x)·Y(f, x)·exp(2πj·f·p·x) in each window, with x from its centre.

    Frequencies are in cycles per sample, and `dips` in samples per trace. They are evenly spaced
    about zero, so the kernel of the negative ones is the conjugate of the others'.
    """

    def __init__(self, across: Frames, frequencies: Array, dips: Array) -> None:
        self.across = across
        self._negative = len(dips) // 2
        rest = dips[self._negative :]
        self._rates = 2 * np.pi * np.outer(frequencies, rest).astype(np.float32)[..., None]
        self._step = max(_KERNEL_ENTRIES // (len(rest) * across.size), 1)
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
        frames = frames.transpose(2, 1, 0)
        both = np.ascontiguousarray(np.concatenate([frames, frames.conj()], axis=2))
        stacks = np.concatenate([kernel @ both[band] for band, kernel in self._kernels()])
        rising, falling = np.split(stacks, 2, axis=2)
        return np.concatenate([falling[:, ::-1][:, : self._negative].conj(), rising], axis=1)

    def inverse(self, stacks: Array) -> Array:
        """Right for events whose dips lie within the fan."""
        weighted = stacks.transpose(0, 2, 1) * self.weight[:, None, None]
        rising, falling = weighted[..., self._negative :], weighted[..., : self._negative]
        flat = np.zeros_like(rising[..., : rising.shape[2] - self._negative])  # counted in `rising`
        falling = np.concatenate([flat, falling[..., ::-1]], axis=2)
        both = np.ascontiguousarray(np.concatenate([rising.conj(), falling], axis=1))
        halves = np.concatenate([both[band] @ kernel for band, kernel in self._kernels()])
        rising, falling = np.split(halves, 2, axis=1)
        frames = (rising.conj() + falling) * self.across.window
        return self.across.join(frames.transpose(1, 2, 0), 0)


def phasors(angles: Array) -> Array:
    """exp(j·angles) in single precision, several times faster than NumPy's complex exp."""
    angles = angles.astype(np.float32, copy=False)
    result = np.empty(angles.shape, np.complex64)
    result.real, result.imag = np.cos(angles), np.sin(angles)
    return result
