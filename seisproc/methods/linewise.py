"""Filters a cube's tile line by line, where the other direction has nothing to add."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from seisproc.estimators.continuity import continuity
from seisproc.geometry.gather import Gather
from seisproc.geometry.volume import Volume
from seisproc.methods.base import OUTPUT, Result
from seisproc.methods.findings import NoiseFindings

# Empirical: on models whose lines share part of their events, 3-D filters lose below this ratio.
_LEAST_ACROSS = 0.2  # of the continuity along the lines
_CLEAR = 0.2  # the continuity along them that shows any signal


def by_line_if_better(
    apply: Callable[[Gather], Result], gather: Gather, fewest_lines: int = 2
) -> Result:
    """That is so if the lines are too few, or too far apart to share their events."""
    if not gather.areal:
        return apply(gather)
    volume = Volume(gather)
    if min(volume.shape) < fewest_lines:
        return _by_line(apply, gather, volume, int(np.argmin(volume.shape)))
    found = continuity(volume.data)
    across = int(np.argmin(found))
    if (
        max(found) > _CLEAR
        and min(found) < _LEAST_ACROSS * max(found)
        and volume.shape[1 - across] > 8
    ):
        return _by_line(apply, gather, volume, across)
    return apply(gather)


def _by_line(
    apply: Callable[[Gather], Result], gather: Gather, volume: Volume, across: int
) -> Result:
    output = np.empty_like(gather.data)
    findings = None
    for line in volume.boxed(np.arange(len(output)) + 1).swapaxes(0, across):
        if (filled := np.flatnonzero(line)).size:
            line = line[filled[0] : filled[-1] + 1]
            present = line > 0
            section = gather.select(line - 1)  # a hole becomes a dead trace
            live = section.live & present[:, None]
            own = section.own & present
            result = apply(
                replace(
                    section, data=section.data * present[:, None], live=live, own=own, areal=False
                )
            )
            output[line[present] - 1] = result.sections[OUTPUT][present]
            if findings is None:
                findings = result.findings
            else:
                findings.merge(result.findings)
    assert isinstance(findings, NoiseFindings)
    findings.by_line = int(gather.own.sum())
    return Result({OUTPUT: output}, findings)
