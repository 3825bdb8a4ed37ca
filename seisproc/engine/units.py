"""Runs one unit of work. A unit can be run again anywhere, and gives the same bytes."""

import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, closing
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from seisproc.arrays import Array
from seisproc.engine.blend import InFile, InMemory, Patches, Store, blend
from seisproc.engine.checkpoint.checksums import Checksums, Extent
from seisproc.engine.feed import Feed
from seisproc.engine.filtering import filter_tiles
from seisproc.engine.grouping import noting_starts
from seisproc.engine.plan import Gathers, Overlaps, Tiles, Unit, tile_units
from seisproc.engine.positional import PositionalSink
from seisproc.engine.scratch import opened
from seisproc.engine.spool import packed
from seisproc.engine.stage import Found, Stage
from seisproc.engine.stream import deliver, heard
from seisproc.engine.tiles import Tile
from seisproc.engine.traces import Piece, Sections, Traces
from seisproc.engine.tuning import numerical_settings
from seisproc.engine.workers import Workers


@dataclass(frozen=True)
class Work:
    """All that a worker needs."""

    unit: Unit
    stages: list[Stage]  # blank ones; only whole gathers go through several
    feed: Feed | None = None  # what the unit does not carry is read from here
    sink: PositionalSink | None = None  # with none, the results go back in the summary
    scratch: Path | None = None  # the file for patches that other workers will blend


@dataclass
class Summary:
    found: list[Found]  # by each stage
    patches: list[Store] = field(default_factory=list)  # one for each of the unit's tiles
    starts: list[Array] = field(default_factory=list)  # the rows at which its gathers begin
    warnings: list[str] = field(default_factory=list)  # of the writing
    checksums: Checksums = field(default_factory=Checksums)


def run_unit(work: Work) -> Summary:
    stages = [stage.blank() for stage in work.stages]
    summary = Summary([stage.found for stage in stages])
    match work.unit:
        case Gathers() as unit:
            _run_gathers(unit, stages, work, summary)
        case Tiles() as unit:
            summary.patches = _run_tiles(unit, stages[0], work)
        case Overlaps() as unit:
            _run_overlaps(unit, stages[0], work, summary)
    return summary


def _run_gathers(unit: Gathers, stages: list[Stage], work: Work, summary: Summary) -> None:
    assert work.feed and work.sink
    rows = unit.rows
    read = None
    if work.sink.with_checksums:
        read = Extent(rows.start)
        summary.checksums.read.append(read)
    stream = noting_starts(work.feed.traces(rows.start, rows.stop, read), summary.starts)
    with work.sink.writers(rows, summary.warnings, summary.checksums) as writers:
        for stage, listeners in zip(stages[:-1], writers, strict=False):
            stream = map(Piece.output, heard(in_order(stage, stream, Workers(1)), listeners))
        deliver(in_order(stages[-1], stream, Workers(1)), writers[-1])


def _run_overlaps(unit: Overlaps, stage: Stage, work: Work, summary: Summary) -> None:
    assert work.feed and work.sink
    traces = Traces.join(list(work.feed.traces(unit.rows.start, unit.rows.stop)))
    piece, counts = blend(traces, unit.rows, unit.patches, stage.method.products())
    stage.note(piece, counts)
    with work.sink.writers(unit.rows, summary.warnings, summary.checksums) as writers:
        deliver([piece], writers[0])


def _run_tiles(unit: Tiles, stage: Stage, work: Work) -> list[Store]:
    stores: list[Store] = []
    with numerical_settings(), ExitStack() as stack:
        file = None
        if work.scratch and work.sink:
            file = stack.enter_context(opened(work.scratch, work.sink.name, os.O_CREAT))
        tiles = [_filled(tile, work.feed) if work.feed else tile for tile in unit.tiles]
        for tile, result in zip(tiles, filter_tiles(stage, tiles, unit.tested), strict=True):
            order = tile.file_order()
            sections: Sections = {label: section[order] for label, section in result.items()}
            if file and work.scratch:
                records = packed(sections)
                stores.append(InFile(work.scratch, file.tell(), records.dtype))
                file.write(records.view(np.uint8).data)
            else:
                stores.append(InMemory(sections))
    return stores


def _filled(tile: Tile, feed: Feed) -> Tile:
    samples = feed.samples_at(tile.traces.info["number"] - 1)
    return replace(tile, traces=tile.traces.with_samples(samples))


def tile_work(unit: Tiles, stage: Stage, feed: Feed | None, travels: bool) -> Work:
    """Tiles that have their samples keep them, unless they travel and can be read from `feed`."""
    hollow = unit.tiles[0].traces.is_hollow
    if not (travels or hollow):
        return Work(unit, [stage])
    if feed:
        numbers = np.concatenate([tile.traces.info["number"] for tile in unit.tiles])
        feed = feed.narrowed(int(numbers.min()) - 1, int(numbers.max()))
    header_bytes = stage.key.layout.header_bytes if stage.key else 0
    tiles = []
    for tile in unit.tiles:
        traces = tile.traces.hollow(header_bytes)
        if not feed:
            traces = replace(traces, samples=tile.traces.samples, companion=tile.traces.companion)
        tiles.append(replace(tile, traces=traces))
    return Work(replace(unit, tiles=tiles), [stage], feed)


def in_order(
    stage: Stage,
    stream: Iterable[Traces],
    workers: Workers,
    feed: Feed | None = None,
) -> Iterator[Piece]:
    """The ordered sink: a stream's traces after one step, blended here and in the stream's order.

    `feed` holds the stream's samples, if any file does.
    """
    blank = stage.blank()
    products = stage.method.products()
    with closing(stage.tiling()) as tiling, closing(Patches()) as patches:
        units = tile_units(stage, tiling.tiles(stream))
        for unit, summary in workers.map(
            run_unit, units, lambda unit, travels: tile_work(unit, blank, feed, travels)
        ):
            stage.record(summary.found[0], unit.tiles)
            for tile, store in zip(unit.tiles, summary.patches, strict=True):
                patches.add(tile, tiling.shares(tile), store)
                for traces in tiling.completed(tile):
                    first = int(traces.info["sequence"][0])
                    rows = range(first, first + len(traces))
                    piece, counts = blend(traces, rows, patches.take(rows), products)
                    stage.note(piece, counts)
                    yield piece
        stage.found.geometry = tiling.found


def finish_stage(
    stage: Stage,
    workers: Workers,
    feed: Feed | None = None,
    cut: Callable[[int], Tile] | None = None,
) -> None:
    """End a step. Which tiles stand out is known only now, so those are filtered once more.

    `cut` gives the tile that counts a trace, if the reserve has only that trace's number.
    """
    stage.tally.sort()
    reserve = stage.found.reserve
    blank = stage.blank()
    blank.key = None  # since a reserved tile has no headers

    def work(held: tuple[int, Tile | None], travels: bool) -> Work:
        number, tile = held
        if tile is None:
            assert cut
            return tile_work(Tiles([cut(number)], tested=True), blank, None, travels)
        return tile_work(Tiles([tile], tested=True), blank, feed, travels)

    for (number, _), summary in workers.map(run_unit, reserve.chosen() if reserve else [], work):
        for result in summary.found[0].tally.trials.values():
            stage.tally.trials[stage.tally.row_of(number)] = result
