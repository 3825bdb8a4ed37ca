"""Fits one line and its harmonics to a gather, on their slow complex envelopes.

Harmonic k of trace i is Re[a(t)·exp(2πj·k·f·t)], with

    a(t) = exp(j·k·(p·τ + q·τ²)) · (c·g(t) + d(t))        τ from -1 to 1 over the record

The gather shares the frequency error p, the drift q and each harmonic's envelope g. A trace has
its own amplitude and phase c, and a slow departure d where its data demand one. The steady fit has
g = 1 and d = 0. All are weighted by the inverse local power beside the line.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.ndimage import correlate1d

from seisproc.arrays import Array
from seisproc.methods.hum.polish import polish
from seisproc.transforms import whittaker
from seisproc.transforms.baseband import Baseband, Knots
from seisproc.transforms.patches import power

_KNOT_HZ = 16.0
_MOST_PASSES = 4
_FASTEST_HZ = 1.6  # an envelope that changes faster than this is not hum
_CLEAR, _FAINT = 13.0, 3.5  # a line's power over its variance, alone and among others like it
_VARYING = 6.0  # log-likelihood that a departure must gain
# The density of noise at the line, over the power of the envelope's second difference.
_DENSITY_PER_CURVATURE = 1 / (6 * 151 / 315 - 8 * 397 / 1680 + 2 / 42)


@dataclass(frozen=True)
class Line:
    frequency: float  # of the fundamental at mid-record, in Hz
    orders: Array  # the harmonics that were tried
    touched: Array  # (harmonics, traces): where a line is significant
    hum: Array  # (traces, samples)
    band: Baseband
    envelopes: Array


def fit_line(
    data: Array,
    live: Array,
    dt: float,
    hz: float,
    shown: Array,
    steady: bool,
    only_shown: bool = False,
) -> Line:
    """`shown` has a row for each harmonic to fit: the traces whose spectra peak there."""
    samples = data.shape[1]
    rate = min(max(_KNOT_HZ, 10 / (samples * dt)), hz / 3)
    knots = Knots(samples, max(round(1 / (rate * dt)), 1))
    orders = np.arange(1, len(shown) + 1)
    band = Baseband(knots, orders * hz * dt)
    full = bool(live.all())
    cover = knots.average(live[:1] if full else live)
    trust, share = np.where(cover > 0.55, cover**4, 0), 1 / np.maximum(cover, 0.55)
    floor = 1e-13 * np.mean(data**2, axis=1, keepdims=True) + 1e-30
    tau = (2 * (np.arange(knots.count) - 1) * knots.hop / samples - 1).astype(np.float32)
    cutoffs = _cutoffs(knots.count, knots.hop * dt)

    model, hum, bend = np.zeros(1, np.complex64), np.zeros_like(data), np.zeros(2)
    carrier = np.ones((len(orders), 1, knots.count), np.complex64)
    # Each pass fits what the last one left, which undoes the leakage at the record's ends.
    for turn in range(_MOST_PASSES):
        left = band.analyse(data - hum) * share
        weights = trust / _variance(left * carrier.conj(), trust, floor)
        envelopes = left + model
        if turn < 2:
            bend = _bend(envelopes, weights, orders, tau, bend if turn else None)
            carrier = _carrier(orders, tau, bend)
        flat = envelopes * carrier.conj()
        model, scores = _steady(flat, weights, np.ones(1, np.float32))
        varying = np.zeros(scores.shape, bool)
        if turn and not steady:
            varying = _let_vary(model, scores, flat, weights, cutoffs, turn == _MOST_PASSES - 1)
        touched = _significant(scores, shown) if turn else scores > _FAINT
        touched &= shown | (not only_shown)
        model = model * carrier * touched[..., None]
        hum = band.synthesise(model) if full else band.synthesise(model) * live
        if turn and not (varying & touched).any():
            break
    if (touched & ~varying).any():
        waves = _waves(band, bend, orders)
        hum = hum + polish(data - hum, live, waves, band.frequencies, touched & ~varying)
    return Line(hz + bend[0] / (np.pi * samples * dt), orders, touched, hum, band, model)


def _waves(band: Baseband, bend: Array, orders: Array) -> Array:
    index = np.arange(band.knots.samples)
    tau = 2 * (index + 0.5) / len(index) - 1
    phases = np.outer(
        orders, 2 * np.pi * band.frequencies[0] * index + bend[0] * tau + bend[1] * tau**2
    )
    phases = (phases % (2 * np.pi)).astype(np.float32)
    return np.stack([np.cos(phases), np.sin(phases)], axis=1)


def _cutoffs(count: int, spacing: float) -> Array:
    fastest = min(_FASTEST_HZ * spacing, 0.12)
    return np.geomspace(min(max(0.2 / count, fastest / 100), fastest / 4), fastest, 6)


def _variance(left: Array, trust: Array, floor: Array) -> Array:
    """The local noise at the line, from the second difference, to which slow hum adds nothing."""
    rough = np.zeros(left.shape, np.float32)
    rough[..., 1:-1] = power(left[..., 2:] - 2 * left[..., 1:-1] + left[..., :-2])
    sound = np.zeros_like(trust)
    sound[:, 1:-1] = (trust[:, 2:] * trust[:, :-2]) ** 4 + 1e-4 * trust[:, 1:-1]
    window = np.hanning(13)[1:-1]
    local = correlate1d(rough * sound, window, mode="constant")
    local /= correlate1d(sound, window, mode="constant") + 1e-12
    return (np.maximum(local, 0.3 * rough * sound) * _DENSITY_PER_CURVATURE + floor).astype(
        np.float32
    )


def _carrier(orders: Array, tau: Array, bend: Array) -> Array:
    phases = np.outer(orders, bend[0] * tau + bend[1] * tau**2)
    return np.exp(1j * phases).astype(np.complex64)[:, None, :]


@lru_cache(maxsize=4)
def _trial_bends(first: float, last: float, count: int) -> tuple[Array, Array]:
    grid = np.meshgrid(np.linspace(-2, 2, 13) * np.pi, np.linspace(-3, 3, 13) * np.pi)
    bends, tau = np.reshape(grid, (2, -1)), np.linspace(first, last, count)
    return bends, np.exp(-1j * (np.stack([tau, tau**2], axis=1) @ bends)).astype(np.complex64)


def _bend(
    envelopes: Array, weights: Array, orders: Array, tau: Array, start: Array | None
) -> Array:
    """(p, q) by Gauss-Newton steps, from `start` or else from a search on the clearest harmonic."""
    total = weights.sum(axis=-1) + 1e-30
    # Lines far above a quiet background would otherwise make the steps overflow.
    weights = weights / total[..., None]
    if start is None:
        slow = correlate1d(envelopes.real, np.ones(3)) ** 2
        clearest = int(np.log1p(total * (weights * slow).sum(axis=-1)).sum(axis=-1).argmax())
        bends, waves = _trial_bends(float(tau[0]), float(tau[-1]), len(tau))
        fits = total[clearest, :, None] * power((weights * envelopes)[clearest] @ waves)
        start = bends[:, np.log1p(fits / _CLEAR).sum(axis=0).argmax()] / orders[clearest]
    bend, powers = start, (tau[:, None] ** np.arange(5)).astype(np.float32)
    weighted = weights * envelopes
    # Moments of |z|, and not of a steady line, keep the steps short where the hum swells.
    moments = (np.abs(weighted) @ powers).astype(float)
    spread = np.stack([moments[..., 2:4], moments[..., 3:5]], axis=-1)
    spread -= moments[..., 1:3, None] * moments[..., None, 1:3] / (moments[..., :1, None] + 1e-300)
    for _ in range(3):
        sums = weighted @ (_carrier(orders, tau, bend).conj().swapaxes(1, 2) * powers[:, :3])
        amplitude = sums[..., 0].astype(complex)
        scores = total * power(amplitude)
        heed = np.where(scores > _FAINT, total / (1 + scores / 1e5), 0)
        slope = np.einsum(
            "k,ki,kia->a", orders, heed, (amplitude.conj()[..., None] * sums[..., 1:]).imag
        )
        curve = np.einsum("k,ki,kiab->ab", orders**2, heed * np.abs(amplitude), spread)
        bend = bend + np.linalg.solve(curve + 0.01 * np.eye(2), slope)
    return bend


def _steady(flat: Array, weights: Array, shape: Array) -> tuple[Array, Array]:
    """The best multiple of `shape` for each row, and its power over its variance."""
    precision = (weights * power(shape)).sum(axis=-1) + 1e-30
    amplitude = (weights * flat * shape.conj()).sum(axis=-1) / precision
    return amplitude[..., None] * shape * np.ones(flat.shape[-1], np.float32), power(
        amplitude
    ) * precision


def _unsteady(left: Array, weights: Array, cutoffs: Array) -> Array:
    """Which rows hold more slow change than noise gives: a quick test before the smoother."""
    count = left.shape[-1]
    orders = np.unique(np.geomspace(1, max(2 * count * cutoffs[-1], 2), 24).astype(int))
    cosines = np.cos(np.pi * np.outer(np.arange(count) + 0.5, orders) / count).astype(np.float32)
    scores = power((weights * left) @ cosines) / (weights @ cosines**2 + 1e-30)
    return (np.cumsum(scores - 2, axis=-1).max(axis=-1) > _VARYING) & (weights.sum(axis=-1) > 0)


def _let_vary(
    model: Array, scores: Array, flat: Array, weights: Array, cutoffs: Array, interpolate: bool
) -> Array:
    """Improve the steady `model` and its `scores` in place, and return the rows that now vary."""
    varying = np.zeros(scores.shape, bool)
    for order in np.flatnonzero((scores > _CLEAR).sum(axis=1) >= 3):
        shape = _shared_shape(scores[order], flat[order], weights[order], cutoffs)
        if shape is not None:
            shaped, gains = _steady(flat[order], weights[order], shape)
            varying[order] = better = gains > scores[order] - 2
            model[order, better], scores[order, better] = shaped[better], gains[better]
    # Only a harmonic that is plain on some trace may claim what is slow beside it.
    plain = (scores > 2 * _CLEAR).any(axis=1, keepdims=True)
    rows = np.nonzero(plain & _unsteady(flat - model, weights, cutoffs))
    if rows[0].size:
        left = flat[rows] - model[rows]
        departure, gains = whittaker.smooth(left, weights[rows], cutoffs)
        if interpolate:
            departure += _excess(left - departure, weights[rows], cutoffs[-1])
        earned = gains > _VARYING
        model[rows] += departure * earned[:, None]
        scores[rows] += gains * earned
        varying[rows] |= earned
    return varying


def _shared_shape(scores: Array, flat: Array, weights: Array, cutoffs: Array) -> Array | None:
    """The envelope that the traces share, from applied gain or a wandering line; None if steady."""
    clear = scores > _CLEAR
    weights = weights[clear] / (
        1 + scores[clear, None].astype(float) / (4 * np.median(scores[clear]))
    )
    weighted, shape = weights * flat[clear], np.ones(flat.shape[1])
    for turn in range(3):  # alternate between the traces' amplitudes and the envelope
        amplitudes = weighted @ shape.conj() / (weights @ power(shape))
        pooled = (power(amplitudes) @ weights)[None]
        mean = amplitudes.conj() @ weighted / (pooled + 1e-300)
        if turn == 0 and not _unsteady(mean - 1, pooled, cutoffs)[0]:
            return None
        shape = mean[0]
    smoothed, gain = whittaker.smooth(mean, pooled, cutoffs)
    return smoothed.astype(np.complex64) if gain[0] > 2 * _VARYING else None


def _excess(left: Array, weights: Array, cutoff: float) -> Array:
    """Spectral interpolation: the part of each bin near the line that stands above the noise."""
    root = np.sqrt(weights)
    spectrum = np.fft.fft(left * root, norm="ortho")
    height = power(spectrum) * left.shape[1] / (weights > 0).sum(axis=1, keepdims=True)
    standing = (height > 5) & (np.abs(np.fft.fftfreq(left.shape[1])) <= 1.25 * cutoff)
    surplus = np.where(standing, spectrum * (1 - np.maximum(height, 1) ** -0.5), 0)
    # Where the signal is loud the hum is no louder for it.
    usual = np.median(root, axis=1, keepdims=True) + 1e-30
    return np.fft.ifft(surplus, norm="ortho") * root / np.maximum(root, usual) ** 2


def _significant(scores: Array, shown: Array) -> Array:
    """Which harmonics of which traces hold a line. A faint one counts where most traces have it."""
    clear = scores > np.where(shown, _CLEAR + np.log(len(scores)), 4 * _CLEAR)
    clear |= (scores > _CLEAR / 2) & (clear.mean(axis=1, keepdims=True) > 0.85)
    faint = (scores > _FAINT) & (scores < 2 * _CLEAR)
    many = scores.shape[1] >= 6
    widespread = many & (faint.mean(axis=1, keepdims=True) > 0.4)
    common = clear.mean(axis=1, keepdims=True) > 0.25
    return clear | (faint & (widespread | (common & clear.any(axis=0))))
