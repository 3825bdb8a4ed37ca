"""Two tests that keep ringing signal from being taken for hum.

*Reverberation*, as in a water layer, is told by causality. It is absent before the first arrival,
and dies away after it. Hum can do either, after a soft mute or when it is switched off, so the test
needs both. Fading is enough only where a mute hides the first, and the frequency is not that of a
power line. A harmonic that rings on most traces is taken to ring on all. The test runs only where
the hum seems intermittent. It compares mean powers against a fixed ratio, and has no false-alarm
probability.

*Resonance* of a geophone beside an impulsive source leaves no time before the first arrival. It is
told by a generalised likelihood-ratio test between two families of envelopes. One is a damped
oscillation, a(t) = c·exp[(2πj·δ - 1/T)·t], from the trace's strongest arrival on, with T under half
a second. The other is hum that is steady, that is switched on or off, or that fades more slowly.
"""

from dataclasses import replace

import numpy as np

from seisproc.arrays import TINY, Array
from seisproc.methods.hum import constants
from seisproc.methods.hum.envelopes import fit_amplitudes
from seisproc.methods.hum.line import HumLine
from seisproc.transforms.stft import power


def without_reverberation(line: HumLine, data: Array, live: Array, expected: bool) -> HumLine:
    """Where a tone reverberates, keep only the steady hum that preceded the first arrival.

    Parameters
    ----------
    line : The fit.
    data : (traces, samples), to which it was fitted.
    live : (traces, samples), false in mutes.
    expected : Whether the frequency is nominal, or was given. If it is not, and a mute hides the
        time before the first arrival, a tone that dies away is taken for reverberation.
    """
    before, after, late = _zones_about_arrival(line, data, live)
    tone = power(line.envelopes)
    faded = constants.FADED * _zone_mean(tone, after)
    visible = before.any(axis=1)
    absent_before = visible & (_zone_mean(power(line.recorded), before) < faded)
    if not expected:
        absent_before |= ~visible & ~live[:, 0]
    ringing = line.treated & absent_before & (_zone_mean(tone, late) < faded)
    ringing = _by_majority(ringing, line.treated)
    if not ringing.any():
        return line

    dechirped = line.dechirped()
    early_hum, early_scores = fit_amplitudes(dechirped, line.weights * before)
    # The whole trace is fitted robustly: knots that depart from the early hum count less.
    robust_weights = line.weights / (1 + line.weights * power(dechirped - early_hum))
    overall_hum = fit_amplitudes(dechirped, robust_weights)[0]
    agrees = power(overall_hum - early_hum) < constants.STEADY_MISFIT * power(early_hum)
    has_hum = (early_scores > constants.CLEAR_SCORE) & agrees[..., 0]
    steady_hum = overall_hum * line.carrier * has_hum[..., None]
    envelopes = np.where(ringing[..., None], steady_hum, line.envelopes)
    changed = np.expand_dims(ringing.any(axis=0), 1)
    return replace(
        line,
        treated=np.where(ringing, has_hum, line.treated),
        hum=np.where(changed, line.band.synthesise(envelopes) * live, line.hum),
        envelopes=envelopes,
        varying=line.varying & ~ringing,
    )


def without_resonance(line: HumLine, data: Array, dt: float) -> HumLine:
    """Leave untreated the traces whose strongest harmonic is a damped oscillation.

    Their other harmonics are left too, since clipping gives a resonance a series of them.

    Parameters
    ----------
    line : The fit.
    data : (traces, samples), to which it was fitted.
    dt : The sample interval, in seconds.
    """
    strengths = power(line.envelopes).mean(axis=2)
    strongest = strengths.argmax(axis=0)
    rows = np.arange(len(data))
    # The test is skipped where the tone plainly lasts. The last two knots lie beyond the trace.
    late_knots = int(constants.LATE_SHARE * line.recorded.shape[2])
    late_amplitude = line.recorded[strongest, rows, -2 - late_knots : -2].mean(axis=1)
    rows = rows[np.abs(late_amplitude) ** 2 < constants.LASTING * strengths.max(axis=0)]
    if not rows.size:
        return line
    strongest = strongest[rows]
    recorded = line.recorded[strongest, rows]
    fitted = line.envelopes[strongest, rows]
    weights = line.weights[strongest, rows]
    tone = np.maximum(power(fitted), power(recorded))
    weights = weights / (1 + constants.SHAPE_ERROR * weights * tone)
    local_power = line.band.knots.average(data[rows] ** 2)
    arrivals = (2 * local_power >= local_power.max(axis=1, keepdims=True)).argmax(axis=1)

    resonance, fading_hum = _decay_scores(recorded, weights, arrivals, line.band.knots.hop * dt)
    dechirped = recorded * line.carrier[strongest, 0].conj()  # hum may drift; a resonance does not
    hum = np.maximum(fading_hum, _switched_scores(dechirped, weights, arrivals))
    of_fit = (weights * (power(recorded) - power(recorded - fitted))).sum(axis=1)
    resonates = resonance > hum + constants.RESONANCE_LOG_LIKELIHOOD
    resonates &= resonance > constants.RESONANCE_EXPLAINED * of_fit
    if not resonates.any():
        return line
    kept = np.ones(len(data), bool)
    kept[rows[resonates]] = False
    return replace(
        line,
        treated=line.treated & kept,
        hum=line.hum * kept[:, None],
        envelopes=line.envelopes * kept[:, None],
        varying=line.varying & kept,
    )


def _by_majority(ringing: Array, treated: Array) -> Array:
    """Take a harmonic that rings on most traces to ring on all, since not every trace shows it."""
    on_most = 2 * ringing.sum(axis=1) > treated.sum(axis=1)
    return ringing | (treated & on_most[:, None])


def _zones_about_arrival(line: HumLine, data: Array, live: Array) -> tuple[Array, Array, Array]:
    """Mark the (traces, knots) before the first arrival, just after it, and at the trace's end.

    The arrival is the greatest rise in power over all that came before. It is picked on the knots,
    and with the tone taken out, since hum that switches on would otherwise pass for one.
    """
    knots = line.band.knots
    cover = knots.cover(live)
    local_power = np.zeros((len(data), knots.count), np.float32)
    rows = line.treated.any(axis=0)  # no other is judged
    local_power[rows] = knots.average((data[rows] - line.hum[rows]) ** 2)
    local_power /= np.maximum(cover, constants.ARRIVAL_COVER)
    covered = np.broadcast_to(cover > constants.ARRIVAL_COVER, local_power.shape)
    blur = constants.ARRIVAL_BLUR
    loudest_so_far = np.maximum.accumulate(local_power * covered, axis=1)[:, :-blur]
    rise = local_power[:, blur:] / (loudest_so_far + np.float32(TINY)) * covered[:, :-blur]
    picked = rise.max(axis=1) > constants.ARRIVAL_RISE
    last_quiet = np.where(picked, rise.argmax(axis=1), covered.argmax(axis=1) - 1)[:, None]

    index = np.arange(knots.count)
    before = index <= last_quiet
    after = ~before & (index <= last_quiet + constants.AFTER_ARRIVAL_KNOTS)
    elapsed = np.cumsum(covered, axis=1)
    late = elapsed > (1 - constants.LATE_SHARE) * elapsed[:, -1:]
    return covered & before, covered & after, covered & late


def _zone_mean(values: Array, zone: Array) -> Array:
    return (values * zone).sum(axis=-1) / np.maximum(zone.sum(axis=-1), 1)


def _decay_scores(
    envelopes: Array, weights: Array, arrivals: Array, spacing: float
) -> tuple[Array, Array]:
    """Return each trace's best score for a decay from its arrival: a fast one, and a slow one."""
    lags = np.arange(envelopes.shape[1])
    knots = arrivals[:, None] + lags
    from_arrival = np.arange(len(envelopes))[:, None], np.minimum(knots, lags[-1])
    weights = weights[from_arrival] * (knots <= lags[-1])
    envelopes = envelopes[from_arrival]
    # Each geophone has its own δ, which is the mean change of phase from knot to knot.
    scaled = envelopes * np.sqrt(weights)
    phase_steps = np.angle(np.vecdot(scaled[:, :-1], scaled[:, 1:]))
    envelopes = envelopes * np.exp(-1j * np.outer(phase_steps, lags))
    decays = np.array([*constants.RESONANCE_DECAY_SECONDS, *constants.HUM_DECAY_SECONDS])
    shapes = np.exp(-np.outer(lags * spacing, 1 / decays))
    scores = power((weights * envelopes) @ shapes) / (weights @ shapes**2 + TINY)
    fast = len(constants.RESONANCE_DECAY_SECONDS)
    return scores[:, :fast].max(axis=1), scores[:, fast:].max(axis=1)


def _switched_scores(envelopes: Array, weights: Array, arrivals: Array) -> Array:
    """Return the same for steady hum, which may start at the arrival and may stop at any time."""
    sums = np.cumsum(weights * envelopes, axis=1, dtype=complex)
    totals = np.cumsum(weights, axis=1, dtype=float)
    floor = 1e-9 * totals[:, -1:] + TINY
    last_before = np.maximum(arrivals - 1, 0)[:, None]
    before = np.arange(len(sums))[:, None], last_before
    later = np.arange(sums.shape[1]) > last_before
    from_start = power(sums) / (totals + floor)
    from_arrival = later * power(sums - sums[before]) / (np.abs(totals - totals[before]) + floor)
    return np.maximum(from_start, from_arrival).max(axis=1)
