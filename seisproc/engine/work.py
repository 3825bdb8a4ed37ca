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


def run_task(task: Task) -> list[Done]:
    with one_thread():
        return [_run_tile(task, *pair) for pair in zip(task.tiles, task.checks, strict=True)]


def _run_tile(task: Task, tile: Tile, check: Check) -> Done:
    if task.file:
        rows = tile.traces.info["number"] - 1
        first = int(rows.min())
        samples = task.file.samples(first, task.file.read(first, int(rows.max()) + 1))
        if (np.diff(rows) != 1).any():
            samples = samples[rows - first]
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
    losses, trial = Losses(), None
    if check is not Check.NOTHING:
        losses = measure_losses(gather, result.sections[OUTPUT])
    if check is Check.TRIAL and losses.samples:
        from seisproc.qc.trial.run import run_trial  # slow to import, and not every run needs it

        trial = run_trial(method, gather, result.sections[OUTPUT])
    sections = {
        p.label: prepared.restore(result.sections.pop(p.label), p) for p in method.products()
    }
    return Done(sections, result.findings, counts, losses, trial)
