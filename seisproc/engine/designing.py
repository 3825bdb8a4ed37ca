"""Gives each step its design: from a file, or else from a sample as the steps before leave it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from statistics import median_low
from typing import Any

from seisproc.engine.extent import SurveyExtent, Uncovered
from seisproc.engine.ordered import run_stage
from seisproc.engine.saved_design import FORMAT_VERSION, DesignFile, SavedDesign, design_errors
from seisproc.engine.stage import Stage
from seisproc.engine.traces import Piece, Traces
from seisproc.engine.tuning import numerical_settings
from seisproc.engine.workers import Workers
from seisproc.errors import DataError
from seisproc.estimators.moveout.model import Moveout
from seisproc.geometry.gather import Gather
from seisproc.geometry.line_positions import CMP, LinePositions
from seisproc.methods.design import Design, DesignError
from seisproc.methods.moveout_design import MoveoutDesign
from seisproc.parameters.options import Options
from seisproc.version import __version__


@dataclass
class SampledInput:
    """One input's stages, and its part of the sample. That is read only if a design needs it."""

    stages: Sequence[Stage]
    traces: Iterable[Traces]
    wide: Iterable[Traces] = ()  # squares of a cube, which no earlier step changes


def design_stages(
    inputs: Sequence[SampledInput],
    total: int,
    saved: Sequence[SavedDesign | None],
    moveout: Moveout | None,
) -> None:
    """Give all the inputs the same designs. Steps with none `saved` follow this `moveout`.

    `total` is the number of traces in the survey, or 0 if it is not known.
    """
    for index, given in enumerate(saved):
        stages = [each.stages[index] for each in inputs]
        for stage in stages:
            if given:
                _follow(stage, given)
            elif stage.method.options.followed_moveout:
                stage.method.moveout = moveout
        estimates = stages[0].method.design_type and not given
        if estimates and stages[0].method.sampled_widely:
            for each in inputs:
                each.wide = list(each.wide)
            _estimate(stages, [each.wide for each in inputs])
        elif estimates:
            for each in inputs:
                each.traces = list(each.traces)
            sampled = sum(len(traces) for each in inputs for traces in each.traces)
            stages[0].method.sample_is_whole = sampled == total
            _estimate(stages, [each.traces for each in inputs])
        for each, stage in zip(inputs, stages, strict=True):
            by_line = Stage(stage.method, stage.rules, regroup=stage.regroup)
            each.traces = map(Piece.output, run_stage(by_line, each.traces, Workers(1)))


def _follow(stage: Stage, saved: SavedDesign) -> None:
    method = stage.method
    if method.options.followed_moveout:
        method.moveout = saved.moveout
    if own := saved.estimates_for(method):
        with design_errors(saved.name):
            stage.adopt(*own)
    stage.covered = saved.content.range


def _estimate(stages: list[Stage], samples: list[Iterable[Traces]]) -> None:
    def gathers() -> list[Gather]:
        pairs = zip(stages, samples, strict=True)
        return [gather for stage, sample in pairs for gather in stage.gathers(sample)]

    method = stages[0].method
    with numerical_settings():
        sample = gathers()
        # One working rate for the survey, since a design is made at one rate.
        factors = [gather.decimation for gather in sample]
        decimation = median_low(factors) if factors else 1
        for stage in stages:
            stage.method.decimation = decimation
        if set(factors) - {1}:
            del sample
            sample = gathers()
        try:
            design = method.design(sample).rounded()
        except DesignError as error:
            command = method.options.command
            raise DataError(f"{command} found no stable design: {error}.") from None
        for stage in stages:
            stage.adopt(design, decimation)


def design_file(
    options: Options,
    dt: float,
    designed_on: str,
    extent: SurveyExtent,
    moveout: Moveout | None,
    estimates: Design | None = None,
    decimation: int | None = None,
) -> DesignFile:
    """What is saved of a step. `options` are the user's, before the method settled any."""
    used = list(estimates.all_positions()) if estimates else []
    if moveout and CMP in extent.corners:
        used.append(LinePositions(CMP, extent.corners[CMP]))
    return DesignFile(
        FORMAT_VERSION,
        __version__,
        options.command,
        designed_on,
        options.shaping_parameters(),
        1e3 * dt,
        1e3 * dt * decimation if decimation else None,
        extent.range_of(used),
        estimates.to_json() if estimates else None,
        MoveoutDesign.of(moveout) if moveout else None,
    )


def stage_design_file(
    stage: Stage, options: Options, designed_on: str, extent: SurveyExtent
) -> DesignFile:
    method = stage.method
    settled = method.moveout, stage.design, method.decimation
    return design_file(options, method.context.dt, designed_on, extent, *settled)


def design_report(
    options: Options,
    used: SavedDesign | None,
    uncovered: Uncovered,
    saved: DesignFile | None = None,
    saved_as: str | None = None,
) -> tuple[dict[str, Any] | None, list[str]]:
    """A step's report key `design`, and its warnings."""
    content = used.content if used else saved
    if content is None:
        return None, []
    figures = {
        "file": used and used.name,
        "sha256": used and used.digest,
        "designed_on": content.designed_on,
        "traces_outside": uncovered.traces if used else None,
        "saved_as": saved_as,
    }
    if used:
        return figures, list(uncovered.warnings(used.name, content.range))
    return figures, emptiness_warnings(options, content)


def emptiness_warnings(options: Options, design: DesignFile) -> list[str]:
    """For whoever makes a design that will not make two files any more alike."""
    if design.estimates or design.moveout or not options.estimates:
        return []
    return [
        f"The design holds no estimates: with these options and data, {options.command} treats "
        "each gather on its own."
    ]
