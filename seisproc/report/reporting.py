"""The QC that a user asked of a run: what must listen for it, and its report and picture."""

import time
from typing import TYPE_CHECKING

from seisproc.engine.companion import Companion
from seisproc.engine.source import Source
from seisproc.engine.stage import Check, Stage
from seisproc.engine.step import Step
from seisproc.engine.stream import Listener, Progress, ProgressReport
from seisproc.files.outputs import Output, Outputs
from seisproc.parameters.reading import Reading
from seisproc.qc.gathers import COLUMNS, GatherTable
from seisproc.qc.judgement import Judgement
from seisproc.qc.profile import Profile, row_traces
from seisproc.report.collectors.cuts import picker_for
from seisproc.report.collectors.reference import Reference
from seisproc.report.content import Report, is_page, render, step_report
from seisproc.report.spreadsheet import csv_chunks
from seisproc.report.wanted import Wanted

if TYPE_CHECKING:
    from seisproc.report.pages.page import Page

_PIPE_NOTE = (
    "The length of a pipe is not known in advance, so its trials begin at the first gather and are "
    "not spread evenly. The same traces in a file may give other estimates."
)


class Reporting:
    def __init__(self, wanted: Wanted, source: Source, reading: Reading) -> None:
        self._wanted = wanted
        self._source = source
        self._started = time.perf_counter()
        self._reference = self._picker = None
        if wanted.reference:
            self._reference = Reference(Companion(wanted.reference, source, reading))
        if wanted.plot:
            self._picker = picker_for(source, wanted)
        self.paged = any(map(is_page, wanted.reports))
        self._page: Page | None = None
        self._tables: dict[Stage, GatherTable] = {}
        self.files: list[Output] = []
        self.judgements: list[tuple[str, Judgement]] = []  # of each denoiser, with its command

    def check(self, step: Step) -> Check:
        """How much QC a step needs: none if nobody will see it, and no trial with a reference."""
        if not (self._wanted.shown or self._wanted.files() or step.gated):
            return Check.NOTHING
        return Check.LOSSES if self._reference else Check.TRIAL

    def profile(self) -> Profile | None:
        """What gathers a step's figures along the line, if a page is wanted."""
        return Profile(row_traces(self._source.layout.traces)) if self.paged else None

    def step_listeners(self, stages: list[Stage]) -> list[list[Listener]]:
        """What must hear each step's own input and sections."""
        if not self.paged:
            return [[] for _ in stages]
        from seisproc.report.pages.page import Page  # only a page needs Jinja2

        self._page = Page(self._source, stages)
        return [[listener] for listener in self._page.gallery.listeners()]

    def choose_shown(self, stages: list[Stage]) -> None:
        """Settle which traces the steps' listeners want, once each step has its `step_report`."""
        if self._page:
            self._page.choose_ahead(self.tables(stages))

    def tables(self, stages: list[Stage]) -> list[GatherTable | None]:
        """Of each step that `step_report` has judged."""
        return [self._tables.get(stage) for stage in stages]

    def open(self, outputs: Outputs, progress: Progress | None) -> list[Listener]:
        """Open the files before the work, so that a wrong name costs none; return the listeners."""
        self.files = [outputs.open(name) for name in self._wanted.files()]
        bar = ProgressReport(progress, self._source.layout.traces) if progress else None
        return [listener for listener in (self._reference, self._picker, bar) if listener]

    def step_report(self, stage: Stage, step: Step) -> Report:
        options = stage.method.options
        judgement = None
        if stage.check is not Check.NOTHING:
            exact = self._reference.exact() if self._reference else None
            judgement = Judgement(stage.method, stage.tally, exact, step.gate)
            self.judgements.append((options.command, judgement))
            self._tables[stage] = judgement.gathers
        found = stage.method, stage.findings, stage.tally, stage.geometry.gathers
        report = step_report(*found, judgement, step.gate, step.max_bad_gathers)
        is_pipe = not self._source.layout.traces
        if is_pipe and judgement and stage.check is Check.TRIAL and stage.tally.tiles > 1:
            report["notes"].append(_PIPE_NOTE)
        return report

    def warnings(self, stages: list[Stage]) -> list[str]:
        geometry = dict.fromkeys(text for stage in stages for text in stage.geometry.warnings())
        picture = self._picker.warnings() if self._picker else []
        cube = self._source.cube
        by_line = []
        if cube and cube.obstacle and any(stage.method.cube_overlap for stage in stages):
            by_line = [f"This cube was filtered line by line, and not in 3-D: {cube.obstacle}."]
        return [*self._source.warnings(), *by_line, *geometry, *picture]

    def about(self, command: str, name: str, outputs: list[str], last: Stage) -> Report:
        """The report's keys that describe the run."""
        return {
            "command": command,
            "input": name,
            "outputs": outputs,
            "reference": self._wanted.reference,
            "samples": self._source.layout.samples,
            "dt_ms": round(self._source.layout.dt * 1e3, 9),
            **last.geometry.figures(),
            "gather_key": self._source.key.name,
            "cube": self._source.cube.figures() if self._source.cube else None,
            "selection": self._source.selection.figures(self._source.reader),
            "seconds": round(time.perf_counter() - self._started, 2),
        }

    def write(self, report: Report, stages: list[Stage], title: str) -> None:
        last = stages[-1]
        page = self._page.render(report, self.tables(stages)) if self._page else b""
        for output in self.files[: len(self._wanted.reports)]:
            output.write(page if is_page(output.name) else render(report, output.name))
        if self._wanted.gather_table:
            rows = (
                row | {"step": command}
                for command, judgement in self.judgements
                for row in judgement.gathers.rows()
            )
            for chunk in csv_chunks([*COLUMNS, "step"], rows):
                self.files[len(self._wanted.reports)].write(chunk)
        if self._picker:
            from seisproc.report.pictures.choose import picture

            verdict = report.get("steps", [report])[-1]["verdict"]
            scene = self._picker.scene(title, verdict, last.key)
            gather = next(iter(last.gathers([self._picker.opening()])), None)
            view = last.method.view(gather, last.findings)
            self.files[-1].write(picture(scene, view, self.files[-1].name))
