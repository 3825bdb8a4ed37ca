"""SURE-LET over denoisers that use a cube's neighbours in both directions."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from seisproc.arrays import Array
from seisproc.estimators.cube.balance import SHORTEST_PERIOD, BalancedCube
from seisproc.estimators.cube.shrink import removed_parts
from seisproc.methods.surelet.mixture import Removal, mix_by_name
from seisproc.methods.surelet.multi import removals_of
from seisproc.transforms.blocks import Blocks

# Lines, periods and thresholds. Empirical, set by trial on the published cubes and field cubes.
_BLOCKS = (8, 4, (3.2,)), (16, 2, (3.0, 6.0)), (32, 4, (4.0,))
_THIN = 8  # lines, under which the denoisers of single lines join the mix


def denoise(balanced: BalancedCube) -> tuple[Array, dict[str, float]]:
    """The denoised traces, and the weight of each kind of denoiser."""
    data = balanced.data
    period = max(balanced.period, SHORTEST_PERIOD)
    removals = [
        Removal(f"{lines} by {lines} lines", *part)
        for lines, periods, thresholds in _BLOCKS
        for part in removed_parts(
            data, balanced.noise, Blocks(data.shape, lines, periods * period), thresholds, True
        )
    ]
    if min(data.shape[:2]) < _THIN <= max(data.shape[:2]):
        removals += _along_lines(balanced)
    removed, shares = mix_by_name(removals)
    del removals
    return balanced.restore(data - removed), shares


def _along_lines(balanced: BalancedCube) -> Iterator[Removal]:
    noise = balanced.noise
    axis = int(np.argmin(balanced.data.shape[:2]))
    lines = zip(balanced.data.swapaxes(0, axis), noise.variance.swapaxes(0, axis), strict=True)
    by_line = [
        removals_of(np.ascontiguousarray(line), replace(noise, variance=variance), balanced.period)
        for line, variance in lines
    ]
    for parts in zip(*by_line, strict=True):
        stacked = np.stack([removal.part for removal in parts], axis=axis)
        yield Removal(parts[0].name, stacked, sum(removal.divergence for removal in parts))
