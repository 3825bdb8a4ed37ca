"""A post-stack cube: a dome of layers, cut by two faults, with a meandering channel."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from seisproc.arrays import Array
from seisproc.synth.migrated import footprint_stripes
from seisproc.synth.parts import Synthetic, filtered, random_noise, ricker

DT = 0.004
_HZ = 28
_BAND_LIMIT = [60.0, 85.0]
_CHANNEL_DEPTH = 0.5  # of the trace's length, where the layers are flat
_CHANNEL_WIDTH = 7
_CHANNEL_THICKNESS = 0.018  # in bins; in seconds, at its axis
_QUIET = 0.045  # seconds about the channel that hold no other reflector


@dataclass(frozen=True)
class Structure:
    """The model's geometry, which depends on its size alone."""

    inlines: int
    crosslines: int
    samples: int

    @property
    def _places(self) -> tuple[Array, Array]:
        return np.arange(self.inlines)[:, None, None], np.arange(self.crosslines)[:, None]

    def fault_distances(self) -> list[Array]:
        """For each fault, (inlines, crosslines, samples): bins from its plane, with a sign."""
        (i, x) = self._places
        down = np.linspace(-0.5, 0.5, self.samples)
        i = i - self.inlines / 2
        x = x - self.crosslines / 2
        return [
            0.9 * x + 0.44 * i - 0.2 * self.crosslines - 14 * down,
            0.95 * i - 0.3 * x + 0.22 * self.inlines + 10 * down,
        ]

    def flat_times(self) -> Array:
        """The time at which each sample's layer would lie if it were flat."""
        (i, x) = self._places
        times = np.arange(self.samples) * DT
        dome = np.cos((i - self.inlines / 2) / 21) * np.cos((x - self.crosslines / 2) / 26)
        first, second = self.fault_distances()
        folds = (0.02 + 0.03 * times / times[-1]) * (dome - 0.5) + 0.008 * np.sin(i / 17 + x / 11)
        return np.asarray(times + folds - 0.014 * (first > 0) + 0.01 * (second > 0))

    def channel_thickness(self) -> Array:
        """(inlines, crosslines), in seconds; 0 outside the channel."""
        i, x = (place[..., 0] for place in self._places)
        axis = 0.55 * self.inlines + 0.16 * self.inlines * np.sin(x / 9)
        slope = 0.16 * self.inlines / 9 * np.cos(x / 9)
        across = 2 * (i - axis) / np.hypot(1, slope) / _CHANNEL_WIDTH
        return np.asarray(_CHANNEL_THICKNESS * np.sqrt(np.maximum(1 - across**2, 0)))

    @property
    def channel_top(self) -> float:
        """As a flat time."""
        return _CHANNEL_DEPTH * self.samples * DT


def cube(
    rng: Generator,
    gathers: int = 64,
    traces: int = 80,
    samples: int = 200,
    snr: float = 0,
    noise: str = "band",
    footprint: tuple[float, float] | None = None,
) -> Synthetic:
    """Of `gathers` inlines and `traces` crosslines. `snr` leaves the footprint out of account."""
    structure = Structure(gathers, traces, samples)
    flat = structure.flat_times()
    top = structure.channel_top
    fine = np.arange(-0.3, samples * DT + 0.3, DT / 8)
    spikes = rng.laplace(size=len(fine)) * (rng.random(len(fine)) < 0.025)
    spikes[np.abs(fine - top - _CHANNEL_THICKNESS / 2) < _QUIET] = 0
    clean = np.interp(
        flat, fine, np.convolve(spikes, ricker(np.arange(-160, 161) * DT / 8, _HZ), "same")
    )
    i, x = np.indices((gathers, traces, 1))[:2]
    clean *= 1 + 0.2 * np.sin(i / 13 - x / 19 + 9 * flat)
    base = top + structure.channel_thickness()[..., None]
    clean += 2 * ricker(flat - base, _HZ) - 1.5 * ricker(flat - top, _HZ)
    clean = filtered(clean, DT, _BAND_LIMIT, [1, 0])  # a fault leaves no step within a real trace
    data = clean + random_noise(rng, clean, DT, snr, noise)
    if footprint:
        data += footprint_stripes(rng, clean, DT, footprint)
    return Synthetic(data, clean, DT)
