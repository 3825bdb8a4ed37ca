"""The pass over gathers: a worker takes a run of them through all the steps, and writes it."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from itertools import chain
from pathlib import Path

import numpy as np

from seisproc.engine.audit import PartAudit
from seisproc.engine.direct.boundaries import gathers_are_within, runs_of_gathers
from seisproc.engine.direct.checksums import Checksums, Extent
from seisproc.engine.direct.feed import Feed
from seisproc.engine.direct.passes import Pass, Span
from seisproc.engine.direct.places import Place, written_by
from seisproc.engine.stage import Found, Stage
from seisproc.engine.stream import Listener, chained, deliver
from seisproc.engine.traces import Piece, Traces
from seisproc.engine.work import Check, run_task
from seisproc.engine.workers import Workers
from seisproc.qc.injection.result import InjectionResult
from seisproc.qc.losses import Losses
from seisproc.qc.sampling import Reserve, Sampler

# A part is a few seconds' work at most, and small enough that the last leaves no worker long idle.
_MOST_SAMPLES = 1 << 22
_MOST_TILES = 8
_FEWEST_PARTS = 128
_FEWEST_GATHERS = 32  # of a file whose gathers are longer than parts; else they are cut into tiles


def _part_traces(stages: Sequence[Stage], feed: Feed) -> int:
    """It does not depend on the workers, and so neither does the report."""
    samples = feed.file.layout.samples
    tile = min(stage.method.tile_samples for stage in stages)
    size = min(
        max(feed.total * samples // _FEWEST_PARTS, tile // 2), _MOST_TILES * tile, _MOST_SAMPLES
    )
    return max(size // samples, 1)


def goes_by_parts(stage: Stage, feed: Feed) -> bool:
    longest = max(2 * _part_traces([stage], feed), feed.total // _FEWEST_GATHERS)
    return not stage.grid and gathers_are_within(feed, longest)


@dataclass(frozen=True)
class _Part:
    feed: Feed
    rows: range
    stages: list[Stage]
    marks: list[list[int]]  # of each stage's `Sampler`
    places: list[list[Place]]
    summed: bool  # whether checksums are wanted


@dataclass(frozen=True)
class _Written:
    found: list[Found]  # by each stage
    costs: list[list[int]]  # as in `PartAudit`
    warnings: list[str]
    checksums: Checksums | None


def _write(part: _Part) -> _Written:
    stages = [x.anew() for x in part.stages]
    feed = part.feed
    (start, stop) = (part.rows.start, part.rows.stop)
    audits = [
        PartAudit(x.method, x.tally, x.check, x.key, Sampler(x.method, feed.total, marks))
        for x, marks in zip(stages, part.marks, strict=True)
    ]
    read = Extent.empty(start) if part.summed else None
    checksums = Checksums([read]) if read else None
    with ExitStack() as files:
        writers = [
            [files.enter_context(place.writing(start, stop, checksums)) for place in places]
            for places in part.places
        ]
        stream = feed.traces(start, stop, read=read)
        pieces = chained(stages, stream, Workers(1), writers[:-1], audits=audits)
        deliver(feed.with_original(pieces, len(stages)), writers[-1])
    warnings = [text for writer in chain(*writers) for text in writer.warnings]
    return _Written(
        [x.found for x in stages], [audit.costs for audit in audits], warnings, checksums
    )


def gathers_in(feed: Feed, span: Span) -> list[Span]:
    stream = feed.traces(span.rows.start, span.rows.stop)
    numbers = np.concatenate([traces.info["gather"] for traces in stream])
    edges = (span.rows.start + np.flatnonzero(np.diff(numbers, prepend=0, append=0))).tolist()
    return [
        Span(range(start, stop), range(gather, gather + 1))
        for start, stop, gather in zip(edges[:-1], edges[1:], span.gathers, strict=True)
    ]


def filtered_again(
    stages: Sequence[Stage], feed: Feed, gather: Span, of_stages: Sequence[Sequence[Listener]] = ()
) -> Iterator[Piece]:
    """One gather through the steps, here and with no QC."""
    bare = [stage.anew(Check.NOTHING) for stage in stages]
    return chained(bare, _traces_of(feed, gather), Workers(1), of_stages)


def _traces_of(feed: Feed, gather: Span) -> Iterator[Traces]:
    return feed.traces(gather.rows.start, gather.rows.stop, gather.gathers.start - 1)


def _try(stages: list[Stage], wanted: tuple[Feed, Span, int]) -> InjectionResult | None:
    """The last stage's trial of the tile that counts the trace with this number."""
    (feed, span, number) = wanted
    (*earlier, stage) = stages
    gather = next(each for each in gathers_in(feed, span) if number - 1 in each.rows)
    stream = (
        map(Piece.output, filtered_again(earlier, feed, gather))
        if earlier
        else _traces_of(feed, gather)
    )
    tiles = stage.planner().tiles(stream)
    tile = next(tile for tile in tiles if number in tile.traces.info["number"][tile.own()])
    return run_task(stage.task([tile], [Check.TRIAL]))[0].trial


class ByParts(Pass):
    def run(self, workers: Workers, scratch: Path | None) -> Iterator[None]:
        feed = self.feed
        reached = self.reached
        traces = _part_traces(self.stages, self.feed)
        blanks = [stage.anew() for stage in self.stages]
        marks = list(map(self._marks, self.stages))
        reached.audits = reached.audits or [Reserve[int]() for _ in self.stages]

        def part(rows: range) -> _Part:
            within = [[mark for mark in each if mark - 1 in rows] for each in marks]
            narrowed = feed.narrowed(rows.start, rows.stop)
            return _Part(narrowed, rows, blanks, within, self.places, bool(self.checksums))

        parts = runs_of_gathers(feed, reached.rows, traces)
        for rows, written in written_by(workers, _write, parts, part):
            self._take(rows, written)
            yield
        for last, reserve in enumerate(reached.audits, 1):
            tally = self.stages[last - 1].tally
            for row, trial in workers.map(
                partial(_try, blanks[:last]),
                reserve.chosen(),
                lambda row, _: self._holding(int(tally.rows()["first"][row])),  # noqa: B023
            ):
                tally.trials |= {row: trial} if trial else {}

    def _marks(self, stage: Stage) -> list[int]:
        info = next(stage.planner().tiles(self.feed.traces(0, self.feed.total))).traces.info
        return Sampler(stage.method, self.feed.total).planned(len(info), info["offset"])

    def _take(self, rows: range, written: _Written) -> None:
        reached = self.reached
        first = self.stages[0].geometry.gathers + 1
        for stage, found, costs, reserve in zip(
            self.stages, written.found, written.costs, reached.audits, strict=True
        ):
            _offer(reserve, found, costs, stage.tally.tiles)
            stage.found.extend(found)
        reached.spans.append(Span(rows, range(first, self.stages[0].geometry.gathers + 1)))
        reached.rows = rows.stop
        reached.warnings |= dict.fromkeys(written.warnings)
        if self.checksums and written.checksums:
            self.checksums.merge(written.checksums)

    def _holding(self, number: int) -> tuple[Feed, Span, int]:
        span = next(span for span in self.reached.spans if number - 1 in span.rows)
        return self.feed.narrowed(span.rows.start, span.rows.stop), span, number


def _offer(reserve: Reserve[int], found: Found, costs: list[int], rows_before: int) -> None:
    """The reserve holds a tile by its row in the tally."""
    rows = found.tally.rows()[list(Losses._fields)].tolist()
    for row, cost in enumerate(costs):
        if row in found.tally.trials:
            reserve.note_tried(Losses(*rows[row]))
        else:
            reserve.offer(Losses(*rows[row]), cost, partial(int, rows_before + row))
