"""First arrivals, found with no offsets; or a later event, where that is far stronger still.

An onset is where a trace's power rises steeply over what came before. It belongs to an arrival,
and not to a burst of noise, if it is part of a front that crosses many traces.
"""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from seisproc.arrays import Array
from seisproc.transforms import kernels

# Empirical, set by trial on field records. Times are in steps of half a period.
_RISE = 10
_AHEAD = 3
_BEHIND = 12  # an onset's rise in power, and the steps on each side of it
_PEAK_OF_NOISE = 1.5  # so an onset is also about seven times as strong as all before it
_STEEPEST = 5  # steps a trace
_FRONT_TRACES = 16
_LEVEL_TRACES = 31
_LEVEL_SHARE = 0.8  # a front is level where this share have an onset at once
_LEVEL_RANGE = 100  # in power, within which those onsets must lie
_NEIGHBOURS = 7
# The least fall in power from a source to the middle of its front: with clear moveout, and without.
_SPREADING = 2, 20
_ZONE = 10


@dataclass(frozen=True)
class Arrivals:
    zone: Array  # (traces, samples): the first few periods of each trace's arrival
    apex: int | None  # the trace that they reach first, if they spread from a source


def find_arrivals(data: Array, period: float) -> Arrivals:
    step = max(round(period / 2), 1)
    squares = np.zeros((len(data), -(-data.shape[1] // step) * step), data.dtype)
    np.square(data, out=squares[:, : data.shape[1]])
    onsets = _onsets(kernels.sum(squares.reshape(len(data), -1, step), 2)[..., 0].astype(float))
    zone = np.zeros(data.shape, bool)
    if onsets.any(axis=1).sum() < _least_front(len(data)):
        return Arrivals(zone, None)
    # What all traces have at once is a step in the gain, or else needs no more care than a layer.
    # Beside a source they may be as early, but are far from equal.
    reach = _LEVEL_TRACES // 2
    strongest = kernels.running(np.maximum, kernels.median_filter(onsets, 3), reach, reach, 0)
    level = (
        kernels.uniform_filter1d(onsets > strongest / _LEVEL_RANGE, _LEVEL_TRACES, 0) > _LEVEL_SHARE
    )
    level = kernels.running(np.maximum, level, _AHEAD, _AHEAD, 1)
    fronts = _in_fronts(onsets > 0) & ~level
    rows = np.flatnonzero(fronts.any(axis=1))
    if len(rows) < 2:
        return Arrivals(zone, None)
    # A burst may link up with a front, so the times are those of most traces nearby.
    strengths = (onsets * fronts)[rows]
    picks = (strengths > strengths.max(axis=1, keepdims=True) / _RISE).argmax(axis=1)
    times = ndimage.median_filter(picks, _NEIGHBOURS, mode="mirror")
    slopes = ndimage.maximum_filter1d(np.abs(np.gradient(times, rows)), _NEIGHBOURS)
    lead = 1 + 2 * np.minimum(slopes, _STEEPEST)  # a median cuts the corner at the source
    crossed = np.arange(rows[0], rows[-1] + 1)
    crossed = crossed[ndimage.maximum_filter1d(fronts.any(axis=1), _NEIGHBOURS)[crossed]]
    first, last = (
        step * np.interp(crossed, rows, x)[:, None] for x in (times - lead, times + _ZONE)
    )
    samples = np.arange(data.shape[1], dtype=np.int32)
    zone[crossed] = (samples >= np.ceil(first).astype("i4")) & (
        samples < np.ceil(last).astype("i4")
    )
    earliest = np.flatnonzero(times <= times.min() + 1)
    peaks = strengths.max(axis=1)
    apex = earliest[peaks[earliest].argmax()]
    # A mute or the sea bed on a stack has no moveout, or is no weaker for it.
    nearby = kernels.median(peaks[max(apex - _NEIGHBOURS // 2, 0) : apex + _NEIGHBOURS // 2 + 1])
    moves_out = kernels.median(times) - times.min() >= _AHEAD
    spreads = nearby > _SPREADING[0 if moves_out else 1] * kernels.median(peaks)
    return Arrivals(zone, int(rows[apex]) if spreads else None)


def _onsets(energy: Array) -> Array:
    """The power just ahead of each step at which it rises steeply, and 0 elsewhere."""
    ahead = kernels.running(np.add, energy, 0, _AHEAD - 1, 1) / _AHEAD
    before = np.zeros_like(energy)
    loudest = np.zeros_like(energy)
    before[:, 1:] = energy[:, :-1]
    loudest[:, _AHEAD:] = np.maximum.accumulate(ahead[:, :-_AHEAD], axis=1)
    steps = kernels.running(np.add, (before > 0).view(np.uint8), _BEHIND - 1, 0, 1)
    behind = kernels.running(np.add, before, _BEHIND - 1, 0, 1) / np.maximum(steps, 1)
    behind = np.maximum(behind, loudest / _PEAK_OF_NOISE)
    # Nothing precedes the end of a mute, so there a trace is judged by the rest of it.
    np.copyto(behind, _RISE * kernels.median(energy)[:, None], where=steps < _AHEAD)
    return ahead * (ahead > _RISE * behind + 1e-12 * ahead.max())


def _least_front(traces: int) -> float:
    return min(_FRONT_TRACES, traces / 2)


def _in_fronts(onsets: Array) -> Array:
    """The onsets that link up, past single traces without one, across many traces."""
    linked = kernels.running(
        np.maximum, kernels.running(np.maximum, onsets, 1, 0, 0), _STEEPEST, _STEEPEST, 1
    )
    labels, count = ndimage.label(linked)
    labels *= onsets
    rows, columns = np.nonzero(onsets)
    crossed = np.unique(labels[rows, columns].astype(int) * len(onsets) + rows) // len(onsets)
    return (np.bincount(crossed, minlength=count + 1) >= _least_front(len(onsets)))[labels]
