"""Keeps runs of a stream's traces, with every step's sections of them, in bounded memory."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from seisproc.arrays import Array
from seisproc.engine.spool import Spool
from seisproc.engine.stream import Listener
from seisproc.engine.traces import Piece, Traces, finite
from seisproc.methods.base import Method
from seisproc.qc.profile import charted_labels, shown_products
from seisproc.report.pages.layers import section_key
from seisproc.report.scene import INPUT

_MOST_BYTES = 96 << 20
_LOT_BYTES = 4096  # what a lot costs beyond its arrays
_FEWEST_LOTS = 6  # that the memory holds, however long the traces are

Sections = dict[str, Array]


@dataclass(frozen=True)
class Lot:
    """Traces of one gather, in file order. Their records hold only the headers."""

    traces: Traces
    sections: Sections  # by `section_key`

    @classmethod
    def join(cls, lots: list[Self]) -> Self:
        sections = {k: np.concatenate([lot.sections[k] for lot in lots]) for k in lots[0].sections}
        return cls(Traces.join([lot.traces for lot in lots]), sections)

    def rows(self, rows: Array) -> Self:
        """A copy, which keeps no larger array alive."""
        return type(self)(self.traces[rows], {k: x[rows] for k, x in self.sections.items()})

    def within(self, run: range) -> Array:
        numbers = self.traces.info["number"]
        return (numbers >= run.start) & (numbers < run.stop)

    @property
    def bytes(self) -> int:
        arrays = self.traces.samples, self.traces.info, self.traces.records, *self.sections.values()
        return _LOT_BYTES + sum(array.nbytes for array in arrays)


class _Ear(Listener):
    def __init__(self, hear: Callable[[int, Piece], None], step: int) -> None:
        self._hear = hear
        self._step = step

    def listen(self, piece: Piece) -> None:
        self._hear(self._step, piece)


class Gallery:
    """Holds all that it hears while that fits; then an evenly thinned sample, and the extremes.

    A step's traces wait in a spool until the last step has made them too.
    """

    def __init__(self, methods: list[Method], header_bytes: int, width: int) -> None:
        """A gather of more than `width` traces is kept in parts."""
        self._labels = [[product.label for product in shown_products(x)] for x in methods]
        self._outputs = [section_key(n, charted_labels(x)[0]) for n, x in enumerate(methods)]
        self._header_bytes = header_bytes
        self._width = width
        self._spools = [Spool() for _ in methods[:-1]]
        self._heard = [0] * len(methods)
        self._open: list[Lot] = []
        self._kept: dict[int, tuple[Lot, Array]] = {}  # by their turn, with their changes of level
        self._turns = 0
        self._bytes = 0
        self._stride = 1
        self._thinned = False
        self.only: list[range] | None = None  # if set, other traces are ignored
        self.tap: Callable[[Traces, Sections], object] | None = None  # must hear every trace

    def listeners(self) -> list[Listener]:
        """One for each step."""
        return [_Ear(self._hear, step) for step in range(len(self._labels))]

    def _hear(self, step: int, piece: Piece) -> None:
        traces = replace(piece.traces, records=piece.traces.records[:, : self._header_bytes])
        sections = {section_key(step, label): piece.sections[label] for label in self._labels[step]}
        lot = Lot(replace(traces, companion=None), sections)
        if not self.tap and not len((lot := self._wanted(lot)).traces):
            return
        turns = self._heard[step] + np.arange(len(lot.traces))
        self._heard[step] += len(turns)
        columns = lot.sections | ({} if step else {INPUT: lot.traces.samples})
        if step < len(self._spools):
            self._spools[step].put(turns, **columns)
            return
        for spool in self._spools:
            waited = spool.get(turns)
            columns |= {key: waited[key] for key in waited.dtype.names or ()}
            spool.free_before(self._heard[step])
        lot = Lot(lot.traces.with_samples(columns.pop(INPUT)), columns)
        if self.tap:
            self.tap(lot.traces, lot.sections)
            lot = self._wanted(lot)
        if len(lot.traces):
            self._add(lot)

    def _wanted(self, lot: Lot) -> Lot:
        if self.only is None:
            return lot
        return lot.rows(np.flatnonzero(np.any([lot.within(run) for run in self.only], axis=0)))

    def _add(self, lot: Lot) -> None:
        if self._open and self._open[0].traces.info["gather"][0] != lot.traces.info["gather"][0]:
            self._close_lot()
        affordable = _MOST_BYTES // _FEWEST_LOTS * len(lot.traces) // lot.bytes
        width = max(min(self._width, affordable), 1)
        rows = np.arange(len(lot.traces))
        while rows.size:
            space = max(width - sum(len(part.traces) for part in self._open), 1)
            self._open.append(lot.rows(rows[:space]))
            if len(rows) >= space:
                self._close_lot()
            rows = rows[space:]

    def _close_lot(self) -> None:
        lot = Lot.join(self._open)
        self._open = []
        self._kept[self._turns] = lot, self._changes(lot)
        self._turns = self._turns + 1
        self._bytes = self._bytes + lot.bytes
        if self._bytes > _MOST_BYTES and self.only is None:
            self._thin()

    def _changes(self, lot: Lot) -> Array:
        """In log power: the input's level, and each step's change of it; NaN if all is dead.

        They are means over traces and quarters of their times, so that no loud part owns them.
        """
        traces = lot.traces
        alive = np.flatnonzero(~(traces.info["dead"] | traces.info["auxiliary"]))
        quarters = np.unique(np.arange(4) * traces.samples.shape[1] // 4)
        sections = traces.samples, *(lot.sections[key] for key in self._outputs)
        with np.errstate(over="ignore"):
            sums = [np.add.reduceat(np.abs(x), quarters, axis=1)[alive] for x in sections]
        live = (sums[0] > 0) & np.isfinite(sums).all(axis=0)
        if not live.any():
            return np.full(len(sections), np.nan)
        floor = 1e-6 * sums[0][live].astype(float)
        return np.diff([2 * np.log(x[live] + floor).mean() for x in sums], prepend=0)

    def _thin(self) -> None:
        """To two thirds of the memory, half of that for the sample."""
        self._thinned = True
        live = {turn: x for turn, x in self._kept.items() if np.isfinite(x[1]).all()}
        turns = np.array(list(live), int)
        sizes = np.array([x[0].bytes for x in live.values()], int)
        while True:
            even = turns // self._stride != np.append(-1, turns[:-1] // self._stride)
            if sizes[even].sum() <= _MOST_BYTES // 3 or even.sum() < 2:
                break
            self._stride *= 2
        chosen = turns[even]
        if (rest := np.flatnonzero(~even)).size:
            changes = np.array([x[1] for x in live.values()])
            off = changes[rest] - np.median(changes[even], axis=0)
            # In turn, the lot that each step weakened most, and the oddest by each measure.
            ranks = np.argsort(np.argsort(np.hstack([off[:, 1:], -np.abs(off)]), axis=0), axis=0)
            rest = rest[np.argsort(ranks.min(axis=1), kind="stable")]
            chosen = np.append(chosen, turns[rest[sizes[rest].cumsum() <= _MOST_BYTES // 3]])
        self._kept = {turn: live[turn] for turn in sorted(chosen.tolist())}
        self._bytes = sum(lot.bytes for lot, _ in self._kept.values())

    def close(self) -> None:
        """The stream has ended."""
        if self._open:
            self._close_lot()
        for spool in self._spools:
            spool.close()

    def kept_runs(self) -> Array | None:
        """(lots, 2): the first and last trace of each live one; None if nothing was let go."""
        lots = (lot for lot, changes in self._kept.values() if np.isfinite(changes).all())
        runs = [lot.traces.info["number"][[0, -1]] for lot in lots]
        return np.array(runs) if self._thinned and runs else None

    def lot(self, run: range) -> Lot | None:
        """What is held of the run: its sections finite, and in its order on the ground."""
        held = ((lot, np.flatnonzero(lot.within(run))) for lot, _ in self._kept.values())
        if not (lots := [lot.rows(rows) for lot, rows in held if rows.size]):
            return None
        lot = Lot.join(lots)
        lot = lot.rows(np.lexsort([lot.traces.info[name] for name in ("place", "spread")]))
        return Lot(lot.traces, {key: finite(x) for key, x in lot.sections.items()})
