"""What a worker does with its blocks: prepare, apply the method, measure, restore."""

from dataclasses import dataclass, replace

import numpy as np

from seisproc.arrays import Array
from seisproc.engine.prepare import Prepared, prepare
from seisproc.engine.tiles import Tile
from seisproc.engine.traces import Traces
from seisproc.engine.tuning import one_thread
from seisproc.errors import DataError
from seisproc.methods.base import OUTPUT, Findings, Method
from seisproc.qc.tally import Tally
from seisproc.segy.reader import FileReader


@dataclass(frozen=True)
class Task:
    method: Method
    dx: float | None
    blocks: list[Tile]
    assessed: list[bool]  # the blocks on which to estimate the figures
    file: FileReader | None = None  # where the samples are, if the blocks come without them

    def for_travel(self, file: FileReader | None) -> "Task":
        """The task without headers, and without samples that the worker can read from `file`."""
        blocks = []
        for block in self.blocks:
            samples = block.traces.samples[:, :0] if file else block.traces.samples
            blocks.append(replace(block, traces=Traces.bare(samples, block.traces.info)))
        return replace(self, blocks=blocks, file=file)


@dataclass(frozen=True)
class Done:
    sections: dict[str, Array]
    findings: Findings | None
    tally: Tally


def run_task(task: Task) -> list[Done]:
    with one_thread():
        return [_run_block(task, *pair) for pair in zip(task.blocks, task.assessed, strict=True)]


def prepare_for(method: Method, block: Tile, dx: float | None) -> Prepared:
    return prepare(block, method.context.dt, dx, keep_gaps=method.lateral)


def _run_block(task: Task, block: Tile, assessed: bool) -> Done:
    if task.file:
        first = int(block.traces.info["number"][0]) - 1
        samples = task.file.samples(first, task.file.read(first, first + len(block.traces)))
        block = replace(block, traces=block.traces.with_samples(samples))
    method = task.method
    prepared = prepare_for(method, block, task.dx)
    tally = Tally(counts=block.traces.counts(prepared.live, block.own()))
    if (gather := prepared.gather) is None:
        return Done({p.label: prepared.restore(None, p) for p in method.products()}, None, tally)
    result = method.apply(gather)
    if not all(np.isfinite(section).all() for section in result.sections.values()):
        first, last = gather.numbers[[0, -1]]
        raise DataError(
            f"{method.options.command} found no stable result for traces {first} to {last}; "
            "try other options."
        )
    if method.options.denoiser:
        tally.measure(int(block.traces.info["gather"][0]), gather, result.sections[OUTPUT])
    if assessed:
        tally.assess(gather, result.sections[OUTPUT], method)
    sections = {
        p.label: prepared.restore(result.sections.pop(p.label), p) for p in method.products()
    }
    return Done(sections, result.findings, tally)
