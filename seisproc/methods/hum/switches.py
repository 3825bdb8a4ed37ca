"""Hum that switches on, off or to another level within a trace.

A smooth envelope cannot follow a step. So the envelope is divided, by binary segmentation, into
stretches of steady hum, if they fit it better than a smooth curve with as many unknowns. Each
switch is then timed to the sample by generalised least squares on the trace itself.
"""

from dataclasses import replace

import numpy as np
from scipy import fft
from scipy.linalg import toeplitz

from seisproc.arrays import Array
from seisproc.methods.hum.envelopes import CLEAR, unsteady
from seisproc.methods.hum.line import Line, carrier_of, knot_times
from seisproc.transforms.stft import power

_MOST_SWITCHES = 4
_SHORTEST = 3  # knots in a stretch, of which there are about 16 a second
WANDER = 0.01  # of its greatest power: so much change is no reason to divide the hum
_FASTEST = 0.1  # cycles a knot, up to which change is sought
_LAG = 4  # knots; the noise of nearer ones is correlated
_DRIFT_DAMPING = 4.0  # 1 / rad²: a short stretch cannot tell drift from frequency
_STEP = 0.25  # the least step, in power over that of the stronger side
_TOGETHER = 3  # samples
_WHITENING_FLOOR = 1e-3  # of the spectrum's peak
_SPECTRUM_BINS = 32  # coarse, so that the whitening filter is short


def _tolerant_weights(line: Line) -> Array:
    """A switch spreads over all the harmonics, so each allows for the strongest one's wander."""
    peak = power(line.envelopes).max(axis=(0, 2), keepdims=True).astype(float)
    return line.weights / (1 + WANDER * peak * line.weights)


def find_switches(line: Line, data: Array) -> dict[int, list[int]]:
    """For each trace that switches, the first sample of every later stretch."""
    flat = line.recorded * line.carrier.conj()
    weights = _tolerant_weights(line)
    mean = (weights * flat).sum(axis=2, keepdims=True) / (weights.sum(axis=2)[..., None] + 1e-30)
    rows = np.flatnonzero(unsteady(flat - mean, weights, _FASTEST).any(axis=0))
    flat = flat[:, rows]
    weights = weights[:, rows]
    starts, explained = _segmented(flat, weights)
    counts = starts.sum(axis=1) - 1
    stepping = np.zeros(len(rows), bool)
    for count in np.unique(counts[counts > 0]):
        some = counts == count
        smooth = _explained_by_curve(flat[:, some], weights[:, some], 2 * count + 2)
        stepping[some] = explained[some] > smooth
    if not stepping.any():
        return {}

    waves = line.waves()
    hop = line.band.knots.hop
    precision = _precision(data[rows] - line.hum[rows], 4 * hop)
    switches = {}
    for index in np.flatnonzero(stepping):
        knots = np.flatnonzero(starts[index])
        levels = _levels(flat[:, index], weights[:, index], knots)
        sides = np.einsum("ks,kt->st", levels.real, waves[:, 0])
        sides -= np.einsum("ks,kt->st", levels.imag, waves[:, 1])
        strength = power(levels).sum(axis=0)
        step = power(np.diff(levels)).sum(axis=0)
        large = np.flatnonzero(step > _STEP * np.maximum(strength[1:], strength[:-1]))
        trace = data[rows[index]]
        near = (2 * knots[1:] - 3) * hop // 2
        if times := {_timed(trace, sides[n], sides[n + 1], near[n], precision) for n in large}:
            switches[int(rows[index])] = sorted(times)
    return _shared(switches, np.flatnonzero(line.touched.any(axis=0)))


def is_common_burst(switches: dict[int, list[int]]) -> bool:
    """Whether the whole gather switches more than once, and at the same times."""
    times = list(switches.values())
    return len(times) > 2 and len(times[0]) > 1 and times.count(times[0]) == len(times)


def _shared(switches: dict[int, list[int]], humming: Array) -> dict[int, list[int]]:
    """Where many traces switch together, all that hum do, and at the median time."""
    times = np.array([time for found in switches.values() for time in found])
    common = []
    while times.size:
        together = np.abs(times[:, None] - times) <= _TOGETHER
        group = together[together.sum(axis=1).argmax()]
        if group.sum() <= max(len(switches) / 2, len(humming) / 5, 2):
            break
        common.append(int(np.percentile(times[group], 50, method="lower")))
        times = times[~group]
    if len(times) > len(switches) or not common:
        return switches
    return dict.fromkeys({*switches, *humming.tolist()}, sorted(common))


def _segmented(flat: Array, weights: Array) -> tuple[Array, Array]:
    """(by trace and knot, whether a stretch starts; the weighted power thus explained)."""
    traces, count = flat.shape[1:]
    sums, totals = (
        np.pad(x, ((0, 0), (0, 0), (1, 0))).cumsum(2) for x in (weights * flat, weights)
    )
    rows = np.arange(traces)
    knots = np.arange(count)

    def score(first: Array, end: Array) -> Array:
        total, weight = (
            x[:, rows[:, None], end] - x[:, rows[:, None], first] for x in (sums, totals)
        )
        return (power(total) / (weight + 1e-9 * totals[..., -1:] + 1e-300)).sum(axis=0)

    starts = np.tile(knots == 0, (traces, 1))
    explained = score(knots[None, :1], knots[None, -1:] + 1)[:, 0]
    here = knots[None]
    for _ in range(_MOST_SWITCHES):
        first = np.maximum.accumulate(starts * knots, axis=1)
        end = np.minimum.accumulate(np.where(starts, knots, count)[:, ::-1], axis=1)[:, ::-1]
        gains = score(first, here) + score(here, end) - score(first, end)
        # The two knots at either end lie on or beyond the end of the trace.
        room = np.minimum(knots - np.maximum(first, 1), np.minimum(end, count - 2) - knots)
        gains[room < _SHORTEST] = 0
        best = gains.argmax(axis=1)
        gain = gains.max(axis=1)
        earned = gain > CLEAR + len(flat)
        if not earned.any():
            break
        starts[rows[earned], best[earned]] = True
        explained += gain * earned
    return starts, explained


def _explained_by_curve(flat: Array, weights: Array, terms: int) -> Array:
    """By trace, the weighted power that a polynomial of so many terms explains."""
    basis = np.polynomial.legendre.legvander(np.linspace(-1, 1, flat.shape[2]), terms - 1)
    normal = (weights[..., None, :] * basis.T) @ basis
    normal += (1e-9 * normal[..., :1, :1] + 1e-300) * np.eye(terms)
    products = ((weights * flat) @ basis)[..., None]
    return (products.conj() * np.linalg.solve(normal, products)).real.sum(axis=(0, 2, 3))


def _levels(flat: Array, weights: Array, starts: Array) -> Array:
    """(harmonics, stretches): one trace's steady hum, from the knots that no switch blurs."""
    weights = weights.copy()
    weights[:, np.concatenate([starts[1:] - 1, starts[1:]])] *= 0.01
    return np.add.reduceat(weights * flat, starts, 1) / (
        np.add.reduceat(weights, starts, 1) + 1e-300
    )


def _precision(left: Array, size: int) -> Array:
    """The inverse covariance of `size` samples of these traces, from their smoothed spectrum."""
    bins = 2 * _SPECTRUM_BINS
    pieces = left[:, : left.shape[1] // bins * bins].reshape(-1, bins)
    spectra = power(fft.rfft(pieces * np.hanning(bins)))
    spectrum = (spectra / (spectra.sum(axis=1, keepdims=True) + 1e-300)).sum(axis=0)
    lags = fft.irfft(1 / (spectrum + _WHITENING_FLOOR * spectrum.max() + 1e-30))
    tapered = lags[:_SPECTRUM_BINS] * (1 - np.arange(_SPECTRUM_BINS) / _SPECTRUM_BINS)
    return toeplitz(np.pad(tapered, (0, size))[:size])


def _timed(trace: Array, before: Array, after: Array, near: int, precision: Array) -> int:
    """The sample, not far from `near`, at which the hum `after` takes over from `before`."""
    part = slice(max(near - len(precision) // 2, 0), near + len(precision) // 2)
    left = (trace - before)[part]
    step = (after - before)[part]
    precision = precision[: len(step), : len(step)]
    # What the misfit changes by as each sample joins the later ones.
    change = step * (
        2 * np.triu(precision, 1) @ step + precision[0, 0] * step - 2 * precision @ left
    )
    misfit = np.cumsum(change[::-1])[::-1]
    margin = len(step) // 8
    return int(part.start + margin + misfit[margin : len(step) - margin].argmin())
