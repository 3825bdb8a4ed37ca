"""A gather on trial, with the filter's result and the means to run the filter again."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from seisproc.arrays import Array
from seisproc.estimators.frequency import dominant_frequency
from seisproc.estimators.noise.balance import GriddedTraces
from seisproc.estimators.noise.estimate import NoiseAnalysis, analyse_noise, can_analyse
from seisproc.geometry.gather import Gather
from seisproc.methods.base import OUTPUT, Method, Target
from seisproc.qc.cells import levels_of
from seisproc.qc.figures import Energies, dot
from seisproc.qc.injection.erratic import erratic_part
from seisproc.qc.injection.reflection_model import ShotContext
from seisproc.qc.injection.result import InjectionResult, Unknown
from seisproc.qc.scores import Scores
from seisproc.qc.zones import zone_sums


def filtered(method: Method, gather: Gather) -> Array:
    output = method.apply(gather).sections[OUTPUT]
    if not np.isfinite(output).all():
        raise FloatingPointError
    return output


class TestGather:
    def __init__(self, method: Method, gather: Gather, output: Array, ranks: Array | None) -> None:
        """`ranks` are the traces' by distance from the source, if there is one."""
        self.method = method
        self.gather = gather
        self.live = gather.live
        self.ranks = ranks
        self.data = gather.data * self.live
        self.output = output * self.live
        self.unchanged = np.array_equal(self.data, self.output)
        self.levels = levels_of(self.data, self.live)
        self.weights = self.levels.weights()
        self.energy = dot(self.data, self.data, self.weights)  # balanced
        self.rng = np.random.default_rng(int(gather.numbers[0]))

    @property
    def setting(self) -> ShotContext:
        apex = None if self.ranks is None else int(self.ranks.argmin())
        start = float(np.median(self.gather.delays)) / self.gather.dt
        return ShotContext(apex, start, self.method.target is Target.SLOW_WAVES)

    @cached_property
    def erratic(self) -> Array:
        return erratic_part(replace(self.gather, data=self.data))

    @cached_property
    def analysis(self) -> NoiseAnalysis | None:
        return (
            analyse_noise(self.data - self.erratic, self.live) if can_analyse(self.live) else None
        )

    def draw_noise(self) -> Array | None:
        """Like the gather's random noise; None if it is too small for that to be measured."""
        if self.gather.areal and can_analyse(self.live):
            steady = replace(self.gather, data=self.data - self.erratic)
            period = 1 / dominant_frequency(steady.data, self.live, coherent=True)
            cube = GriddedTraces(steady)
            return cube.off_grid(cube.analyse_noise(period).noise.draw(self.rng))
        if (analysis := self.analysis) is None:
            return None
        return np.asarray(analysis.noise.draw(self.rng) * analysis.corrections.gains * self.live)

    def change(self, added: Array) -> Array:
        """What the filter lets through of something added to the gather."""
        if self.unchanged:  # which is the truth here, whatever it would do to other data
            return added
        gather = replace(self.gather, data=self.gather.data + added)
        return filtered(self.method, gather) * self.live - self.output

    def outcome(
        self,
        sums: Array,
        plain: Energies | None,
        balanced: Energies | None,
        unknown: Unknown | None,
    ) -> InjectionResult:
        """`sums` are (2, traces, cells) of balanced Σx̂x and Σx²."""
        scores = Scores(
            (plain or Energies()).scaled(1 / dot(self.data, self.data)),
            (balanced or Energies()).scaled(1 / self.energy),
            zone_sums(sums / sums[1].sum(), self.ranks),
        )
        return InjectionResult(
            len(self.data), scores, share_kept(sums * self.levels.typical), unknown
        )


def share_kept(sums: Array) -> float | None:
    return float(sums[0].sum() / signal) if (signal := sums[1].sum()) > 0 else None
