"""Runs the injection test on one tile. The result repeats exactly."""

from dataclasses import replace

import numpy as np

from seisproc.arrays import Array
from seisproc.errors import SeisprocError
from seisproc.estimators.noise.constants import FEWEST_SAMPLES
from seisproc.geometry.gather import Gather
from seisproc.methods.base import Method, Target
from seisproc.qc.cells import cell_counts, cell_sums, levels_of
from seisproc.qc.figures import Energies, dot
from seisproc.qc.injection.gather import TestGather, filtered, share_kept
from seisproc.qc.injection.noise import inject_noise, noise_energies
from seisproc.qc.injection.other_tool import judge_other_tool
from seisproc.qc.injection.reflections import inject_reflections
from seisproc.qc.injection.result import InjectionResult, NullReason
from seisproc.qc.sampling import tried_traces
from seisproc.qc.zones import distance_ranks

_GOLDEN_RATIO = 0.618  # steps of this size spread the tested parts over the tiles' width


def run_injection_test(method: Method, gather: Gather, output: Array) -> InjectionResult:
    """Estimate what a denoiser did to the signal and the noise of one tile.

    Parameters
    ----------
    method : The denoiser.
    gather : The tile.
    output : (traces, samples): what the method made of it.
    """
    try:
        return _test(_test_gather(method, gather, output))
    except (SeisprocError, FloatingPointError):  # the run itself has succeeded, and must not fail
        return InjectionResult(0, null_reason=NullReason.UNSTABLE)


def _test(test: TestGather) -> InjectionResult:
    target = test.method.target
    if not test.energy or test.data.shape[1] < FEWEST_SAMPLES:
        return InjectionResult(0, null_reason=NullReason.FEW)
    if target is Target.UNKNOWN and not test.unchanged:
        return judge_other_tool(test)
    sums, large_statics, steep = inject_reflections(test)
    kept = share_kept(sums)
    if kept is None:
        return InjectionResult(0, null_reason=NullReason.FEW)
    if target is Target.SLOW_WAVES:
        result = test.result(sums, null_reason=NullReason.SLOW_WAVES)
    elif known := test.method.known_answer_trial(test.gather):
        clean, noisy, output = (section * test.live for section in known)
        balanced = Energies.of(clean, noisy, output, test.weights).keeping(kept)
        result = test.result(sums, Energies.of(clean, noisy, output), balanced)
    elif large_statics:
        result = test.result(sums, null_reason=NullReason.STATICS)
    else:
        result = inject_noise(test, sums / sums[1].sum(), steep)
    return replace(result, large_statics=large_statics)


def with_noise_above(
    result: InjectionResult, gather: Gather, before: Array, after: Array
) -> InjectionResult:
    """Add to a decimated gather's result the noise that lay above its band.

    Parameters
    ----------
    result : That of the decimated gather.
    gather : The decimated gather.
    before, after : (traces, samples): that noise's amplitude in the input and in the output.
    """
    data = gather.data * gather.live

    def widened(energies: Energies, weights: Array | float) -> Energies:
        if not energies.signal:
            return energies
        within = dot(data, data, weights)
        above = noise_energies(before, after, weights)
        return (energies.scaled(within) + above).scaled(1 / (within + above.noise))

    plain = widened(result.scores.plain, 1.0)
    balanced = widened(result.scores.balanced, levels_of(data, gather.live).weights())
    return replace(result, scores=replace(result.scores, plain=plain, balanced=balanced))


def _test_gather(method: Method, gather: Gather, output: Array) -> TestGather:
    """Take the tile, or a part of a large one, which must then be filtered by itself."""
    data = gather.data * gather.live
    ranks = None
    if not method.context.stacked:
        ranks = distance_ranks(gather.offsets, cell_sums(data, data), cell_counts(gather.live))
    count = tried_traces(method, *data.shape, offsets=gather.offsets)
    if count < len(data):
        rows = _central_square(gather, count) if gather.areal else _adjacent_traces(gather, count)
        gather = gather.select(rows)
        ranks = None if ranks is None else ranks[rows]
        output = filtered(method, gather)
    return TestGather(method, gather, output, ranks)


def _adjacent_traces(gather: Gather, count: int) -> Array:
    place = (0.5 + _GOLDEN_RATIO * (gather.numbers[0] - 1)) % 1
    alive = np.flatnonzero(gather.live.any(axis=1))
    first = alive[int(place * max(len(alive) - count, 0))]
    return np.arange(first, min(first + count, len(gather.data)))


def _central_square(gather: Gather, count: int) -> Array:
    """Return the rows of about `count` traces around the middle of a cube's tile."""
    assert gather.bins is not None
    distances = np.abs(gather.bins - np.median(gather.bins, axis=0).astype(int) - 0.5).max(axis=1)
    return np.flatnonzero(distances <= np.sort(distances)[count - 1])
