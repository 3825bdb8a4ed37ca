"""The phase velocity of surface waves against frequency, from a phase-shift image.

Model: at the frequency f, a wave that leaves the source with the phase slowness p has the spectrum
U(r) ∝ exp(-j2πf·p·r) at the distance r. Park, Miller and Xia (1998) undo that shift for each trial
p, and sum the traces' spectra at unit amplitude:

    S(f, p) = Σ U(r) / |U(r)| · exp(j2πf·p·r)

Here the sum runs over short sub-spreads of N traces on one side of the source, since the ground
changes along a long one. The image is the coherence Σ(|S|² - N) / Σ(N² - N), where those sums run
over the sub-spreads, the frequencies of a narrow band, and any number of shots. It is 1 for a
single wave. For random phases it is 0, with a standard error of 1 / √Σ(N² - N).

The curve is the path through the image with the greatest sum, by dynamic programming. Its
uncertainty is the half-width of the ridge, at one standard error below its crest. That covers the
noise, but not the chance that the ridge is a higher mode.

References
----------
Park, Miller and Xia (1998), Imaging dispersion curves of surface waves on multi-channel record, SEG
Technical Program Expanded Abstracts.
"""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from seisproc.arrays import TINY, Array, evenly
from seisproc.estimators.first_breaks import best_path
from seisproc.transforms.slant import phasors
from seisproc.transforms.stft import power

# These were chosen, not fitted.
_FEWEST_CYCLES = 5  # in the record; a lower band holds mostly leakage from higher ones
_MOST_BINS = 4  # Fourier frequencies that stand for one band
_SLOPE_PENALTY = 0.002  # in coherence, for a squared step of the curve from one band to the next
_STEEPEST = 6  # such steps


@dataclass(frozen=True)
class DispersionImage:
    """The sums of a phase-shift image, as (frequencies, slownesses). They add over shots."""

    products: Array  # Σ(|S|² - N)
    pairs: Array  # Σ(N² - N); 0 where the spread cannot tell the slowness from a flat event

    @property
    def coherence(self) -> Array:
        return self.products / np.maximum(self.pairs, 1)


@dataclass(frozen=True)
class DispersionCurve:
    """The ridge of an image, at each of its frequencies."""

    slowness: Array
    uncertainty: Array  # over that slowness
    coherence: Array  # less two standard errors; 0 where the path is on no crest


def phase_shift_image(
    data: Array, distances: Array, aperture: int, frequencies: Array, slownesses: Array
) -> DispersionImage:
    """Measure how well each phase slowness fits a shot, at each frequency.

    Parameters
    ----------
    data : (traces, samples), in order along the line. Dead traces are zero.
    distances : (traces,), from the source.
    aperture : The number of traces in a sub-spread.
    frequencies : The centres of the bands, in cycles per sample, rising in a constant ratio.
    slownesses : In samples per unit of distance.
    """
    size = fft.next_fast_len(data.shape[1], real=True)
    spectra = fft.rfft(data, size)
    members = _sub_spreads(distances, aperture)
    counts = members @ data.any(axis=1).astype(np.float32)
    step = np.median(np.abs(np.diff(distances)))
    resolution = 1 / max(float(counts.max(initial=0)), 2)  # in cycles per trace
    half_band = np.sqrt(frequencies[1] / frequencies[0])

    products = np.zeros((len(frequencies), len(slownesses)))
    pairs = np.zeros_like(products)
    for band, frequency in enumerate(frequencies):
        # At no cycles from trace to trace, and again at one, a wave looks like the reflections.
        cycles = frequency * slownesses * step
        resolved = (cycles > resolution) & (cycles < 1 - 2 * resolution)
        first, stop = np.ceil(size * frequency * half_band ** np.array([-1, 1])).astype(int)
        bins = np.arange(first, min(stop, spectra.shape[1]))
        if first < _FEWEST_CYCLES:
            continue
        for index in bins[evenly(len(bins), min(len(bins), _MOST_BINS))]:
            unit = spectra[:, index] / (np.abs(spectra[:, index]) + TINY)
            shifts = phasors(2 * np.pi * index / size * np.outer(distances, slownesses[resolved]))
            stacks = (members * unit) @ shifts
            products[band, resolved] += power(stacks).sum(axis=0) - counts.sum()
            pairs[band, resolved] += counts @ (counts - 1)
    return DispersionImage(products, pairs)


def _sub_spreads(distances: Array, aperture: int) -> Array:
    """Return (sub-spreads, traces): 1 for the members. None reaches across the source."""
    traces = np.arange(len(distances))
    sides = np.split(traces, [distances.argmin() + 1])
    parts = [np.array_split(side, max(round(len(side) / aperture), 1)) for side in sides]
    return np.array([np.isin(traces, part) for side in parts for part in side], np.float32)


def pick_curve(image: DispersionImage, slownesses: Array, fastest: float) -> DispersionCurve:
    """Follow the strongest ridge of an image through its frequencies.

    Parameters
    ----------
    image : Of one shot, or summed over several.
    slownesses : Its second axis, rising in a constant ratio.
    fastest : The least slowness that the curve may have.
    """
    coherence = image.coherence
    before = coherence[:, :-2]
    crest = coherence[:, 1:-1]
    after = coherence[:, 2:]
    pairs = np.minimum(image.pairs[:, :-2], image.pairs[:, 2:])
    errors = 1 / np.sqrt(pairs + TINY)
    # Only a crest counts: the flank of a faster wave can be higher.
    is_crest = (crest > np.maximum(before, after)) & (slownesses[1:-1] >= fastest)
    significant = np.maximum(crest - 2 * errors, 0) * is_crest
    path = best_path(significant, _SLOPE_PENALTY, _STEEPEST)

    # A parabola through three values gives the crest's place, and its width at any depth.
    picked = np.arange(len(path)), path
    found = significant[picked] > 0
    curvature = np.where(found, (2 * crest - before - after)[picked], np.inf)
    log_step = np.log(slownesses[1] / slownesses[0])
    shift = log_step * (after - before)[picked] / (2 * curvature)
    return DispersionCurve(
        slowness=slownesses[path + 1] * np.exp(shift),
        uncertainty=log_step * np.sqrt(2 * errors[picked] / curvature),
        coherence=significant[picked],
    )
