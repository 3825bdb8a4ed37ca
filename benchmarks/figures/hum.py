"""`humfilter` on records with hum, and on steady, drifting, swelling and switched lines."""

from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy import fft

import seisproc
from benchmarks.common import snr
from benchmarks.figures import baselines, harm, records
from benchmarks.figures.records import Record
from seisproc.arrays import Array
from seisproc.synth.models import make
from seisproc.synth.parts import Synthetic, at_snr, filtered


class Line(NamedTuple):
    hz: float  # at the middle of the trace
    drift: float = 0.0  # in Hz a second
    envelope: Array | float = 1.0


INPUT_DB = -10
TIMES = np.arange(1000) * 0.002
LINES = {
    "50 Hz, on a DFT bin": Line(50),
    "Steady": Line(50.23),
    "Drifting": Line(60.05, drift=0.05),
    "Swelling tenfold": Line(50.1, envelope=10 ** (TIMES / 2)),
    "Switched on": Line(50.1, envelope=TIMES > 0.7),
}
SHOWN = "Steady", "Drifting", "Switched on"  # the ablation tries them all

MAINS_HZ = {records.shot_name(3): 60, records.shot_name(37): 50, records.NEAR_SURFACE_SHOT: 60}
CLEAR_LINE_DB = 10
SIGNAL_BAND_HZ = 5, 40
_LINE_HALF_WIDTH_HZ = 0.5
_FLANKS_HZ = 2, 8  # from the line
_PADDING = 8


def under(name: str) -> Synthetic:
    """The `hum` model's traces, under one of the lines."""
    made = make("hum")
    line = LINES[name]
    phases = np.random.default_rng(1).random((len(made.clean), 1))
    cycles = line.hz * TIMES + line.drift * (TIMES**2 / 2 - TIMES)
    hum = at_snr(made.clean, line.envelope * np.cos(2 * np.pi * (cycles + phases)), INPUT_DB)
    return replace(made, data=made.clean + hum)


def on_models() -> dict[str, Any]:
    rows = []
    for name in SHOWN:
        made = under(name)
        hz = LINES[name].hz
        ours = seisproc.humfilter(made.data, made.dt)
        published = seisproc.humfilter(made.data, made.dt, method="published")
        rows.append(
            [
                name,
                snr(made.clean, ours),
                snr(made.clean, published),
                baselines.best_snr(made, baselines.notches(made, hz)),
                baselines.best_snr(made, baselines.sinusoid_fits(made, hz)),
            ]
        )
    return {"rows": rows, "input_db": INPUT_DB}


def line_heights(data: Array, dt: float, mains_hz: float) -> Array:
    """Each trace's mean power at the line over that beside it, in dB. With no hum it is about 0.

    The loud first third of the time is left out.
    """
    late = data[:, data.shape[1] // 3 :]
    size = _PADDING * late.shape[1]
    power = np.abs(fft.rfft(late * np.hanning(late.shape[1]), size)) ** 2
    distances = np.abs(fft.rfftfreq(size, dt) - mains_hz)
    line = distances < _LINE_HALF_WIDTH_HZ
    flanks = (distances > _FLANKS_HZ[0]) & (distances < _FLANKS_HZ[1])
    return 10 * np.log10(power[:, line].mean(axis=1) / power[:, flanks].mean(axis=1))


def change_below_the_signal(record: Record, output: Array) -> float:
    """How far the change in `SIGNAL_BAND_HZ` lies below the data there, in dB."""
    low, high = SIGNAL_BAND_HZ
    corners = [low - 1, low, high, high + 1]
    before, after = (filtered(x, record.dt, corners, [0, 1, 1, 0]) for x in (record.data, output))
    return snr(before, after)


def on_a_record(record: Record, mains_hz: float) -> tuple[float, float, float]:
    """(the line's median height where it was clear, before and after; the change elsewhere)."""
    output = harm.output_of(record, seisproc.humfilter)
    before, after = (line_heights(x, record.dt, mains_hz) for x in (record.data, output))
    clear = before > CLEAR_LINE_DB
    return (
        np.median(before[clear]),
        np.median(after[clear]),
        change_below_the_signal(record, output),
    )


def on_records(folder: Path) -> dict[str, Any]:
    found = [on_a_record(records.load(folder, name), hz) for name, hz in MAINS_HZ.items()]
    before, after, changes = np.transpose(found)
    kept = [harm.reflections_kept(shot, seisproc.humfilter) for shot in records.shots(folder)]
    return {
        "records": len(found),
        "before": before,
        "after": after,
        "band": SIGNAL_BAND_HZ,
        "change_below": min(changes),
        "least_kept": min(kept),
    }
