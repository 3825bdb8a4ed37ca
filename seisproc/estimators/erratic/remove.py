"""Takes out erratic noise, and puts what the neighbours predict in its place.

Spikes go first. Swell is then sought in long frames at low frequencies, and bursts and bad
channels in short frames at all. With T the share taken of each short-time coefficient and ŝ the
prediction, the result is y - T·(y - ŝ). A trace with nothing to take is not changed at all.
"""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from seisproc.arrays import Array
from seisproc.estimators.arrivals import Arrivals, find_arrivals
from seisproc.estimators.erratic.excess import BandPower, Scale
from seisproc.estimators.erratic.spikes import find_spikes
from seisproc.estimators.gain import envelope
from seisproc.transforms.patches import Frames, Patches, even_fast_length, power, three_point_sum

# Empirical, set by trial on field records with added noise.
_SWELL, _BURSTS = Scale(12, 0.7, 14), Scale(3, np.inf, 6)
_NONE_TAKEN, _ALL_TAKEN, _SURE = 3.5, 7, 14  # times the power that signal would explain
_LEAST_SHARE = 0.1  # of its frame's power, for a patch to matter
_BAD_LOSS = 4  # a bad channel loses this factor of its power in most frames
_PATCH_TRACES, _PATCH_PERIODS = 16, 4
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
    frames: Frames
    rows: Array
    shares: Array  # (rows, frames, the lowest frequencies)
    patches: Array  # of noise on each trace of the gather

    def subtract(self, data: Array) -> None:
        if self.rows.size:
            spectra, bins = self.frames.spectra(data[self.rows]), self.shares.shape[2]
            spectra[..., :bins] *= self.shares
            spectra[..., bins:] = 0
            data[self.rows] -= self.frames.traces(spectra)


def remove_erratic(data: Array, live: Array, period: float) -> Erratic:
    despiked = data.copy()
    rows, columns, heights = find_spikes(data, live, period)
    despiked[rows, columns] -= heights
    spikes = np.bincount(rows, minlength=len(data))
    arrivals = find_arrivals(despiked, period)
    short = BandPower(despiked, live, period, _BURSTS)
    gains, cleaned = short.trace_gains(), despiked.copy()
    swell = _mask(BandPower(despiked, live, period, _SWELL), gains, arrivals)
    swell.subtract(cleaned)
    if swell.rows.size:
        short = BandPower(cleaned, live, period, _BURSTS)
    bursts = _mask(short, gains, arrivals)
    bursts.subtract(cleaned)
    bad, trust = np.zeros(len(data), bool), np.ones_like(data)
    if (changed := np.union1d(swell.rows, bursts.rows)).size:
        rest = despiked - _predicted(cleaned, live, period)
        left = rest.copy()
        swell.subtract(left)
        bursts.subtract(left)
        before = despiked[changed]
        trust[bursts.rows] = short.frames.spread(1 - bursts.shares @ short.signal_band())
        after = (before - (rest - left)[changed]) * live[changed]
        cleaned[changed] = after
        was, now = (short.frames.cover(x**2, 1) for x in (before, cleaned[changed]))
        bad[changed] = (now < was / _BAD_LOSS).sum(axis=1) > (was > 0).sum(axis=1) / 2
    return Erratic(
        cleaned, trust.clip(0, 1), spikes, bursts.patches * ~bad, swell.patches * ~bad, bad
    )


def _mask(bands: BandPower, gains: Array, arrivals: Arrivals) -> _Mask:
    excess = bands.excess(gains, arrivals)
    shares = (
        (np.log(excess / _NONE_TAKEN) / np.log(_ALL_TAKEN / _NONE_TAKEN))
        .clip(0, 1)
        .astype(np.float32)
    )
    # Gaussian noise has its peaks too, so a patch counts only if part of it is beyond doubt.
    labels, count = ndimage.label(shares > 0, _ON_ONE_TRACE)
    seeds = np.nonzero(
        (excess > _SURE) & (shares > 0.5) & (bands.power > _LEAST_SHARE * bands.total)
    )
    sure, first = np.unique(labels[seeds], return_index=True)
    patches = np.bincount(seeds[0][first], minlength=len(shares))
    rows = np.flatnonzero(patches)
    shares = shares[rows] * np.isin(np.arange(count + 1), sure)[labels[rows]]
    return _Mask(bands.frames, rows, shares @ bands.bands.T, patches)


def _predicted(data: Array, live: Array, period: float) -> Array:
    """The strongest dips of each place, which run on through what was taken out."""
    sizes = map(min, data.shape, (_PATCH_TRACES, _PATCH_PERIODS * period))
    patches = Patches(data.shape, *map(even_fast_length, sizes))
    shared, excess = envelope(data, live, patches.time)
    coefficients = patches.forward(data / patches.time.spread(np.sqrt(shared * excess)))
    local = three_point_sum(three_point_sum(power(coefficients), 3), 2)
    ratio = (local / (_PREDICTED * local.mean(axis=1, keepdims=True) + np.float32(1e-20))) ** 2
    coefficients *= ratio / (1 + ratio)
    return patches.inverse(coefficients) * patches.time.spread(np.sqrt(shared))
