"""What a worker does with its tiles: prepare, apply the method, measure, restore."""

from dataclasses import dataclass, field, replace
from enum import Enum, auto

import numpy as np

from seisproc.arrays import Array
from seisproc.engine.prepare import prepare
from seisproc.engine.tiles import Tile
from seisproc.engine.traces import Traces
from seisproc.engine.tuning import one_thread
from seisproc.errors import DataError
from seisproc.methods.base import OUTPUT, Findings, Method
from seisproc.qc.counts import Counts
from seisproc.qc.losses import Losses, measure_losses
from seisproc.qc.trial.outcome import Trial
from seisproc.segy.reader import FileReader

_WIDEST_SKIP = 16  # traces that cost less to read than to leave out


class Check(Enum):
    """How much QC a tile gets."""

    NOTHING = auto()
    LOSSES = auto()
    TRIAL = auto()  # as well


@dataclass(frozen=True)
class Task:
    method: Method
    dx: float | None
    tiles: list[Tile]
    checks: list[Check]
    file: FileReader | None = None  # where the samples are, if the tiles come without them

    def for_travel(self, file: FileReader | None) -> "Task":
        """The task without headers, and without samples that the worker can read from `file`."""
        tiles = []
        for tile in self.tiles:
            samples = tile.traces.samples[:, :0] if file else tile.traces.samples
            tiles.append(replace(tile, traces=Traces.bare(samples, tile.traces.info)))
        return replace(self, tiles=tiles, file=file)


@dataclass(frozen=True)
class Done:
    sections: dict[str, Array]
    findings: Findings | None
    counts: Counts
    losses: Losses = field(default_factory=Losses)
    trial: Trial | None = None
    by_line: dict[int, Losses] = field(default_factory=dict)  # of a cube's tile, by gather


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
    if (gather := prepared.gather) is None:
        return Done({p.label: prepared.restore(None, p) for p in method.products()}, None, counts)
    result = method.apply(gather)
    if not all(np.isfinite(section).all() for section in result.sections.values()):
        first, last = gather.numbers.min(), gather.numbers.max()
        raise DataError(
            f"{method.options.command} found no stable result for traces {first} to {last}; "
            "try other options."
        )
    losses, trial, by_line = Losses(), None, {}
    if check is not Check.NOTHING and tile.areal:
        lines, output = tile.traces.info["gather"][prepared.rows], result.sections[OUTPUT]
        for line in np.unique(lines[gather.own]).tolist():
            by_line[line] = measure_losses(gather.select(lines == line), output[lines == line])
        losses = typical_line(by_line)[1]
    elif check is not Check.NOTHING:
        losses = measure_losses(gather, result.sections[OUTPUT])
    if check is Check.TRIAL and losses.samples:
        from seisproc.qc.trial.run import run_trial  # slow to import, and not every run needs it

        trial = run_trial(method, gather, result.sections[OUTPUT])
    sections = {
        p.label: prepared.restore(result.sections.pop(p.label), p) for p in method.products()
    }
    return Done(sections, result.findings, counts, losses, trial, by_line)


def _read(file: FileReader, rows: Array) -> Array:
    """The samples of these traces, with one read for each run that lies close together."""
    order = np.argsort(rows)
    parts = []
    for run in np.split(rows[order], np.flatnonzero(np.diff(rows[order]) > _WIDEST_SKIP) + 1):
        first, stop = int(run[0]), int(run[-1]) + 1
        samples = file.samples(first, file.read(first, stop))
        parts.append(samples if len(run) == stop - first else samples[run - first])
    samples = parts[0] if len(parts) == 1 else np.concatenate(parts)
    return samples if (np.diff(rows) > 0).all() else samples[np.argsort(order)]
