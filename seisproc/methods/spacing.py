"""Lets a filter that expects even spacing work on irregular offsets.

Each trace is moved to where a smooth spacing would put it, by the time shift that the local dip
gives: y′(t) = y(t + p(t)·(x - x′)). The filter's result is moved back. No trace is made from
others, so the noise stays unrelated between traces, as the filters assume.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.ndimage import gaussian_filter1d

from seisproc.arrays import Array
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

# Empirical, set by trial on modelled gathers with random offsets.
_SMOOTHING_TRACES = 6.0  # σ; the filters follow a spacing that changes as slowly as this
_GAP_STEPS = 8  # a wider gap is left as it is: no dip holds across it
_MOST_STRETCH = 0.25
_PATCH_TRACES = 16
_PATCH_PERIODS = 4


def on_even_spacing(apply: Callable[[Gather], Result], gather: Gather) -> Result:
    if gather.positions is None or not (
        is_irregular(gather.positions) and can_analyse(gather.live)
    ):
        return apply(gather)
    period = 1 / dominant_frequency(gather.data, gather.live, coherent=True)
    slowness = local_slowness(gather.data, gather.live, gather.positions, period)
    shifts = _gentle(slowness * _displacements(gather.positions)[:, None])
    pad = int(np.abs(shifts).max()) + 1
    recorded = np.arange(gather.data.shape[1])
    even = np.arange(-pad, len(recorded) + pad)
    moved = recorded - shifts  # the time of each sample at its trace's new place
    origins = even + np.array([np.interp(even, *pair) for pair in zip(moved, shifts, strict=True)])
    nearest = np.rint(origins).astype(int)
    inside = nearest.clip(0, recorded[-1])
    padding = nearest != inside
    if gather.padding is not None:
        padding |= np.take_along_axis(gather.padding, inside, 1)
    live = np.take_along_axis(gather.live, inside, 1) & ~padding
    delays = gather.delays - pad * gather.dt
    data = resampled(gather.data, origins) * live
    if not _is_more_coherent(data[:, pad:-pad], gather, period):
        return apply(gather)
    trust = None if gather.trust is None else np.take_along_axis(gather.trust, inside, 1)
    result = apply(
        replace(gather, data=data, live=live, delays=delays, trust=trust, padding=padding)
    )
    return Result({OUTPUT: resampled(result.sections[OUTPUT], moved + pad)}, result.findings)


def _is_more_coherent(moved: Array, gather: Gather, period: float) -> bool:
    """Whether the local f-k spectra are sharper. They are not if the positions only seem uneven."""
    sizes = map(min, moved.shape, (_PATCH_TRACES, _PATCH_PERIODS * period))
    patches = LocalFK(moved.shape, *map(even_fast_length, sizes))
    shared, excess = envelope(gather.data, gather.live, patches.time)
    gain = patches.time.spread((shared * excess) ** -0.5)

    def sharpness(data: Array) -> float:
        spectra = planar_power(patches.forward(data * gain))
        return float(((spectra**2).sum(axis=1) / (spectra.sum(axis=1) + 1e-20)).sum())

    return sharpness(moved) > sharpness(gather.data)


def _displacements(positions: Array) -> Array:
    """How far each trace lies from a spacing that changes only slowly."""
    steps = np.diff(positions)
    gaps = np.flatnonzero(np.abs(steps) > _GAP_STEPS * np.abs(steps).mean()) + 1
    parts = []
    for part in np.split(positions, gaps):
        even = np.append(0, np.cumsum(gaussian_filter1d(np.diff(part), _SMOOTHING_TRACES)))
        parts.append(part - even - np.mean(part - even))
    return np.concatenate(parts)


def _gentle(shifts: Array) -> Array:
    """The nearest shifts that stretch no trace much, and so can be undone."""
    ramp = _MOST_STRETCH * np.arange(shifts.shape[1])

    def lower_bound(values: Array) -> Array:
        forwards = np.minimum.accumulate(values - ramp, axis=1) + ramp
        backwards = np.minimum.accumulate((values + ramp)[:, ::-1], axis=1)[:, ::-1] - ramp
        return np.minimum(forwards, backwards)

    return (lower_bound(shifts) - lower_bound(-shifts)) / 2
