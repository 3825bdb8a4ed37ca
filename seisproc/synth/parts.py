"""What the models are made of. Times are in seconds."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from scipy import fft

from seisproc.arrays import Array
from seisproc.synth.migrated import migrated_noise
from seisproc.transforms.gabor import minimum_phase


@dataclass(frozen=True)
class Synthetic:
    data: Array
    clean: Array  # the answer
    dt: float
    offsets: Array | None = None


def ricker(times: Array, hz: float | Array) -> Array:
    square = np.minimum((np.pi * hz * times) ** 2, 60)
    return np.where(square < 60, (1 - 2 * square) * np.exp(-square), 0)


def filtered(
    data: Array, dt: float, frequencies: Array | list[float], gains: Array | list[float]
) -> Array:
    """Zero-phase filter with these gains, linear between the frequencies."""
    size = 2 * data.shape[-1]
    gain = np.interp(fft.rfftfreq(size, dt), frequencies, gains)
    return fft.irfft(fft.rfft(data, size) * gain, size)[..., : data.shape[-1]]


def absorbed_wavelets(times: Array, dt: float, hz: float, q: float) -> Array:
    """(times, 256): a minimum-phase wavelet that peaks near `hz`, after so long in a constant Q."""
    ratio = fft.rfftfreq(2048, dt) / hz
    source = np.log(ratio**2 / (1 + ratio**2) ** 2 / (1 + (ratio / 3.5) ** 4) + 1e-5)
    logs = source - np.pi * np.outer(times, ratio * hz) / q
    return fft.irfft(np.exp(logs + 1j * minimum_phase(logs)))[:, :256]


def at_snr(clean: Array, noise: Array, snr: float) -> Array:
    """The noise, scaled to lie `snr` dB below `clean`."""
    return noise * np.sqrt((clean**2).sum() / (noise**2).sum()) * 10 ** (-snr / 20)


def random_noise(rng: Generator, clean: Array, dt: float, snr: float, kind: str) -> Array:
    """Gaussian noise: `white`, in the signal's `band`, or in the band and `uneven` by trace.

    `erratic` is noise in the band, with swell, bursts, spikes and bad channels far above it.
    `migrated` noise is shared by neighbouring traces. `clean` is a section or a cube.
    """
    if kind == "migrated":
        return at_snr(clean, migrated_noise(rng, clean, dt), snr)
    noise = rng.standard_normal((clean.size // clean.shape[-1], clean.shape[-1]))
    if kind != "white":
        noise = filtered(noise, dt, [4, 9, 65, 85], [0, 1, 1, 0])
    if kind == "uneven":
        noise *= rng.lognormal(0, 0.6, (len(noise), 1))
    if kind == "erratic":
        noise = noise / noise.std() + _erratic(rng, noise.shape, dt)
    return at_snr(clean, noise.reshape(clean.shape), snr)


def _erratic(rng: Generator, shape: tuple[int, ...], dt: float) -> Array:
    """For a background of unit RMS."""
    traces, samples = shape
    rows = np.arange(traces)[:, None]
    times = np.arange(samples) * dt

    def patches(count: float, width: float, seconds: float, corners: list[float]) -> Array:
        envelope = np.zeros(shape)
        for _ in range(max(round(count * traces * samples * dt), 1)):
            across = np.exp(-(((rows - rng.integers(traces)) / width) ** 2))
            envelope += across * np.exp(-(((times - rng.uniform(0, times[-1])) / seconds) ** 2))
        carrier = filtered(rng.standard_normal(shape), dt, corners, [0, 1, 1, 0])
        return envelope * carrier / carrier.std()

    swell = 20 * patches(0.05, 1.5, 0.4, [1, 2, 8, 14])
    bursts = 25 * patches(0.15, 0.3, 0.04, [4, 9, 65, 85])
    spikes = 120 * rng.laplace(size=shape) * (rng.random(shape) < 5e-4)
    bad = np.isin(rows, rng.choice(traces, -(-traces // 25), replace=False))
    return swell + bursts + spikes + 20 * bad * rng.standard_normal(shape)
