"""Tells a line from signal that rings, such as reverberation in a water layer.

Ringing is missing before the first arrival, there just after it, and then dies away. Hum can do
either, after a soft mute or when it is switched off, so it takes both. Where a mute hides the time
before the first arrival, a tone that dies away is ringing unless it is at a mains frequency.

Beside an impulsive source there is no time before the first arrival, and a geophone may ring at
any frequency. That is told by its shape: a damped oscillation, a(t) = c·exp[(2πj·δ - 1/T)·t], from
the trace's strongest arrival on.
"""

from dataclasses import replace

import numpy as np

from seisproc.arrays import Array
from seisproc.methods.hum.envelopes import CLEAR, steady
from seisproc.methods.hum.line import Line
from seisproc.transforms.stft import power

_LEAST_COVER = 0.5  # the share of a knot's span that must be live
_ONSET = 10.0  # the rise in power that marks a first arrival
_BLUR = 3  # knots over which B-splines spread it
_FOLLOWING = 12  # knots, or ¾ s
_FADED = 0.1  # of the tone's power just after the first arrival
_LEAST_AGREEMENT = 0.3  # misfit in power, between the hum before the first arrival and overall
# The rest are empirical, set by trial on damped oscillations and on hum that fades or stops.
_RINGING_DECAYS = 0.04, 0.06, 0.09, 0.13, 0.2, 0.3, 0.42  # T, in s
_HUM_DECAYS = 0.6, 0.9, 1.4, 2.5  # hum may fade as slowly as this
_LASTING = 0.6  # of the tone's mean power, in the last quarter of the trace
_MODEL_ERROR = 0.01  # of the tone's power, which no shape is expected to fit
_DECISIVE = 3.0  # the log-likelihood by which a ringing shape must beat those of hum
_EXPLAINED = 0.7  # of what the fitted hum explains, that the ringing shape must too


def without_ringing(line: Line, data: Array, live: Array, expected: bool) -> Line:
    """Where the tone rings, only steady hum that was there before the first arrival is kept."""
    before, after, late = _parts_of_traces(line, data, live)
    tone = power(line.envelopes)
    seen = before.any(axis=1)
    early = _mean(tone, after)
    missing = seen & (_mean(power(line.recorded), before) < _FADED * early)
    hidden = ~seen & ~live[:, 0] & (not expected)
    ringing = line.touched & (missing | hidden) & (_mean(tone, late) < _FADED * early)
    # What rings on most traces rings on the rest, though their first arrivals may not show it.
    ringing |= line.touched & (2 * ringing.sum(axis=1) > line.touched.sum(axis=1))[:, None]
    if not ringing.any():
        return line

    flat = line.recorded * line.carrier.conj()
    ahead, score = steady(flat, line.weights * before)
    overall = steady(flat, line.weights / (1 + line.weights * power(flat - ahead)))[0]
    lasting = (score > CLEAR) & (power(overall - ahead) < _LEAST_AGREEMENT * power(ahead))[..., 0]
    hum = overall * line.carrier * lasting[..., None]
    envelopes = np.where(ringing[..., None], hum, line.envelopes)
    rings = np.expand_dims(ringing.any(axis=0), 1)
    return replace(
        line,
        touched=np.where(ringing, lasting, line.touched),
        hum=np.where(rings, line.band.synthesise(envelopes) * live, line.hum),
        envelopes=envelopes,
        varying=line.varying & ~ringing,
    )


def without_damped_traces(line: Line, data: Array, dt: float) -> Line:
    """The line, less the traces on which its strongest harmonic is a damped oscillation.

    Their other harmonics go too, since clipping gives ringing a series of them.
    """
    strength = power(line.envelopes).mean(axis=2)
    orders = strength.argmax(axis=0)
    rows = np.arange(len(data))
    last_quarter = line.recorded[orders, rows, -2 - line.recorded.shape[2] // 4 : -2]
    # Spares the search where the tone plainly lasts to the end.
    rows = rows[np.abs(last_quarter.mean(axis=1)) ** 2 < _LASTING * strength.max(axis=0)]
    if not rows.size:
        return line
    orders = orders[rows]
    recorded = line.recorded[orders, rows]
    fitted = line.envelopes[orders, rows]
    weights = line.weights[orders, rows]
    weights = weights / (1 + _MODEL_ERROR * weights * np.maximum(power(fitted), power(recorded)))
    local = line.band.knots.average(data[rows] ** 2)
    arrivals = (2 * local >= local.max(axis=1, keepdims=True)).argmax(axis=1)

    spacing = line.band.knots.hop * dt
    ringing, fading = _damped_scores(recorded, weights, arrivals, spacing)
    flat = recorded * line.carrier[orders, 0].conj()  # hum may drift, but a resonance does not
    humming = np.maximum(fading, _steady_score(flat, weights, arrivals))
    explained = (weights * (power(recorded) - power(recorded - fitted))).sum(axis=1)
    rings = (ringing > humming + _DECISIVE) & (ringing > _EXPLAINED * explained)
    if not rings.any():
        return line
    kept = np.ones(len(data), bool)
    kept[rows[rings]] = False
    return replace(
        line,
        touched=line.touched & kept,
        hum=line.hum * kept[:, None],
        envelopes=line.envelopes * kept[:, None],
        varying=line.varying & kept,
    )


def _damped_scores(
    envelopes: Array, weights: Array, arrivals: Array, spacing: float
) -> tuple[Array, Array]:
    """By trace, the weighted power that a decay from its arrival explains: (fast, slow)."""
    lags = np.arange(envelopes.shape[1])
    knots = arrivals[:, None] + lags
    after = np.arange(len(envelopes))[:, None], np.minimum(knots, lags[-1])
    weights = weights[after] * (knots <= lags[-1])
    envelopes = envelopes[after]
    # Each geophone has its own δ, which is the mean turn of phase from knot to knot.
    scaled = envelopes * np.sqrt(weights)
    turns = np.angle(np.vecdot(scaled[:, :-1], scaled[:, 1:]))
    envelopes = envelopes * np.exp(-1j * np.outer(turns, lags))
    decays = np.array([*_RINGING_DECAYS, *_HUM_DECAYS])
    shapes = np.exp(-np.outer(lags * spacing, 1 / decays))
    scores = power((weights * envelopes) @ shapes) / (weights @ shapes**2 + 1e-300)
    fast = len(_RINGING_DECAYS)
    return scores[:, :fast].max(axis=1), scores[:, fast:].max(axis=1)


def _steady_score(envelopes: Array, weights: Array, arrivals: Array) -> Array:
    """The same for steady hum, which may be switched on at the arrival and off at any time."""
    sums = np.cumsum(weights * envelopes, axis=1, dtype=complex)
    totals = np.cumsum(weights, axis=1, dtype=float)
    floor = 1e-9 * totals[:, -1:] + 1e-300
    before = np.arange(len(sums))[:, None], np.maximum(arrivals - 1, 0)[:, None]
    later = np.arange(sums.shape[1]) > before[1]
    from_start = power(sums) / (totals + floor)
    from_arrival = later * power(sums - sums[before]) / (np.abs(totals - totals[before]) + floor)
    return np.maximum(from_start, from_arrival).max(axis=1)


def _parts_of_traces(line: Line, data: Array, live: Array) -> tuple[Array, Array, Array]:
    """The knots before the first arrival, just after it, and in the last quarter of each trace.

    The arrival is sought with the tone taken out, or else hum that switches on would pass for one.
    """
    cover = line.band.knots.cover(live)
    local = line.band.knots.average((data - line.hum) ** 2) / np.maximum(cover, _LEAST_COVER)
    covered = np.broadcast_to(cover > _LEAST_COVER, local.shape)
    knots = np.arange(local.shape[1])
    loudest = np.maximum.accumulate(local * covered, axis=1)[:, :-_BLUR]
    rise = local[:, _BLUR:] / (loudest + np.float32(1e-30)) * covered[:, :-_BLUR]
    seen = rise.max(axis=1) > _ONSET
    quiet_until = np.where(seen, rise.argmax(axis=1), covered.argmax(axis=1) - 1)[:, None]
    return (
        covered & (knots <= quiet_until),
        covered & (knots > quiet_until) & (knots <= quiet_until + _FOLLOWING),
        covered & (4 * np.cumsum(covered, axis=1) > 3 * covered.sum(axis=1, keepdims=True)),
    )


def _mean(values: Array, where: Array) -> Array:
    return (values * where).sum(axis=-1) / np.maximum(where.sum(axis=-1), 1)
