"""Large files for the benchmarks of speed, made by repeating small ones."""

import os

import numpy as np
from scipy.ndimage import uniform_filter1d

from seisproc.segy.headers import TRACE_HEADER_BYTES, Trace
from seisproc.segy.layout import Overrides
from seisproc.segy.reader import open_file
from seisproc.synth.line import STATION_INTERVAL
from seisproc.tasks.synth import write_synthetic

CUBE_PERIOD = 100  # lines of the model, which is mirrored to fill a larger cube
LINE_PERIOD = 24  # shots of the model, which is repeated along a longer line
RMS_SAMPLES = 101  # over which a trace's local RMS is taken


def noisy_copies(shot, path, copies, share):
    """Write copies of a shot of IEEE floats, with white noise at a `share` of the local RMS."""
    reader = open_file(str(shot), Overrides())
    order = reader.layout.order
    records = reader.read(0, reader.layout.traces).copy()
    data = reader.layout.decode(records).astype(float)
    rms = np.sqrt(uniform_filter1d(data**2, RMS_SAMPLES).clip(0))
    rng = np.random.default_rng(0)
    with path.open("wb") as file:
        file.write(reader.head())
        for number in range(copies):
            noisy = data + share * rms * rng.standard_normal(data.shape)
            records[:, TRACE_HEADER_BYTES:] = noisy.astype(f"{order}f4").view(np.uint8)
            Trace.RECORD.read(records, order)[:] = number + 1
            file.write(records.data)


def cube_file(folder, side, crosswise=False, live=None):
    """A square cube of 1000 samples. Beyond the first `live` lines each way, traces are zero."""
    path = folder / "in.sgy"
    model = folder / "model.sgy"
    if not model.exists():
        shape = {"traces": CUBE_PERIOD, "samples": 1000}
        write_synthetic("cube", str(model), os.devnull, 1, CUBE_PERIOD, shape)
    reader = open_file(str(model), Overrides())
    records = reader.read(0, CUBE_PERIOD**2).reshape(CUBE_PERIOD, CUBE_PERIOD, -1)
    records = records.swapaxes(0, int(crosswise))
    mirrored = np.pad(np.arange(CUBE_PERIOD), (0, max(side - CUBE_PERIOD, 0)), "symmetric")[:side]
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


def long_line(folder, shots):
    """The `line` model's first shots again and again, with their numbers and places moved along."""
    model = folder / "line_model.sgy"
    if not model.exists():
        write_synthetic("line", str(model), None, 1, LINE_PERIOD, {"traces": 120, "samples": 1000})
    reader = open_file(str(model), Overrides())
    records = reader.read(0, reader.layout.traces)
    steps = {
        Trace.RECORD: LINE_PERIOD,
        Trace.CDP: 4 * LINE_PERIOD,
        Trace.SOURCE_X: 2 * LINE_PERIOD * STATION_INTERVAL,
        Trace.GROUP_X: 2 * LINE_PERIOD * STATION_INTERVAL,
    }
    path = folder / "long.sgy"
    with path.open("wb") as file:
        file.write(reader.head())
        for _ in range(shots // LINE_PERIOD):
            file.write(records.data)
            for field, step in steps.items():
                field.read(records, ">")[:] += step
    return path
