"""One line and its harmonics, as fitted to a gather."""

from dataclasses import dataclass

import numpy as np

from seisproc.arrays import Array
from seisproc.transforms.baseband import Baseband, Knots


def knot_times(knots: Knots) -> Array:
    """τ, which runs from -1 to 1 over the record."""
    return (2 * (np.arange(knots.count) - 1) * knots.hop / knots.samples - 1).astype(np.float32)


def carrier_of(orders: Array, tau: Array, bend: Array) -> Array:
    """(harmonics, 1, knots): exp(j·k·(bend[0]·τ + bend[1]·τ²))."""
    phases = np.outer(orders, bend[0] * tau + bend[1] * tau**2)
    return np.exp(1j * phases).astype(np.complex64)[:, None, :]


@dataclass(frozen=True)
class Line:
    """Envelopes and their weights are (harmonics, traces, knots)."""

    frequency: float  # of the fundamental at mid-record, in Hz
    orders: Array  # the harmonics that were tried
    touched: Array  # (harmonics, traces): where a line is significant
    hum: Array  # (traces, samples)
    band: Baseband
    envelopes: Array  # of the hum
    recorded: Array  # the envelopes of the data
    weights: Array  # their inverse variances
    carrier: Array  # the envelope of a steady line of unit amplitude
    bend: Array  # its frequency error and drift, in radians
    varying: Array  # (harmonics, traces): where the hum is not steady

    def waves(self) -> Array:
        """(harmonics, 2, samples): the steady line's cosines and sines."""
        index = np.arange(self.band.knots.samples)
        tau = 2 * index / len(index) - 1
        phases = 2 * np.pi * np.outer(self.band.frequencies, index)
        phases += np.outer(self.orders, self.bend[0] * tau + self.bend[1] * tau**2)
        phases = (phases % (2 * np.pi)).astype(np.float32)
        return np.stack([np.cos(phases), np.sin(phases)], axis=1)
