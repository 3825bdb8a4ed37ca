"""A gather seen as a shot: its distances from the source, and its first arrivals.

The source is placed where two of the signs in source.py agree. Where no two do, or where the ground
stays quiet even there, the shot carries a `Doubt` and is not filtered.
"""

from dataclasses import dataclass

import numpy as np
from scipy import fft
from scipy.ndimage import uniform_filter1d

from seisproc.arrays import TINY, Array
from seisproc.estimators.first_breaks import measure_onsets
from seisproc.estimators.frequency import dominant_frequency
from seisproc.geometry.gather import Gather
from seisproc.methods.groundroll import source
from seisproc.methods.groundroll.source import Doubt
from seisproc.methods.groundroll.traveltimes import fit_travel_times, with_faint_wave

SHORTEST_STEP = 0.25  # of the median step: the least distance to the source, or between traces
_NEAR_SURFACE = 0.7  # seconds; an onset that takes longer to cross is never taken for ground roll
_LINE_BINS = 41  # of the spectrum, over which the background of a line is taken
_LATE_START = 8.0  # periods of quiet beside the source, beyond which there is water under it


@dataclass(frozen=True)
class Shot:
    """The geometry of one spread.

    Times are in samples from the first. Distances are in the file's unit, or else in traces.
    """

    period: float  # of the reflections
    apex: float  # the trace nearest the source, counting from 1
    distances: Array  # of each trace from the source
    has_offsets: bool  # whether those are the headers'
    gap: float  # the part of every distance that is a guess
    in_traces: bool  # whether the headers give no distance at all
    steps: Array  # between neighbouring traces, over the median step
    spacing: float  # the median step
    origin: float  # the time of the shot
    first_arrivals: Array
    onset_strength: float  # 1 if the first arrivals are sharp, 0 if there are none
    slowness: float  # the first arrivals' mean, out to the farthest traces
    doubt: Doubt | None

    @property
    def crossing_time(self) -> float:
        """The time from the shot until a P wave reaches the farthest trace."""
        return float(self.slowness * self.distances.max())

    @property
    def end_on(self) -> bool:
        """Whether the source is at an end of the spread, as it is of every streamer."""
        return bool(min(self.distances[[0, -1]]) <= self.distances.min() + self.spacing)

    @property
    def reach(self) -> Array:
        """Each trace's distance over the greatest."""
        return self.distances / self.distances.max()


def reflection_frequency(gather: Gather) -> float:
    """Estimate the reflections' dominant frequency, in Hz.

    Parameters
    ----------
    gather : A shot gather, with or without ground roll.
    """
    samples = gather.data.shape[1]
    size = fft.next_fast_len(samples, real=True)
    spectra = fft.rfft(source.sharpened(gather), size)
    # A steady tone would pass for it, so spectral lines are cut down to e times their background.
    logs = np.log(np.abs(spectra) + TINY)
    spectra *= np.exp(np.minimum(uniform_filter1d(logs, _LINE_BINS) + 1 - logs, 0))
    data = fft.irfft(spectra, size)[:, :samples] * gather.live
    return dominant_frequency(data, gather.live, gather.dt) / gather.dt


def locate(gather: Gather, period: float, apex: float | None, stacked: bool) -> Shot:
    """Place the source, and time the first arrivals.

    Parameters
    ----------
    gather : One spread, in its order on the ground.
    period : The reflections' period, in samples.
    apex : The user's place for the source, in traces from 1. It needs no second sign.
    stacked : Whether the headers show stacked data.
    """
    numbers = np.arange(1.0, len(gather.data) + 1)
    known = (x for x in (gather.positions, gather.offsets) if x is not None and np.ptp(x) > 0)
    positions = next(known, numbers)
    steps = np.abs(np.diff(positions.astype(float)))
    spacing = float(np.median(steps[steps > 0]))
    along = np.concatenate([[0], np.cumsum(steps)])
    origin = -float(gather.delays[0]) / gather.dt
    live = gather.live.any(axis=1)

    offsets = np.zeros(1) if gather.offsets is None else np.abs(gather.offsets).astype(float)
    by_headers = float(along[offsets.argmin()]) if np.ptp(offsets) > 0 else None
    signs = source.SourceSigns(gather, along, period, stacked)
    if apex is None:
        picks, place, doubt = signs.agreed(by_headers)
    else:
        place = np.interp(apex, numbers, along) + (apex - np.clip(apex, 1, len(along))) * spacing
        picks = signs.agreed(place)[0]
        doubt = None

    has_offsets = apex is None and place == by_headers
    distances = offsets if has_offsets else np.abs(along - place)
    arrivals = fit_travel_times(picks, distances, period)
    if (arrivals.times.max() - origin) * gather.dt < _NEAR_SURFACE:
        # A faint P wave can be lower in frequency than the noise, which the derivative raises.
        arrivals = with_faint_wave(arrivals, measure_onsets(gather.data, period), distances)
    times = arrivals.times - origin
    gap = 0.0 if has_offsets else _gap(distances, picks.times - origin, along, place, spacing)
    distances = np.maximum(distances + gap, SHORTEST_STEP * spacing)
    slowness = max(source.near_middle_far(times, distances)[2], period)
    slowness /= source.near_middle_far(distances, distances)[2]
    if apex is None:
        apex = float(np.interp(place, along, numbers))
        muted = np.maximum(gather.live.argmax(axis=1) - origin, 0)
        if not doubt and _starts_late((times - muted)[live], distances[live], period):
            doubt = Doubt.DEEP_WATER
    return Shot(
        period=period,
        apex=apex,
        distances=distances,
        has_offsets=has_offsets,
        gap=gap,
        in_traces=positions is numbers,
        steps=steps / spacing,
        spacing=spacing,
        origin=origin,
        first_arrivals=arrivals.times,
        onset_strength=arrivals.strength,
        slowness=slowness,
        doubt=doubt,
    )


def _gap(distances: Array, times: Array, along: Array, place: float, spacing: float) -> float:
    """Estimate the distance left free beside the source, from the nearest first arrivals."""
    middle_time = source.near_middle_far(times, distances)[1]
    _, middle, far = source.near_middle_far(distances, distances)
    slowness = max(middle_time - times.min(), 1) / (middle - distances.min() + TINY)
    # Their delay is part gap and part weathering; it is split evenly.
    gap = (times.min() / slowness - distances.min()) / 2
    most = source.SPLIT_GAP * spacing if source.is_split(along, place) else far / 2
    return float(np.clip(gap, 0, most))


def _starts_late(times: Array, distances: Array, period: float) -> bool:
    """Return whether the ground is long quiet beside the source, even for a slow direct wave."""
    t0, _, t2 = source.near_middle_far(times, distances)
    r0, _, r2 = source.near_middle_far(distances, distances)
    return t0 - 2 * r0 * (t2 - t0) / (r2 - r0 + TINY) > _LATE_START * period
