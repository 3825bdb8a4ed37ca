"""The time and memory of `convert` and `merge`, on a 1 GB line and on 500 SEG-2 shots."""

import os
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.common import hardware, run, synthetic_file, table
from tests import seg2

GATHERS = 4000
CHANNELS = 240
SHOTS = 500


def measured(name, output, *words):
    before = os.times()
    _, peak = run(*words, "-q")
    after = os.times()
    output.unlink()
    seconds = sum(after[2:4]) - sum(before[2:4])
    return name, round(seconds, 1), round(peak)


def line_rows(folder):
    source, _ = synthetic_file(folder, "folded", GATHERS, traces=CHANNELS, samples=200)
    trace = np.arange(GATHERS * CHANNELS)
    sources = 25.0 * (trace // CHANNELS)
    positions = np.c_[trace + 1, sources, sources + 12.5 * (1 + trace % CHANNELS)]
    np.savetxt(folder / "positions.csv", positions, "%.10g", ",", header="trace,sx,gx", comments="")
    output = folder / "out.sgy"
    choices = {
        "": [],
        " --times": ["--times", "100,300"],
        " --resample": ["--resample", 4],
        " --headers --bin-size": ["--headers", folder / "positions.csv", "--bin-size", 6.25],
    }
    for name, options in choices.items():
        yield measured(f"`convert{name}`", output, "convert", source, output, *options)
    yield measured("`merge` of the line twice", output, "merge", source, source, "--out", output)


def shot_rows(folder):
    shots = folder / "shots"
    shots.mkdir()
    content = seg2.build(np.random.default_rng(0).standard_normal((48, 4000)))
    for number in range(SHOTS):
        (shots / f"{number}.dat").write_bytes(content)
    output = folder / "line.sgy"
    name = f"`merge` of {SHOTS} SEG-2 shots of 48 by 4000"
    yield measured(name, output, "merge", shots, "--out", output)


if __name__ == "__main__":
    print(hardware())
    with tempfile.TemporaryDirectory() as scratch:
        rows = (row for part in (line_rows, shot_rows) for row in part(Path(scratch)))
        title = f"A line of {GATHERS * CHANNELS:,} traces of 200 samples, and a folder of shots"
        table(title, ["Command", "CPU seconds", "Peak MB"], rows)
