"""First arrivals, and any later event that breaks as sharply out of quiet.

An onset is where a trace's power rises steeply over what came before. It belongs to an arrival,
and not to a burst of noise, if it is part of a front that crosses many traces and is not far
stronger than the rest of that front nearby.
"""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from seisproc.arrays import Array

# Empirical, set by trial on field records. Times are in steps of half a period.
_RISE, _AHEAD, _BEHIND = 10, 3, 12  # an onset's rise in power, and the steps on each side of it
_STEEPEST = 5  # steps a trace
_FRONT_TRACES = 16
_LEVEL_TRACES, _LEVEL_SHARE = 31, 0.8  # a front is level where this share have an onset at once
_NEIGHBOURS, _MOST_STRONGER = 3, 20  # on each side; and an arrival's power over their median
_ZONE = 9


@dataclass(frozen=True)
class Arrivals:
    zone: Array  # (traces, samples): 1 over the first few periods of each, tapering to 0
    apex: int | None  # the trace that they reach first, if they spread from a source


def find_arrivals(data: Array, period: float) -> Arrivals:
    step = max(round(period / 2), 1)
    onsets = _onsets(np.add.reduceat(data**2, np.arange(0, data.shape[1], step), 1, float))
    # What all traces have at once is a step in the gain, or else needs no more care than a layer.
    level = (
        ndimage.uniform_filter1d(onsets > 0, _LEVEL_TRACES, axis=0, output=np.float32)
        > _LEVEL_SHARE
    )
    level = ndimage.maximum_filter1d(level, 2 * _AHEAD + 1, axis=1)
    fronts = _in_fronts(onsets > 0) & ~level
    apex = _apex(fronts, onsets)
    ordinary = _like_neighbours(onsets)
    if apex is not None:  # where the amplitude falls steeply from trace to trace
        ordinary[max(apex - _NEIGHBOURS, 0) : apex + _NEIGHBOURS + 1] = True
    zone = ndimage.maximum_filter1d(
        fronts & ordinary, _ZONE, axis=1, origin=_ZONE // 2, mode="constant"
    )
    fine = np.repeat(zone.astype(np.float32), step, axis=1)[:, : data.shape[1]]
    return Arrivals(ndimage.uniform_filter1d(fine, 2 * step + 1, axis=1).clip(0, 1), apex)


def _onsets(energy: Array) -> Array:
    """The power just ahead of each step at which it rises steeply, and 0 elsewhere."""
    now = np.arange(energy.shape[1])
    total, heard = (np.cumsum(np.pad(x, ((0, 0), (1, 0))), axis=1) for x in (energy, energy > 0))
    ahead = (total[:, np.minimum(now + _AHEAD, len(now))] - total[:, :-1]) / _AHEAD
    start = np.maximum(now - _BEHIND, 0)
    steps = heard[:, :-1] - heard[:, start]
    behind = (total[:, :-1] - total[:, start]) / np.maximum(steps, 1)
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


def _like_neighbours(onsets: Array) -> Array:
    beside = []
    for distance in range(1, _NEIGHBOURS + 1):
        reached = ndimage.maximum_filter1d(onsets, 2 * distance * _STEEPEST + 1, axis=1)
        padded = np.pad(reached, ((distance, distance), (0, 0)), "reflect")
        beside += [padded[2 * distance :], padded[: -2 * distance]]
    strongest = ndimage.maximum_filter1d(onsets, 2 * _AHEAD + 1, axis=1)
    return strongest < _MOST_STRONGER * np.sort(beside, axis=0)[_NEIGHBOURS]


def _apex(fronts: Array, onsets: Array) -> int | None:
    rows = np.flatnonzero(fronts.any(axis=1))
    if not rows.size:
        return None
    times = ndimage.median_filter(fronts[rows].argmax(axis=1), 3, mode="nearest")
    if np.median(times) - times.min() < _AHEAD:  # a mute, or the sea bed on a stack
        return None
    earliest = rows[times <= times.min() + 1]
    return int(earliest[(onsets * fronts)[earliest].max(axis=1).argmax()])
