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
from seisproc.methods.slices import constants
from seisproc.methods.slices.balance import SpectralBalance
from seisproc.methods.slices.centred import flattened_amplitude
from seisproc.methods.slices.sections import LARGEST_SQUARE
from seisproc.methods.slices.spectrum import Spectrum
from seisproc.transforms.bandpass import Mirrored

_AT_ONCE = 1 << 16  # samples, so that they stay in the cache


@dataclass(frozen=True)
class Peaks:
    """The bands among which the peak is sought. Their frequencies are in Hz."""

    spectrum: Spectrum
    frequencies: tuple[float, ...]  # one σ apart
    balance: SpectralBalance | None = None

    @classmethod
    def across(
        cls, spectrum: Spectrum, margins: tuple[float, float] = constants.PEAK_MARGINS
    ) -> Self:
        """Spread bands across the data's spectrum.

        Parameters
        ----------
        spectrum : The file's.
        margins : Factors on the ends of the data's band.
        """
        low, high = np.multiply(spectrum.limits(constants.PEAK_TAILS), margins)
        steps = int((high - low) / (constants.PEAK_BANDWIDTH * spectrum.median_hz))
        count = min(steps + constants.FEWEST_PEAK_BANDS, constants.MOST_PEAK_BANDS)
        return cls(spectrum, tuple(np.linspace(low, high, count).tolist()))

    @classmethod
    def balanced(cls, spectrum: Spectrum, sample: Gather) -> Self:
        """Spread bands likewise, and measure the gains that balance them.

        Parameters
        ----------
        spectrum : The file's.
        sample : Levelled traces.
        """
        plain = cls.across(spectrum, constants.BALANCED_PEAK_MARGINS)
        mirrored = Mirrored(sample.data)
        sections = ((hz, plain._amplitude(mirrored, sample.dt, hz)) for hz in plain.frequencies)
        return replace(plain, balance=SpectralBalance.of(sample, sections, 1 / spectrum.median_hz))

    def find(self, gather: Gather, mirrored: Mirrored) -> Array:
        """Return the peak's frequency in Hz and its amplitude, as (2, traces, samples).

        Parameters
        ----------
        gather : The traces.
        mirrored : Their spectra.
        """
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
        reach = constants.PEAK_REACH * self._step
        span = mirrored.bins((hz - reach) * dt, (hz + reach) * dt)
        across = mirrored.frequencies[span] / dt
        gains = np.exp(-0.5 * np.minimum(((across - hz) / self._step) ** 2, LARGEST_SQUARE))
        gains *= np.minimum(2 * across / self.frequencies[0], 1)  # an offset is no low frequency
        return flattened_amplitude(mirrored, span, gains, self.spectrum, hz, dt)

    def _interpolated(self, gather: Gather, mirrored: Mirrored) -> tuple[Array, Array]:
        """Place the peak by a Gaussian through the greatest band and its two neighbours."""
        best, before, after, last = np.zeros((4, *gather.data.shape), np.float32)
        place = np.zeros(best.shape, np.int16)
        tilt = constants.FUNDAMENTAL_TILT if self.balance else 0.0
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
        left = np.log(np.maximum(before / (best + 1e-30), constants.LEAST_NEIGHBOUR))
        right = np.log(np.maximum(after / (best + 1e-30), constants.LEAST_NEIGHBOUR))
        inner = (place > 0) & (place < len(self.frequencies) - 1)
        shift = inner * np.clip((left - right) / (2 * (left + right) - 1e-9), -0.5, 0.5)
        peak = self.frequencies[0] + self._step * (place + shift)
        return peak, best * np.exp(shift * (right - left) / 4) * peak**tilt
