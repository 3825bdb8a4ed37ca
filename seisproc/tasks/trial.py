"""`trial`: several settings of one command on the same traces, side by side in a page."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from seisproc.engine.excerpt import Excerpt, excerpt
from seisproc.engine.ordered import through
from seisproc.engine.step import Step
from seisproc.engine.stream import Progress, deliver, naming
from seisproc.engine.workers import Workers
from seisproc.errors import SeisprocError, UsageError
from seisproc.files.earlier import EarlierResults
from seisproc.files.names import labelled
from seisproc.files.outputs import Outputs, is_device
from seisproc.parameters.options import Options, flag
from seisproc.parameters.reading import Reading
from seisproc.parameters.variations import Setting
from seisproc.qc.profile import Profile, row_traces, shown_products
from seisproc.quoting import command_line
from seisproc.report.collectors.gallery import TraceBlock
from seisproc.report.content import strict
from seisproc.report.dialects import only_with
from seisproc.report.pages.choice import FEWEST_SHOWN, ShownRun, shown_runs
from seisproc.report.pages.exhibits import (
    block_view,
    cut_views,
    cuts_for,
    gallery_for,
    line_of,
    room_for_cuts,
    room_in_traces,
)
from seisproc.report.pages.layers import Layers, section_key
from seisproc.report.pages.render import render_page
from seisproc.report.pages.tables import step_tables
from seisproc.report.pages.views import View, packed
from seisproc.report.reporting import Reporting
from seisproc.report.scene import INPUT
from seisproc.report.wanted import Wanted, is_page
from seisproc.segy.reader import STREAM
from seisproc.tasks.process.filters import prepared_stages
from seisproc.tasks.process.job import as_argument
from seisproc.wording import counted

_ROOM = 17_000_000  # bytes of samples and spectra, which keeps the page under 25 MB


@dataclass(frozen=True)
class Request:
    input: str
    page: str
    settings: list[Setting]
    columns: int
    reading: Reading
    reference: str | None = None


@dataclass
class TrialSummary:
    """For the terminal."""

    lines: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def run_trial(request: Request, workers: Workers, progress: Progress | None = None) -> TrialSummary:
    """A setting that fails has its error in its panel; if all fail, the first error is raised."""
    if not (is_page(request.page) or is_device(request.page)):
        raise UsageError(f"trial writes a page and no traces, so {request.page} must end in .html.")
    inputs = filter(None, [request.input, request.reference])
    with Outputs(inputs, EarlierResults("trial", request.input)) as outputs:
        output = outputs.open(request.page)
        bench = _Bench(request, excerpt(request.input, request.reading), workers)
        panels = []
        for index, setting in enumerate(request.settings):
            if progress:
                progress(index, len(request.settings))
            panels.append(bench.panel(index, setting))
        if len(bench.errors) == len(panels):
            raise bench.errors[0]
        bench.source.reader.check_unchanged()
        output.write(bench.page(panels))
        outputs.commit()
    lines = [f"{x['title']}: {x['error'] or x['step']['verdict']}" for x in panels]
    last = f"{request.page}: {counted(len(panels), 'setting')} on {bench.extent}."
    return TrialSummary([*filter(None, [bench.taken]), *lines, last], bench.warnings)


class _Bench:
    """Runs the settings in turn. The first that works chooses the gathers that all will show."""

    def __init__(self, request: Request, chosen: Excerpt, workers: Workers) -> None:
        self._request = request
        self._reading = chosen.reading
        self._workers = workers
        self.source = chosen.source
        self.taken = chosen.taken
        if request.reference and self.taken and not self.source.file:
            raise UsageError("--reference needs --select with a stream of this length.")
        self._layers = Layers()
        self._command = ""
        self._blocks: dict[ShownRun, TraceBlock] | None = None
        self._cuts: dict[str, View] = {}  # of a cube, by their titles
        self._layer_count = 0  # as the first setting that works foretells it
        self._traces = 0
        self.extent = ""
        self.errors: list[SeisprocError] = []
        self.warnings: list[str] = []

    def panel(self, index: int, setting: Setting) -> dict[str, Any]:
        panel = {"title": setting.title, "error": None, "command": None, "layers": None}
        try:
            if isinstance(setting.options, UsageError):
                raise setting.options
            panel["command"] = self._command_line(setting.options)
            return panel | self._run(index, setting.options)
        except SeisprocError as error:
            self.errors.append(error)
            return panel | {"error": str(error)}

    def _run(self, index: int, options: Options) -> dict[str, Any]:
        source = self.source
        step = Step(options)
        wanted = Wanted(reference=self._request.reference)
        reporting = Reporting(wanted, source, self._reading)
        with naming(source):
            (stage,) = stages = prepared_stages(
                [step], source, self._reading, self._workers, reporting
            )
        stage.found.profile = Profile(row_traces(source.layout.traces))
        each = len(Layers().add_step(0, stage.method)) - 1
        if self._blocks is None:
            self._layer_count = 1 + each * len(self._request.settings)
        room = room_in_traces(source, self._layer_count, _ROOM)
        gallery = gallery_for(stages, source, room)
        cube = cuts_for(source, self._layer_count, _ROOM)
        gallery.tap = cube.add if cube else None
        gallery.only = None if self._blocks is None else [choice.traces for choice in self._blocks]
        listeners = reporting.listeners(None) + gallery.listeners()
        try:
            deliver(through(stages, source, self._workers), listeners)
        finally:
            gallery.close()
        (report,) = reporting.step_reports(stages, [step])
        taken = list(map(flag, [*options.specs(), *Reading.specs()]))
        report["warnings"] = [only_with(text, taken) for text in report["warnings"]]
        if self._blocks is None:
            line = line_of(stage, *reporting.tables(stages))
            fewest = min(stage.geometry.gathers, FEWEST_SHOWN)  # of one, one wide part is best
            ranking = reporting.ranking
            choices = (
                shown_runs(line, ranking, room, gallery.kept_runs(), (), fewest) if line else []
            )
            choices.sort(key=lambda choice: choice.traces.start)
            blocks = (
                (replace(x, role="", reason="", flagged=False), gallery.block(x.traces))
                for x in choices
            )
            self._blocks = {
                choice: TraceBlock(block.traces, {}) for choice, block in blocks if block
            }
            self._command = options.command
            self._traces = stage.tally.counts.traces
            gathers = counted(stage.geometry.gathers, "gather")
            self.extent = f"{counted(self._traces, 'trace')} in {gathers}"
            names = dict.fromkeys(choice.name for choice in choices if choice.name)
            if len(names) == stage.geometry.gathers:
                self.extent += f" ({'; '.join(names)})"
            self.warnings = [*reporting.warnings(stages), *stage.tally.counts.warnings()]
        labels = [product.label for product in shown_products(stage.method)]
        keys = {section_key(index, label): section_key(0, label) for label in labels}
        for choice, block in self._blocks.items():
            made = gallery.block(choice.traces)
            assert made
            block.sections.update({key: made.sections[own] for key, own in keys.items()})
        if self._blocks and cube and source.grid:
            for view in cut_views(cube, source.grid.lines):
                bare = replace(view, sections={INPUT: view.sections[INPUT]})
                kept = self._cuts.setdefault(view.title, bare)
                kept.sections.update({key: view.sections[own] for key, own in keys.items()})
        return {"step": step_tables(report), "layers": self._layers.add_step(index, stage.method)}

    def _command_line(self, options: Options) -> str:
        """For the whole input."""
        name = self._request.input
        reading = replace(self._reading, select=None, unsorted=False)
        file = Path(name).name.removesuffix(".gz")
        output = STREAM if name == STREAM else labelled(file, options.command)
        words = ["seisproc", options.command, as_argument(name), as_argument(output)]
        return command_line(
            words + options.arguments(defaults=False) + reading.arguments(defaults=False)
        )

    def page(self, panels: list[dict[str, Any]]) -> bytes:
        blocks = self._blocks or {}
        views = [block_view(block, choice, self.source) for choice, block in blocks.items()]
        cuts = list(self._cuts.values())
        shown = packed(views, self._layers.all, _ROOM, cuts, room_for_cuts(self.source, _ROOM))
        data = {
            "layers": self._layers.described(),
            "views": shown,
            "settings": [{key: x[key] for key in ("title", "layers")} for x in panels],
        }
        return render_page(
            "trial.html",
            name=self.source.name,
            command=self._command,
            selection=self._request.reading.select,
            taken=self.taken,
            extent=self.extent,
            partly_shown=sum(view["traces"] for view in shown[: len(views)]) < self._traces,
            warnings=self.warnings,
            panels=panels,
            columns=self._request.columns,
            data=strict(data),
        )
