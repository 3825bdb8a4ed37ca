"""The zone in which the filter may act, which leaves out the first arrivals and all before them.

Whether a trace begins with ground roll, and so has no first arrival to keep, is an empirical rule.
"""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d, maximum_filter1d, median_filter

from seisproc.arrays import Array
from seisproc.geometry.gather import Gather
from seisproc.methods.groundroll.dips import ReflectionDips
from seisproc.methods.groundroll.shot import Shot
from seisproc.transforms.smoothing import smoothstep

_GUARD = 1.4  # periods after the first break that are left untouched
_TAPER = 2.0  # periods over which the filter then fades in
_EMERGENT = 5.0  # periods more with no clear onset, as a vibrator's is picked on its side lobes
# An onset's time over that of a P wave. On field records' far traces it is 0.6 to 1.6.
_TOO_LATE = 1.7, 2.3
_TOO_SLOW = 2.4, 3.2  # the same for the onsets' dip beside the source, which is up to 2.2
_STEEP = 0.25, 0.4  # d log t / d log r: 0.5 to 1 for a direct wave, and near 0 for a reflection
_INSIDE_EDGE = 1.2  # onsets this much slower than the user's velocity are the ground roll itself
_CONVINCING = 0.3, 0.9  # so that faint signs do not eat into a first arrival
_SPAN = 0.15, 0.35  # log of the far traces' distance over the near ones'
_LOW_PASS = 0.2  # σ in periods of a Gaussian that halves the power at ⅔ of the frequency
_LOW_SHARE = 0.4, 0.55  # of the energy; a Ricker wavelet of the reflections' frequency has 0.25


@dataclass(frozen=True)
class FilterZone:
    """The part of a gather on which the filter may act."""

    input_taper: Array  # (traces, samples): the taper on its input
    output_taper: Array  # a shorter taper, on what it removes
    begins_with_roll: Array  # by trace, from 0 to 1
    direct: float  # 1 if the far traces begin with a P wave, 0 if with something slower


def filter_zone(gather: Gather, shot: Shot, moveout: ReflectionDips) -> FilterZone:
    """Find all that follows the first arrivals, and the cone's edge if the user gave it.

    Some traces have no P wave ahead of the ground roll. They are open from their start.

    Parameters
    ----------
    gather : One spread.
    shot : Its geometry and first arrivals.
    moveout : Its reflections' hyperbolas, which give the velocity of a P wave.
    """
    p_time = moveout.shallow_crossing_time(shot)
    # Traces at much the same distance say nothing of velocity, so their onsets count as P waves.
    spans_distance = float(smoothstep(np.log(_far_over_near(shot.distances, shot)), *_SPAN))
    direct = 1 - spans_distance * float(smoothstep(shot.farthest_onset / p_time, *_TOO_LATE))
    begins_with_roll = spans_distance * _begins_with_roll(gather.data, shot, p_time, direct)
    if (
        shot.edge is not None
        and shot.farthest_onset > _INSIDE_EDGE * shot.edge * shot.distances.max()
    ):
        begins_with_roll[:] = 1
    start = shot.first_arrivals + (_GUARD + _EMERGENT * (1 - shot.onset_strength)) * shot.period
    start -= begins_with_roll * (start + _TAPER * shot.period)
    if shot.edge is not None:
        start = np.maximum(start, shot.origin + shot.edge * shot.distances - _TAPER * shot.period)
    lag = (np.arange(gather.data.shape[1]) - start[:, None]) / shot.period
    return FilterZone(
        input_taper=smoothstep(lag, 0, _TAPER) * gather.live,
        output_taper=smoothstep(lag, 0, _TAPER / 4) * gather.live,
        begins_with_roll=begins_with_roll,
        direct=direct,
    )


def _begins_with_roll(data: Array, shot: Shot, p_time: float, direct: float) -> Array:
    """Return 1 for each trace whose onset is late and low in frequency, with no P wave ahead."""
    times = np.maximum(shot.first_arrivals - shot.origin, 1)
    reach = np.maximum(shot.reach - shot.gap / shot.distances.max(), 1e-3)
    order = np.argsort(reach, kind="stable")
    steepness = np.log(_far_over_near(times, shot)) / max(np.log(_far_over_near(reach, shot)), 1e-3)
    groups = [rows for rows in np.split(order, [3, 7, 11, 15])[:4] if len(rows)]
    t, r = (np.array([np.median(x[rows]) for rows in groups]) for x in (times, reach))
    dip = np.max((t[1:] - t[0]) / np.maximum(r[1:] - r[0], 1e-3))
    slow_at_source = smoothstep(dip / p_time, *_TOO_SLOW)
    no_p_wave = max(1 - direct * smoothstep(steepness, *_STEEP), slow_at_source)

    protected = (
        np.arange(data.shape[1]) < shot.first_arrivals[:, None] + (_GUARD + _TAPER) * shot.period
    )
    low_passed = gaussian_filter1d(data, _LOW_PASS * shot.period, axis=1)
    low, whole = ((x**2 * protected).sum(axis=1, dtype=float) for x in (low_passed, data))
    signs = smoothstep(low / (whole + 1e-300), *_LOW_SHARE) * smoothstep(
        times / (reach * p_time), *_TOO_LATE
    )
    # What holds of a trace holds of those nearer the source; one trace alone proves nothing.
    signs[order] = np.maximum.accumulate(median_filter(signs[order], 3)[::-1])[::-1]
    return smoothstep(no_p_wave * maximum_filter1d(signs, 5), *_CONVINCING)


def _far_over_near(values: Array, shot: Shot) -> float:
    """Divide the median on the farthest fifth of the traces by that on the second fifth."""
    fifths = np.array_split(np.argsort(shot.distances, kind="stable"), 5)
    return float(np.median(values[fifths[-1]]) / np.median(values[fifths[1]]))
