"""Gives listeners, once a pass has ended, the traces that they need and did not hear."""

import sys
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from seisproc.engine.assembly import Assembly
from seisproc.engine.direct.parts import filtered_again, gathers_in
from seisproc.engine.direct.passes import Pass, Span
from seisproc.engine.stream import Listener, deliver
from seisproc.engine.traces import Piece, Traces
from seisproc.parameters.options import REMOVED
from seisproc.segy.subset import close_runs


class _Unfinished(Listener):
    """Hears one gather of several, whose end is not the stream's."""

    def __init__(self, listener: Listener) -> None:
        self._listener = listener

    def listen(self, piece: Piece) -> None:
        self._listener.listen(piece)


class Review:
    def __init__(
        self,
        done: Pass,
        of_stages: Sequence[Sequence[Listener]],
        last: Sequence[Listener],
        earlier: "Review | None",
    ) -> None:
        """`of_stages` are as for `through`, and `last` hear the pass's result.

        The review of the `earlier` pass is kept just ahead, as its steps would be in a stream.
        """
        self._pass = done
        self._of_stages = of_stages
        self._last = last
        self._earlier = earlier
        self._all = [*(listener for each in of_stages for listener in each), *last]
        self._coming = self._told()
        self._reached = 0

    def finish(self) -> None:
        self._go_to(sys.maxsize)
        if self._earlier:
            self._earlier.finish()
        for listener in self._all:
            listener.finish()

    def _go_to(self, number: int) -> None:
        while self._reached < number:
            self._reached = next(self._coming, sys.maxsize)

    def _await_earlier(self, number: int) -> None:
        if self._earlier:
            self._earlier._go_to(number)

    def _told(self) -> Iterator[int]:
        """Tells the listeners, and yields the last trace that they have heard."""
        for span in filter(self._is_needed, self._pass.reached.spans):
            yield from (self._read_back if len(self._pass.stages) == 1 else self._again)(span)

    def _is_needed(self, span: Span) -> bool:
        rows, gathers = span
        if gathers.stop > self._pass.stages[0].geometry.gathers:  # the last stands for any later
            gathers = range(gathers.start, sys.maxsize)
        numbers = range(rows.start + 1, rows.stop + 1)
        return any(listener.needs(numbers, gathers) for listener in self._all)

    def _again(self, span: Span) -> Iterator[int]:
        """What passed between the steps was never written, so it is made once more."""
        stages = self._pass.stages
        feed = self._pass.feed
        hearing = [list(map(_Unfinished, each)) for each in self._of_stages]
        for gather in filter(self._is_needed, gathers_in(feed, span)):
            self._await_earlier(gather.rows.stop)
            pieces = feed.with_original(filtered_again(stages, feed, gather, hearing), len(stages))
            deliver(pieces, list(map(_Unfinished, self._last)))
            yield gather.rows.stop

    def _read_back(self, span: Span) -> Iterator[int]:
        pieces = map(self._piece, self._arranged(self._needed_traces(span)))
        for piece in self._pass.feed.with_original(pieces):
            self._await_earlier(last := int(piece.traces.info["number"][-1]))
            for listener in self._all:
                listener.listen(piece)
            yield last

    def _needed_traces(self, span: Span) -> Iterator[Traces]:
        for chunk in self._pass.traces(span):
            for traces in chunk.by_gather():
                first, gather = (int(traces.info[name][0]) for name in ("number", "gather"))
                held = Span(range(first - 1, first - 1 + len(traces)), range(gather, gather + 1))
                if self._is_needed(held):
                    yield traces

    def _arranged(self, stream: Iterable[Traces]) -> Iterator[Traces]:
        """Each trace with its spread, and its place there."""
        if (stage := self._pass.stages[0]).grid:
            for traces in stream:
                traces.info["spread"] = traces.info["gather"]
                yield traces
            return
        assembly = Assembly(stage.planner())
        for tile in assembly.tiles(stream):
            yield from assembly.completed(tile)

    def _piece(self, traces: Traces) -> Piece:
        runs = list(close_runs(traces.info["number"] - 1))
        sections = {
            place.content.label: np.concatenate(
                [place.samples_of(a, b)[rows] for a, b, rows in runs]
            )
            for place in self._pass.places[0]
            if place.content.label != REMOVED
        }
        return Piece(traces, sections, traces.samples)
