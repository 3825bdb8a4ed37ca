"""First breaks, picked by an energy ratio and tracked across the traces. No offsets are needed.

Model: a trace holds steady noise until the first arrival, when its power rises steeply, and the
time of that rise changes little from one trace to the next.

1. The onset strength s is the log of the short-term average power over the long-term average
   before it (STA/LTA; Allen, 1978). The long-term average is never less than the mean since the
   start of the trace, as in the ratio of Coppens (1985), so a later event counts for less.
2. The picks tᵢ maximise Σ s(i, tᵢ) - λ·(tᵢ - tᵢ₋₁)² over the traces i, by dynamic programming
   (Viterbi, 1967). A dead or noisy trace thus takes its time from its neighbours.

Power is summed in steps of half a dominant period, which is the precision of a pick. That is enough
to keep a filter away from the first arrivals, but not for refraction statics. Where a faint wave
runs ahead of a far stronger one, such as a hard sea bed's reflection, the stronger is picked.

References
----------
Allen (1978), Automatic earthquake recognition and timing from single traces, BSSA 68.
Coppens (1985), First arrival picking on common-offset trace collections for automatic estimation of
static corrections, Geophysical Prospecting 33.
Viterbi (1967), Error bounds for convolutional codes and an asymptotically optimum decoding
algorithm, IEEE Transactions on Information Theory 13.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage

from seisproc.arrays import Array
from seisproc.transforms import kernels

# All were set by eye, on the picks of the records of docs/figures.md. A step is half a period.
_SHORT_WINDOW = 2  # steps
_LONG_WINDOW = 12  # steps
_SHARP_RATIO = 30.0  # the STA/LTA at which the strength is 1
_EXCESS_WEIGHT = 0.25  # of strength beyond 1, so that the first sharp onset beats the sharpest
_DYNAMIC_RANGE = 1e-6  # of a trace's greatest power; the LTA is never less
_LOUD_START = 10.0  # times a trace's median power; a start that is louder still is an onset
_EARLY_START_SHARE = 0.1  # of the traces, which may begin before the start of recording
_STEEPEST = 6  # steps a trace
_SLOPE_PENALTY = 0.02  # λ, in strength for a squared step
_DELAY_PENALTY = 0.05  # in strength, for each factor of e in time; of equal onsets the first wins
_MEDIAN_TRACES = 5  # in the running median of the picks

# What makes picks an arrival that can be trusted; set in the same way.
CLEAR_STRENGTH = 0.68  # an STA/LTA of 10
_FEWEST_CLEAR = 16  # traces with a clear onset, or half of a smaller gather
_NEIGHBOURS = 7  # traces; a longer gap between clear onsets ends an arrival
_GAIN_STEP_SHARE = 0.8  # of the traces, which have an onset at once at a step in the gain
_GAIN_STEP_RANGE = 100.0  # in power, within which those onsets lie of the strongest nearby
_GAIN_STEP_TRACES = 15  # on each side, that count as nearby
_GAIN_STEP_REACH = 3  # steps on each side, which are not picked either
_FAR_STRONGER = 10.0  # in power than the first arrival, for a later onset to take its place
_ZONE_STEPS = 1.5, 8.5  # before and after the pick
_CLEAR_MOVEOUT = 3  # steps from the earliest pick to the median one
# The least power at the source over that of the median pick: with clear moveout, and without.
_SPREADING_WITH_MOVEOUT = 2.0
_SPREADING_WITHOUT = 20.0


@dataclass(frozen=True)
class Onsets:
    """The STA/LTA of a gather, in steps of half a period."""

    step: int  # in samples
    power: Array  # (traces, steps): the short-term average, from the start of each step
    strength: Array  # (traces, steps): 0 where the power does not rise, and 1 at a sharp onset


@dataclass(frozen=True)
class FirstBreaks:
    """One pick on every trace, whether or not it has an onset."""

    times: Array  # (traces,), in samples from the first
    strength: Array  # (traces,): that of the onset
    power: Array  # (traces,): the short-term average there


@dataclass(frozen=True)
class Arrivals:
    """The first arrivals that are clear on many neighbouring traces, and so are no noise burst."""

    zone: Array  # (traces, samples): true on the first few periods of each such arrival
    apex: int | None  # the trace that they reach first, if they spread from a source


def pick_first_breaks(data: Array, period: float) -> FirstBreaks:
    """Pick the first break of each trace.

    Parameters
    ----------
    data : (traces, samples), in order along the line, and zero where muted.
    period : The dominant period, in samples.
    """
    return _track(measure_onsets(data, period))


def measure_onsets(data: Array, period: float) -> Onsets:
    """Measure how steeply the power rises at each step of each trace.

    Parameters
    ----------
    data : (traces, samples), zero where muted.
    period : The dominant period, in samples.
    """
    step = max(round(period / 2), 1)
    squares = np.zeros((len(data), -(-data.shape[1] // step) * step), data.dtype)
    np.square(data, out=squares[:, : data.shape[1]])
    energy = kernels.sum(squares.reshape(len(data), -1, step), 2)[..., 0].astype(float)
    short = kernels.running(np.add, energy, 0, _SHORT_WINDOW - 1, 1) / _SHORT_WINDOW
    long = _long_term_average(energy, short)
    long += _DYNAMIC_RANGE * short.max(axis=1, keepdims=True) + np.finfo(float).tiny
    rise = np.log(np.maximum(short / long, 1)) / np.log(_SHARP_RATIO)
    return Onsets(step, short, np.minimum(rise, 1 + _EXCESS_WEIGHT * (rise - 1)))


def _long_term_average(energy: Array, short: Array) -> Array:
    """Average the power before each step, from the start of recording.

    Zeros that head nearly all traces come before that start. The end of a longer mute is an onset.
    """
    start = (energy > 0).argmax(axis=1)[:, None]
    alive = np.sort(start[energy.any(axis=1), 0])
    if alive.size:
        start = np.minimum(start, alive[int(_EARLY_START_SHARE * len(alive))])
    recorded = np.arange(energy.shape[1]) - start
    since_start = np.cumsum(energy, axis=1) - energy
    recent = since_start.copy()
    recent[:, _LONG_WINDOW:] -= since_start[:, :-_LONG_WINDOW]
    # Nothing is known before the start, so it is an onset only if it is loud for its trace.
    assumed = np.minimum(
        np.take_along_axis(short, start, 1), _LOUD_START * kernels.median(energy)[:, None]
    )
    recent += assumed * np.clip(_SHORT_WINDOW - recorded, 0, _SHORT_WINDOW)
    return np.maximum(
        recent / np.clip(recorded, _SHORT_WINDOW, _LONG_WINDOW),
        since_start / np.maximum(recorded, _SHORT_WINDOW),
    )


def _track(onsets: Onsets) -> FirstBreaks:
    traces, steps = onsets.strength.shape
    delay = _DELAY_PENALTY * np.log1p(np.arange(steps) / _LONG_WINDOW)
    path = best_path(onsets.strength - delay, _SLOPE_PENALTY, _STEEPEST)
    smoothed = ndimage.median_filter(path, _MEDIAN_TRACES, mode="nearest")
    picked = np.arange(traces), path
    return FirstBreaks(
        (smoothed + 0.5) * onsets.step, onsets.strength[picked], onsets.power[picked]
    )


def best_path(scores: Array, slope_penalty: float, steepest: int) -> Array:
    """Find the columns cᵢ that maximise Σ scores[i, cᵢ] - slope_penalty·(cᵢ - cᵢ₋₁)².

    Parameters
    ----------
    scores : (rows, columns)
    slope_penalty : The cost of a change of one column from one row to the next.
    steepest : The greatest such change, in columns.

    Returns
    -------
    (rows,)
    """
    rows, columns = scores.shape
    penalties = slope_penalty * np.arange(-steepest, steepest + 1)[:, None] ** 2
    padded = np.full((rows, columns + 2 * steepest), -np.inf)
    totals = padded[:, steepest:-steepest]
    totals[:] = scores
    reachable = sliding_window_view(padded, columns, axis=1)  # (rows, changes, columns)
    for row in range(1, rows):
        totals[row] += (reachable[row - 1] - penalties).max(axis=0)
    path = np.empty(rows, int)
    path[-1] = totals[-1].argmax()
    for row in range(rows - 2, -1, -1):
        following = path[row + 1]
        path[row] = following - steepest + (reachable[row, :, following] - penalties[:, 0]).argmax()
    return path


def find_arrivals(data: Array, period: float) -> Arrivals:
    """Find where a gather has clear first arrivals, and their source.

    A later onset is taken instead if it is far stronger still, as a hard sea bed's is.

    Parameters
    ----------
    data : (traces, samples), in order along the line, and zero where muted.
    period : The dominant period, in samples.
    """
    onsets = measure_onsets(data, period)
    if _has_clear_onsets(onsets):
        onsets = _without_gain_steps(onsets)
    if not _has_clear_onsets(onsets):
        return Arrivals(np.zeros(data.shape, bool), None)
    clear = onsets.strength > CLEAR_STRENGTH
    strongest = ndimage.median_filter(
        (onsets.power * clear).max(axis=1), _NEIGHBOURS, mode="mirror"
    )
    loud = _FAR_STRONGER * onsets.power > strongest[:, None]
    picks = _track(replace(onsets, strength=onsets.strength * loud))
    return _arrival(picks, onsets.step, data.shape[1])


def _has_clear_onsets(onsets: Onsets) -> bool:
    is_clear = onsets.strength.max(axis=1) > CLEAR_STRENGTH
    return bool(np.count_nonzero(is_clear) >= _fewest(len(is_clear)))


def _fewest(traces: int) -> float:
    return max(min(_FEWEST_CLEAR, traces / 2), 2)


def _arrival(picks: FirstBreaks, step: int, samples: int) -> Arrivals:
    """Keep the runs of clear picks. With no moveout and no source they are only a flat layer."""
    traces = len(picks.times)
    none = Arrivals(np.zeros((traces, samples), bool), None)
    clear = picks.strength > CLEAR_STRENGTH
    runs, count = ndimage.label(ndimage.maximum_filter1d(clear, _NEIGHBOURS))
    reached = (np.bincount(runs, clear, count + 1) >= _fewest(traces))[runs]
    rows = np.flatnonzero(reached & clear)
    if not rows.size:
        return none
    source = _source(picks.times[rows] / step, picks.power[rows])
    if source is None and np.ptp(picks.times[rows]) < _CLEAR_MOVEOUT * step:
        return none
    # The running median cuts the corner at the source, so the zone starts earlier on a slope.
    slopes = ndimage.maximum_filter1d(np.abs(np.gradient(picks.times)), _NEIGHBOURS)
    first = picks.times - _ZONE_STEPS[0] * step - _MEDIAN_TRACES // 2 * slopes
    stop = (picks.times + _ZONE_STEPS[1] * step) * reached
    times = np.arange(samples, dtype=np.int32)
    zone = (times >= first.astype(np.int32)[:, None]) & (times < stop.astype(np.int32)[:, None])
    return Arrivals(zone, None if source is None else int(rows[source]))


def _without_gain_steps(onsets: Onsets) -> Onsets:
    """Drop onsets that most traces have at once and at like power: a gain step, or a flat layer.

    On a short spread the first arrivals may be as nearly simultaneous, but their power is unequal.
    """
    power = onsets.power * (onsets.strength > CLEAR_STRENGTH)
    strongest = kernels.median_filter(power, 3)
    strongest = kernels.running(np.maximum, strongest, _GAIN_STEP_TRACES, _GAIN_STEP_TRACES, 0)
    flat = (power > strongest / _GAIN_STEP_RANGE).mean(axis=0) > _GAIN_STEP_SHARE
    flat = ndimage.maximum_filter1d(flat, 2 * _GAIN_STEP_REACH + 1)
    return replace(onsets, strength=onsets.strength * ~flat)


def _source(steps: Array, power: Array) -> int | None:
    """Return the strongest of the earliest picks, if the power falls away from it.

    On a stack, a mute or the sea bed has no moveout, or is no weaker for it.
    """
    earliest = np.flatnonzero(steps <= steps.min() + 1)
    apex = int(earliest[power[earliest].argmax()])
    reach = _NEIGHBOURS // 2
    at_source = kernels.median(power[max(apex - reach, 0) : apex + reach + 1])
    if kernels.median(steps) - steps.min() >= _CLEAR_MOVEOUT:
        spreading = _SPREADING_WITH_MOVEOUT
    else:
        spreading = _SPREADING_WITHOUT
    return apex if at_source > spreading * kernels.median(power) else None
