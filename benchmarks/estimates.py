"""How far the report's estimates lie from the truth, and what they cost.

    python -m benchmarks.estimates [RECORD...]

A record with its answer beside it, as NAME_clean.sgy, is judged against that. Any other is a raw
shot of at least 3 s, and is judged against reflections that are added to it here.
"""

import resource
import sys
import tempfile
import warnings
from itertools import product
from pathlib import Path

import numpy as np
from scipy.ndimage import uniform_filter1d

import seisproc
from benchmarks.common import hardware, read, run, synthetic_file, table
from seisproc.files.names import labelled
from seisproc.parameters.reading import Reading
from seisproc.qc.figures import KEYS
from seisproc.qc.scores import exact_scores
from seisproc.report.wanted import Wanted
from seisproc.segy.layout import Overrides
from seisproc.segy.reader import open_file
from seisproc.tasks.compare import compare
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
ROLL = ("rtfpf", {"ground_roll": True})
PLAIN = ("rtfpf", {"method": "plain", "window": 11})
SURELET, RTFPF, FXDECON, FKFILTER = ((c, {}) for c in ("surelet", "rtfpf", "fxdecon", "fkfilter"))
STEADY = "surelet", {"keep_erratic": True}
MODELLED = [
    *((each, RANDOM, "-3 to 10 dB") for each in (SURELET, RTFPF, FXDECON, PLAIN)),
    (SURELET, WEAK, "-10 dB"),
    *((each, ERRATIC, "Erratic, -12 and -6 dB") for each in (SURELET, STEADY, FXDECON)),
    (("humfilter", {}), HUM, "-15 to 0 dB"),
    *((each, SHOTS, "Shots, -15 to 0 dB") for each in (ROLL, FKFILTER)),
]


def label(command, given):
    words = " ".join([command, *(f"--{k} {v}".removesuffix(" True") for k, v in given.items())])
    return f"`{words.replace('_', '-')}`"


def errors(folder, source, clean, command, given):
    guess, truth = (
        seisproc.process_file(command, source, folder / "out.sgy", reference=answer, **given)
        for answer in (None, clean)
    )
    return difference(guess, truth)


def difference(guess, truth):
    """Of two reports: three balanced figures, and signal preserved at true amplitudes."""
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
    for method in (SURELET, RTFPF, FXDECON) if answered else ():
        found = [in_random_noise(labelled(name, "clean"), *method) for name in answered]
        yield label(*method), "Their answers, in noise", len(found), *spans(found)


def median_rms(data, dt):
    """Of the median trace at each time, over 0.4 s."""
    power = uniform_filter1d(data**2, round(0.4 / dt), axis=1).clip(0)
    return np.sqrt(np.median(power, axis=0)) + 1e-9 * np.abs(data).max()


def in_random_noise(name, command, given):
    """The errors on a noise-free shot, with white noise as strong as its median trace."""
    clean = read(name)
    dt = open_file(name, Overrides()).layout.dt
    noisy = clean + median_rms(clean, dt) * np.random.default_rng(0).normal(size=clean.shape)
    result = seisproc.with_report(getattr(seisproc, command), noisy, dt, **given)
    exact = exact_scores(clean, noisy, result.output, noisy != 0, None)
    return difference(result.report, exact.plain.figures() | {"balanced": exact.balanced.figures()})


def added_reflections(data, dt):
    """(30 Hz events every 0.4 s from 1.2 s, at twice the median trace's RMS; that RMS).

    They curve away from the trace that is loud first, and have statics of 1.3 ms.
    """
    level = median_rms(data, dt)
    onsets = (np.cumsum(data**2, axis=1) > 0.05 * (data**2).sum(axis=1, keepdims=True)).argmax(1)
    away = np.abs(np.arange(len(data)) - uniform_filter1d(onsets * 1.0, 9).argmin())[:, None]
    times = np.arange(data.shape[1]) * dt - np.random.default_rng(0).normal(0, 1.3e-3, away.shape)
    events = np.zeros_like(data)
    for start in np.arange(1.2, min(times.max() - 0.5, 4.5), 0.4):
        phase = (30 * np.pi * (times - np.hypot(start, 0.7 * away / away.max()))) ** 2
        events += (1 - 2 * phase) * np.exp(-phase)
    return 2 * events * level * (data != 0), level


def raw_shots(folder, names):
    for command, given in SURELET, RTFPF, FXDECON, ROLL:
        found = []
        for name in names:
            data = read(name)
            dt = open_file(name, Overrides()).layout.dt
            events, level = added_reflections(data, dt)
            output = folder / f"out{Path(name).suffix}"
            output.unlink(missing_ok=True)
            reports = [seisproc.process_file(command, name, output, **given)]
            reports.append(compare(name, str(output), Reading(), Wanted(), None))
            passed = getattr(seisproc, command)(data + events, dt, **given) - read(output)
            kept = np.vdot(passed, events / level**2) / np.vdot(events, events / level**2)
            found.append([100 * kept, *(r["balanced"]["signal_preserved_pct"] for r in reports)])
        shown, reported, compared = np.array(found, float).T
        yield label(command, given), *agreement(reported, shown)
        yield "The same, by `compare`", *agreement(compared, shown)


def agreement(reported, shown):
    known = np.isfinite(reported)
    off = (reported - shown)[known]
    likeness = np.corrcoef(reported[known], shown[known])[0, 1]
    sizes = (f"{x:.0f}" for x in np.percentile(np.abs(off), [90, 100]))
    return len(off), f"{np.median(off):+.0f}", *sizes, f"{likeness:.2f}"


def cost(folder):
    """The median CPU time of five runs, with the report and with no QC at all."""

    def seconds(*words):
        before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        run("surelet", source, folder / "out.sgy", "--jobs", 1, "-q", *words)
        return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before

    for gathers in 1, 100:
        source, _ = synthetic_file(folder, "folded", gathers, traces=256, samples=1000)
        full, bare = np.median([[seconds(), seconds("--no-report")] for _ in range(5)], axis=0)
        yield gathers, float(bare), float(full), f"{100 * (full / bare - 1):.0f}%"


if __name__ == "__main__":
    warnings.simplefilter("ignore", UserWarning)  # what the filters say of single records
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
            rows = raw_shots(Path(scratch), raw)
            table("Signal preserved, less that of added reflections", header, rows)
        header = "Gathers of 256 by 1000", "No QC, s", "With the report, s", "Added"
        table(f"`surelet`, CPU time ({hardware()})", header, cost(Path(scratch)))
