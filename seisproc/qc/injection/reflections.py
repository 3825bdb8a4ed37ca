"""Known reflections for a gather: like its own, but at other times.

They are Ricker wavelets, few enough to leave a filter's view of the gather much as it was. Steep
events cross them, as diffractions and converted waves do, with the share of the energy that the
gather shows. The constants are empirical, as in `likeness`.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy.ndimage import median_filter

from seisproc.arrays import Array
from seisproc.geometry.volume import Volume
from seisproc.qc.cells import Levels, by_sample, cell_sums
from seisproc.qc.injection.reflection_model import ReflectionModel, ShotContext, measure_likeness
from seisproc.qc.zones import first_arrivals

_SPACING = 10  # periods from one reflection to the next
_FEWEST = 8  # reflections; a shorter record gets a second set, between those of the first
_LEAST_PEAK = 3.0  # times the RMS in their band: an event that a processor would just pick
_MOST_PEAK = 6.0
_MOST_CROSSING = 0.19  # of the energy; what a gather has beyond that is taken for coherent noise
_MOST_STEEP = 0.3  # the same among slow waves, where only the reflections' band is counted
_CROSSING_DIPS = 0.15, 0.5  # periods a trace
_ARRIVED = 0.25  # of a trace's usual power beside the median trace's


@dataclass(frozen=True)
class Reflections:
    sets: list[Array]  # each to be added to the gather by itself
    level: Array  # (1, samples): the median trace's RMS, which their amplitudes follow
    large_statics: bool
    steep: float  # the share of the gather's own events that have other dips


def known_reflections(
    data: Array,
    live: Array,
    levels: Levels,
    rng: Generator,
    setting: ShotContext,
    cube: Volume | None = None,
) -> Reflections:
    """Slow waves are too loud and coherent for the level of the events to be measured."""
    evened = levels.evened(data)
    samples = data.shape[1]
    directions = _directions(evened, live, setting, cube)
    like = directions[0].like
    crossing = min(like.crossing, _MOST_STEEP if setting.slow_waves else _MOST_CROSSING)
    peaks = _LEAST_PEAK * np.sqrt(np.interp(np.arange(samples), like.times, like.in_band))
    if not setting.slow_waves:
        peaks = np.maximum(peaks, min(like.peak, _MOST_PEAK))
    arrived = by_sample(_after_first_arrivals(data, levels), samples)
    # Between the events of a clean record there is next to nothing to take a level from.
    level = by_sample(np.sqrt(np.maximum(levels.typical, levels.floor / 10))[None], samples)
    scale = peaks * level * arrived * live
    sets = []
    count = max(round(samples / (_SPACING * like.period)), 1)
    for places in [(0.2, 0.8)] if count >= _FEWEST else [(0.15, 0.35), (0.65, 0.85)]:
        starts = (np.arange(count) + rng.uniform(*places, count)) * samples / count
        gentle = _wavelets(
            _joined(directions, partial(_reflection_times, starts=starts)), like, data, rng
        )
        times = _joined(directions, partial(_crossing_times, starts=starts, rng=rng))
        steep = _wavelets(times % samples, like, data, rng)
        events = np.sqrt(1 - crossing) * gentle + np.sqrt(crossing) * steep
        sets.append((events * scale).astype(np.float32))
    return Reflections(sets, level, bool(like.shifts.any()), like.crossing)


class _Direction(NamedTuple):
    """One line through the gather."""

    like: ReflectionModel
    places: Array  # of each of the gather's traces, along the line
    crossing: int = 0  # where the first line crosses it


def _directions(
    evened: Array, live: Array, setting: ShotContext, cube: Volume | None
) -> list[_Direction]:
    """The gather itself; or in a cube, its fullest line each way, the longer first."""
    if cube is None:
        return [_Direction(measure_likeness(evened, live, setting), np.arange(len(evened)))]
    data = cube.boxed(evened)
    filled = np.any(cube.live, axis=2)
    places = cube.rows(np.moveaxis(np.indices(cube.shape), 0, 2))
    chosen = [_fullest(filled.sum(axis=1 - axis)) for axis in (0, 1)]
    directions = []
    for axis in sorted((0, 1), key=lambda axis: cube.shape[axis]):
        line, known = (np.ascontiguousarray(x.take(chosen[axis], axis)) for x in (data, cube.live))
        directions.append(
            _Direction(
                measure_likeness(line, known, setting), places[:, 1 - axis], chosen[1 - axis]
            )
        )
    return directions


def _fullest(counts: Array) -> int:
    fullest = np.flatnonzero(counts == counts.max())
    return int(fullest[len(fullest) // 2])


def _joined(directions: list[_Direction], along: Callable[[ReflectionModel], Array]) -> Array:
    """(traces, events): the first line's times, carried sideways as the second's are."""
    times = along(directions[0].like)[directions[0].places]
    for like, places, crossing in directions[1:]:
        sideways = along(like)
        times = times + sideways[places] - sideways[crossing]
    return times


def _after_first_arrivals(data: Array, levels: Levels) -> Array:
    """By cell. An event before them could not be real, and would upset a filter that picks them."""
    relative = levels.shared / levels.floor
    usual = np.median(relative, axis=1, keepdims=True)
    onsets = (relative >= _ARRIVED * usual).argmax(axis=1)
    onsets = onsets + 2 * (onsets > 0)  # the levels are smoothed over that many cells
    traces, cells = first_arrivals(cell_sums(data, data), levels.counts)
    if traces.size:
        picks = np.interp(np.arange(len(data)), traces, median_filter(cells, 5, mode="nearest"))
        onsets = np.maximum(onsets, picks + 2)
    return np.asarray(
        np.arange(relative.shape[1]) >= np.minimum(onsets, relative.shape[1] // 2)[:, None]
    )


def _reflection_times(like: ReflectionModel, starts: Array) -> Array:
    """(traces, events): the dips, followed both ways from where the events are earliest."""
    apex = int(np.cumsum(like.dips.mean(axis=1)).argmin())
    times = np.tile(starts, (len(like.dips), 1))
    for step, stop in (1, len(times)), (-1, -1):
        for row in range(apex + step, stop, step):
            last = times[row - step]
            times[row] = last + step * np.interp(last, like.times, like.dips[row])
    return times + like.shifts[:, None]


def _crossing_times(like: ReflectionModel, starts: Array, rng: Generator) -> Array:
    """Straight events of both dips, which start between the reflections."""
    order = np.arange(len(starts))
    sizes = np.interp((rng.permutation(order) + 0.5) / len(order), (0, 1), _CROSSING_DIPS)
    dips = like.period * sizes * (-1) ** order
    return (
        _SPACING * like.period / 2
        + starts
        + np.outer(np.arange(len(like.dips)), dips)
        + like.shifts[:, None]
    )


def _wavelets(times: Array, like: ReflectionModel, data: Array, rng: Generator) -> Array:
    """A section of the data's shape, with a wavelet of height ±1 at each time."""
    traces, samples = data.shape
    periods = np.interp(times, like.times, like.periods)[..., None]
    reach = int(np.ceil(1.2 * periods.max()))
    columns = np.rint(times).astype(int)[..., None] + np.arange(-reach, reach + 1)
    squares = (np.pi * (columns - times[..., None]) / periods) ** 2
    values = (1 - 2 * squares) * np.exp(-squares) * rng.choice([-1, 1], (times.shape[1], 1))
    inside = (columns >= 0) & (columns < samples)
    places = columns + samples * np.arange(traces)[:, None, None]
    return np.bincount(places[inside], values[inside], data.size).reshape(data.shape)
