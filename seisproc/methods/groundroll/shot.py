"""A gather seen as a shot: where its source stood, and when the first arrivals came.

It also weighs the signs that the gather is a shot on land at all, and not a stack or a record from
under deep water. Those are empirical rules.
"""

from dataclasses import dataclass

import numpy as np
from scipy import fft
from scipy.ndimage import maximum_filter1d, minimum_filter1d, uniform_filter1d

from seisproc.arrays import Array
from seisproc.estimators.first_breaks import measure_onsets, pick_first_breaks
from seisproc.estimators.frequency import dominant_frequency
from seisproc.geometry.gather import Gather
from seisproc.methods.groundroll.prior import LinePrior
from seisproc.methods.groundroll.traveltimes import (
    fit_travel_times,
    source_position,
    with_faint_wave,
)
from seisproc.transforms.smoothing import smoothstep

_P_OVER_ROLL = 2.0  # a P wave is about twice as fast as a Rayleigh wave, or more
_CLEAR_ARRIVALS = 0.25, 0.45  # onset strength; raw field records have 0.5 to 1
_LINE_BINS = 41  # of the spectrum, over which the background of a line is taken
_LINE_HEIGHT = 4.0, 6.0  # over the geometric mean; noise exceeds the first in one bin of 8000
_SPLIT_GAP = 3  # stations; a split spread seldom leaves more free beside the source
SHORTEST_STEP = 0.25  # of the median step: the least distance to the source, or between traces

# Signs of a shot on land. Each pair is a ramp; times are in periods from the shot.
# The first arrivals' relative growth over the distances': 0.7 to 1 on shots, under 0.5 on stacks.
_SPREADING = 0.35, 0.6
_FADING_DB = 4.5, 9.0  # 15 to 70 on raw land shots, and under 4 on stacks
_LATE_START = 6.5, 9.0  # periods: 10 on an ocean-bottom gather, and under 0 on land shots
_SLOW_START = 3.0  # the slowness beside the source, over the mean to the farthest trace


@dataclass(frozen=True)
class Shot:
    """The geometry of one spread.

    Times are in samples from the first. Distances are in the file's unit, or else in traces.
    """

    dt: float  # seconds
    period: float  # of the reflections
    apex: float  # the trace nearest the source, counting from 1
    distances: Array  # of each trace from the source
    has_offsets: bool  # whether those are the headers'
    gap: float  # the part of every distance that is a guess
    steps: Array  # between neighbouring traces, over the median step
    spacing: float  # the median step
    origin: float  # the time of the shot
    first_arrivals: Array
    onset_strength: float  # 1 if the first arrivals are sharp, 0 if there are none
    confidence: float  # that a source stood on the ground at that place, from 0 to 1
    spreading: float  # 0 if the first arrivals lie level, as on a stack
    prestack: float  # 1 if the user, the offsets or the amplitudes show that this is no stack
    farthest_onset: float  # from the shot to the first arrival on the farthest trace
    edge: float | None  # the user's slowness of the fastest ground roll, in samples per distance

    @property
    def crossing_time(self) -> float:
        """The time from the shot until a P wave reaches the farthest trace."""
        if self.edge is None:
            return self.farthest_onset
        return max(min(self.farthest_onset, self.edge * self.distances.max() / _P_OVER_ROLL), 1.0)

    @property
    def reach(self) -> Array:
        """Each trace's distance over the greatest."""
        return self.distances / self.distances.max()

    @property
    def first_arrival_dip(self) -> float:
        """The first arrivals' mean dip, in samples per trace."""
        return float(self.crossing_time * self.spacing / self.distances.max())


def reflection_period(gather: Gather) -> float:
    """Estimate the reflections' dominant period, in samples.

    Parameters
    ----------
    gather : A shot gather, with or without ground roll.
    """
    return _period(_sharpened(gather))


def _sharpened(gather: Gather) -> Gather:
    """Take the time derivative, which favours reflections and first arrivals over ground roll."""
    return gather.with_data(_without_tones(np.gradient(gather.data, axis=1)))


def _period(sharpened: Gather) -> float:
    return 1 / dominant_frequency(sharpened.data, sharpened.live, sharpened.dt)


def locate(gather: Gather, apex: float | None, velocity: float | None, prior: LinePrior) -> Shot:
    """Place the source at `apex`, else at zero offset, else where the first arrivals point.

    Parameters
    ----------
    gather : One spread, in its order on the ground.
    apex : The user's place for the source, in traces from 1.
    velocity : The user's velocity of the fastest ground roll, in distance per second.
    prior : What the file's other shots show.
    """
    sharpened = _sharpened(gather)
    period = prior.shrunk_period(_period(sharpened))
    breaks = pick_first_breaks(sharpened.data, period)
    user_says_shot = apex is not None or velocity is not None
    numbers = np.arange(1.0, len(gather.data) + 1)
    known = (x for x in (gather.positions, gather.offsets) if x is not None and np.ptp(x) > 0)
    positions = next(known, numbers).astype(float)
    steps = np.abs(np.diff(positions))
    spacing = float(np.median(steps[steps > 0]))
    along = np.concatenate([[0], np.cumsum(steps)])

    offsets = np.zeros(1) if apex is not None or gather.offsets is None else gather.offsets
    from_headers = np.ptp(offsets) > 0
    source_is_known = from_headers or apex is not None
    if from_headers:
        distances = np.abs(offsets).astype(float)
        apex = float(distances.argmin() + 1)
    else:
        if apex is None:
            apex = float(np.interp(source_position(breaks, along, period), along, numbers))
        beyond = (apex - np.clip(apex, 1, len(numbers))) * spacing
        distances = np.abs(along - np.interp(apex, numbers, along) - beyond)

    picks = fit_travel_times(breaks, distances, period)
    # A faint P wave can be lower in frequency than the noise, which the derivative raises.
    picks = with_faint_wave(picks, measure_onsets(gather.data * gather.live, period), distances)
    origin = -float(gather.delays[0]) / gather.dt
    gap = 0.0 if from_headers else _gap(distances / spacing, picks.times - origin, apex) * spacing
    misfit = np.median((picks.times - picks.trend)[distances >= np.percentile(distances, 75)])
    distances = np.maximum(distances + gap, SHORTEST_STEP * spacing)
    confidence = 1.0 if source_is_known else float(smoothstep(picks.strength, *_CLEAR_ARRIVALS))
    spreading = 1.0
    prestack = 1.0
    if not user_says_shot:
        live = gather.live.any(axis=1)
        times = (picks.times[live] - origin) / period
        reach = distances[live] / distances.max()
        unrecorded = np.maximum(gather.live[live].argmax(axis=1) - origin, 0) / period
        confidence *= _starts_at_source(times - unrecorded, reach)
        if prior.stacked or not from_headers:
            spreading = _moves_out(times, reach)
            prestack = spreading * _fades(gather.data[live], reach)
    return Shot(
        dt=gather.dt,
        period=period,
        apex=apex,
        distances=distances,
        has_offsets=bool(from_headers),
        gap=float(gap),
        steps=steps / spacing,
        spacing=spacing,
        origin=origin,
        onset_strength=picks.strength,
        confidence=confidence,
        spreading=spreading,
        prestack=prestack,
        first_arrivals=picks.times,
        edge=1 / (velocity * gather.dt) if velocity else None,
        farthest_onset=float(max(picks.trend.max() + misfit - origin, period)),
    )


def _without_tones(data: Array) -> Array:
    """Remove steady tones, which would pass for the reflections' frequency."""
    samples = data.shape[1]
    width = max(samples // 16, 3)
    local = uniform_filter1d(data.astype(float) ** 2, width, axis=1)
    envelope = np.sqrt(np.abs(local) + 1e-12 * local.max(axis=1, keepdims=True) + 1e-60)
    size = fft.next_fast_len(samples, real=True)
    spectra = fft.rfft(data / envelope, size)
    amplitude = np.abs(spectra) + 1e-30
    beside = np.exp(uniform_filter1d(np.log(amplitude), _LINE_BINS, axis=1))
    lines = spectra * maximum_filter1d(smoothstep(amplitude / beside, *_LINE_HEIGHT), 3, axis=1)
    # The lower envelope, so that nothing is put ahead of a strong first arrival.
    return data - fft.irfft(lines, size)[:, :samples] * minimum_filter1d(envelope, width, axis=1)


def _gap(distances: Array, times: Array, apex: float) -> float:
    """Estimate the stations left free beside the source, from the nearest first arrivals."""
    order = np.argsort(distances, kind="stable")
    (r0, r1, r2), (t0, t1, t2) = (
        [np.median(x[rows]) for rows in (order[:3], order[3:8], order[-3:])]
        for x in (distances, times)
    )
    dip = max((t1 - t0) / max(r1 - r0, 1), (t2 - t0) / max(r2 - r0, 1), 1e-3)
    # Their delay is part gap and part weathering; it is split evenly.
    gap = 0.5 * (t0 / dip - r0)
    traces_beyond = min(apex - 1, len(distances) - apex)
    return float(np.clip(gap, 0, np.interp(traces_beyond, [2, 6], [0.5 * r2, _SPLIT_GAP])))


def _moves_out(times: Array, reach: Array) -> float:
    """Return 1 if the first arrivals get later with distance, and 0 if they lie level."""
    early, late = _near_and_far(times, reach)
    near, far = _near_and_far(reach, reach)
    return float(smoothstep((1 - early / max(late, 1e-3)) / max(1 - near / far, 1e-3), *_SPREADING))


def _fades(data: Array, reach: Array) -> float:
    """Return 1 if the traces get much weaker with distance."""
    near, far = _near_and_far(np.square(data, dtype=float).sum(axis=1), reach)
    return float(smoothstep(10 * np.log10((near + 1e-30) / (far + 1e-30)), *_FADING_DB))


def _starts_at_source(times: Array, reach: Array) -> float:
    """Return 0 if the ground is long quiet even beside the source. `times` leave out a mute."""
    nearest = np.argsort(reach, kind="stable")[:3]
    delays = times[nearest] - _SLOW_START * reach[nearest] * times.max()
    return 1 - float(smoothstep(delays.min(), *_LATE_START))


def _near_and_far(values: Array, reach: Array) -> tuple[float, float]:
    """Return the medians on the nearest and the farthest tenth of the traces."""
    tenths = np.array_split(np.argsort(reach, kind="stable"), min(10, len(reach) // 2))
    return float(np.median(values[tenths[0]])), float(np.median(values[tenths[-1]]))
