"""Takes a stream through its steps in order. This serves pipes and arrays, which have no places."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import zip_longest

from seisproc.engine.feed import Feed
from seisproc.engine.source import Source
from seisproc.engine.stage import Stage
from seisproc.engine.stream import Listener, heard, naming
from seisproc.engine.traces import Piece, Traces
from seisproc.engine.units import finish_stage, in_order
from seisproc.engine.workers import Workers


def run_stage(
    stage: Stage, stream: Iterable[Traces], workers: Workers, feed: Feed | None = None
) -> Iterator[Piece]:
    """The stream after one step. `feed` holds its samples, if any file does."""
    yield from in_order(stage, stage.regroup(stream), workers, feed)
    finish_stage(stage, workers, feed)


def through(
    stages: list[Stage],
    source: Source,
    workers: Workers,
    of_stages: Sequence[Sequence[Listener]] = (),
) -> Iterator[Piece]:
    """The input after each stage in turn. `of_stages` hear each one's own input and output."""
    stream: Iterable[Traces] = source.traces()
    feed = Feed.of(source)
    for stage, listeners in zip_longest(stages, of_stages):
        pieces = heard(run_stage(stage, stream, workers, feed), listeners or ())
        stream = map(Piece.output, pieces)
        feed = None
    with naming(source):
        yield from pieces
