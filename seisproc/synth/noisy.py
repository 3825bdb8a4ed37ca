"""Models for the denoisers. The answer is the data without their noise."""

import numpy as np
from numpy.random import Generator
from scipy import fft

from seisproc.arrays import Array
from seisproc.synth.parts import (
    Synthetic,
    at_snr,
    filtered,
    random_noise,
    ricker,
)


def hum(rng: Generator, traces: int = 48, samples: int = 1000, snr: float = -10) -> Synthetic:
    dt = 0.002
    times = np.arange(samples) * dt
    hz = np.arange(250.0)
    spikes = rng.laplace(size=(traces, samples)) * (rng.random((traces, samples)) < 0.15)
    spikes[:, samples // 2] += 1
    clean = filtered(
        spikes * np.exp(-2 * times / times[-1]), dt, hz, hz**2 * np.exp(-((hz / 30) ** 2))
    )
    clean /= np.abs(clean).max()
    cycles = 50.2 * times + 0.02 * np.sin(2 * np.pi * times / 7)
    lines = sum(
        np.cos(2 * np.pi * (order * cycles + rng.random((traces, 1)))) / order for order in (1, 3)
    )
    return Synthetic(
        clean + at_snr(clean, lines * rng.uniform(0.2, 2, (traces, 1)), snr), clean, dt
    )


def straight(
    rng: Generator, traces: int = 128, samples: int = 500, snr: float = 0, noise: str = "white"
) -> Synthetic:
    dt = 0.004
    times = np.arange(samples) * dt
    across = np.arange(traces)[:, None] - traces / 2
    clean = np.zeros((traces, samples))
    for dip in np.resize([-2.5e-3, 0, 1.2e-3, -0.8e-3, 2.8e-3, 0.4e-3], max(samples // 80, 2)):
        centre = rng.uniform(0.15, 0.85) * times[-1]
        hz = rng.uniform(20, 32)
        clean += (
            rng.choice([-1, 1]) * rng.uniform(0.5, 1) * ricker(times - centre - dip * across, hz)
        )
    return Synthetic(clean + random_noise(rng, clean, dt, snr, noise), clean, dt)


def folded(
    rng: Generator, traces: int = 128, samples: int = 500, snr: float = 0, noise: str = "band"
) -> Synthetic:
    dt = 0.002
    depth = _layering(rng, traces, samples, dt)
    fine = np.arange(-0.3, samples * dt + 0.3, dt / 4)
    spikes = rng.laplace(size=len(fine)) * (rng.random(len(fine)) < 0.02)
    wavelet = ricker(np.arange(-160, 161) * dt / 4, 32)
    clean = np.interp(depth, fine, np.convolve(spikes, wavelet, "same"))
    clean *= 1 + 0.25 * np.sin(np.arange(traces)[:, None] / 19 + 9 * depth)
    return Synthetic(clean + random_noise(rng, clean, dt, snr, noise), clean, dt)


def _layering(rng: Generator, traces: int, samples: int, dt: float) -> Array:
    """(traces, samples): the time at which each sample's layer would lie if it were flat."""
    times = np.arange(samples) * dt
    across = np.arange(traces)[:, None]
    share = times / times[-1]
    folds = (0.015 + 0.03 * share) * np.sin(across / 24 + rng.uniform(0, 6)) + 0.03 * np.sin(
        across / 70
    )
    return times - folds - 0.016 * (across > traces * (0.45 + 0.2 * share))


def cmp(
    rng: Generator, traces: int = 200, samples: int = 1000, snr: float = -12, noise: str = "white"
) -> Synthetic:
    """After Jiryaei Sharahi (2013), chapter 5."""
    dt = 0.001
    offsets = 4.0 * np.arange(traces)
    times = np.arange(samples) * dt
    clean = np.zeros((traces, samples))
    for apex, velocity, hz in (0.2, 1200, 40), (0.45, 1800, 30), (0.7, 2500, 25):
        clean += ricker(times - np.hypot(apex * samples * dt, offsets[:, None] / velocity), hz)
    return Synthetic(clean + random_noise(rng, clean, dt, snr, noise), clean, dt, offsets)


def shot(rng: Generator, traces: int = 96, samples: int = 800, snr: float = -12) -> Synthetic:
    """`snr` is against the ground roll; white noise lies 15 dB under the reflections."""
    dt = 0.002
    offsets = 12.0 * (np.arange(traces) - traces // 2) + 6
    times = np.arange(samples) * dt
    distances = np.abs(offsets)[:, None]
    clean = np.zeros((traces, samples))
    apexes = np.arange(0.17, 0.95, 0.16 / max(times[-1], 0.5)) * times[-1]
    for apex in apexes + rng.uniform(-0.02, 0.02, len(apexes)):
        arrival = np.hypot(apex, distances / (1800 + 800 * apex))
        clean += rng.choice([-1, 1]) * rng.uniform(0.5, 1) * ricker(times - arrival, 30)
    size = fft.next_fast_len(samples + int(distances.max() / 200 / dt), real=True)
    hz = fft.rfftfreq(size, dt)
    speed = 320 + 380 / (1 + (hz / 11) ** 2)
    spectra = hz**2 * np.exp(-((hz / 12) ** 2) - 2j * np.pi * hz * (0.06 + distances / speed))
    roll = fft.irfft(spectra, size)[:, :samples] / np.sqrt(40 + distances)
    data = clean + at_snr(clean, roll, snr) + random_noise(rng, clean, dt, 15, "white")
    return Synthetic(data, clean, dt, offsets)
