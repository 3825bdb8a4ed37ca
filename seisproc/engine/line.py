"""Settles the moveout of a whole input, once, for the filters, the stack and the QC."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from seisproc.arrays import Array
from seisproc.engine.cmps import CmpReader, CmpSample, Coverage, as_gathers
from seisproc.errors import UsageError
from seisproc.estimators.moveout.estimate import MoveoutEstimate, estimate_moveout
from seisproc.estimators.moveout.files import VelocityFile, read_velocities
from seisproc.estimators.moveout.model import Moveout, VelocityField
from seisproc.methods.moveout_design import as_saved

_UNLIKE_OFFSETS = 0.25  # of the farthest: the least range of offsets in a CMP that has fold
_WITH_FOLD = 0.25  # of the traces must lie in such CMPs
_TOO_SHORT = "the record is too short"
_NO_REFLECTIONS = "no reflections line up across the CMP gathers"


@dataclass(frozen=True)
class LineAnalysis:
    obstacle: str = ""  # why the stack can be no witness, as the end of a sentence
    moveout: Moveout | None = None  # that the filters may follow
    sample: CmpSample | None = None
    estimate: MoveoutEstimate | None = None
    file: str | None = None  # of the user's velocities, or of the design
    designed: bool = False  # whether the moveout is a design's

    @property
    def velocities(self) -> VelocityField | None:
        return self.moveout.velocities if self.moveout else None

    def figures(self) -> dict[str, Any] | None:
        """The report's key `moveout`."""
        if self.moveout is None:
            return None
        velocities = self.moveout.velocities
        slowness = velocities.slowness[velocities.slowness > 0]
        variances = [np.mean(each.late**2) for each in self.moveout.residuals]
        in_headers = self.sample is not None and self.sample.traces.info["static"].any()
        sign = "added" if self.moveout.header_sign > 0 else "subtracted"
        return {
            "velocities": self.file or ("already flat" if velocities.is_flat else "estimated"),
            "velocity_range": [float(f"{1 / x:.4g}") for x in np.sort(slowness)[[-1, 0]]]
            if slowness.size
            else None,
            "cmps_read": self.sample and self.sample.coverage.value,
            "header_statics": sign if in_headers else None,
            "residual_statics_rms_ms": round(1e3 * float(sum(variances)) ** 0.5, 2)
            if variances
            else None,
        }

    def warnings(self) -> list[str]:
        if self.sample and self.moveout and self.sample.coverage is Coverage.OPENING:
            traces = int(self.sample.traces.info["number"].max())
            if self.designed:
                return [f"The stack's figures are those of the pipe's first {traces} traces."]
            what = "The stack's figures" if self.file else "The moveout and the stack's figures"
            return [
                f"A pipe cannot be read ahead. {what} are those of its first {traces} traces, and "
                "no residual statics were applied; a file gives those of the whole line."
            ]
        return []


def analyse_line(
    source: CmpReader, file: str | None, least_samples: int = 0, any_fold: bool = False
) -> LineAnalysis:
    """Estimate the moveout from a sample of CMP gathers.

    Parameters
    ----------
    file : The user's velocities, which are checked against the data and then used as they are.
    least_samples : As for `choose_cmps`.
    any_fold : Whether to go on even if each CMP's traces have nearly one offset, or the sorting
        code, which may be stale, says that they are stacked.
    """
    given = read_velocities(file) if file else None
    sample = _sample_with_fold(source, least_samples, any_fold)
    if isinstance(sample, CmpSample):
        return _estimated(sample, source.dt, given)
    if given is None:
        return LineAnalysis(sample)
    traces = source.some_traces()
    moveout = given_moveout(given, traces.info, traces.samples.shape[1], source.dt)
    return LineAnalysis(sample, moveout, file=file)


def designed_line(
    source: CmpReader, name: str, moveout: Moveout, least_samples: int = 0, any_fold: bool = False
) -> LineAnalysis:
    """Find what the QC needs to stack the traces with the moveout of the design of this name."""
    line = LineAnalysis("", moveout, file=name, designed=True)
    sample = _sample_with_fold(source, least_samples, any_fold)
    if not isinstance(sample, CmpSample):
        return replace(line, obstacle=sample)
    estimate = estimate_moveout(as_gathers(sample.traces, source.dt)[0], moveout)
    if estimate is None:
        return replace(line, obstacle=_TOO_SHORT)
    obstacle = "" if estimate.has_reflections else _NO_REFLECTIONS
    return replace(line, obstacle=obstacle, sample=sample, estimate=estimate)


def _sample_with_fold(source: CmpReader, least_samples: int, any_fold: bool) -> CmpSample | str:
    """Whole CMP gathers; or else why there are none, as the end of a sentence."""
    if source.stacked and not any_fold:
        return "the input is already stacked"
    if lacking := source.lacking_header():
        return f"the headers give no {lacking}"
    sample = source.cmp_sample(least_samples)
    if not len(sample.traces):
        return "the traces that have CMP numbers are dead"
    if has_fold(sample.traces.info, 0 if any_fold else _UNLIKE_OFFSETS):
        return sample
    return "the CMPs have a fold of one, or traces of like offset only"


def given_moveout(given: VelocityFile, info: Array, samples: int, dt: float) -> Moveout:
    """The user's velocities for traces that have no fold, and so cannot bear them out."""
    if not info["offset"].any():
        raise UsageError(f"--moveout {given.name} needs offsets, and the traces have none.")
    given.check(info, samples, dt, all_cmps=False)
    return as_saved(Moveout(given.velocities))


def has_fold(info: Array, least_range: float) -> bool:
    """Whether traces that are `in_cmp_order` share CMPs over this share of the farthest offset."""
    distances = np.abs(info["offset"])
    starts = np.flatnonzero(np.diff(info["cdp"], prepend=-np.inf))
    folds = np.diff(starts, append=len(info))
    ranges = distances[starts + folds - 1] - distances[starts]
    return bool(folds[ranges > least_range * distances.max()].sum() >= _WITH_FOLD * len(info))


def _estimated(sample: CmpSample, dt: float, given: VelocityFile | None) -> LineAnalysis:
    gathers, _ = as_gathers(sample.traces, dt)
    is_whole = sample.coverage is Coverage.ALL
    if given:
        given.check(gathers.info, gathers.data.shape[1], dt, is_whole)
    estimate = estimate_moveout(gathers, given.velocities if given else None)
    file = given.name if given else None
    if estimate is None:
        moveout = as_saved(Moveout(given.velocities)) if given else None
        return LineAnalysis(_TOO_SHORT, moveout, file=file)
    if given and estimate.has_reflections and not estimate.bears_out(given.velocities):
        given.check_unit(estimate.picks)
    moveout = as_saved(estimate.moveout if is_whole else replace(estimate.moveout, residuals=()))
    if not estimate.has_reflections:
        return LineAnalysis(_NO_REFLECTIONS, moveout if given else None, sample, estimate, file)
    return LineAnalysis("", moveout, sample, estimate, file)
