"""One step of a job, as a stream: traces in, the same traces with the method's sections out."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import count

from seisproc.arrays import Array
from seisproc.engine.blocks import Blender, Block, block_shape, cut
from seisproc.engine.tasks import Task, prepare_for, run_task
from seisproc.engine.traces import Traces
from seisproc.engine.workers import Workers
from seisproc.methods.base import OUTPUT, Method
from seisproc.qc.tally import Tally, is_assessed
from seisproc.segy.reader import FileReader

_TASK_SAMPLES = 1 << 19  # small gathers travel together
_TASK_BLOCKS = 256


@dataclass(frozen=True)
class Piece:
    """Traces of one gather, in file order, with what the method made of them."""

    traces: Traces
    sections: dict[str, Array]

    def output(self) -> Traces:
        return self.traces.with_samples(self.sections[OUTPUT])


class Stage:
    def __init__(self, method: Method, dx: float | None, measured: bool = False) -> None:
        self.method, self._dx, self._measured = method, dx, measured
        self.findings, self.tally = method.findings(), Tally()

    def blocks(self, stream: Iterable[Traces]) -> Iterator[Block]:
        method = self.method
        return cut(
            stream, *block_shape(method.block_samples, method.overlap, method.context.samples)
        )

    def survey(self, sample: Iterable[Traces]) -> None:
        prepared = (prepare_for(self.method, block, self._dx) for block in self.blocks(sample))
        self.method.survey([p.gather for p in prepared if p.gather is not None])
        self.findings = self.method.findings()

    def run(
        self,
        stream: Iterable[Traces],
        workers: Workers,
        total: int = 0,
        file: FileReader | None = None,
    ) -> Iterator[Piece]:
        """`total` is the number of traces, if known; `file` holds their samples, if any does."""
        numbers, blender = count(), Blender()

        def task(blocks: list[Block], travels: bool) -> Task:
            assessed = [
                is_assessed(next(numbers), b.traces.info["number"], total, self.method.context)
                for b in blocks
            ]
            made = Task(self.method, self._dx, blocks, self._measured, assessed)
            return made.for_travel(file) if travels else made

        for blocks, results in workers.map(run_task, self._batches(stream), task):
            for block, done in zip(blocks, results, strict=True):
                self.tally.merge(done.tally)
                if done.findings is not None:
                    self.findings.merge(done.findings)
                yield Piece(*blender.blend(block, done.sections))

    def _batches(self, stream: Iterable[Traces]) -> Iterator[list[Block]]:
        batch: list[Block] = []
        size, enough = 0, min(_TASK_SAMPLES, self.method.block_samples // 2)
        for block in self.blocks(stream):
            batch.append(block)
            size += block.traces.samples.size
            if size >= enough or len(batch) == _TASK_BLOCKS:
                yield batch
                batch, size = [], 0
        if batch:
            yield batch


def build_stages(
    methods: list[Method], sample: Iterable[Traces], dx: float | None, measured: bool
) -> list[Stage]:
    """Stages for a chain of methods. Each surveys the sample as those before it leave it."""
    stages = [Stage(method, dx, measured) for method in methods]
    for stage in stages:
        if stage.method.wants_survey:
            sample = list(sample)
            stage.survey(sample)
        sample = map(Piece.output, Stage(stage.method, dx).run(sample, Workers(1)))
    return stages
