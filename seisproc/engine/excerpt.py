"""The traces that a trial runs on, in a form that can be read once for each setting."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from seisproc.arrays import Array, evenly
from seisproc.engine.source import Source
from seisproc.engine.traces import Traces
from seisproc.errors import UsageError
from seisproc.parameters.reading import Reading
from seisproc.parameters.selection import Ranges
from seisproc.segy.reader import FileReader
from seisproc.wording import counted

_QUICK_SAMPLES = 1_500_000  # which take the slower methods a few seconds
_FEWEST_TRACES = 24
_GATHERS = 3  # that are taken along the line
_LINES = 16
_LINE_TRACES = 96  # of a cube: enough for a filter's windows each way
_LOOKS = 512
_LOOK_EVERY = 64  # headers that are read to find those lines, and traces between them
_MOST_HELD = 1 << 28  # bytes of a stream's selection


class _Replayed(Source):
    """A source whose traces, if they come from a stream, can be held and handed on again."""

    held: list[Traces] | None = None

    def traces(self) -> Iterator[Traces]:
        return super().traces() if self.held is None else iter(self.held)


@dataclass(frozen=True)
class Excerpt:
    source: Source
    reading: Reading  # with the selection that was made
    taken: str = ""  # what was chosen for a user who chose nothing


def excerpt(name: str, reading: Reading) -> Excerpt:
    source = _Replayed(name, reading)
    limit = max(_QUICK_SAMPLES // source.layout.samples, _FEWEST_TRACES)
    if (file := source.file) is None:
        return Excerpt(source, reading, _hold(source, None if reading.select else limit))
    total = file.layout.traces
    if reading.select or total <= 1.5 * limit:
        return Excerpt(source, reading)
    ranges = _some_of(name, reading, file, limit)
    reading = replace(reading, select=Ranges().parse(ranges))
    source = _Replayed(name, reading)
    taken = f"With no --select, {source.layout.traces} of the {total} traces were taken"
    return Excerpt(source, reading, f"{taken}, as by --select {','.join(ranges)}.")


def _hold(source: _Replayed, limit: int | None) -> str:
    """All of a stream's selection; or the whole gathers among its first `limit` traces."""
    held: list[Traces] = []
    count = size = 0
    for traces in source.traces():
        held.append(traces)
        count = count + len(traces)
        size = size + traces.samples.nbytes + traces.records.nbytes
        if limit and count > limit:
            break
        if size > _MOST_HELD:
            raise UsageError(
                f"{source.name}: the selection is over {_MOST_HELD >> 20} MB, and a stream's must "
                "be held in memory; give a narrower --select, or a file."
            )
    source.held = held
    if not limit or count <= limit:
        return ""
    traces = Traces.join(held)
    gathers = traces.info["gather"]
    count = int(np.searchsorted(gathers, gathers[limit])) or limit
    source.held = [traces[:count]]
    return f"With no --select, the first {counted(count, 'trace')} of the stream were taken."


def _some_of(name: str, reading: Reading, file: FileReader, limit: int) -> list[str]:
    """The ranges of a block of a cube, a few whole gathers, or else the middle traces."""
    total = file.layout.traces

    def around(middle: int) -> Source:
        span = f"trace={max(middle - 2 * limit, 1)}:{min(middle + 2 * limit, total)}"
        return Source(name, replace(reading, select=(span,)))

    central = around(total // 2)
    if block := _block(central, file):
        return block
    if (run := _gather_at(central, total // 2, total)) is None:
        return [f"trace={(total - limit) // 2 + 1}:{(total + limit) // 2}"]
    runs = {run}
    if _GATHERS * (run[1] - run[0]) <= 1.5 * limit:
        places = [at for at in evenly(total, _GATHERS).tolist() if at != total // 2]
        others = (_gather_at(around(at + 1), at + 1, total) for at in places)
        runs.update(filter(None, others))
    return ["trace=" + ",".join(f"{first}:{last}" for first, last in sorted(runs))]


def _gather_at(part: Source, number: int, total: int) -> tuple[int, int] | None:
    """The first and last trace of the gather; None if it goes on beyond the `part` of the file."""
    gathers = np.concatenate([traces.info["gather"] for traces in part.traces()])
    numbers = part.reader.numbers(0, len(gathers))
    first, last = numbers[gathers == gathers[number - numbers[0]]][[0, -1]].tolist()
    cut = first == numbers[0] > 1 or last == numbers[-1] < total
    return None if cut or last - first + 1 == total else (first, last)


def _block(central: Source, file: FileReader) -> list[str]:
    """Neighbouring lines in the middle of a cube; nothing if this is no cube."""
    if not (cube := central.cube):
        return []
    total = file.layout.traces
    order = file.layout.order
    looks = total // 2 + _LOOK_EVERY * (np.arange(_LOOKS) - _LOOKS // 2)
    spread = file.headers(looks[(looks >= 0) & (looks < total)])
    near = np.concatenate([records[:, : spread.shape[1]] for records in central.reader.chunks()])
    ranges = []
    for axis, key in enumerate(("iline", "xline")):
        slow = axis == cube.slow
        headers = np.concatenate([near, spread]) if slow else near
        lines = _middle(cube.pair[axis].read(headers, order), _LINES if slow else _LINE_TRACES)
        ranges.append(f"{key}={lines[0]}:{lines[-1]}")
    return ranges


def _middle(values: Array, count: int) -> Array:
    """Of those that differ. Dead traces often have 0."""
    lines = np.unique(values[values != 0] if values.any() else values)
    return lines[max((len(lines) - count) // 2, 0) :][:count]
