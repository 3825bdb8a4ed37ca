"""One step of a job, as a stream: traces in, the same traces with the method's sections out."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from dataclasses import replace

from seisproc.engine.assembly import Assembly
from seisproc.engine.audit import Audit
from seisproc.engine.cubes.audit import CubeAudit
from seisproc.engine.cubes.mosaic import Mosaic
from seisproc.engine.prepare import prepare
from seisproc.engine.source import KeyReader
from seisproc.engine.tiles import Planner, Tile, tile_shape
from seisproc.engine.traces import Piece, Traces
from seisproc.engine.tuning import one_thread
from seisproc.engine.work import Check, Task, run_task
from seisproc.engine.workers import Workers
from seisproc.geometry.findings import GeometryFindings
from seisproc.geometry.gather import Gather
from seisproc.geometry.grid import Grid
from seisproc.geometry.spreads import Rules
from seisproc.methods.base import Method
from seisproc.qc.tally import Tally
from seisproc.segy.reader import FileReader

_TASK_SAMPLES = 1 << 19  # small gathers travel together
_TASK_TILES = 256

Regrouping = Callable[[Iterable[Traces]], Iterable[Traces]]


class Stage:
    def __init__(
        self,
        method: Method,
        rules: Rules,
        regroup: Regrouping = iter,
        check: Check = Check.NOTHING,
        key: KeyReader | None = None,
        grid: Grid | None = None,
    ) -> None:
        """`regroup` gives the stream other gathers, and `key` names them for the QC of `check`."""
        self.method, self.rules, self.regroup, self.check = method, rules, regroup, check
        self.grid = grid if method.cube_overlap else None  # if it is filtered in 3-D
        self.findings, self.geometry = method.findings(), GeometryFindings()
        self.tally, self.key = Tally(key.key.name if key else "iline" if grid else "none"), key

    def gathers(self, stream: Iterable[Traces]) -> list[Gather]:
        """The live tiles of a short stream, as the method sees them."""
        tiles = self._planner().tiles(self.regroup(stream))
        prepared = (prepare(tile, self.method, self.rules.dx) for tile in tiles)
        return [each.gather for each in prepared if each.gather is not None]

    def run(
        self,
        stream: Iterable[Traces],
        workers: Workers,
        total: int = 0,
        file: FileReader | None = None,
    ) -> Iterator[Piece]:
        """`total` is the number of traces, if known; `file` holds their samples, if any does."""
        stream = self.regroup(stream)
        if not self.grid:
            planner = self._planner()
            self.geometry = planner.found
            audit = Audit(self.method, self.tally, self.check, self.key, total)
            yield from self._run(planner.tiles(stream), Assembly(), audit, workers, file)
            return
        with closing(Mosaic(self.grid, self.method)) as mosaic:
            self.geometry = mosaic.found
            lines = CubeAudit(self.method, self.tally, self.check, self.grid)
            for piece in self._run(mosaic.tiles(stream), mosaic, lines, workers, file):
                lines.passed(int(piece.traces.info["gather"][0]))
                yield piece
            self.tally.counts += mosaic.unplaced

    def _run(
        self,
        planned: Iterable[Tile],
        assembly: Assembly | Mosaic,
        audit: Audit,
        workers: Workers,
        file: FileReader | None,
    ) -> Iterator[Piece]:
        def task(tiles: list[Tile], checks: Iterable[Check], travels: bool) -> Task:
            made = Task(self.method, self.rules.dx, tiles, list(checks))
            return made.for_travel(file) if travels else made

        batches = self._batches(planned)
        for tiles, results in workers.map(
            run_task, batches, lambda tiles, far: task(tiles, map(audit.check_for, tiles), far)
        ):
            for tile, done in zip(tiles, results, strict=True):
                audit.record(tile, done)
                if done.findings is not None:
                    self.findings.merge(done.findings)
                yield from assembly.add(tile, done.sections)
        # Which tiles stand out is known only now, so those are filtered once more.
        for (row, _), (done,) in workers.map(
            run_task, audit.standing_out(), lambda held, far: task([held[1]], [Check.TRIAL], far)
        ):
            if done.trial:
                self.tally.trials[row] = done.trial

    def _planner(self) -> Planner:
        method, rules = self.method, self.rules
        if method.one_time_axis:  # which is then at most twice as long as a trace
            rules = replace(rules, dt=method.context.dt)
        return Planner(
            tile_shape(method.tile_samples, method.overlap, method.context.samples), rules
        )

    def _batches(self, tiles: Iterable[Tile]) -> Iterator[list[Tile]]:
        batch: list[Tile] = []
        size, enough = 0, min(_TASK_SAMPLES, self.method.tile_samples // 2)
        for tile in tiles:
            batch.append(tile)
            size += tile.traces.samples.size
            if size >= enough or len(batch) == _TASK_TILES:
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
        trial = Stage(stage.method, stage.rules, stage.regroup)
        sample = map(Piece.output, trial.run(sample, Workers(1)))
