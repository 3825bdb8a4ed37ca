"""`--method centred`: one band-pass filter centred on each frequency f, with no modes.

    ψ(ν) = cos²(π/2 · ln(ν/f) / reach) · (f/ν)^(3/2) · √(S(f) / S(ν))

The second factor puts the band's mean frequency at f. S is the data's mean spectrum; dividing by it
keeps that so on the spectrum's flank, and makes each reflection a short, symmetric pulse. No
boundary falls near f, so the level follows the spectrum. A unit sinusoid at f reads 1.
"""

from dataclasses import dataclass

import numpy as np

from seisproc.arrays import Array
from seisproc.methods.slices.spectrum import Spectrum
from seisproc.transforms.bandpass import Mirrored
from seisproc.transforms.ewt import centred_filter

REACH = 0.54  # in ln ν: a third wider than the Morlet wavelet, yet a tone at 0.6 f hardly leaks in
_MOST_GAIN = 2.0  # of the flattening, which would else lift the noise outside the band
# Low bands are the most blurred in time, so the reach grows as a power of typical / f, within
# limits. That also evens the level, which rises with a band's width in Hz.
_WIDENING = 0.35
_WIDENING_LIMITS = (0.95, 2)


@dataclass(frozen=True)
class Wavelets:
    spectrum: Spectrum
    dt: float
    reach: float = REACH

    def reach_at(self, hz: float) -> float:
        below = np.clip(self.spectrum.typical / hz, *_WIDENING_LIMITS)
        return float(self.reach * below**_WIDENING)

    def amplitude(self, mirrored: Mirrored, hz: float) -> Array:
        centre = hz * self.dt
        reach = max(self.reach_at(hz), np.log1p(1 / mirrored.length / centre))  # two bins
        span = mirrored.bins(centre * np.exp(-reach), centre * np.exp(reach))
        frequencies = mirrored.frequencies[span]
        centring = (centre / np.maximum(frequencies, centre / 4)) ** 1.5
        gains = centred_filter(frequencies, centre, reach) * centring
        return flattened_amplitude(mirrored, span, gains, self.spectrum, hz, self.dt)


def flattened_amplitude(
    mirrored: Mirrored, span: slice, gains: Array, spectrum: Spectrum, hz: float, dt: float
) -> Array:
    """Of the traces under a filter with these `gains`, times √(S(f) / S(ν))."""
    at_centre, about = (
        np.interp(x, spectrum.frequencies, spectrum.smooth)
        for x in (hz, mirrored.frequencies[span] / dt)
    )
    flattening = ((1 + _MOST_GAIN**-4) / ((about / at_centre) ** 2 + _MOST_GAIN**-4)) ** 0.25
    return mirrored.amplitude(span, gains * flattening)
