"""The RGB blend and the map table of `ewt-slices`, which are taken from the stream of sections."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from seisproc.arrays import Array
from seisproc.engine.source import Source
from seisproc.engine.stream import Listener
from seisproc.engine.traces import Piece
from seisproc.errors import UsageError
from seisproc.files.outputs import Output, Outputs
from seisproc.geometry.horizon.surveys import CubeSurvey
from seisproc.methods.base import Method
from seisproc.methods.slices.blend_options import BlendOptions
from seisproc.methods.slices.method import Slices, label
from seisproc.methods.slices.options import SliceOptions
from seisproc.report.collectors.picker import Picker
from seisproc.report.scene import FORMATS, Scene
from seisproc.tasks.maps import SurfaceMap, needs_cube
from seisproc.tasks.process.job import Job

_ABOUT_A_MAP = 0.1  # seconds above and below it, whose spectrum picks the frequencies


class Blend(Listener):
    """Made before the design, so that a wrong option or horizon costs no work."""

    def __init__(self, wanted: BlendOptions, source: Source) -> None:
        self._wanted = wanted
        self._source = source
        self._grid = source.grid
        self._form = (wanted.rgb or "").lower().rpartition(".")[2]
        if wanted.rgb and (self._form not in FORMATS or "." not in wanted.rgb):
            raise UsageError(f"--rgb {wanted.rgb} must end in .png, .pdf or .svg.")
        if wanted.rgb_inline is not None and not self._grid:
            raise needs_cube(source, "--rgb-inline")
        self._map = SurfaceMap(wanted, source) if wanted.has_surface else None
        self._inline = None if self._map else self._inline_to_show()
        self._labels: dict[float, str] = {}  # of the three sections that are blended
        self._picker = Picker(None, None, source.layout.dt)
        self._picture: Output | None = None

    def focused(self, job: Job) -> Job:
        """Return the job with a map's times as the times of interest, unless it has some."""
        options = job.steps[-1].options
        assert isinstance(options, SliceOptions)
        if self._wanted.rgb and options.freq and len(options.freq) < 3:
            raise UsageError("--rgb blends three frequencies; give three with --freq, or none.")
        if self._map is None or options.times or job.steps[-1].design:
            return job
        reach = _ABOUT_A_MAP + (self._wanted.map_window or 0) / 2
        start, end = np.nanquantile(self._map.times, [0.02, 0.98]).tolist()
        focused = replace(options, times=(round(start - reach, 3), round(end + reach, 3)))
        return replace(job, steps=(*job.steps[:-1], replace(job.steps[-1], options=focused)))

    def open(self, method: Method, outputs: Outputs) -> Listener:
        assert isinstance(method, Slices)
        wanted = self._wanted
        every = method.frequencies
        if wanted.rgb:
            if len(every) < 3:
                raise UsageError("--rgb blends three frequencies, and the design has fewer.")
            self._labels = {hz: label(hz) for hz in (every[0], every[len(every) // 2], every[-1])}
            self._picker = Picker(None, method.options.times, self._source.layout.dt)
            self._picture = outputs.open(wanted.rgb)
        if self._map:
            table = outputs.open(wanted.map_table) if wanted.map_table else None
            self._map.open([label(hz) for hz in every], list(self._labels.values()), table)
        return self

    def listen(self, piece: Piece) -> None:
        if self._map:
            self._map.add(piece)
        if not self._picture or (self._map and self._grid):
            return
        traces = piece.traces
        sections = {x: piece.sections[x] for x in self._labels.values()}
        if self._map:
            line = replace(traces, info=traces.info.copy())  # one gather, whatever its headers say
            line.info["gather"] = 1
            line.info["spread"] = 1
            line.info["place"] = line.info["number"]
            self._picker.add(line, sections)
        elif self._inline is None:
            self._picker.add(traces, sections)
        elif (rows := traces.info["in_cube"] & (traces.info["bin"][:, 0] == self._inline)).any():
            line = traces[rows]  # a copy, which becomes one gather however the cube is sorted
            line.info["gather"] = 1
            line.info["spread"] = 1
            line.info["place"] = line.info["bin"][:, 1]
            self._picker.add(line, {name: section[rows] for name, section in sections.items()})

    def finish(self) -> None:
        if self._picture:
            self._picture.write(self._drawn())

    def added_to(self, report: dict[str, Any]) -> dict[str, Any]:
        if self._picture:
            report = report | {"rgb_file": self._picture.name, "rgb_hz": list(self._labels)}
        if self._map:
            warnings = [*report["warnings"], *self._map.warnings()]
            report = report | self._map.figures() | {"warnings": warnings}
        return report

    def _drawn(self) -> bytes:
        from seisproc.report.pictures import blend, canvas  # matplotlib is slow to import

        name = self._source.name
        labels = self._labels
        mapped = self._map
        if mapped and isinstance(survey := mapped.survey, CubeSurvey):
            times = mapped.times if mapped.horizon else None
            shown = blend.Map(survey.lines, mapped.amplitudes, times, survey.lattice)
            nothing = np.zeros(0)  # a map takes only the title from its scene
            scene = Scene(f"{name}, {mapped.description()}", 0, nothing, nothing, nothing, {})
            draw = partial(blend.draw_map, shown=shown, frequencies=list(labels))
        elif mapped:
            scene = replace(self._picker.scene(name), title=f"{name}, {mapped.description()}")
            profile = blend.HorizonProfile(mapped.amplitudes, mapped.times)
            draw = partial(blend.draw_profile, labels=labels, profile=profile)
        elif self._grid and self._inline is not None:
            title = f"{name}, inline {self._grid.lines.inlines[self._inline]}"
            places = self._picker.drawn()["place"]
            scene = replace(self._picker.scene(name), title=title, numbers=places)
            scene = _on_crosslines(scene, self._grid.lines.crosslines)
            draw = partial(blend.draw_section, labels=labels, across="Crossline")
        else:
            scene = self._picker.scene(name)
            draw = partial(blend.draw_section, labels=labels, across="Trace")
        return canvas.rendered(scene, draw, self._form)

    def _inline_to_show(self) -> int | None:
        """Return its place among the cube's inlines."""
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


def _on_crosslines(scene: Scene, crosslines: range) -> Scene:
    """Put in the holes of an inline whose `numbers` are places among the crosslines."""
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
