"""Takes out erratic noise, and puts what the neighbours predict in its place.

Spikes go first. Swell is then sought in long frames at low frequencies, and bursts and bad
channels in short frames at all. With T the share taken of each short-time coefficient and ŝ the
prediction, the result is y - T·(y - ŝ). A trace with nothing to take is not changed at all.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial

import numpy as np
from scipy import ndimage

from seisproc.arrays import Array
from seisproc.estimators.erratic.excess import BandPower, Scale
from seisproc.estimators.erratic.spikes import find_spikes
from seisproc.estimators.first_breaks import find_arrivals
from seisproc.estimators.gain import envelope
from seisproc.transforms import kernels
from seisproc.transforms.localfk import LocalFK
from seisproc.transforms.stft import STFT, even_fast_length, planar_power

# Empirical, set by trial on field records with added noise.
_SWELL = Scale(12, 0.7, 14)
_BURSTS = Scale(3, np.inf, 6)
_NONE_TAKEN = 3.5
_ALL_TAKEN = 7
_SURE = 14  # times the power that signal would explain
_SUSPECT = _SURE / 1.2  # before the traces' gains are known, which may lower the level a little
_LEAST_SHARE = 0.1  # of its frame's power, for a patch to matter
_BAD_LOSS = 4  # a bad channel loses this factor of its power in most frames
_PATCH_TRACES = 16
_PATCH_PERIODS = 4
_PREDICTED = 1.5  # times the mean power over the wavenumbers, at which half is kept
_ON_ONE_TRACE = np.pad(np.ones((1, 3, 3), bool), ((1, 1), (0, 0), (0, 0)))


@dataclass(frozen=True)
class Erratic:
    """The data without it, and what was found on each trace."""

    cleaned: Array
    trust: Array  # (traces, samples): 1 where the signal's band is as recorded, 0 where predicted
    spikes: Array  # counts, as are the next two
    bursts: Array
    swell: Array
    bad: Array  # whether most of the trace was noise, most of the time


@dataclass(frozen=True)
class _Mask:
    frames: STFT
    rows: Array
    shares: Array  # (rows, frequencies, frames)
    patches: Array  # of noise on each trace of the gather

    def subtract(self, data: Array) -> None:
        if self.rows.size:
            spectra = self.frames.planar_spectra(data[self.rows])
            data[self.rows] -= self.frames.planar_traces(spectra * self.shares[:, None])


def remove_erratic(data: Array, live: Array, period: float) -> Erratic:
    despiked = data.copy()
    rows, columns, heights = find_spikes(data, live, period)
    despiked[rows, columns] -= heights
    spikes = np.bincount(rows, minlength=len(data))
    first = short = BandPower(despiked, live, period, _BURSTS)
    arrivals = cache(partial(find_arrivals, despiked, period))
    cleaned = despiked.copy()

    def log_excess(bands: BandPower) -> Array:
        return bands.log_excess(first.trace_gains, arrivals())

    swell = _mask(BandPower(despiked, live, period, _SWELL), log_excess)
    swell.subtract(cleaned)
    if swell.rows.size:
        short = BandPower(cleaned, live, period, _BURSTS)
    bursts = _mask(short, log_excess)
    bursts.subtract(cleaned)
    bad = np.zeros(len(data), bool)
    trust = np.ones_like(data)
    if (changed := np.union1d(swell.rows, bursts.rows)).size:
        rest = despiked - _predicted(cleaned, live, period)
        left = rest.copy()
        swell.subtract(left)
        bursts.subtract(left)
        before = despiked[changed]
        trust[bursts.rows] = short.frames.spread(1 - short.signal_band() @ bursts.shares).clip(0, 1)
        after = (before - (rest - left)[changed]) * live[changed]
        cleaned[changed] = after
        was, now = (short.frames.cover(x**2, 1) for x in (before, cleaned[changed]))
        bad[changed] = (now < was / _BAD_LOSS).sum(axis=1) > (was > 0).sum(axis=1) / 2
    return Erratic(cleaned, trust, spikes, bursts.patches * ~bad, swell.patches * ~bad, bad)


def _mask(bands: BandPower, log_excess: Callable[[BandPower], Array]) -> _Mask:
    # Gaussian noise has its peaks too, so a patch counts only if part of it is beyond doubt.
    seeds = bands.power > _LEAST_SHARE * bands.total
    rows = np.zeros(0, int)
    if bands.stands_out(_SUSPECT, seeds):
        excess = log_excess(bands)
        seeds &= excess > np.float32(np.log(_SURE))
        rows = np.flatnonzero(seeds.any(axis=(1, 2)))
    if not rows.size:
        none = np.zeros((0, bands.frames.bins, bands.frames.count), np.float32)
        return _Mask(bands.frames, rows, none, np.zeros(len(seeds), int))
    shares = (excess[rows] - np.log(_NONE_TAKEN)) / np.log(_ALL_TAKEN / _NONE_TAKEN)
    shares = shares.clip(0, 1).astype(np.float32)
    places = np.nonzero(seeds[rows])
    labels, count = ndimage.label(shares > 0, _ON_ONE_TRACE)
    sure, first = np.unique(labels[places], return_index=True)
    patches = np.bincount(rows[places[0][first]], minlength=len(seeds))
    shares *= np.bincount(sure, minlength=count + 1).astype(bool)[labels]
    return _Mask(bands.frames, rows, kernels.along(bands.bands, shares, 1), patches)


def _predicted(data: Array, live: Array, period: float) -> Array:
    """The strongest dips of each place, which run on through what was taken out."""
    sizes = map(min, data.shape, (_PATCH_TRACES, _PATCH_PERIODS * period))
    patches = LocalFK(data.shape, *map(even_fast_length, sizes))
    shared, excess = envelope(data, live, patches.time)
    coefficients = patches.forward(data / patches.time.spread(np.sqrt(shared * excess)))
    local = kernels.three_point_sum(kernels.three_point_sum(planar_power(coefficients), 2), 3)
    ratio = (
        local / (kernels.sum(local, 1) * (_PREDICTED / local.shape[1]) + np.float32(1e-20))
    ) ** 2
    coefficients *= (ratio / (1 + ratio))[:, None]
    return patches.inverse(coefficients) * patches.time.spread(np.sqrt(shared))
