"""Blends the results of overlapping tiles into one result for each trace.

A tile's result is a patch. A trace's patches are taken in the tiles' order, each with its share s
against all the earlier ones: y ← y + s · (patch − y). The bytes therefore do not depend on which
process blends them, or on how the traces are grouped.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Protocol

import numpy as np

from seisproc.arrays import Array
from seisproc.engine.prepare import Prepared
from seisproc.engine.scratch import read_rows
from seisproc.engine.spool import Spool
from seisproc.engine.tiles import Tile
from seisproc.engine.traces import Piece, Sections, Traces
from seisproc.methods.base import Product
from seisproc.qc.counts import Counts


class Store(Protocol):
    """Holds the sections of a tile, with its traces in the file's order."""

    def get(self, start: int, stop: int) -> Sections: ...


@dataclass(frozen=True)
class InMemory:
    sections: Sections

    def get(self, start: int, stop: int) -> Sections:
        return {label: section[start:stop] for label, section in self.sections.items()}


@dataclass(frozen=True)
class InFile:
    """In a scratch file that any worker can read, as one `record` for each trace."""

    path: Path
    offset: int
    record: np.dtype

    def get(self, start: int, stop: int) -> Sections:
        offset = self.offset + start * self.record.itemsize
        return _columns(read_rows(self.path, offset, (stop - start,), self.record))


@dataclass(frozen=True)
class _InSpool:
    spool: Spool
    first_row: int

    def get(self, start: int, stop: int) -> Sections:
        return _columns(self.spool.get(self.first_row + np.arange(start, stop)))


def _columns(records: Array) -> Sections:
    return {label: records[label] for label in records.dtype.names or ()}


@dataclass(frozen=True)
class Patch:
    rows: Array  # of the step's input, rising
    shares: Array
    store: Store
    start: int = 0  # where in the store the first of these rows is

    def within(self, rows: range) -> "Patch":
        first, stop = np.searchsorted(self.rows, [rows.start, rows.stop]).tolist()
        part = slice(first, stop)
        return Patch(self.rows[part], self.shares[part], self.store, self.start + first)

    def sections(self) -> Sections:
        return self.store.get(self.start, self.start + len(self.rows))


class Patches:
    """The patches that traces still to be blended will need."""

    def __init__(self) -> None:
        self._patches: list[Patch] = []
        self._spool: Spool | None = None
        self._spooled_rows = 0

    def add(self, tile: Tile, shares: Array, store: Store) -> None:
        order = tile.file_order()
        patch = Patch(tile.traces.info["sequence"][order], shares[order], store)
        if tile.areal and isinstance(store, InMemory):  # a line of a cube waits for many tiles
            patch = replace(patch, store=self._spooled(store.sections, len(patch.rows)))
        self._patches.append(patch)

    def take(self, rows: range) -> list[Patch]:
        """Those that cover these rows, which must follow the rows that were last taken."""
        if self._spool:
            stores = (patch.store for patch in self._patches)
            in_use = [store.first_row for store in stores if isinstance(store, _InSpool)]
            self._spool.free_before(min(in_use, default=self._spooled_rows))
        parts = (patch.within(rows) for patch in self._patches if patch.rows[0] < rows.stop)
        taken = [part for part in parts if part.rows.size]
        self._patches = [patch for patch in self._patches if patch.rows[-1] >= rows.stop]
        return taken

    def close(self) -> None:
        if self._spool:
            self._spool.close()

    def _spooled(self, sections: Sections, count: int) -> Store:
        self._spool = self._spool or Spool()
        store = _InSpool(self._spool, self._spooled_rows)
        self._spool.put(store.first_row + np.arange(count), **sections)
        self._spooled_rows += count
        return store


def blend(
    traces: Traces, rows: range, patches: Sequence[Patch], products: list[Product]
) -> tuple[Piece, Counts]:
    """(the finished `traces`, which are these `rows`; the counts of those that are in no tile)."""
    if len(patches) == 1 and len(patches[0].rows) == len(rows):
        return Piece(traces, patches[0].sections()), Counts()
    sections = {product.label: np.empty_like(traces.samples) for product in products}
    covered = np.zeros(len(rows), bool)
    for patch in patches:
        places = patch.rows - rows.start
        again = covered[places]
        shares = patch.shares[again, None]
        for label, later in patch.sections().items():
            earlier = sections[label][places[again]]
            sections[label][places] = later
            sections[label][places[again]] = earlier + shares * (later[again] - earlier)
        covered[places] = True
    return Piece(traces, sections), _pass_through(traces, ~covered, sections, products)


def _pass_through(
    traces: Traces, rows: Array, sections: Sections, products: list[Product]
) -> Counts:
    """Fill in the rows that have no bin in a cube, and so are in no tile."""
    if not rows.any():
        return Counts()
    aside = traces[rows]
    assert not aside.info["in_cube"].any()
    untouched = Prepared(Tile(aside), np.zeros(aside.samples.shape, bool), np.zeros(0, int))
    for product in products:
        sections[product.label][rows] = untouched.restore(None, product)
    return aside.counts(untouched.live)
