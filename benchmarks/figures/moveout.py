"""What following the moveout keeps on a modelled line, and what each step does to a real stack."""

import tempfile
from pathlib import Path
from typing import Any

import numpy as np

import seisproc
from benchmarks.common import read, snr
from benchmarks.figures import records
from seisproc.arrays import Array
from seisproc.segy.headers import TRACE_HEADER_BYTES, Trace
from seisproc.segy.layout import Overrides
from seisproc.segy.reader import open_file
from seisproc.synth.land import first_arrivals
from seisproc.synth.line import DT, STATION_INTERVAL, ShotLine
from seisproc.synth.models import make_line
from seisproc.synth.parts import random_noise, ricker
from seisproc.tasks.synth import write_synthetic

SEED = 7  # which set no constant
SHOTS = 24
SHAPE = {"traces": 96, "samples": 600}
NOISE_DB = 3  # under the reflections
SORTS = {"Shots": ("fldr", Trace.RECORD), "CMPs": ("cdp", Trace.CDP)}
STEPS: dict[str, tuple[str, dict[str, Any]]] = {
    "`surelet`": ("surelet", {}),
    "`--ground-roll`": ("rtfpf", {"ground_roll": True}),
    "`gabor-decon`": ("gabor-decon", {}),
}


def events(line: ShotLine, shot: int) -> tuple[Array, ...]:
    """Its reflections, a diffraction, two multiples at the speed of water, and first arrivals."""
    receivers = STATION_INTERVAL * line.receivers(shot)
    offsets = (receivers - line.source(shot))[:, None]
    times = DT * np.arange(SHAPE["samples"]) - line.statics(shot)[:, None]
    arrivals = first_arrivals(np.abs(offsets), times)
    paths = np.hypot(600, line.source(shot) - 2300) + np.hypot(600, receivers - 2300)
    return (
        line.shot(shot, np.random.default_rng(0)).clean - arrivals,
        0.5 * ricker(times - paths[:, None] / 2100, 30),
        sum(0.6 * ricker(times - np.hypot(apex, offsets / 1500), 30) for apex in (0.6, 0.9)),
        arrivals,
    )


def line_with(data: Array, path: Path) -> tuple[bytes, Array]:
    """(the file header, the traces) of the `line` model, with these samples."""
    write_synthetic("line", str(path), None, SEED, SHOTS, SHAPE)
    reader = open_file(str(path), Overrides())
    traces = reader.read(0, reader.layout.traces)
    traces[:, TRACE_HEADER_BYTES:] = data.astype(">f4").view(np.uint8)
    return reader.head(), traces


def on_models() -> dict[str, Any]:
    line = make_line(SEED, SHOTS, **SHAPE)
    parts = np.concatenate([events(line, shot) for shot in range(SHOTS)], axis=1)
    clean = parts.sum(axis=0)
    data = clean + random_noise(np.random.default_rng(SEED), parts[0], DT, NOISE_DB, "band")
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        head, traces = line_with(data, Path(folder, "model.sgy"))
        source = Path(folder, "in.sgy")
        target = Path(folder, "out.sgy")
        for name, (key, field) in SORTS.items():
            order = np.argsort(field.read(traces, ">"), kind="stable")
            source.write_bytes(head + traces[order].tobytes())
            columns = parts[:, order].reshape(len(parts), -1).T
            for moveout in "none", "auto":
                report = seisproc.process_file(
                    "surelet", source, target, gather_key=key, moveout=moveout
                )
                output = read(target)
                *kept, _ = 100 * np.linalg.lstsq(columns, output.ravel())[0]
                shares = *map(round, kept), preserved(report["stack"])
                rows.append([f"{name}, `{moveout}`", snr(clean[order], output), *shares])
    return {"rows": rows, "input_db": snr(clean, data)}


def stack_figures(line: Path, command: str, options: dict[str, Any]) -> dict[str, Any]:
    with tempfile.TemporaryDirectory() as folder:
        return seisproc.process_file(command, line, Path(folder, "out.sgy"), **options)["stack"]


def preserved(stack: dict[str, Any]) -> int | None:
    """In percent. Only a denoiser has this figure."""
    percent = stack["signal_preserved_pct"]
    return None if percent is None else round(percent)


def on_records(folder: Path) -> dict[str, Any]:
    texas = records.find(folder, records.TEXAS_LINE)
    hammer = records.find(folder, records.HAMMER_LINE)
    stacks = {name: stack_figures(texas, *step) for name, step in STEPS.items()}
    return {
        "coherence_in": stacks["`surelet`"]["coherence_in"],
        "rows": [[name, x["coherence_out"], preserved(x)] for name, x in stacks.items()],
        "hammer_preserved": preserved(stack_figures(hammer, *STEPS["`--ground-roll`"])),
    }
