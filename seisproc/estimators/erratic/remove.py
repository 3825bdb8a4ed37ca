"""Takes out erratic noise, and puts what the neighbours predict in its place.

Spikes go first. Swell is then sought in long frames at low frequencies, and bursts and bad
channels in short frames at all frequencies. With M the mask of outliers in the short-time spectra,
and ŝ the prediction, the result is y - M·(y - ŝ). A trace with no outlier is not changed at all.
Where the neighbours predict little, enough of y is put back that no zone is left blank.

A cube is searched along its lines in one direction, and what is found must stand out in the other
too. A narrow channel or a fault's edge may look erratic across itself, but it goes on the other
way.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial

import numpy as np
from scipy import ndimage

from seisproc.arrays import TINY, Array
from seisproc.estimators.erratic import constants
from seisproc.estimators.erratic.excess import BandPower
from seisproc.estimators.erratic.shot import find_shot_waves
from seisproc.estimators.erratic.spikes import find_spikes
from seisproc.estimators.first_breaks import find_arrivals
from seisproc.estimators.gain import envelope
from seisproc.estimators.noise.estimate import can_analyse
from seisproc.geometry.gather import Gather
from seisproc.geometry.volume import Volume
from seisproc.transforms import kernels
from seisproc.transforms.localfk import LocalFK
from seisproc.transforms.smoothing import lateral_quantile
from seisproc.transforms.stft import STFT, even_fast_length, planar_power

# Cells of (traces, bands, frames) belong to one patch if they touch on the same trace.
_ON_ONE_TRACE = np.pad(np.ones((1, 3, 3), bool), ((1, 1), (0, 0), (0, 0)))


@dataclass(frozen=True)
class Erratic:
    """The data without their erratic noise, and what was found on each trace.

    Attributes
    ----------
    cleaned : (traces, samples)
    trust : (traces, samples), the share of the local power that was left, from 0 to 1.
    spikes, bursts, swell : (traces,): how many of each were taken out.
    bad : (traces,): whether most of the trace was noise, most of the time.
    arrivals : (traces, samples), true on the first arrivals; or None if they were not sought.
    """

    cleaned: Array
    trust: Array
    spikes: Array
    bursts: Array
    swell: Array
    bad: Array
    arrivals: Array | None = None


def find_erratic(gather: Gather, period: float) -> Erratic:
    """Take the erratic noise out of a gather or a tile of a cube.

    Parameters
    ----------
    gather : The traces.
    period : The signal's dominant period, in samples.
    """
    if gather.areal:
        return _remove_in_cube(Volume(gather), period)
    return remove_erratic(gather.data, gather.live, period, gather.offsets)


def remove_erratic(
    data: Array, live: Array, period: float, offsets: Array | None = None
) -> Erratic:
    """Take the erratic noise out of one line of traces.

    Parameters
    ----------
    data : (traces, samples), in single precision.
    live : (traces, samples), false where there are no data.
    period : The signal's dominant period, in samples.
    offsets : (traces,), if they are known.
    """
    despiked = data.copy()
    rows, columns, heights = find_spikes(data, live, period)
    despiked[rows, columns] -= heights
    spikes = np.bincount(rows, minlength=len(data))

    # Most gathers never need these.
    arrivals = cache(partial(find_arrivals, despiked, period))
    shot = cache(lambda: find_shot_waves(despiked, arrivals(), period, offsets))
    gains = cache(lambda: BandPower(despiked, live, period, constants.GAINS).trace_gains())

    def log_excess(bands: BandPower) -> Array:
        return bands.log_excess(gains(), shot())

    cleaned = despiked.copy()
    swell = _find_outliers(BandPower(despiked, live, period, constants.SWELL), log_excess)
    swell.subtract_from(cleaned)
    bands = BandPower(cleaned, live, period, constants.BURSTS)
    bursts = _find_outliers(bands, log_excess)
    bursts.subtract_from(cleaned)

    bad = np.zeros(len(data), bool)
    trust = np.ones_like(data)
    changed = np.union1d(swell.rows, bursts.rows)
    if changed.size:
        residual = despiked - _predict_from_neighbours(cleaned, live, period)
        unmasked = residual.copy()
        swell.subtract_from(unmasked)
        bursts.subtract_from(unmasked)
        removed = (residual[changed] - unmasked[changed]) * live[changed]
        frames = bands.frames
        before = frames.cover(despiked**2, 1)
        after = before.copy()
        after[changed] = frames.cover((despiked[changed] - removed) ** 2, 1)
        around = lateral_quantile(after, constants.FLOOR_TRACES, 0.5)
        shortfall = constants.FLOOR * np.minimum(around, before) - after
        removed *= _share_above_floor(removed, shortfall[changed], frames)
        cleaned[changed] = (despiked[changed] - removed) * live[changed]
        left = (after[changed] + TINY) / (before[changed] + TINY)
        trust[changed] = frames.spread(left).clip(0, 1)
        mostly_noise = left < 1 / constants.BAD_TRACE_LOSS
        bad[changed] = mostly_noise.sum(axis=1) > (before[changed] > 0).sum(axis=1) / 2
    burst_counts = np.where(bad, 0, bursts.patches)
    swell_counts = np.where(bad, 0, swell.patches)
    zone = arrivals().zone if changed.size else None
    return Erratic(cleaned, trust, spikes, burst_counts, swell_counts, bad, zone)


@dataclass(frozen=True)
class _OutlierMask:
    frames: STFT
    rows: Array  # the traces that have any outliers
    shares: Array  # M, as (rows, frequencies, frames)
    patches: Array  # the number of connected patches on each trace of the gather

    def subtract_from(self, data: Array) -> None:
        if self.rows.size:
            spectra = self.frames.planar_spectra(data[self.rows])
            data[self.rows] -= self.frames.planar_traces(spectra * self.shares[:, None])


def _find_outliers(bands: BandPower, log_excess: Callable[[BandPower], Array]) -> _OutlierMask:
    """Threshold with hysteresis: a patch of excess counts if some cell of it is beyond doubt."""
    traces = len(bands.power)
    seeds = bands.power > constants.LEAST_POWER_SHARE * bands.total
    rows = np.zeros(0, int)
    if bands.may_exceed(constants.DETECTION / constants.SCREENING_MARGIN, seeds):
        excess = log_excess(bands)
        seeds &= excess > np.float32(np.log(constants.DETECTION))
        rows = np.flatnonzero(seeds.any(axis=(1, 2)))
    if not rows.size:
        nothing = np.zeros((0, bands.frames.bins, bands.frames.count), np.float32)
        return _OutlierMask(bands.frames, rows, nothing, np.zeros(traces, int))

    ramp_width = np.log(constants.ALL_REMOVED / constants.NONE_REMOVED)
    shares = (excess[rows] - np.log(constants.NONE_REMOVED)) / ramp_width
    shares = shares.clip(0, 1).astype(np.float32)
    labels, count = ndimage.label(shares > 0, _ON_ONE_TRACE)
    seed_cells = np.nonzero(seeds[rows])
    seeded, first_cells = np.unique(labels[seed_cells], return_index=True)
    patches = np.bincount(rows[seed_cells[0][first_cells]], minlength=traces)
    is_seeded = np.bincount(seeded, minlength=count + 1) > 0
    shares[~is_seeded[labels]] = 0
    return _OutlierMask(bands.frames, rows, kernels.along(bands.bands, shares, 1), patches)


def _share_above_floor(removed: Array, shortfall: Array, frames: STFT) -> Array:
    """Return the share of each removed sample that may go, given the energy that frames lack."""
    lacking = kernels.three_point_sum(shortfall, 1).clip(0)
    taken = kernels.three_point_sum(frames.cover(removed**2, 1), 1)
    put_back = np.sqrt(lacking / (taken + TINY)).clip(0, 1)
    # The least of three frames, or the edge of a loud burst would come back too.
    return 1 - frames.spread(kernels.running(np.minimum, put_back, 1, 1, 1, 1))


def _predict_from_neighbours(data: Array, live: Array, period: float) -> Array:
    """Keep the strongest dips of each local f-k window, which run on through what was taken out.

    The noise has not been measured yet, so each coefficient is judged against the mean of all dips.
    """
    traces, samples = data.shape
    width = even_fast_length(min(traces, constants.PREDICTION_TRACES))
    length = even_fast_length(min(samples, constants.PREDICTION_PERIODS * period))
    transform = LocalFK(data.shape, width, length, constants.PREDICTION_HIGHEST / period)
    shared, excess = envelope(data, live, transform.time)
    coefficients = transform.forward(data / transform.time.spread(np.sqrt(shared * excess)))
    sums = kernels.three_point_sum(kernels.three_point_sum(planar_power(coefficients), 2), 3)
    threshold = kernels.sum(sums, 1) * (constants.PREDICTION_THRESHOLD / width)
    squares = (sums / (threshold + TINY)) ** 2
    coefficients *= (squares / (1 + squares))[:, None]
    return transform.inverse(coefficients) * transform.time.spread(np.sqrt(shared))


@dataclass(frozen=True)
class _LineSearch:
    """What was found along each line of a cube. Arrays are (lines, traces, ...)."""

    removed: Array
    trust: Array
    counts: Array  # of spikes, bursts, swell and bad traces
    searched: Array  # whether the trace had enough neighbours to be judged


def _remove_in_cube(volume: Volume, period: float) -> Erratic:
    line_axis = int(volume.shape[1] < volume.shape[0])  # so that the longer lines come first
    data = volume.data.swapaxes(0, line_axis)
    live = volume.live.swapaxes(0, line_axis)
    found = _search_lines(data, live, period, np.ones(data.shape[:2], bool))
    suspect = np.asarray(found.removed.any(axis=2))
    if suspect.any():
        across = _search_lines(data.swapaxes(0, 1), live.swapaxes(0, 1), period, suspect.T)
        suspect &= across.searched.T
        removed = found.removed[suspect]
        removed_across = across.removed.swapaxes(0, 1)[suspect]
        length = int(constants.AGREEMENT_PERIODS * period) | 1
        shared = ndimage.uniform_filter1d(removed * removed_across, length, output=float)
        whole = ndimage.uniform_filter1d(removed * removed, length, output=float)
        agreed = np.interp(shared / np.maximum(whole, 1e-12), constants.AGREEMENT_RAMP, (0, 1))
        agreed = agreed.astype(np.float32)
        found.removed[suspect] *= agreed
        found.trust[suspect] = 1 - (1 - found.trust[suspect]) * agreed
        counts_across = across.counts.swapaxes(0, 1)[suspect]
        found.counts[suspect] = np.minimum(found.counts[suspect], counts_across)

    def as_rows(box: Array) -> Array:
        return volume.rows(box.swapaxes(0, line_axis))

    spikes, bursts, swell, bad = as_rows(found.counts).T
    cleaned = as_rows(data - found.removed)
    return Erratic(cleaned, as_rows(found.trust), spikes, bursts, swell, bad > 0)


def _search_lines(data: Array, live: Array, period: float, wanted: Array) -> _LineSearch:
    """Run `remove_erratic` on the part of each line that lies around its `wanted` traces."""
    result = _LineSearch(
        removed=np.zeros(data.shape, np.float32),
        trust=np.ones(data.shape, np.float32),
        counts=np.zeros((*data.shape[:2], 4), int),
        searched=np.zeros(data.shape[:2], bool),
    )
    for line in np.flatnonzero(wanted.any(axis=1)):
        near = ndimage.maximum_filter1d(wanted[line], 2 * constants.CONTEXT_TRACES + 1)
        rows = np.flatnonzero(near & live[line].any(axis=1))
        if can_analyse(live[line, rows]):
            span = line, slice(rows[0], rows[-1] + 1)
            found = remove_erratic(np.ascontiguousarray(data[span]), live[span], period)
            result.removed[span] = data[span] - found.cleaned
            result.trust[span] = found.trust
            result.counts[span] = np.transpose([found.spikes, found.bursts, found.swell, found.bad])
            result.searched[span] = True
    return result
