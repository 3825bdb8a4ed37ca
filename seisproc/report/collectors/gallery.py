"""Keeps runs of a stream's traces, with every step's sections of them, in bounded memory."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from seisproc.arrays import Array
from seisproc.engine.spool import Spool
from seisproc.engine.stream import Listener
from seisproc.engine.traces import Piece, Sections, Traces, finite
from seisproc.methods.base import Method
from seisproc.qc.choice import choose, ranks
from seisproc.qc.outliers import THRESHOLD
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


@dataclass
class _KeptBlock:
    block: TraceBlock
    changes: Array  # of its level
    score: float = 0.0  # its gather's, when that was last judged

    @property
    def is_live(self) -> bool:
        return bool(np.isfinite(self.changes).all())

    @property
    def first(self) -> Array:
        """The `info` of its first trace."""
        return self.block.traces.info[0]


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
    """Holds all that it hears while that fits; then the unusual, the extremes and a sample.

    A step's traces wait in a spool until the last step has made them too.
    """

    def __init__(
        self,
        methods: list[Method],
        header_bytes: int,
        width: int,
        scores: Callable[[Array], Array],
        asked: Sequence[int] = (),
    ) -> None:
        """Make an empty gallery.

        Parameters
        ----------
        width : A gather of more traces is kept in parts.
        scores : Gives the scores so far of the gathers that hold some traces; NaN if unknown.
        asked : The numbers of the gathers that must be kept.
        """
        self._score = scores
        self._asked = asked
        self._labels = [[product.label for product in shown_products(x)] for x in methods]
        self._outputs = [section_key(n, charted_labels(x)[0]) for n, x in enumerate(methods)]
        self._header_bytes = header_bytes
        self._width = width
        self._spools = [Spool() for _ in methods[:-1]]
        self._heard = [0] * len(methods)
        self._open: list[TraceBlock] = []
        self._kept: dict[int, _KeptBlock] = {}  # by their turn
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
        self._kept[self._turns] = _KeptBlock(block, self._changes(block))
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
        """To two thirds of the memory, of which unusual gathers may take three quarters."""
        self._thinned = True
        live = {turn: kept for turn, kept in self._kept.items() if kept.is_live}
        largest = max((kept.block.bytes for kept in live.values()), default=1)
        count = max(2 * _MOST_BYTES // 3 // largest, 2)
        chosen = self._asked_and_unusual(live, 3 * count // 4)
        turns = np.array([turn for turn in live if turn not in chosen], int)
        if turns.size:
            # Signal that was lost shows only at the end, but most likely in the extremes: by how
            # much each step weakened a block, and how odd it is by each measure.
            changes = np.array([live[turn].changes for turn in turns])
            off = changes - np.median(changes, axis=0)
            table = np.stack([ranks(x) for x in np.hstack([-off[:, 1:], np.abs(off)]).T])
            left = max(count - len(chosen), 1)
            picks = choose(table, left // 2, left - left // 2, positions=turns)
            chosen += turns[picks.unusual + picks.typical].tolist()
        self._kept = {turn: live[turn] for turn in sorted(chosen)}
        self._bytes = sum(kept.block.bytes for kept in self._kept.values())

    def _asked_and_unusual(self, live: dict[int, _KeptBlock], most: int) -> list[int]:
        """Return the turn of one block of each gather asked for, and of the `most` unusual."""
        scores = self._score(np.array([kept.first["number"] for kept in live.values()]))
        by_gather: dict[int, int] = {}
        for (turn, kept), score in zip(live.items(), scores.tolist(), strict=True):
            kept.score = kept.score if np.isnan(score) else score
            by_gather.setdefault(int(kept.first["gather"]), turn)
        asked = [by_gather.pop(gather) for gather in self._asked if gather in by_gather]
        unusual = [turn for turn in by_gather.values() if live[turn].score > THRESHOLD]
        return asked + sorted(unusual, key=lambda turn: -live[turn].score)[:most]

    def close(self) -> None:
        """The stream has ended."""
        if self._open:
            self._close_block()
        for spool in self._spools:
            spool.close()

    def kept_runs(self) -> Array | None:
        """(blocks, 2): the first and last trace of each live one; None if nothing was let go."""
        blocks = (kept.block for kept in self._kept.values() if kept.is_live)
        runs = [block.traces.info["number"][[0, -1]] for block in blocks]
        return np.array(runs) if self._thinned and runs else None

    def block(self, run: range) -> TraceBlock | None:
        """What is held of the run: its sections finite, and in its order on the ground."""
        held = ((x.block, np.flatnonzero(x.block.within(run))) for x in self._kept.values())
        if not (blocks := [block.rows(rows) for block, rows in held if rows.size]):
            return None
        block = TraceBlock.join(blocks)
        block = block.rows(np.lexsort([block.traces.info[name] for name in ("place", "spread")]))
        return TraceBlock(block.traces, {key: finite(x) for key, x in block.sections.items()})
