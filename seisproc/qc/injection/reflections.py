"""What a filter F keeps of signal: F(y + s) - F(y), projected on injected reflections s.

These are like the gather's own, but at other times. They are Ricker wavelets, few enough to leave
a filter's view of the gather much as it was. Steep events cross them, as diffractions and converted
waves do, with the share of the energy that the gather shows.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from seisproc.arrays import Array
from seisproc.estimators.first_breaks import CLEAR_STRENGTH, pick_first_breaks
from seisproc.geometry.volume import Volume
from seisproc.qc.cells import by_sample, cell_sums
from seisproc.qc.figures import dot
from seisproc.qc.injection.gather import TestGather
from seisproc.qc.injection.reflection_model import ReflectionModel, fit_reflection_model
from seisproc.transforms.smoothing import smoothstep

# The injected events.
_SPACING = 10  # periods from one reflection to the next
_FEWEST = 8  # reflections; a shorter record gets a second set, between those of the first
_PLACES_OF_ONE_SET = [(0.2, 0.8)]  # of the spacing, between which a reflection lies at random
_PLACES_OF_TWO_SETS = [(0.15, 0.35), (0.65, 0.85)]
_LEAST_PEAK = 3.0  # times the RMS in their band: an event that a processor would just pick
_MOST_PEAK = 6.0
_QUIETEST = 0.1  # of the power at later times; between a clean record's events there is no level
_MOST_CROSSING = 0.19  # of the energy; what a gather has beyond that is taken for coherent noise
_MOST_STEEP = 0.3  # the same among slow waves, where only the reflections' band is counted
_CROSSING_DIPS = 0.15, 0.5  # periods a trace
_RICKER_REACH = 1.2  # periods, beyond which the wavelet is negligible
_GUARD_PERIODS = 5  # after the first break, or half of the record at most, that get no event

# The projection.
_HUBER_LIMIT = 1.0  # how far the share kept in one cell may lie from the mean, and count in full
_HUBER_PASSES = 12
_WEAKEST_SIGNAL = 0.1  # of the energy, as far as the bound on its loss goes


class ReflectionResponse(NamedTuple):
    sums: Array  # (2, traces, cells) of balanced Σx̂x and Σx²
    large_statics: bool = False  # whether the gather has such
    steep: float = 0.0  # the share of the gather's own events that have other dips


@dataclass(frozen=True)
class _Injection:
    sets: list[Array]  # each to be added to the gather by itself
    level: Array  # (1, samples): the median trace's RMS, which their amplitudes follow
    model: ReflectionModel


class _Traverse(NamedTuple):
    """One line through the gather."""

    model: ReflectionModel
    places: Array  # of each of the gather's traces, along the line
    crossing: int = 0  # where the first line crosses it


def inject_reflections(test: TestGather) -> ReflectionResponse:
    """Add reflections to the gather, and measure how much of them the filter lets through."""
    if test.unchanged:
        return ReflectionResponse(np.stack([test.levels.counts, test.levels.counts], dtype=float))
    injection = _design(test)
    level = injection.level
    projections = [
        _projection(each / level, test.response(each) / level) for each in injection.sets
    ]
    kept, added = np.sum(projections, axis=0)
    # Added events may set off a filter that did next to nothing to the gather itself. But what it
    # removed, r, can hold only so much of the signal: 1 - s ≤ √(Σr² / Σx²).
    removed = test.data - test.output
    lost = added - kept
    share = dot(removed, removed, test.weights) / test.energy
    most = np.sqrt(share / _WEAKEST_SIGNAL) * added.sum()
    lost *= most / max(abs(lost.sum()), most, 1e-30)
    model = injection.model
    sums = np.stack([added - lost, added])
    return ReflectionResponse(sums, bool(model.shifts.any()), model.crossing)


def _projection(reflections: Array, response: Array) -> tuple[Array, Array]:
    """Return Σ response·s and Σs² by cell, with the outlying cells limited.

    Beside the source the data are thousands of times s, and the least change in a filter's
    choices there would swamp the projection. So the mean is Huber's M-estimate.
    """
    kept = cell_sums(response, reflections)
    added = cell_sums(reflections, reflections)
    if not added.any():
        return kept, added
    shares = kept / np.maximum(added, 1e-30)
    mean = 0.5
    for _ in range(_HUBER_PASSES):
        limited = np.clip(shares, mean - _HUBER_LIMIT, mean + _HUBER_LIMIT)
        mean = np.average(limited, weights=added)
    return limited * added, added


def _design(test: TestGather) -> _Injection:
    levels = test.levels
    rng = test.rng
    samples = test.data.shape[1]
    traverses = _traverses(test)
    model = traverses[0].model
    peaks = _LEAST_PEAK * np.sqrt(np.interp(np.arange(samples), model.times, model.in_band))
    if test.context.slow_waves:  # they are too loud for the events' level to be measured
        crossing = min(model.crossing, _MOST_STEEP)
    else:
        crossing = min(model.crossing, _MOST_CROSSING)
        peaks = np.maximum(peaks, min(model.peak, _MOST_PEAK))
    arrived = _after_first_breaks(test.data, model.period)
    level = by_sample(np.sqrt(np.maximum(levels.typical, _QUIETEST * levels.floor)), samples)
    scale = peaks * level * arrived * test.live

    sets = []
    count = max(round(samples / (_SPACING * model.period)), 1)
    for places in _PLACES_OF_ONE_SET if count >= _FEWEST else _PLACES_OF_TWO_SETS:
        starts = (np.arange(count) + rng.uniform(*places, count)) * samples / count
        times = _times(traverses, partial(_reflection_times, starts=starts))
        gentle = _wavelets(times, model, samples, rng)
        times = _times(traverses, partial(_crossing_times, starts=starts, rng=rng))
        steep = _wavelets(times % samples, model, samples, rng)
        events = np.sqrt(1 - crossing) * gentle + np.sqrt(crossing) * steep
        sets.append((events * scale).astype(np.float32))
    return _Injection(sets, level, model)


def _traverses(test: TestGather) -> list[_Traverse]:
    """Model the gather itself; or in a cube, its fullest line each way, the longer first."""
    balanced = test.levels.balanced(test.data)
    if not test.gather.areal:
        model = fit_reflection_model(balanced, test.live, test.context)
        return [_Traverse(model, np.arange(len(balanced)))]
    cube = Volume(test.gather)
    data = cube.boxed(balanced)
    filled = np.any(cube.live, axis=2)
    places = cube.rows(np.moveaxis(np.indices(cube.shape), 0, 2))
    chosen = [_fullest(filled.sum(axis=1 - axis)) for axis in (0, 1)]
    traverses = []
    for axis in sorted((0, 1), key=lambda axis: cube.shape[axis]):
        line = np.ascontiguousarray(data.take(chosen[axis], axis))
        live = np.ascontiguousarray(cube.live.take(chosen[axis], axis))
        model = fit_reflection_model(line, live, test.context)
        traverses.append(_Traverse(model, places[:, 1 - axis], chosen[1 - axis]))
    return traverses


def _fullest(counts: Array) -> int:
    fullest = np.flatnonzero(counts == counts.max())
    return int(fullest[len(fullest) // 2])


def _times(traverses: list[_Traverse], along: Callable[[ReflectionModel], Array]) -> Array:
    """Return (traces, events): the first line's times, carried sideways as the second's are."""
    times = along(traverses[0].model)[traverses[0].places]
    for model, places, crossing in traverses[1:]:
        sideways = along(model)
        times = times + sideways[places] - sideways[crossing]
    return times


def _after_first_breaks(data: Array, period: float) -> Array:
    """Return (traces, samples): 0 up to a clear first break, and rising to 1 after it.

    An event before it could not be real, and would upset a filter that picks it.
    """
    samples = data.shape[1]
    picks = pick_first_breaks(data, period)
    if np.median(picks.strength) < CLEAR_STRENGTH:
        return np.ones(data.shape, np.float32)
    starts = np.minimum(picks.times + _GUARD_PERIODS * period, samples / 2)[:, None]
    return smoothstep(np.arange(samples) - starts, -period, period)


def _reflection_times(model: ReflectionModel, starts: Array) -> Array:
    """Return (traces, events): the dips, followed both ways from where the events are earliest."""
    apex = int(np.cumsum(model.dips.mean(axis=1)).argmin())
    times = np.tile(starts, (len(model.dips), 1))
    for step, stop in (1, len(times)), (-1, -1):
        for row in range(apex + step, stop, step):
            last = times[row - step]
            times[row] = last + step * np.interp(last, model.times, model.dips[row])
    return times + model.shifts[:, None]


def _crossing_times(model: ReflectionModel, starts: Array, rng: Generator) -> Array:
    """Return (traces, events): straight events of both dips, from between the reflections."""
    order = np.arange(len(starts))
    sizes = np.interp((rng.permutation(order) + 0.5) / len(order), (0, 1), _CROSSING_DIPS)
    dips = model.period * sizes * (-1) ** order
    between = _SPACING * model.period / 2 + starts
    return between + np.outer(np.arange(len(model.dips)), dips) + model.shifts[:, None]


def _wavelets(times: Array, model: ReflectionModel, samples: int, rng: Generator) -> Array:
    """Return (traces, samples), with a Ricker wavelet of height ±1 at each time."""
    traces = len(times)
    periods = np.interp(times, model.times, model.periods)[..., None]
    reach = int(np.ceil(_RICKER_REACH * periods.max()))
    columns = np.rint(times).astype(int)[..., None] + np.arange(-reach, reach + 1)
    squares = (np.pi * (columns - times[..., None]) / periods) ** 2
    values = (1 - 2 * squares) * np.exp(-squares) * rng.choice([-1, 1], (times.shape[1], 1))
    inside = (columns >= 0) & (columns < samples)
    places = columns + samples * np.arange(traces)[:, None, None]
    return np.bincount(places[inside], values[inside], traces * samples).reshape(traces, samples)
