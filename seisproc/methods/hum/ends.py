"""Keeps hum out of the quiet ends of traces: tapers, soft mutes, and the edges of hard ones."""

import numpy as np

from seisproc.arrays import Array

_MOST_GAIN = 1.5  # in energy, counted from the end of the trace
_CYCLES = 1.5
_QUIET_GAIN = 4.0  # signal all but never cancels hum so far for so long


def spare_ends(data: Array, output: Array, live: Array, period: float) -> None:
    """Put back, in `output`, the samples at either end that subtracting hum made louder."""
    start = np.s_[:, : round(_CYCLES * period)]
    for way in np.s_[:, :], np.s_[:, ::-1]:
        given = data[way]
        made = output[way]
        # Loudness counts from this end's own level, which is a mute's zero or a DC bias.
        level = given[start].mean(axis=1, keepdims=True)
        before, after = (np.square(x[start] - level).sum(axis=1) for x in (given, made))
        rows = np.flatnonzero((after > _QUIET_GAIN * before) | ~live[way][:, 0])
        before, after = (np.square(x[rows] - level[rows], dtype=float) for x in (given, made))
        louder = (np.cumsum(after - _MOST_GAIN * before, axis=1) > 0) & (after > before)
        made[rows] = np.where(louder, given[rows], made[rows])
