"""The views that a page makes of kept traces and of a cube's cuts."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from seisproc.arrays import Array
from seisproc.engine.source import Source
from seisproc.engine.stage import Stage
from seisproc.engine.traces import finite
from seisproc.geometry.grid import AXES, Lines
from seisproc.methods.base import OUTPUT
from seisproc.qc.gathers import GatherTable
from seisproc.qc.index import GatherIndex
from seisproc.report.collectors.cuts import CubeCuts
from seisproc.report.collectors.gallery import Gallery, TraceBlock
from seisproc.report.collectors.shortlist import scores_so_far
from seisproc.report.collectors.stacks import Stacks
from seisproc.report.pages.choice import FEWEST_SHOWN, LEAST_WIDTH, MOST_WIDTH, ShownRun
from seisproc.report.pages.layers import Layers, section_key
from seisproc.report.pages.line import Line, run_name
from seisproc.report.pages.views import View, less_spectra, trace_bytes
from seisproc.report.scene import INPUT, Cuts
from seisproc.wording import counted

_FOR_LINES = 0.6  # of a cube's room; the rest is for the cuts across them
_CUT_SHARES = 0.25, 0.5, 0.75  # of the way through a cube


def room_in_traces(source: Source, layers: int, room: int) -> int:
    """Return how many traces of the gathers fit in a page of `room` bytes."""
    room -= room_for_cuts(source, room)
    return less_spectra(room, layers) // trace_bytes(source.layout.samples, layers)


def room_for_cuts(source: Source, room: int) -> int:
    return room - int(room * _FOR_LINES) if source.grid else 0


def cuts_for(source: Source, layers: int, room: int) -> CubeCuts | None:
    """Return the collector of a cube's cuts: the middle ones alone, if more would be resampled."""
    if not (grid := source.grid):
        return None
    each = less_spectra(room_for_cuts(source, room), layers) // (2 * len(_CUT_SHARES))
    traces = min(grid.lines.shape[grid.slow], LEAST_WIDTH)
    fits = traces * trace_bytes(source.layout.samples, layers) <= each
    return CubeCuts(grid, source.layout.dt, _CUT_SHARES if fits else [0.5])


def gallery_for(
    stages: list[Stage], source: Source, traces: int, asked: Sequence[int] = ()
) -> Gallery:
    """For a page with room for so many traces, which must show the gathers `asked` for."""
    width = min(max(traces // FEWEST_SHOWN, LEAST_WIDTH), MOST_WIDTH)
    methods = [stage.method for stage in stages]
    scores = partial(scores_so_far, stages)
    return Gallery(methods, source.layout.header_bytes, width, scores, asked)


def line_of(stage: Stage, table: GatherTable | None) -> Line | None:
    """None if no trace was live."""
    rows = stage.profile.table() if stage.profile else None
    if rows is None:
        return None
    return Line(rows, table or GatherIndex(stage.tally.rows(), stage.tally.key_name), table)


def place_of(source: Source, number: int) -> int:
    """In the whole input, of a trace that is counted within the selection."""
    return int(source.reader.numbers(number - 1, number)[0])


def block_view(block: TraceBlock, choice: ShownRun, source: Source) -> View:
    info = block.traces.info
    step = 1e3 * source.layout.dt
    first = int(info["number"].min())
    last = int(info["number"].max())
    title = run_name(choice.name, place_of(source, first), place_of(source, last))
    title = choice.name if choice.whole and choice.name else title
    sections = {INPUT: finite(block.traces.samples), **block.sections}
    notes = []
    if (aside := info["dead"] | info["auxiliary"]).any():
        sections = {key: np.where(aside[:, None], 0, x) for key, x in sections.items()}
        notes.append(f"Left blank: {counted(int(aside.sum()), 'trace')} flagged dead or auxiliary.")
    if (np.diff(info["number"]) < 0).any():
        notes.append("The traces are in their order on the ground, which is not the file's.")
    axes = _axes(info, source)
    starts = 1e3 * info["delay"]
    title = title[0].upper() + title[1:]
    about = (first, last), choice.role, choice.reason, choice.flagged, tuple(notes)
    return View(title, sections, axes, starts, step, None, *about)


def _axes(info: Array, source: Source) -> dict[str, Array]:
    """The headers that vary, with the most telling first."""
    axes = {"Offset": info["offset"], "Channel": info["channel"], "CDP": info["cdp"]}
    if source.stacked:
        axes = {"CDP": axes.pop("CDP"), **axes}
    if (grid := source.grid) and info["in_cube"].all():
        lines = (grid.lines.along(axis) for axis in (0, 1))
        numbers = (x.start + x.step * bins for x, bins in zip(lines, info["bin"].T, strict=True))
        axes = dict(zip(map(str.capitalize, AXES), numbers, strict=True)) | axes
    seismic = ~(info["dead"] | info["auxiliary"])
    known = {name: np.nan_to_num(x, posinf=0, neginf=0) for name, x in axes.items()}
    varied = {name: x for name, x in known.items() if len(set(x[seismic])) > 1}
    varied["Trace"] = np.array([place_of(source, number) for number in info["number"]])
    # A few ticks on a header that starts again with each spread would mislead.
    return dict(sorted(varied.items(), key=lambda axis: _turns(axis[1][seismic]) > 1))


def _turns(values: Array) -> int:
    steps = np.sign(np.diff(values))
    return int(np.count_nonzero(np.diff(steps[steps != 0])))


def stack_view(stacks: Stacks, layers: Layers) -> View:
    """The stack of the input and of each step's output. A step's other sections are blank."""
    steps = list(stacks.of_steps.values())
    sections = {layer.section: np.zeros_like(steps[0].before) for layer in layers.all}
    sections[INPUT] = steps[0].before
    sections |= {section_key(index, OUTPUT): step.after for index, step in enumerate(steps)}
    starts = np.full(len(stacks.cdps), 1e3 * stacks.times[0])
    step = 1e3 * float(stacks.times[1] - stacks.times[0])
    note = "A brute stack of the CMPs that QC read, under an AGC and in the reflections' band."
    return View("Stack", sections, {"CDP": stacks.cdps}, starts, step, notes=(note,))


def cut_views(collected: CubeCuts, lines: Lines) -> list[View]:
    """Return the lines across a cube's gathers, and then its time slices."""
    pairs = [_views_of(cuts, lines) for cuts in collected.cuts()]
    # In a very small cube, two cuts may fall on one line.
    return list({view.title: view for kind in zip(*pairs, strict=True) for view in kind}.values())


def _views_of(cuts: Cuts, lines: Lines) -> list[View]:
    line = cuts.across
    assert line.axis
    axes = {line.axis[0].capitalize(): line.axis[1]}
    across = View(line.title.capitalize(), line.sections, axes, 1e3 * line.delays, 1e3 * line.dt)
    level = View(
        f"Time slice at {1e3 * cuts.time:g} ms",
        {key: np.nan_to_num(x.T) for key, x in cuts.slices.items()},
        {"Crossline": np.array(cuts.crosslines)},
        np.full(len(cuts.crosslines), cuts.inlines.start),
        cuts.inlines.step,
        "Inline",
    )
    skipped = (len(cuts.inlines), len(cuts.crosslines)) != lines.shape
    notes = (
        ("This cube has too many lines to show, so only every few are here.",) if skipped else ()
    )
    return [replace(view, notes=notes) for view in (across, level)]
