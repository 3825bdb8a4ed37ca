"""QC of a cube's tiles. The report has a row for each line, to which many tiles add."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from seisproc.arrays import Array
from seisproc.engine.audit import Audit, detached
from seisproc.engine.tiles import Tile
from seisproc.engine.work import Check, Done, typical_line
from seisproc.geometry.grid import Grid
from seisproc.methods.base import Method
from seisproc.qc.injection.result import InjectionResult
from seisproc.qc.losses import Losses
from seisproc.qc.sampling import Sampler
from seisproc.qc.tally import Tally


@dataclass
class _Part:
    """Of one line, in one tile."""

    line: int  # its number in the headers
    numbers: Array
    losses: Losses
    trial: InjectionResult | None = None
    row: int = -1  # in the tally, once it is there


class CubeAudit(Audit):
    def __init__(self, method: Method, tally: Tally, check: Check, grid: Grid) -> None:
        sampler = Sampler(method, int(np.count_nonzero(grid.numbers)))
        super().__init__(method, tally, check, None, sampler)
        self._grid = grid
        self._seen = 0
        self._parts: dict[int, list[_Part]] = {}  # by gather
        self._held: list[_Part] = []  # that the reserve has taken

    def check_for(self, tile: Tile) -> Check:
        if self._check is not Check.TRIAL:
            return self._check
        places = self._seen + 1 + np.arange(np.count_nonzero(tile.own()))
        self._seen += len(places)
        sampled = places.size and self._sampler.takes(places, tile.traces.samples.any)
        return Check.TRIAL if sampled else Check.LOSSES

    def record(self, tile: Tile, done: Done) -> None:
        self._tally.counts += done.counts
        if self._check is Check.NOTHING:
            return
        info = tile.traces.info[tile.own()]
        slow = self._grid.slow
        for gather in np.unique(info["gather"]).tolist():
            traces = info[info["gather"] == gather]
            line = self._grid.lines.along(slow)[traces["bin"][0, slow]]
            part = _Part(line, traces["number"], done.by_line.get(gather, Losses()))
            self._parts.setdefault(gather, []).append(part)
        if not done.by_line:
            return
        typical = self._parts[typical_line(done.by_line)[0]][-1]
        whole = done.losses._replace(samples=sum(x.samples for x in done.by_line.values()))
        if done.trial:
            typical.trial = done.trial
            self._reserve.note_tried(whole)
        elif self._check is Check.TRIAL:

            def held() -> tuple[int, Tile]:
                self._held.append(typical)
                return len(self._held) - 1, detached(tile)

            self._reserve.offer(whole, self._cost(tile), held)

    def passed(self, gather: int) -> None:
        """The lines before this one are complete, and can enter the tally in their order."""
        for number in sorted(number for number in self._parts if number < gather):
            for part in self._parts.pop(number):
                part.row = self._tally.add(number, np.array([part.line]), part.numbers, part.losses)
                if part.trial:
                    self._tally.trials[part.row] = part.trial

    def standing_out(self) -> list[tuple[int, Tile]]:
        self.passed(max(self._parts, default=0) + 1)
        return [(self._held[index].row, tile) for index, tile in self._reserve.chosen()]

    def memory(self) -> Any:
        return self._reserve, self._parts, self._held

    def recall(self, memory: Any) -> None:
        self._reserve, self._parts, self._held = memory
