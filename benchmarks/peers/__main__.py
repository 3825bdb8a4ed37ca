"""Prints the table."""

import argparse
import tempfile
import warnings
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.common import hardware, read, run, synthetic_file, table
from benchmarks.peers.libraries import SAMPLES, copy_by_segyio
from benchmarks.peers.rows import ROWS
from benchmarks.peers.timing import in_turns
from benchmarks.peers.tuning import Case, tuned

TRACES = 60
JUDGED = 4  # in a gather, as a rule; the gathers on which quality is measured
HEADER = (
    "Ours", "ms", "FFTs alone, ms", "Peer", "Peer's ms", "Ratio", "Target", "Quality, ours / peer's"
)  # fmt: skip


def measure(row, folder):
    shape = {"traces": TRACES, "samples": SAMPLES, **row.shape}
    traces = shape["traces"]
    source, clean = synthetic_file(folder, row.model, JUDGED, **shape)
    words = [*row.words.split(), source, folder / "out.sgy", "-q"]
    if row.measure is None:
        few = source.rename(folder / "few.sgy")
        calls = [partial(copy_by_segyio, few, folder / "copy.sgy")]
        names = ["segyio, trace by trace"]
        qualities = ["Exact copies"]
    else:
        run(*words, "--jobs", 1)
        words += ["--jobs", 1]
        data, answers, outputs = (
            read(path).reshape(JUDGED, traces, -1)[:, row.traces]
            for path in (source, clean, folder / row.output)
        )
        case = Case(data, answers, row.measure)
        ours = case.quality(outputs)
        choices = [tuned(peer, case, ours) for peer in row.peers]
        names = [choice.name for choice in choices]
        calls = [partial(choice.over, data) for choice in choices]
        qualities = [row.measure.text(ours, choice.quality) for choice in choices]
    synthetic_file(folder, row.model, row.gathers, **shape)
    seconds, in_ffts, theirs = in_turns(words, calls)
    own, floor = (1e3 * x / (row.gathers * traces) for x in (seconds, in_ffts))
    theirs = 1e3 * np.array(theirs) / (JUDGED * len(range(traces)[row.traces]))
    title = f"`{row.words}`" + f", gathers of {traces}" * (traces != TRACES)
    first = title, own, float(f"{floor:.2g}"), row.target
    for name, each, quality in zip(names, theirs, qualities, strict=True):
        yield *first[:3], name, each, each / own, first[3], quality
        first = ("",) * 4


def rows(names):
    for name in names:
        with tempfile.TemporaryDirectory() as folder:
            yield from measure(ROWS[name], Path(folder))


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    parser = argparse.ArgumentParser("python -m benchmarks.peers")
    parser.add_argument("rows", nargs="*", help=f"of {', '.join(ROWS)}; by default all")
    chosen = parser.parse_args().rows or ROWS
    if unknown := set(chosen) - set(ROWS):
        parser.error(f"there is no row {unknown.pop()}; choose from {', '.join(ROWS)}")
    table(f"CPU time for each {SAMPLES}-sample trace, on {hardware()}", HEADER, rows(chosen))
