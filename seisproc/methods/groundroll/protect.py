"""The zone in which the filter may act. It leaves out the first arrivals and all before them.

Each trace is kept as it is until a guard time after its own first break. That does not depend on
the ground roll's velocity, or on any estimate of it.
"""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from seisproc.arrays import TINY, Array
from seisproc.methods.groundroll.level import QUIET
from seisproc.methods.groundroll.shot import Shot
from seisproc.methods.groundroll.source import near_middle_far
from seisproc.transforms.smoothing import quantile_where, smoothstep

_GUARD = 1.4  # periods after the first break that are left untouched
SIDE_LOBES = 5.0  # periods, that a vibrator's wavelet reaches; a weak onset may be picked on them
TAPER = 1.5  # periods over which the filter then fades in
_LOW_PASS = 0.2  # σ in periods of a Gaussian that halves the power at ⅔ of the frequency
_LOW_SHARE = 0.45  # of an onset's energy; a Ricker wavelet of the reflections' frequency has 0.25
_INSIDE_EDGE = 1.2  # onsets this much slower than the user's velocity are the ground roll itself
_FAULTY = 0.05  # of the distant traces' power at their quiet times


def filter_starts(data: Array, shot: Shot, edge: float | None) -> Array:
    """Return the time, in samples, from which each trace may be filtered.

    A shot with no P wave ahead of its ground roll has no first arrival to keep.

    Parameters
    ----------
    data : (traces, samples)
    shot : The gather's geometry and first arrivals.
    edge : The user's slowness of the fastest ground roll, in samples per distance.
    """
    slowness = near_middle_far((shot.first_arrivals - shot.origin) / shot.distances, shot.distances)
    if (edge and slowness[2] > _INSIDE_EDGE * edge) or _begins_with_roll(data, shot):
        return np.full(len(data), -TAPER * shot.period)
    return shot.first_arrivals + (_GUARD + SIDE_LOBES * (1 - shot.onset_strength)) * shot.period


def _begins_with_roll(data: Array, shot: Shot) -> bool:
    """Return whether the onsets beside the source are far lower in frequency than distant ones.

    Absorption only lowers an arrival's frequency as it travels, so they are then another wave's.
    """
    ends = shot.first_arrivals + 2 * shot.period
    early = data[:, : int(ends.max() + shot.period) + 1]
    within = np.arange(early.shape[1]) < ends[:, None]
    low_passed = gaussian_filter1d(early, _LOW_PASS * shot.period, axis=1)
    low, whole = ((x**2 * within).sum(axis=1, dtype=float) for x in (low_passed, early))
    near, _, far = near_middle_far(low / (whole + TINY), shot.distances)
    return near > max(_LOW_SHARE, 2 * far)


def responsive(data: Array, shot: Shot) -> Array:
    """Find the traces that recorded the shot. Near ones far weaker than the distant ones did not.

    They would lower the reflections' level, and be given their neighbours' reflections.

    Parameters
    ----------
    data : (traces, samples)
    shot : The gather's geometry and first arrivals.

    Returns
    -------
    (traces, 1), boolean.
    """
    squares = np.square(data)
    total = squares.sum(axis=1)
    distant = shot.distances >= np.median(shot.distances)
    faulty = ~distant & (total < np.median(total[distant]) / 2)
    if faulty.any():  # the distant traces may be the stronger only by their ground roll
        arrived = (np.arange(data.shape[1]) > shot.first_arrivals[:, None]) & (data != 0)
        quiet = quantile_where(squares.T, arrived.T, QUIET)
        faulty &= quiet < _FAULTY * np.median(quiet[distant])
    # A lone weak trace is only badly planted, and does no harm.
    return ~(faulty & (np.roll(faulty, 1) | np.roll(faulty, -1)))[:, None]


def taper_from(starts: Array, length: float, live: Array) -> Array:
    """Return (traces, samples): 0 up to each trace's start and where it is not live, then up to 1.

    Parameters
    ----------
    starts : (traces,), in samples.
    length : That of the rise, in samples.
    live : (traces, samples)
    """
    taper = live.astype(np.float32)
    rising = min(max(int(starts.max() + length) + 1, 0), live.shape[1])
    lags = np.arange(rising, dtype=np.float32) - starts[:, None].astype(np.float32)
    taper[:, :rising] *= smoothstep(lags, 0, length)
    return taper
