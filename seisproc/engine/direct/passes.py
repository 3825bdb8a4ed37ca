"""A pass takes the whole file through one step or several, and can be taken up where it stopped."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from seisproc.engine.direct.checksums import Checksums, Extent
from seisproc.engine.direct.feed import Feed
from seisproc.engine.direct.places import Place
from seisproc.engine.stage import Stage
from seisproc.engine.traces import Traces
from seisproc.engine.workers import Workers


class Span(NamedTuple):
    """Rows of the file that begin and end with a gather."""

    rows: range
    gathers: range


@dataclass
class Reached:
    """How far a pass has come."""

    rows: int = 0  # that are written, from the first
    tiles: int = 0  # that are recorded, which may be ahead of the rows
    finished: bool = False
    spans: list[Span] = field(default_factory=list)
    warnings: dict[str, None] = field(default_factory=dict)  # each once, in order
    audits: list[Any] = field(default_factory=list)  # what each stage's audit remembers


@dataclass
class Pass:
    stages: list[Stage]
    feed: Feed
    places: list[list[Place]] = field(default_factory=list)  # that each stage writes
    reached: Reached = field(default_factory=Reached)

    beat: Callable[[], object] = int  # shows that the run is alive, while it only reads
    checksums: Checksums | None = None  # of the whole run, if it can be resumed

    needs_scratch = False

    def traces(self, span: Span, read: Extent | None = None) -> Iterator[Traces]:
        """For this process to read."""
        rows = span.rows
        for traces in self.feed.traces(rows.start, rows.stop, span.gathers.start - 1, read):
            self.beat()
            yield traces

    def run(self, workers: Workers, scratch: Path | None) -> Iterator[None]:
        """Yields whenever more is written, and `memory` is then true of it."""
        raise NotImplementedError

    def memory(self) -> Any:
        return self.reached, [stage.found for stage in self.stages]

    def recall(self, memory: Any) -> None:
        self.reached, found = memory
        for stage, each in zip(self.stages, found, strict=True):
            stage.found = each
