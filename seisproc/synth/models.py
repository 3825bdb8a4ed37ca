"""The models. Each takes a random generator, and has its own size and signal-to-noise ratio."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.random import Generator

from seisproc.arrays import Array
from seisproc.synth.parts import at_snr, filtered


@dataclass(frozen=True)
class Synthetic:
    data: Array
    clean: Array  # the answer
    dt: float
    offsets: Array | None = None


def hum(rng: Generator, traces: int = 48, samples: int = 1000, snr: float = -10) -> Synthetic:
    dt = 0.002
    times, hz = np.arange(samples) * dt, np.arange(250.0)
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


_BUILDERS: dict[str, Callable[..., Synthetic]] = {"hum": hum}


def make(model: str, seed: int | tuple[int, ...] = 1, **settings: Any) -> Synthetic:
    return _BUILDERS[model](np.random.default_rng(seed), **settings)
