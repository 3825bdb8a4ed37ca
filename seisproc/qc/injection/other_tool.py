"""What can be said of a result whose filter cannot be run again.

With c a trace's prediction from its neighbours, the signal preserved is Σx̂c / Σyc. There c is an
instrumental variable and not the truth: its scale and its own noise cancel in the ratio.
"""

import math

import numpy as np

from seisproc.arrays import Array
from seisproc.qc.cells import cell_sums
from seisproc.qc.figures import Energies, dot
from seisproc.qc.injection.gather import TestGather, share_kept
from seisproc.qc.injection.noise import signal_and_noise
from seisproc.qc.injection.reflection_model import along_reflections
from seisproc.qc.injection.result import InjectionResult, NullReason

_LEAST_SHARED = 0.2  # of the energy; under it, noise that only seems coherent biases the ratio
_STEEP_LOSS = 0.25  # more of all events than of reflections: the tool is one for slow waves


def judge_other_tool(test: TestGather) -> InjectionResult:
    """Estimate the input's SNR and the signal preserved. The output's SNR stays unknown."""
    traces = len(test.data)
    analysis = test.analysis
    if analysis is None or (noise := test.draw_noise()) is None:
        return InjectionResult(traces, null_reason=NullReason.FEW)
    data = test.data - test.erratic
    predicted = analysis.corrections.redo(analysis.coherent)
    plain_sums = np.stack([cell_sums(test.output, predicted), cell_sums(data, predicted)])
    sums = plain_sums * test.weights
    kept = share_kept(sums)
    if kept is None or sums[1].sum() < _LEAST_SHARED * dot(data, data, test.weights):
        return InjectionResult(traces, null_reason=NullReason.UNRELATED)
    if test.ranks is not None and _reflections_kept(test) > kept + _STEEP_LOSS:
        return InjectionResult(traces, null_reason=NullReason.STEEP_WAVES)

    def energies(weights: Array | float, share: float | None) -> Energies | None:
        known = signal_and_noise(data, noise, weights)
        if not (known and share):
            return None
        signal, random_noise = known
        all_noise = random_noise + dot(test.erratic, test.erratic, weights)
        return Energies(signal, all_noise, math.nan).keeping(share)

    plain = energies(1.0, share_kept(plain_sums))
    return test.result(sums, plain, energies(test.weights, kept), NullReason.OTHER_TOOL)


def _reflections_kept(test: TestGather) -> float:
    """Estimate the share of the reflections that is kept.

    Under strong slow waves this is too high to be reported, but it shows that those were removed.
    """
    before = test.levels.balanced(test.data)
    after = test.levels.balanced(test.output)
    predicted = along_reflections(before, test.live, test.context)
    present = dot(before, predicted)
    return dot(after, predicted) / present if present > 0 else 0.0
