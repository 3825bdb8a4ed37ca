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
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from seisproc.arrays import Array
from seisproc.estimators.frequency import spectral_quantiles
from seisproc.methods.slices import constants
from seisproc.methods.slices.bands import shared_boundaries
from seisproc.methods.slices.options import SliceOptions
from seisproc.methods.slices.spectrum import (
    Spectrum,
    log_smoothed,
)


@dataclass(frozen=True)
class Banks:
    """The boundaries of every bank, in cycles per sample. The first bank gives the modes."""

    boundaries: tuple[tuple[float, ...], ...]  # of each bank, rising
    lowest: float  # from which the staggered banks divide the spectrum
    one_gamma: bool  # see `MeyerBank`

    @classmethod
    def of(cls, spectrum: Spectrum, options: SliceOptions, dt: float) -> Self:
        """Design the banks.

        Parameters
        ----------
        spectrum : The file's.
        options : These choose the detector, and whether there is more than one bank.
        dt : The sample interval, in seconds.
        """
        shape = _SpectrumShape(spectrum, dt)
        banks = [_detected(spectrum, shape, options, dt)]
        lowest = (
            shape.quantile(constants.BALANCED_FLANK_SHARE) if options.balance else shape.shoulder
        )
        if options.averaged:
            banks += _staggered(
                shape, lowest, shared_boundaries(spectrum, options, dt, constants.MOST_BANDS)
            )
        boundaries = tuple(tuple(bank[bank < 0.5].tolist()) for bank in banks)
        return cls(boundaries, lowest, options.one_gamma)


class _SpectrumShape:
    """What the banks need to know of the median spectrum, in cycles per sample."""

    def __init__(self, spectrum: Spectrum, dt: float) -> None:
        self._frequencies = spectrum.frequencies * dt
        self._smooth = np.abs(log_smoothed(spectrum.median, constants.WAVELET_SMOOTHING))
        detail = np.abs(log_smoothed(spectrum.median, constants.LIGHT_SMOOTHING))
        self._detail = detail + 10 ** (-constants.DYNAMIC_RANGE_DB / 10) * detail.max()
        self.shoulder = self._low_shoulder()

    def quantile(self, share: float) -> float:
        found = spectral_quantiles(self._frequencies, self._smooth, share)
        return float(max(found, self._frequencies[1]))

    def _low_shoulder(self) -> float:
        """Return the frequency at the top of the low flank."""
        envelope = np.maximum.accumulate(self._smooth)
        level = 10 ** (-constants.SHOULDER_DB / 10) * envelope[-1]
        by_level = np.interp(level, envelope, self._frequencies)
        return float(np.clip(by_level, self._frequencies[1], self.quantile(constants.FLANK_SHARE)))

    def band_counts(self, lowest: float) -> tuple[Array, Array]:
        """Return frequencies from the lowest on, and how many bands lie between it and each."""
        # The table runs on to twice the Nyquist frequency.
        frequencies = np.exp(np.arange(np.log(lowest), 0, constants.LOG_STEP))
        per_octave = frequencies * np.interp(frequencies, self._frequencies, self._smooth, right=0)
        relative = np.sqrt(per_octave / (per_octave.max() + 1e-300))
        density = np.maximum(
            relative / np.log(constants.NARROWEST_RATIO), 1 / np.log(constants.WIDEST_RATIO)
        )
        return frequencies, constants.LOG_STEP * (np.cumsum(density) - density[0])

    def deep(self, boundaries: Array) -> Array:
        """Keep the boundaries that part two components: the lowest in each deep trough."""
        from_below = np.maximum.accumulate(self._detail)
        from_above = np.maximum.accumulate(self._detail[::-1])[::-1]
        depths_db = 10 * np.log10(np.minimum(from_below, from_above) / self._detail)
        inside = depths_db >= constants.DEEP_TROUGH_DB
        troughs = np.cumsum(~inside)  # one number for all the bins of a trough
        bins = np.rint(boundaries / self._frequencies[1]).astype(int).clip(0, len(inside) - 1)
        lowest = []
        for trough in np.unique(troughs[bins][inside[bins]]):
            depths = np.where(troughs[bins] == trough, depths_db[bins], 0)
            lowest.append(boundaries[depths.argmax()])
        return np.array(lowest)

    def off_the_flank(self, boundaries: Array) -> Array:
        return np.union1d(boundaries[boundaries >= self.shoulder], self.deep(boundaries))


def _detected(spectrum: Spectrum, shape: _SpectrumShape, options: SliceOptions, dt: float) -> Array:
    """Return the detector's own bank. It is asked for more bands until enough are off the flank."""
    wanted = options.mode_count
    if options.boundaries:
        return shared_boundaries(spectrum, options, dt, 0)
    if wanted is None:
        return shape.off_the_flank(shared_boundaries(spectrum, options, dt, 0))
    for bands in range(wanted, constants.MOST_EXTRA_BANDS * wanted):
        found = shape.off_the_flank(shared_boundaries(spectrum, options, dt, bands))
        if len(found) >= wanted - 1:
            break
    return found[: wanted - 1]


def _staggered(shape: _SpectrumShape, lowest: float, detected: Array) -> list[Array]:
    frequencies, counts = shape.band_counts(lowest)
    deep = shape.deep(detected)
    detected = detected[detected >= lowest]
    detected_places = np.interp(detected, frequencies, counts)
    deep_places = np.interp(deep, frequencies, counts, left=-np.inf)
    banks = []
    for offset in (np.arange(constants.STAGGERED_BANKS) + 0.5) / constants.STAGGERED_BANKS:
        boundaries = list(deep)
        for place in np.arange(offset, counts[-1], 1):
            distances = np.abs(detected_places - place)
            if np.any(np.abs(deep_places - place) <= 0.5):
                continue  # the trough takes its place
            if np.any(distances <= constants.SNAP):
                boundaries.append(detected[distances.argmin()])
            else:
                boundaries.append(np.interp(place, counts, frequencies))
        banks.append(np.unique(boundaries))
    return banks
