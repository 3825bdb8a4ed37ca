"""Finds the wavenumbers of footprint in squares of a cube.

Each gate of time gives two sets of slices: frequency slices, which show added stripes, and
`gain_slices`. The test of `spectra` is then put to

1. each local maximum of their spectra, and each ridge that misses the origin, with Bonferroni's
   correction for all the cells of the survey;
2. the harmonics and subharmonics of the peaks so found. These are few, so the test is lenient.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from scipy import fft

from seisproc.arrays import Array, evenly
from seisproc.estimators.footprint.gain_slices import gain_slices, local_mean
from seisproc.estimators.footprint.spectra import (
    HANN_BANDWIDTH,
    REFERENCES,
    SliceSpectra,
    chance,
    in_bins,
    local_maxima,
    wrapped,
)
from seisproc.transforms.stft import power

FALSE_ALARMS = 1e-3  # the nominal chance of any peak in a survey that has no footprint
FEWEST_LINES = 12  # across the stripes, for a peak and its reference cells
MOST_PEAKS = 64

# The rest were chosen, and then checked on the cases of benchmarks/figures/footprint.py.
_GATE_SECONDS = 0.8  # footprint is often confined to the shallow part
_MOST_GATES = 4
_MOST_SLICES = 48  # of a gate
_BAND = 0.01  # the least power of a frequency slice, over the strongest's
_FEWEST_REPEATS = 4.0  # of a stripe across the square
_LEAST_RATIO = 1.5  # of P/B
_LEAST_STRENGTH = 0.005  # of the data's RMS; weaker stripes cannot be seen
_HARMONIC_FALSE_ALARMS = 0.02  # for each; the fit takes next to nothing from a false one
_GENERATORS = 12  # the strongest peaks, whose harmonics are tried
_RIDGE_SHARE = 0.75  # of the cells along a ridge, that must stand out
_SAME_PEAK = 1.5  # bins
_ON_AXIS = 0.3  # bins, within which a wavenumber is taken to be exactly 0 or ½
_HOLE_PATTERN = 1e-3  # the least share of the power in a pattern of holes that hides footprint
_HOLE_RATIO = 10.0  # the least P/B of such a pattern


@dataclass(frozen=True)
class Peak:
    """One set of stripes. Its wavenumbers are in cycles per line, and -k is the same set."""

    inline: float | None  # None if the phase changes freely from one inline to the next
    crossline: float | None
    strength: float  # the stripes' RMS over the data's, in the gate where that is greatest
    prominence: float = 0.0  # P/B, which is greatest where the wavenumber is surest

    @property
    def wavenumber(self) -> Array:
        """(2,), with 0 for a part that is free."""
        return np.array([self.inline or 0.0, self.crossline or 0.0])

    @property
    def free_axis(self) -> int | None:
        parts = [self.inline, self.crossline]
        return parts.index(None) if None in parts else None


def find_peaks(squares: list[tuple[Array, Array]], dt: float) -> list[Peak]:
    """Find the footprint of a survey, strongest first.

    Parameters
    ----------
    squares : Parts of the cube, as (data, live). Both are (inlines, crosslines, samples).
    dt : The sample interval, in seconds.
    """
    found: list[Peak] = []
    sides = np.array([1, 1])
    for data, live in squares:
        if max(data.shape[:2]) >= FEWEST_LINES and live.any():
            sides = np.maximum(sides, data.shape[:2])
            found += _peaks_of_square(data, live, dt, FALSE_ALARMS / len(squares))
    return _distinct(found, sides)[:MOST_PEAKS]


def _peaks_of_square(data: Array, live: Array, dt: float, false_alarms: float) -> list[Peak]:
    present = np.asarray(live.any(axis=2))
    sides = np.array(present.shape)
    gates = list(_gate_spectra(data, live, dt))
    holes = _hole_patterns(present)

    def visible(peaks: list[Peak]) -> list[Peak]:
        kept = _distinct([peak for peak in peaks if peak.strength >= _LEAST_STRENGTH], sides)
        return [peak for peak in kept if not _covered(peak, holes, sides, REFERENCES[1]).any()]

    level = false_alarms / max(len(gates) * present.size, 1)
    ridges = visible([each for gate in gates if not gate.relative for each in _ridges(gate, level)])
    peaks = visible([peak for gate in gates for peak in _maxima(gate, level)])
    ridges = [ridge for ridge in ridges if not _is_row_of_peaks(ridge, peaks, sides)]
    if peaks:
        harmonics = _harmonics(peaks, sides)
        level = _HARMONIC_FALSE_ALARMS
        peaks += visible([peak for gate in gates for peak in _tested(gate, harmonics, level)])
    return ridges + peaks


def _is_row_of_peaks(ridge: Peak, peaks: list[Peak], sides: Array) -> bool:
    """Tell whether the peaks of a dense lattice account for a ridge."""
    is_on_it = _covered(ridge, _wavenumbers(peaks), sides, _SAME_PEAK)
    strengths = np.array([peak.strength for peak in peaks])[is_on_it]
    return bool((strengths**2).sum() > _RIDGE_SHARE * ridge.strength**2)


def _gate_spectra(data: Array, live: Array, dt: float) -> Iterator[SliceSpectra]:
    """Yield the spectra of each gate's frequency slices, and those of its gain slices."""
    present = np.asarray(live.any(axis=2))
    times = np.flatnonzero(live.any(axis=(0, 1)))
    count = int(np.clip(round(len(times) * dt / _GATE_SECONDS), 1, _MOST_GATES))
    edges = np.linspace(times[0], times[-1] + 1, count + 1).astype(int)
    gains, frames = gain_slices(data, present, dt)
    for start, stop in pairwise(edges):
        slices = _frequency_slices(data[..., start:stop])
        if slices.any():
            yield SliceSpectra(_filled(slices.view(np.float32), present).view(np.complex64))
        slices = gains[..., (start <= frames.centres) & (frames.centres < stop)]
        if slices.any():
            yield SliceSpectra(_filled(slices, present), relative=True)


def _frequency_slices(gate: Array) -> Array:
    spectra = fft.rfft(gate)[..., 1:]
    powers = power(spectra).sum(axis=(0, 1))
    band = np.flatnonzero(powers > _BAND * powers.max(initial=0))
    if len(band) > _MOST_SLICES:
        band = band[evenly(len(band), _MOST_SLICES)]
    return np.ascontiguousarray(spectra[..., band], np.complex64)


def _filled(slices: Array, present: Array) -> Array:
    if present.all():
        return slices
    return np.where(present[..., None], slices, local_mean(slices, present, 1.0))


def _hole_patterns(present: Array) -> Array:
    """Return the wavenumbers at which holes repeat, since filling those leaves stripes."""
    holes = SliceSpectra(present[..., None].astype(np.float32))
    maxima = _resolved(local_maxima(holes.power), holes.sides)
    stands_out = holes.power_at(maxima) > _HOLE_RATIO * holes.background(maxima)
    return maxima[:, stands_out & (holes.share_at(maxima) > _HOLE_PATTERN)]


def _resolved(wavenumbers: Array, sides: Array) -> Array:
    return wavenumbers[:, in_bins(wavenumbers, sides) >= _FEWEST_REPEATS]


def _maxima(spectra: SliceSpectra, level: float) -> list[Peak]:
    return _tested(spectra, _resolved(local_maxima(spectra.power), spectra.sides), level)


def _tested(spectra: SliceSpectra, wavenumbers: Array, level: float) -> list[Peak]:
    """Return the peaks among some wavenumbers, at this false-alarm rate for each.

    Stripes stand at both k and -k, and a dipping layer at one alone. So a peak must show at -k too,
    unless the geology there would hide it.
    """
    heights = spectra.power_at(wavenumbers)
    ratios = heights / spectra.background(wavenumbers)
    opposite = spectra.background(-wavenumbers)
    is_standing = (spectra.power_at(-wavenumbers) >= _LEAST_RATIO * opposite) | (opposite > heights)
    tried = is_standing & (ratios >= _LEAST_RATIO)
    wavenumbers = wavenumbers[:, tried]
    ratios = ratios[tried]
    passed = chance(ratios, spectra.independent_slices(wavenumbers, wavenumbers)) < level
    strengths = np.sqrt(_stripes_share(spectra, wavenumbers) * (1 - 1 / ratios))
    return [
        Peak(*_canonical(wavenumbers[:, at], spectra.sides), strengths[at], ratios[at])
        for at in np.flatnonzero(passed)
    ]


def _ridges(spectra: SliceSpectra, level: float) -> Iterator[Peak]:
    """Find stripes that repeat along the lines, and whose phase changes between them."""
    for free, along in (0, 1), (1, 0):
        lines = spectra.sides[free]
        for wavenumber in local_maxima(np.median(spectra.power, axis=free))[0]:
            if wavenumber * spectra.sides[along] < _FEWEST_REPEATS:
                continue
            rays = np.zeros((2, 2 * lines))
            rays[along] = np.repeat([wavenumber, -wavenumber], lines)
            ridge = rays.copy()
            ridge[free] = np.tile(fft.fftfreq(lines), 2)
            ratios = spectra.power_at(ridge) / spectra.level_on_ray(ridge, rays)
            ratio = np.quantile(ratios, 1 - _RIDGE_SHARE)
            if ratio < _LEAST_RATIO:
                continue
            # A Hann window leaves one independent cell in two bins.
            count = np.median(spectra.independent_slices(ridge, rays)) * lines / 2
            if chance(ratio, count) < level:
                parts: list[float | None] = [None, None]
                parts[along] = _canonical(rays[:, 0], spectra.sides)[along]
                shares = _stripes_share(spectra, ridge) * np.maximum(1 - 1 / ratios, 0)
                yield Peak(parts[0], parts[1], np.sqrt(shares.sum() / 2 / HANN_BANDWIDTH), ratio)


def _stripes_share(spectra: SliceSpectra, wavenumbers: Array) -> Array:
    """Return the share of the data's power at k and -k, which at the Nyquist wavenumber are one."""
    is_own_mirror = in_bins(wrapped(2 * wavenumbers), spectra.sides) < 1
    return np.asarray(np.where(is_own_mirror, 1, 2) * spectra.share_at(wavenumbers))


def _canonical(wavenumber: Array, sides: Array) -> tuple[float, float]:
    """Choose between k and -k, and make a part that is nearly 0 or ½ exactly that."""
    exact = np.round(2 * wavenumber) / 2
    wavenumber = np.where(np.abs(wavenumber - exact) * sides < _ON_AXIS, exact, wavenumber)
    inline, crossline = max(wrapped(sign * wavenumber).tolist() for sign in (1, -1))
    return inline, crossline


def _harmonics(peaks: list[Peak], sides: Array) -> Array:
    """Return the sums, differences, halves and thirds of the strongest peaks, where they are new.

    Stripes that are not sinusoids have harmonics, and geology may hide the fundamental.
    """
    strongest = _wavenumbers(peaks[:_GENERATORS])
    strongest = np.hstack([strongest, -strongest])
    sums = (strongest[:, None] + strongest[:, :, None]).reshape(2, -1)
    candidates = wrapped(np.hstack([sums, strongest / 2, strongest / 3]))
    is_new = in_bins(candidates, sides) >= _FEWEST_REPEATS
    for peak in peaks:
        is_new &= ~_covered(peak, candidates, sides, _SAME_PEAK)
    return candidates[:, is_new]


def _wavenumbers(peaks: list[Peak]) -> Array:
    return np.reshape([peak.wavenumber for peak in peaks], (-1, 2)).T


def _distinct(peaks: list[Peak], sides: Array) -> list[Peak]:
    """Merge the peaks that were found more than once, and put the strongest first."""
    peaks = sorted(peaks, key=lambda peak: -peak.prominence)
    wavenumbers = _wavenumbers(peaks)
    free_axes = np.array([peak.free_axis for peak in peaks])
    strengths = np.array([peak.strength for peak in peaks])
    is_merged = np.zeros(len(peaks), bool)
    merged = []
    for index, peak in enumerate(peaks):
        if not is_merged[index]:
            is_same = (free_axes == peak.free_axis) & _covered(peak, wavenumbers, sides, _SAME_PEAK)
            merged.append(replace(peak, strength=float(strengths[is_same].max())))
            is_merged |= is_same
    return sorted(merged, key=lambda peak: -peak.strength)


def _covered(peak: Peak, wavenumbers: Array, sides: Array, bins: float) -> Array:
    """Tell which wavenumbers lie within some bins of a peak, at k or at -k."""
    apart = wrapped(peak.wavenumber[:, None, None] + np.stack([wavenumbers, -wavenumbers], axis=1))
    if peak.free_axis is not None:
        apart[peak.free_axis] = 0
    return np.asarray(in_bins(apart, sides).min(axis=0) < bins)
