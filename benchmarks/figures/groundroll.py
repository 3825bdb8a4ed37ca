"""`rtfpf --ground-roll`, beside low-cuts and f-k fans."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.common import table
from benchmarks.figures import baselines, harm, records
from benchmarks.figures.records import Record
from benchmarks.pages import span
from seisproc.arrays import Array
from seisproc.synth.models import make
from seisproc.synth.parts import Synthetic, filtered

SEEDS = 1, 2, 3, 4, 5
SPREADS = {
    "Split": np.s_[:],
    "End-on": np.s_[60:],
    "Alternate traces": np.s_[::2],
    "A quarter missing": np.random.default_rng(0).random(120) > 0.25,
}

STRONG_ROLL_SHOTS = 2, 5, 6, 8, 19, 25
LOW_CUT_HZ = 12, 18
LATE_TIME = 0.8  # s; the first arrivals are over by then
SHALLOW_TIME = 0.5  # s
NEAR_TRACES = 8


def scores(made: Synthetic) -> list[float]:
    """The SNR of the input, of ours, and of each baseline at its best."""
    candidates = (
        [made.data],
        [harm.GROUND_ROLL(made.data, made.dt, offsets=made.offsets)],
        baselines.low_cuts_in_a_cone(made),
        baselines.fans_under_agc(made),
    )
    return [baselines.best_snr(made, outputs) for outputs in candidates]


def mean_scores(spread: str) -> Array:
    kept = SPREADS[spread]
    shots = (make("land", seed) for seed in SEEDS)
    spreads = (Synthetic(x.data[kept], x.clean[kept], x.dt, x.offsets[kept]) for x in shots)
    return np.mean([scores(each) for each in spreads], axis=0)


def on_models() -> dict[str, Any]:
    return dict(zip(("input", "default", "low_cut", "fan"), mean_scores("Split"), strict=True))


def low_cut(data: Array, dt: float, **_headers: Any) -> Array:
    return filtered(data, dt, list(LOW_CUT_HZ), [0, 1]) * (data != 0)


def late_energy_fall(shot: Record, function: harm.Filter) -> float:
    """In dB, under a gain that evens out the decay."""
    gain = (shot.times > LATE_TIME) / harm.median_rms(shot.data, shot.dt)
    before, after = (np.linalg.norm(gain * x) for x in (shot.data, harm.output_of(shot, function)))
    return 20 * np.log10(before / after)


def shallow_reflection_kept(shot: Record, function: harm.Filter) -> float:
    """In percent, on the traces beside the source, where the ground roll is strongest.

    The far traces are still silent at its time, so its level is that of the first deep reflection,
    with the spherical spreading between them undone.
    """
    levels = harm.median_rms(shot.data, shot.dt)
    level = np.interp(harm.FIRST_REFLECTION, shot.times, levels)
    level *= harm.FIRST_REFLECTION / SHALLOW_TIME
    event = harm.hyperbolas(shot, [SHALLOW_TIME])
    near = np.argsort(harm.source_distances(shot), kind="stable")[:NEAR_TRACES]
    return harm.percent_kept(event[near], harm.passed(shot, function, event, level)[near])


def field_column(folder: Path, function: harm.Filter, treated: Sequence[Record]) -> dict[str, Any]:
    falls = [late_energy_fall(shot, function) for shot in records.shots(folder, STRONG_ROLL_SHOTS)]
    median, worst, first_arrivals = harm.summary(treated, function)
    shallow = [shallow_reflection_kept(shot, function) for shot in treated]
    return {
        "Energy removed, dB": span(falls),
        "Reflections kept, median %": median,
        "Reflections kept, worst %": worst,
        "First arrivals kept, worst %": first_arrivals,
        "Shots losing over half the shallow reflection": sum(int(kept < 50) for kept in shallow),
    }


def on_records(folder: Path) -> dict[str, Any]:
    # A shot that comes back unchanged keeps everything, and would flatter the median.
    treated = [x for x in records.shots(folder) if not harm.is_unchanged(x, harm.GROUND_ROLL)]
    ours = field_column(folder, harm.GROUND_ROLL, treated)
    baseline = field_column(folder, low_cut, treated)
    return {
        "rows": [[name, ours[name], baseline[name]] for name in ours],
        "treated": len(treated),
        "strong": len(STRONG_ROLL_SHOTS),
        "low_cut_hz": LOW_CUT_HZ,
        "late_ms": round(1e3 * LATE_TIME),
        "shallow_ms": round(1e3 * SHALLOW_TIME),
        "near_traces": NEAR_TRACES,
    }


def details(_folder: Path | None) -> None:
    rows = ((spread, *mean_scores(spread)) for spread in SPREADS)
    table("SNR in dB on `land`", ["Spread", "Input", "Default", "Low-cut", "Fan"], rows)
