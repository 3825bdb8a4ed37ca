"""One line and its harmonics, as fitted to a gather."""

from dataclasses import dataclass

import numpy as np

from seisproc.arrays import Array
from seisproc.transforms.baseband import Baseband


@dataclass(frozen=True)
class HumLine:
    """A fundamental and its harmonics.

    Attributes
    ----------
    frequency : The fundamental at mid-record, in Hz.
    orders : (harmonics,), the harmonics that were fitted. The fundamental is 1.
    treated : (harmonics, traces), true where hum is significant and so is subtracted.
    hum : (traces, samples), the sum of what is subtracted.
    band : The demodulator, at the harmonics' first-guess frequencies.
    envelopes : (harmonics, traces, knots), the complex envelopes of the hum.
    recorded : (harmonics, traces, knots), those of the data.
    weights : (harmonics, traces, knots), the inverse variances of `recorded`.
    chirp : (2,), the frequency error p and the drift q, in radians.
    carrier : (harmonics, 1, knots), the envelope of steady hum of unit amplitude with that chirp.
    varying : (harmonics, traces), true where the hum is not steady.
    """

    frequency: float
    orders: Array
    treated: Array
    hum: Array
    band: Baseband
    envelopes: Array
    recorded: Array
    weights: Array
    chirp: Array
    carrier: Array
    varying: Array

    @property
    def first_guess(self) -> float:
        """The fundamental as it was detected, in cycles per sample."""
        return float(self.band.frequencies[0] / self.orders[0])

    def dechirped(self) -> Array:
        """Return the data's envelopes without the carrier, so that steady hum is a constant."""
        return self.recorded * self.carrier.conj()

    def treated_by_order(self) -> Array:
        """Return `treated` with a row for every order from 1, whether it was fitted or not."""
        treated = np.zeros((self.orders[-1], self.treated.shape[1]), bool)
        treated[self.orders - 1] = self.treated
        return treated

    def sinusoids(self, harmonics: Array | slice = slice(None)) -> Array:
        """Return the steady line's cosines and sines, as (harmonics, 2, samples).

        Parameters
        ----------
        harmonics : Which of the `orders` are wanted.
        """
        index = np.arange(self.band.knots.samples)
        tau = 2 * index / len(index) - 1
        chirp = (self.chirp[0] * tau + self.chirp[1] * tau**2) / (2 * np.pi)
        cycles = self.orders[harmonics, None] * (self.first_guess * index + chirp)
        phases = (2 * np.pi * (cycles - np.rint(cycles))).astype(np.float32)
        return np.stack([np.cos(phases), np.sin(phases)], axis=1)
