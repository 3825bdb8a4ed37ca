"""Listeners, which do something with a run's finished traces."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager

from seisproc.arrays import Array
from seisproc.engine.source import Source
from seisproc.engine.traces import Piece
from seisproc.errors import SeisprocError, WriteError

Progress = Callable[[int, int], None]  # traces done, and in all (0 if unknown)


class Listener:
    """Something that is done with the finished traces. Listeners know nothing of one another."""

    def listen(self, piece: Piece) -> None:
        """Take the next traces, which come in the file's order."""
        raise NotImplementedError

    def wanted(self, starts: Array, total: int) -> Iterable[range]:
        """The rows that it must hear of a finished file, whose gathers begin at these `starts`.

        Each range is heard before the next is asked for. A pipe's listeners hear every trace.
        """
        return [range(total)]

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
