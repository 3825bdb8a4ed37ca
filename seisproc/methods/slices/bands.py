"""The boundaries of a gather's EWT bands, in cycles per sample.

Detection picks whole troughs, so a small change of spectrum can move a boundary far and stripe the
section. The traces therefore share one detection, and only slide its boundaries, smoothly.
"""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from seisproc.arrays import Array
from seisproc.methods.slices.options import SliceOptions
from seisproc.transforms import boundaries as rules
from seisproc.transforms.bandpass import Mirrored

_BINS = 160  # across the data's band
_MOST_BANDS = 12  # that Otsu's threshold may give
_GROUP, _NEIGHBOURS = 8, 32  # traces that are summed, and σ of the smoothing across them


def common_boundaries(mirrored: Mirrored, options: SliceOptions, dt: float) -> Array:
    """From the median spectrum, which an anomaly on a minority of the traces does not shape."""
    energy, unit = _coarse_energy(mirrored, whole=bool(options.boundaries))
    median = np.median(
        np.add.reduceat(energy, np.arange(0, max(len(energy) - _GROUP // 2, 1), _GROUP)), axis=0
    )
    return (_detect(np.sqrt(median), options, unit / dt) + 0.5) * unit


def own_boundaries(mirrored: Mirrored, options: SliceOptions, dt: float) -> Array:
    """(traces, count); a trace with fewer has ½ for the rest."""
    energy, unit = _coarse_energy(mirrored, whole=bool(options.boundaries))
    found = [(_detect(np.sqrt(row), options, unit / dt) + 0.5) * unit for row in energy]
    count = max(map(len, found))
    return np.array([np.pad(row, (0, count - len(row)), constant_values=0.5) for row in found])


def sliding(mirrored: Mirrored, common: Array) -> Array:
    """(traces or 1, count): each boundary follows its trough in the laterally smoothed spectrum."""
    traces = len(mirrored.spectra)
    if traces <= 2 * _NEIGHBOURS or not common.size:
        return common[None]
    starts, span = np.arange(0, traces, _GROUP), mirrored.bins(0, 1.3 * common[-1])
    local = np.add.reduceat(mirrored.spectra[:, span] ** 2, starts).astype(float)
    local /= local.sum(axis=1, keepdims=True) + 1e-300
    local = gaussian_filter1d(gaussian_filter1d(local, _NEIGHBOURS / _GROUP, axis=0), 2, axis=1)
    gaps, frequencies = np.diff([0, *common, 0.5]), mirrored.frequencies[span]
    reach = 0.2 * np.minimum(gaps[:-1], gaps[1:]) + 1e-9
    near = np.maximum(1 - ((frequencies[:, None] - common) / reach) ** 2, 0)
    depth = 1 / (local + 1e-12)
    shifts = ((depth * frequencies) @ near - common * (depth @ near)) / (depth @ near + 1e-300)
    index = np.arange(traces)
    return common + np.stack([np.interp(index, starts + _GROUP / 2, x) for x in shifts.T], axis=1)


def _coarse_energy(mirrored: Mirrored, whole: bool) -> tuple[Array, float]:
    """(each trace's spectrum over the band that holds the data, cycles per sample in a bin)."""
    energy = mirrored.spectra**2
    energy[:, 0] = energy[:, min(1, energy.shape[1] - 1)]  # an offset is no band
    energy /= energy.sum(axis=1, keepdims=True) + 1e-30
    running = np.cumsum(energy.sum(axis=0, dtype=float))
    middle, most = np.searchsorted(running, running[-1] * np.array([0.5, 0.9]))
    top = min(max(4 * middle, most) + 8, len(running))
    step, top = max(top // _BINS, 2), len(running) if whole else top
    return np.add.reduceat(energy[:, :top], np.arange(0, top, step), axis=1), step / (
        2 * mirrored.length
    )


def _detect(raw: Array, options: SliceOptions, hz_per_bin: float) -> Array:
    if len(raw) < 8:
        return np.zeros(0)
    spectrum = rules.regularised(rules.detrended(raw, options.trend), options.regularise)
    searched = raw if options.detect.endswith("f") else spectrum
    bands = options.mode_count or 0
    if options.detect == "scalespace":
        return rules.longest_lived(spectrum, bands)
    if options.detect == "otsu":
        return rules.outliving_otsu(spectrum, _MOST_BANDS)
    if options.detect == "locmax":
        return rules.midway_between_maxima(spectrum, bands)
    if options.detect.startswith("locmaxmin"):
        return rules.lowest_between_maxima(spectrum, bands, searched)
    running = np.cumsum(raw)
    guesses = np.searchsorted(running, np.arange(1, bands) / bands * running[-1])
    if options.boundaries:
        guesses = np.array(options.boundaries) / hz_per_bin - 0.5
    return rules.lowest_near(searched, np.unique(np.clip(guesses, 1, len(raw) - 2)))
