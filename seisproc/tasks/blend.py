"""The RGB blend of `ewt-slices`: takes a section or a map from the stream, and draws it."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from seisproc.arrays import Array
from seisproc.engine.source import Source
from seisproc.engine.stream import Listener
from seisproc.engine.traces import Piece
from seisproc.errors import UsageError
from seisproc.files.outputs import Outputs
from seisproc.geometry.horizon.surface import Horizon, read_horizon
from seisproc.methods.base import Method
from seisproc.methods.slices.blend_options import BlendOptions
from seisproc.methods.slices.method import Slices, label
from seisproc.methods.slices.options import SliceOptions
from seisproc.report.collectors.picker import Picker
from seisproc.report.pictures import blend, canvas
from seisproc.report.scene import FORMATS, Scene
from seisproc.tasks.job import Job
from seisproc.wording import counted

_ABOUT_A_MAP = 0.1  # seconds above and below it, whose spectrum picks the frequencies
_FEW_PICKS = 0.5  # of the traces


class Blend(Listener):
    """Made before the first pass, so that a wrong option or horizon costs no work."""

    def __init__(self, wanted: BlendOptions, source: Source) -> None:
        assert wanted.rgb
        self._wanted = wanted
        self._source = source
        self._name = wanted.rgb
        self._form = wanted.rgb.lower().rpartition(".")[2]
        if self._form not in FORMATS or "." not in wanted.rgb:
            raise UsageError(f"--rgb {wanted.rgb} must end in .png, .pdf or .svg.")
        self._grid = grid = source.grid
        if wanted.place and not grid:
            raise UsageError(
                f"{source.name}: {wanted.place} needs a post-stack cube in a file, with no "
                "--gather-key; if this is one, give its --iline and --xline."
            )
        self._horizon: Horizon | None = None
        self._surface = self._times_of_the_map()
        shape = () if self._surface is None else self._surface.shape
        self._amplitudes = np.full((*shape, 3), np.nan, np.float32)
        self._inline = self._inline_to_show() if self._surface is None else None
        self._labels: dict[float, str] = {}
        self._picker = Picker(None, None, source.layout.dt)

    def focused(self, job: Job) -> Job:
        """The job with a map's times as the times of interest, unless the user gave some."""
        options = job.steps[-1].options
        assert isinstance(options, SliceOptions)
        if options.freq and len(options.freq) < 3:
            raise UsageError("--rgb blends three frequencies; give three with --freq, or none.")
        if self._surface is None or options.times:
            return job
        reach = _ABOUT_A_MAP + (self._wanted.map_window or 0) / 2
        start, end = np.nanquantile(self._surface, [0.02, 0.98]).tolist()
        focused = replace(options, times=(round(start - reach, 3), round(end + reach, 3)))
        return replace(job, steps=(*job.steps[:-1], replace(job.steps[-1], options=focused)))

    def open(self, method: Method, outputs: Outputs) -> Listener:
        assert isinstance(method, Slices)
        every = method.frequencies
        self._labels = {hz: label(hz) for hz in (every[0], every[len(every) // 2], every[-1])}
        self._picker = Picker(None, method.options.times, self._source.layout.dt)
        self._output = outputs.open(self._name)
        return self

    def listen(self, piece: Piece) -> None:
        traces = piece.traces
        sections = {x: piece.sections[x] for x in self._labels.values()}
        if self._surface is not None:
            self._add_to_the_map(piece, self._surface)
        elif self._inline is None:
            self._picker.add(traces, sections)
        elif (rows := traces.info["in_cube"] & (traces.info["bin"][:, 0] == self._inline)).any():
            line = traces[rows]  # a copy, which becomes one gather however the cube is sorted
            line.info["gather"] = line.info["spread"] = 1
            line.info["place"] = line.info["bin"][:, 1]
            self._picker.add(line, {name: section[rows] for name, section in sections.items()})

    def finish(self) -> None:
        title = f"{self._source.name}{self._shown()}"
        grid = self._grid
        labels = self._labels
        if grid and self._surface is not None:
            shown = blend.Map(
                grid.lines, self._amplitudes, self._surface if self._horizon else None
            )
            nothing = np.zeros(0)  # a map takes only the title from its scene
            scene = Scene(title, 0, nothing, nothing, nothing, {})
            draw = partial(blend.draw_map, shown=shown, frequencies=list(labels))
        else:
            scene = self._picker.scene(title)
            if grid:
                scene = replace(scene, title=title, numbers=self._picker.drawn()["place"])
                scene = _on_crosslines(scene, grid.lines.crosslines)
            draw = partial(
                blend.draw_section, labels=labels, across="Crossline" if grid else "Trace"
            )
        self._output.write(canvas.rendered(scene, draw, self._form))

    def added_to(self, report: dict[str, Any]) -> dict[str, Any]:
        figures: dict[str, Any] = {"rgb_file": self._name, "rgb_hz": list(self._labels)}
        warnings = []
        if self._grid and self._surface is not None:
            mapped = np.count_nonzero(np.isfinite(self._amplitudes[..., 0]))
            share = mapped / np.count_nonzero(self._grid.numbers)
            figures["mapped_pct"] = round(100 * float(share), 1)
            if share < _FEW_PICKS:
                warnings.append(
                    f"The map has values on only {figures['mapped_pct']:g}% of the traces; the "
                    "rest have no pick, or no live sample there."
                )
        if horizon := self._horizon:
            figures |= {"horizon_columns": horizon.columns, "horizon_negated": horizon.negated}
            if horizon.outside:
                warnings.append(
                    f"{self._wanted.horizon} has {counted(horizon.outside, 'pick')} of "
                    f"{horizon.picks} outside the cube's lines or times, which the map leaves out."
                )
        return report | figures | {"warnings": [*report["warnings"], *warnings]}

    def _times_of_the_map(self) -> Array | None:
        """(inlines, crosslines), in seconds; None if a section is wanted."""
        wanted = self._wanted
        grid = self._grid
        layout = self._source.layout
        if not grid or (wanted.horizon is None and wanted.time_slice is None):
            return None
        delays = np.concatenate([traces.info["delay"] for traces in self._source.sample()])
        start = float(delays.min())
        end = float(delays.max()) + (layout.samples - 1) * layout.dt
        if wanted.horizon:
            unit = wanted.horizon_unit or "ms"
            self._horizon = read_horizon(wanted.horizon, grid.lines, (start, end), unit)
            times = self._horizon.times + np.float32(wanted.horizon_shift or 0)
            what = f"--horizon-shift puts {wanted.horizon} at {1e3 * np.nanmin(times):.6g} to "
            what += f"{1e3 * np.nanmax(times):.6g} ms"
        else:
            times = np.full(grid.lines.shape, wanted.time_slice, np.float32)
            what = f"--time-slice is at {1e3 * times.max():.6g} ms"
        inside = (times >= start - layout.dt / 2) & (times <= end + layout.dt / 2)
        if not inside.any() or 0 < 1e3 * (wanted.time_slice or 0) < end:  # the latter is in seconds
            raise UsageError(
                f"{self._source.name}: {what}, and the cube runs from {1e3 * start:g} to "
                f"{1e3 * end:g} ms."
            )
        return np.where(inside, times, np.nan)

    def _inline_to_show(self) -> int | None:
        """Its place among the cube's inlines."""
        if not self._grid:
            return None
        inlines = self._grid.lines.inlines
        number = self._wanted.rgb_inline
        filled = np.flatnonzero(self._grid.numbers.any(axis=1)).tolist()
        if number is None:
            return int(filled[len(filled) // 2])
        if number not in inlines or inlines.index(number) not in filled:
            raise UsageError(
                f"{self._source.name} has no inline {number} for --rgb-inline; its inlines run "
                f"from {inlines[0]} to {inlines[-1]} in steps of {inlines.step}."
            )
        return inlines.index(number)

    def _add_to_the_map(self, piece: Piece, surface: Array) -> None:
        """The RMS of each section about the surface, between samples by linear interpolation."""
        info = piece.traces.info
        dt = self._source.layout.dt
        live = piece.traces.live()
        rows = np.flatnonzero(info["in_cube"] & np.isfinite(surface[tuple(info["bin"].T)]))
        bins = tuple(info["bin"][rows].T)
        samples = live.shape[1]
        length = min((self._wanted.map_window or 0) / dt, 2 * samples)
        about = np.linspace(-length / 2, length / 2, int(np.ceil(length)) + 1)
        places = ((surface[bins] - info["delay"][rows]) / dt)[:, None] + about
        nearest = np.rint(places).astype(int)
        below = np.floor(places).astype(int)

        def at(section: Array, columns: Array) -> Array:
            return section[rows[:, None], columns.clip(0, samples - 1)].astype(float)

        known = at(live, nearest) * ((nearest >= 0) & (nearest < samples))
        count = np.where(known.any(axis=1), known.sum(axis=1), np.nan)
        for index, name in enumerate(self._labels.values()):
            first, second = (at(piece.sections[name], below + n) for n in (0, 1))
            values = first + (places - below) * (second - first)
            self._amplitudes[(*bins, index)] = np.sqrt((known * values**2).sum(axis=1) / count)

    def _shown(self) -> str:
        wanted = self._wanted
        if self._grid and self._inline is not None:
            return f", inline {self._grid.lines.inlines[self._inline]}"
        if self._surface is None:
            return ""
        text = f", along {wanted.horizon}" if wanted.horizon else ""
        text = text or f", at {1e3 * (wanted.time_slice or 0):g} ms"
        text += f" {1e3 * wanted.horizon_shift:+g} ms" if wanted.horizon_shift else ""
        return text + (f", RMS over {1e3 * wanted.map_window:g} ms" if wanted.map_window else "")


def _on_crosslines(scene: Scene, crosslines: range) -> Scene:
    """An inline whose `numbers` are places among the crosslines, with its holes put in."""
    present = np.unique(scene.numbers)
    step = int(np.gcd.reduce(np.diff(present))) or 1
    places = np.arange(present[0], present[-1] + 1, step)
    rows = (scene.numbers - present[0]) // step

    def spread(values: Array, fill: float = 0) -> Array:
        whole = np.full((len(places), *values.shape[1:]), fill, values.dtype)
        whole[rows] = values
        return whole

    sections = {name: spread(section) for name, section in scene.sections.items()}
    numbers = np.array(crosslines)[places]
    delays = spread(scene.delays, scene.delays.min())
    return Scene(scene.title, scene.dt, numbers, delays, spread(scene.live), sections)
