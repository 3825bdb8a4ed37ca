"""Tries a denoiser on one tile. The method is a black box, and the result repeats exactly."""

from dataclasses import replace

import numpy as np

from seisproc.arrays import Array
from seisproc.errors import SeisprocError
from seisproc.estimators.noise.constants import FEWEST_SAMPLES
from seisproc.geometry.gather import Gather
from seisproc.methods.base import Method, Target
from seisproc.qc.cells import cell_counts, cell_sums, levels_of
from seisproc.qc.figures import Energies, dot
from seisproc.qc.injection.erratic import part_left
from seisproc.qc.injection.gather import TestGather, filtered, share_kept
from seisproc.qc.injection.noise import STEP, NoiseTrial
from seisproc.qc.injection.other_tool import judge_other_tool
from seisproc.qc.injection.result import InjectionResult, Unknown
from seisproc.qc.injection.signal import try_reflections
from seisproc.qc.sampling import tried_traces
from seisproc.qc.zones import remoteness

_GOLDEN = 0.618  # steps of this size spread the parts that are tried over the tiles' width
# The share of a gather's own events in its signal preserved, and the most that they may move
# it. Set on the models of benchmarks/estimates.py.
_OWN_WEIGHT = 0.7
_MOST_OWN = 0.07
_ALL_SLOW_WAVES = 0.3  # the share of steep events on field shots that ground roll dominates
_LOUDEST = 0.03  # of the cells. On a raw shot they hold most of the energy, and on a stack not


def run_injection_test(method: Method, gather: Gather, output: Array) -> InjectionResult:
    """`output` is what the method made of the gather."""
    try:
        specimen = _specimen(method, gather, output)
        if not specimen.energy or specimen.data.shape[1] < FEWEST_SAMPLES:
            return InjectionResult(0, unknown=Unknown.FEW)
        if method.target is Target.UNKNOWN and not specimen.unchanged:
            return judge_other_tool(specimen)
        sums, large_statics, steep = try_reflections(specimen)
        if (kept := share_kept(sums)) is None:
            return InjectionResult(0, unknown=Unknown.FEW)
        if method.target is Target.SLOW_WAVES:
            trial = specimen.outcome(sums, None, None, Unknown.SLOW_WAVES)
        elif known := method.known_answer_trial(specimen.gather):
            clean, noisy, result = (x * specimen.live for x in known)
            balanced = Energies.of(clean, noisy, result, specimen.weights).keeping(kept)
            trial = specimen.outcome(sums, Energies.of(clean, noisy, result), balanced, None)
        elif large_statics:
            trial = specimen.outcome(sums, None, None, Unknown.STATICS)
        else:
            trial = _in_random_noise(specimen, sums / sums[1].sum(), steep)
        return replace(trial, large_statics=large_statics)
    except (SeisprocError, FloatingPointError):  # the run itself has succeeded
        return InjectionResult(0, unknown=Unknown.UNSTABLE)


def with_noise_above(
    trial: InjectionResult, gather: Gather, before: Array, after: Array
) -> InjectionResult:
    """The trial of a decimated gather, with the noise that lay above its band.

    `before` and `after` are that noise's amplitude in the input and the output, sample by sample.
    """
    data = gather.data * gather.live

    def widened(energies: Energies, weights: Array | float) -> Energies:
        if not energies.signal:
            return energies
        within = dot(data, data, weights)
        above = _noise_energies(before, after, weights)
        return (energies.scaled(within) + above).scaled(1 / (within + above.noise))

    plain = widened(trial.scores.plain, 1.0)
    balanced = widened(trial.scores.balanced, levels_of(data, gather.live).weights())
    return replace(trial, scores=replace(trial.scores, plain=plain, balanced=balanced))


def _specimen(method: Method, gather: Gather, output: Array) -> TestGather:
    """The tile, or a part of a large one, which must then be filtered by itself."""
    data = gather.data * gather.live
    ranks = None
    if not method.context.stacked:
        ranks = remoteness(gather.offsets, cell_sums(data, data), cell_counts(gather.live))
    if (count := tried_traces(method, *data.shape, offsets=gather.offsets)) < len(data):
        place = (0.5 + _GOLDEN * (gather.numbers[0] - 1)) % 1
        rows = _square(gather, count) if gather.areal else _run(gather, count, place)
        gather = gather.select(rows)
        ranks = None if ranks is None else ranks[rows]
        output = filtered(method, gather)
    return TestGather(method, gather, output, ranks)


def _run(gather: Gather, count: int, place: float) -> Array:
    alive = np.flatnonzero(gather.live.any(axis=1))
    first = alive[int(place * max(len(alive) - count, 0))]
    return np.arange(first, min(first + count, len(gather.data)))


def _square(gather: Gather, count: int) -> Array:
    """About `count` traces around the middle of a cube's tile."""
    assert gather.bins is not None
    distances = np.abs(gather.bins - np.median(gather.bins, axis=0).astype(int) - 0.5).max(axis=1)
    return np.flatnonzero(distances <= np.sort(distances)[count - 1])


def _in_random_noise(specimen: TestGather, sums: Array, steep: float) -> InjectionResult:
    """`sums` are those of the known reflections, as shares of their energy."""
    if (noise := specimen.draw_noise()) is None:
        return specimen.outcome(sums, None, None, Unknown.FEW)
    erratic = specimen.erratic
    passed = specimen.change(STEP * noise) / STEP
    left = part_left(erratic, specimen.data, specimen.output)
    trial = NoiseTrial(specimen.data - erratic, specimen.output - left, noise, passed)
    plain = trial.energies(1.0)
    weights = specimen.weights
    kept = float(sums[0].sum())
    section = specimen.ranks is None
    own = trial.energies(weights)
    if own:
        own_sums = trial.own_sums() * weights / own.signal
        gap = float(own_sums[0].sum()) - kept
        # A section's coherent events are its signal. A shot's may be slow waves, as far as they
        # are steep, and those that were kept are no credit.
        say = 1.0 if section else max(1 - steep / _ALL_SLOW_WAVES, 0) * (gap < 0)
        sums = sums + (own_sums - sums) * min(say * _OWN_WEIGHT, _MOST_OWN / (abs(gap) + 1e-9))
        kept = float(sums[0].sum())
    balanced = own.keeping(kept) if own and section else trial.energies_keeping(kept, weights)
    balanced = balanced and balanced + _noise_energies(erratic, left, weights)
    if (
        plain
        and plain.error + dot(erratic, erratic) > plain.noise
        and _few_samples_decide(specimen)
    ):
        return specimen.outcome(sums, None, balanced, Unknown.LOUD)
    plain = plain and plain + _noise_energies(erratic, left, 1.0)
    if not (plain and balanced):
        return specimen.outcome(sums, plain, balanced, Unknown.UNRELATED)
    return specimen.outcome(sums, plain, balanced, None)


def _noise_energies(noise: Array, left: Array, weights: Array | float) -> Energies:
    return Energies(noise=dot(noise, noise, weights), error=dot(left, left, weights))


def _few_samples_decide(specimen: TestGather) -> bool:
    energy = np.sort(cell_sums(specimen.data, specimen.data)[specimen.levels.counts > 0])
    return bool(energy[: int((1 - _LOUDEST) * len(energy))].sum() < energy.sum() / 2)
