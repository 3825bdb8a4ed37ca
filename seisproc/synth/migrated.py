"""The noise of migrated data: random noise that migration has spread, and acquisition footprint."""

import numpy as np
from numpy.random import Generator
from scipy import fft, ndimage

from seisproc.arrays import Array

# These are chosen as typical of a time migration, not fitted.
_BIN = 12.5  # metres
_VELOCITY = 2500.0  # m/s
_APERTURE = 40.0  # degrees from the vertical
_TAPERED = 0.4  # the outer share of that angle
_PADDING = 32  # traces, so that no smile wraps round to the other edge
_SPECTRAL_SMOOTHING = 2.0  # Hz

_HARMONICS = (1.0, 0.5)  # the relative amplitudes of a stripe's profile
_LAST_STRENGTH = 0.4  # of the first: fold evens out as the mute opens
_DRIFT = 0.25  # the most that the strength differs from its mean across the survey


def migrated_noise(rng: Generator, clean: Array, dt: float, aperture: float = _APERTURE) -> Array:
    """Make Gaussian noise of unit RMS, with the signal's spectrum, as migration leaves it.

    A constant-velocity migration spreads each sample of independent noise along a smile. At the
    angle θ from the vertical, its time dip is k/f = 2 tan θ / v (Stolt, 1978). The operator's
    amplitude there is the obliquity factor, cos θ, times a taper that ends at the aperture.

    Parameters
    ----------
    rng : The source of random numbers.
    clean : (traces, samples), or (inlines, crosslines, samples).
    dt : The sample interval, in seconds.
    aperture : The steepest angle that is migrated, in degrees. Bins are 12.5 m and v is 2500 m/s.
    """
    lateral = tuple(range(clean.ndim - 1))
    sizes = [fft.next_fast_len(size + _PADDING) for size in clean.shape[:-1]]
    axes = np.meshgrid(*(fft.fftfreq(size, _BIN) for size in sizes), indexing="ij")
    wavenumbers = np.linalg.norm(axes, axis=0)
    spectra = np.zeros((*clean.shape[:-1], clean.shape[-1] // 2 + 1), complex)
    amplitudes = _amplitude_spectrum(clean, dt)
    for index, hz in enumerate(fft.rfftfreq(clean.shape[-1], dt)[1:], 1):
        angles = np.arctan(_VELOCITY * wavenumbers / (2 * hz))
        inside = np.clip((1 - np.degrees(angles) / aperture) / _TAPERED, 0, 1)
        operator = np.cos(angles) * np.sin(np.pi / 2 * inside)
        white = rng.standard_normal(sizes) + 1j * rng.standard_normal(sizes)
        spread = fft.ifftn(white * operator / np.linalg.norm(operator), axes=lateral)
        spectra[..., index] = amplitudes[index] * spread[tuple(map(slice, clean.shape[:-1]))]
    noise = fft.irfft(spectra, clean.shape[-1])
    return np.asarray(noise / noise.std())


def footprint_stripes(
    rng: Generator,
    clean: Array,
    dt: float,
    periods: tuple[float, float],
    gain: float = 0.2,
    additive: float = 0.2,
) -> Array:
    """Make stripes that repeat with a cube's lines, fade with time and drift over the survey.

    Uneven fold scales the reflections, and noise that leaks through the stack adds to them
    (Marfurt and others, 1998). The result is what the two add to `clean`.

    Parameters
    ----------
    rng : The source of random numbers.
    clean : (inlines, crosslines, samples)
    dt : The sample interval, in seconds.
    periods : In inlines and in crosslines. They need not be whole numbers.
    gain : The RMS of the stripes' gain, at the first sample.
    additive : The RMS of the added stripes there, over that of `clean`.
    """
    samples = clean.shape[-1]
    amplitudes = _amplitude_spectrum(clean, dt)
    inline, crossline = np.indices((*clean.shape[:2], 1))[:2]
    gains = np.zeros(inline.shape)
    added = np.zeros(clean.shape)
    for line, period in zip((inline, crossline), periods, strict=True):
        for order, weight in enumerate(_HARMONICS, 1):
            if 2 * order > period:
                break
            phases = 2 * np.pi * order * line / period
            gains += weight * np.cos(phases + rng.uniform(-1, 1))
            traces = fft.irfft(amplitudes * fft.rfft(rng.standard_normal((2, samples))), samples)
            added += weight * (np.cos(phases) * traces[0] + np.sin(phases) * traces[1])
    stripes = gain * clean * gains / _rms(gains) + additive * _rms(clean) * added / _rms(added)
    across = inline / len(clean) + crossline / clean.shape[1]
    drift = 1 + _DRIFT * np.sin(np.pi / 2 * across + rng.uniform(0, 2 * np.pi))
    return np.asarray(stripes * drift * np.linspace(1, _LAST_STRENGTH, samples))


def _rms(values: Array) -> float:
    return float(np.sqrt(np.mean(values**2)))


def _amplitude_spectrum(clean: Array, dt: float) -> Array:
    power = np.mean(np.abs(fft.rfft(clean.reshape(-1, clean.shape[-1]))) ** 2, axis=0)
    bins = _SPECTRAL_SMOOTHING * clean.shape[-1] * dt
    return np.sqrt(ndimage.gaussian_filter1d(power, bins))
