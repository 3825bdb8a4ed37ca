"""Lets a filter that expects even spacing work on irregular offsets.

Each trace is moved from its position x to where a smooth spacing would put it, x′, by the time
shift that the local slowness p gives: y′(t) = y(t + p(t)·(x - x′)). The filter's result is moved
back. No trace is made from others, so the noise stays independent between traces, as the filters
assume.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.ndimage import gaussian_filter1d

from seisproc.arrays import TINY, Array
from seisproc.estimators.frequency import dominant_frequency
from seisproc.estimators.gain import envelope
from seisproc.estimators.noise.estimate import can_analyse
from seisproc.estimators.slowness import local_slowness
from seisproc.geometry.gather import Gather
from seisproc.geometry.positions import is_irregular
from seisproc.methods.base import OUTPUT, Result
from seisproc.transforms.localfk import LocalFK
from seisproc.transforms.shifts import resampled
from seisproc.transforms.stft import even_fast_length, planar_power

# Set by trial on modelled gathers with random offsets.
_SMOOTHING_TRACES = 6.0  # σ; the filters follow a spacing that changes as slowly as this
_WIDEST_GAP = 8  # mean steps; a wider gap is left as it is, since no dip holds across it
_MOST_STRETCH = 0.25  # samples of shift per sample
_WINDOW_TRACES = 16  # in the local f-k windows that judge the shifts
_WINDOW_PERIODS = 4


def on_even_spacing(apply: Callable[[Gather], Result], gather: Gather) -> Result:
    """Apply a filter to a gather, at an even spacing if its own is irregular.

    Parameters
    ----------
    apply : The filter.
    gather : The traces, with their positions if they have any.
    """
    positions = gather.positions
    if positions is None or not is_irregular(positions) or not can_analyse(gather.live):
        return apply(gather)
    period = 1 / dominant_frequency(gather.data, gather.live, coherent=True)
    slowness = local_slowness(gather.data, gather.live, positions, period)
    shifts = _limit_stretch(slowness * _displacements(positions)[:, None])
    return on_shifted_traces(apply, gather, shifts, period)


def on_shifted_traces(
    apply: Callable[[Gather], Result], gather: Gather, shifts: Array, period: float
) -> Result:
    """Apply a filter under time-varying shifts, if they make neighbouring traces more alike.

    Parameters
    ----------
    apply : The filter.
    gather : The traces.
    shifts : (traces, samples), in samples, by which each recorded sample is moved earlier. They
        must keep the samples of a trace in their order.
    period : The signal's dominant period, in samples.

    Returns
    -------
    The filter's result, at the recorded times.
    """
    pad = int(np.abs(shifts).max()) + 1
    recorded_times = np.arange(gather.data.shape[1])
    new_times = np.arange(-pad, len(recorded_times) + pad)
    destinations = recorded_times - shifts
    origins = new_times + np.array(
        [np.interp(new_times, times, row) for times, row in zip(destinations, shifts, strict=True)]
    )
    nearest = np.rint(origins).astype(int)
    inside = nearest.clip(0, recorded_times[-1])
    padding = nearest != inside
    if gather.padding is not None:
        padding |= np.take_along_axis(gather.padding, inside, 1)
    live = np.take_along_axis(gather.live, inside, 1) & ~padding
    data = resampled(gather.data, origins) * live
    if not _is_more_coherent(data[:, pad:-pad], gather, period):
        return apply(gather)
    trust = None if gather.trust is None else np.take_along_axis(gather.trust, inside, 1)
    delays = gather.delays - pad * gather.dt
    shifted = replace(
        gather, data=data, live=live, delays=delays, trust=trust, padding=padding, arrivals=None
    )
    result = apply(shifted)
    return Result({OUTPUT: resampled(result.sections[OUTPUT], destinations + pad)}, result.findings)


def _is_more_coherent(shifted: Array, gather: Gather, period: float) -> bool:
    """Tell whether the local f-k spectra are sharper. They are not if the headers are wrong."""
    traces, samples = shifted.shape
    width = even_fast_length(min(traces, _WINDOW_TRACES))
    length = even_fast_length(min(samples, _WINDOW_PERIODS * period))
    transform = LocalFK(shifted.shape, width, length)
    shared, excess = envelope(gather.data, gather.live, transform.time)
    gain = transform.time.spread((shared * excess) ** -0.5)

    def sharpness(data: Array) -> float:
        powers = planar_power(transform.forward(data * gain))
        return float(((powers**2).sum(axis=1) / (powers.sum(axis=1) + TINY)).sum())

    return sharpness(shifted) > sharpness(gather.data)


def _displacements(positions: Array) -> Array:
    """Return how far each trace lies from a spacing that changes only slowly."""
    steps = np.abs(np.diff(positions))
    gaps = np.flatnonzero(steps > _WIDEST_GAP * steps.mean()) + 1
    parts = []
    for part in np.split(positions, gaps):
        even = np.append(0, np.cumsum(gaussian_filter1d(np.diff(part), _SMOOTHING_TRACES)))
        parts.append(part - even - np.mean(part - even))
    return np.concatenate(parts)


def _limit_stretch(shifts: Array) -> Array:
    """Return the nearest shifts that stretch no trace much, and so can be undone."""
    ramp = _MOST_STRETCH * np.arange(shifts.shape[1])

    def lower_envelope(values: Array) -> Array:
        forwards = np.minimum.accumulate(values - ramp, axis=1) + ramp
        backwards = np.minimum.accumulate((values + ramp)[:, ::-1], axis=1)[:, ::-1] - ramp
        return np.minimum(forwards, backwards)

    return (lower_envelope(shifts) - lower_envelope(-shifts)) / 2
