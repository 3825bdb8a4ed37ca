"""Further timings for a developer, which are printed and stand on no page."""

import os
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.common import hardware, run, synthetic_file, table
from benchmarks.speed.files import LINE_PERIOD, cube_file, long_line
from benchmarks.speed.scaling import COMMANDS, metered, process
from seisproc.segy.headers import Trace
from seisproc.segy.layout import Overrides
from seisproc.segy.reader import open_file


def print_all():
    print(hardware())
    for part in start_up, moveout_cost, stack_growth, large_cube, select:
        with tempfile.TemporaryDirectory() as folder:
            part(Path(folder))


def start_up(folder):
    def rows():
        yield "`--help`", min(run("--help")[0] for _ in range(5))
        for command, (model, _) in COMMANDS.items():
            source, _ = synthetic_file(folder, model, 1, traces=48, samples=1500)
            yield f"`{command}`", min(process(command, source)[0] for _ in range(3))

    table("One shot of 48 traces by 1500 samples", ["Command", "Seconds"], rows())


def moveout_cost(folder):
    """With its CMP numbers zeroed, the same file gets neither moveout nor witness."""
    source = long_line(folder, 20 * LINE_PERIOD)
    reader = open_file(str(source), Overrides())
    records = reader.read(0, reader.layout.traces)
    Trace.CDP.read(records, ">")[:] = 0
    plain = folder / "plain.sgy"
    plain.write_bytes(reader.head() + records.tobytes())
    runs = {
        "No CMP numbers": (plain,),
        "`--moveout none`": (source, "--moveout", "none"),
        "The default": (source,),
    }
    output = folder / "out.sgy"
    seconds = np.array(
        [metered("surelet", *words, output, "-j", 1).main for words in runs.values()]
    )
    rows = zip(runs, seconds, 100 * (seconds / seconds[0] - 1), strict=True)
    table(f"`surelet` on a line of {len(records):,} traces", ["Run", "CPU s", "More, %"], rows)


def stack_growth(folder):
    def rows():
        for shots in 33 * LINE_PERIOD, 330 * LINE_PERIOD:
            source = long_line(folder, shots)
            seconds, peak = run("stack", source, folder / "stack.sgy", "-q")
            yield source.stat().st_size / 1e9, round(seconds), round(peak)

    table("`stack`, on a line in shot order", ["GB", "Seconds", "MB"], rows())


def large_cube(folder):
    def rows():
        for order in "inline", "crossline":
            source = cube_file(folder, 1000, order == "crossline", live=200)
            yield order, *process("surelet", source, "--jobs", 2, "--plot", folder / "qc.png")

    title = "`surelet` on a 4 GB cube, of which 200 by 200 traces are live"
    table(title, ["Sorted by", "CPU s", "MB, largest process"], rows())


def select(folder):
    def rows():
        source, _ = synthetic_file(folder, "folded", 19800, traces=256, samples=1000)
        for options in [], ["--unsorted"]:
            with source.open("rb") as file:
                os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
            words = "convert", source, folder / "out.sgy", "--select", "fldr=12003:12005", "-q"
            yield " ".join(["--select", *options]), run(*words, *options)[0]

    table("Three shots of a 21 GB file that is not cached", ["Options", "Seconds"], rows())
