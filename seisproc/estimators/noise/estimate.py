"""The noise estimator that the filters and the QC report share.

Noise is what does not carry over from trace to trace. In local f-k spectra the signal fills a few
wavenumbers; what is left at the others, taken back to the traces, measures the noise by trace,
time and frequency. Medians then keep faults and first breaks, which are incoherent too, out of it.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.ndimage import uniform_filter1d

from seisproc.arrays import Array
from seisproc.estimators.frequency import dominant_frequency
from seisproc.estimators.gain import envelope
from seisproc.estimators.noise.model import Noise
from seisproc.estimators.statics import TraceCorrections, measure_corrections
from seisproc.transforms.patches import Frames, Patches, even_fast_length, power, three_point_sum
from seisproc.transforms.smoothing import fill_gaps, lateral_median

FEWEST_TRACES = 6
FEWEST_SAMPLES = 16
_WORTH_CORRECTING = 0.08
_COHERENT = 3.0  # times the noise floor
_KEPT_POWER = 0.91  # measured: the mean power of noise in the bins that pass that test


@dataclass(frozen=True)
class Analysis:
    noise: Noise
    local_power: Array  # (traces, samples): the smooth power of signal and noise together
    coherent: Array  # (traces, samples): a rough signal, from the neighbours of each trace alone
    corrections: TraceCorrections  # all else is for the data with this undone
    period: float  # of the signal, in samples

    def with_white_noise(self, sigma: float, live: Array) -> Self:
        variance = (live * (sigma / self.corrections.gains) ** 2).astype(np.float32)
        noise = replace(self.noise, variance=variance, colour=np.ones_like(self.noise.colour))
        return replace(self, noise=noise)

    def noise_rms(self, live: Array, rows: Array) -> Array:
        """Of each live trace among `rows`."""
        counts = live.sum(axis=1)
        levels = np.sqrt(self.noise.variance.sum(axis=1, dtype=float) / np.maximum(counts, 1))
        return (levels * np.abs(self.corrections.gains[:, 0]))[rows & (counts > 0)]


def can_analyse(live: Array) -> bool:
    return live.any(axis=1).sum() >= FEWEST_TRACES and live.shape[1] >= FEWEST_SAMPLES


def analyse(data: Array, live: Array) -> Analysis:
    period = 1 / dominant_frequency(data, live, coherent=True)
    size = even_fast_length(min(max(4 * period, 48), data.shape[1]))
    patches = Patches(data.shape, even_fast_length(min(len(data), 32)), size)
    corrections, filled, holes = TraceCorrections.none(len(data)), data, _holes(live)
    for turn in range(3):
        analysis = _measure(filled, live, patches, corrections, period)
        if turn == 2:
            break
        weights = live / analysis.local_power
        change = measure_corrections(filled, analysis.coherent, weights, patches.time, period)
        if change.size(period) > _WORTH_CORRECTING:
            corrections = corrections.then(change)
        elif turn or not holes.any():
            break
        filled = np.where(holes, analysis.coherent, corrections.undo(data))
    return analysis


def _holes(live: Array) -> Array:
    """Dead traces and missing samples, but not mutes."""
    if live.all():
        return np.zeros((1, 1), bool)
    before = np.maximum.accumulate(live, axis=0)
    after = np.maximum.accumulate(live[::-1], axis=0)[::-1]
    return ~live & before & after


def _measure(
    data: Array, live: Array, patches: Patches, corrections: TraceCorrections, period: float
) -> Analysis:
    time = patches.time
    cover = time.cover(live, 1)
    shared, excess = envelope(data, live, time)
    scale = time.spread(np.sqrt(shared * excess))
    spectra = time.spectra(data / scale)
    residual, kept = _incoherent(spectra, patches)
    coherent = time.traces(spectra - residual / kept) * time.spread(np.sqrt(shared))

    density = power(residual) / (kept * _KEPT_POWER)
    total = density @ (time.multiplicity / time.size)
    measured = cover > 0.2 * cover.max()
    level = fill_gaps(total / np.maximum(cover, 1e-3) * shared, measured)
    weights = measured / (three_point_sum(total, 1) + 1e-30)
    colour = uniform_filter1d(np.einsum("it,itf->tf", weights, density), 5, axis=0, output=float)
    colour = np.maximum(colour, 0) + 1e-9
    colour /= (colour @ time.multiplicity / time.size)[:, None]
    # Frequencies that vary together count as one: about two thirds of a bin each, in sine windows.
    freedom = 0.65 * np.median(colour.sum(axis=1) ** 2 / (colour**2).sum(axis=1))
    smooth = _smooth_level(level, measured, freedom)
    # A spike is all noise; a trace that is loud for longer may only be near the source.
    if (loud := np.flatnonzero((excess > 1).any(axis=1))).size:
        spiked = _spikes(data[loud], time) & (excess[loud] > 1)
        smooth[loud] = np.maximum(smooth[loud], level[loud] * spiked)
    variance = time.spread(smooth * excess) * live
    noise = Noise(time, variance, colour.astype(np.float32))
    return Analysis(noise, time.spread(shared), coherent, corrections, period)


def _spikes(data: Array, time: Frames) -> Array:
    """(traces, frames): where one sample holds much of a trace's energy."""
    squares = time.split(data**2, 1)
    return squares.max(axis=2) > 0.3 * squares.sum(axis=2)


def _incoherent(spectra: Array, patches: Patches) -> tuple[Array, Array]:
    """The spectra without their coherent wavenumbers, and the share of wavenumbers left."""
    coefficients = patches.wavenumbers(spectra)
    own = power(coefficients)
    width = own.shape[1]
    # The power of noise is exponential, so its lower quartile gives its mean.
    lowest = max(width // 4, 1)
    expected = np.sum(1 / (width - np.arange(lowest + 1)), dtype=np.float32)
    floor = three_point_sum(np.sort(own, axis=1)[:, lowest, None], 2) / (3 * expected)
    quiet = three_point_sum(own, 3) <= _COHERENT * three_point_sum(floor, 3)
    share = np.maximum(quiet.mean(axis=1, keepdims=True, dtype=np.float32), 1 / width)
    kept = patches.across.join(share * patches.across.window[:, None, None] ** 2, 0)
    coefficients *= quiet
    return patches.spectra(coefficients), kept


def _smooth_level(level: Array, measured: Array, freedom: float) -> Array:
    """A level that changes slowly across the traces, times a factor for each trace."""
    cube_root = np.cbrt(level + 1e-30)  # nearly Gaussian, so that its median is nearly its mean
    factors = np.ones((len(level), 1), np.float32)
    counts = np.maximum(measured.sum(axis=1), 1)
    for _ in range(2):
        common = lateral_median(cube_root / factors, 33)
        ratios = np.sort(np.where(measured, cube_root / common, np.inf), axis=1)
        middle = [
            ratios[np.arange(len(ratios)), index] for index in ((counts - 1) // 2, counts // 2)
        ]
        factors = np.where(measured.any(axis=1), np.add(*middle) / 2, 1)[:, None]
    smooth = three_point_sum(common, 1) / 3 * factors
    return (smooth / (1 - 1 / (9 * max(freedom, 1)))) ** 3
