"""A gather seen as a shot: where its source stood, and when the first arrivals came."""

from dataclasses import dataclass

import numpy as np
from scipy import fft
from scipy.ndimage import maximum_filter1d, minimum_filter1d, uniform_filter1d

from seisproc.arrays import Array
from seisproc.estimators.first_breaks import measure_onsets, pick_first_breaks
from seisproc.estimators.frequency import dominant_frequency
from seisproc.geometry.gather import Gather
from seisproc.methods.groundroll import source
from seisproc.methods.groundroll.traveltimes import (
    fit_travel_times,
    source_position,
    with_faint_wave,
)
from seisproc.methods.groundroll.typical import Typical
from seisproc.transforms.smoothing import smoothstep

_P_OVER_ROLL = 2.0  # a P wave is about twice as fast as a Rayleigh wave, or more
_CLEAR_ARRIVALS = 0.25, 0.45  # onset strength; raw field records have 0.5 to 1
_LINE_BINS = 41  # of the spectrum, over which the background of a line is taken
_LINE_HEIGHT = 4.0, 6.0  # over the geometric mean; noise exceeds the first in one bin of 8000
_SPLIT_GAP = 3  # stations; a split spread seldom leaves more free beside the source


@dataclass(frozen=True)
class Shot:
    """Times are in samples from the first. Distances are in the file's unit, or else in traces."""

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
        """From the shot until a P wave reaches the farthest trace."""
        if self.edge is None:
            return self.farthest_onset
        return max(min(self.farthest_onset, self.edge * self.distances.max() / _P_OVER_ROLL), 1.0)

    @property
    def reach(self) -> Array:
        """Each trace's distance over the greatest."""
        return self.distances / self.distances.max()

    @property
    def first_arrival_dip(self) -> float:
        """In samples per trace."""
        return float(self.crossing_time * self.spacing / self.distances.max())


def reflection_period(gather: Gather) -> float:
    """In samples."""
    return _period(_sharpened(gather))


def _sharpened(gather: Gather) -> Gather:
    """The time derivative, which favours reflections and first arrivals over ground roll."""
    return gather.with_data(_without_lines(np.gradient(gather.data, axis=1)))


def _period(sharpened: Gather) -> float:
    return 1 / dominant_frequency(sharpened.data, sharpened.live, sharpened.dt)


def locate(gather: Gather, apex: float | None, velocity: float | None, typical: Typical) -> Shot:
    """The source is at `apex`, else at zero offset, else where the first arrivals point."""
    sharpened = _sharpened(gather)
    period = typical.shared_period(_period(sharpened))
    breaks = pick_first_breaks(sharpened.data * gather.live, period)
    vouched = apex is not None or velocity is not None
    numbers = np.arange(1.0, len(gather.data) + 1)
    known = (x for x in (gather.positions, gather.offsets) if x is not None and np.ptp(x) > 0)
    positions = next(known, numbers).astype(float)
    steps = np.abs(np.diff(positions))
    spacing = float(np.median(steps[steps > 0]))
    along = np.concatenate([[0], np.cumsum(steps)])

    offsets = np.zeros(1) if apex is not None or gather.offsets is None else gather.offsets
    from_headers = np.ptp(offsets) > 0
    told = from_headers or apex is not None
    if from_headers:
        distances = np.abs(offsets).astype(float)
        apex = float(distances.argmin() + 1)
    else:
        if apex is None:
            apex = float(np.interp(source_position(breaks, along, period), along, numbers))
        beyond = (apex - np.clip(apex, 1, len(numbers))) * spacing
        distances = np.abs(along - np.interp(apex, numbers, along) - beyond)

    # A faint P wave can be lower in frequency than the noise, which the derivative raises.
    unbiased = gather.data * gather.live
    picks = fit_travel_times(breaks, distances, period)
    picks = with_faint_wave(picks, measure_onsets(unbiased, period), distances)
    origin = -float(gather.delays[0]) / gather.dt
    gap = 0.0 if from_headers else _gap(distances / spacing, picks.times - origin, apex) * spacing
    misfit = np.median((picks.times - picks.trend)[distances >= np.percentile(distances, 75)])
    distances = np.maximum(distances + gap, 0.25 * spacing)
    confidence = 1.0 if told else float(smoothstep(picks.strength, *_CLEAR_ARRIVALS))
    spreading = prestack = 1.0
    if not vouched:
        live = gather.live.any(axis=1)
        times = (picks.times[live] - origin) / period
        reach = distances[live] / distances.max()
        unrecorded = np.maximum(gather.live[live].argmax(axis=1) - origin, 0) / period
        confidence *= source.starts_at_source(times - unrecorded, reach)
        if typical.stacked or not from_headers:
            spreading = source.spreads(times, reach)
            prestack = spreading * source.fades(gather.data[live], reach)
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


def _without_lines(data: Array) -> Array:
    """Traces without hum or other steady tones, which would pass for the reflections' frequency."""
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
    """The stations left free beside the source, judging by the nearest traces' first arrivals."""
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
