"""Finds boundaries between EWT bands, in the survey's spectrum or in each trace's own.

The rules are in `transforms.boundaries`. They see the amplitude spectrum in about 160 bins across
the band that holds the data. Boundaries are in cycles per sample.
"""

from dataclasses import replace

import numpy as np

from seisproc.arrays import Array
from seisproc.methods.slices import constants
from seisproc.methods.slices.options import SliceOptions
from seisproc.methods.slices.spectrum import Spectrum, binned
from seisproc.transforms import boundaries as rules
from seisproc.transforms.bandpass import Mirrored


def shared_boundaries(spectrum: Spectrum, options: SliceOptions, dt: float, bands: int) -> Array:
    """Detect boundaries in the median spectrum of the traces.

    Parameters
    ----------
    spectrum : The file's.
    options : These choose the detector.
    dt : The sample interval, in seconds.
    bands : How many are wanted. There may be fewer.
    """
    shares = 0.5, constants.SEARCH_MOST, constants.SEARCH_NEARLY_ALL
    middle, most, nearly_all = replace(spectrum, power=spectrum.median).quantiles(*shares)
    top = max(constants.SEARCH_TOP * middle, constants.SEARCH_HEADROOM * most)
    top = min(top, constants.SEARCH_HEADROOM * nearly_all)
    resolution = spectrum.frequencies[1]
    step = max(top / constants.SEARCH_BINS, resolution)
    count = int(0.5 / dt / step)
    if not options.boundaries:
        count = min(count, round(top / step))
    power = binned(spectrum.median, np.arange(count + 1) * step / resolution)
    return (_detect(np.sqrt(np.abs(power)), options, bands, step) + 0.5) * step * dt


def own_boundaries(mirrored: Mirrored, options: SliceOptions, dt: float) -> Array:
    """Detect each trace's own boundaries, as (traces, count). A trace with fewer has ½.

    Parameters
    ----------
    mirrored : The traces' spectra.
    options : These choose the detector.
    dt : The sample interval, in seconds.
    """
    energy, unit = _coarse_energy(mirrored, whole=bool(options.boundaries))
    bands = options.mode_count or 0
    found = [(_detect(np.sqrt(row), options, bands, unit / dt) + 0.5) * unit for row in energy]
    count = max(map(len, found))
    return np.array([np.pad(row, (0, count - len(row)), constant_values=0.5) for row in found])


def _coarse_energy(mirrored: Mirrored, whole: bool) -> tuple[Array, float]:
    """Return each trace's spectrum over the data's band, and a bin's width in cycles per sample."""
    energy = mirrored.spectra**2
    energy[:, 0] = energy[:, min(1, energy.shape[1] - 1)]  # an offset is no band
    energy /= energy.sum(axis=1, keepdims=True) + 1e-30
    running = np.cumsum(energy.sum(axis=0, dtype=float))
    middle, most = np.searchsorted(running, running[-1] * np.array([0.5, constants.SEARCH_MOST]))
    top = min(max(constants.SEARCH_TOP * middle, most) + constants.FEWEST_SEARCH_BINS, len(running))
    step = max(top // constants.SEARCH_BINS, 2)
    if whole:
        top = len(running)
    coarse = np.add.reduceat(energy[:, :top], np.arange(0, top, step), axis=1)
    return coarse, step / (2 * mirrored.length)


def _detect(raw: Array, options: SliceOptions, bands: int, hz_per_bin: float) -> Array:
    """Return boundaries, in bins of the amplitude spectrum `raw`."""
    if len(raw) < constants.FEWEST_SEARCH_BINS:
        return np.zeros(0)
    spectrum = rules.regularised(rules.detrended(raw, options.trend), options.regularise)
    searched = raw if options.detect.endswith("f") else spectrum
    if options.detect == "scalespace":
        return rules.longest_lived(spectrum, bands)
    if options.detect == "otsu":
        return rules.outliving_otsu(spectrum, constants.MOST_BANDS)
    if options.detect == "locmax":
        return rules.midway_between_maxima(spectrum, bands)
    if options.detect.startswith("locmaxmin"):
        return rules.lowest_between_maxima(spectrum, bands, searched)
    running = np.cumsum(raw)
    guesses = np.searchsorted(running, np.arange(1, bands) / bands * running[-1])
    if options.boundaries:
        guesses = np.array(options.boundaries) / hz_per_bin - 0.5
    return rules.lowest_near(searched, np.unique(np.clip(guesses, 1, len(raw) - 2)))
