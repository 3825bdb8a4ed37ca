"""What a second worker gains, and how time and memory grow with the file."""

import os
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from benchmarks.common import run, synthetic_file
from benchmarks.speed.files import cube_file

TRACES = 256  # in a gather
SAMPLES = 1000
GROWTH = 10  # times the smaller file
# Each command's model, and the gathers of the smaller file.
COMMANDS = {
    "humfilter": ("hum", 40),
    "surelet": ("folded", 10),
    "rtfpf": ("folded", 10),
    "rtfpf --ground-roll": ("shot", 6),
    "gabor-decon": ("absorbed", 20),
    "ewt-slices --freq 15,55": ("shadow", 20),
}
CUBE_SIDES = 64, 202  # lines each way, for a tenfold growth
WORKERS_GATHERS = {"surelet": 300, "humfilter": 2000}  # so that start-up is a small part
LARGE_GATHERS = 1000  # a gigabyte
ONE_SECTION = "--gather-key", "none"
_METERED = """
import atexit, os
from seisproc.cli import main
atexit.register(lambda: print(sum(os.times()[:2]), sum(os.times()[2:4])))
main()
"""


class Seconds(NamedTuple):
    wall: float
    main: float  # CPU time of the main process
    workers: float  # and of the others


def metered(*words):
    """Time a whole command."""
    started = time.perf_counter()
    printed = subprocess.check_output([sys.executable, "-c", _METERED, *map(str, words), "-q"])
    return Seconds(time.perf_counter() - started, *map(float, printed.split()))


def process(command, source, *options):
    """Return the CPU seconds of a command, and the peak MB of its largest process."""
    before = os.times()
    _, peak = run(*command.split(), source, source.with_name("out.sgy"), "-q", *options)
    return sum(os.times()[2:4]) - sum(before[2:4]), round(peak)


def side_by_side(command, source):
    """Return the mean seconds of two separate runs at once, each with one worker."""

    def seconds(name):
        return metered(command, source, source.with_name(name), "--jobs", 1).wall

    with ThreadPoolExecutor(2) as threads:
        return np.mean(list(threads.map(seconds, ["out.sgy", "other.sgy"])))


def two_workers(folder):
    """The machine's speed drifts, so each kind of run is made before and after the lone one."""
    rows = []
    for command, gathers in WORKERS_GATHERS.items():
        model, _ = COMMANDS[command]
        source, _ = synthetic_file(folder, model, gathers, traces=TRACES, samples=SAMPLES)
        words = command, source, folder / "out.sgy", "--jobs"
        shared = [metered(*words, 2)]
        separate = [side_by_side(command, source)]
        alone = metered(*words, 1).wall
        separate.append(side_by_side(command, source))
        shared.append(metered(*words, 2))

        both = Seconds(*np.mean(shared, axis=0))
        speed = alone / both.wall
        limit = 2 * alone / np.mean(separate)
        share = 100 * both.main / (both.main + both.workers)
        rows.append((f"`{command}`", gathers, alone, f"{speed:.2f}", f"{limit:.2f}", share))
    return {"rows": rows, "traces": TRACES, "samples": SAMPLES}


def growth(folder):
    rows = []
    for command, (model, gathers) in COMMANDS.items():
        costs = []
        for count, samples in (1, SAMPLES), (GROWTH, SAMPLES), (1, GROWTH * SAMPLES):
            shape = {"traces": TRACES, "samples": samples}
            source, _ = synthetic_file(folder, model, count * gathers, **shape)
            costs.append(process(command, source, "--jobs", 1))
        seconds, peaks = zip(*costs, strict=True)
        rows.append((f"`{command}`", seconds[1] / seconds[0], seconds[2] / seconds[0], max(peaks)))
    costs = [process("surelet", cube_file(folder, side), "--jobs", 1) for side in CUBE_SIDES]
    seconds, peaks = zip(*costs, strict=True)
    rows.append(("`surelet` on a cube", seconds[1] / seconds[0], None, max(peaks)))
    return {"rows": rows, "growth": GROWTH, "traces": TRACES, "samples": SAMPLES}


def memory(folder):
    source, _ = synthetic_file(folder, "folded", LARGE_GATHERS, traces=TRACES, samples=SAMPLES)
    peaks = {}
    for command in COMMANDS:
        if "--ground-roll" not in command:  # which needs shots
            options = *ONE_SECTION, "--jobs", 2, "--plot", folder / "qc.png"
            _, peaks[f"`{command.split()[0]}`"] = process(command, source, *options)
    return {"peaks": peaks, "gigabytes": source.stat().st_size / 1e9}
