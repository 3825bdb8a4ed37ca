"""Keeps the flank of the ordinary wavelet out of a section below the data's band.

Every broad wavelet has some energy there, which hides the zones that are really of low frequency.
As in the published form, what belongs to a higher frequency is turned down. The test is smooth,
and so makes no speckle: the wavelet's share of the local power at and above it. It acts only on a
section in which most of the data are flank and some are not, so one within the band stays linear.
The constants are empirical, from the `shadow` model and the two field stacks of the manual.
"""

import numpy as np
from scipy.ndimage import uniform_filter1d

from seisproc.arrays import Array
from seisproc.methods.slices.wavelets import Wavelets
from seisproc.transforms.bandpass import Mirrored

_OWN_SHARE = 0.15  # from which the frequency counts as the place's own
_FLANK_SHARES = 0.06, 0.12  # of the median place: a flank, and within the band
_ZONE_SHARES = 0.1, 0.2  # of the section's brightest places: flank too, and a zone of its own
_DEEPEST = 0.9  # of the amplitude that may go: 20 dB
_PROMINENT = 1.2, 2.0  # times the power around it, over which a reflector comes to be spared
_AROUND = 30  # periods


def flank_depth(wavelets: Wavelets, mirrored: Mirrored, live: Array, hz: float) -> float:
    """The share of a flank's amplitude to take from this section, given levelled traces."""
    if hz >= wavelets.spectrum.typical:
        return 0.0
    own, above = _powers(wavelets, mirrored, wavelets.amplitude(mirrored, hz), hz)
    share, weights = _share(own, above)[live], own[live].astype(float) ** 2
    mostly_flank = np.interp(np.median(share), _FLANK_SHARES, (1, 0))
    has_zones = np.interp(share @ weights / (weights.sum() + 1e-300), _ZONE_SHARES, (0, 1))
    return float(_DEEPEST * mostly_flank * has_zones)


def without_flanks(
    section: Array, wavelets: Wavelets, mirrored: Mirrored, hz: float, depth: float
) -> Array:
    own, above = _powers(wavelets, mirrored, section, hz)
    around = uniform_filter1d(above, _samples(_AROUND, wavelets, mirrored, hz), axis=1)
    prominence = np.interp(above / (np.abs(around) + 1e-30), _PROMINENT, (0, 1))
    evidence = (_share(own, above) / _OWN_SHARE) ** 3 + 2 * prominence**2
    kept = evidence / (1 + evidence**4) ** 0.25
    return (section * (1 - depth * (1 - kept))).astype(np.float32)


def _powers(wavelets: Wavelets, mirrored: Mirrored, section: Array, hz: float) -> list[Array]:
    """In the wavelet's band and above it, smoothed with a σ of one period."""
    size, powers = _samples(2, wavelets, mirrored, hz), [section, wavelets.above(mirrored, hz)]
    powers = [amplitude**2 for amplitude in powers]
    for _ in range(3):
        powers = [uniform_filter1d(power, size, axis=1) for power in powers]
    return [np.abs(power) for power in powers]


def _samples(periods: float, wavelets: Wavelets, mirrored: Mirrored, hz: float) -> int:
    return int(min(periods / hz / wavelets.dt, 2 * mirrored.samples)) | 1


def _share(own: Array, above: Array) -> Array:
    return own / (own + above + 1e-30)
