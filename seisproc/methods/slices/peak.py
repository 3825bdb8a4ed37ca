"""The frequency at which the local spectrum is greatest, and its amplitude there.

A bed of two-way thickness T between reflections of opposite sign multiplies the wavelet's spectrum
by 2·|sin(πfT)|. Once balancing has taken the wavelet away, the peak is at f = 1/(2T).

Every frequency has the same Gaussian window. A window that shortened with f would weigh a lone
reflection as f and dense layers as √f, and no one correction would suit both.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from seisproc.arrays import Array
from seisproc.geometry.gather import Gather
from seisproc.methods.slices.balance import Balance
from seisproc.methods.slices.spectrum import Spectrum
from seisproc.methods.slices.wavelets import flattened_amplitude
from seisproc.transforms.bandpass import Mirrored

_WIDTH = 0.2  # σ of each band, over the typical frequency: in time, 0.8 periods
_MOST_BANDS = 32
_TAILS = 0.01  # of the power, beyond each end of the band that is searched
# Beyond that band, for a peak at its edge; less with balancing, which would lift the noise there.
_MARGINS = (0.7, 1.1)
_BALANCED_MARGINS = (0.8, 1.0)
_FUNDAMENTAL = 0.1  # the power of 1/f that sets 1/(2T) above 3/(2T), which balancing makes equal
_AT_ONCE = 1 << 16  # samples, so that they stay in the cache


@dataclass(frozen=True)
class Peaks:
    spectrum: Spectrum
    frequencies: tuple[float, ...]  # one σ apart
    balance: Balance | None = None

    @classmethod
    def across(cls, spectrum: Spectrum, margins: tuple[float, float] = _MARGINS) -> Self:
        low, high = np.multiply(spectrum.limits(_TAILS), margins)
        count = min(int((high - low) / (_WIDTH * spectrum.typical)) + 3, _MOST_BANDS)
        return cls(spectrum, tuple(np.linspace(low, high, count).tolist()))

    @classmethod
    def balanced(cls, spectrum: Spectrum, sample: Gather) -> Self:
        plain = cls.across(spectrum, _BALANCED_MARGINS)
        mirrored = Mirrored(sample.data)
        sections = ((hz, plain._amplitude(mirrored, sample.dt, hz)) for hz in plain.frequencies)
        return replace(plain, balance=Balance.of(sample, sections, 1 / spectrum.typical))

    def find(self, gather: Gather, mirrored: Mirrored) -> Array:
        """(2, traces, samples): the frequency in Hz, and the amplitude."""
        found = np.empty((2, *gather.data.shape), np.float32)
        step = _AT_ONCE // mirrored.samples + 1
        for start in range(0, len(gather.data), step):
            rows = slice(start, start + step)
            found[:, rows] = self._interpolated(gather.select(rows), mirrored[rows])
        return found

    @property
    def _step(self) -> float:
        return self.frequencies[1] - self.frequencies[0]

    def _amplitude(self, mirrored: Mirrored, dt: float, hz: float) -> Array:
        span = mirrored.bins((hz - 3.5 * self._step) * dt, (hz + 3.5 * self._step) * dt)
        across = mirrored.frequencies[span] / dt
        gains = np.exp(-0.5 * np.minimum(((across - hz) / self._step) ** 2, 60))
        gains *= np.minimum(2 * across / self.frequencies[0], 1)  # an offset is no low frequency
        return flattened_amplitude(mirrored, span, gains, self.spectrum, hz, dt)

    def _interpolated(self, gather: Gather, mirrored: Mirrored) -> tuple[Array, Array]:
        """By a Gaussian through the greatest and its two neighbours."""
        best, before, after, last = np.zeros((4, *gather.data.shape), np.float32)
        place = np.zeros(best.shape, np.int16)
        tilt = _FUNDAMENTAL * bool(self.balance)
        for index, hz in enumerate(self.frequencies):
            amplitude = self._amplitude(mirrored, gather.dt, hz)
            if self.balance:
                amplitude *= self.balance.gain(gather, hz) * np.float32(hz**-tilt)
            np.copyto(after, amplitude, where=place == index - 1)
            higher = amplitude > best
            for held, new in (best, amplitude), (before, last), (place, index):
                np.copyto(held, new, where=higher)
            last = amplitude
        # Beside a notch the fall is far steeper than a Gaussian's, and would throw the fit.
        left, right = (np.log(np.maximum(x / (best + 1e-30), 0.1)) for x in (before, after))
        inner = (place > 0) & (place < len(self.frequencies) - 1)
        shift = inner * np.clip((left - right) / (2 * (left + right) - 1e-9), -0.5, 0.5)
        peak = self.frequencies[0] + self._step * (place + shift)
        return peak, best * np.exp(shift * (right - left) / 4) * peak**tilt
