"""Start-up, two workers, growth, memory and --select. Arguments choose the parts by name."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from benchmarks.common import hardware, run, synthetic_file, table
from benchmarks.cubes import cube_file
from seisproc.segy.layout import Overrides
from seisproc.segy.reader import open_file

# Each command's model, and the gathers of 256 by 1000 that take it about 15 seconds.
COMMANDS = {
    "humfilter": ("hum", 400),
    "surelet": ("folded", 100),
    "rtfpf": ("folded", 100),
    "rtfpf --ground-roll": ("shot", 30),
    "gabor-decon": ("absorbed", 200),
    "gabor-decon --reflectivity sparse": ("absorbed", 80),
    "ewt-slices --freq 15,55": ("shadow", 200),
    "fxdecon": ("folded", 160),
    "fkfilter --velocity 1500 --dx 10": ("folded", 800),
}
ONE_SECTION = "--gather-key", "none"
TWO_GIGABYTES = 1980
METERED = """
import atexit, os
from seisproc.cli import main
atexit.register(lambda: print(sum(os.times()[:2]), sum(os.times()[2:4])))
main()
"""


def process(command, source, *options):
    return run(*command.split(), source, source.with_name("out.sgy"), "-q", *options)


def processor_seconds(*words):
    """(wall, the main process's, the workers') seconds of a whole command."""
    started = time.perf_counter()
    printed = subprocess.check_output([sys.executable, "-c", METERED, *map(str, words), "-q"])
    return time.perf_counter() - started, *map(float, printed.split())


def jobs(folder):
    """The machine's speed drifts, so each run on one worker stands between two on two."""

    def row(name, command, source, *options):
        words = command, source, folder / "out.sgy", *options, "--jobs"
        runs = np.array([processor_seconds(*words, n) for n in (2, 1, 2, 1, 2)])
        two = runs[::2]
        one = runs[1::2]
        ratio = np.mean(2 * one[:, 0] / (two[:-1, 0] + two[1:, 0]))
        main, workers = two[:, 1:].mean(axis=0)
        return f"`{command}`, {name}", one[:, 0].mean(), ratio, main, 100 * main / (main + workers)

    def rows():
        source, _ = synthetic_file(folder, "folded", 2000, traces=60, samples=1000)
        yield row("2,000 gathers", "surelet", source)
        yield row("2,000 gathers", "rtfpf", source)
        yield row("the same as one section", "surelet", source, *ONE_SECTION)
        yield row("a cube of 200 by 200", "surelet", cube_file(folder, 200))

    header = "Run", "--jobs 1, s", "Speed of --jobs 2", "Main process, CPU s", "Its share, %"
    table("Two workers, on traces of 1000 samples", header, rows())


def shares(folder):
    """The main process's cost for each trace, apart from its start, from two sizes of file."""

    def row(name, sources, *options):
        costs = []
        for source in sources:
            words = "surelet", source, folder / "out.sgy", *options, "--jobs", 2
            costs.append(
                [open_file(str(source), Overrides()).layout.traces, *processor_seconds(*words)[1:]]
            )
        traces, main, workers = np.subtract(*costs[::-1])
        return name, 1e6 * main / traces, 1e6 * workers / traces, round(workers / main)

    def rows():
        for name, options in ("Gathers", ()), ("One section", ONE_SECTION):
            sizes = (
                synthetic_file(folder, "folded", n, traces=60, samples=1000) for n in (200, 6000)
            )
            yield row(name, (source for source, _ in sizes), *options)
        yield row("A cube", (cube_file(folder, side) for side in (100, 400)))

    header = "File", "Main process, µs", "Workers, µs", "Workers that one main process can feed"
    table("CPU time of `surelet` for each further trace", header, rows())


def select(folder):
    def rows():
        source, _ = synthetic_file(folder, "folded", 10 * TWO_GIGABYTES, traces=256, samples=1000)
        for options in [], ["--unsorted"]:
            with source.open("rb") as file:
                os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
            words = "convert", source, folder / "out.sgy", "--select", "fldr=12003:12005", "-q"
            yield " ".join(["--select", *options]), run(*words, *options)[0]

    table("Three shots of a 21 GB file that is not cached", ["Options", "Seconds"], rows())


def growth(folder):
    def rows():
        for command, (model, gathers) in COMMANDS.items():
            shapes = (gathers // 10, 1000), (gathers // 10 * 10, 1000), (gathers // 10, 10000)
            sources = (
                synthetic_file(folder, model, n, traces=256, samples=samples)[0]
                for n, samples in shapes
            )
            (base, memory), *larger = (process(command, source, "--jobs", 1) for source in sources)
            yield (
                f"`{command}`",
                *(seconds / base for seconds, _ in larger),
                round(memory),
                *(round(peak) for _, peak in larger),
            )

    header = (
        "Command",
        "Time, traces × 10",
        "Time, samples × 10",
        "MB",
        "MB, traces × 10",
        "MB, samples × 10",
    )
    table("Growth with size", header, rows())


def memory(folder):
    def rows():
        source, _ = synthetic_file(folder, "folded", TWO_GIGABYTES, traces=256, samples=1000)
        for command in (c for c in COMMANDS if "--ground" not in c and "sparse" not in c):
            seconds, peak = process(command, source, *ONE_SECTION, "--plot", folder / "qc.png")
            yield f"`{command.split()[0]}`", round(peak), round(seconds)
        output = folder / "out.sgy"
        others = (
            ["convert", source, output, "-q"],
            ["info", source, *ONE_SECTION],
            ["compare", source, output, "-q", *ONE_SECTION],
        )
        for words in (*others, ["plot", source, "-q", *ONE_SECTION, "--plot", folder / "qc.png"]):
            seconds, peak = run(*words)
            yield f"`{words[0]}`", round(peak), round(seconds)

    table(
        "A 2 GB file as one gather, on all cores, with the picture",
        ["Command", "MB, largest process", "Seconds"],
        rows(),
    )


def start(folder):
    def rows():
        yield "`--help`", min(run("--help")[0] for _ in range(5))
        for command, (model, _) in COMMANDS.items():
            source, _ = synthetic_file(folder, model, 1, traces=48, samples=1500)
            yield f"`{command}`", min(process(command, source)[0] for _ in range(3))

    table("One shot of 48 traces by 1500 samples", ["Command", "Seconds"], rows())


if __name__ == "__main__":
    print(hardware())
    with tempfile.TemporaryDirectory() as scratch:
        for part in start, jobs, shares, growth, memory, select:
            if part.__name__ in sys.argv[1:] or len(sys.argv) == 1:
                part(Path(scratch))
