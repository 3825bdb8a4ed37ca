"""Keeps runs of a stream's traces, with every step's sections of them, in bounded memory."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from seisproc.arrays import Array
from seisproc.engine.spool import Spool
from seisproc.engine.stream import Listener
from seisproc.engine.traces import Piece, Sections, Traces, finite
from seisproc.methods.base import Method
from seisproc.qc.choice import choose, ranks
from seisproc.qc.profile import charted_labels, shown_products
from seisproc.report.pages.layers import section_key
from seisproc.report.scene import INPUT

_MOST_BYTES = 96 << 20
_BLOCK_BYTES = 4096  # what a block costs beyond its arrays
_FEWEST_BLOCKS = 6  # that the memory holds, however long the traces are


@dataclass(frozen=True)
class TraceBlock:
    """Traces of one gather, in file order. Their records hold only the headers."""

    traces: Traces
    sections: Sections  # by `section_key`

    @classmethod
    def join(cls, blocks: list[Self]) -> Self:
        sections = {
            k: np.concatenate([block.sections[k] for block in blocks]) for k in blocks[0].sections
        }
        return cls(Traces.join([block.traces for block in blocks]), sections)

    def rows(self, rows: Array) -> Self:
        """A copy, which keeps no larger array alive."""
        return type(self)(self.traces[rows], {k: x[rows] for k, x in self.sections.items()})

    def within(self, run: range) -> Array:
        numbers = self.traces.info["number"]
        return (numbers >= run.start) & (numbers < run.stop)

    @property
    def bytes(self) -> int:
        arrays = self.traces.samples, self.traces.info, self.traces.records, *self.sections.values()
        return _BLOCK_BYTES + sum(array.nbytes for array in arrays)


class _StepListener(Listener):
    def __init__(self, gallery: "Gallery", step: int) -> None:
        self._gallery = gallery
        self._step = step

    def listen(self, piece: Piece) -> None:
        self._gallery.hear(self._step, piece)

    def wanted(self, starts: Array, total: int) -> Iterable[range]:
        only = self._gallery.only
        if only is None or self._gallery.tap:
            return [range(total)]
        return [range(run.start - 1, run.stop - 1) for run in only]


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
        self._open: list[TraceBlock] = []
        self._kept: dict[
            int, tuple[TraceBlock, Array]
        ] = {}  # by their turn, with their changes of level
        self._turns = 0
        self._bytes = 0
        self._thinned = False
        self.only: list[range] | None = None  # if set, other traces are ignored
        self.tap: Callable[[Traces, Sections], object] | None = None  # must hear every trace

    def listeners(self) -> list[Listener]:
        """One for each step."""
        return [_StepListener(self, step) for step in range(len(self._labels))]

    def hear(self, step: int, piece: Piece) -> None:
        traces = replace(piece.traces, records=piece.traces.records[:, : self._header_bytes])
        sections = {section_key(step, label): piece.sections[label] for label in self._labels[step]}
        block = TraceBlock(replace(traces, companion=None, original=None), sections)
        if not self.tap and not len((block := self._wanted(block)).traces):
            return
        turns = self._heard[step] + np.arange(len(block.traces))
        self._heard[step] += len(turns)
        columns = block.sections | ({} if step else {INPUT: block.traces.samples})
        if step < len(self._spools):
            self._spools[step].put(turns, **columns)
            return
        for spool in self._spools:
            waited = spool.get(turns)
            columns |= {key: waited[key] for key in waited.dtype.names or ()}
            spool.free_before(self._heard[step])
        block = TraceBlock(block.traces.with_samples(columns.pop(INPUT)), columns)
        if self.tap:
            self.tap(block.traces, block.sections)
            block = self._wanted(block)
        if len(block.traces):
            self._add(block)

    def _wanted(self, block: TraceBlock) -> TraceBlock:
        if self.only is None:
            return block
        return block.rows(np.flatnonzero(np.any([block.within(run) for run in self.only], axis=0)))

    def _add(self, block: TraceBlock) -> None:
        if self._open and self._open[0].traces.info["gather"][0] != block.traces.info["gather"][0]:
            self._close_block()
        affordable = _MOST_BYTES // _FEWEST_BLOCKS * len(block.traces) // block.bytes
        width = max(min(self._width, affordable), 1)
        rows = np.arange(len(block.traces))
        while rows.size:
            space = max(width - sum(len(part.traces) for part in self._open), 1)
            self._open.append(block.rows(rows[:space]))
            if len(rows) >= space:
                self._close_block()
            rows = rows[space:]

    def _close_block(self) -> None:
        block = TraceBlock.join(self._open)
        self._open = []
        self._kept[self._turns] = block, self._changes(block)
        self._turns += 1
        self._bytes += block.bytes
        if self._bytes > _MOST_BYTES and self.only is None:
            self._thin()

    def _changes(self, block: TraceBlock) -> Array:
        """In log power: the input's level, and each step's change of it; NaN if all is dead.

        They are means over traces and quarters of their times, so that no loud part owns them.
        """
        traces = block.traces
        alive = np.flatnonzero(~(traces.info["dead"] | traces.info["auxiliary"]))
        quarters = np.unique(np.arange(4) * traces.samples.shape[1] // 4)
        sections = traces.samples, *(block.sections[key] for key in self._outputs)
        with np.errstate(over="ignore"):
            sums = [np.add.reduceat(np.abs(x), quarters, axis=1)[alive] for x in sections]
        live = (sums[0] > 0) & np.isfinite(sums).all(axis=0)
        if not live.any():
            return np.full(len(sections), np.nan)
        floor = 1e-6 * sums[0][live].astype(float)
        return np.diff([2 * np.log(x[live] + floor).mean() for x in sums], prepend=0)

    def _thin(self) -> None:
        """To two thirds of the memory, shared between the unusual and the typical."""
        self._thinned = True
        live = {turn: x for turn, x in self._kept.items() if np.isfinite(x[1]).all()}
        turns = np.array(list(live), int)
        chosen = []
        if live:
            changes = np.array([x[1] for x in live.values()])
            off = changes - np.median(changes, axis=0)
            # How much each step weakened it, and how odd it is by each measure.
            table = np.stack([ranks(x) for x in np.hstack([-off[:, 1:], np.abs(off)]).T])
            count = max(_MOST_BYTES // 3 // max(x[0].bytes for x in live.values()), 1)
            picks = choose(table, count, count, positions=turns)
            chosen = turns[picks.unusual + picks.typical].tolist()
        self._kept = {turn: live[turn] for turn in sorted(chosen)}
        self._bytes = sum(block.bytes for block, _ in self._kept.values())

    def close(self) -> None:
        """The stream has ended."""
        if self._open:
            self._close_block()
        for spool in self._spools:
            spool.close()

    def kept_runs(self) -> Array | None:
        """(blocks, 2): the first and last trace of each live one; None if nothing was let go."""
        blocks = (block for block, changes in self._kept.values() if np.isfinite(changes).all())
        runs = [block.traces.info["number"][[0, -1]] for block in blocks]
        return np.array(runs) if self._thinned and runs else None

    def block(self, run: range) -> TraceBlock | None:
        """What is held of the run: its sections finite, and in its order on the ground."""
        held = ((block, np.flatnonzero(block.within(run))) for block, _ in self._kept.values())
        if not (blocks := [block.rows(rows) for block, rows in held if rows.size]):
            return None
        block = TraceBlock.join(blocks)
        block = block.rows(np.lexsort([block.traces.info[name] for name in ("place", "spread")]))
        return TraceBlock(block.traces, {key: finite(x) for key, x in block.sections.items()})
