"""What can be said of a result whose filter cannot be run again.

With c what a trace's neighbours say of it, the signal preserved is Σx̂c / Σyc. There c is an
instrument and not the truth: its scale and its own noise cancel in the ratio.
"""

import math

import numpy as np

from seisproc.qc.cells import cell_sums
from seisproc.qc.figures import Energies, dot
from seisproc.qc.injection.gather import TestGather, share_kept
from seisproc.qc.injection.noise import signal_and_noise
from seisproc.qc.injection.reflection_model import along_reflections
from seisproc.qc.injection.result import InjectionResult, Unknown

_LEAST_SHARED = 0.2  # of the energy; under it, noise that only seems coherent biases the ratio
_STEEP_LOSS = 0.25  # more of all events than of reflections: the tool is one for slow waves


def judge_other_tool(specimen: TestGather) -> InjectionResult:
    data = specimen.data - specimen.erratic
    erratic = specimen.erratic
    traces = len(specimen.data)
    if (analysis := specimen.analysis) is None or (noise := specimen.draw_noise()) is None:
        return InjectionResult(traces, unknown=Unknown.FEW)
    shared = analysis.corrections.redo(analysis.coherent)
    loud = np.stack([cell_sums(x, shared) for x in (specimen.output, data)])
    sums = loud * specimen.weights
    if (kept := share_kept(sums)) is None or sums[1].sum() < _LEAST_SHARED * dot(
        data, data, specimen.weights
    ):
        return InjectionResult(traces, unknown=Unknown.UNRELATED)
    if specimen.ranks is not None and _reflections_kept(specimen) > kept + _STEEP_LOSS:
        return InjectionResult(traces, unknown=Unknown.STEEP_WAVES)
    found: list[Energies | None] = []
    for weights, share in (1.0, share_kept(loud)), (specimen.weights, kept):
        known = signal_and_noise(data, noise, weights)
        known = known and (known[0], known[1] + dot(erratic, erratic, weights))
        found.append(Energies(*known, math.nan).keeping(share) if known and share else None)
    return specimen.outcome(sums, found[0], found[1], Unknown.OTHER_TOOL)


def _reflections_kept(specimen: TestGather) -> float:
    """Too high to be reported where slow waves are strong, but enough to show that they went."""
    before, after = map(specimen.levels.evened, (specimen.data, specimen.output))
    shared = along_reflections(before, specimen.live, specimen.setting)
    return dot(after, shared) / there if (there := dot(before, shared)) > 0 else 0.0
