"""A SEG-Y or SU output: what it holds, and its writing from a stream."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from seisproc.engine.source import Source
from seisproc.engine.stream import Listener
from seisproc.engine.traces import Piece, finite
from seisproc.files.outputs import Outputs
from seisproc.methods.base import OUTPUT
from seisproc.parameters.options import REMOVED
from seisproc.segy.writer import Writer, output_layout


@dataclass(frozen=True)
class Content:
    """The section with this label, or with REMOVED the input less the output.

    That input is the run's; or with `of_step`, what the step was given.
    """

    label: str
    of_step: bool = False

    def write(self, piece: Piece, writer: Writer) -> None:
        records = piece.traces.records
        if self.label == REMOVED:
            before = piece.traces.samples if self.of_step else piece.original
            writer.write(records, finite(before) - piece.sections[OUTPUT])
        else:
            own = None if self.of_step else piece.original
            writer.write(records, piece.sections[self.label], own)


class TraceFile(Listener):
    def __init__(
        self,
        content: Content,
        name: str,
        outputs: Outputs,
        source: Source,
        endian: str | None,
        history: Sequence[str] = (),
        lasting: Path | None = None,
    ) -> None:
        """`lasting` is as for `Output`."""
        self.content = content
        self._source = source
        self.layout = output_layout(source.layout, name, endian=endian)
        self.output = outputs.open(name, lasting)
        self.writer = Writer(self.output.write, name, source.layout, self.layout)
        self.writer.begin(source.reader.head(), history)

    def listen(self, piece: Piece) -> None:
        self.content.write(piece, self.writer)

    def finish(self) -> None:
        self.writer.finish(self._source.reader.trailer())
