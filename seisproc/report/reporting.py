"""The QC that a user asked of some filters: what must listen for it, and what it shows."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from seisproc.arrays import Array
from seisproc.engine.companion import Companion
from seisproc.engine.line import LineAnalysis
from seisproc.engine.source import Source
from seisproc.engine.stage import Check, Stage
from seisproc.engine.step import Step
from seisproc.engine.stream import Listener, Progress, ProgressReport
from seisproc.parameters.reading import Reading
from seisproc.qc.advice import PIPE_NOTE
from seisproc.qc.flags import self_screening
from seisproc.qc.gathers import GatherTable
from seisproc.qc.judgement import Judgement
from seisproc.qc.profile import Profile, row_traces
from seisproc.qc.ranking import Ranking, ScreenedStep
from seisproc.report.collectors.cuts import picker_for
from seisproc.report.collectors.reference import Reference
from seisproc.report.collectors.shortlist import Shortlist, scores_so_far
from seisproc.report.collectors.stacks import Stacks
from seisproc.report.content import Report, step_report
from seisproc.report.scene import StackScene
from seisproc.report.wanted import Wanted, is_page
from seisproc.wording import step_names

if TYPE_CHECKING:
    from seisproc.report.pages.page import Page


class Reporting:
    def __init__(self, wanted: Wanted, source: Source, reading: Reading) -> None:
        self._wanted = wanted
        self._source = source
        self._reference = self._shortlist = None
        self._stages: list[Stage] = []
        if wanted.reference:
            self._reference = Reference(Companion(wanted.reference, source, reading))
        if wanted.plot:
            picker = partial(picker_for, source, wanted)
            self._shortlist = Shortlist(picker, wanted.plot_gather, self._scores_so_far)
        self.paged = any(map(is_page, wanted.reports))
        self.line = LineAnalysis()
        self._page: Page | None = None
        self._stacks: Stacks | None = None
        self._tables: dict[Stage, GatherTable] = {}
        self.screened: list[ScreenedStep] = []  # by `step_reports`, as is the next
        self.ranking = Ranking([])

    def is_wanted(self, step: Step) -> bool:
        """Whether anybody will see a step's QC."""
        return bool(self._wanted.shown or self._wanted.files() or step.gated)

    def check(self, step: Step) -> Check:
        """How much QC a step needs: none if nobody will see it, and no trial with a reference."""
        if not self.is_wanted(step):
            return Check.NOTHING
        return Check.LOSSES if self._reference else Check.TRIAL

    def wants_stack(self, step: Step) -> bool:
        """Whether the step is to be judged by the stack, if the input has fold."""
        return step.options.filter and self.check(step) is not Check.NOTHING

    def witness(self, line: LineAnalysis, stages: list[Stage], steps: Sequence[Step]) -> None:
        """Have the stages keep their results for the line's sample of CMPs."""
        self.line = line
        if line.sample and not line.obstacle and any(map(self.wants_stack, steps)):
            for stage in stages:
                if stage.method.options.filter:
                    stage.witness(line.sample.traces.info["number"])

    def profile(self) -> Profile | None:
        """What gathers a step's figures along the line, if a page is wanted."""
        return Profile(row_traces(self._source.layout.traces)) if self.paged else None

    def listeners(self, progress: Progress | None) -> list[Listener]:
        """What must hear the last step's sections."""
        bar = ProgressReport(progress, self._source.layout.traces) if progress else None
        return [listener for listener in (self._reference, bar) if listener]

    def plot_listeners(self, stages: list[Stage]) -> list[Listener]:
        """What must hear them too, but knows which traces it wants only after `step_reports`."""
        self._stages = stages
        return [self._shortlist] if self._shortlist else []

    def _scores_so_far(self, numbers: Array) -> Array:
        return scores_so_far(self._stages, numbers)

    def step_listeners(self, stages: list[Stage]) -> list[list[Listener]]:
        """What must hear each step's own input and sections."""
        if not self.paged:
            return [[] for _ in stages]
        from seisproc.report.pages.page import Page  # only a page needs Jinja2

        self._page = Page(self._source, stages, self._wanted.page_gathers)
        return [[listener] for listener in self._page.gallery.listeners()]

    def step_reports(self, stages: list[Stage], steps: Sequence[Step]) -> list[Report]:
        if stages[0].witnessed is not None:
            self._stacks = Stacks(self.line, stages)
        names = step_names([stage.method.options.command for stage in stages])
        reports = list(map(self._step_report, stages, steps, names))
        self.ranking = Ranking(self.screened)
        if self._shortlist:
            self._shortlist.settle(self.ranking.by_number(stages[-1].tally.key_name))
        return reports

    def choose_shown(self, stages: list[Stage]) -> None:
        """Settle which traces the steps' listeners want, once the steps have their reports."""
        if self._page:
            self._page.choose_ahead(self.tables(stages), self.ranking)

    def tables(self, stages: list[Stage]) -> list[GatherTable | None]:
        """Of each step that `step_reports` has judged."""
        return [self._tables.get(stage) for stage in stages]

    def named_tables(self) -> list[tuple[str, GatherTable]]:
        return [(stage.method.options.command, table) for stage, table in self._tables.items()]

    def warnings(self, stages: list[Stage]) -> list[str]:
        geometry = dict.fromkeys(text for stage in stages for text in stage.geometry.warnings())
        picture = self._shortlist.picker.warnings() if self._shortlist else []
        picture += self._not_in_the_page(stages[-1])
        cube = self._source.cube
        by_line = []
        if cube and cube.obstacle and any(stage.method.cube_overlap for stage in stages):
            by_line = [f"This cube was filtered line by line, and not in 3-D: {cube.obstacle}."]
        return [*self._source.warnings(), *by_line, *geometry, *self.line.warnings(), *picture]

    def _not_in_the_page(self, last: Stage) -> Iterator[str]:
        unusual = self.ranking.by_number(last.tally.key_name)
        for number in self._wanted.page_gathers:
            if number > (count := last.geometry.gathers):
                yield f"There is no gather {number} for the page; the last is {count}."
            elif number in unusual and unusual[number].dead:
                yield f"Gather {number} is dead, so the page does not show it."

    def about(self, last: Stage) -> Report:
        """The report's keys that describe the input."""
        return about_the_input(self._source) | last.geometry.figures()

    def page(
        self, stages: list[Stage], first: int, report: Report, pictures: dict[int, bytes]
    ) -> bytes:
        """These stages are the report's steps from index `first`. Others may have `pictures`."""
        assert self._page
        tables = self.tables(stages)
        return self._page.render(report, tables, self.ranking, self._stacks, first, pictures)

    def picture(self, last: Stage, title: str, verdict: str, name: str) -> bytes:
        from seisproc.report.pictures.choose import picture  # matplotlib is slow to import

        assert self._shortlist
        picker = self._shortlist.picker
        scene = picker.scene(title, verdict, last.key)
        if reason := self._shortlist.reason:
            scene = replace(scene, title=f"{scene.title}, which {reason}")
        if self._stacks and (step := self._stacks.of_steps.get(last)):
            subtracts = last.method.options.denoiser
            axes = self._stacks.cdps, self._stacks.times
            scene = replace(scene, stacks=StackScene(*axes, step.before, step.after, subtracts))
        gather = next(iter(last.gathers([picker.opening()])), None)
        return picture(scene, last.method.view(gather, last.findings), name)

    def _step_report(self, stage: Stage, step: Step, name: str) -> Report:
        options = stage.method.options
        stacks = self._stacks.of_steps.get(stage) if self._stacks else None
        stack = stacks.figures if stacks else None
        judgement = None
        if stage.check is not Check.NOTHING:
            exact = self._reference.exact() if self._reference else None
            witnessed = stack.signal_preserved if stack else None
            judgement = Judgement(stage.method, stage.tally, exact, step.gate, witnessed)
            self._tables[stage] = judgement.gathers
        if stage.tally.tiles:
            screening = judgement.gathers.screening if judgement else self_screening(stage.tally)
            self.screened.append(ScreenedStep(name, screening))
        found = stage.method, stage.findings, stage.tally, stage.geometry.gathers
        report = step_report(*found, judgement, step.gate, step.max_bad_gathers)
        if options.filter:
            report["stack"] = stack.figures() if stack else None
            report["no_witness_reason"] = self.line.obstacle or None
        line = self.line
        if step.design:
            line = replace(line, moveout=stage.method.moveout, file=step.design.name)
        if options.followed_moveout and (moveout := line.figures()):
            share = stage.tally.flattened / max(stage.tally.decimations.total(), 1)
            flattened = round(100 * share, 1) if stage.method.flattened else None
            report["moveout"] = moveout | {"flattened_pct": flattened}
        is_pipe = not self._source.layout.traces
        if is_pipe and judgement and stage.check is Check.TRIAL and stage.tally.tiles > 1:
            report["notes"].append(PIPE_NOTE)
        return report


def about_the_input(source: Source) -> Report:
    return {
        "samples": source.layout.samples,
        "dt_ms": round(source.layout.dt * 1e3, 9),
        "gather_key": source.key.name,
        "cube": source.cube.figures() if source.cube else None,
        "selection": source.selection.figures(source.reader),
    }
