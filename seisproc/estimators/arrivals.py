"""First arrivals, found with no offsets; or a later event, where that is far stronger still.

An onset is where a trace's power rises steeply over what came before. It belongs to an arrival,
and not to a burst of noise, if it is part of a front that crosses many traces.
"""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from seisproc.arrays import Array

# Empirical, set by trial on field records. Times are in steps of half a period.
_RISE, _AHEAD, _BEHIND = 10, 3, 12  # an onset's rise in power, and the steps on each side of it
_PEAK_OF_NOISE = 1.5  # so an onset is also about seven times as strong as all before it
_STEEPEST = 5  # steps a trace
_FRONT_TRACES = 16
_LEVEL_TRACES, _LEVEL_SHARE = 31, 0.8  # a front is level where this share have an onset at once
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
    onsets = _onsets(np.add.reduceat(data**2, np.arange(0, data.shape[1], step), 1, float))
    # What all traces have at once is a step in the gain, or else needs no more care than a layer.
    # Beside a source they may be as early, but are far from equal.
    strongest = ndimage.median_filter(onsets, (3, 1), mode="mirror")
    alike = onsets > ndimage.maximum_filter1d(strongest, _LEVEL_TRACES, axis=0) / _LEVEL_RANGE
    level = ndimage.uniform_filter1d(alike, _LEVEL_TRACES, axis=0, output=np.float32) > _LEVEL_SHARE
    level = ndimage.maximum_filter1d(level, 2 * _AHEAD + 1, axis=1)
    fronts = _in_fronts(onsets > 0) & ~level
    rows = np.flatnonzero(fronts.any(axis=1))
    zone = np.zeros(data.shape, bool)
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
    samples = np.arange(data.shape[1])
    zone[crossed] = (samples >= first) & (samples < last)
    earliest, peaks = np.flatnonzero(times <= times.min() + 1), strengths.max(axis=1)
    apex = earliest[peaks[earliest].argmax()]
    # A mute or the sea bed on a stack has no moveout, or is no weaker for it.
    nearby = np.median(peaks[max(apex - _NEIGHBOURS // 2, 0) : apex + _NEIGHBOURS // 2 + 1])
    moves_out = np.median(times) - times.min() >= _AHEAD
    spreads = nearby > _SPREADING[0 if moves_out else 1] * np.median(peaks)
    return Arrivals(zone, int(rows[apex]) if spreads else None)


def _onsets(energy: Array) -> Array:
    """The power just ahead of each step at which it rises steeply, and 0 elsewhere."""
    now = np.arange(energy.shape[1])
    total, heard = (np.cumsum(np.pad(x, ((0, 0), (1, 0))), axis=1) for x in (energy, energy > 0))
    ahead = (total[:, np.minimum(now + _AHEAD, len(now))] - total[:, :-1]) / _AHEAD
    start = np.maximum(now - _BEHIND, 0)
    steps = heard[:, :-1] - heard[:, start]
    behind = (total[:, :-1] - total[:, start]) / np.maximum(steps, 1)
    loudest = np.pad(np.maximum.accumulate(ahead, axis=1), ((0, 0), (_AHEAD, 0)))[:, :-_AHEAD]
    behind = np.maximum(behind, loudest / _PEAK_OF_NOISE)
    # Nothing precedes the end of a mute, so there a trace is judged by the rest of it.
    behind = np.where(steps < _AHEAD, _RISE * np.median(energy, axis=1, keepdims=True), behind)
    return np.where(ahead > _RISE * behind + 1e-12 * ahead.max(), ahead, 0)


def _in_fronts(onsets: Array) -> Array:
    """The onsets that link up, past single traces without one, across many traces."""
    linked = ndimage.maximum_filter(onsets, (2, 2 * _STEEPEST + 1), mode="constant")
    labels, count = ndimage.label(linked)
    labels *= onsets
    rows, columns = np.nonzero(onsets)
    crossed = np.unique(labels[rows, columns].astype(int) * len(onsets) + rows) // len(onsets)
    return (np.bincount(crossed, minlength=count + 1) >= min(_FRONT_TRACES, len(onsets) / 2))[
        labels
    ]
