"""Keeps an inline, a crossline and a time slice of a cube's stream, for its picture or page."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from seisproc.arrays import Array
from seisproc.engine.grouping import KeyReader
from seisproc.engine.source import Source
from seisproc.engine.traces import Traces, finite
from seisproc.geometry.columns import Column
from seisproc.geometry.grid import AXES, Grid
from seisproc.geometry.lattice import Lattice
from seisproc.report.collectors.picker import Labels, Picker
from seisproc.report.scene import INPUT, Cuts, Scene
from seisproc.report.wanted import Wanted

_MOST_LINES = 1200  # each way; more would be finer than the pixels


def picker_for(source: Source, wanted: Wanted, gather: int | None) -> Picker:
    view = gather, wanted.plot_times, source.layout.dt
    labels = None if wanted.plot_axis is None else _labels(wanted.plot_axis, source)
    if source.file and source.cube and source.grid:
        lattice = Lattice.of(source.file, source.grid, source.cube.pair)
        return CubePicker(*view, source.grid, labels, lattice)
    return Picker(*view, labels)


def _labels(key: str, source: Source) -> Labels:
    column = Column.named(key, "--plot-axis").in_file(source.reader, source.line_bytes)

    def read(traces: Traces) -> Array:
        return column.values(source.reader, int(traces.info["number"][0]) - 1, traces.records)

    return column.name, read


class CubePicker(Picker):
    """The gather is the middle line unless one is `wanted`.

    The line across it and the time slice lie a `share` of the way along it and down it.
    """

    def __init__(
        self,
        wanted: int | None,
        times: tuple[float, float] | None,
        dt: float,
        grid: Grid,
        labels: Labels | None = None,
        lattice: Lattice | None = None,
        share: float = 0.5,
    ) -> None:
        self._lattice = lattice
        self._grid = grid
        self._share = share
        self._middle = list(grid.middle())
        if share != 0.5:
            filled = np.flatnonzero(grid.numbers.take(self._middle[grid.slow], grid.slow) > 0)
            self._middle[1 - grid.slow] = int(filled[int(share * len(filled))])
        if wanted is None:
            by_line = grid.numbers.max(axis=1 - grid.slow)
            wanted = int(
                np.count_nonzero((by_line > 0) & (by_line <= by_line[self._middle[grid.slow]]))
            )
        super().__init__(wanted, times, dt, labels)
        self._steps = np.array([-(-count // _MOST_LINES) for count in grid.lines.shape])
        self._slices: dict[str, Array] = {}
        self._across: list[dict[str, Array]] = []
        self._time: float | None = None

    def wanted(self, starts: Array, total: int) -> Iterator[range]:
        yield range(total)  # a time slice needs every trace

    def add(self, traces: Traces, sections: dict[str, Array]) -> bool:
        super().add(traces, sections)
        info = traces.info
        slow = self._grid.slow
        arrays = {INPUT: traces.samples, **sections}
        bins = info["bin"]
        shown = info["in_cube"] & (bins[:, slow] % self._steps[slow] == 0)
        if (rows := np.flatnonzero(shown & (bins[:, 1 - slow] == self._middle[1 - slow]))).size:
            self._across.append(
                {name: x[rows] for name, x in (self._about(traces) | arrays).items()}
            )
        if (rows := np.flatnonzero(shown & (bins[:, 1 - slow] % self._steps[1 - slow] == 0))).size:
            self._slice(rows, info[rows], arrays)
        return True

    def _slice(self, rows: Array, info: Array, arrays: dict[str, Array]) -> None:
        samples = arrays[INPUT].shape[1]
        if self._time is None:
            whole = info["delay"][0] + np.array([0, samples - 1]) * self._dt
            time = np.interp(self._share, [0, 1], np.clip(self._times or whole, *whole))
            self._time = float(whole[0] + round((time - whole[0]) / self._dt) * self._dt)
        columns = np.rint((self._time - info["delay"]) / self._dt).astype(int)
        inside = (columns >= 0) & (columns < samples)
        places = tuple((info["bin"][inside] // self._steps).T)
        for name, x in arrays.items():
            if name not in self._slices:
                self._slices[name] = np.full(
                    -(-np.array(self._grid.lines.shape) // self._steps), np.nan
                )
            self._slices[name][places] = finite(x[rows[inside], columns[inside]])

    def scene(self, title: str, verdict: str = "", key: KeyReader | None = None) -> Scene:
        scene = super().scene(title, verdict, key)
        grid = self._grid
        slow, fast = (grid.lines.along(axis) for axis in (grid.slow, 1 - grid.slow))
        bins = self.drawn()["bin"]
        if not (placed := bins[:, 0] >= 0).any() or not self._across or self._time is None:
            return scene
        along = np.interp(np.arange(len(bins)), np.flatnonzero(placed), bins[placed, 1 - grid.slow])
        numbers = slow[bins[placed][0, grid.slow]], fast[self._middle[1 - grid.slow]]
        across = self._line_across(f"{AXES[1 - grid.slow]} {numbers[1]}")
        lines = (grid.lines.along(axis)[:: self._steps[axis]] for axis in (0, 1))
        crossing = numbers[grid.slow], numbers[1 - grid.slow]
        cuts = Cuts(across, self._time, self._slices, next(lines), next(lines), crossing)
        cuts = replace(cuts, lattice=self._lattice, strides=tuple(self._steps.tolist()))
        return replace(scene, axis=(AXES[1 - grid.slow], fast.start + fast.step * along), cuts=cuts)

    def _line_across(self, title: str) -> Scene:
        arrays = {name: np.concatenate([x[name] for x in self._across]) for name in self._across[0]}
        order = np.argsort(arrays["info"]["bin"][:, self._grid.slow])
        arrays = {name: x[order] for name, x in arrays.items()}
        info = arrays["info"]
        slow = self._grid.lines.along(self._grid.slow)
        scene = self.scene_of(arrays, title)
        numbers = slow.start + slow.step * info["bin"][:, self._grid.slow]
        return replace(scene, numbers=np.arange(len(info)), axis=(AXES[self._grid.slow], numbers))


class CubeCuts:
    """Keeps a line across the gathers, and a time slice, at each of some `shares` of a cube."""

    def __init__(self, grid: Grid, dt: float, shares: Sequence[float]) -> None:
        self._pickers = [CubePicker(None, None, dt, grid, share=share) for share in shares]

    def add(self, traces: Traces, sections: dict[str, Array]) -> None:
        for picker in self._pickers:
            picker.add(traces, sections)

    def cuts(self) -> list[Cuts]:
        return [cuts for picker in self._pickers if (cuts := picker.scene("").cuts)]
