"""What listens to a run's stream: its files of traces, the reference, and the progress bar."""

from array import array

import numpy as np

from seisproc.engine.companion import Companion
from seisproc.engine.outputs import Outputs
from seisproc.engine.prepare import finite
from seisproc.engine.source import Source
from seisproc.engine.stream import Listener, Progress
from seisproc.engine.traces import Piece
from seisproc.methods.base import OUTPUT
from seisproc.qc.judgement import Exact
from seisproc.qc.scores import Scores, exact_scores
from seisproc.segy.writer import Writer, output_layout

REMOVED = "removed"


class TraceFile(Listener):
    """Writes the section with this label, or with REMOVED the input less the output."""

    def __init__(
        self, label: str, name: str, outputs: Outputs, source: Source, endian: str | None
    ) -> None:
        self._label, self._source = label, source
        target = output_layout(source.layout, name, endian=endian)
        self.output = outputs.open(name)
        self.writer = Writer(self.output.write, name, source.layout, target)
        self.writer.begin(source.reader.head())

    def listen(self, piece: Piece) -> None:
        records = piece.traces.records
        if self._label == REMOVED:
            self.writer.write(records, finite(piece.original) - piece.sections[OUTPUT])
        else:
            self.writer.write(records, piece.sections[self._label], piece.original)

    def finish(self) -> None:
        self.writer.finish(self._source.reader.trailer())


class Reference(Listener):
    """Sums the exact figures against noise-free data."""

    def __init__(self, clean: Companion) -> None:
        self._clean, self._scores, self._by_gather = clean, Scores(), array("d")

    def listen(self, piece: Piece) -> None:
        traces, output = piece.traces, piece.sections[OUTPUT]
        clean = finite(self._clean.take(traces))
        scores = exact_scores(clean, piece.original, output, traces.live(), traces.info["offset"])
        self._scores += scores
        self._by_gather.extend([0] * (2 * traces.info["gather"][0] - len(self._by_gather)))
        self._by_gather[-2] += scores.kept[0]
        self._by_gather[-1] += scores.kept[1]

    def exact(self) -> Exact:
        return Exact(self._scores, np.array(self._by_gather).reshape(-1, 2))

    def finish(self) -> None:
        self._clean.finish()


class ProgressReport(Listener):
    def __init__(self, progress: Progress, total: int) -> None:
        self._progress, self._total = progress, total

    def listen(self, piece: Piece) -> None:
        self._progress(int(piece.traces.info["number"][-1]), self._total)
