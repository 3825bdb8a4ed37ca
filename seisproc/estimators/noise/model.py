"""Noise that is unrelated between traces, with a level by trace and time and a spectrum by time."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.random import Generator
from scipy import fft

from seisproc.arrays import Array
from seisproc.transforms.patches import Frames, Patches, sine_window


@dataclass(frozen=True)
class Noise:
    frames: Frames
    variance: Array  # (traces, samples); zero where there are no data
    colour: Array  # (frames, frequencies); 1 throughout for white noise

    def in_patches(self, patches: Patches) -> Array:
        """The noise power of each coefficient, with one entry for all wavenumbers."""
        return patches.cover(self.variance) * self.colour_in(patches.time) + np.float32(1e-20)

    def colour_in(self, frames: Frames) -> Array:
        """The colour as other frames see it."""
        nearest = np.rint(np.arange(frames.count) * frames.hop / self.frames.hop).astype(int)
        colour = self.colour.take(nearest, axis=0, mode="clip")
        return np.maximum(colour @ _resampler(self.frames.size, frames.size), 1e-7)

    def spectrum(self, frequencies: Array) -> Array:
        """The mean colour at these frequencies, in cycles per sample."""
        weights = self.frames.cover(self.variance.mean(axis=0, keepdims=True), 1)[0] + 1e-30
        mean = np.average(self.colour, axis=0, weights=weights)
        return np.interp(frequencies, fft.rfftfreq(self.frames.size), mean).astype(np.float32)

    def draw(self, rng: Generator) -> Array:
        """One realisation."""
        white = self.frames.spectra(rng.standard_normal(self.variance.shape, np.float32))
        return self.frames.traces(white * np.sqrt(self.colour)) * np.sqrt(self.variance)


@lru_cache(maxsize=32)
def _resampler(measured: int, wanted: int) -> Array:
    """The matrix from a power spectrum in one window to what a window of another size sees."""
    identity = np.eye(measured // 2 + 1)
    if wanted >= measured:
        known, places = fft.rfftfreq(measured), fft.rfftfreq(wanted)
        return np.array([np.interp(places, known, row) for row in identity], np.float32)
    # A shorter window smears the spectrum, which tapers the autocorrelation further.
    lags = np.arange(min(wanted, measured // 2))
    short, long = (
        np.correlate(w, w, "full")[len(w) - 1 + lags] / (w @ w)
        for w in (sine_window(wanted), sine_window(measured))
    )
    tapered = fft.irfft(identity, measured)[:, lags] * short / long * np.where(lags, 2, 1)
    return (tapered @ np.cos(2 * np.pi * np.outer(lags, fft.rfftfreq(wanted)))).astype(np.float32)
