"""Stacks the sampled CMP gathers before and after each step, for the report and its pictures."""

from dataclasses import dataclass, replace

import numpy as np

from seisproc.arrays import Array
from seisproc.engine.cmps import as_gathers
from seisproc.engine.line import LineAnalysis
from seisproc.engine.stage import Stage
from seisproc.engine.traces import Traces
from seisproc.qc.witness import Corrected, StackFigures, Witness


@dataclass(frozen=True)
class StepStacks:
    figures: StackFigures
    before: Array  # (CMPs, times)
    after: Array  # with the same gain, if the step only subtracts


class Stacks:
    """Of a run whose stages have kept the traces of the line's sample."""

    def __init__(self, line: LineAnalysis, stages: list[Stage]) -> None:
        assert line.sample and line.estimate
        traces = line.sample.traces
        dt = stages[0].method.context.dt
        gathers, unit = as_gathers(traces, dt)
        witness = Witness(gathers, line.estimate)
        self.cdps = gathers.info["cdp"][gathers.starts]
        self.times = witness.times
        self.of_steps: dict[Stage, StepStacks] = {}
        before = shown = witness.corrected(gathers, unit)
        mixed = False
        for stage in stages:
            samples = stage.witnessed_samples(traces.info["number"])
            if samples is None:
                return
            after = witness.corrected(*as_gathers(traces.with_samples(samples), dt))
            mixed = mixed or _mixes_halves(stage, traces, witness.halves)
            subtracts = stage.method.options.denoiser
            figures = witness.judge(before, after, subtracts, mixed)
            following = _with_gain_of(shown, after) if subtracts else after
            self.of_steps[stage] = StepStacks(figures, *map(witness.stack, (shown, following)))
            before = after
            shown = following


def _with_gain_of(earlier: Corrected, later: Corrected) -> Corrected:
    return replace(later, gain=earlier.gain * np.float32(later.unit / earlier.unit))


def _mixes_halves(stage: Stage, traces: Traces, halves: tuple[Array, Array]) -> bool:
    """Whether the step filters across traces, in gathers that hold traces of both halves."""
    if not (stage.method.lateral and stage.method.options.denoiser and stage.key):
        return False
    keys = stage.key.key.values(traces.records, stage.key.layout)
    gathers = np.unique(keys, axis=0, return_inverse=True)[1].ravel()
    return bool(np.isin(gathers[halves[0]], gathers[halves[1]]).any())
