"""Keeps the flank of the ordinary wavelet out of a section below the data's band.

Every broad wavelet has some energy there, which hides the zones that are really of low frequency.
As in the published form, what belongs to a higher frequency is turned down. The test is smooth,
and so makes no speckle: the wavelet's share of the local power at and above it. It acts only on a
section in which most of the data are flank, and some zone stands out from the traces beside it. A
section within the band stays linear.
The constants are empirical, from the `shadow` model and the two field stacks of the manual.
"""

import numpy as np
from scipy.ndimage import uniform_filter1d

from seisproc.arrays import Array
from seisproc.methods.slices.wavelets import Wavelets
from seisproc.transforms.bandpass import Mirrored

_OWN_SHARE = 0.15  # from which the frequency counts as the place's own
_FLANK_SHARES = 0.05, 0.1  # of the median place: a flank, and within the band
_ZONE_SHARES = 0.08, 0.16  # of the section's brightest places: flank too, and a zone of its own
_ZONE_CONTRASTS = 5, 9  # of those over the rest at their times: mere absorption, and a zone
_BESIDE = 0.4  # the quantile that stands for the rest
_DEEPEST = 0.9  # of the amplitude that may go: 20 dB
_PROMINENT = 1.2, 2.0  # times the power around it, over which a reflector comes to be spared
_AROUND = 30  # periods


def flank_depth(wavelets: Wavelets, mirrored: Mirrored, live: Array, hz: float) -> float:
    """The share of a flank's amplitude to take from this section, given levelled traces."""
    if hz >= wavelets.spectrum.typical:
        return 0.0
    own, above = _powers(wavelets, mirrored, wavelets.amplitude(mirrored, hz), hz)
    share, weights = _share(own, above), live * own.astype(float) ** 2
    weights /= weights.sum() + 1e-300
    ranks = (_BESIDE * np.maximum(live.sum(axis=0) - 1, 0)).astype(int)
    at_each_time = np.sort(np.where(live, share, 1), axis=0)[ranks, np.arange(live.shape[1])]
    zones, beside = np.sum(weights * share), weights.sum(axis=0) @ at_each_time
    return float(
        _DEEPEST
        * np.interp(np.median(share[live]), _FLANK_SHARES, (1, 0))
        * np.interp(zones, _ZONE_SHARES, (0, 1))
        * np.interp(zones / (beside + 1e-30), _ZONE_CONTRASTS, (0, 1))
    )


def without_flanks(
    section: Array, wavelets: Wavelets, mirrored: Mirrored, hz: float, depth: float
) -> Array:
    own, above = _powers(wavelets, mirrored, section, hz)
    around = uniform_filter1d(above, _samples(_AROUND, wavelets, mirrored, hz), axis=1)
    least, most = _PROMINENT
    prominence = ((above / (np.abs(around) + 1e-30) - least) / (most - least)).clip(0, 1)
    share = _share(own, above) / _OWN_SHARE
    evidence = share * share * share + 2 * prominence**2
    kept = evidence / np.sqrt(np.sqrt(1 + (evidence**2) ** 2))
    return section * (np.float32(depth) * kept + np.float32(1 - depth))


def _powers(wavelets: Wavelets, mirrored: Mirrored, section: Array, hz: float) -> list[Array]:
    """In the wavelet's band and above it, smoothed with a σ of one period."""
    size = _samples(2, wavelets, mirrored, hz)
    powers = [section**2, wavelets.above(mirrored, hz) ** 2]
    for _ in range(3):
        powers = [uniform_filter1d(power, size, axis=1) for power in powers]
    return [np.abs(power) for power in powers]


def _samples(periods: float, wavelets: Wavelets, mirrored: Mirrored, hz: float) -> int:
    return int(min(periods / hz / wavelets.dt, 2 * mirrored.samples)) | 1


def _share(own: Array, above: Array) -> Array:
    return own / (own + above + 1e-30)
