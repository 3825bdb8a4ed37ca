"""Measures, large files and tables for the benchmarks."""

import os
import platform
import subprocess
import sys
import time
from pathlib import Path

import numpy as np

from seisproc.segy.layout import Overrides
from seisproc.segy.reader import open_file
from seisproc.synth.parts import filtered
from seisproc.tasks.synth import write_synthetic

COMMAND = [sys.executable, "-m", "seisproc"]


def snr(clean, other):
    return 10 * np.log10((clean**2).sum() / ((other - clean) ** 2).sum())


def likeness(reflectivity, found, dt):
    """Correlation between 8 and 80 Hz, without the last 30 samples, whose wavelets are cut off."""
    a, b = (filtered(x, dt, [3, 8, 80, 110], [0, 1, 1, 0])[:, :-30] for x in (reflectivity, found))
    return np.vdot(a, b) / np.linalg.norm(a) / np.linalg.norm(b)


def separation(section):
    """The chance that a sample in the patch of the `shadow` model is brighter than one above it.

    That is the area under the ROC curve: ½ for a guess, and the same under any rising map of the
    amplitudes. The section is at 15 Hz, of 1000-sample traces that pass through the patch.
    """
    inside = section[:, 570:680].ravel()
    above = np.sort(section[:, 50:450], axis=None)
    ranks = [np.searchsorted(above, inside, side) for side in ("left", "right")]
    return np.mean(ranks) / above.size


def table(title, header, rows):
    """Print a Markdown table, each row as soon as it is measured."""
    print(f"\n{title}\n\n| {' | '.join(header)} |\n|{'---|' * len(header)}")
    for row in rows:
        print(
            "|",
            " | ".join(f"{x:.3g}" if isinstance(x, float) else str(x) for x in row),
            "|",
            flush=True,
        )


def hardware():
    info = Path("/proc/cpuinfo")
    names = [x for x in info.read_text().splitlines() if "model name" in x] if info.exists() else []
    processor = names[0].partition(": ")[2] if names else platform.processor()
    versions = f"Python {platform.python_version()}, NumPy {np.__version__}"
    return f"{processor}, {os.cpu_count()} cores, {versions}"


def read(path, traces=None):
    reader = open_file(str(path), Overrides())
    return reader.layout.decode(reader.read(0, traces or reader.layout.traces)).astype(float)


def synthetic_file(folder, model, gathers, **shape):
    """(a file of this many gathers, the answer to its first four). Later gathers repeat those."""
    path = folder / "in.sgy"
    clean = folder / "clean.sgy"
    if model == "absorbed":  # the same absorption by the end of a trace of any length
        shape["q"] = shape["samples"] / 15
    path.unlink(missing_ok=True)  # it was rewritten here, and would be kept as raw data
    write_synthetic(model, str(path), str(clean), 1, min(gathers, 4), shape)
    reader = open_file(str(path), Overrides())
    head = reader.head()
    records = reader.read(0, reader.layout.traces)
    with path.open("wb") as file:
        file.write(head)
        for number in range(gathers):
            gather = records[number % 4 * shape["traces"] :][: shape["traces"]]
            gather[:, 8:12] = np.array([number + 1], ">i4").view(np.uint8)
            file.write(gather.data)
        os.fsync(file.fileno())
    return path, clean


def run(*words):
    """(seconds, peak MB of the largest process) of a whole command."""
    started = time.perf_counter()
    # A child's peak counts from its parent's size, so a small process stands between.
    watcher = (
        "import resource, subprocess, sys; subprocess.check_output(sys.argv[1:]);"
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    peak = subprocess.check_output(
        [sys.executable, "-S", "-c", watcher, *COMMAND, *map(str, words)]
    )
    return time.perf_counter() - started, int(peak) / (
        1 << 20 if sys.platform == "darwin" else 1 << 10
    )
