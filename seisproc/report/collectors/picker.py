"""Keeps one gather of a stream for its picture, in bounded memory."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from seisproc.arrays import Array
from seisproc.engine.grouping import KeyReader
from seisproc.engine.stream import Listener
from seisproc.engine.traces import Piece, Traces, finite
from seisproc.qc.index import key_words
from seisproc.report.scene import INPUT, Scene

_MOST_TRACES = 2000
_MOST_SAMPLES = 1 << 21
_OVERHEAD_BYTES = 4096
_HEADER = "header"  # kept beside the sections

Labels = tuple[str, Callable[[Traces], Array]]  # a header's name, and what reads it


class Picker(Listener):
    """Holds gather `wanted`, or the last if there are fewer; with None, the first live one."""

    def __init__(
        self,
        wanted: int | None,
        times: tuple[float, float] | None,
        dt: float,
        labels: Labels | None = None,
    ) -> None:
        self._labels = labels
        self._wanted = wanted
        self._times = times
        self._dt = dt
        self.number = 0
        self._first: Traces | None = None
        self._parts: list[dict[str, Array]] = []
        self._stride = 1
        self._seen = 0
        self._alive = False

    def listen(self, piece: Piece) -> None:
        self.add(piece.traces, piece.sections)

    def wanted(self, starts: Array, total: int) -> Iterator[range]:
        edges = np.append(starts, total)
        first = min(self._wanted or 1, len(starts)) - 1
        for gather in range(first, len(starts)):
            yield range(*edges[gather : gather + 2].tolist())
            if self._wanted or self._alive:
                return

    def add(self, traces: Traces, sections: dict[str, Array]) -> bool:
        """Take traces of one gather. Returns False once the stream is past the one wanted."""
        number = int(traces.info["gather"][0])
        if number != self.number:
            if self.number == self._wanted or (self._wanted is None and self._alive):
                return False
            self.number = number
            self._first = None
            self._parts = []
            self._stride = 1
            self._seen = 0
            self._alive = False
        if not self._alive:
            self._first = traces
            self._alive = bool(traces.live().any())
        rows = slice(-self._seen % self._stride, None, self._stride)
        arrays = {**self._about(traces), INPUT: traces.samples, **sections}
        self._parts.append({name: array[rows].copy() for name, array in arrays.items()})
        self._seen += len(traces)
        size = traces.samples.shape[1] * max(len(sections) // 3, 1)
        while self._seen > self._stride * min(_MOST_TRACES, max(_MOST_SAMPLES // size, 8)):
            self._parts = [{name: array[::2].copy() for name, array in self._joined().items()}]
            self._stride *= 2
        return True

    @property
    def bytes(self) -> int:
        """About how many it holds, with what Python needs for its objects."""
        arrays = (array for part in self._parts for array in part.values())
        return _OVERHEAD_BYTES + self.opening().samples.nbytes + sum(x.nbytes for x in arrays)

    def _about(self, traces: Traces) -> dict[str, Array]:
        return {"info": traces.info} | ({_HEADER: self._labels[1](traces)} if self._labels else {})

    def _joined(self) -> dict[str, Array]:
        return {
            name: np.concatenate([part[name] for part in self._parts]) for name in self._parts[0]
        }

    def _columns(self) -> slice | None:
        """The samples within the wanted times; None if there are hardly any."""
        assert self._first is not None
        if self._times is None:
            return slice(None)
        places = np.rint((np.array(self._times) - np.median(self._first.info["delay"])) / self._dt)
        start, stop = np.clip(places, 0, self._first.samples.shape[1]).astype(int)
        return slice(start, stop + 1) if stop - start > 3 else None

    def warnings(self) -> list[str]:
        missing = f"There is no gather {self._wanted}; the picture shows the last, {self.number}."
        outside = "The times to plot lie outside the traces; the picture shows all times."
        found = []
        if self._wanted not in (None, self.number):
            found.append(missing)
        if not self._columns():
            found.append(outside)
        if self._labels and not any(part[_HEADER].any() for part in self._parts):
            found.append(f"{self._labels[0]} is 0 on every trace drawn, so it labels no axis.")
        return found

    def opening(self) -> Traces:
        """The gather's first run of traces that holds a live one, with none left out."""
        assert self._first is not None
        return self._first

    def drawn(self) -> Array:
        """The `info` of the traces, in the order in which they are drawn."""
        return self._on_the_ground()["info"]

    def scene(self, title: str, verdict: str = "", key: KeyReader | None = None) -> Scene:
        scene = self.scene_of(self._on_the_ground(), title)
        reordered = bool((np.diff(scene.numbers) < 0).any())
        known_as = key_words(key.key.name, key.of(self.opening())) if key else ""
        title += f", gather {self.number}"
        if known_as:
            title += f" ({known_as})"
        if self._stride > 1:
            title += f", one trace in {self._stride}"
        if reordered:
            title += ", in its order on the ground"
        numbers = 1 + self._stride * np.arange(len(scene.numbers)) if reordered else scene.numbers
        return replace(scene, title=title, numbers=numbers, verdict=verdict, reordered=reordered)

    def scene_of(self, arrays: dict[str, Array], title: str) -> Scene:
        """From the traces' `info` and their sections, at the wanted times."""
        info = arrays["info"]
        columns = self._columns() or slice(None)
        live = Traces.bare(arrays[INPUT], info).live()[:, columns]
        sections = {
            name: np.where(live, finite(x[:, columns]), 0)
            for name, x in arrays.items()
            if name not in ("info", _HEADER)
        }
        times = info["delay"] + (columns.start or 0) * self._dt
        header = (
            (self._labels[0], arrays[_HEADER]) if self._labels and arrays[_HEADER].any() else None
        )
        return Scene(title, self._dt, info["number"], times, live, sections, header=header)

    def _on_the_ground(self) -> dict[str, Array]:
        arrays = self._joined()
        order = np.lexsort([arrays["info"][name] for name in ("place", "spread")])
        return {name: array[order] for name, array in arrays.items()}
