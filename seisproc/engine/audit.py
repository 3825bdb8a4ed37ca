"""Follows a denoiser's tiles for QC: a row for each, and the choice of those to try."""

from dataclasses import replace

import numpy as np

from seisproc.engine.source import KeyReader
from seisproc.engine.tiles import Tile
from seisproc.engine.traces import Traces
from seisproc.engine.work import Check, Done
from seisproc.methods.base import Method
from seisproc.qc.sampling import Reserve, Sampler, tried_traces
from seisproc.qc.tally import Tally


class Audit:
    def __init__(
        self, method: Method, tally: Tally, check: Check, key: KeyReader | None, total: int
    ) -> None:
        """`check` is the most that any tile gets; `total` is the number of traces, or 0."""
        self._method, self._tally, self._key = method, tally, key
        self._check = check if method.options.denoiser else Check.NOTHING
        self._sampler, self._reserve = Sampler(method, total), Reserve[tuple[int, Tile]]()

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
            self._reserve.note_tried(done.losses)
        elif self._check is Check.TRIAL:
            shape = tile.traces.samples.shape
            cost = tried_traces(self._method, *shape, offsets=info["offset"]) * shape[1]
            self._reserve.offer(done.losses, cost, lambda: (row, detached(tile)))

    def standing_out(self) -> list[tuple[int, Tile]]:
        """Once all are recorded: the tiles that should be tried too, each with its row."""
        return self._reserve.chosen()


def detached(tile: Tile) -> Tile:
    """A copy with no headers, which keeps no larger array alive."""
    traces = tile.traces
    companion = None if traces.companion is None else traces.companion.copy()
    bare = Traces.bare(traces.samples.copy(), traces.info.copy())
    return replace(tile, traces=replace(bare, companion=companion))
