"""The noise estimator that the filters and the QC report share.

In local f-k spectra the signal fills a few wavenumbers. What is left at the others, taken back to
the traces, is the power that neighbours do not share, and the noise is the floor of that.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.ndimage import uniform_filter1d

from seisproc.arrays import Array
from seisproc.estimators.first_breaks import find_arrivals
from seisproc.estimators.frequency import dominant_frequency
from seisproc.estimators.noise.band import WorkingBand
from seisproc.estimators.noise.floor import noise_floor
from seisproc.estimators.noise.model import NoiseModel
from seisproc.estimators.noise.unshared import Unshared
from seisproc.estimators.statics import TraceCorrections, measure_corrections
from seisproc.transforms import kernels
from seisproc.transforms.localfk import LocalFK, extrapolate_traces, fitted_width
from seisproc.transforms.smoothing import fill_gaps
from seisproc.transforms.stft import STFT, even_fast_length

FEWEST_TRACES = 6
FEWEST_SAMPLES = 16
_WORTH_CORRECTING = 0.08
# Of a frame, where a whole one has a cover of ½, for it to show the noise.
_MOST_PREDICTED = 0.15
_MOST_ARRIVING = 0.03
# The noise is held under this multiple of the power over the last periods of a few traces. Noise
# alone reaches half of it.
_CEILING = 2.0
_CEILING_PERIODS = 2
_CEILING_TRACES = 9


@dataclass(frozen=True)
class NoiseAnalysis:
    noise: NoiseModel
    local_power: Array  # (traces, samples): the smooth power of signal and noise together
    coherent: Array  # (traces, samples): a rough signal, from the neighbours of each trace alone
    corrections: TraceCorrections  # all else is for the data with this undone
    period: float  # of the signal, in samples
    band: WorkingBand

    def with_white_noise(self, sigma: float, live: Array) -> Self:
        variance = (live * (sigma / self.corrections.gains) ** 2).astype(np.float32)
        noise = replace(self.noise, variance=variance, colour=np.ones_like(self.noise.colour))
        return replace(self, noise=noise, band=WorkingBand())

    def noise_rms(self, live: Array, rows: Array) -> Array:
        """Of each live trace among `rows`."""
        counts = np.full(len(live), live.shape[1]) if live.all() else live.sum(axis=1)
        levels = np.sqrt(self.noise.variance.sum(axis=1) / np.maximum(counts, 1))
        return (levels * np.abs(self.corrections.gains[:, 0]))[rows & (counts > 0)]


def can_analyse(live: Array) -> bool:
    return live.any(axis=1).sum() >= FEWEST_TRACES and live.shape[1] >= FEWEST_SAMPLES


def analyse_noise(
    data: Array, live: Array, period: float | None = None, trust: Array | None = None
) -> NoiseAnalysis:
    """`trust` is 0 for samples that are predictions, which say nothing of the noise."""
    period = period or 1 / dominant_frequency(data, live, coherent=True)
    size = even_fast_length(min(max(4 * period, 48), data.shape[1]))
    patches = LocalFK(data.shape, fitted_width(len(data), min(len(data), 32)), size)
    corrections = TraceCorrections.none(len(data))
    filled = data
    holes = _holes(live)
    if holes.any():
        filled = _bridged(data, live, patches.time)
    for turn in range(3):
        unshared = Unshared(filled, live, patches)
        coherent = unshared.coherent()
        local_power = patches.time.spread(unshared.local_power)
        if turn == 2:
            break
        weights = 1 / local_power if live.all() else live / local_power
        change = measure_corrections(
            filled, coherent, weights if trust is None else weights * trust, patches.time, period
        )
        if change.size(period) > _WORTH_CORRECTING:
            corrections = corrections.then(change)
        elif turn or not holes.any():
            break
        filled = corrections.undo(data)
        if holes.any():
            filled = np.where(holes, coherent, filled)
    noise, band = _noise(unshared, filled, live, period, trust)
    return NoiseAnalysis(noise, local_power, coherent, corrections, period, band)


def _bridged(data: Array, live: Array, time: STFT) -> Array:
    """Each run of dead traces, as the dips on its two sides would carry on into it."""
    filled = data.copy()
    dead = ~live.any(axis=1)
    starts, ends = np.flatnonzero(np.diff(dead, prepend=False, append=False)).reshape(-1, 2).T
    if not starts.size:
        return data
    spectra = time.spectra(data)
    for start, end in zip(starts, ends, strict=True):
        left, right = np.zeros((2, end - start, *spectra.shape[1:]), np.complex64)
        extrapolate_traces(spectra[:start][::-1], left)
        extrapolate_traces(spectra[end:], right[::-1])
        share = (np.arange(1, end - start + 1, dtype=np.float32) / (end - start + 1))[:, None, None]
        spectra[start:end] = left + share * (right - left)
    filled[dead] = time.traces(spectra[dead])
    return filled


def _holes(live: Array) -> Array:
    """Dead traces and missing samples, but not mutes."""
    if live.all():
        return np.zeros((1, 1), bool)
    before = kernels.running(np.maximum, live, len(live), 0, 0)
    after = kernels.running(np.maximum, live, 0, len(live), 0)
    return ~live & before & after


def _noise(
    unshared: Unshared, data: Array, live: Array, period: float, trust: Array | None
) -> tuple[NoiseModel, WorkingBand]:
    time = unshared.patches.time
    density, measured = unshared.power()
    if (zone := find_arrivals(data, period).zone).any():
        _hold_through(density.swapaxes(1, 2), measured, time.cover(zone, 1) > _MOST_ARRIVING)
    if trust is not None:
        measured &= time.cover(1 - trust, 1) < _MOST_PREDICTED
    floor = noise_floor(density, measured)
    total = kernels.along(time.multiplicity / time.size, floor.common, 1) + np.float32(1e-30)
    colour = kernels.uniform_filter1d((floor.common / total).sum(axis=0).T, 5, 0)
    total = total[:, 0]
    colour = np.maximum(colour, 0) + 1e-9
    colour /= (colour @ time.multiplicity / time.size)[:, None]
    logs = kernels.three_point_sum(fill_gaps(np.log(total), total > 1e-28), 1) / 3
    place = np.interp(np.arange(len(data)), floor.centres, np.arange(len(floor.centres)))
    below = place.astype(int)
    share = (place % 1)[:, None].astype(np.float32)
    level = np.exp(logs[below] * (1 - share) + logs.take(below + 1, axis=0, mode="clip") * share)
    factors = floor.factors[:, None]
    band = unshared.band(level * factors, colour.T)
    level = time.spread(level)
    # Frames smear a step in the level, which would count a loud arrival as noise before it comes.
    ceiling = _CEILING * _recent_power(data**2 / factors, live, period)
    level = np.minimum(np.maximum(ceiling, 1e-4 * level), level) * factors
    return NoiseModel(time, level if live.all() else level * live, colour), band


def _hold_through(density: Array, measured: Array, arriving: Array) -> None:
    """A first arrival is little shared, so its frames get the noise from before or after it."""
    usable = measured & ~arriving
    index = np.arange(measured.shape[1])
    before = np.maximum.accumulate(np.where(usable, index, -1), axis=1)
    after = np.minimum.accumulate(np.where(usable, index, len(index))[:, ::-1], axis=1)[:, ::-1]
    rows, frames = np.nonzero(arriving & usable.any(axis=1, keepdims=True))
    earlier = before[rows, frames]
    later = after[rows, frames]
    earlier, later = (
        np.where(earlier < 0, later, earlier),
        np.where(later < len(index), later, earlier),
    )
    density[rows, frames] = (density[rows, earlier] + density[rows, later]) / 2


def _recent_power(squares: Array, live: Array, period: float) -> Array:
    length = int(_CEILING_PERIODS * period) | 1

    def recent(values: Array) -> Array:
        across = kernels.uniform_filter1d(values, _CEILING_TRACES, 0)
        return uniform_filter1d(across, length, axis=1, origin=length // 2)

    return (
        recent(squares)
        if live.all()
        else recent(squares * live) / kernels.maximum(recent(live), 1e-3)
    )
