"""A gather under test, with the filter's output and the means to run the filter again."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from seisproc.arrays import Array
from seisproc.estimators.erratic.remove import find_erratic
from seisproc.estimators.frequency import dominant_frequency
from seisproc.estimators.noise.balance import GriddedTraces
from seisproc.estimators.noise.estimate import NoiseAnalysis, analyse_noise, can_analyse
from seisproc.geometry.gather import Gather
from seisproc.methods.base import OUTPUT, Method, Target
from seisproc.qc.cells import levels_of
from seisproc.qc.figures import Energies, dot
from seisproc.qc.injection.reflection_model import ShotContext
from seisproc.qc.injection.result import InjectionResult, NullReason
from seisproc.qc.scores import Scores
from seisproc.qc.zones import zone_sums


def filtered(method: Method, gather: Gather) -> Array:
    """Run the filter. An output that is not finite raises FloatingPointError."""
    output = method.apply(gather).sections[OUTPUT]
    if not np.isfinite(output).all():
        raise FloatingPointError
    return output


class TestGather:
    """A gather and the filter's output, both zero where the gather is not live.

    Parameters
    ----------
    method : The filter.
    gather : Its input.
    output : (traces, samples), its output.
    ranks : (traces,), from 0 to 1 by distance from the source; or None if there is no source.
    """

    def __init__(self, method: Method, gather: Gather, output: Array, ranks: Array | None) -> None:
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
    def context(self) -> ShotContext:
        apex = None if self.ranks is None else int(self.ranks.argmin())
        start = float(np.median(self.gather.delays)) / self.gather.dt
        return ShotContext(apex, start, self.method.target is Target.SLOW_WAVES)

    @cached_property
    def erratic(self) -> Array:
        """The swell, bursts, spikes and bad channels, which would otherwise count as signal.

        They are found in the input alone, so that no filter can change the input's SNR, or earn
        credit for taking a loud event.
        """
        if not can_analyse(self.live):
            return np.zeros_like(self.data)
        period = 1 / dominant_frequency(self.data, self.live, coherent=True)
        return self.data - find_erratic(replace(self.gather, data=self.data), period).cleaned

    @cached_property
    def analysis(self) -> NoiseAnalysis | None:
        """The random noise's level and spectrum, or None if the gather is too small for that."""
        if not can_analyse(self.live):
            return None
        return analyse_noise(self.data - self.erratic, self.live, stacked=self.gather.stacked)

    def draw_noise(self) -> Array | None:
        """Draw noise like the gather's random noise, or return None if that is not known."""
        if self.gather.areal and can_analyse(self.live):
            steady = replace(self.gather, data=self.data - self.erratic)
            period = 1 / dominant_frequency(steady.data, self.live, coherent=True)
            cube = GriddedTraces(steady)
            return cube.off_grid(cube.analyse_noise(period).noise.draw(self.rng))
        if (analysis := self.analysis) is None:
            return None
        return np.asarray(analysis.noise.draw(self.rng) * analysis.corrections.gains * self.live)

    def response(self, added: Array) -> Array:
        """Return F(y + added) - F(y)."""
        if self.unchanged:  # F kept everything here, whatever it would do to other data
            return added
        gather = replace(self.gather, data=self.gather.data + added)
        return filtered(self.method, gather) * self.live - self.output

    def result(
        self,
        sums: Array,
        plain: Energies | None = None,
        balanced: Energies | None = None,
        null_reason: NullReason | None = None,
    ) -> InjectionResult:
        """Scale the sums of a test to shares of the gather's energy.

        Parameters
        ----------
        sums : (2, traces, cells) of balanced Σx̂x and Σx².
        plain, balanced : The energies at true amplitudes and under the gain, where they are known.
        null_reason : Why they are not.
        """
        scores = Scores(
            (plain or Energies()).scaled(1 / dot(self.data, self.data)),
            (balanced or Energies()).scaled(1 / self.energy),
            zone_sums(sums / sums[1].sum(), self.ranks),
        )
        at_true_amplitudes = share_kept(sums * self.levels.typical)
        return InjectionResult(len(self.data), scores, at_true_amplitudes, null_reason)


def share_kept(sums: Array) -> float | None:
    """Return Σx̂x / Σx² from those sums by cell, or None if there is no signal."""
    signal = sums[1].sum()
    return float(sums[0].sum() / signal) if signal > 0 else None
