"""How far the report's estimates lie from the truth, and what they cost.

    python -m benchmarks.estimates [RECORD...]

A record with its answer beside it, as NAME_clean.sgy, is judged against that. Any other is a raw
shot of at least 3 s, and is judged against reflections that are added to it here.
"""

import resource
import sys
import tempfile
from itertools import product
from pathlib import Path

import numpy as np
from scipy.ndimage import uniform_filter1d

import seisproc
from benchmarks.common import hardware, read, run, synthetic_file, table
from seisproc.qc.figures import KEYS
from seisproc.segy.layout import Overrides
from seisproc.segy.reader import open_file
from seisproc.tasks.names import labelled
from seisproc.tasks.synth import write_synthetic

SECTIONS = "straight", "folded"
RANDOM = [
    (m, {"noise": n, "snr": s})
    for m, n, s in product(SECTIONS, ("white", "band", "uneven"), (-3, 3, 10))
]
WEAK = [(m, {"noise": n, "snr": -10}) for m, n in product(SECTIONS, ("white", "band"))]
ERRATIC = [(m, {"noise": "erratic", "snr": s}) for m, s in product(SECTIONS, (-12, -6))]
HUM = [("hum", {"snr": snr}) for snr in (-15, -8, 0)]
SHOTS = [(model, {"snr": snr}) for model, snr in product(("shot", "land"), (-15, -8, 0))]
ROLL, PLAIN = ("rtfpf", {"ground_roll": True}), ("rtfpf", {"method": "plain", "window": 11})
SURELET, RTFPF, FXDECON, FKFILTER = ((c, {}) for c in ("surelet", "rtfpf", "fxdecon", "fkfilter"))
MODELLED = [
    *((each, RANDOM, "-3 to 10 dB") for each in (SURELET, RTFPF, FXDECON, PLAIN)),
    (SURELET, WEAK, "-10 dB"),
    (SURELET, ERRATIC, "Erratic, -12 and -6 dB"),
    (("humfilter", {}), HUM, "-15 to 0 dB"),
    *((each, SHOTS, "Shots, -15 to 0 dB") for each in (ROLL, FKFILTER)),
]


def label(command, given):
    words = " ".join([command, *(f"--{k} {v}".removesuffix(" True") for k, v in given.items())])
    return f"`{words.replace('_', '-')}`"


def errors(folder, source, clean, command, given):
    """Estimate minus truth: three balanced figures, and signal preserved at true amplitudes."""
    guess, truth = (
        seisproc.process_file(command, source, folder / "out.sgy", reference=answer, **given)
        for answer in (None, clean)
    )
    guess, truth = ([*map(r["balanced"].get, KEYS[:3]), r[KEYS[2]]] for r in (guess, truth))
    return np.array(guess, float) - np.array(truth, float)


def spans(found):
    for column, digits in zip(np.transpose(found), (1, 1, 0, 0), strict=True):
        known = column[np.isfinite(column)]
        yield f"{known.min():+.{digits}f} to {known.max():+.{digits}f}" if known.size else "null"


def modelled(folder, answered):
    for method, cases, levels in MODELLED:
        found = []
        for seed, (model, settings) in enumerate(cases):
            names = write_synthetic(model, str(folder / "in.sgy"), None, seed, 1, settings)
            found.append(errors(folder, *names, *method))
        yield label(*method), levels, len(cases), *spans(found)
    for method in (ROLL, FKFILTER) if answered else ():
        found = [errors(folder, name, labelled(name, "clean"), *method) for name in answered]
        yield label(*method), "The records given", len(found), *spans(found)


def added_reflections(data, dt):
    """(30 Hz events every 0.4 s from 1.2 s, at twice the median trace's RMS; that RMS).

    They curve away from the trace that is loud first, and have statics of 1.3 ms.
    """
    power = uniform_filter1d(data**2, round(0.4 / dt), axis=1).clip(0)
    level = np.sqrt(np.median(power, axis=0)) + 1e-9 * np.abs(data).max()
    onsets = (np.cumsum(data**2, axis=1) > 0.05 * (data**2).sum(axis=1, keepdims=True)).argmax(1)
    away = np.abs(np.arange(len(data)) - uniform_filter1d(onsets * 1.0, 9).argmin())[:, None]
    times = np.arange(data.shape[1]) * dt - np.random.default_rng(0).normal(0, 1.3e-3, away.shape)
    events = np.zeros_like(data)
    for start in np.arange(1.2, min(times.max() - 0.5, 4.5), 0.4):
        phase = (30 * np.pi * (times - np.hypot(start, 0.7 * away / away.max()))) ** 2
        events += (1 - 2 * phase) * np.exp(-phase)
    return 2 * events * level * (data != 0), level


def raw_shots(names):
    for command, given in SURELET, RTFPF, FXDECON, ROLL:
        function, pairs = getattr(seisproc, command), []
        for name in names:
            data, dt = read(name), open_file(name, Overrides()).layout.dt
            events, level = added_reflections(data, dt)
            alone = seisproc.with_report(function, data, dt, **given)
            passed = function(data + events, dt, **given) - alone.output
            kept = np.vdot(passed, events / level**2) / np.vdot(events, events / level**2)
            pairs.append([alone.report["balanced"]["signal_preserved_pct"], 100 * kept])
        reported, shown = np.transpose(pairs)
        off = np.abs(reported - shown)
        sizes = (f"{x:.0f}" for x in (np.percentile(off, 90), off.max()))
        median, likeness = np.median(reported - shown), np.corrcoef(reported, shown)[0, 1]
        yield label(command, given), len(names), f"{median:+.0f}", *sizes, f"{likeness:.2f}"


def cost(folder):
    """The least CPU time of three runs, with the report and with no QC at all."""

    def seconds(*words):
        before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        run("surelet", source, folder / "out.sgy", "--jobs", 1, "-q", *words)
        return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before

    for gathers in 1, 100:
        source, _ = synthetic_file(folder, "folded", gathers, traces=256, samples=1000)
        full, bare = np.min([[seconds(), seconds("--no-report")] for _ in range(3)], axis=0)
        yield gathers, float(bare), float(full), f"{100 * (full / bare - 1):.0f}%"


if __name__ == "__main__":
    answered = [name for name in sys.argv[1:] if Path(labelled(name, "clean")).exists()]
    with tempfile.TemporaryDirectory() as scratch:
        figures = (
            "SNR in, dB",
            "SNR out, dB",
            "Signal preserved, points",
            "The same, true amplitudes",
        )
        rows = modelled(Path(scratch), answered)
        table("Estimate minus truth", ("Filter", "Input", "Cases", *figures), rows)
        if raw := [name for name in sys.argv[1:] if name not in answered]:
            header = "Filter", "Records", "Median", "Nine in ten within", "Worst", "Correlation"
            table("Signal preserved, less that of added reflections", header, raw_shots(raw))
        header = "Gathers of 256 by 1000", "No QC, s", "With the report, s", "Added"
        table(f"`surelet`, CPU time ({hardware()})", header, cost(Path(scratch)))
