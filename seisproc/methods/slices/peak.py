"""The frequency at which the local spectrum is greatest, and its amplitude there.

A bed of two-way thickness T between reflections of opposite sign multiplies the wavelet's spectrum
by 2·|sin(πfT)|. Once balancing has taken the wavelet away, the peak is at f = 1/(2T).
"""

from dataclasses import dataclass, replace

import numpy as np

from seisproc.arrays import Array
from seisproc.geometry.gather import Gather
from seisproc.methods.slices.balance import Balance
from seisproc.methods.slices.spectrum import Spectrum
from seisproc.methods.slices.wavelets import Wavelets
from seisproc.transforms.bandpass import Mirrored

_REACH = 0.45  # of the wavelets: long enough to hold a tuned bed's top and base together
_STEP = 0.12  # in ln f, between the frequencies that are tried
_TAILS = 0.005  # of the power, beyond each end of them
_AT_ONCE = 1 << 16  # samples, so that they stay in the cache


@dataclass(frozen=True)
class Peaks:
    wavelets: Wavelets
    frequencies: tuple[float, ...]
    balance: Balance | None = None

    @classmethod
    def across(cls, spectrum: Spectrum, dt: float) -> "Peaks":
        low, high = spectrum.limits(_TAILS)
        tried = np.geomspace(low, high, int(np.log(high / low) / _STEP) + 2)
        return cls(Wavelets(spectrum, dt, _REACH, widened=False), tuple(tried.tolist()))

    def balanced(self, sample: Gather) -> "Peaks":
        mirrored, period = Mirrored(sample.data), 1 / self.wavelets.spectrum.typical
        sections = ((hz, self.wavelets.amplitude(mirrored, hz)) for hz in self.frequencies)
        return replace(self, balance=Balance.of(sample, sections, period))

    def find(self, gather: Gather, mirrored: Mirrored) -> Array:
        """(2, traces, samples): the frequency in Hz, and the amplitude."""
        found, step = (
            np.empty((2, *gather.data.shape), np.float32),
            _AT_ONCE // mirrored.samples + 1,
        )
        for start in range(0, len(gather.data), step):
            rows = slice(start, start + step)
            found[:, rows] = self._interpolated(gather.select(rows), mirrored[rows])
        return found

    def _interpolated(self, gather: Gather, mirrored: Mirrored) -> tuple[Array, Array]:
        """By a parabola in ln f through the greatest and its two neighbours."""
        best, before, after, last = np.zeros((4, *gather.data.shape), np.float32)
        place = np.zeros(best.shape, np.int16)
        # A reflection's amplitude grows with the width of the band, and so with f. Balancing has
        # taken the root of that away.
        tilt = 0.5 if self.balance else 1.0
        for index, hz in enumerate(self.frequencies):
            density = self.wavelets.amplitude(mirrored, hz) * np.float32(hz**-tilt)
            if self.balance:
                density *= self.balance.gain(gather, hz)
            np.copyto(after, density, where=place == index - 1)
            higher = density > best
            for held, new in (best, density), (before, last), (place, index):
                np.copyto(held, new, where=higher)
            last = density
        inner = (place > 0) & (place < len(self.frequencies) - 1)
        shift = inner * (after - before) / (2 * (2 * best - before - after) + 1e-30)
        step = np.log(self.frequencies[1] / self.frequencies[0])
        peak = (self.frequencies[0] * np.exp(step * (place + shift))).astype(np.float32)
        return peak, (best + shift * (after - before) / 4) * peak**tilt
