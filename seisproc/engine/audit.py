"""Follows a denoiser's tiles for QC: a row for each, and the choice of those to try."""

from dataclasses import replace
from typing import Any

import numpy as np

from seisproc.engine.grouping import KeyReader
from seisproc.engine.tiles import Tile
from seisproc.engine.traces import Traces
from seisproc.engine.work import Check, Done
from seisproc.methods.base import Method
from seisproc.qc.sampling import Reserve, Sampler, tried_traces
from seisproc.qc.tally import Tally


class Audit:
    def __init__(
        self, method: Method, tally: Tally, check: Check, key: KeyReader | None, sampler: Sampler
    ) -> None:
        """`check` is the most that any tile gets."""
        self._method = method
        self._tally = tally
        self._key = key
        self._check = check if method.options.denoiser else Check.NOTHING
        self._sampler = sampler
        self._reserve = Reserve[tuple[int, Tile]]()

    def check_for(self, tile: Tile) -> Check:
        """To be asked once of each tile, in their order."""
        if self._check is not Check.TRIAL:
            return self._check
        info = tile.traces.info
        sampled = self._sampler.takes(info["number"], tile.traces.samples.any, info["offset"])
        return Check.TRIAL if sampled else Check.LOSSES

    def record(self, tile: Tile, done: Done) -> None:
        self._tally.counts += done.counts
        if self._check is Check.NOTHING:
            return
        info = tile.traces.info
        numbers = info["number"][tile.own()]
        key = self._key.of(tile.traces) if self._key else np.zeros(1)
        row = self._tally.add(int(info["gather"][0]), key, numbers, done.losses)
        if done.trial:
            self._tally.trials[row] = done.trial
        if self._check is Check.TRIAL:
            self._offer(row, tile, done)

    def passed(self, gather: int) -> None:
        """Every tile of the gathers before this one has been recorded."""

    def standing_out(self) -> list[tuple[int, Tile]]:
        """Once all are recorded: the tiles that should be tried too, each with its row."""
        return self._reserve.chosen()

    def memory(self) -> Any:
        """What `record` has gathered beside the tally, for `recall` in a run that is resumed."""
        return self._reserve

    def recall(self, memory: Any) -> None:
        self._reserve = memory

    def _offer(self, row: int, tile: Tile, done: Done) -> None:
        if done.trial:
            self._reserve.note_tried(done.losses)
        else:
            self._reserve.offer(done.losses, self._cost(tile), lambda: (row, detached(tile)))

    def _cost(self, tile: Tile) -> int:
        """The samples that a trial of the tile would take."""
        samples = self._method.context.samples
        offsets = tile.traces.info["offset"]
        return tried_traces(self._method, len(offsets), samples, offsets=offsets) * samples


class PartAudit(Audit):
    """Of a part of a file, in which it cannot be told which tiles stand out."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.costs: list[int] = []  # of each row of the tally

    def _offer(self, row: int, tile: Tile, done: Done) -> None:
        self.costs.append(self._cost(tile))


def detached(tile: Tile) -> Tile:
    """A copy with no headers, which keeps no larger array alive."""
    traces = tile.traces
    companion = None if traces.companion is None else traces.companion.copy()
    bare = Traces.bare(traces.samples.copy(), traces.info.copy())
    return replace(tile, traces=replace(bare, companion=companion))
