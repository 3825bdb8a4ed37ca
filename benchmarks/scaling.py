"""Two workers, ten times the size, peak memory and start-up. Arguments choose the parts by name."""

import sys
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.common import hardware, run, synthetic_file, table

# Each command's model, and the gathers of 256 by 1000 that take it about 15 seconds.
COMMANDS = {
    "humfilter": ("hum", 400),
    "surelet": ("folded", 100),
    "rtfpf": ("folded", 100),
    "rtfpf --ground-roll": ("shot", 30),
    "gabor-decon": ("absorbed", 200),
    "gabor-decon --reflectivity sparse": ("absorbed", 80),
    "ewt-slices --freq 15,55": ("shadow", 500),
    "fxdecon": ("folded", 160),
    "fkfilter --velocity 1500 --dx 10": ("folded", 800),
}
ONE_SECTION = "--gather-key", "none"
TWO_GIGABYTES = 1980


def process(command, source, *options):
    return run(*command.split(), source, source.with_name("out.sgy"), "-q", *options)


def jobs(folder):
    def rows():
        for command in "surelet", "rtfpf", "gabor-decon":
            model, gathers = COMMANDS[command]
            source, _ = synthetic_file(folder, model, 2 * gathers, traces=256, samples=1000)
            times = [
                [[process(command, source, "--jobs", n, *key)[0] for n in (1, 2)] for _ in range(2)]
                for key in ((), ONE_SECTION)
            ]
            yield command, *(one / two for one, two in np.min(times, axis=1))

    header = "Command", "Many gathers", "One section"
    table("Speed of --jobs 2 over --jobs 1, best of two", header, rows())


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
        for part in start, jobs, growth, memory:
            if part.__name__ in sys.argv[1:] or len(sys.argv) == 1:
                part(Path(scratch))
