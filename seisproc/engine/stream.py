"""The one stream of a run: an input through its stages, and on to whatever listens."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import zip_longest

from seisproc.engine.audit import Audit
from seisproc.engine.source import Source
from seisproc.engine.stage import Stage
from seisproc.engine.traces import Piece, Traces
from seisproc.engine.work import Readable
from seisproc.engine.workers import Workers
from seisproc.errors import SeisprocError, WriteError
from seisproc.segy.layout import Layout

Progress = Callable[[int, int], None]  # traces done, and in all (0 if unknown)


class Listener:
    """Something that is done with the finished traces. Listeners know nothing of one another."""

    def listen(self, piece: Piece) -> None:
        """Take the next traces, which come in the file's order."""
        raise NotImplementedError

    def needs(self, numbers: range, gathers: range) -> bool:
        """Whether it must hear any of these traces, where hearing them costs a second reading."""
        return True

    def finish(self) -> None:
        """The stream has ended well."""


def deliver(pieces: Iterable[Piece], listeners: Sequence[Listener]) -> None:
    for _ in heard(pieces, listeners):
        pass


def heard(pieces: Iterable[Piece], listeners: Sequence[Listener]) -> Iterator[Piece]:
    """The same pieces, each once the listeners have had it."""
    for piece in pieces:
        for listener in listeners:
            listener.listen(piece)
        yield piece
    for listener in listeners:
        listener.finish()


def through(
    stages: list[Stage],
    source: Source,
    workers: Workers,
    of_stages: Sequence[Sequence[Listener]] = (),
) -> Iterator[Piece]:
    """The input after each stage in turn. `of_stages` hear each one's own input and output."""
    layout = source.layout
    pieces = chained(stages, source.traces(), workers, of_stages, layout.traces, source.shared_file)
    with naming(source):
        yield from with_original(pieces, layout) if len(stages) > 1 else pieces


def chained(
    stages: Sequence[Stage],
    stream: Iterable[Traces],
    workers: Workers,
    of_stages: Sequence[Sequence[Listener]] = (),
    total: int = 0,
    file: Readable | None = None,
    audits: Sequence[Audit] = (),
) -> Iterator[Piece]:
    """The last stage's pieces; `total` and `file` are as for `Stage.run`."""
    for stage, listeners, audit in zip_longest(stages, of_stages, audits):
        pieces = heard(stage.run(stream, workers, total, file, audit), listeners or ())
        stream = map(Piece.output, pieces)
        file = None
    return pieces


def with_original(pieces: Iterable[Piece], layout: Layout) -> Iterator[Piece]:
    """For a step after the first, whose input is not what the records hold."""
    return (replace(piece, original=layout.decode(piece.traces.records)) for piece in pieces)


@contextmanager
def naming(source: Source) -> Iterator[None]:
    """Put the input's name to the errors of methods and workers, which know no files."""
    try:
        yield
    except SeisprocError as error:
        if isinstance(error, WriteError) or str(error).startswith(source.name):
            raise
        raise type(error)(f"{source.name}: {error}") from None


class ProgressReport(Listener):
    def __init__(self, progress: Progress, total: int) -> None:
        self._progress = progress
        self._total = total

    def listen(self, piece: Piece) -> None:
        self._progress(int(piece.traces.info["number"][-1]), self._total)
