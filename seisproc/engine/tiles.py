"""Cuts a stream of traces into tiles: one component of one spread, in its order on the ground."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import groupby
from typing import ClassVar, Protocol, Self

import numpy as np

from seisproc.arrays import Array, as_slice
from seisproc.engine.traces import Traces
from seisproc.geometry.findings import GeometryFindings, Trait
from seisproc.geometry.spreads import Rules, Spread, find_spreads

_FEWEST_TRACES = 4
_MOST_TRACES = 640  # in a tile
# A larger gather is arranged a window at a time, so that memory does not grow with it.
_WINDOW_SAMPLES = 1 << 22
_WINDOW_TRACES = 1 << 14
_MARGIN = 48  # traces on each side of a window, which show whether its spreads go on
_UNTRUSTED = 0.15  # of an overlap, at each end: a tile's outer traces lack neighbours


@dataclass(frozen=True)
class Tile:
    """A spread, or a part that shares `lead` traces with the last part, `tail` with the next."""

    areal: ClassVar[bool] = False  # as in `Gather`

    traces: Traces
    lead: int = 0
    tail: int = 0

    def own(self) -> Array:
        """The traces that this tile, and not its neighbour, counts."""
        own = np.zeros(len(self.traces), bool)
        own[self.lead // 2 : len(own) - self.tail + self.tail // 2] = True
        return own

    def owns(self, number: int) -> bool:
        return number in self.traces.info["number"][self.own()]

    def turns(self) -> Array:
        """The places of its own traces, from 1, in the order in which the file is sampled."""
        return self.traces.info["number"][self.own()]

    def file_order(self) -> slice | Array:
        """What puts its traces in the file's order."""
        rows = self.traces.info["sequence"]
        return slice(None) if (rows[1:] > rows[:-1]).all() else np.argsort(rows)

    def detached(self) -> Self:
        """A copy with no headers, which keeps no larger array alive."""
        traces = self.traces
        companion = None if traces.companion is None else traces.companion.copy()
        bare = Traces.bare(traces.samples.copy(), traces.info.copy())
        return replace(self, traces=replace(bare, companion=companion))


class Tiling(Protocol):
    """Cuts a stream into tiles. Each tile must then go in turn to `shares` and `completed`."""

    found: GeometryFindings

    def tiles(self, stream: Iterable[Traces]) -> Iterator[Tile]: ...

    def shares(self, tile: Tile) -> Array:
        """The tile's share of each of its traces, against the earlier tiles that hold it."""

    def completed(self, tile: Tile) -> Iterator[Traces]:
        """The next traces of the stream that no later tile holds, a gather at a time."""

    def close(self) -> None: ...


def cross_fade(overlap: int) -> Array:
    """The later tile's weight on each trace that two share."""
    across = (np.arange(overlap) + 0.5) / overlap
    ramp = np.clip((across - _UNTRUSTED) / (1 - 2 * _UNTRUSTED), 0, 1)
    return (np.sin(np.pi / 2 * ramp) ** 2).astype(np.float32)


def tile_shape(tile_samples: int, overlap: int, samples: int) -> tuple[int, int]:
    """(traces in a tile, traces shared with the next) for traces of this length."""
    length = min(max(tile_samples // samples, _FEWEST_TRACES), _MOST_TRACES)
    return length, min(overlap, length // 4)


class _Cutter:
    """Cuts one spread. One of up to one and a half `length` stays whole, so no tile is a sliver."""

    def __init__(self, number: int, length: int, overlap: int) -> None:
        self._number = number
        self._length = length
        self._overlap = overlap
        self._held: list[Traces] = []
        self._lead = self._places = 0
        self.traits: set[Trait] = set()

    def add(self, traces: Traces) -> Iterator[Tile]:
        traces.info["spread"] = self._number
        traces.info["place"] = self._places + np.arange(len(traces))
        self._places += len(traces)
        # What must be joined to earlier traces is copied, and so is taken a little at a time.
        step = self._length if self._held else len(traces)
        for start in range(0, len(traces), step):
            held = Traces.join([*self._held, traces[start : start + step]])
            while 2 * len(held) > 3 * self._length:
                yield Tile(held[: self._length], self._lead, self._overlap)
                held = held[self._length - self._overlap :]
                self._lead = self._overlap
            self._held = [held]

    def rest(self) -> Tile:
        return Tile(self._held[0], self._lead)


class SpreadTiling:
    """The `Tiling` of gathers and sections.

    Its tiles never cross a spread's edge, and do not depend on how the stream is chunked.
    """

    def __init__(self, shape: tuple[int, int], rules: Rules) -> None:
        self._shape = shape
        self._rules = rules
        self._open: dict[int, _Cutter] = {}  # by the last trace that each was given
        self._traces = 0
        self._waiting: list[Traces] = []  # that are complete, for those that come before them
        self._completed = 0
        self.found = GeometryFindings()

    def tiles(self, stream: Iterable[Traces]) -> Iterator[Tile]:
        parts = (part for chunk in stream for part in self._counted(chunk).by_gather())
        for number, gather in groupby(parts, lambda part: int(part.info["gather"][0])):
            self.found.gathers = number
            yield from self._gather(gather)

    def shares(self, tile: Tile) -> Array:
        shares = np.ones(len(tile.traces), np.float32)
        if tile.lead:
            shares[: tile.lead] = cross_fade(tile.lead)
        return shares

    def completed(self, tile: Tile) -> Iterator[Traces]:
        self._waiting.append(tile.traces[: -tile.tail] if tile.tail else tile.traces)
        sequence = np.concatenate([traces.info["sequence"] for traces in self._waiting])
        order = np.argsort(sequence)
        ready = int(np.count_nonzero(sequence[order] == self._completed + np.arange(len(order))))
        if not ready:
            return
        self._completed += ready
        traces = Traces.join(self._waiting)
        self._waiting = [traces[order[ready:]]] if ready < len(order) else []
        yield traces[as_slice(order[:ready])]

    def close(self) -> None:
        """Nothing is held outside memory."""

    def _counted(self, chunk: Traces) -> Traces:
        info = chunk.info.copy()
        info["sequence"] = self._traces + np.arange(len(chunk))
        self._traces += len(chunk)
        return replace(chunk, info=info)

    def _gather(self, parts: Iterable[Traces]) -> Iterator[Tile]:
        held: list[Traces] = []
        count = start = 0
        for part in parts:
            held.append(part)
            count += len(part)
            window = min(max(_WINDOW_SAMPLES // part.samples.shape[1], 8), _WINDOW_TRACES)
            margin = min(_MARGIN, window // 2)
            while count > (stop := start + window) + margin:
                held = [Traces.join(held)]
                yield from self._window(held[0][: stop + margin], start, stop)
                held = [held[0][np.arange(stop - margin, count)]]  # a copy, which frees the window
                count = count - stop + margin
                start = margin
        yield from self._window(Traces.join(held), start, count)

    def _window(self, traces: Traces, start: int, stop: int) -> Iterator[Tile]:
        """The tiles that rows `start` to `stop` complete."""
        whole = stop - start == len(traces)
        if not whole:  # the margins are arranged again with the next window
            traces = replace(traces, info=traces.info.copy())
        earlier = self._open
        self._open = {}
        for spread in find_spreads(traces.info, traces.samples, self._rules):
            rows = spread.rows
            sequence = traces.info["sequence"]
            before = rows[rows < start]
            inside = rows[(rows >= start) & (rows < stop)]
            if not inside.size:
                continue
            in_file_order = Trait.REORDERED not in spread.traits
            cutter = (
                earlier.pop(sequence[before[-1]], None) if in_file_order and before.size else None
            )
            cutter = cutter or self._new_cutter()
            cutter.traits |= _traits(spread, whole)
            yield from cutter.add(traces[as_slice(inside)])
            if in_file_order and rows[-1] >= stop:
                self._open[sequence[inside[-1]]] = cutter
            else:
                yield self._close(cutter)
        yield from map(self._close, earlier.values())

    def _new_cutter(self) -> _Cutter:
        self.found.spreads += 1
        return _Cutter(self.found.spreads, *self._shape)

    def _close(self, cutter: _Cutter) -> Tile:
        self.found.traits.update(cutter.traits)
        return cutter.rest()


def _traits(spread: Spread, whole: bool) -> set[Trait]:
    in_parts = Trait.REORDERED in spread.traits and not whole
    return spread.traits | {Trait.SORTED_IN_PARTS} if in_parts else spread.traits
