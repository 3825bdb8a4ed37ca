"""What a worker does with its tiles: prepare, apply the method, measure, restore."""

from dataclasses import dataclass, field, replace
from enum import Enum, auto
from typing import Protocol

import numpy as np

from seisproc.arrays import Array
from seisproc.engine.prepare import Prepared, prepare
from seisproc.engine.tiles import Tile
from seisproc.engine.traces import Traces
from seisproc.engine.tuning import one_thread
from seisproc.errors import DataError
from seisproc.geometry.gather import Gather
from seisproc.methods.base import OUTPUT, Findings, Method
from seisproc.qc.counts import Counts
from seisproc.qc.injection.result import InjectionResult
from seisproc.qc.losses import Losses, measure_losses
from seisproc.qc.profile import measure_rows
from seisproc.segy.subset import close_runs


class Check(Enum):
    """How much QC a tile gets."""

    NOTHING = auto()
    LOSSES = auto()
    TRIAL = auto()  # as well


class Readable(Protocol):
    """A file from which a worker can take any traces."""

    def samples_of(self, start: int, stop: int) -> Array: ...

    def narrowed(self, start: int, stop: int) -> "Readable": ...


@dataclass(frozen=True)
class Task:
    method: Method
    dx: float | None
    tiles: list[Tile]
    checks: list[Check]
    file: Readable | None = None  # where the samples are, if the tiles come without them
    row_traces: int = 0  # in each row for a page's chart, if one is wanted

    def for_travel(self, file: Readable | None) -> "Task":
        """The task without headers, and without samples that the worker can read from `file`."""
        tiles = []
        for tile in self.tiles:
            samples = tile.traces.samples[:, :0] if file else tile.traces.samples
            tiles.append(replace(tile, traces=Traces.bare(samples, tile.traces.info)))
        if file:
            numbers = np.concatenate([tile.traces.info["number"] for tile in tiles])
            file = file.narrowed(int(numbers.min()) - 1, int(numbers.max()))
        return replace(self, tiles=tiles, file=file)


@dataclass(frozen=True)
class Done:
    sections: dict[str, Array]
    findings: Findings | None
    counts: Counts
    losses: Losses = field(default_factory=Losses)
    trial: InjectionResult | None = None
    by_line: dict[int, Losses] = field(default_factory=dict)  # of a cube's tile, by gather
    rows: Array | None = None  # for a `Profile`
    decimation: int = 1
    flag: str = ""  # as in `Result`


def typical_line(by_line: dict[int, Losses]) -> tuple[int, Losses]:
    """The line that stands for its tile: the one that lost the median share."""
    ranked = sorted(by_line.items(), key=lambda item: item[1].balanced_removed)
    return ranked[len(ranked) // 2] if ranked else (0, Losses())


def run_task(task: Task) -> list[Done]:
    with one_thread():
        return [_run_tile(task, *pair) for pair in zip(task.tiles, task.checks, strict=True)]


def _run_tile(task: Task, tile: Tile, check: Check) -> Done:
    if task.file:
        samples = _read(task.file, tile.traces.info["number"] - 1)
        tile = replace(tile, traces=tile.traces.with_samples(samples))
    method = task.method
    prepared = prepare(tile, method, task.dx)
    counts = tile.traces.counts(prepared.live, tile.own())
    counts = replace(counts, wild_samples=prepared.wild_samples)
    working = prepared.gather
    gather = prepared.aligned
    if working is None or gather is None:
        return Done({p.label: prepared.restore(None, p) for p in method.products()}, None, counts)
    result = method.apply(working)
    if not all(np.isfinite(section).all() for section in result.sections.values()):
        first = gather.numbers.min()
        last = gather.numbers.max()
        raise DataError(
            f"{method.options.command} found no stable result for traces {first} to {last}; "
            "try other options."
        )
    working_output = result.sections.get(OUTPUT) if check is Check.TRIAL else None
    sections = result.sections
    for product in method.products():
        sections[product.label] = prepared.at_recorded_rate(sections[product.label], product)

    losses = Losses()
    trial = None
    by_line = {}
    if check is not Check.NOTHING and tile.areal:
        lines = tile.traces.info["gather"][prepared.rows]
        output = sections[OUTPUT]
        for line in np.unique(lines[gather.own]).tolist():
            by_line[line] = measure_losses(gather.select(lines == line), output[lines == line])
        losses = typical_line(by_line)[1]
    elif check is not Check.NOTHING:
        losses = measure_losses(gather, sections[OUTPUT])
    if working_output is not None and losses.samples:
        trial = _trial(method, prepared, working, working_output)
    rows = None
    if task.row_traces:
        info = tile.traces.info[prepared.rows]
        rows = measure_rows(method, gather, info, sections, task.row_traces)
    restored = {p.label: prepared.restore(sections.pop(p.label), p) for p in method.products()}
    found = result.findings
    return Done(
        restored, found, counts, losses, trial, by_line, rows, working.decimation, result.flag
    )


def _trial(method: Method, prepared: Prepared, working: Gather, output: Array) -> InjectionResult:
    """At the working rate, so that the figures do not depend on the sample interval either."""
    from seisproc.qc.injection.run import run_injection_test, with_noise_above  # slow to import

    trial = run_injection_test(method, working, output)
    if prepared.rate is None:
        return trial
    above = prepared.rate.amplitude_above()
    return with_noise_above(trial, working, above, above * prepared.rate.gain_above(output))


def _read(file: Readable, rows: Array) -> Array:
    """The samples of these traces, with one read for each run that lies close together."""
    order = np.argsort(rows)
    runs = close_runs(rows[order])
    parts = [file.samples_of(start, stop)[wanted] for start, stop, wanted in runs]
    samples = parts[0] if len(parts) == 1 else np.concatenate(parts)
    return samples if (np.diff(rows) > 0).all() else samples[np.argsort(order)]
