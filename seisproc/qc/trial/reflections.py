"""Known reflections for a gather: like its own, but at other times.

They are Ricker wavelets, few enough to leave a filter's view of the gather much as it was. Steep
events cross them, as diffractions and converted waves do, with the share of the energy that the
gather shows. The constants are empirical, as in `likeness`.
"""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from seisproc.arrays import Array
from seisproc.qc.cells import Levels, by_sample
from seisproc.qc.trial.likeness import Likeness, Setting, measure_likeness

_SPACING = 10  # periods from one reflection to the next
_LEAST_PEAK = 2.5  # times the RMS in their band: an event that a processor would just pick
_MOST_PEAK = 6.0
_MOST_CROSSING = 0.15  # of the energy; what a gather has beyond that is taken for coherent noise
_CROSSING_DIPS = 0.15, 0.5  # periods a trace
_ARRIVED = 0.25  # of a trace's usual power beside the median trace's


@dataclass(frozen=True)
class Reflections:
    samples: Array  # to be added to the gather
    level: Array  # (1, samples): the median trace's RMS, which their amplitudes follow
    large_statics: bool


def known_reflections(
    data: Array, live: Array, levels: Levels, rng: Generator, setting: Setting
) -> Reflections:
    """Slow waves are too loud and coherent for the level of the events to be measured."""
    like, samples = measure_likeness(levels.evened(data), live, setting), data.shape[1]
    crossing = min(like.crossing, _MOST_CROSSING * (2 if setting.slow_waves else 1))
    events = np.sqrt(1 - crossing) * _wavelets(
        _reflection_times(like, samples, rng), like, data, rng
    )
    events += np.sqrt(crossing) * _wavelets(_crossing_times(like, samples, rng), like, data, rng)
    peaks = _LEAST_PEAK * np.sqrt(np.interp(np.arange(samples), like.times, like.in_band))
    if not setting.slow_waves:
        peaks = np.maximum(peaks, min(like.peak, _MOST_PEAK))
    relative = levels.shared / levels.floor
    usual = np.median(relative, axis=1, keepdims=True)
    arrived = by_sample(np.maximum.accumulate(relative, axis=1) >= _ARRIVED * usual, samples)
    # Between the events of a clean record there is next to nothing to take a level from.
    level = by_sample(np.sqrt(np.maximum(levels.typical, levels.floor / 10))[None], samples)
    events *= peaks * level * arrived * live
    return Reflections(events.astype(np.float32), level, bool(like.shifts.any()))


def _starts(like: Likeness, samples: int, rng: Generator) -> Array:
    """Times that are spread evenly, but not at one interval."""
    count = max(round(samples / (_SPACING * like.period)), 1)
    return (np.arange(count) + rng.uniform(0.2, 0.8, count)) * samples / count


def _reflection_times(like: Likeness, samples: int, rng: Generator) -> Array:
    """(traces, events): the dips, followed both ways from where the events are earliest."""
    apex = int(np.cumsum(like.dips.mean(axis=1)).argmin())
    times = np.tile(_starts(like, samples, rng), (len(like.dips), 1))
    for step, stop in (1, len(times)), (-1, -1):
        for row in range(apex + step, stop, step):
            last = times[row - step]
            times[row] = last + step * np.interp(last, like.times, like.dips[row])
    return times + like.shifts[:, None]


def _crossing_times(like: Likeness, samples: int, rng: Generator) -> Array:
    """Straight events of both dips. One that leaves the record comes back at its other end."""
    starts = _starts(like, samples, rng)
    dips = like.period * rng.uniform(*_CROSSING_DIPS, len(starts)) * (-1) ** np.arange(len(starts))
    return (starts + np.outer(np.arange(len(like.dips)), dips) + like.shifts[:, None]) % samples


def _wavelets(times: Array, like: Likeness, data: Array, rng: Generator) -> Array:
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
