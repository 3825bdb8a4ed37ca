"""Tells low-frequency noise from the source.

The fit cannot: rocks absorb almost nothing down there, so swell, wind and ground roll keep their
spectrum as a source would. Left in the source, they would be whitened, and would turn its phase.
"""

import numpy as np

from seisproc.arrays import Array
from seisproc.methods.gabor.spectrogram import Spectrogram

_LOW = 0.45  # of the dominant frequency
_GEOPHONE = 4  # under its resonance, power goes as frequency to this power


def without_low_noise(
    log_source: Array, peak: float, observed: Spectrogram, period: float
) -> Array:
    """At low frequencies the source must fall from its `peak`, and be shared by neighbours."""
    frequencies = np.linspace(0, 0.5, len(log_source))
    low = frequencies <= _LOW / period
    lows = log_source[low]
    fall = _GEOPHONE * np.log(frequencies[low].clip(frequencies[1] / 2) * period / _LOW)
    return np.concatenate([np.minimum(lows, peak + fall), log_source[~low]])
