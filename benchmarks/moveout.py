"""What following the moveout keeps and costs, and how `stack` grows. Arguments choose the parts."""

import sys
import tempfile
from pathlib import Path

import numpy as np

import seisproc
from benchmarks.common import hardware, read, run, snr, table
from benchmarks.scaling import processor_seconds
from seisproc.segy.headers import Trace
from seisproc.segy.layout import Overrides
from seisproc.segy.reader import open_file
from seisproc.synth.land import first_arrivals
from seisproc.synth.line import DT, STATION_INTERVAL
from seisproc.synth.models import make_line
from seisproc.synth.parts import random_noise, ricker
from seisproc.tasks.synth import write_synthetic

SEED = 7  # which set no constant
SHOTS = 24
SHAPE = {"traces": 96, "samples": 600}


def modelled(folder, shots, **shape):
    """(the file header, the records) of the `line` model."""
    path = folder / f"model{shots}.sgy"
    write_synthetic("line", str(path), None, SEED, shots, shape)
    reader = open_file(str(path), Overrides())
    return reader.head(), reader.read(0, reader.layout.traces)


def events(line, shot):
    """Its reflections, first arrivals, a diffraction, and two multiples at the speed of water."""
    receivers = STATION_INTERVAL * line.receivers(shot)
    offsets = (receivers - line.source(shot))[:, None]
    times = DT * np.arange(SHAPE["samples"]) - line.statics(shot)[:, None]
    arrivals = first_arrivals(np.abs(offsets), times)
    paths = np.hypot(600, line.source(shot) - 2300) + np.hypot(600, receivers - 2300)
    return (
        line.shot(shot, np.random.default_rng(0)).clean - arrivals,
        arrivals,
        0.5 * ricker(times - paths[:, None] / 2100, 30),
        sum(0.6 * ricker(times - np.hypot(apex, offsets / 1500), 30) for apex in (0.6, 0.9)),
    )


def quality(folder):
    head, records = modelled(folder, SHOTS, **SHAPE)
    line = make_line(SEED, SHOTS, **SHAPE)
    parts = np.concatenate([events(line, shot) for shot in range(SHOTS)], axis=1)
    clean = parts.sum(axis=0)
    data = clean + random_noise(np.random.default_rng(SEED), parts[0], DT, 3, "band")
    records[:, 240:] = data.astype(">f4").view(np.uint8)

    def rows():
        for key, field in ("fldr", Trace.RECORD), ("cdp", Trace.CDP):
            order = np.argsort(field.read(records, ">"), kind="stable")
            (folder / "in.sgy").write_bytes(head + records[order].tobytes())
            for command in "surelet", "rtfpf":
                for moveout in "none", "auto":
                    files = folder / "in.sgy", folder / "out.sgy"
                    report = seisproc.process_file(command, *files, gather_key=key, moveout=moveout)
                    output = read(files[1])
                    kept = np.linalg.lstsq(parts[:, order].reshape(4, -1).T, output.ravel())[0]
                    yield (
                        f"`{command}`, {'shots' if key == 'fldr' else 'CMPs'}",
                        moveout,
                        snr(clean[order], output),
                        *(round(100 * share) for share in kept),
                        round(report["stack"]["signal_preserved_pct"]),
                    )

    kinds = "Reflections", "First arrivals", "Diffraction", "Multiples", "By the stack"
    title = f"Output SNR in dB from {snr(clean, data):.1f}, and percent kept"
    table(title, ["Filter", "`--moveout`", "SNR", *kinds], rows())


def long_line(folder, shots):
    """The model's first shots again and again, with their numbers and places moved along."""
    head, records = modelled(folder, SHOTS, traces=120, samples=1000)
    steps = {
        Trace.RECORD: SHOTS,
        Trace.CDP: 4 * SHOTS,
        Trace.SOURCE_X: 2 * SHOTS * STATION_INTERVAL,
        Trace.GROUP_X: 2 * SHOTS * STATION_INTERVAL,
    }
    path = folder / "long.sgy"
    with path.open("wb") as file:
        file.write(head)
        for _ in range(shots // SHOTS):
            file.write(records.data)
            for field, step in steps.items():
                field.read(records, ">")[:] += step
    return path


def cost(folder):
    """With its CMP numbers zeroed, the same file gets neither moveout nor witness."""
    source = long_line(folder, 20 * SHOTS)
    content = np.fromfile(source, np.uint8)
    Trace.CDP.read(content[3600:].reshape(-1, 4240), ">")[:] = 0
    content.tofile(plain := folder / "plain.sgy")
    runs = {
        "No CMP numbers": (plain,),
        "`--moveout none`": (source, "--moveout", "none"),
        "The default": (source,),
    }
    seconds = np.array(
        [
            [
                processor_seconds("surelet", x[0], folder / "out.sgy", *x[1:], "-j", 1)[1]
                for x in runs.values()
            ]
            for _ in range(2)
        ]
    ).min(axis=0)
    rows = zip(runs, seconds, 100 * (seconds / seconds[0] - 1), strict=True)
    table("`surelet` on 57,600 traces of 1000 samples", ["Run", "CPU s", "More, %"], rows)


def growth(folder):
    def rows():
        for shots in 33 * SHOTS, 330 * SHOTS:
            source = long_line(folder, shots)
            seconds, peak = run("stack", source, folder / "stack.sgy", "-q")
            yield source.stat().st_size / 1e9, round(seconds), round(peak)

    table("`stack`, on a line in shot order", ["GB", "Seconds", "MB"], rows())


if __name__ == "__main__":
    print(hardware())
    with tempfile.TemporaryDirectory() as scratch:
        for part in quality, cost, growth:
            if part.__name__ in sys.argv[1:] or len(sys.argv) == 1:
                part(Path(scratch))
