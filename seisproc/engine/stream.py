"""The one stream of a run: an input through its stages, and on to whatever listens."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace

from seisproc.engine.source import Source
from seisproc.engine.stage import Stage
from seisproc.engine.traces import Piece, Traces
from seisproc.engine.workers import Workers
from seisproc.errors import SeisprocError

Progress = Callable[[int, int], None]  # traces done, and in all (0 if unknown)


class Listener:
    """Something that is done with the finished traces. Listeners know nothing of one another."""

    def listen(self, piece: Piece) -> None:
        """Take the next traces, which come in the file's order."""
        raise NotImplementedError

    def finish(self) -> None:
        """The stream has ended well."""


def deliver(pieces: Iterable[Piece], listeners: list[Listener]) -> None:
    for piece in pieces:
        for listener in listeners:
            listener.listen(piece)
    for listener in listeners:
        listener.finish()


def through(stages: list[Stage], source: Source, workers: Workers) -> Iterator[Piece]:
    """The input after each stage in turn."""
    stream: Iterable[Traces] = source.traces()
    file, total = source.shared_file, source.layout.traces
    for stage in stages[:-1]:
        stream, file = map(Piece.output, stage.run(stream, workers, total, file)), None
    with naming(source):
        for piece in stages[-1].run(stream, workers, total, file):
            if len(stages) > 1:
                piece = replace(piece, original=source.layout.decode(piece.traces.records))
            yield piece


@contextmanager
def naming(source: Source) -> Iterator[None]:
    """Put the input's name to the errors of methods and workers, which know no files."""
    try:
        yield
    except SeisprocError as error:
        if str(error).startswith(source.name):
            raise
        raise type(error)(f"{source.name}: {error}") from None
