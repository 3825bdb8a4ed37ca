"""Noise that is unrelated between traces, with a level by trace and time and a spectrum by time."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from numpy.random import Generator
from scipy import fft

from seisproc.arrays import Array
from seisproc.transforms import kernels
from seisproc.transforms.localfk import LocalFK
from seisproc.transforms.stft import STFT, sine_window


@dataclass(frozen=True)
class NoiseModel:
    frames: STFT
    variance: Array  # (traces, samples); zero where there are no data
    colour: Array  # (frames, frequencies); 1 throughout for white noise

    @cached_property
    def energy(self) -> float:
        return float(self.variance.sum())

    def in_patches(self, patches: LocalFK) -> Array:
        """The noise power of each coefficient, with one entry for all wavenumbers."""
        level, colour = self.in_frames(patches.time)
        return patches.lateral[0].cover(level, 0)[:, None, None] * colour + np.float32(1e-20)

    def in_frames(self, time: STFT) -> tuple[Array, Array]:
        """The two factors of that in single traces: (traces, frames) and (frequencies, frames)."""
        if (seen := self._seen.get(time.size)) is None:
            colour = np.ascontiguousarray(self.colour_in(time).T)
            seen = self._seen[time.size] = time.cover(self.variance, 1), colour
        return seen[0], seen[1][: time.bins]

    @cached_property
    def _seen(self) -> dict[int, tuple[Array, Array]]:
        return {}

    def colour_in(self, frames: STFT) -> Array:
        """The colour as other frames see it."""
        nearest = np.rint(np.arange(frames.count) * frames.hop / self.frames.hop).astype(int)
        colour = self.colour.take(nearest, axis=0, mode="clip")
        return np.maximum(colour @ _resampler(self.frames.size, frames.size), 1e-7)

    def spectrum(self, frequencies: Array) -> Array:
        """The mean colour at these frequencies, in cycles per sample."""
        return np.interp(frequencies, fft.rfftfreq(self.frames.size), self._mean_colour).astype(
            np.float32
        )

    def share_under(self, frequency: float) -> float:
        """Of the noise's power."""
        powers = self._mean_colour * self.frames.multiplicity
        inside = (frequency * self.frames.size + 0.5 - np.arange(len(powers))).clip(0, 1)
        return float(powers @ inside / powers.sum()) if frequency < 0.5 else 1.0

    @cached_property
    def _mean_colour(self) -> Array:
        weights = self.frames.cover(kernels.sum(self.variance, 0), 1)[0] + 1e-30
        return kernels.matmul(weights / weights.sum(), self.colour)

    def draw(self, rng: Generator) -> Array:
        """One realisation."""
        white = self.frames.spectra(rng.standard_normal(self.variance.shape, np.float32))
        return self.frames.traces(white * np.sqrt(self.colour)) * np.sqrt(self.variance)


@lru_cache(maxsize=32)
def _resampler(measured: int, wanted: int) -> Array:
    """The matrix from a power spectrum in one window to what a window of another size sees."""
    identity = np.eye(measured // 2 + 1)
    if wanted >= measured:
        known = fft.rfftfreq(measured)
        places = fft.rfftfreq(wanted)
        return np.array([np.interp(places, known, row) for row in identity], np.float32)
    # A shorter window smears the spectrum, which tapers the autocorrelation further.
    lags = np.arange(min(wanted, measured // 2))
    short, long = (
        np.correlate(w, w, "full")[len(w) - 1 + lags] / (w @ w)
        for w in (sine_window(wanted), sine_window(measured))
    )
    tapered = fft.irfft(identity, measured)[:, lags] * short / long * np.where(lags, 2, 1)
    return (tapered @ np.cos(2 * np.pi * np.outer(lags, fft.rfftfreq(wanted)))).astype(np.float32)
