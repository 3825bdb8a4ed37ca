"""`rtfpf --ground-roll`: turns the options into controls, and what was found into findings."""

from dataclasses import fields

import numpy as np

from seisproc.arrays import Array
from seisproc.estimators.noise.estimate import can_analyse
from seisproc.geometry.gather import Gather
from seisproc.methods.base import OUTPUT, Conditioning, Context, Findings, Method, Result, Target
from seisproc.methods.groundroll.attenuate import Controls, attenuate_ground_roll, typical_of
from seisproc.methods.groundroll.findings import RollFindings
from seisproc.methods.groundroll.typical import Typical
from seisproc.methods.rtfpf.options import RtfpfOptions
from seisproc.methods.views import FilterView


class RollFilter(Method):
    options: RtfpfOptions
    needs_first_pass = True
    target = Target.SLOW_WAVES
    # It takes the drifting part of a bias, so a constant part that came back would draw a stripe.
    conditioning = Conditioning(bias_is_noise=True)

    def __init__(self, options: RtfpfOptions, context: Context) -> None:
        super().__init__(options, context)
        if options.max_frequency:
            context.check_below_nyquist("max_frequency", options.max_frequency)
        self.overlap = max(64, 2 * (options.window or 0))
        self._typical = Typical(context.stacked)

    def first_pass(self, sample: list[Gather]) -> None:
        gathers = [gather for gather in sample if can_analyse(gather.live)]
        self._typical = typical_of(gathers, self._controls, self.context.stacked)

    def findings(self) -> RollFindings:
        return RollFindings(fallback="left unchanged", stacked=self.context.stacked)

    def apply(self, gather: Gather) -> Result:
        if self.options.velocity:
            gather.need_positions("velocity")
        if not can_analyse(gather.live):
            return Result({OUTPUT: gather.data}, RollFindings(few_traces=int(gather.own.sum())))
        output, roll = attenuate_ground_roll(gather, self._controls(gather), self._typical)
        if roll is None:
            return Result({OUTPUT: output}, RollFindings(no_cone=int(gather.counts_spread)))
        apex = _translated(roll.apex_trace, np.arange(len(gather.data)) + 1, gather.places)
        return Result({OUTPUT: output}, RollFindings.of(roll, gather, apex))

    def view(self, gather: Gather | None, findings: Findings) -> FilterView:
        return FilterView(fk_spectra=True, attenuation=True)

    def _controls(self, gather: Gather) -> Controls:
        given = {field.name: getattr(self.options, field.name) for field in fields(Controls)}
        if (apex := self.options.apex) is not None:
            given["apex"] = _translated(apex, gather.places, np.arange(len(gather.data)) + 1)
        return Controls(**given)


def _translated(trace: float, counted: Array, as_counted: Array) -> float:
    """A trace's number in another count: a tile lacks its spread's auxiliary and outer traces."""
    order = np.argsort(counted)
    counted = counted[order]
    as_counted = as_counted[order]
    direction = 1 if as_counted[-1] >= as_counted[0] else -1
    inside = float(np.clip(trace, counted[0], counted[-1]))
    return float(np.interp(inside, counted, as_counted)) + direction * (trace - inside)
