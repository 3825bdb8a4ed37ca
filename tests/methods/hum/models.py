"""Signal and hum for the tests of `humfilter`."""

import numpy as np

from seisproc.synth.parts import filtered
from tests.helpers import noise

DT = 0.002
FINE_DT = 0.0005


def layers(traces, samples, dt, seed=0):
    return filtered(noise(traces, samples, seed=seed), dt, [5, 20, 70, 110], [0, 1, 1, 0])


def series(hz, orders, shape, dt, seed=0):
    """Harmonics that weaken with their order, at a random phase on each trace."""
    times = np.arange(shape[1]) * dt
    phases = np.random.default_rng(seed).random((len(orders), shape[0], 1))
    waves = (np.cos(2 * np.pi * (k * hz * times + p)) for k, p in zip(orders, phases, strict=True))
    return sum(wave * orders[0] / k for k, wave in zip(orders, waves, strict=True))
