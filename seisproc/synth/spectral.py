"""Models for deconvolution and for single-frequency sections."""

from dataclasses import replace

import numpy as np
from numpy.random import Generator

from seisproc.synth.parts import (
    Synthetic,
    absorbed_wavelets,
    random_noise,
    ricker,
)


def absorbed(
    rng: Generator,
    traces: int = 48,
    samples: int = 600,
    snr: float = 30,
    q: float = 40,
    density: float = 0.08,
) -> Synthetic:
    """Gently dipping reflectors that come and go, under a minimum-phase wavelet."""
    dt = 0.002
    reflectivity = np.zeros((traces, samples))
    across = np.arange(traces)
    for time in rng.choice(samples, max(round(density * samples), 2), replace=False):
        times = np.rint(time + 4 * np.sin(across / 20 + time / 150)).astype(int) % samples
        reflectivity[across, times] += rng.normal() + 0.5 * np.sin(across / 6 + rng.uniform(0, 7))
    data = np.zeros((traces, samples + 256))
    for start in range(0, samples, 256):
        times = np.arange(start, min(start + 256, samples))
        matrix = np.zeros((len(times), len(times) + 256))
        np.put_along_axis(
            matrix,
            (times - start)[:, None] + np.arange(256),
            absorbed_wavelets(times * dt, dt, 40, q),
            1,
        )
        data[:, start : start + matrix.shape[1]] += reflectivity[:, times] @ matrix
    data = data[:, :samples]
    return Synthetic(data + random_noise(rng, data, dt, snr, "white"), reflectivity, dt)


def spiky(rng: Generator, traces: int = 48, samples: int = 600, snr: float = 30) -> Synthetic:
    made = absorbed(rng, traces, samples, snr)
    spikes = (rng.random(made.data.shape) < 0.01) * rng.choice([-0.7, 0.7], made.data.shape)
    return replace(made, data=made.data + spikes * np.abs(made.data).max(axis=1, keepdims=True))


def tones(rng: Generator, traces: int = 8, samples: int = 900, snr: float = 60) -> Synthetic:
    dt = 0.002
    index = np.arange(samples)
    hz = np.array([30, 60, 100])[3 * index // samples]
    clean = np.tile(np.sin(2 * np.pi * hz * index * dt), (traces, 1))
    return Synthetic(clean + random_noise(rng, clean, dt, snr, "white"), clean, dt)


def mixture(rng: Generator, traces: int = 8, samples: int = 1000, snr: float = 60) -> Synthetic:
    """After Shirazi (2018); the last three tones, of 7, 30 and 40 Hz, are our choice."""
    dt = 0.002
    times = np.arange(samples) * 0.002
    trace = np.cos(2 * np.pi * 20 * times) + ricker(times - 1.07, 30) + ricker(times - 1.1, 30)
    trace += np.exp(-0.5 * np.minimum(((times - 0.3) / 0.012) ** 2, 120)) * np.cos(
        200 * np.pi * (times - 0.3)
    )
    for hz, start, stop in (7, 1.3, 1.7), (30, 1.3, 1.5), (40, 1.5, 1.7):
        trace += (
            0.7 * np.sin(2 * np.pi * hz * (times - start)) * ((times >= start) & (times < stop))
        )
    clean = np.tile(trace, (traces, 1))
    return Synthetic(clean + random_noise(rng, clean, dt, snr, "white"), clean, dt)


def shadow(rng: Generator, traces: int = 128, samples: int = 600, snr: float = 15) -> Synthetic:
    """The patch covers 35 to 65% of the traces, and 55 to 70% of the time."""
    dt = 0.002
    times = np.arange(samples) * 0.002
    across = np.arange(traces)[:, None]
    inside = np.abs(across / traces - 0.5) < 0.15
    clean = np.zeros((traces, samples))
    for layer in np.arange(0.02, times[-1], 0.045):
        hz = np.where(inside & (0.55 < layer / times[-1] < 0.7), 15, 40)
        arrival = layer + rng.uniform(-0.012, 0.012) - 0.02 * np.sin(np.pi * across / traces)
        clean += rng.choice([-1, 1]) * rng.uniform(0.6, 1) * ricker(times - arrival, hz)
    return Synthetic(clean + random_noise(rng, clean, dt, snr, "white"), clean, dt)
