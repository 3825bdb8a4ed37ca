"""Divides a step's work into units. The units depend on the file alone, and not on the workers."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from seisproc.engine.blend import Patch
from seisproc.engine.feed import Feed
from seisproc.engine.stage import Stage
from seisproc.engine.tiles import Tile

_BATCH_SAMPLES = 1 << 19  # small tiles travel together
_BATCH_TILES = 256
# A run of gathers is a few seconds' work at most, and so small that the last leaves no worker idle.
_MOST_SAMPLES = 1 << 22
_MOST_TILES = 8
_FEWEST_UNITS = 128
_FEWEST_GATHERS = 16  # of a file whose gathers are longer than a run; else they go as tiles
_BLENDED_SAMPLES = 1 << 21  # at a time, in all sections together
_AROUND = 24  # traces on each side of a change of key: more than a shot has auxiliary ones
_TRIED_PLACES = 16


@dataclass(frozen=True)
class Gathers:
    """Whole gathers, which need no other traces: one worker cuts, filters and blends them."""

    rows: range


@dataclass(frozen=True)
class Tiles:
    """Tiles that may overlap those of other units, so that their results are only patches."""

    tiles: list[Tile]
    tested: bool = False  # whether each gets the injection test, in the file's sample or not


@dataclass(frozen=True)
class Overlaps:
    """Traces that have all their patches, and are ready to be blended."""

    rows: range
    patches: list[Patch]


Unit = Gathers | Tiles | Overlaps


def tile_units(stage: Stage, tiles: Iterable[Tile]) -> Iterator[Tiles]:
    method = stage.method
    enough = max(min(_BATCH_SAMPLES, method.tile_samples // 2), method.batch_samples)
    batch: list[Tile] = []
    size = 0
    for tile in tiles:
        batch.append(tile)
        size += len(tile.traces) * stage.samples
        if size >= enough or len(batch) == _BATCH_TILES:
            yield Tiles(batch)
            batch = []
            size = 0
    if batch:
        yield Tiles(batch)


def blended_rows(stage: Stage, ready: Iterable[int], start: int) -> Iterator[range]:
    """The rows of each `Overlaps` from `start` on, as the count of `ready` rows grows."""
    traces = max(_BLENDED_SAMPLES // (len(stage.method.products()) * stage.samples), 1)
    stop = start
    for stop in ready:
        while stop - start >= traces:
            yield range(start, start + traces)
            start += traces
    if stop > start:
        yield range(start, stop)


def has_short_gathers(stage: Stage, feed: Feed) -> bool:
    """Whether whole gathers share out the work well, as judged at places spread over the file."""
    if stage.grid:
        return False
    longest = max(2 * unit_traces([stage], feed), feed.total // _FEWEST_GATHERS)
    step = _in_whole_gathers(feed, max(feed.total // _TRIED_PLACES, 1))
    places = (max(row, 1) for row in range(0, feed.total - longest - 1, step))
    return all(_next_gather(feed, row, row + longest) < row + longest for row in places)


def unit_traces(stages: Sequence[Stage], feed: Feed) -> int:
    """The fewest traces in a unit of whole gathers."""
    samples = feed.file.layout.samples
    tile = min(stage.method.tile_samples for stage in stages)
    batch = min(stage.method.batch_samples for stage in stages)
    size = max(feed.total * samples // _FEWEST_UNITS, tile // 2, batch)
    return max(min(size, _MOST_TILES * tile, _MOST_SAMPLES) // samples, 1)


def gather_units(feed: Feed, start: int, traces: int) -> Iterator[Gathers]:
    """The rows from `start` on, cut from a few headers so that the file is shared out unread."""
    traces = _in_whole_gathers(feed, traces)
    while start < feed.total:
        stop = _next_gather(feed, start + traces, feed.total)
        yield Gathers(range(start, stop))
        start = stop


def _in_whole_gathers(feed: Feed, traces: int) -> int:
    """Round a step up to a multiple of the first gather's length, unless that is far longer.

    Most gathers are as long as the first, and then no search for their start is needed.
    """
    limit = min(2 * traces, feed.total)
    first = _next_gather(feed, 1, limit)
    return -(-traces // first) * first if first < limit else traces


def _next_gather(feed: Feed, row: int, limit: int) -> int:
    """A row from `row` on, and not far, at which a gather begins; or `limit`."""
    while row < limit and (change := _change_of_key(feed, row, limit)) < limit:
        # A dead trace or one wild offset changes the key too, so the rules of gathers decide.
        start = max(change - _AROUND, 0)
        stop = min(change + _AROUND, feed.total)
        gathers = np.concatenate([traces.info["gather"] for traces in feed.traces(start, stop)])
        starts = start + 1 + np.flatnonzero(np.diff(gathers))
        if (starts := starts[starts >= row]).size:
            return min(int(starts[0]), limit)
        row = change + 1
    return limit


def _change_of_key(feed: Feed, row: int, limit: int) -> int:
    """A row from `row` on whose key differs from that of the row before it; or `limit`."""

    def key(at: int) -> list[float]:
        return feed.grouping.key.values(
            feed.file.headers(np.array([at])), feed.file.layout
        ).tolist()

    first = key(row - 1)
    same = row - 1
    other = row
    while key(other) == first:
        if other == limit - 1:
            return limit
        stride = 4 * (other - same)
        same = other
        other = min(other + stride, limit - 1)
    while other - same > 1:
        middle = (same + other) // 2
        if key(middle) == first:
            same = middle
        else:
            other = middle
    return other
