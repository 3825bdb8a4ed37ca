"""One step of a job, as a stream: traces in, the same traces with the method's sections out."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from dataclasses import replace
from statistics import median_low
from typing import NamedTuple

import numpy as np

from seisproc.engine.assembly import Assembly, Tiling
from seisproc.engine.audit import Audit
from seisproc.engine.cubes.audit import CubeAudit
from seisproc.engine.cubes.mosaic import Mosaic
from seisproc.engine.grouping import KeyReader
from seisproc.engine.prepare import prepare
from seisproc.engine.tiles import Planner, Tile, tile_shape
from seisproc.engine.traces import Piece, Traces
from seisproc.engine.tuning import one_thread
from seisproc.engine.work import Check, Done, Readable, Task, run_task
from seisproc.engine.workers import Workers
from seisproc.geometry.findings import GeometryFindings
from seisproc.geometry.gather import Gather
from seisproc.geometry.grid import Grid
from seisproc.geometry.spreads import Rules
from seisproc.methods.base import Findings, Method
from seisproc.qc.profile import Profile
from seisproc.qc.sampling import Sampler
from seisproc.qc.tally import Tally

_TASK_SAMPLES = 1 << 19  # small gathers travel together
_TASK_TILES = 256

Regrouping = Callable[[Iterable[Traces]], Iterable[Traces]]


class Found(NamedTuple):
    """All that a stage gathers from its tiles."""

    findings: Findings
    geometry: GeometryFindings
    tally: Tally
    profile: Profile | None

    def extend(self, later: "Found") -> None:
        """Take what was found in the next gathers."""
        self.findings.merge(later.findings)
        self.tally.extend(later.tally, self.geometry.gathers)
        if self.profile and later.profile:
            self.profile.extend(later.profile, self.geometry.gathers)
        self.geometry.extend(later.geometry)


class Stage:
    def __init__(
        self,
        method: Method,
        rules: Rules,
        regroup: Regrouping = iter,
        check: Check = Check.NOTHING,
        key: KeyReader | None = None,
        grid: Grid | None = None,
        profile: Profile | None = None,
    ) -> None:
        """`regroup` gives the stream other gathers, and `key` names them for the QC of `check`."""
        self.method = method
        self.rules = rules
        self.regroup = regroup
        self.check = check
        self.grid = grid if method.cube_overlap else None  # if it is filtered in 3-D
        self.findings = method.findings()
        self.geometry = GeometryFindings()
        self.tally = Tally(key.key.name if key else "iline" if grid else "none")
        self.key = key
        self.profile = profile  # for a page's chart

    def anew(self, check: Check | None = None) -> "Stage":
        """The same step with nothing found yet, for a stream whose gathers are numbered."""
        check = self.check if check is None else check
        profile = Profile(self.profile.traces) if self.profile and check is self.check else None
        return Stage(self.method, self.rules, iter, check, self.key, self.grid, profile)

    @property
    def found(self) -> Found:
        return Found(self.findings, self.geometry, self.tally, self.profile)

    @found.setter
    def found(self, found: Found) -> None:
        self.findings, self.geometry, self.tally, self.profile = found

    def gathers(self, stream: Iterable[Traces]) -> list[Gather]:
        """The live tiles of a short stream, as the method sees them."""
        tiles = self.planner().tiles(self.regroup(stream))
        prepared = (prepare(tile, self.method, self.rules.dx) for tile in tiles)
        return [each.gather for each in prepared if each.gather is not None]

    def settle_decimation(self, sample: Iterable[Traces]) -> None:
        """One factor for the file, since what a first pass learns is in samples of one rate."""
        method = self.method
        factors = []
        if method.conditioning.longest_interval > method.context.dt:
            for tile in self.planner().tiles(self.regroup(sample)):
                if gather := prepare(tile, method, self.rules.dx).gather:
                    factors.append(gather.decimation)
        method.decimation = median_low(factors) if factors else 1

    def run(
        self,
        stream: Iterable[Traces],
        workers: Workers,
        total: int = 0,
        file: Readable | None = None,
        audit: Audit | None = None,
    ) -> Iterator[Piece]:
        """`total` is the number of traces, if known; `file` holds their samples, if any does."""
        audit = audit or self.audit(total)

        def task(tiles: list[Tile], checks: Iterable[Check], travels: bool) -> Task:
            made = self.task(tiles, checks)
            return made.for_travel(file) if travels else made

        with closing(self.tiling()) as tiling:
            batches = self.batches(tiling.tiles(self.regroup(stream)))
            for tiles, results in workers.map(
                run_task, batches, lambda tiles, far: task(tiles, map(audit.check_for, tiles), far)
            ):
                for tile, done in zip(tiles, results, strict=True):
                    self.record(audit, tile, done)
                    for piece in tiling.add(tile, done.sections):
                        audit.passed(int(piece.traces.info["gather"][0]))
                        yield piece
        self.try_standing_out(audit, workers, lambda tile, far: task([tile], [Check.TRIAL], far))

    def audit(self, total: int) -> Audit:
        if self.grid:
            return CubeAudit(self.method, self.tally, self.check, self.grid)
        return Audit(self.method, self.tally, self.check, self.key, Sampler(self.method, total))

    def tiling(self) -> Tiling:
        made = Mosaic(self.grid, self.method, self.tally) if self.grid else Assembly(self.planner())
        self.geometry = made.found
        return made

    def planner(self) -> Planner:
        method = self.method
        rules = self.rules
        if method.one_time_axis:  # which is then at most twice as long as a trace
            rules = replace(rules, dt=method.context.dt)
        return Planner(
            tile_shape(method.tile_samples, method.overlap, method.context.samples), rules
        )

    def batches(self, tiles: Iterable[Tile]) -> Iterator[list[Tile]]:
        batch: list[Tile] = []
        size = 0
        enough = min(_TASK_SAMPLES, self.method.tile_samples // 2)
        for tile in tiles:
            batch.append(tile)
            size += len(tile.traces) * self.method.context.samples
            if size >= enough or len(batch) == _TASK_TILES:
                yield batch
                batch = []
                size = 0
        if batch:
            yield batch

    def task(self, tiles: list[Tile], checks: Iterable[Check]) -> Task:
        row_traces = self.profile.traces if self.profile else 0
        return Task(self.method, self.rules.dx, tiles, list(checks), row_traces=row_traces)

    def record(self, audit: Audit, tile: Tile, done: Done) -> None:
        audit.record(tile, done)
        if self.profile and done.rows is not None:
            # A cube's tile holds many lines, which its rows' bins name instead.
            key = self.key.of(tile.traces) if self.key and not tile.areal else np.zeros(1)
            self.profile.add(done.rows, key)
        if done.flag:
            self._record_flag(tile, done.flag)
        if done.findings is not None:
            self.tally.decimations[done.decimation] += 1
            self.findings.merge(done.findings)

    def _record_flag(self, tile: Tile, flag: str) -> None:
        """Flag the tile's gather; or, in a cube, each of its lines."""
        info = tile.traces.info[tile.own()]
        if self.grid is None:
            key = self.key.of(tile.traces) if self.key else np.zeros(1)
            self.tally.flags.setdefault(int(info["gather"][0]), (key, flag))
            return
        gathers, firsts = np.unique(info["gather"], return_index=True)
        lines = np.take(self.grid.lines.along(self.grid.slow), info["bin"][firsts, self.grid.slow])
        for gather, line in zip(gathers.tolist(), lines, strict=True):
            self.tally.flags.setdefault(gather, (np.array([line]), flag))

    def try_standing_out(
        self, audit: Audit, workers: Workers, task: Callable[[Tile, bool], Task]
    ) -> None:
        """Which tiles stand out is known only at the end, so those are filtered once more."""
        held = audit.standing_out()
        for (row, _), (done,) in workers.map(run_task, held, lambda item, far: task(item[1], far)):
            if done.trial:
                self.tally.trials[row] = done.trial


def first_pass(stages: list[Stage], sample: Iterable[Traces]) -> None:
    """Each method that needs a first pass sees the sample as the steps before leave it."""
    for stage in stages:
        if stage.method.needs_first_pass:
            sample = list(sample)
            with one_thread():
                stage.settle_decimation(sample)
                stage.method.first_pass(stage.gathers(sample))
            stage.findings = stage.method.findings()
        trial = Stage(stage.method, stage.rules, stage.regroup)
        sample = map(Piece.output, trial.run(sample, Workers(1)))
