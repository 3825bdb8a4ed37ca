"""Fits one line and its harmonics to a gather, on their slow complex envelopes.

Harmonic k of trace i is Re[a(t)·exp(2πj·k·f·t)], with

    a(t) = exp(j·k·(p·τ + q·τ²)) · (c·g(t) + d(t))        τ from -1 to 1 over the record

The gather shares the frequency error p, the drift q and each harmonic's envelope g. A trace has
its own amplitude and phase c, and a slow departure d where its data demand one. The steady fit has
g = 1 and d = 0. All are weighted by the inverse local power beside the line.
"""

from functools import lru_cache

import numpy as np
from scipy.linalg import lapack

from seisproc.arrays import Array
from seisproc.methods.hum.detect import MANY_TRACES
from seisproc.methods.hum.envelopes import CLEAR, FAINT, let_vary, steady
from seisproc.methods.hum.line import Line, carrier_of, knot_times
from seisproc.methods.hum.refit import refit_between_reflections
from seisproc.transforms import kernels
from seisproc.transforms.baseband import Baseband, Knots
from seisproc.transforms.stft import power

# All but the last constant are empirical, set by trial on the synthetic models.
# Ten knots to a cycle of the fastest envelope; 64 ms is whole samples at the usual intervals.
_KNOT_HZ = 1 / 0.064
_LEAST_COVER = 0.55  # the share of a knot's span that must be live
_WORTH_MEAN_SCORE = 2.5  # at which a harmonic is fitted in full
_NEARLY_ALL = 0.85
_WIDESPREAD = 0.4
_COMMON = 0.25  # shares of the traces that hold a line
_DEEP_ENOUGH = 1e-6  # of a line's power: a misfit under this is not worth chasing
_HIGHEST_SCORE = 1e5  # with which any line counts towards the frequency
_FASTEST_HZ = 1.6  # an envelope that changes faster than this is not hum
_STEP_DAMPING = 0.01 * np.eye(2).ravel()  # 1 / rad²; holds the frequency where there is no line
_NOISE_WINDOW = tuple(np.hanning(13)[1:-1].tolist())  # over neighbouring knots
# The density of noise at the line, over the power of the envelope's second difference.
_DENSITY_PER_CURVATURE = 1 / (6 * 151 / 315 - 8 * 397 / 1680 + 2 / 42)


def fit_line(
    data: Array,
    live: Array,
    dt: float,
    hz: float,
    shown: Array,
    constant: bool = False,
    only_shown: bool = False,
    start: Array | None = None,
) -> Line:
    """`shown` has a row for each harmonic to fit: the traces whose spectra peak there.

    `start` is a first guess at (p, q).
    """
    samples = data.shape[1]
    rate = min(max(_KNOT_HZ, 10 / (samples * dt)), hz / 3)
    knots = Knots(samples, max(round(1 / (rate * dt)), 1))
    orders = np.arange(1, len(shown) + 1)
    band = Baseband(knots, orders * hz * dt)
    full = bool(live.all())
    cover = knots.cover(live)
    cover_weights = np.where(cover > _LEAST_COVER, cover**4, 0)
    share = 1 / np.maximum(cover, _LEAST_COVER)
    floor = 1e-13 / samples * np.vecdot(data, data)[:, None] + 1e-30
    tau = knot_times(knots)
    cutoffs = _cutoffs(knots.count, knots.hop * dt)
    variance = _LocalNoise(cover_weights)

    # A first, steady fit settles the frequency, and shows which harmonics are worth more work.
    recorded = band.analyse(data) * share
    weights = cover_weights / (variance(recorded) + floor)
    if start is None:
        start = _searched_bend(recorded, weights, shown, tau)
    bend = _bend(recorded, weights, orders, tau, start)
    carrier = carrier_of(orders, tau, bend)
    model, scores = steady(recorded * carrier.conj(), weights)
    worth = (
        (scores.max(axis=1) > 0.8 * CLEAR)
        | (scores.mean(axis=1) > _WORTH_MEAN_SCORE)
        | (shown.mean(axis=1) > MANY_TRACES)
    )
    worth[0] |= not worth.any()
    orders = orders[worth]
    shown = shown[worth]
    carrier = carrier[worth]
    recorded = recorded[worth]
    model = (model * (scores > FAINT)[..., None])[worth] * carrier
    band = Baseband(knots, orders * hz * dt)
    hum = band.synthesise(model) if full else band.synthesise(model) * live

    # Each further pass fits what the last one left, which undoes the leakage at the record's ends.
    for last in False, True:
        left = band.analyse(data - hum) * share
        weights = cover_weights / (
            variance(left * carrier.conj()) + floor + _DEEP_ENOUGH * power(model)
        )
        envelopes = left + model
        if not last:
            bend = _bend(envelopes, weights, orders, tau, bend)
            carrier = carrier_of(orders, tau, bend)
        flat = envelopes * carrier.conj()
        model, scores = steady(flat, weights)
        varying = (
            np.zeros(scores.shape, bool)
            if constant
            else let_vary(model, scores, flat, weights, cutoffs, last)
        )
        touched = _significant(scores, shown) & (shown | (not only_shown))
        model *= carrier * touched[..., None]
        hum = band.synthesise(model) if full else band.synthesise(model) * live
        if not (varying & touched).any():
            break
    hz += bend[0] / (np.pi * samples * dt)
    varying &= touched
    line = Line(hz, orders, touched, hum, band, model, recorded, weights, carrier, bend, varying)
    if (fixed := touched & ~varying).any():
        hum += refit_between_reflections(
            data - hum, live, dt, line.waves(), band.frequencies, fixed
        )
    return line


@lru_cache(maxsize=16)
def _cutoffs(count: int, spacing: float) -> Array:
    fastest = min(_FASTEST_HZ * spacing, 0.12)
    return np.geomspace(min(max(0.2 / count, fastest / 100), fastest / 4), fastest, 5)


class _LocalNoise:
    """The variance of envelopes, from their second difference, to which slow hum adds nothing."""

    def __init__(self, cover_weights: Array) -> None:
        self._sound = np.zeros(cover_weights.shape, np.float32)
        self._sound[:, 1:-1] = (
            cover_weights[:, 2:] * cover_weights[:, :-2]
        ) ** 4 + 1e-4 * cover_weights[:, 1:-1]
        self._cover = kernels.correlate1d(self._sound, _NOISE_WINDOW, 1, "constant") + np.float32(
            1e-12
        )

    def __call__(self, left: Array) -> Array:
        rough = np.zeros(left.shape, np.float32)
        rough[..., 1:-1] = power(left[..., 2:] - 2 * left[..., 1:-1] + left[..., :-2])
        rough *= self._sound
        local = kernels.correlate1d(rough, _NOISE_WINDOW, rough.ndim - 1, "constant") / self._cover
        return local * np.float32(_DENSITY_PER_CURVATURE)


@lru_cache(maxsize=4)
def _trial_bends(first: float, last: float, count: int) -> tuple[Array, Array]:
    grid = np.meshgrid(np.linspace(-2, 2, 13) * np.pi, np.linspace(-3, 3, 13) * np.pi)
    bends = np.reshape(grid, (2, -1))
    tau = np.linspace(first, last, count)
    return bends, np.exp(-1j * (np.stack([tau, tau**2], axis=1) @ bends)).astype(np.complex64)


def _searched_bend(envelopes: Array, weights: Array, shown: Array, tau: Array) -> Array:
    """(p, q) from a grid search on the clearest of the harmonics that the spectra show most.

    Beside a harmonic that they do not show, there may be some other tone.
    """
    counts = shown.sum(axis=1)
    rows = np.flatnonzero(2 * counts >= counts.max())
    slow = kernels.three_point_sum(envelopes[rows].real, 2) ** 2
    precision = weights[rows].sum(axis=-1) + 1e-30
    powers = (weights[rows] * slow).sum(axis=-1) / precision
    clearest = rows[np.log1p(_capped(precision, powers) * powers).sum(axis=-1).argmax()]
    bends, waves = _trial_bends(float(tau[0]), float(tau[-1]), len(tau))
    total = weights[clearest].sum(axis=-1, keepdims=True) + 1e-30
    fits = total * power((weights[clearest] / total * envelopes[clearest]) @ waves)
    return bends[:, np.log(fits + CLEAR).sum(axis=0).argmax()] / (clearest + 1)


def _bend(envelopes: Array, weights: Array, orders: Array, tau: Array, start: Array) -> Array:
    """(p, q) by Gauss-Newton steps from `start`."""
    total = weights.sum(axis=-1) + 1e-30
    # Lines far above a quiet background would otherwise make the steps overflow.
    weights = weights / total[..., None]
    bend = start
    powers = np.vander(tau, 5, increasing=True).astype(np.float32)
    weighted = weights * envelopes
    # Moments of |z|, and not of a steady line, keep the steps short where the hum swells.
    moments = (np.abs(weighted) @ powers).astype(float)
    spread = np.stack([moments[..., 2:4], moments[..., 3:5]], axis=-1)
    spread -= moments[..., 1:3, None] * moments[..., None, 1:3] / (moments[..., :1, None] + 1e-300)
    for _ in range(2):
        sums = weighted @ (carrier_of(orders, tau, bend).conj().swapaxes(1, 2) * powers[:, :3])
        amplitude = sums[..., 0].astype(complex)
        scores = total * power(amplitude)
        line_weights = np.where(scores > FAINT, _capped(total, power(amplitude)), 0)
        pulls = line_weights * orders[:, None] * amplitude.conj()
        slope = (pulls.ravel() @ sums.reshape(-1, 3))[1:].imag
        curve = (np.abs(pulls) * orders[:, None]).ravel() @ spread.reshape(-1, 4) + _STEP_DAMPING
        bend = bend + lapack.dgesv(curve.reshape(2, 2), slope)[2]
    return bend


def _capped(precision: Array, powers: Array) -> Array:
    """The (harmonics, traces) precision of amplitudes, limited by the trace's strongest line.

    Otherwise a tone of no power, in a band of no noise, would set the frequency of them all.
    """
    return precision / (1 + precision * powers.max(axis=0) / _HIGHEST_SCORE)


def _significant(scores: Array, shown: Array) -> Array:
    """Which harmonics of which traces hold a line. A faint one counts where most traces have it."""
    clear = scores > np.where(shown, CLEAR + np.log(len(scores)), 4 * CLEAR)
    clear |= (scores > CLEAR / 2) & (clear.mean(axis=1, keepdims=True) > _NEARLY_ALL)
    faint = (scores > FAINT) & (scores < 2 * CLEAR)
    many = scores.shape[1] >= 6
    widespread = many & (faint.mean(axis=1, keepdims=True) > _WIDESPREAD)
    widespread &= shown.mean(axis=1, keepdims=True) > MANY_TRACES  # or it may be a transient's
    common = clear.mean(axis=1, keepdims=True) > _COMMON
    return clear | (faint & (widespread | (common & clear.any(axis=0))))
