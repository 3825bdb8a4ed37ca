"""The DC bias of each trace: a constant that the recorder has added to it.

Model: the trace is that constant plus zero-mean noise whose variance changes with time. The
estimator is the inverse-variance weighted mean of the means in windows, which is the least-squares
one for that model. The constants were chosen, and tried on the records of docs/figures.md.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from seisproc.arrays import Array

FEWEST_SAMPLES = 32  # live ones; the mean of fewer may all be signal
_BLOCK = 32  # samples that are summed together; each such block is a short window
_LONG_WINDOWS = 6  # lengths of a long window in a trace
_SHORTEST_LONG_WINDOW = 256  # samples: several periods of any signal
_LEAST_VARIANCE = 1e-7  # of a window's squared mean; less is rounding error in single precision
_FARTHEST = 0.5  # of the trace's RMS, that a window's mean may lie from the plain one
_OVERLAP = 2  # windows for each independent one
_SIGNIFICANT = 4.0  # standard errors, at which half of an estimate is believed
_NEAR_ZERO = 0.5  # standard deviations; a biased trace that never changes sign stays further off
_SHORTEST_MUTE = 8  # equal samples
_ROUNDING = 1e-12  # of the RMS: what an interpolator leaves in a mute


class Bias(NamedTuple):
    """The estimate for each trace, and its significance."""

    values: Array  # (traces, 1), in the unit of the data
    chance: Array  # (traces, 1): near 1 where that may be the mean of the noise, else near 0


def is_envelope(data: Array, live: Array) -> bool:
    """Tell an envelope from biased traces: most come close to zero, and yet none goes below it.

    Parameters
    ----------
    data : (traces, samples), zero where it is not live.
    live : (traces, samples), true for the samples that count.
    """
    if data.shape[1] < FEWEST_SAMPLES or data[0].min() < 0 or data.min() < 0:
        return False
    alive = live.any(axis=1)
    lowest = data[alive].min(axis=1, where=live[alive], initial=np.inf)
    spread = data[alive].std(axis=1, where=live[alive])
    return bool(np.mean(lowest < _NEAR_ZERO * spread) > 0.5)


def without_biased_mutes(data: Array, live: Array) -> Array:
    """Find the mutes to which a bias was added afterwards, as when a trace's mean is removed.

    Such a mute is a constant start or end of a trace, unless that is the level at which it clips.

    Parameters
    ----------
    data : (traces, samples), with an RMS near 1.
    live : (traces, samples), false in the mutes that are zero.

    Returns
    -------
    `live`, and false in those mutes too.
    """
    if data.shape[1] < FEWEST_SAMPLES:
        return live
    whole = live.all()
    for direction in 1, -1:
        opening = data[:, ::direction][:, :_SHORTEST_MUTE]
        if not whole:
            columns = live[:, ::direction].argmax(axis=1)[:, None] + np.arange(_SHORTEST_MUTE)
            opening = np.take_along_axis(data[:, ::direction], columns % data.shape[1], 1)
        rows = np.flatnonzero(np.ptp(opening, axis=1) <= _ROUNDING)
        if not rows.size:
            continue
        traces = data[rows]
        level = opening[rows, :1]
        constant = (np.abs(traces - level) <= _ROUNDING) | ~live[rows]
        muted = np.logical_and.accumulate(constant[:, ::direction], axis=1)[:, ::direction]
        muted &= (traces < level - _ROUNDING).any(axis=1, keepdims=True)
        muted &= (traces > level + _ROUNDING).any(axis=1, keepdims=True)
        live = live.copy()
        live[rows] &= ~muted
    return live


def dc_bias(data: Array, live: Array) -> Bias:
    """Estimate each trace's bias as the inverse-variance weighted mean of its windows' means.

    With mₖ and σₖ² the mean and the variance in window k, the bias is Σwₖmₖ / Σwₖ, where
    wₖ = Lₖ⁴/σₖ². The quiet parts of a trace therefore decide; a plain mean would carry what is left
    of a loud first arrival into them. There are long windows, and short ones that fit before the
    first arrival. The factor L⁴ of their length keeps the crest of a slow wave, whose variance
    grows as fast, from passing for a quiet part.

    Parameters
    ----------
    data : (traces, samples), finite.
    live : (traces, samples), true for the samples that count.
    """
    blocks = data.shape[1] // _BLOCK
    if data.shape[1] < FEWEST_SAMPLES:
        return Bias(*np.zeros((2, len(data), 1), np.float32))
    shape = len(data), blocks, _BLOCK
    data = data[:, : blocks * _BLOCK]
    live = live[:, : blocks * _BLOCK]
    whole = live.all()
    counts = np.full((1, blocks), float(_BLOCK))
    if not whole:
        counts = live.reshape(shape).sum(axis=2, dtype=float)
    total = counts.sum(axis=1, keepdims=True)

    # The plain mean goes first, since a large bias would hide the variances in single precision.
    trace_sums = np.einsum("ij->i", data if whole else data * live)[:, None]
    plain_mean = (trace_sums / np.maximum(total, 1)).astype(np.float32)
    centred = data - plain_mean
    if not whole:
        centred *= live
    centred = centred.reshape(shape)
    sums = np.einsum("ijk->ij", centred).astype(float)
    squares = np.einsum("ijk,ijk->ij", centred, centred).astype(float)

    lengths = _window_sums(counts) + 1e-30
    means = _window_sums(sums) / lengths
    squared_means = means**2
    variances = _window_sums(squares) / lengths - squared_means
    least = _LEAST_VARIANCE * squared_means + (1e-14 * variances.max(axis=1, keepdims=True) + 1e-60)
    variances = np.maximum(variances, np.abs(least))
    # A clipped peak is level too, but lies far from the trace's mean.
    farthest = _FARTHEST**2 * squares.sum(axis=1, keepdims=True) / np.maximum(total, 1)
    weights = np.square(lengths**2) * (lengths > _BLOCK / 2) / variances
    weights *= squared_means <= farthest
    weights += 1e-200 * lengths
    weights /= weights.sum(axis=1, keepdims=True)
    correction = np.vecdot(weights, means)[:, None]
    bias = np.where(total >= FEWEST_SAMPLES, plain_mean + correction, 0)

    # A window's mean errs as far as it differs from the rest, and at least as white noise would.
    errors = np.maximum((means - correction) ** 2, variances / np.maximum(lengths, 1))
    error = (np.vecdot(weights, errors) * np.vecdot(weights, weights))[:, None]
    limit = _SIGNIFICANT**2 * _OVERLAP * error
    chance = limit**2 / (limit**2 + np.square(bias**2) + 1e-300)
    if data.shape[1] < _SHORTEST_LONG_WINDOW:  # the mean of so short a trace is mostly its signal's
        bias *= 1 - chance
        chance[:] = 0
    return Bias(bias.astype(np.float32), chance.astype(np.float32))


def _window_sums(values: Array) -> Array:
    """Sum (traces, blocks) to (traces, windows): the long ones, and then the blocks themselves."""
    return np.concatenate([values @ _long_windows(values.shape[1]), values], axis=1)


@lru_cache(maxsize=8)
def _long_windows(blocks: int) -> Array:
    """Return (blocks, windows): Hann windows that overlap by half, and sum to one."""
    hop = max(blocks / _LONG_WINDOWS, _SHORTEST_LONG_WINDOW / _BLOCK) / 2
    centres = np.linspace(0, blocks, max(round(blocks / hop), 1) + 1)
    away = (np.arange(blocks)[:, None] + 0.5 - centres) / centres[1]
    return np.cos(np.pi / 2 * away.clip(-1, 1)) ** 2
