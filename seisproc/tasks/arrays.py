"""Runs a method on an array, by the same path as on a file."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from seisproc.arrays import Array
from seisproc.engine.designing import (
    SampledInput,
    design_report,
    design_stages,
    stage_design_file,
)
from seisproc.engine.extent import SurveyExtent
from seisproc.engine.line import given_moveout
from seisproc.engine.ordered import run_stage
from seisproc.engine.sample import sampled_runs, wide_runs
from seisproc.engine.stage import Check, Stage
from seisproc.engine.step import parse_options
from seisproc.engine.traces import Traces
from seisproc.engine.workers import Workers
from seisproc.errors import UsageError
from seisproc.estimators.moveout.files import read_velocities
from seisproc.files.earlier import EarlierResults
from seisproc.files.outputs import Outputs
from seisproc.geometry.grid import Grid
from seisproc.geometry.places import INFO
from seisproc.geometry.spreads import Rules
from seisproc.methods.base import Context
from seisproc.methods.registry import build_method
from seisproc.parameters.kinds import Number, Switch
from seisproc.parameters.options import DESIGN, Options, parse_value
from seisproc.parameters.reading import SPACING
from seisproc.qc.flags import flag_warnings, self_screening
from seisproc.qc.judgement import Judgement
from seisproc.qc.ranking import Ranking, ScreenedStep
from seisproc.report.content import Report, build_report, step_report, strict
from seisproc.report.dialects import in_python

_LONGEST_DT = 0.5


@dataclass(frozen=True)
class Processed:
    sections: dict[str, Array]  # by label
    side_sections: dict[str, Array]  # that only the report brings
    warnings: list[str]
    report: Report  # empty unless it was asked for


def process_array(
    kind: type[Options],
    given: dict[str, Any],
    wanted: set[str],
    reported: bool,
    design: str | None = None,
    save_design: str | None = None,
) -> Processed:
    """`given` holds `traces`, `dt`, `offsets`, `dx`, `delay` and the method's options."""
    traces, shape = _as_traces(given.pop("traces"), given.pop("offsets"), given.pop("delay"))
    if (dt := parse_value("dt", Number(), given.pop("dt"))) > _LONGEST_DT:
        raise UsageError(f"dt is in seconds, so {dt:g} is too long; 4 ms is 0.004.")
    if (dx := given.pop("dx")) is not None:
        dx = parse_value("dx", SPACING, dx)
    stacked = given.pop("stacked", None)
    if stacked is not None:
        stacked = parse_value("stacked", Switch(), stacked)
    options, used = parse_options(kind, given, design)
    if used:
        used.check_interval(dt)
    extras = options.reported_sections() if reported else set()
    grid = None
    if len(shape) == 3 and min(shape[:2]) > 1:
        grid = Grid.full(*shape[:2])
        info = traces.info
        info["in_cube"] = True
        info["bin"] = grid.bins
        info["gather"] = grid.bins[:, 0] + 1
    context = Context(
        shape[-1],
        dt,
        frozenset(wanted | extras | ({DESIGN} if save_design else set())),
        stacked=grid is not None if stacked is None else stacked,
        may_be_stacked=stacked is None and grid is None and not traces.info["offset"].any(),
        cube=grid.lines if grid else None,
    )
    rules = Rules(kind="section" if grid or stacked else "spread", dx=dx)
    method = build_method(options, context)
    moveout = None
    if options.velocity_file:
        velocities = read_velocities(options.velocity_file)
        moveout = given_moveout(velocities, traces.info, context.samples, dt)
    sample = [traces]
    wide = []
    if grid:
        runs = sampled_runs(len(traces), shape[-1], grid, method.sampled_in_squares)
        sample = [traces[run.start : run.stop] for run in runs]
        wide = [traces[run.start : run.stop] for run in wide_runs(grid, shape[-1])]
    check = Check.TRIAL if reported else Check.NOTHING
    stage = Stage(method, rules, grid=grid, check=check, screened=reported, total=len(traces))
    design_stages([SampledInput([stage], sample, wide)], len(traces), [used], moveout)
    pieces = list(run_stage(stage, [traces], Workers(1)))
    sections = {
        label: np.concatenate([piece.sections[label] for piece in pieces]).reshape(shape)
        for label in pieces[0].sections
    }
    saved = None
    if save_design:
        extent = SurveyExtent.of_traces(traces.info, context.cube)
        saved = used.content if used else stage_design_file(stage, options, "an array", extent)
        inputs = filter(None, [design, options.velocity_file])
        with Outputs(inputs, EarlierResults(options.command, "-")) as outputs:
            outputs.open(save_design).write(saved.as_bytes())
            outputs.commit()
    figures, of_design = design_report(options, used, stage.found.uncovered, saved, save_design)
    geometry = list(stage.geometry.warnings())
    report = {}
    if reported:
        judgement = Judgement(method, stage.tally) if options.denoiser else None
        step = step_report(method, stage.findings, stage.tally, stage.geometry.gathers, judgement)
        step |= {"design": figures, "warnings": step["warnings"] + of_design}
        about = {"samples": shape[-1], "dt_ms": round(dt * 1e3, 9), **stage.geometry.figures()}
        screening = judgement.gathers.screening if judgement else self_screening(stage.tally)
        about |= Ranking([ScreenedStep(options.command, screening)]).figures()
        report = strict(build_report(about, stage.tally.counts, [step], geometry))
        report["warnings"] = [in_python(text, kind) for text in report["warnings"]]
    side_sections = {label: sections.pop(label) for label in extras}
    warnings = [*geometry, *stage.tally.counts.changes(), *stage.findings.warnings(), *of_design]
    warnings += flag_warnings(stage.tally, stage.findings, stage.geometry.gathers)
    return Processed(sections, side_sections, [in_python(x, kind) for x in warnings], report)


def _as_traces(traces: Any, offsets: Any, delay: Any) -> tuple[Traces, tuple[int, ...]]:
    """(the traces as one gather, the shape in which they came)."""
    array = _as_array("traces", traces)
    if array.ndim not in (1, 2, 3) or not array.size or array.dtype.kind not in "iuf":
        raise UsageError(
            f"traces must be real numbers, shaped (traces, samples), (samples,) or "
            f"(inlines, crosslines, samples), not {array.dtype} shaped {array.shape}."
        )
    wide = array.dtype.kind == "f" and array.itemsize > 4
    samples = array.reshape(-1, array.shape[-1]).astype(np.float64 if wide else np.float32)
    if isinstance(traces, np.ma.MaskedArray):
        samples[np.ma.getmaskarray(traces).reshape(samples.shape)] = np.nan
    info = np.zeros(len(samples), INFO)
    info["number"] = np.arange(1, len(info) + 1)
    info["gather"] = 1
    for field, name, value in ("offset", "offsets", offsets), ("delay", "delay", delay):
        values = _as_array(name, 0 if value is None else value, float)
        if values.shape not in ((), info.shape, array.shape[:-1]) or not np.isfinite(values).all():
            raise UsageError(f"{name} must hold one finite number for each of {len(info)} traces.")
        info[field] = values.reshape(-1)
    return Traces.bare(samples, info), array.shape


def _as_array(name: str, values: Any, kind: type | None = None) -> Array:
    try:
        return np.asarray(values, kind)
    except (TypeError, ValueError):
        raise UsageError(f"{name} must be numbers, in rows of one length.") from None
