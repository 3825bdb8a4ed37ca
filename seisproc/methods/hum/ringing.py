"""Tells a line from signal that rings, such as reverberation in a water layer.

Ringing is missing before the first arrival, there just after it, and then dies away. Hum can do
either, after a soft mute or when it is switched off, so it takes both. Where a mute hides the time
before the first arrival, a tone that dies away is ringing unless it is at a mains frequency.
"""

from dataclasses import replace

import numpy as np

from seisproc.arrays import Array
from seisproc.methods.hum.envelopes import CLEAR, steady
from seisproc.methods.hum.line import Line
from seisproc.transforms.patches import power

_LEAST_COVER = 0.5  # the share of a knot's span that must be live
_ONSET = 10.0  # the rise in power that marks a first arrival
_BLUR = 3  # knots over which B-splines spread it
_FOLLOWING = 12  # knots, or ¾ s
_FADED = 0.1  # of the tone's power just after the first arrival
_LEAST_AGREEMENT = 0.3  # misfit in power, between the hum before the first arrival and overall


def without_ringing(line: Line, data: Array, live: Array, expected: bool) -> Line:
    """Where the tone rings, only steady hum that was there before the first arrival is kept."""
    before, after, late = _parts_of_traces(line, data, live)
    tone, seen = power(line.envelopes), before.any(axis=1)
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


def _parts_of_traces(line: Line, data: Array, live: Array) -> tuple[Array, Array, Array]:
    """The knots before the first arrival, just after it, and in the last quarter of each trace.

    The arrival is sought with the tone taken out, or else hum that switches on would pass for one.
    """
    cover = line.band.knots.cover(live)
    local = line.band.knots.average((data - line.hum) ** 2) / np.maximum(cover, _LEAST_COVER)
    covered, knots = np.broadcast_to(cover > _LEAST_COVER, local.shape), np.arange(local.shape[1])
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
