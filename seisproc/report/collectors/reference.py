"""Scores a run's stream against noise-free data."""

from array import array

import numpy as np

from seisproc.engine.companion import Companion
from seisproc.engine.stream import Listener
from seisproc.engine.traces import Piece, finite
from seisproc.methods.base import OUTPUT
from seisproc.qc.judgement import Exact
from seisproc.qc.scores import Scores, exact_scores


class Reference(Listener):
    """Sums the exact figures against noise-free data."""

    def __init__(self, clean: Companion) -> None:
        self._clean = clean
        self._scores = Scores()
        self._by_gather = array("d")

    def listen(self, piece: Piece) -> None:
        traces = piece.traces
        output = piece.sections[OUTPUT]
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
