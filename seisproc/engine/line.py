"""Settles the moveout of a whole input, once, for the filters, the stack and the QC."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from seisproc.arrays import Array
from seisproc.engine.cmps import CmpSample, Coverage, as_gathers, cmp_sample, lacking_header
from seisproc.engine.source import Source
from seisproc.engine.traces import Traces
from seisproc.errors import UsageError
from seisproc.estimators.moveout.estimate import MoveoutEstimate, estimate_moveout
from seisproc.estimators.moveout.files import VelocityFile, read_velocities
from seisproc.estimators.moveout.model import Moveout, VelocityField

_UNLIKE_OFFSETS = 0.25  # of the farthest: the least range of offsets in a CMP that has fold
_WITH_FOLD = 0.25  # of the traces must lie in such CMPs


@dataclass(frozen=True)
class LineAnalysis:
    obstacle: str = ""  # why the stack can be no witness, as the end of a sentence
    moveout: Moveout | None = None  # that the filters may follow
    sample: CmpSample | None = None
    estimate: MoveoutEstimate | None = None
    file: str | None = None  # of the user's velocities

    @property
    def velocities(self) -> VelocityField | None:
        return self.moveout.velocities if self.moveout else None

    def figures(self) -> dict[str, Any] | None:
        """The report's key `moveout`."""
        if self.moveout is None:
            return None
        velocities = self.moveout.velocities
        slowness = velocities.slowness[velocities.slowness > 0]
        residuals = self.moveout.residuals
        if residuals is not None and residuals.any():
            residuals = residuals[residuals != 0]  # dead traces and other components have none
        in_headers = self.sample is not None and self.sample.traces.info["static"].any()
        sign = "added" if self.moveout.header_sign > 0 else "subtracted"
        return {
            "velocities": self.file or ("already flat" if velocities.is_flat else "estimated"),
            "velocity_range": [float(f"{1 / x:.4g}") for x in np.sort(slowness)[[-1, 0]]]
            if slowness.size
            else None,
            "cmps_read": self.sample and self.sample.coverage.value,
            "header_statics": sign if in_headers else None,
            "residual_statics_rms_ms": None
            if residuals is None
            else round(1e3 * float(np.sqrt(np.mean(residuals**2))), 2),
        }

    def warnings(self) -> list[str]:
        if self.sample and self.moveout and self.sample.coverage is Coverage.OPENING:
            traces = int(self.sample.traces.info["number"].max())
            what = "The stack's figures" if self.file else "The moveout and the stack's figures"
            return [
                f"A pipe cannot be read ahead. {what} are those of its first {traces} traces, and "
                "no residual statics were applied; a file gives those of the whole line."
            ]
        return []


def analyse_line(
    source: Source, file: str | None, least_samples: int = 0, any_fold: bool = False
) -> LineAnalysis:
    """Estimate the moveout from a sample of CMP gathers.

    Parameters
    ----------
    file : The user's velocities, which are checked against the data and then used as they are.
    least_samples : As for `cmp_sample`.
    any_fold : Whether to go on even if each CMP's traces have nearly one offset, or the sorting
        code, which may be stale, says that they are stacked.
    """
    given = read_velocities(file) if file else None
    if source.stacked and not any_fold:
        obstacle = "the input is already stacked"
    elif lacking := lacking_header(source):
        obstacle = f"the headers give no {lacking}"
    else:
        sample = cmp_sample(source, least_samples)
        info = sample.traces.info
        if has_fold(info, 0 if any_fold else _UNLIKE_OFFSETS):
            return _estimated(source, sample, given)
        obstacle = "the CMPs have a fold of one, or traces of like offset only"
        if not len(info):
            obstacle = "the traces that have CMP numbers are dead"
    if given is None:
        return LineAnalysis(obstacle)
    layout = source.layout
    info = Traces.join(list(source.sample())).info
    return LineAnalysis(obstacle, given_moveout(given, info, layout.samples, layout.dt), file=file)


def given_moveout(given: VelocityFile, info: Array, samples: int, dt: float) -> Moveout:
    """The user's velocities for traces that have no fold, and so cannot bear them out."""
    if not info["offset"].any():
        raise UsageError(f"--moveout {given.name} needs offsets, and the traces have none.")
    given.check(info, samples, dt, all_cmps=False)
    return Moveout(given.velocities)


def has_fold(info: Array, least_range: float) -> bool:
    """Whether traces that are `in_cmp_order` share CMPs over this share of the farthest offset."""
    if not len(info):
        return False
    distances = np.abs(info["offset"])
    starts = np.flatnonzero(np.diff(info["cdp"], prepend=-np.inf))
    folds = np.diff(starts, append=len(info))
    ranges = distances[starts + folds - 1] - distances[starts]
    return bool(folds[ranges > least_range * distances.max()].sum() >= _WITH_FOLD * len(info))


def _estimated(source: Source, sample: CmpSample, given: VelocityFile | None) -> LineAnalysis:
    layout = source.layout
    gathers, _ = as_gathers(sample.traces, layout.dt)
    if given:
        given.check(gathers.info, layout.samples, layout.dt, sample.coverage is Coverage.ALL)
    estimate = estimate_moveout(gathers, given.velocities if given else None)
    file = given.name if given else None
    if estimate is None:
        moveout = Moveout(given.velocities) if given else None
        return LineAnalysis("the record is too short", moveout, file=file)
    if given and estimate.has_reflections and not estimate.bears_out(given.velocities):
        given.check_unit(estimate.picks)
    moveout = estimate.moveout
    if sample.coverage is Coverage.ALL and estimate.residuals.any():
        residuals = np.zeros(max(layout.traces, len(source.reader.opening())))
        residuals[gathers.info["number"] - 1] = estimate.residuals
        moveout = replace(moveout, residuals=residuals)
    if not estimate.has_reflections:
        obstacle = "no reflections line up across the CMP gathers"
        return LineAnalysis(obstacle, moveout if given else None, sample, estimate, file)
    return LineAnalysis("", moveout, sample, estimate, file)
