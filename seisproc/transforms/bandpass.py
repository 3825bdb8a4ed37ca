"""Analytic signals of narrow bands of mirrored traces, computed at a rate that suits the band."""

from copy import copy
from math import ceil
from typing import Self

import numpy as np
from scipy import fft

from seisproc.arrays import Array


class Mirrored:
    """Traces with their mirror image after them, so that their ends make no jump.

    That spectrum is the cosine transform, with a shift of half a sample.

    Parameters
    ----------
    traces : (traces, samples)
    """

    def __init__(self, traces: Array) -> None:
        self.samples = traces.shape[1]
        self.length = fft.next_fast_len(self.samples, real=True)
        padded = np.pad(traces, ((0, 0), (0, self.length - self.samples)), "symmetric")
        self.spectra = fft.dct(padded) / np.float32(self.length)  # so that amplitudes are true
        self.frequencies = np.arange(self.length) / (2 * self.length)

    def __getitem__(self, rows: slice) -> Self:
        part = copy(self)
        part.spectra = self.spectra[rows]
        return part

    def bins(self, low: float, high: float) -> slice:
        """Select the bins of a band, and at least one.

        Parameters
        ----------
        low, high : Its ends, in cycles per sample.
        """
        start = min(int(np.searchsorted(self.frequencies, low)), self.length - 1)
        return slice(start, max(int(np.searchsorted(self.frequencies, high)), start + 1))

    def real(self, span: slice, gains: Array) -> Array:
        """Apply a zero-phase filter.

        Parameters
        ----------
        span : The bins outside which the filter is zero.
        gains : (bins in `span`,): its response.

        Returns
        -------
        (traces, samples)
        """
        spectra = np.zeros_like(self.spectra)
        spectra[:, span] = self.spectra[:, span] * gains
        return fft.idct(spectra * np.float32(self.length))[:, : self.samples]

    def amplitude(self, span: slice, gains: Array) -> Array:
        """Compute the filtered traces' envelope. The sine transform gives their Hilbert transform.

        Parameters
        ----------
        span : The bins outside which the filter is zero.
        gains : (bins in `span`,): its response.

        Returns
        -------
        (traces, samples)
        """
        spectra = np.zeros((len(self.spectra), self.length + 1), np.float32)
        spectra[:, :-1][:, span] = self.spectra[:, span] * (gains / 2).astype(np.float32)
        analytic = np.empty(self.spectra.shape, np.complex64)
        analytic.real = fft.dct(spectra[:, :-1], 3)
        analytic.imag = fft.dst(spectra[:, 1:], 3)
        return np.abs(analytic[:, : self.samples])


class Zoom:
    """A coarse grid of times, fine enough for the analytic signal of anything within one band.

    Parameters
    ----------
    mirrored : The traces.
    span : The band's bins.
    rate : Points per sample, and at least the band's width. By default it is twice that.
    """

    def __init__(self, mirrored: Mirrored, span: slice, rate: float | None = None) -> None:
        self._mirrored = mirrored
        self._first = span.start
        width = span.stop - span.start
        points = width if rate is None else ceil(rate * mirrored.length)
        self._size = 2 * fft.next_fast_len(max(points, 4))
        self._spare = self._size // 4 if rate is None else (self._size - width) // 2  # on each side
        self.step = 2 * mirrored.length / self._size  # in samples

    def signal(self, span: slice, gains: Array) -> Array:
        """Compute the filtered analytic signal, shifted down by the zoom's lowest frequency.

        Parameters
        ----------
        span : The bins outside which the filter is zero.
        gains : (bins in `span`,), or (filters, 1, bins) for a signal from each of several filters.

        Returns
        -------
        (..., traces, points), from half a sample before the first.
        """
        within = self._mirrored.spectra[:, span] * gains
        spectra = np.zeros((*within.shape[:-1], self._size), np.float32)
        spectra[..., span.start - self._first : span.stop - self._first] = within
        if self._first == 0:
            spectra[..., 0] /= 2
        return fft.ihfft(spectra, norm="forward")

    def frequency(self, turns: Array) -> Array:
        """Convert phase advances to instantaneous frequencies, in cycles per sample.

        Parameters
        ----------
        turns : z(n + 1)·z*(n) of a `signal`, on a grid at the default rate.
        """
        # A signal turns by 0 to π a step, so the cut of the angle is moved well away from there.
        angle = np.arctan2(-turns.real, turns.imag) + np.float32(np.pi / 2)
        return angle / np.float32(2 * np.pi * self.step) + np.float32(
            self._mirrored.frequencies[self._first]
        )

    def amplitude(self, signal: Array) -> Array:
        """Interpolate a `signal` to every sample, and take its magnitude.

        Parameters
        ----------
        signal : (traces, points)

        Returns
        -------
        (traces, samples)
        """
        mirrored = self._mirrored
        spectra = fft.hfft(signal, self._size, norm="forward")
        length = 2 * mirrored.length
        centred = np.roll(spectra, self._spare, axis=1)
        if self._size > length:
            centred = centred[:, self._spare : self._spare + length]
        turn = np.exp(1j * np.pi * np.arange(centred.shape[1]) / length).astype(np.complex64)
        return np.abs(fft.ifft(centred * turn, length, norm="forward")[:, : mirrored.samples])
