"""Fits a line only where it is: not while it is switched off, and not to ringing signal."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from seisproc.arrays import Array
from seisproc.methods.hum.fit import fit_line
from seisproc.methods.hum.line import Line
from seisproc.methods.hum.ringing import without_damped_traces, without_ringing
from seisproc.methods.hum.switches import WANDER, find_switches, is_common_burst
from seisproc.transforms.stft import power

_WORTH = 0.5  # the mean fall in log power, summed over knots, that dividing a trace must give


def follow_line(
    data: Array, live: Array, dt: float, hz: float, shown: Array, constant: bool, expected: bool
) -> Line:
    """As `fit_line`. `expected` says that this is a mains frequency, or one that the user gave."""
    line = fit_line(data, live, dt, hz, shown)
    if _changes_much(line) or (shown[line.orders - 1] & ~line.touched).mean(axis=1).max() > 0.5:
        switches = find_switches(line, data)
        divided = _in_stretches(line, data, live, dt, hz, shown, switches)
        line = divided or line
        # Ringing fades; it does not start and stop on every trace at once.
        if not (divided and is_common_burst(switches)):
            line = without_ringing(line, data, live, expected)
    line = without_damped_traces(line, data, dt)
    if constant and line.touched.any():
        shown = np.zeros_like(shown)
        shown[line.orders - 1] = line.touched
        line = fit_line(data, live, dt, hz, shown, constant=True, only_shown=True)
    return line


def _changes_much(line: Line) -> bool:
    """Whether any envelope varies by more than a line's usual wander."""
    flat = (line.envelopes * line.carrier.conj())[line.varying]
    mean = flat.mean(axis=1, keepdims=True)
    return bool((power(flat - mean) > WANDER * power(mean)).any())


def _in_stretches(
    whole: Line,
    data: Array,
    live: Array,
    dt: float,
    hz: float,
    shown: Array,
    switches: dict[int, list[int]],
) -> Line | None:
    """The line with each stretch fitted as a trace of its own; None if that gains too little."""
    if not switches:
        return None
    index = np.arange(data.shape[1])
    knots = whole.band.knots
    edges = ([0, *switches.get(row, ()), len(index)] for row in range(len(data)))
    owners, starts, ends = np.transpose(
        [(row, *span) for row, at in enumerate(edges) for span in pairwise(at)]
    )
    parts = live[owners] & (index >= starts[:, None]) & (index < ends[:, None])
    shown = shown.copy()
    shown[whole.orders - 1] |= whole.touched
    fitted = fit_line(data[owners] * parts, parts, dt, hz, shown[:, owners], start=whole.bend)

    firsts = np.flatnonzero(starts == 0)
    hum = _by_trace(fitted.hum[None], owners, firsts)[0]
    divided, undivided = (knots.average((data - x) ** 2) + 1e-30 for x in (hum, whole.hum))
    switched = np.bincount(owners) > 1
    gains = np.log(undivided / divided).sum(axis=1)
    worse = switched & (gains < 0)
    if worse.sum() == switched.sum():
        return None
    hum[worse] = whole.hum[worse]
    cover = knots.average(parts)
    share = cover / (_by_trace(cover[None], owners, firsts)[0, owners] + np.float32(1e-30))
    return replace(
        fitted,
        hum=hum,
        touched=_by_trace(fitted.touched, owners, firsts),
        varying=_by_trace(fitted.varying, owners, firsts) | switched,
        envelopes=_by_trace(fitted.envelopes * share, owners, firsts),
        recorded=_by_trace(fitted.recorded * share, owners, firsts),
        weights=_by_trace(fitted.weights, owners, firsts),
    )


def _by_trace(values: Array, owners: Array, firsts: Array) -> Array:
    """Sums the second axis over each trace's stretches; of truth values, whether any holds."""
    total = values[:, firsts]
    for stretch in np.setdiff1d(np.arange(len(owners)), firsts):
        total[:, owners[stretch]] += values[:, stretch]
    return total
