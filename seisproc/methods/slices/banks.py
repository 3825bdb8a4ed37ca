"""Designs the Meyer banks of `--method ewt`, once for the whole file.

The first bank is the usual one of the EWT: its boundaries are those that the detector finds in the
spectrum. But a seismic spectrum is one broad hump with shallow troughs, so those boundaries are
largely arbitrary, and a section from them alone is too bright at some frequencies and dark at
others. Eight more banks therefore cut the same spectrum at staggered places, as cycle spinning
(Coifman and Donoho, 1995) does with the arbitrary origin of a wavelet transform:

1. The spectrum sets the widths. A band spans a ratio of 1.65 where the power per octave is
   greatest, and up to 2.2 where it is weak. Each bank is an eighth of a band above the last.
2. The detector is run for twelve bands, and each boundary moves to the nearest of its findings, if
   that is within a tenth of a band.
3. A deep trough parts two components, so every bank has a boundary there.

No bank has a boundary on the spectrum's low flank, except in a deep trough. The lowest band (the
scaling function) thus holds the whole flank, and its mode has a low frequency only where the trace
has one. That keeps ordinary reflections out of a section below the data's band. Spectral
balancing is meant to bring the flank up, so with it the staggered banks divide the flank too.

The constants were set on the NPRA and Teapot Dome stacks, and on the `wedge` and `shadow` models.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from seisproc.arrays import Array
from seisproc.estimators.frequency import spectral_quantiles
from seisproc.methods.slices.bands import MOST_BANDS, shared_boundaries
from seisproc.methods.slices.options import SliceOptions
from seisproc.methods.slices.spectrum import (
    LIGHT_SMOOTHING,
    WAVELET_SMOOTHING,
    Spectrum,
    log_smoothed,
)

_STAGGERED = 8  # banks; more change little
_NARROWEST_RATIO = 1.65  # of a band's upper boundary to its lower; less is blurred like the CWT
_WIDEST_RATIO = 2.2
_SNAP = 0.1  # of a band; more leaves gaps in the stagger, and the sections' level uneven
_DEEP_DB = 12  # a trough this far under the peaks on both sides is no scatter of the reflectivity
_DYNAMIC_RANGE_DB = 40  # under the spectrum's peak; nothing weaker is a component
_SHOULDER_DB = 1.5  # under the peak, where the low flank ends
_FLANK_SHARE = 0.2  # of the power, which the flank holds at most
_BALANCED_SHARE = 0.002  # of the power, which lies under the staggered banks with balancing
_LOG_STEP = 0.01  # in ln f, of the table that counts bands
_BEYOND_NYQUIST = 1.0  # where that table ends, in cycles per sample


@dataclass(frozen=True)
class Banks:
    """Frequencies are in cycles per sample. The first bank is the one that gives the modes."""

    boundaries: tuple[tuple[float, ...], ...]  # of each bank, rising
    lowest: float  # from which the staggered banks divide the spectrum
    one_gamma: bool  # see `MeyerBank`

    @classmethod
    def of(cls, spectrum: Spectrum, options: SliceOptions, dt: float) -> Self:
        shape = _Shape(spectrum, dt)
        banks = [_detected(spectrum, shape, options, dt)]
        lowest = shape.quantile(_BALANCED_SHARE) if options.balance else shape.shoulder
        if options.averaged:
            banks += _staggered(shape, lowest, shared_boundaries(spectrum, options, dt, MOST_BANDS))
        boundaries = tuple(tuple(bank[bank < 0.5].tolist()) for bank in banks)
        return cls(boundaries, lowest, options.one_gamma)


class _Shape:
    """What the banks need to know of the median spectrum, in cycles per sample."""

    def __init__(self, spectrum: Spectrum, dt: float) -> None:
        self._frequencies = spectrum.frequencies * dt
        self._smooth = np.abs(log_smoothed(spectrum.median, WAVELET_SMOOTHING))
        detail = np.abs(log_smoothed(spectrum.median, LIGHT_SMOOTHING))
        self._detail = detail + 10 ** (-_DYNAMIC_RANGE_DB / 10) * detail.max()
        self.shoulder = self._low_shoulder()

    def quantile(self, share: float) -> float:
        found = spectral_quantiles(self._frequencies, self._smooth, share)
        return float(max(found, self._frequencies[1]))

    def _low_shoulder(self) -> float:
        """The top of the low flank."""
        envelope = np.maximum.accumulate(self._smooth)
        level = 10 ** (-_SHOULDER_DB / 10) * envelope[-1]
        by_level = np.interp(level, envelope, self._frequencies)
        return float(np.clip(by_level, self._frequencies[1], self.quantile(_FLANK_SHARE)))

    def band_counts(self, lowest: float) -> tuple[Array, Array]:
        """Frequencies from the lowest on, and how many bands lie between it and each of them."""
        frequencies = np.exp(np.arange(np.log(lowest), np.log(_BEYOND_NYQUIST), _LOG_STEP))
        per_octave = frequencies * np.interp(frequencies, self._frequencies, self._smooth, right=0)
        relative = np.sqrt(per_octave / (per_octave.max() + 1e-300))
        density = np.maximum(relative / np.log(_NARROWEST_RATIO), 1 / np.log(_WIDEST_RATIO))
        return frequencies, _LOG_STEP * (np.cumsum(density) - density[0])

    def deep(self, boundaries: Array) -> Array:
        """Those of the boundaries that part two components: the lowest in each deep trough."""
        from_below = np.maximum.accumulate(self._detail)
        from_above = np.maximum.accumulate(self._detail[::-1])[::-1]
        depths_db = 10 * np.log10(np.minimum(from_below, from_above) / self._detail)
        inside = depths_db >= _DEEP_DB
        troughs = np.cumsum(~inside)  # one number for all the bins of a trough
        bins = np.rint(boundaries / self._frequencies[1]).astype(int).clip(0, len(inside) - 1)
        lowest = []
        for trough in np.unique(troughs[bins][inside[bins]]):
            depths = np.where(troughs[bins] == trough, depths_db[bins], 0)
            lowest.append(boundaries[depths.argmax()])
        return np.array(lowest)

    def off_the_flank(self, boundaries: Array) -> Array:
        return np.union1d(boundaries[boundaries >= self.shoulder], self.deep(boundaries))


def _detected(spectrum: Spectrum, shape: _Shape, options: SliceOptions, dt: float) -> Array:
    """The detector's own bank. It is asked for more bands until enough are off the flank."""
    wanted = options.mode_count
    if options.boundaries:
        return shared_boundaries(spectrum, options, dt, 0)
    if wanted is None:
        return shape.off_the_flank(shared_boundaries(spectrum, options, dt, 0))
    for bands in range(wanted, 3 * wanted):
        found = shape.off_the_flank(shared_boundaries(spectrum, options, dt, bands))
        if len(found) >= wanted - 1:
            break
    return found[: wanted - 1]


def _staggered(shape: _Shape, lowest: float, detected: Array) -> list[Array]:
    frequencies, counts = shape.band_counts(lowest)
    deep = shape.deep(detected)
    detected = detected[detected >= lowest]
    detected_places = np.interp(detected, frequencies, counts)
    deep_places = np.interp(deep, frequencies, counts, left=-np.inf)
    banks = []
    for offset in (np.arange(_STAGGERED) + 0.5) / _STAGGERED:
        boundaries = list(deep)
        for place in np.arange(offset, counts[-1], 1):
            distances = np.abs(detected_places - place)
            if np.any(np.abs(deep_places - place) <= 0.5):
                continue  # the trough takes its place
            if np.any(distances <= _SNAP):
                boundaries.append(detected[distances.argmin()])
            else:
                boundaries.append(np.interp(place, counts, frequencies))
        banks.append(np.unique(boundaries))
    return banks
