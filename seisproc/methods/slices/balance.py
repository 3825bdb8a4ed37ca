"""Spectral balancing, after Partyka and others (1999) and Marfurt and Kirlin (2001).

With P(f, t) the mean power of the section at f about the time t, over the whole file,

    gain(f, t) = √((1 + ε)·P_max(t) / (P(f, t) + ε·P_max(t)))

so every section has the level of the strongest frequency at that time, and what differs between
them is the geology. One gain serves all traces, so amplitudes still compare from place to place.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.ndimage import gaussian_filter1d

from seisproc.arrays import Array
from seisproc.geometry.gather import Gather
from seisproc.methods.slices import constants
from seisproc.methods.slices.sample import true_times


@dataclass(frozen=True)
class SpectralBalance:
    """A gain against true time for each frequency."""

    times: Array  # seconds
    gains: dict[float, Array]  # by frequency

    @classmethod
    def of(cls, gather: Gather, sections: Iterable[tuple[float, Array]], period: float) -> Self:
        """Measure the gains.

        Parameters
        ----------
        gather : Levelled traces.
        sections : Each frequency in Hz, with its (traces, samples) section.
        period : The data's, in seconds.
        """
        times = np.broadcast_to(true_times(gather), gather.data.shape)[gather.live]
        cells = np.rint((times - times.min()) / period).astype(int)
        powers = {
            hz: gaussian_filter1d(
                np.bincount(cells, section[gather.live] ** 2),
                constants.BALANCE_PERIODS,
                mode="constant",
            )
            for hz, section in sections
        }
        top = np.max(list(powers.values()), axis=0) + 1e-30
        gains = {
            hz: np.sqrt((1 + constants.PREWHITENING) / (power / top + constants.PREWHITENING))
            for hz, power in powers.items()
        }
        return cls(times.min() + period * np.arange(len(top)), gains)

    def gain(self, gather: Gather, hz: float) -> Array:
        """Return the gain at each sample, as (traces or 1, samples).

        Parameters
        ----------
        gather : The traces.
        hz : One of the measured frequencies, in Hz.
        """
        return np.interp(true_times(gather), self.times, self.gains[hz]).astype(np.float32)
