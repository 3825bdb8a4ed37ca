"""The wedge of Widess (1973): one bed that thickens from nothing."""

import numpy as np
from numpy.random import Generator

from seisproc.arrays import Array
from seisproc.synth.parts import Synthetic, random_noise, ricker

DT = 0.002
HZ = 30
_THICKEST = 0.1  # seconds; of the Ricker wavelet; seconds, two-way


def thicknesses(traces: int) -> Array:
    return np.linspace(0, _THICKEST, traces)


def top_time(samples: int) -> float:
    return 0.4 * samples * DT


def wedge(rng: Generator, traces: int = 101, samples: int = 250, snr: float = 30) -> Synthetic:
    """A soft bed, so its flat top and its base reflect with opposite signs."""
    below = np.arange(samples) * DT - top_time(samples)
    thickness = thicknesses(max(traces, 2))[-traces:, None]
    clean = ricker(below - thickness, HZ) - ricker(below, HZ)
    return Synthetic(clean + random_noise(rng, clean, DT, snr, "band"), clean, DT)
