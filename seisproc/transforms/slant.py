"""Slant stacks in half-overlapping sine windows across the traces, frequency by frequency."""

import numpy as np
from scipy import fft

from seisproc.arrays import Array
from seisproc.transforms.stft import STFT


class SlantStack:
    """The local slant stack, or linear Radon transform.

    In each window it is U(f, p) = Σₓ w(x)·Y(f, x)·exp(2πj·f·p·x), with x from the window's centre.
    Since 2·p·x = p² + x² - (p - x)² in their steps, that is a convolution with a chirp (Bluestein).

    Parameters
    ----------
    across : The windows across the traces.
    frequencies : (frequencies,), in cycles per sample.
    dips : (dips,), in samples per trace, evenly spaced about zero.
    """

    def __init__(self, across: STFT, frequencies: Array, dips: Array) -> None:
        self.across = across
        count = len(dips)
        size = across.size
        spacing = frequencies * (dips[1] - dips[0])
        self._length = fft.next_fast_len(count + size - 1)

        def chirp(steps: Array) -> Array:
            return phasors(np.outer(np.pi * spacing.astype("f4"), steps.astype("f4") ** 2))[:, None]

        self._by_trace = chirp(np.arange(size) - (size - 1) / 2) * across.window
        self._by_dip = chirp(np.arange(count) - (count - 1) / 2)
        lags = np.arange(self._length)
        lags[count:] -= self._length
        self._kernel = fft.fft(chirp(lags + (size - count) / 2).conj())
        # The wavenumber that each dip stands for: this weight makes the adjoint an inverse.
        self.weight = np.minimum(spacing, 1 / count).astype(np.float32)

    def forward(self, spectra: Array) -> Array:
        """Stack along each dip.

        Parameters
        ----------
        spectra : (traces, frequencies), complex.

        Returns
        -------
        (frequencies, windows, dips)
        """
        frames = self.across.split(spectra.T, 1) * self._by_trace
        return self._convolved(frames, self._kernel)[..., : self._by_dip.shape[2]] * self._by_dip

    def inverse(self, stacks: Array) -> Array:
        """Invert `forward`, for events whose dips lie within the range.

        Parameters
        ----------
        stacks : (frequencies, windows, dips)

        Returns
        -------
        (traces, frequencies)
        """
        weighted = stacks * (self._by_dip.conj() * self.weight[:, None, None])
        frames = self._convolved(weighted, self._kernel.conj())[..., : self.across.size]
        return self.across.join(frames * self._by_trace.conj(), 1).T

    def _convolved(self, values: Array, kernel: Array) -> Array:
        spectra = fft.fft(values, self._length)
        spectra *= kernel
        return fft.ifft(spectra, overwrite_x=True)


def phasors(angles: Array) -> Array:
    """Compute exp(j·angles) in single precision, several times faster than NumPy's complex exp.

    Parameters
    ----------
    angles : In radians, of any shape.
    """
    angles = angles.astype(np.float32, copy=False)
    result = np.empty(angles.shape, np.complex64)
    result.real = np.cos(angles)
    result.imag = np.sin(angles)
    return result
