"""Fits one line and its harmonics to a gather, by weighted least squares on complex envelopes.

Complex demodulation (Bingham, Godfrey and Tukey, 1967) shifts each harmonic to zero frequency, and
samples it at knots about 64 ms apart. Harmonic k of a trace is then Re[a(t)·exp(2πj·k·f·t)], with

    a(t) = exp(j·k·(p·τ + q·τ²)) · (c·g(t) + d(t))        τ from -1 to 1 over the record

The gather shares the chirp, which is the frequency error p and the drift q in radians, and each
harmonic's envelope g. A trace has its own complex amplitude c, and a slow departure d where its
data demand one. The steady fit has g = 1 and d = 0. Each knot is weighted by the inverse of the
signal's local power beside the line, so that a loud first arrival hardly counts.

A *score* is |c|² over its variance. It is the log-likelihood ratio of a line against none.

The lines of several gathers are fitted as one batch, in arrays of (harmonics, traces, knots) that
hold the harmonics of each in turn. No line's fit depends on the others.
"""

from dataclasses import dataclass
from functools import partial
from typing import Self

import numpy as np

from seisproc.arrays import Array
from seisproc.batching import batches, map_batches
from seisproc.methods.hum import constants
from seisproc.methods.hum.chirp import chirp_carrier, refine_chirps, search_chirps
from seisproc.methods.hum.demodulation import Demodulator, LineGuess
from seisproc.methods.hum.envelopes import fit_amplitudes, fit_varying, smoother_cutoffs
from seisproc.methods.hum.harmonics import Harmonics
from seisproc.methods.hum.line import HumLine
from seisproc.methods.hum.refit import refit_between_reflections


def fit_lines(
    guesses: list[LineGuess], steady: bool = False, only_at_peaks: bool = False
) -> list[HumLine]:
    """Fit each line, and decide which harmonics of which traces hold it.

    Parameters
    ----------
    guesses : The lines, each with its own gather.
    steady : Whether the amplitudes are held constant in time.
    only_at_peaks : Whether hum is accepted only where a periodogram peaks.
    """
    fit = partial(_fit_batch, steady=steady, only_at_peaks=only_at_peaks)
    return map_batches(fit, guesses, lambda guess: guess.batch_key)


@dataclass
class _EnvelopeFit:
    """The envelopes of the hum without their carrier, and what was learnt in fitting them."""

    model: Array  # (harmonics, traces, knots)
    weights: Array  # (harmonics, traces, knots)
    scores: Array  # (harmonics, traces)
    varying: Array  # (harmonics, traces)

    @classmethod
    def steady(cls, dechirped: Array, weights: Array) -> Self:
        model, scores = fit_amplitudes(dechirped, weights)
        return cls(model, weights, scores, np.zeros(scores.shape, bool))

    def let_vary(self, dechirped: Array, cutoffs: Array, earlier: Array | None = None) -> None:
        self.varying = fit_varying(
            self.model, self.scores, dechirped, self.weights, cutoffs, earlier
        )

    def update(self, places: tuple[Array, Array], other: Self) -> None:
        """Take the fit of some harmonics and traces from another."""
        for name, values in vars(other).items():
            getattr(self, name)[places] = values


def _fit_batch(guesses: list[LineGuess], steady: bool, only_at_peaks: bool) -> list[HumLine]:
    peaks = np.concatenate([guess.peaks for guess in guesses])
    harmonics = Harmonics.up_to([len(guess.peaks) for guess in guesses])
    demodulator = Demodulator(guesses, harmonics)
    knots = demodulator.knots
    dt = guesses[0].dt

    # A first, steady fit settles the frequency, and shows which harmonics are worth more work.
    recorded = demodulator.recorded()
    weights = demodulator.weights(recorded)
    if guesses[0].chirp is None:
        chirps = search_chirps(recorded, weights, peaks, harmonics, knots)
    else:
        chirps = np.array([guess.chirp for guess in guesses])
    chirps = refine_chirps(chirps, recorded, weights, harmonics, knots)
    carrier = chirp_carrier(chirps, harmonics, knots)
    model, scores = fit_amplitudes(carrier.conj() * recorded, weights)
    kept = _promising_harmonics(scores, peaks, harmonics)
    demodulator = demodulator.select(kept)
    harmonics = demodulator.harmonics
    peaks = peaks[kept]
    recorded = recorded[kept]
    model = model[kept] * (scores[kept] > constants.FAINT_SCORE)[..., None]
    allowed = peaks if only_at_peaks else True

    # The second fit takes what the first left, which undoes the leakage at the record's ends.
    envelopes, weights = demodulator.around(model, carrier[kept])
    chirps = refine_chirps(chirps, envelopes, weights, harmonics, knots)
    carrier = chirp_carrier(chirps, harmonics, knots)
    dechirped = carrier.conj() * envelopes
    fit = _EnvelopeFit.steady(dechirped, weights)
    cutoffs = smoother_cutoffs(knots.count, knots.hop * dt)
    if not steady:
        fit.let_vary(dechirped, cutoffs)
    treated = significant(fit.scores, peaks, harmonics) & allowed

    # A third fit does the same for the traces whose hum varies.
    if (fit.varying & treated).any():
        _fit_varying_again(fit, treated, demodulator, carrier, cutoffs)
        treated = significant(fit.scores, peaks, harmonics) & allowed
    envelopes = fit.model * carrier * treated[..., None]
    varying = fit.varying & treated

    lines = []
    for index, (guess, rows) in enumerate(zip(guesses, harmonics.slices, strict=True)):
        line = HumLine(
            frequency=guess.hz + chirps[index, 0] / (np.pi * knots.samples * dt),
            orders=harmonics.orders[rows],
            treated=treated[rows],
            hum=demodulator.traces(envelopes, index),
            band=demodulator.bands[index],
            envelopes=envelopes[rows],
            recorded=recorded[rows],
            weights=fit.weights[rows],
            chirp=chirps[index],
            carrier=carrier[rows],
            varying=varying[rows],
        )
        lines.append(refit_between_reflections(line, guess.data, guess.live, dt))
    return lines


def _fit_varying_again(
    fit: _EnvelopeFit, treated: Array, whole: Demodulator, carrier: Array, cutoffs: Array
) -> None:
    """Improve `fit` in place, on the traces whose hum varies, by a fit to what it leaves."""
    harmonics = whole.harmonics
    varies = harmonics.any(fit.varying & treated)  # (lines, traces)
    lines = np.flatnonzero(varies.any(axis=1))
    guesses = [whole.guesses[line].select(varies[line]) for line in lines]
    for batch in batches(guess.batch_key for guess in guesses):
        in_batch = np.zeros(len(varies), bool)
        in_batch[lines[batch]] = True
        rows = in_batch[harmonics.lines]
        traces = varies[harmonics.lines[rows]].nonzero()[1].reshape(rows.sum(), -1)
        places = np.flatnonzero(rows)[:, None], traces

        demodulator = Demodulator([guesses[index] for index in batch], harmonics.select(rows))
        model = fit.model[places] * treated[places][..., None]
        envelopes, weights = demodulator.around(model, carrier[rows])
        dechirped = carrier[rows].conj() * envelopes
        better = _EnvelopeFit.steady(dechirped, weights)
        better.let_vary(dechirped, cutoffs, earlier=fit.scores[rows])
        fit.update(places, better)


def significant(scores: Array, peaks: Array, harmonics: Harmonics) -> Array:
    """Decide which harmonics of which traces hold a line, by a likelihood-ratio test.

    The threshold has Bonferroni's correction for the number of harmonics. It is lower for a
    harmonic that many other traces hold, since a line is then likelier beforehand.

    Parameters
    ----------
    scores : (harmonics, traces)
    peaks : (harmonics, traces), true where a periodogram peaks. A high score with no peak is
        often a transient's, so the threshold is higher there.
    harmonics : What their rows hold.

    Returns
    -------
    (harmonics, traces), true where hum is to be subtracted.
    """

    def fraction(of_traces: Array) -> Array:
        return of_traces.sum(axis=1, keepdims=True) / of_traces.shape[1]

    at_peak = constants.CLEAR_SCORE + np.log(harmonics.counts)[harmonics.lines, None]
    clear = scores > np.where(peaks, at_peak, constants.SCORE_WITHOUT_PEAK)
    clear |= (scores > constants.LIKELY_SCORE) & (fraction(clear) > constants.NEARLY_ALL_CLEAR)

    faint = (scores > constants.FAINT_SCORE) & (scores < constants.STRONG_SCORE)
    # The harmonic is clear on many traces, and this trace has some other one that is clear.
    expected = (fraction(clear) > constants.MANY_CLEAR) & harmonics.any(clear)[harmonics.lines]
    if scores.shape[1] >= constants.FEWEST_TRACES_TO_POOL:
        # Or it is faint on far more traces than chance would give.
        widespread = fraction(faint) > constants.MANY_FAINT
        expected |= widespread & (fraction(peaks) > constants.MANY_TRACES)
    return clear | (faint & expected)


def _promising_harmonics(scores: Array, peaks: Array, harmonics: Harmonics) -> Array:
    """Tell which harmonics may prove significant; the fundamental stands in if none may."""
    kept = scores.max(axis=1) > constants.SCREENING_SCORE
    kept |= scores.mean(axis=1) > constants.SCREENING_MEAN_SCORE
    kept |= peaks.mean(axis=1) > constants.MANY_TRACES
    kept[harmonics.starts] |= ~harmonics.any(kept)
    return kept
