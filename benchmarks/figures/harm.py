"""The harm that a filter does to a raw shot, which has no clean answer.

Known reflections are added to the shot. The filter is run with and without them, and the difference
of its outputs is what it kept of them. The reflections are not those of the report's own test.
"""

from collections.abc import Callable, Iterable, Sequence
from functools import cache, partial

import numpy as np
from scipy.ndimage import uniform_filter1d

import seisproc
from benchmarks.figures.records import Record
from seisproc.arrays import Array
from seisproc.estimators.first_breaks import pick_first_breaks
from seisproc.estimators.frequency import dominant_frequency
from seisproc.synth.parts import ricker

Filter = Callable[..., Array]

# Outputs are cached by the function, so each part of the page must use the same one.
GROUND_ROLL = partial(seisproc.rtfpf, ground_roll=True)

# All were chosen, not fitted. Times are in seconds.
REFLECTION_HZ = 30
FIRST_REFLECTION = 1.2
_LAST_REFLECTION = 4.5
_REFLECTION_INTERVAL = 0.4
_END_MARGIN = 0.5
_FAR_TRAVEL_TIME = 0.7  # the farthest offset over the reflections' velocity
_STATICS = 0.0013  # their standard deviation
_PEAK_OVER_RMS = 2
_LEVEL_WINDOW = 0.4
_SOURCE_TRACES = 9
_FIRST_ARRIVAL_PERIODS = 1.5


def median_rms(data: Array, dt: float) -> Array:
    """The running RMS of the median trace at each time."""
    power = uniform_filter1d(data**2, round(_LEVEL_WINDOW / dt), axis=1).clip(0)
    return np.sqrt(np.median(power, axis=0)) + 1e-9 * np.abs(data).max()


@cache
def first_breaks(shot: Record) -> tuple[Array, float]:
    """(each trace's first break, the dominant period), in samples."""
    scaled = (shot.data / shot.data.std()).astype(np.float32)
    period = 1 / dominant_frequency(scaled, scaled != 0, shot.dt)
    return pick_first_breaks(scaled, period).times, period


def source_distances(shot: Record) -> Array:
    """The distance, in traces, from the place of the earliest first breaks."""
    breaks, _ = first_breaks(shot)
    source = uniform_filter1d(breaks.astype(float), _SOURCE_TRACES, mode="nearest").argmin()
    return np.abs(np.arange(len(breaks)) - source)


def hyperbolas(shot: Record, apex_times: Iterable[float]) -> Array:
    """Reflections with statics and a peak of 1. They stay out of the shot's mutes."""
    distances = source_distances(shot)[:, None]
    times = shot.times - np.random.default_rng(0).normal(0, _STATICS, distances.shape)
    travel_times = _FAR_TRAVEL_TIME * distances / distances.max()
    events = sum(ricker(times - np.hypot(apex, travel_times), REFLECTION_HZ) for apex in apex_times)
    return events * (shot.data != 0)


@cache
def output_of(shot: Record, function: Filter) -> Array:
    return shot.filtered(function)


def passed(shot: Record, function: Filter, events: Array, level: Array | float) -> Array:
    """What comes through of `events`, when they are added to the shot where its RMS is `level`."""
    scale = _PEAK_OVER_RMS * level
    output = shot.filtered(function, shot.data + scale * events)
    return (output - output_of(shot, function)) / scale


def percent_kept(signal: Array, output: Array) -> float:
    return 100 * np.vdot(output, signal) / np.vdot(signal, signal)


@cache
def reflections_kept(shot: Record, function: Filter) -> float:
    """In percent of their amplitude. Deep ones count as much as shallow ones."""
    last = min(shot.times[-1] - _END_MARGIN, _LAST_REFLECTION)
    events = hyperbolas(shot, np.arange(FIRST_REFLECTION, last, _REFLECTION_INTERVAL))
    return percent_kept(events, passed(shot, function, events, median_rms(shot.data, shot.dt)))


def first_arrivals_kept(shot: Record, function: Filter) -> float:
    """In percent of their amplitude, on the median trace."""
    breaks, period = first_breaks(shot)
    periods = (np.arange(shot.data.shape[1]) - breaks[:, None]) / period
    arrivals = shot.data * ((periods >= 0) & (periods < _FIRST_ARRIVAL_PERIODS))
    pairs = zip(arrivals, output_of(shot, function), strict=True)
    return np.median([percent_kept(arrival, output) for arrival, output in pairs if arrival.any()])


def is_unchanged(shot: Record, function: Filter) -> bool:
    return np.array_equal(output_of(shot, function), shot.data)


def summary(shots: Sequence[Record], function: Filter) -> list[int]:
    """Percent kept: reflections on the median and the worst shot; first arrivals on the worst."""
    reflections = [reflections_kept(shot, function) for shot in shots]
    arrivals = [first_arrivals_kept(shot, function) for shot in shots]
    return [round(np.median(reflections)), round(min(reflections)), round(min(arrivals))]
