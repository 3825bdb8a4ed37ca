"""Finds the lines in a gather, and fits them."""

from collections.abc import Sequence

import numpy as np

from seisproc.arrays import Array
from seisproc.methods.hum.detect import MAINS_BAND, LineSpectrum, is_nominal
from seisproc.methods.hum.ends import spare_ends
from seisproc.methods.hum.follow import follow_line
from seisproc.methods.hum.line import Line

_FEWEST_CYCLES = 10
_MOST_HARMONICS = 200


def can_show_lines(samples: int, dt: float, sought: Sequence[float] = ()) -> bool:
    lowest = min(sought or MAINS_BAND)
    return samples * dt * lowest >= _FEWEST_CYCLES and lowest < 0.5 / dt


def centred(data: Array, live: Array) -> Array:
    if live.all():
        return data - data.mean(axis=1, keepdims=True)
    means = data.sum(axis=1, keepdims=True) / live.sum(axis=1, keepdims=True)
    return (data - means.astype(np.float32)) * live


def find_lines(
    data: Array,
    live: Array,
    dt: float,
    sought: Sequence[float] = (),
    harmonics: int | None = None,
    steady: bool = False,
) -> list[Line]:
    """The lines near the `sought` frequencies, or else in the mains band. No trace may be dead."""
    if not can_show_lines(data.shape[1], dt, sought):
        return []
    harmonics = harmonics or _MOST_HARMONICS
    left = centred(data, live)
    spectrum = LineSpectrum(left, live, dt)
    fundamentals = [spectrum.near(hz, harmonics) for hz in sought] or spectrum.mains(harmonics)
    lines: dict[float, Line] = {}
    # Each of several lines is fitted again once the others are out of its way.
    for hz in fundamentals * min(len(fundamentals), 2):
        if hz in lines:
            left = left + lines[hz].hum
        count = max(min(harmonics, int(min(0.5 / dt - 1, spectrum.highest_hz) / hz)), 1)
        shown = spectrum.shown(hz * np.arange(1, count + 1), bool(sought))
        lines[hz] = follow_line(left, live, dt, hz, shown, steady, bool(sought or is_nominal(hz)))
        if len(fundamentals) > 1:
            left = left - lines[hz].hum
    if sought:
        return [line for line in lines.values() if line.touched.any()]
    return [line for hz, line in lines.items() if spectrum.bears_out(hz, line)]


def subtract(line: Line, traces: Array, live: Array, dt: float) -> None:
    """In place."""
    given = traces.copy()
    traces -= line.hum
    spare_ends(given, traces, live, 1 / (line.frequency * dt))


def without_hum(data: Array, live: Array, dt: float) -> Array:
    """What `humfilter` leaves by default, for methods that hum would mislead."""
    rows = live.any(axis=1)
    output = data.copy()
    traces = data[rows]
    for line in find_lines(traces, live[rows], dt):
        subtract(line, traces, live[rows], dt)
    output[rows] = traces
    return output
