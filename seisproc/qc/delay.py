"""Checks the sign of a SEG-2 file's DELAY against its first arrivals.

The standard gives the time from the shot to the first sample, which is negative if recording
began before the shot. Some recorders write that as a positive number. The first breaks of the
nearest traces, extended to zero offset, show where in the record the shot lies.
"""

import numpy as np

from seisproc.arrays import Array
from seisproc.geometry.places import trace_info
from seisproc.segy.headers import Trace
from seisproc.segy.reader import FileReader, Reader

# These were chosen, not fitted. They were tried on three public hammer records (of PyRefra, Refrapy
# and swprocess), cut to 23 delays from -500 to 100 ms. No right sign was questioned. Of the wrong
# ones 15 were, among them 12 of the 13 delays of 50 ms or more.
_PICKING_PERIOD = 0.5  # of the dominant period: an onset is sharper than the waves behind it
_NEAREST_SHARE = 1 / 3  # of the traces, whose picks are extended to the source
_FEWEST_PICKS = 3
_AT_THE_SHOT = 0.5  # of the delay, by which the shot may seem to miss a pre-trigger time


def delay_warnings(reader: Reader) -> list[str]:
    """Return a warning, with the mend, if the first arrivals contradict a SEG-2 file's DELAY."""
    if not (reader.layout.seg2 and isinstance(reader, FileReader)):
        return []
    records = reader.whole().opening()
    info = trace_info(records, reader.layout)
    delay = float(info["delay"][0])
    if not delay or np.ptp(info["delay"]):
        return []
    data = reader.layout.decode(records)
    rows = ~(info["dead"] | info["auxiliary"]) & np.isfinite(data).all(axis=1)
    rows &= data.min(axis=1) < data.max(axis=1)
    distances = np.abs(info["receiver"] - info["source"])[rows]
    picked = _shot_in_record(data[rows], reader.layout.dt, distances)
    if picked is None:
        return []

    shot, first_arrival, precision = picked
    ms = f"{1e3 * abs(delay):g} ms"
    if delay > 2 * precision and first_arrival > delay - precision:
        if abs(shot - delay) > _AT_THE_SHOT * delay:
            return []
        evidence = f"{ms} after the shot, but the first arrivals show it began that long before"
    elif first_arrival + delay < -2 * precision:
        evidence = f"{ms} before the shot, but the first arrivals then come before the shot"
    else:
        return []
    mended = -int(Trace.DELAY.read(records, reader.layout.order)[0])
    return [
        f"DELAY says that recording began {evidence}. It is kept as recorded; to turn its sign, "
        f'give seisproc convert --headers a file of the two lines "trace,delrt" and "all,{mended}".'
    ]


def _shot_in_record(data: Array, dt: float, distances: Array) -> tuple[float, float, float] | None:
    """Return the shot's time, the first arrival's and their precision; None with no clear onsets.

    They are in seconds from the first sample.
    """
    # These import much of SciPy, which most conversions do not need.
    from seisproc.estimators.first_breaks import CLEAR_STRENGTH, pick_first_breaks
    from seisproc.estimators.frequency import dominant_frequency

    if len(data) < _FEWEST_PICKS or data.shape[1] < 64:
        return None
    data = data - np.median(data.astype(float), axis=1, keepdims=True)
    data = (data / np.abs(data).max(axis=1, keepdims=True)).astype(np.float32)
    period = _PICKING_PERIOD / dominant_frequency(data, np.ones(data.shape, bool), dt)
    picks = pick_first_breaks(data, period)
    clear = picks.strength > CLEAR_STRENGTH
    if clear.sum() < max(_FEWEST_PICKS, _NEAREST_SHARE * len(data)):
        return None
    times = dt * picks.times[clear]
    nearest = np.argsort(times, kind="stable")[
        : max(int(_NEAREST_SHARE * len(data)), _FEWEST_PICKS)
    ]
    first_arrival = float(np.median(times[nearest[:_FEWEST_PICKS]]))
    shot = first_arrival
    if np.ptp(distances[clear][nearest]):
        intercept = np.polyfit(distances[clear][nearest], times[nearest], 1)[1]
        shot = min(float(intercept), first_arrival)
    return shot, first_arrival, dt * period / 2
