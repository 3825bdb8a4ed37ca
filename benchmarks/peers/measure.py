"""Measures one of our commands beside its peers."""

from functools import partial

import numpy as np

from benchmarks.common import read, run, synthetic_file
from benchmarks.peers.libraries import SAMPLES, copy_by_segyio
from benchmarks.peers.timing import in_turns
from benchmarks.peers.tuning import Case, tuned

TRACES = 60
JUDGED = 4  # in a gather, as a rule; the gathers on which quality is measured


def measure(row, folder):
    """Yield the table's line for each of the row's peers."""
    shape = {"traces": TRACES, "samples": SAMPLES, **row.shape}
    traces = shape["traces"]
    for earlier in folder.iterdir():
        earlier.unlink()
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
    title = f"`{row.words}`"
    if traces != TRACES:
        title += f", {traces} traces"
    first = title, f"{own:.3g}", f"{floor:.2g}", row.target
    for name, each, quality in zip(names, theirs, qualities, strict=True):
        yield *first[:3], name, f"{each:.3g}", f"{each / own:.1f}", str(first[3]), quality
        first = ("",) * 4
