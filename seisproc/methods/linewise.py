"""Filters a cube's tile line by line, where the other direction has nothing to add."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from seisproc.estimators.continuity import continuity
from seisproc.geometry.gather import Gather
from seisproc.geometry.volume import Volume
from seisproc.methods.base import OUTPUT, Result
from seisproc.methods.findings import NoiseFindings

# Set by trial on modelled cubes whose lines share part of their events.
_LEAST_ACROSS = 0.2  # of the continuity along the lines; with less across them, 3-D filters lose
_LEAST_ALONG = 0.2  # the continuity along the lines, as a multiple of chance, that shows any signal
_FEWEST_TRACES = 9  # in a line, for it to be filtered alone; chosen


def by_line_if_better(
    apply: Callable[[Gather], Result], gather: Gather, fewest_lines: int = 2
) -> Result:
    """Apply a filter in 3-D, unless the lines are too few, or too far apart to share events.

    Parameters
    ----------
    apply : The filter, which takes both gathers and tiles of a cube.
    gather : The traces. Anything but a tile of a cube goes straight to the filter.
    fewest_lines : The least number of lines, each way, that the filter takes in 3-D.
    """
    if not gather.areal:
        return apply(gather)
    volume = Volume(gather)
    if min(volume.shape) < fewest_lines:
        return _by_line(apply, gather, volume, int(np.argmin(volume.shape)))
    found = continuity(volume.data)
    across = int(np.argmin(found))
    unrelated = max(found) > _LEAST_ALONG and min(found) < _LEAST_ACROSS * max(found)
    if unrelated and volume.shape[1 - across] >= _FEWEST_TRACES:
        return _by_line(apply, gather, volume, across)
    return apply(gather)


def _by_line(
    apply: Callable[[Gather], Result], gather: Gather, volume: Volume, across: int
) -> Result:
    """Filter each line as a gather. `across` is the axis of the grid that counts the lines."""
    output = np.empty_like(gather.data)
    findings = None
    trace_numbers = volume.boxed(np.arange(len(output)) + 1)  # from 1, with 0 in the holes
    for line in trace_numbers.swapaxes(0, across):
        filled = np.flatnonzero(line)
        if not filled.size:
            continue
        numbers = line[filled[0] : filled[-1] + 1]
        present = numbers > 0
        section = gather.select(numbers - 1)
        # A hole becomes a dead trace.
        data = section.data * present[:, None]
        live = section.live & present[:, None]
        result = apply(
            replace(section, data=data, live=live, own=section.own & present, areal=False)
        )
        output[numbers[present] - 1] = result.sections[OUTPUT][present]
        if findings is None:
            findings = result.findings
        else:
            findings.merge(result.findings)
    assert isinstance(findings, NoiseFindings)
    findings.by_line = int(gather.own.sum())
    return Result({OUTPUT: output}, findings)
