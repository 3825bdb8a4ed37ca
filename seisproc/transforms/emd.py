"""Empirical mode decomposition (Huang and others, 1998) and its noise-assisted forms.

Many rows are sifted at once: their splines stand end to end in one tridiagonal system.
"""

import numpy as np
from scipy.linalg import lapack

from seisproc.arrays import Array

_AT_ONCE = 1 << 15  # samples
# A fixed number, as Wu and Huang (2009) advise. With a stopping rule, the noisy copies of a trace
# get different numbers, and so split it at different frequencies.
_SIFTS = 10


def spline_through(values: Array, knots: Array) -> Array:
    """Evaluate the natural cubic spline through each row at its knots.

    Parameters
    ----------
    values : (rows, samples)
    knots : (rows, samples), true at the knots, which include both ends.
    """
    samples = knots.shape[1]
    places = np.flatnonzero(knots)
    heights = values.reshape(-1)[places]
    gaps = np.diff(places, append=knots.size).astype(np.float32)
    slopes = np.diff(heights, append=heights[-1:]) / gaps
    column = places % samples
    inner = (column > 0) & (column < samples - 1)
    before = np.roll(gaps, 1)
    sides = 3 * (slopes - np.roll(slopes, 1)) * inner
    links = gaps[:-1] * (inner[:-1] & inner[1:])
    square = lapack.sptsv(2 * (before + gaps), links, sides)[2]
    following = np.roll(square, -1)
    cubic = (following - square) / (3 * gaps)
    linear = slopes - gaps * (2 * square + following) / 3
    counts = gaps.astype(int)
    offset = np.arange(knots.size, dtype=np.float32) - np.repeat(places.astype(np.float32), counts)
    curve = np.repeat(cubic, counts)
    for term in square, linear, heights:
        curve *= offset
        curve += np.repeat(term, counts)
    return curve.reshape(knots.shape)


def _mean_envelope(rows: Array) -> tuple[Array, Array]:
    """Return the mean of the upper and lower envelopes, and whether each row oscillates."""
    both = np.concatenate([rows, -rows])
    peaks = np.zeros(both.shape, bool)
    peaks[:, 1:-1] = (both[:, 1:-1] > both[:, :-2]) & (both[:, 1:-1] >= both[:, 2:])
    counts = np.count_nonzero(peaks, axis=1)
    index = np.arange(len(both))
    # An envelope runs level from the outermost peak, unless the end itself is higher.
    first_peak = both[index, peaks.argmax(axis=1)]
    last_peak = both[index, -1 - peaks[:, ::-1].argmax(axis=1)]
    both[:, 0] = np.maximum(both[:, 0], first_peak)
    both[:, -1] = np.maximum(both[:, -1], last_peak)
    peaks[:, [0, -1]] = True
    upper, lower = np.split(spline_through(both, peaks), 2)
    upper -= lower
    upper *= 0.5
    return upper, np.add(*np.split(counts, 2)) >= 3


def first_mode(rows: Array) -> Array:
    """Sift out each row's fastest oscillation, which is zero for a row that has none.

    Parameters
    ----------
    rows : (rows, samples)
    """
    modes = rows.astype(np.float32)
    if rows.shape[1] < 5:
        return np.zeros_like(modes)
    step = max(_AT_ONCE // rows.shape[1], 1)
    for start in range(0, len(rows), step):
        block = modes[start : start + step]
        for sift in range(_SIFTS):
            mean, oscillating = _mean_envelope(block)
            mean[~oscillating] = 0 if sift else block[~oscillating]
            block -= mean
            if not oscillating.any():
                break
    return modes


def emd(rows: Array, count: int) -> Array:
    """Return (count, rows, samples) modes from fast to slow. The last is all that remains.

    Parameters
    ----------
    rows : (rows, samples)
    count : The number of modes.
    """
    modes = np.empty((count, *rows.shape), np.float32)
    modes[-1] = rows
    for mode in modes[:-1]:
        mode[:] = first_mode(modes[-1])
        modes[-1] -= mode
    return modes


def paired_noise(trials: int, samples: int, seed: int) -> Array:
    """Return white noise in pairs of opposite sign, which cancel in the mean.

    Parameters
    ----------
    trials : The number of rows, which is rounded up to an even one.
    samples : The length of each.
    seed : Of the random numbers.
    """
    half = np.random.default_rng(seed).standard_normal((-(-trials // 2), samples), np.float32)
    return np.concatenate([half, -half])


def eemd(traces: Array, count: int, noise: Array, level: float) -> Array:
    """Average the decompositions of noisy copies (Wu and Huang, 2009).

    Parameters
    ----------
    traces : (traces, samples)
    count : The number of modes.
    noise : (trials, samples), of unit variance.
    level : The noise's RMS over each trace's.
    """
    each = (
        emd(trace + np.float32(level * trace.std()) * noise, count).mean(axis=1) for trace in traces
    )
    return np.stack(list(each), axis=1)


def ceemd(traces: Array, count: int, noise: Array, level: float) -> Array:
    """Decompose by the complete form (Torres and others, 2011), whose modes sum to the trace.

    Mode k is the mean first mode of what remains plus mode k - 1 of the noise; the first takes the
    noise itself.

    Parameters
    ----------
    traces : (traces, samples)
    count : The number of modes.
    noise : (trials, samples), of unit variance.
    level : The noise's RMS over that of what remains.
    """
    modes = np.empty((count, *traces.shape), np.float32)
    modes[-1] = traces
    for mode, added in zip(modes[:-1], [noise, *emd(noise, count)], strict=False):
        added = added / (added.std() + np.float32(1e-20))
        for row, left in zip(mode, modes[-1], strict=True):
            row[:] = first_mode(left + np.float32(level * left.std()) * added).mean(axis=0)
        modes[-1] -= mode
    return modes
