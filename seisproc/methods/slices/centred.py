"""`--method centred`: one band-pass filter centred on each frequency f, with no modes.

    ψ(ν) = cos²(π/2 · ln(ν/f) / reach) · (f/ν)^(3/2) · √(S(f) / S(ν))

The second factor puts the band's mean frequency at f. S is the data's mean spectrum; dividing by it
keeps that so on the spectrum's flank, and makes each reflection a short, symmetric pulse. No
boundary falls near f, so the level follows the spectrum. A unit sinusoid at f reads 1.
"""

from dataclasses import dataclass

import numpy as np

from seisproc.arrays import Array
from seisproc.methods.slices import constants
from seisproc.methods.slices.spectrum import Spectrum
from seisproc.transforms.bandpass import Mirrored
from seisproc.transforms.ewt import centred_filter


@dataclass(frozen=True)
class CentredFilters:
    """The band-pass filters for one spectrum, at a sample interval of `dt` seconds."""

    spectrum: Spectrum
    dt: float
    reach: float  # in ln f, at the median frequency

    def _reach_at(self, hz: float) -> float:
        below = np.clip(self.spectrum.median_hz / hz, *constants.WIDENING_LIMITS)
        return float(self.reach * below**constants.WIDENING_EXPONENT)

    def amplitude(self, mirrored: Mirrored, hz: float) -> Array:
        """Return the envelope of the filtered traces, as (traces, samples).

        Parameters
        ----------
        mirrored : The traces' spectra.
        hz : The frequency, in Hz.
        """
        centre = hz * self.dt
        reach = max(self._reach_at(hz), np.log1p(1 / mirrored.length / centre))  # two bins
        span = mirrored.bins(centre * np.exp(-reach), centre * np.exp(reach))
        frequencies = mirrored.frequencies[span]
        lowest = constants.LOWEST_CENTRING * centre
        centring = (centre / np.maximum(frequencies, lowest)) ** constants.CENTRING_EXPONENT
        gains = centred_filter(frequencies, centre, reach) * centring
        return flattened_amplitude(mirrored, span, gains, self.spectrum, hz, self.dt)


def flattened_amplitude(
    mirrored: Mirrored, span: slice, gains: Array, spectrum: Spectrum, hz: float, dt: float
) -> Array:
    """Return the envelope of the traces under a filter, times √(S(f) / S(ν)).

    Parameters
    ----------
    mirrored : The traces' spectra.
    span : The bins that the filter covers.
    gains : (bins,), the filter.
    spectrum : S.
    hz : f, in Hz.
    dt : The sample interval, in seconds.
    """
    at_centre = np.interp(hz, spectrum.frequencies, spectrum.smooth)
    in_span = np.interp(mirrored.frequencies[span] / dt, spectrum.frequencies, spectrum.smooth)
    water_level = constants.MOST_FLATTENING**-4
    flattening = ((1 + water_level) / ((in_span / at_centre) ** 2 + water_level)) ** (1 / 4)
    return mirrored.amplitude(span, gains * flattening)
