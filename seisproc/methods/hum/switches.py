"""Change points: hum that switches on, off or to another level within a trace.

A smooth envelope cannot follow a step. So the envelope is divided into segments of steady hum by
binary segmentation (Scott and Knott, 1974). The steps are kept if they fit better than a
polynomial with two terms for each segment. Each is then timed to the sample, by generalised least
squares on the trace itself, and each segment is fitted as a trace of its own.
"""

from dataclasses import replace
from functools import lru_cache
from itertools import pairwise

import numpy as np
from scipy import fft
from scipy.linalg import toeplitz

from seisproc.arrays import TINY, Array
from seisproc.methods.hum import constants
from seisproc.methods.hum.demodulation import LineGuess
from seisproc.methods.hum.envelopes import changes_slowly
from seisproc.methods.hum.line import HumLine
from seisproc.transforms.stft import power

# For each trace that switches, by its row: the first sample of every segment after the first.
Switches = dict[int, list[int]]


def find_switches(line: HumLine, data: Array) -> Switches:
    """Find where the hum of each trace steps.

    Parameters
    ----------
    line : The fit with smooth envelopes.
    data : (traces, samples), to which it was fitted.
    """
    envelopes = line.dechirped()
    # A switch spreads over all the harmonics, so each allows for a change of the strongest.
    strongest = power(line.envelopes).max(axis=(0, 2), keepdims=True).astype(float)
    weights = line.weights / (1 + constants.LEAST_CHANGE * strongest * line.weights)
    means = (weights * envelopes).sum(axis=2) / (weights.sum(axis=2) + TINY)
    changing = changes_slowly(envelopes - means[..., None], weights, constants.SWITCH_CUTOFF)
    rows = np.flatnonzero(changing.any(axis=0))
    envelopes = envelopes[:, rows]
    weights = weights[:, rows]

    starts, step_scores = _binary_segmentation(envelopes, weights)
    counts = starts.sum(axis=1) - 1
    stepping = np.zeros(len(rows), bool)
    for count in np.unique(counts[counts > 0]):
        some = counts == count
        smooth_scores = _polynomial_scores(envelopes[:, some], weights[:, some], 2 * count + 2)
        stepping[some] = step_scores[some] > smooth_scores
    if not stepping.any():
        return {}

    sinusoids = line.sinusoids()
    hop = line.band.knots.hop
    precision = _inverse_covariance(data[rows] - line.hum[rows], constants.TIMING_KNOTS * hop)
    switches = {}
    for index in np.flatnonzero(stepping):
        knots = np.flatnonzero(starts[index])
        amplitudes = _segment_amplitudes(envelopes[:, index], weights[:, index], knots)
        hums = np.einsum("ks,kt->st", amplitudes.real, sinusoids[:, 0])
        hums -= np.einsum("ks,kt->st", amplitudes.imag, sinusoids[:, 1])
        levels = power(amplitudes).sum(axis=0)
        steps = power(np.diff(amplitudes)).sum(axis=0)
        large = np.flatnonzero(steps > constants.LEAST_STEP * np.maximum(levels[1:], levels[:-1]))
        # Knot m lies at sample (m - 1)·hop, and the step half a hop before that.
        guesses = (2 * (knots[1:] - 1) - 1) * hop // 2
        trace = data[rows[index]]
        times = {_switch_time(trace, hums[n], hums[n + 1], guesses[n], precision) for n in large}
        if times:
            switches[int(rows[index])] = sorted(times)
    return _pooled(switches, np.flatnonzero(line.treated.any(axis=0)))


def is_common_burst(switches: Switches) -> bool:
    """Tell whether the whole gather switches more than once, and at the same times.

    Parameters
    ----------
    switches : From `find_switches`.
    """
    times = list(switches.values())
    return len(times) > 2 and len(times[0]) > 1 and times.count(times[0]) == len(times)


class Segments:
    """A line's traces, divided so that each segment can be fitted as a trace of its own.

    Parameters
    ----------
    whole : The fit of the undivided traces.
    switches : From `find_switches`.
    guess : From which `whole` was fitted.

    Attributes
    ----------
    guess : The same line, with a trace for each segment.
    """

    def __init__(self, whole: HumLine, switches: Switches, guess: LineGuess) -> None:
        self._whole = whole
        self._data = guess.data
        traces, samples = guess.data.shape
        self._switched = np.zeros(traces, bool)
        self._switched[list(switches)] = True
        humming = self._switched | whole.treated.any(axis=0)
        # The other traces are left out, unless so many hum that the whole fit may have missed some.
        refitted = np.flatnonzero(humming | (humming.mean() > constants.MANY_HUMMING))
        segments = [
            (row, start, end)
            for row in refitted.tolist()
            for start, end in pairwise([0, *switches.get(row, ()), samples])
        ]
        self._rows, self._starts, _ = np.transpose(segments)
        inside = guess.live[self._rows]
        for of_segment, (_, start, end) in zip(inside, segments, strict=True):
            of_segment[:start] = False
            of_segment[end:] = False
        peaks = guess.peaks.copy()
        peaks[whole.orders - 1] |= whole.treated
        self.guess = replace(
            guess,
            data=guess.data[self._rows] * inside,
            live=inside,
            peaks=peaks[:, self._rows],
            chirp=whole.chirp,
        )

    def joined(self, fitted: HumLine) -> HumLine | None:
        """Put the segments together again. A trace that was fitted better whole keeps its hum.

        Parameters
        ----------
        fitted : The fit of `guess`.

        Returns
        -------
        The line, or None if no trace is fitted better in segments.
        """
        whole = self._whole
        switched = self._switched
        knots = whole.band.knots
        hum = self._by_trace(fitted.hum[None])[0]
        data = self._data[switched]
        residual_power = knots.average((data - hum[switched]) ** 2) + TINY
        undivided_power = knots.average((data - whole.hum[switched]) ** 2) + TINY
        is_worse = np.log(undivided_power / residual_power).sum(axis=1) < 0
        if is_worse.all():
            return None
        worse = np.flatnonzero(switched)[is_worse]
        hum[worse] = whole.hum[worse]
        cover = knots.average(self.guess.live)
        share = cover / (self._by_trace(cover[None])[0, self._rows] + np.float32(TINY))
        return replace(
            fitted,
            hum=hum,
            treated=self._by_trace(fitted.treated),
            varying=self._by_trace(fitted.varying) | switched,
            envelopes=self._by_trace(fitted.envelopes * share),
            recorded=self._by_trace(fitted.recorded * share),
            weights=self._by_trace(fitted.weights),
        )

    def _by_trace(self, values: Array) -> Array:
        """Sum the second axis over each trace's segments. For truth values that is `any`."""
        total = np.zeros((len(values), len(self._data), *values.shape[2:]), values.dtype)
        is_first = self._starts == 0
        total[:, self._rows[is_first]] = values[:, is_first]
        for segment in np.flatnonzero(~is_first):
            total[:, self._rows[segment]] += values[:, segment]
        return total


def _binary_segmentation(envelopes: Array, weights: Array) -> tuple[Array, Array]:
    """Return whether a segment starts at each (trace, knot), and each trace's total score."""
    harmonics, traces, count = envelopes.shape
    # The weighted sum and the weight of all that precedes each knot, and last of the whole trace.
    sums = np.zeros((2, harmonics, traces, count + 1), complex)
    np.cumsum([weights * envelopes, weights], axis=-1, out=sums[..., 1:])
    floor = 1e-9 * sums[1, ..., -1:].real + TINY
    knots = np.arange(count)

    def score(segments: Array, rows: Array) -> Array:
        """Return that of steady hum with these `sums`, summed over the harmonics."""
        return (power(segments[0]) / (segments[1].real + floor[:, rows])).sum(axis=0)

    starts = np.tile(knots == 0, (traces, 1))
    rows = np.arange(traces)  # those that may yet be divided
    scores = score(sums[..., -1:], rows)[:, 0]
    flat = sums.reshape(2, harmonics, -1)
    for _ in range(constants.MOST_SWITCHES):
        first = np.maximum.accumulate(starts[rows] * knots, axis=1)
        end = np.minimum.accumulate(np.where(starts[rows], knots, count)[:, ::-1], axis=1)[:, ::-1]
        at_first, here, at_end = (
            flat.take(rows[:, None] * (count + 1) + each, axis=2) for each in (first, knots, end)
        )
        gains = score(here - at_first, rows) + score(at_end - here, rows)
        gains -= score(at_end - at_first, rows)
        # The two knots at either end lie on or beyond the end of the trace.
        shorter = np.minimum(knots - np.maximum(first, 1), np.minimum(end, count - 2) - knots)
        gains[shorter < constants.SHORTEST_SEGMENT] = 0
        # By chance, a new segment gains 1 for each harmonic.
        accepted = gains.max(axis=1) > constants.CLEAR_SCORE + harmonics
        if not accepted.any():
            break
        rows = rows[accepted]
        starts[rows, gains[accepted].argmax(axis=1)] = True
        scores[rows] += gains[accepted].max(axis=1)
    return starts, scores


def _polynomial_scores(envelopes: Array, weights: Array, terms: int) -> Array:
    """Return, by trace, the weighted power that polynomials of so many terms explain."""
    basis = _legendre_basis(envelopes.shape[2], terms)
    normal = (weights[..., None, :] * basis.T) @ basis
    normal += (1e-9 * normal[..., :1, :1] + TINY) * np.eye(terms)
    products = ((weights * envelopes) @ basis)[..., None]
    by_term = (products.conj() * np.linalg.solve(normal, products)).real
    return by_term[..., 0].sum(axis=(0, 2))


@lru_cache(maxsize=16)
def _legendre_basis(knots: int, terms: int) -> Array:
    return np.polynomial.legendre.legvander(np.linspace(-1, 1, knots), terms - 1)


def _segment_amplitudes(envelopes: Array, weights: Array, starts: Array) -> Array:
    """Return one trace's steady hum as (harmonics, segments), from knots that no switch blurs."""
    weights = weights.copy()
    weights[:, np.concatenate([starts[1:] - 1, starts[1:]])] *= constants.BLURRED_WEIGHT
    totals = np.add.reduceat(weights, starts, axis=1) + TINY
    return np.add.reduceat(weights * envelopes, starts, axis=1) / totals


def _inverse_covariance(residuals: Array, size: int) -> Array:
    """Estimate that of `size` samples of these traces, from their mean periodogram."""
    lags = constants.WHITENING_LAGS
    length = 2 * lags
    pieces = residuals[:, : residuals.shape[1] // length * length].reshape(-1, length)
    spectra = power(fft.rfft(pieces * np.hanning(length).astype(np.float32)))
    spectrum = (spectra / (spectra.sum(axis=1, keepdims=True) + TINY)).sum(axis=0)
    inverse = fft.irfft(1 / (spectrum + constants.TIMING_WHITENING_FLOOR * spectrum.max() + TINY))
    tapered = inverse[:lags] * (1 - np.arange(lags) / lags)
    return toeplitz(np.append(tapered, np.zeros(size))[:size])


def _switch_time(trace: Array, before: Array, after: Array, guess: int, precision: Array) -> int:
    """Find the sample near `guess` at which the hum `after` takes over from `before`."""
    window = slice(max(guess - len(precision) // 2, 0), guess + len(precision) // 2)
    residual = (trace - before)[window]
    step = (after - before)[window]
    precision = precision[: len(step), : len(step)]
    # The change in the misfit as each sample joins the later segment.
    # The matrix is Toeplitz, so its upper triangle is a correlation with its first row.
    with_later = np.correlate(step, precision[0], "full")[len(step) - 1 :]
    changes = step * (2 * (with_later - precision @ residual) - precision[0, 0] * step)
    misfits = np.cumsum(changes[::-1])[::-1]
    margin = int(constants.TIMING_MARGIN * len(step))
    return int(window.start + margin + misfits[margin : len(step) - margin].argmin())


def _pooled(switches: Switches, humming: Array) -> Switches:
    """Where many traces switch together, give every trace that hums their median time."""
    times = np.array([time for found in switches.values() for time in found])
    too_few = max(len(switches) / 2, constants.SIMULTANEOUS_SHARE * len(humming), 2)
    common = []
    while times.size:
        together = np.abs(times[:, None] - times) <= constants.SIMULTANEOUS_SAMPLES
        group = together[together.sum(axis=1).argmax()]
        if group.sum() <= too_few:
            break
        common.append(int(np.quantile(times[group], 0.5, method="lower")))
        times = times[~group]
    if len(times) > len(switches) or not common:
        return switches
    return dict.fromkeys({*switches, *humming.tolist()}, sorted(common))
