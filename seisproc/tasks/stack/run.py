"""Stacks a file a block of CMPs at a time, so that memory does not grow with it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from seisproc.arrays import Array
from seisproc.engine.cmps import (
    Coverage,
    InputCmps,
    as_gathers,
    in_cmp_order,
    lacking_header,
    read_rows,
)
from seisproc.engine.extent import Uncovered
from seisproc.engine.line import LineAnalysis, analyse_line, designed_line
from seisproc.engine.saved_design import SavedDesign
from seisproc.engine.source import Source
from seisproc.engine.stream import Progress, naming
from seisproc.errors import DataError, UsageError
from seisproc.estimators.moveout.estimate import MoveoutEstimate
from seisproc.estimators.moveout.model import Moveout
from seisproc.estimators.moveout.stacking import brute_stack
from seisproc.files.outputs import Output
from seisproc.geometry.line_positions import header_values
from seisproc.methods.moveout_design import as_saved
from seisproc.qc.counts import Counts
from seisproc.qc.witness import Witness
from seisproc.segy.writer import Writer, output_layout
from seisproc.tasks.stack.headers import stack_file_header, stack_trace_headers
from seisproc.tasks.stack.index import CmpIndex
from seisproc.wording import counted

SCANNED_SAMPLES = 1 << 22  # the fewest from which the velocities are picked, if there are so many
_MOST_SHOWN = 1500  # CMPs that are kept for the picture


@dataclass(frozen=True)
class Stacked:
    """What the report and the picture need."""

    line: LineAnalysis
    figures: dict[str, Any]
    verdict: str
    warnings: list[str]
    counts: Counts
    cdps: Array  # of the CMPs that are kept, evenly spread
    times: Array
    section: Array
    uncovered: Uncovered


def stack(
    source: Source,
    velocity_file: str | None,
    design: SavedDesign | None,
    output: Output,
    endian: str | None,
    history: Sequence[str],
    progress: Progress | None,
) -> Stacked:
    """`source` must be a file."""
    if lacking := lacking_header(source):
        if source.stacked:
            raise DataError(f"{source.name} is already stacked: its headers give no {lacking}.")
        raise DataError(
            f"{source.name} cannot be stacked: its headers give no {lacking}. seisproc convert "
            "--bin-size sets offsets and CMP numbers from coordinates, and --headers from a table."
        )
    index = CmpIndex(source)
    if len(index.starts) == len(index.table):
        raise DataError(
            f"{source.name} cannot be stacked: no two traces share a CMP number (cdp, bytes 21-24)."
        )
    line = _line(source, velocity_file, design)
    if not (line.estimate and line.sample):
        raise DataError(f"{source.name} cannot be stacked: {line.obstacle}.")
    estimate = line.estimate
    moveout = line.moveout or as_saved(estimate.moveout)
    passes = 1 if design or line.sample.coverage is Coverage.ALL else 2

    def tell(done: int) -> None:
        if progress:
            progress(done // passes, len(index.table))

    if passes == 2:
        moveout = as_saved(replace(moveout, residuals=index.residual_statics(estimate, tell)))
    line = replace(line, moveout=moveout)
    writing = _StackWriter(source, index, output, endian, history, design)
    period = min(moveout.period or estimate.period, source.layout.samples * source.layout.dt)
    for block in index.blocks():
        writing.add(block, moveout, period)
        tell(block.stop + (passes - 1) * len(index.table))
    return _summary(source, index, line, estimate, writing)


def _line(source: Source, velocity_file: str | None, design: SavedDesign | None) -> LineAnalysis:
    cmps = InputCmps(source)
    if design is None:
        return analyse_line(cmps, velocity_file, SCANNED_SAMPLES, any_fold=True)
    with naming(source):
        design.check_interval(cmps.dt)
    if (moveout := design.moveout) is None:
        raise UsageError(f"{design.name} holds no moveout, which stack needs.")
    return designed_line(cmps, design.name, moveout, SCANNED_SAMPLES, any_fold=True)


class _StackWriter:
    def __init__(
        self,
        source: Source,
        index: CmpIndex,
        output: Output,
        endian: str | None,
        history: Sequence[str],
        design: SavedDesign | None,
    ) -> None:
        self._design = design
        self._source = source
        self._index = index
        layout = source.layout.of_a_record
        self._layout = replace(layout, traces=len(index.starts), extra_headers=0, trailer=0)
        target = output_layout(self._layout, output.name, endian=endian)
        self.writer = Writer(output.write, output.name, self._layout, target)
        self.writer.begin(stack_file_header(source.reader.head(), layout), history)
        delays, rows, counts = np.unique(
            index.table["delay"], return_index=True, return_counts=True
        )
        usual = counts.argmax()
        self._timed_like = read_rows(source, index.table["row"][rows[usual], None]).records
        self.times = delays[usual] + layout.dt * np.arange(layout.samples)
        self.stride = -(-len(index.starts) // _MOST_SHOWN)
        self.shown: list[Array] = []
        self.folds: list[Array] = []
        self.counts = Counts()
        self.uncovered = Uncovered()

    def add(self, block: slice, moveout: Moveout, period: float) -> None:
        read = read_rows(self._source, np.sort(self._index.table["row"][block]))
        self.counts += read.counts(read.live())
        by_cmp = np.argsort(read.info["cdp"], kind="stable")
        cdps, starts = np.unique(read.info["cdp"][by_cmp], return_index=True)
        section = np.zeros((len(cdps), len(self.times)), read.samples.dtype)
        folds = np.zeros(len(cdps), int)
        if len(traces := in_cmp_order(read)):
            gathers, unit = as_gathers(traces, self._layout.dt)
            live = np.searchsorted(cdps, gathers.info["cdp"][gathers.starts])
            section[live] = brute_stack(gathers, moveout, period, self.times)
            section *= unit
            folds[live] = np.bincount(gathers.cmp_of)
            if self._design:
                positions_by = partial(header_values, info=traces.info)
                self.uncovered.add(self._design.content.range, moveout, traces.info, positions_by)
        before = sum(map(len, self.folds))
        records = read.records[by_cmp]
        headers = stack_trace_headers(
            records, starts, folds, before, self._timed_like, self._layout
        )
        self.writer.write(headers, section)
        self.shown.append(section[-before % self.stride :: self.stride].copy())
        self.folds.append(folds)


def _summary(
    source: Source,
    index: CmpIndex,
    line: LineAnalysis,
    estimate: MoveoutEstimate,
    writing: _StackWriter,
) -> Stacked:
    folds = np.concatenate(writing.folds)
    cdps = index.table["cdp"][index.starts]
    figures: dict[str, Any] = {
        "cmps": len(cdps),
        "cdp_range": [int(cdps[0]), int(cdps[-1])],
        "fold_range": [int(folds.min()), int(folds.max())],
        "moveout": line.figures(),
        "stack": None,
    }
    verdict = (
        f"{counted(int(folds.sum()), 'trace')} were stacked into {counted(len(cdps), 'CMP')}, "
        f"with a fold of up to {folds.max()}."
    )
    warnings = list(writing.writer.warnings)
    if estimate.has_reflections:
        assert line.sample
        gathers, unit = as_gathers(line.sample.traces, source.layout.dt)
        witness = Witness(gathers, estimate)
        corrected = witness.corrected(gathers, unit)
        judged = witness.judge(corrected, corrected, subtracts=False, mixed=False)
        figures["stack"] = judged.figures()
        if judged.coherence_in is not None:
            low, high = judged.band
            verdict += (
                f" The correlation of two half stacks is {judged.coherence_in:.2f}, between "
                f"{low:.0f} and {high:.0f} Hz. That band is picked afresh for each file, and "
                "figures from different bands cannot be compared."
            )
    else:
        advice = "" if line.file else ", so the velocities are a guess; give yours with --moveout"
        warnings.append(f"No reflections line up across the CMP gathers{advice}.")
    if index.without_cmp:
        warnings.append(f"Left out: {counted(index.without_cmp, 'trace')} with no CMP number.")
    if index.of_other_components:
        others = counted(index.of_other_components, "trace")
        warnings.append(f"Left out: {others} of other components; --select trid=N chooses one.")
    counts = replace(writing.counts, traces=index.traces)
    section = np.concatenate(writing.shown)
    shown = cdps[:: writing.stride], writing.times, section
    return Stacked(line, figures, verdict, warnings, counts, *shown, writing.uncovered)
