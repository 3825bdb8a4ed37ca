"""Keeps one gather of a stream for its picture, in bounded memory."""

from typing import Any

import numpy as np

from seisproc.arrays import Array
from seisproc.engine.blocks import Block
from seisproc.engine.prepare import finite, prepare
from seisproc.engine.traces import Traces
from seisproc.methods.base import Method
from seisproc.qc.scene import INPUT, Scene

_MOST_TRACES, _MOST_SAMPLES = 2000, 1 << 21


class Picker:
    """Holds gather `wanted`, or the last if there are fewer; with None, the first live one."""

    def __init__(self, wanted: int | None) -> None:
        self._wanted, self.number = wanted, 0
        self._first: Traces | None = None
        self._parts: list[dict[str, Array]] = []
        self._stride, self._seen, self._alive = 1, 0, False

    def add(self, traces: Traces, sections: dict[str, Array]) -> bool:
        """Take traces of one gather. Returns False once the stream is past the one wanted."""
        number = int(traces.info["gather"][0])
        if number != self.number:
            if self.number == self._wanted or (self._wanted is None and self._alive):
                return False
            self.number, self._first, self._parts = number, None, []
            self._stride, self._seen, self._alive = 1, 0, False
        if not self._alive:
            self._first, self._alive = traces, bool(traces.live().any())
        rows = slice(-self._seen % self._stride, None, self._stride)
        arrays = {"info": traces.info, INPUT: traces.samples, **sections}
        self._parts.append({name: array[rows].copy() for name, array in arrays.items()})
        self._seen += len(traces)
        size = traces.samples.shape[1] * max(len(sections) // 3, 1)
        while self._seen > self._stride * min(_MOST_TRACES, max(_MOST_SAMPLES // size, 8)):
            self._parts = [{name: array[::2].copy() for name, array in self._joined().items()}]
            self._stride *= 2
        return True

    def _joined(self) -> dict[str, Array]:
        return {
            name: np.concatenate([part[name] for part in self._parts]) for name in self._parts[0]
        }

    def warnings(self) -> list[str]:
        if self._wanted in (None, self.number):
            return []
        return [f"There is no gather {self._wanted}; the picture shows the last, {self.number}."]

    def scene(
        self,
        title: str,
        dt: float,
        report: dict[str, Any],
        method: Method | None = None,
        dx: float | None = None,
    ) -> Scene:
        assert self._first is not None
        arrays = self._joined()
        info = arrays.pop("info")
        live = Traces.bare(arrays[INPUT], info).live()
        sections = {name: np.where(live, finite(array), 0) for name, array in arrays.items()}
        title += f", gather {self.number}" + (
            f", one trace in {self._stride}" if self._stride > 1 else ""
        )
        block = prepare(Block(self._first), dt, dx, keep_gaps=False).gather if method else None
        return Scene(
            title, dt, info["number"], info["delay"], live, sections, block, method, report
        )
