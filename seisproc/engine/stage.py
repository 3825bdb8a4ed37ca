"""One step of a job, as a stream: traces in, the same traces with the method's sections out."""

from collections.abc import Callable, Iterable, Iterator

from seisproc.engine.tiles import Blender, Tile, block_shape, cut
from seisproc.engine.traces import Piece, Traces
from seisproc.engine.tuning import one_thread
from seisproc.engine.work import Task, prepare_for, run_task
from seisproc.engine.workers import Workers
from seisproc.geometry.gather import Gather
from seisproc.methods.base import Method
from seisproc.qc.tally import Sampler, Tally
from seisproc.segy.reader import FileReader

_TASK_SAMPLES = 1 << 19  # small gathers travel together
_TASK_BLOCKS = 256

Regrouping = Callable[[Iterable[Traces]], Iterable[Traces]]


class Stage:
    def __init__(
        self, method: Method, dx: float | None, regroup: Regrouping = iter, assessed: bool = False
    ) -> None:
        """`regroup` gives the stream other gathers; `assessed` asks for estimated figures."""
        self.method, self.dx, self.regroup, self._assessed = method, dx, regroup, assessed
        self.findings, self.tally = method.findings(), Tally()
        self.gathers_done = 0

    def gathers(self, stream: Iterable[Traces]) -> list[Gather]:
        """The live blocks of a short stream, as the method sees them."""
        prepared = (prepare_for(self.method, block, self.dx) for block in self._blocks(stream))
        return [each.gather for each in prepared if each.gather is not None]

    def run(
        self,
        stream: Iterable[Traces],
        workers: Workers,
        total: int = 0,
        file: FileReader | None = None,
    ) -> Iterator[Piece]:
        """`total` is the number of traces, if known; `file` holds their samples, if any does."""
        sampler, blender = Sampler(total, self.method.context.samples), Blender()

        def assessed(block: Tile) -> bool:
            wanted = self._assessed and self.method.options.denoiser
            return wanted and sampler.takes(block.traces.info["number"], block.traces.samples.any)

        def task(blocks: list[Tile], travels: bool) -> Task:
            made = Task(self.method, self.dx, blocks, [assessed(block) for block in blocks])
            return made.for_travel(file) if travels else made

        for blocks, results in workers.map(run_task, self._batches(stream), task):
            for block, done in zip(blocks, results, strict=True):
                self.tally.merge(done.tally)
                if done.findings is not None:
                    self.findings.merge(done.findings)
                traces, sections = blender.blend(block, done.sections)
                self.gathers_done = int(traces.info["gather"][-1])
                yield Piece(traces, sections, traces.samples)

    def _blocks(self, stream: Iterable[Traces]) -> Iterator[Tile]:
        method = self.method
        shape = block_shape(method.block_samples, method.overlap, method.context.samples)
        return cut(self.regroup(stream), *shape)

    def _batches(self, stream: Iterable[Traces]) -> Iterator[list[Tile]]:
        batch: list[Tile] = []
        size, enough = 0, min(_TASK_SAMPLES, self.method.block_samples // 2)
        for block in self._blocks(stream):
            batch.append(block)
            size += block.traces.samples.size
            if size >= enough or len(batch) == _TASK_BLOCKS:
                yield batch
                batch, size = [], 0
        if batch:
            yield batch


def first_pass(stages: list[Stage], sample: Iterable[Traces]) -> None:
    """Each method that needs a first pass sees the sample as the steps before leave it."""
    for stage in stages:
        if stage.method.needs_first_pass:
            sample = list(sample)
            with one_thread():
                stage.method.first_pass(stage.gathers(sample))
            stage.findings = stage.method.findings()
        trial = Stage(stage.method, stage.dx, stage.regroup)
        sample = map(Piece.output, trial.run(sample, Workers(1)))
