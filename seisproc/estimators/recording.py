"""Faults of the recording that mislead every method: a DC bias, clipping, a stuck channel.

A bias is found by a sign test. Clipping is found by a binomial test of the count of samples at a
trace's extreme, against what rounding a parabolic peak would put there. The constants that give no
other source were chosen, not fitted.
"""

import numpy as np
from scipy import special

from seisproc.arrays import Array

# Signs show a bias even beside a loud first arrival. Gaussian samples have this excess of one sign
# at a bias of half their standard deviation; the sound field records that were tried stay under it.
_ONE_SIDED = 0.4
_LEAST_MEAN = 0.02  # of the RMS, since the long tails of a sparse wavelet are one-sided too
_SIGNIFICANT = 3  # standard deviations of that excess
_LEVELS_BELOW = 3  # with whose counts that at the extreme is compared
_PILE_UP = 3  # times as many samples at a trace's extreme as at any of those
_BY_CHANCE = 1e-5  # that rounding alone gives a trace so many samples at its extreme
# Steps of the quantiser. A parabola that rounds to a flat top falls four at most over a further
# half-width; twice that allows for peaks that are not quite parabolas.
_STEEP_SHOULDER = 8
_FEWEST_AT_LIMIT = 16  # traces; so many peaks do not all round alike by chance
_FEWEST_STUCK = 16  # equal samples; fewer may be a spike, or a weak event in coarse integers


def biased(data: Array, counts: Array) -> Array:
    """Find the traces that have a DC bias.

    Parameters
    ----------
    data : (traces, samples), zero where it is not live.
    counts : (traces,): the live samples of each.

    Returns
    -------
    (traces,), true for those.
    """
    with np.errstate(over="ignore", invalid="ignore"):  # samples beyond 1e19 are warned of anyway
        energies = np.vecdot(data, data)
        found = np.einsum("ij->i", data) ** 2 > _LEAST_MEAN**2 * counts * energies
    if found.any():
        excess = np.abs(np.sign(data[found]).sum(axis=1))
        counts = counts[found]
        found[found] = excess > np.maximum(_ONE_SIDED * counts, _SIGNIFICANT * np.sqrt(counts))
    return found


def clipped(data: Array) -> Array:
    """Find the traces that are flatter at their greatest or least value than rounding explains.

    Parameters
    ----------
    data : (traces, samples), finite.

    Returns
    -------
    (traces,), true for those.
    """
    found = np.zeros(len(data), bool)
    for sign, extreme in (1, data.max(axis=1)), (-1, data.min(axis=1)):
        hits = data == extreme[:, None]
        if np.count_nonzero(hits) < len(data) + 2:  # one a trace, as nearly always
            continue
        flat_topped = (hits[:, 1:] & hits[:, :-1]).any(axis=1) & (extreme != 0)
        rows = [
            row
            for row in np.flatnonzero(flat_topped & ~found)
            if _piles_up(_levels(data[row] * np.sign(extreme[row]))[1])
        ]
        if not rows:
            continue
        limit = _shared_limit(data, extreme, sign)
        for row in rows:
            found[row] = extreme[row] == limit or _is_cut_off(data[row] * np.sign(extreme[row]))
    return found


def _levels(values: Array) -> tuple[Array, Array]:
    """Return the positive values that occur, in rising order, and how often each does."""
    return np.unique(values[values > 0].astype(float), return_counts=True)


def _piles_up(counts: Array) -> bool:
    """Tell whether the greatest value is far commoner than the next, unlike in coarse integers."""
    return (
        len(counts) > _LEVELS_BELOW and counts[-1] >= _PILE_UP * counts[:-1][-_LEVELS_BELOW:].max()
    )


def _shared_limit(data: Array, extremes: Array, sign: int) -> float | None:
    """Find the value at which many traces stop, if their samples together pile up there."""
    limit = sign * (sign * extremes).max()
    reaching = np.count_nonzero(extremes == limit)
    if reaching < _FEWEST_AT_LIMIT or sign * limit <= 0:
        return None
    outer = data > limit / 2 if sign > 0 else data < limit / 2
    counts = _levels(sign * data[outer])[1]
    counts[-1] -= reaching  # traces that were each scaled to their peak reach it once
    return float(limit) if _piles_up(counts) else None


def _is_cut_off(trace: Array) -> bool:
    """Tell whether more samples are at the greatest value than rounded peaks would put there."""
    levels, counts = _levels(trace)
    quantum = np.diff(levels).min()
    # A parabolic peak spends √(q / d) of the time that it is within d of its top within q of it.
    depth = levels[-1] / 2
    others = counts[levels >= depth].sum() - 1
    share = min(np.sqrt(quantum / depth), 1)
    if special.bdtrc(counts[-1] - 2, others, share) < _BY_CHANCE:
        return True
    return _steepest_shoulders(trace) > _STEEP_SHOULDER * quantum


def _steepest_shoulders(trace: Array) -> float:
    """Measure how far the trace falls, on both sides, within a half-width of a flat top.

    Two equal samples may straddle any peak, so it takes three to make a top flat.
    """
    top = trace.max()
    starts, stops = np.flatnonzero(np.diff(trace == top, prepend=0, append=0)).reshape(-1, 2).T
    reach = (stops - starts - 1) // 2
    shoulders = trace.take([starts - reach, stops - 1 + reach], mode="clip")
    return float(top) - float(shoulders.max(axis=0).min())


def stuck(samples: Array, live: Array) -> Array:
    """Find the traces that hold one value on all their live samples, as a failed channel does.

    Parameters
    ----------
    samples : (traces, samples)
    live : (traces, samples), true for the samples that count.

    Returns
    -------
    (traces,), true for those.
    """
    rows = np.arange(len(samples))
    first = live.argmax(axis=1)
    value = samples[rows, first]
    # Two samples rule out nearly every trace, which spares a pass over them all.
    later = np.minimum(first + _FEWEST_STUCK - 1, samples.shape[1] - 1)
    found = live[rows, first] & ((samples[rows, later] == value) | ~live[rows, later])
    if found.any():
        equal = (samples[found] == value[found, None]) | ~live[found]
        found[found] = equal.all(axis=1) & (live[found].sum(axis=1) >= _FEWEST_STUCK)
    return found
