"""Reads chosen traces again after a pass, with each step's input and sections."""

import secrets
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from seisproc.arrays import Array
from seisproc.engine.checkpoint.workspace import Workspace
from seisproc.engine.passes import Pass
from seisproc.engine.plan import Gathers
from seisproc.engine.positional import Place, PositionalSink
from seisproc.engine.stream import Listener
from seisproc.engine.tiles import Tile
from seisproc.engine.traces import Piece, Sections, Traces
from seisproc.engine.units import Work, run_unit
from seisproc.methods.base import OUTPUT
from seisproc.parameters.options import REMOVED

_WIDEST_MARGIN = 2048  # traces of its gathers that are read to arrange a run among them


class Results:
    """What some passes have written. Steps are counted from 0 through all of them."""

    def __init__(self, passes: Sequence[Pass], workspace: Workspace) -> None:
        self._steps = [(each, index) for each in passes for index in range(len(each.stages))]
        self._workspace = workspace
        self._again: dict[int, tuple[range, list[Place]]] = {}  # by the `id` of the pass

    def show(self, step: int, listeners: Sequence[Listener], runs: Iterable[range]) -> None:
        """Give these rows to one listener for each step, of which the last is `step`."""
        first = step + 1 - len(listeners)
        for rows in runs:
            for traces in self._arranged(step, rows):
                for number, listener in enumerate(listeners, first):
                    given = traces if number == step else self._given(number, traces)
                    listener.listen(Piece(given, self._sections(number, _rows_of(traces))))
        for listener in listeners:
            listener.finish()

    def tile(self, step: int, number: int) -> Tile:
        """The step's tile that counts the trace with this number."""
        of, index = self._steps[step]
        stream = self._stream(step, _whole_gathers(of, range(number - 1, number)))
        return next(x for x in of.stages[index].tiling().tiles(stream) if x.owns(number))

    def close(self) -> None:
        for _, places in self._again.values():
            _remove(place.path for place in places)

    def _arranged(self, step: int, rows: range) -> Iterator[Traces]:
        """The step's input a gather at a time, each trace with its spread and its place there."""
        of, index = self._steps[step]
        stage = of.stages[index]
        if stage.grid:
            for traces in self._stream(step, rows):
                traces.info["spread"] = traces.info["gather"]
                yield traces
            return
        whole = _whole_gathers(of, rows)
        read = whole if len(whole) - len(rows) <= _WIDEST_MARGIN else rows
        tiling = stage.tiling()
        for tile in tiling.tiles(self._stream(step, read)):
            for traces in tiling.completed(tile):
                first = _rows_of(traces).start
                if wanted := traces[max(rows.start - first, 0) : max(rows.stop - first, 0)]:
                    yield wanted

    def _stream(self, step: int, rows: range) -> Iterator[Traces]:
        of, _ = self._steps[step]
        for chunk in replace(of.feed, earlier=None).traces(rows.start, rows.stop):
            chunk.info["gather"] = np.searchsorted(of.starts(), chunk.info["number"] - 1, "right")
            for traces in chunk.by_gather():
                yield self._given(step, traces)

    def _given(self, step: int, traces: Traces) -> Traces:
        """With the samples that the step was given."""
        original = traces.samples if traces.original is None else traces.original
        if not step:
            return replace(traces, samples=original, original=None)
        samples = self._sections(step - 1, _rows_of(traces), only=OUTPUT)[OUTPUT]
        return replace(traces, samples=samples, original=original)

    def _sections(self, step: int, rows: range, only: str | None = None) -> Sections:
        of, index = self._steps[step]
        places = {place.content.label: place for place in of.places[index]}
        if index < len(of.stages) - 1 and OUTPUT not in places:
            places[OUTPUT] = self._run_again(of, rows)[index]
        places.pop(REMOVED, None)
        labels = [only] if only else places
        return {label: places[label].samples_of(rows.start, rows.stop) for label in labels}

    def _run_again(self, of: Pass, rows: range) -> list[Place]:
        """What passed between the steps of a pass was not kept, so these gathers are run again."""
        held, places = self._again.get(id(of), (range(0), []))
        if held.start <= rows.start and rows.stop <= held.stop:
            return places
        _remove(place.path for place in places)
        held = _whole_gathers(of, rows)
        stages = [stage.blank(with_qc=False) for stage in of.stages[:-1]]
        paths = [self._workspace.folder() / secrets.token_hex(4) for _ in stages]
        layout = of.feed.file.layout
        places = [Place.between(path, self._workspace.name, layout, held) for path in paths]
        self._again[id(of)] = held, places
        for place in places:
            place.create()
        run_unit(Work(Gathers(held), stages, of.feed, PositionalSink([[x] for x in places])))
        return places


def _rows_of(traces: Traces) -> range:
    numbers: Array = traces.info["number"]
    return range(int(numbers[0]) - 1, int(numbers[-1]))


def _whole_gathers(of: Pass, rows: range) -> range:
    starts = of.starts()
    first, after = np.searchsorted(starts, [rows.start, rows.stop - 1], "right").tolist()
    stop = int(starts[after]) if after < len(starts) else of.feed.total
    return range(int(starts[first - 1]), stop)


def _remove(paths: Iterable[Path]) -> None:
    for path in paths:
        with suppress(OSError):
            path.unlink()
