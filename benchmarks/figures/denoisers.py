"""`surelet`, `rtfpf` and `fxdecon` under random, erratic and migrated noise."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

import seisproc
from benchmarks.ablation import rtfpf as rtfpf_stages
from benchmarks.ablation.frame import losses_without
from benchmarks.common import snr
from benchmarks.figures import baselines, harm, records
from benchmarks.figures.records import Record
from seisproc.arrays import Array
from seisproc.estimators.faults import find_faults
from seisproc.estimators.gain import running_rms
from seisproc.synth.models import make
from seisproc.synth.parts import Synthetic, random_noise

FILTERS: dict[str, Callable[..., Array]] = {
    "`surelet`": seisproc.surelet,
    "`rtfpf`": seisproc.rtfpf,
    "`fxdecon`": seisproc.fxdecon,
}

# The SNR of the input, in dB, by the kind of noise.
MODEL_NOISE_DB = {"white": 0, "erratic": 0, "migrated": 5}
SHOT_NOISE_DB = {"band": 3, "erratic": -12}
NOISE_NAMES = {"white": "White", "band": "In-band", "erratic": "Erratic", "migrated": "Migrated"}

CLEAN_SHOTS = 1, 11, 27, 30  # which have little noise of their own
_MODEL_TRACES = 256
_FAULT_REACH = 5  # traces
_STACK_TRACES = 256
_STACK_SAMPLES = np.s_[150:700]  # under the mute, and above the noisy deep part
_AGC_SECONDS = 0.5


def best_baseline(made: Synthetic, weights: Array | float = 1.0) -> Array:
    """The output of the simple filter and setting that come nearest to the answer."""
    outputs = chain(
        baselines.trace_mixes(made),
        baselines.predictions(made),
        baselines.fk_thresholds(made),
        baselines.steered_medians(made),
    )
    return max(outputs, key=lambda output: snr(weights * made.clean, weights * output))


def section_outputs(made: Synthetic, stacked: bool) -> list[Array]:
    """The input, each filter's output, and the best baseline's."""
    return [
        made.data,
        seisproc.surelet(made.data, made.dt, stacked=stacked),
        seisproc.rtfpf(made.data, made.dt, stacked=stacked),
        seisproc.fxdecon(made.data, made.dt),
        best_baseline(made),
    ]


def beside_the_fault(clean: Array) -> Array:
    faults = find_faults(clean.astype(np.float32), (len(clean),), 16)
    fault_trace = faults.frames.spread(faults.steps[0].argmax(axis=0)[None])
    return np.abs(np.arange(len(clean))[:, None] - fault_trace) < _FAULT_REACH


def on_models() -> dict[str, Any]:
    rows = []
    for noise, level in MODEL_NOISE_DB.items():
        made = make("folded", traces=_MODEL_TRACES, snr=level, noise=noise)
        outputs = section_outputs(made, stacked=noise == "migrated")
        rows.append([NOISE_NAMES[noise], *(snr(made.clean, output) for output in outputs)])
        if noise == "migrated":
            fault = beside_the_fault(made.clean)
            scores = (snr(made.clean[fault], output[fault]) for output in outputs)
            rows.append(["Migrated, at the fault", *scores])
    peak_gains = losses_without(rtfpf_stages.PEAK, list(rtfpf_stages.cases()))["SNR, dB"].values()
    return {"rows": rows, "peak_effect": max(map(abs, peak_gains))}


def noisy_shot_scores(shot: Record, noise: str) -> list[float]:
    """SNRs in the zone of the reflections, with the shot itself as the answer.

    The noise decays as the median trace does. Our filters get true amplitudes, and the baselines
    get that decay undone. Where a trace is louder than the median, the score takes it under an AGC.
    """
    level = harm.median_rms(shot.data, shot.dt)
    live = shot.data != 0
    clean = shot.data / level
    weights = live * (shot.times > harm.FIRST_REFLECTION)
    weights = weights / np.maximum(running_rms(clean, round(_AGC_SECONDS / shot.dt)), 1)

    added = live * random_noise(np.random.default_rng(1), clean, shot.dt, 0, noise)
    excess_db = snr(weights * clean, weights * (clean + added)) - SHOT_NOISE_DB[noise]
    noisy = clean + added * 10 ** (excess_db / 20)

    ours = (shot.filtered(function, noisy * level) / level for function in FILTERS.values())
    outputs = noisy, *ours, best_baseline(Synthetic(noisy, clean, shot.dt), weights)
    return [snr(weights * clean, weights * output) for output in outputs]


def noisy_stack_scores(stack: Record) -> list[float]:
    """SNRs on the middle of a stacked line, with the line itself as the answer."""
    clean = stack.middle(_STACK_TRACES)[:, _STACK_SAMPLES]
    rng = np.random.default_rng(1)
    noisy = clean + random_noise(rng, clean, stack.dt, MODEL_NOISE_DB["migrated"], "migrated")
    outputs = section_outputs(Synthetic(noisy, clean, stack.dt), stacked=True)
    return [snr(clean, output) for output in outputs]


def field_cases(folder: Path) -> Iterator[tuple[str, Callable[..., list[float]], list[Record]]]:
    clean_shots = records.shots(folder, CLEAN_SHOTS)
    for noise in SHOT_NOISE_DB:
        name = f"Shots, {NOISE_NAMES[noise].lower()}"
        yield name, partial(noisy_shot_scores, noise=noise), clean_shots
    yield "Stacks, migrated", noisy_stack_scores, records.stacks(folder)


def on_records(folder: Path) -> dict[str, Any]:
    shots = records.shots(folder)
    good = [
        [name, *np.mean([scores(record) for record in cases], axis=0)]
        for name, scores, cases in field_cases(folder)
    ]
    return {
        "good": good,
        "clean_shots": len(CLEAN_SHOTS),
        "harm": [[name, *harm.summary(shots, function)] for name, function in FILTERS.items()],
    }
