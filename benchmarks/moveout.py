"""What following the moveout costs, and how `stack` grows. Arguments choose the parts."""

import sys
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.common import hardware, run, table
from benchmarks.scaling import processor_seconds
from seisproc.segy.headers import Trace
from seisproc.segy.layout import Overrides
from seisproc.segy.reader import open_file
from seisproc.synth.line import STATION_INTERVAL
from seisproc.tasks.synth import write_synthetic

SEED = 7  # which set no constant
SHOTS = 24


def modelled(folder, shots, **shape):
    """(the file header, the records) of the `line` model."""
    path = folder / f"model{shots}.sgy"
    write_synthetic("line", str(path), None, SEED, shots, shape)
    reader = open_file(str(path), Overrides())
    return reader.head(), reader.read(0, reader.layout.traces)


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
        for part in cost, growth:
            if part.__name__ in sys.argv[1:] or len(sys.argv) == 1:
                part(Path(scratch))
