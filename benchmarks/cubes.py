"""The 3-D filters: their speed and memory. Arguments choose the parts by name."""

import os
import sys
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.common import hardware, run, table
from seisproc.segy.headers import TRACE_HEADER_BYTES, Trace
from seisproc.segy.layout import Overrides
from seisproc.segy.reader import open_file
from seisproc.tasks.synth import write_synthetic

PERIOD = 100  # lines of the model, which is mirrored to fill a larger cube
FOUR_GIGABYTES = 1000  # lines each way, of 1000 samples


def cube_file(folder, side, crosswise=False, live=None):
    """A square cube of 1000 samples. Beyond the first `live` lines each way, traces are zero."""
    path = folder / "in.sgy"
    model = folder / "model.sgy"
    if not model.exists():
        write_synthetic(
            "cube", str(model), os.devnull, 1, PERIOD, {"traces": PERIOD, "samples": 1000}
        )
    reader = open_file(str(model), Overrides())
    records = reader.read(0, PERIOD**2).reshape(PERIOD, PERIOD, -1).swapaxes(0, int(crosswise))
    mirrored = np.pad(np.arange(PERIOD), (0, max(side - PERIOD, 0)), "symmetric")[:side]
    slow, fast = (Trace.INLINE, Trace.CROSSLINE)[:: -1 if crosswise else 1]
    with path.open("wb") as file:
        file.write(reader.head())
        for number, row in enumerate(mirrored):
            line = records[row, mirrored]
            slow.read(line, ">")[:] = number + 1
            fast.read(line, ">")[:] = np.arange(side) + 1
            if live:
                line[live * (number < live) :, TRACE_HEADER_BYTES:] = 0
            file.write(line.data)
    return path


def process(command, source, *options):
    output = source.with_name("out.sgy")
    output.unlink(missing_ok=True)
    return run(command, source, output, "-q", *options)


def growth(folder):
    def rows():
        for side in 120, 380:
            seconds, peak = process("surelet", cube_file(folder, side), "--jobs", 1)
            yield side**2, round(seconds), 1e3 * seconds / side**2, round(peak)

    table(
        "`surelet` on one core, with its report", ["Traces", "Seconds", "ms a trace", "MB"], rows()
    )


def memory(folder):
    def rows():
        for crosswise in False, True:
            source = cube_file(folder, FOUR_GIGABYTES, crosswise, live=200)
            seconds, peak = process("surelet", source, "--jobs", 2, "--plot", folder / "qc.png")
            yield "crossline" if crosswise else "inline", round(peak), round(seconds)

    title = "`surelet` on a 4 GB cube, of which 200 by 200 traces are live"
    table(title, ["Sorted by", "MB, largest process", "Seconds"], rows())


if __name__ == "__main__":
    print(hardware())
    with tempfile.TemporaryDirectory() as scratch:
        for part in growth, memory:
            if part.__name__ in sys.argv[1:] or len(sys.argv) == 1:
                part(Path(scratch))
