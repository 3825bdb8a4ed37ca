"""`steered` in a cube: the peak filter along the inline dips, and then along the crossline dips.

The stages are those of `steered`, with the rough copy, the dips and the put-back in 3-D.
"""

from dataclasses import replace

import numpy as np

from seisproc.arrays import Array
from seisproc.estimators.cube.balance import SHORTEST_PERIOD, BalancedCube
from seisproc.estimators.cube.shrink import shrunk
from seisproc.methods.rtfpf.steered import along_paths, shrink_in_time, unit_of
from seisproc.transforms import wigner
from seisproc.transforms.blocks import Blocks
from seisproc.transforms.steering import Paths, local_dips

# Empirical, set by trial on the published cubes and field cubes with added noise.
_WINDOW = 13
_DIP_LINES = 5
_PUT_BACK = 16, 3, 3.0  # lines, periods, threshold


def denoise(balanced: BalancedCube, window: int | None, iterations: int) -> tuple[Array, int]:
    """The denoised traces, and the window in lines."""
    data = balanced.data
    noise = balanced.noise
    period = balanced.period
    live = ~balanced.muted  # holes have been filled in
    pilot = balanced.pilot()
    filtered = data
    passed = 1.0
    for axis in 1, 0:
        if not (lags := min((window or _WINDOW) // 2, data.shape[axis] // 2)):
            continue
        dips = local_dips(pilot.swapaxes(axis, 1), period, _DIP_LINES)
        lines = np.array(filtered.swapaxes(axis, 1))
        response = np.ones(1)
        for line, along, alive in zip(lines, dips, live.swapaxes(axis, 1), strict=True):
            paths = Paths(along, period, lags)
            unit = unit_of(line, lags)
            for _ in range(iterations):
                line[...] = along_paths(line, paths, paths.table(line, alive), lags, unit)
        for _ in range(iterations):
            response = np.convolve(response, wigner.kernel(lags))
        filtered = lines.swapaxes(axis, 1)
        passed = passed * float(response @ response)
    by_trace = replace(noise, variance=noise.variance.reshape(-1, data.shape[2]))
    filtered = shrink_in_time(
        filtered.reshape(-1, data.shape[2]), by_trace, period, passed
    ).reshape(data.shape)
    lines_across, periods, threshold = _PUT_BACK
    blocks = Blocks(data.shape, lines_across, periods * max(period, SHORTEST_PERIOD))
    filtered += shrunk(data - filtered, noise, blocks, threshold)
    return balanced.restore(filtered), window or _WINDOW
