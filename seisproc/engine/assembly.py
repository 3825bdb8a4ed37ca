"""Puts the results of tiles back into one stream, in the file's order."""

from collections.abc import Iterable, Iterator
from typing import Protocol

import numpy as np

from seisproc.arrays import Array
from seisproc.engine.tiles import Planner, Tile
from seisproc.engine.traces import Piece, Traces
from seisproc.geometry.findings import GeometryFindings

_UNTRUSTED = 0.15  # of an overlap, at each end: a tile's outer traces lack neighbours

Sections = dict[str, Array]


def cross_fade(overlap: int) -> Array:
    """The later tile's weight on each trace that two share."""
    across = (np.arange(overlap) + 0.5) / overlap
    ramp = np.clip((across - _UNTRUSTED) / (1 - 2 * _UNTRUSTED), 0, 1)
    return (np.sin(np.pi / 2 * ramp) ** 2).astype(np.float32)


def blended(earlier: Array, later: Array, shares: Array) -> Array:
    """Of the same traces from two tiles, with the later one's share of each."""
    return earlier + shares[:, None] * (later - earlier)


class Tiling(Protocol):
    """Makes tiles of a stream. Each goes in turn to `add`, or to `shares` and `completed`."""

    found: GeometryFindings

    def tiles(self, stream: Iterable[Traces]) -> Iterator[Tile]: ...

    def add(self, tile: Tile, sections: Sections) -> Iterator[Piece]:
        """The traces that are now final, and have none missing before them."""

    def shares(self, tile: Tile) -> Array:
        """The tile's share of each of its traces, against the earlier tiles that hold it."""

    def completed(self, tile: Tile) -> Iterator[Traces]:
        """What `add` would give, for a run whose samples do not come here."""

    def close(self) -> None: ...


class Assembly:
    """The tiling of gathers and sections."""

    def __init__(self, planner: Planner) -> None:
        self._planner = planner
        self.found = planner.found
        self._tails: dict[int, Sections] = {}  # by spread
        self._waiting: list[tuple[Traces, Sections]] = []  # for traces that come before them
        self._sent = 0

    def tiles(self, stream: Iterable[Traces]) -> Iterator[Tile]:
        return self._planner.tiles(stream)

    def shares(self, tile: Tile) -> Array:
        return np.append(cross_fade(tile.lead), np.ones(len(tile.traces) - tile.lead, np.float32))

    def completed(self, tile: Tile) -> Iterator[Traces]:
        return (piece.traces for piece in self.add(tile, {}))

    def close(self) -> None:
        """Nothing is held outside memory."""

    def add(self, tile: Tile, sections: Sections) -> Iterator[Piece]:
        traces, sections = self._blended(tile, sections)
        if (
            not self._waiting
            and (traces.info["sequence"] == self._sent + np.arange(len(traces))).all()
        ):
            self._sent += len(traces)
            yield Piece(traces, sections, traces.samples)
            return
        self._waiting.append((traces, sections))
        sequence = np.concatenate([traces.info["sequence"] for traces, _ in self._waiting])
        order = np.argsort(sequence)
        ready = int(np.count_nonzero(sequence[order] == self._sent + np.arange(len(order))))
        if not ready:
            return
        self._sent += ready
        traces = Traces.join([part for part, _ in self._waiting])
        sections = {k: np.concatenate([part[k] for _, part in self._waiting]) for k in sections}
        self._waiting = [_rows(traces, sections, order[ready:])] if ready < len(order) else []
        traces, sections = _rows(traces, sections, order[:ready])
        yield Piece(traces, sections, traces.samples)

    def _blended(self, tile: Tile, sections: Sections) -> tuple[Traces, Sections]:
        """Cross-faded into the last tile of its spread, and without what the next will share."""
        spread = int(tile.traces.info["spread"][0])
        done = len(tile.traces) - tile.tail
        if tile.lead:
            for label, before in self._tails.pop(spread).items():
                section = sections[label] = np.require(sections[label], requirements="W")
                section[: tile.lead] = blended(before, section[: tile.lead], cross_fade(tile.lead))
        if not tile.tail:
            return tile.traces, sections
        self._tails[spread] = {label: x[done:].copy() for label, x in sections.items()}
        return _rows(tile.traces, sections, slice(done))


def _rows(traces: Traces, sections: Sections, rows: slice | Array) -> tuple[Traces, Sections]:
    return traces[rows], {label: section[rows] for label, section in sections.items()}
