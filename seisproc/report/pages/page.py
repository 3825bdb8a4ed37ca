"""The HTML report of a run: what it must hear, what it shows, and its bytes."""

import base64
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from seisproc.engine.source import Source
from seisproc.engine.stage import Stage
from seisproc.engine.traces import finite
from seisproc.methods.base import OUTPUT
from seisproc.methods.views import DeconView, SlicesView
from seisproc.qc.gathers import GatherTable
from seisproc.qc.profile import charted_labels
from seisproc.qc.ranking import Ranking
from seisproc.report.collectors.gallery import TraceBlock
from seisproc.report.collectors.stacks import Stacks
from seisproc.report.content import Report, passed, strict
from seisproc.report.details import about_the_run
from seisproc.report.dialects import in_page
from seisproc.report.pages.choice import ShownRun, shown_runs
from seisproc.report.pages.exhibits import (
    block_view,
    cut_views,
    cuts_for,
    gallery_for,
    line_of,
    place_of,
    room_for_cuts,
    room_in_traces,
    stack_view,
)
from seisproc.report.pages.layers import Layers, subtracts
from seisproc.report.pages.line import Line
from seisproc.report.pages.render import render_page
from seisproc.report.pages.tables import listing, step_tables
from seisproc.report.pages.views import packed
from seisproc.report.scene import INPUT, Scene
from seisproc.segy.headers import TEXT_BYTES, text_lines

# Base64 makes this 8.4 MB, which leaves the charts, tables and pictures their share of 10 MB.
_ROOM = 6_300_000  # bytes of samples and spectra
_POINTS = 1000
_POINTS_IN_ALL = 2400  # in a step's chart, and in those of a flow
_MOST_PICTURES = 2


class Page:
    def __init__(self, source: Source, stages: list[Stage], asked: Sequence[int]) -> None:
        """`asked` are the numbers of the gathers that the user wants in it."""
        self._asked = asked
        self._source = source
        self._stages = stages
        self._layers = Layers()
        self._flips: list[list[int]] = []  # each step's layers
        for step, stage in enumerate(stages):
            given = self._flips[-1][1] if step else 0
            self._flips.append(self._layers.add_step(step, stage.method, given))
        self._traces = room_in_traces(source, len(self._layers.all), _ROOM)
        self.gallery = gallery_for(stages, source, self._traces, asked)
        self._cube = cuts_for(source, len(self._layers.all), _ROOM)
        self.gallery.tap = self._cube.add if self._cube else None
        self._choices: list[ShownRun] | None = None

    def choose_ahead(self, tables: list[GatherTable | None], ranking: Ranking) -> None:
        """For a file that is read back: the gallery then hears only what will be shown."""
        self._choices = self._choose(self._lines(tables), ranking)
        self.gallery.only = sorted((x.traces for x in self._choices), key=lambda run: run.start)

    def _lines(self, tables: list[GatherTable | None]) -> list[Line | None]:
        return [line_of(*pair) for pair in zip(self._stages, tables, strict=True)]

    def _names(self) -> list[str]:
        commands = [stage.method.options.command for stage in self._stages]
        return [f"{n} {x}" if len(commands) > 1 else x for n, x in enumerate(commands, 1)]

    def _choose(self, lines: list[Line | None], ranking: Ranking) -> list[ShownRun]:
        if not (live := list(filter(None, lines))):
            return []
        line = live[-1]
        if not line.by_gather:  # its parts are compared by what a denoiser took
            line = next((each for each in reversed(live) if each.judged), line)
        return shown_runs(line, ranking, self._traces, self.gallery.kept_runs(), self._asked)

    def render(
        self,
        report: Report,
        tables: list[GatherTable | None],
        ranking: Ranking,
        stacks: Stacks | None = None,
        first: int = 0,
        others: dict[int, bytes] | None = None,
    ) -> bytes:
        """Make the page.

        Parameters
        ----------
        tables : Those of the denoisers among the stages.
        first : The index among the report's steps of the first stage.
        others : Pictures of the report's other steps, by their index.
        """
        self.gallery.close()
        lines = self._lines(tables)
        choices = self._choose(lines, ranking) if self._choices is None else self._choices
        blocks = [
            (block, choice) for choice in choices if (block := self.gallery.block(choice.traces))
        ]
        views = [block_view(block, choice, self._source) for block, choice in blocks]
        grid = self._source.grid
        cuts = cut_views(self._cube, grid.lines) if views and grid and self._cube else []
        if views and stacks and len(stacks.of_steps) == len(self._stages):
            views.append(stack_view(stacks, self._layers))
        for_cuts = room_for_cuts(self._source, _ROOM)
        data = {
            "layers": self._layers.described(),
            "views": packed(views, self._layers.all, _ROOM, cuts, for_cuts),
            "steps": self._steps(lines, ranking),
        }
        pictures = dict(others or {})
        if blocks:
            own = self._pictures(blocks[-1][0], views[len(blocks) - 1].title)
            pictures |= {first + step: picture for step, picture in own.items()}
        text = self._source.reader.head()[:TEXT_BYTES]
        thinned = self.gallery.kept_runs() is not None
        return _rendered(report, self._source.name, pictures, data, text, thinned)

    def _steps(self, lines: list[Line | None], ranking: Ranking) -> list[dict[str, Any]]:
        """What can be flipped, and its chart. A flow has itself as a whole first."""
        steps = []
        points = min(_POINTS, max(_POINTS_IN_ALL // len(lines), 10))
        methods = [stage.method for stage in self._stages]
        place = partial(place_of, self._source)
        for name, method, layers, line in zip(
            self._names(), methods, self._flips, lines, strict=True
        ):
            sections = charted_labels(method), subtracts(method)
            chart = line and line.chart(ranking, *sections, points, place)
            steps.append({"name": name, "layers": layers, "chart": chart})
        if len(steps) == 1:
            return steps
        results = [x for x in self._flips[-1][1:] if not self._layers.all[x].less]
        removed = [x[2] for x in self._flips] if all(map(subtracts, methods)) else None
        return [{"name": "Whole flow", "layers": [0, *results], "sum": removed}, *steps]

    def _pictures(self, block: TraceBlock, title: str) -> dict[int, bytes]:
        """By step: the curves of the methods that have their own."""
        views = (stage.method.view(None, stage.findings) for stage in self._stages)
        own = [n for n, view in enumerate(views) if isinstance(view, DeconView | SlicesView)]
        return {step: self._picture(step, block, title) for step in own[:_MOST_PICTURES]}

    def _picture(self, step: int, block: TraceBlock, title: str) -> bytes:
        from seisproc.report.pictures.choose import curves  # matplotlib is slow to import

        stage = self._stages[step]
        info = block.traces.info
        sections = {INPUT: block.traces.samples, **block.sections}
        before, after = (sections[self._layers.all[x].section] for x in self._flips[step][:2])
        traces = block.traces.with_samples(before)
        gather = next(iter(stage.gathers([traces[np.argsort(info["number"])]])), None)
        live = traces.live()
        pair = {INPUT: finite(before) * live, OUTPUT: after * live}
        scene = Scene(title, self._source.layout.dt, info["number"], info["delay"], live, pair)
        return curves(scene, stage.method.view(gather, stage.findings))


def page_of_pictures(report: Report, name: str, pictures: dict[int, bytes]) -> bytes:
    """The page of a run that has no filter, and so no sections to flip between."""
    return _rendered(report, name, pictures, {"views": []}, b"", thinned=False)


def _rendered(
    report: Report,
    name: str,
    pictures: dict[int, bytes],
    data: dict[str, Any],
    text: bytes,
    thinned: bool,
) -> bytes:
    steps = [step_tables(step) | {"picture": None} for step in report.get("steps", [report])]
    for index, picture in pictures.items():
        steps[index]["picture"] = base64.b64encode(picture).decode()
    return render_page(
        "report.html",
        report=report,
        name=name,
        warnings=list(map(in_page, report["warnings"])),
        passed=passed(report),
        steps=steps,
        run=listing(about_the_run(report)),
        text="\n".join(text_lines(text)).rstrip() if text else "",
        thinned=thinned,
        data=strict(data),
    )
