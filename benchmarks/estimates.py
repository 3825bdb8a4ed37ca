"""How far the report's estimates lie from the truth."""

import tempfile
from itertools import product
from pathlib import Path

import numpy as np

from benchmarks.common import table
from seisproc.engine.workers import Workers
from seisproc.methods.registry import COMMANDS
from seisproc.qc.figures import KEYS
from seisproc.tasks.job import Job, Step, Wanted
from seisproc.tasks.process import run_job
from seisproc.tasks.synth import write_synthetic

RANDOM = [
    (m, {"noise": n, "snr": s})
    for m, n, s in product(("straight", "folded"), ("white", "band", "uneven"), (-3, 3, 10))
]
WEAK = [
    (m, {"noise": n, "snr": -10}) for m, n in product(("straight", "folded"), ("white", "band"))
]
HUM, SHOTS = ([(model, {"snr": snr}) for snr in (-15, -8, 0)] for model in ("hum", "shot"))
FILTERS = [
    ("surelet", {}, RANDOM, "-3 to 10 dB"),
    ("rtfpf", {}, RANDOM, "-3 to 10 dB"),
    ("fxdecon", {}, RANDOM, "-3 to 10 dB"),
    ("rtfpf", {"method": "plain", "window": 11}, RANDOM, "-3 to 10 dB"),
    ("surelet", {}, WEAK, "-10 dB"),
    ("humfilter", {}, HUM, "-15 to 0 dB"),
    ("rtfpf", {"ground_roll": True}, SHOTS, "-15 to 0 dB"),
    ("fkfilter", {}, SHOTS, "-15 to 0 dB"),
]


def rows(folder):
    for command, given, cases, levels in FILTERS:
        options, errors = COMMANDS[command].parse(given), []
        for seed, (model, settings) in enumerate(cases):
            source, clean = write_synthetic(model, str(folder / "in.sgy"), None, seed, 1, settings)
            jobs = (
                Job(source, str(folder / "out.sgy"), (Step(options),), wanted=Wanted(reference=r))
                for r in (None, clean)
            )
            guess, truth = (run_job(job, Workers(1)) for job in jobs)
            errors.append([guess[key] - truth[key] for key in KEYS[:3]])
        words = " ".join([command, *(f"--{k} {v}".removesuffix(" True") for k, v in given.items())])
        spans = (
            f"{low:+.1f} to {high:+.1f}"
            for low, high in zip(np.min(errors, 0), np.max(errors, 0), strict=True)
        )
        yield f"`{words.replace('_', '-')}`", levels, len(cases), *spans


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        header = "Filter", "Input", "Cases", "SNR in, dB", "SNR out, dB", "Signal preserved, points"
        table("Estimate minus truth", header, rows(Path(scratch)))
