"""`steered` in a cube: the peak filter along the inline dips, and then along the crossline dips.

The stages are those of `steered`, with the rough copy, the dips and the put-back in 3-D.
"""

import numpy as np

from seisproc.arrays import Array
from seisproc.estimators.noise.balance import BalancedTraces
from seisproc.estimators.noise.shrinkage import shrink, shrinkage_transform
from seisproc.methods.rtfpf.steered import along_paths, shrink_in_time, unit_of
from seisproc.transforms import wigner
from seisproc.transforms.steering import Paths, local_dips

# Empirical, set by trial on the published cubes and field cubes with added noise.
_WINDOW = 13
_DIP_LINES = 5
# Thresholds, as multiples of the noise's power.
_PILOT = 4.0
_PUT_BACK = 3.0


def denoise(balanced: BalancedTraces, window: int | None, iterations: int) -> tuple[Array, int]:
    """Filter a tile of a cube along its dips.

    Parameters
    ----------
    balanced : The tile, with its noise.
    window : Its odd length in traces. By default it is 13.
    iterations : The passes of the peak filter.

    Returns
    -------
    The denoised traces at their true amplitudes, and the window that was used.
    """
    data = balanced.data.reshape(balanced.shape)
    noise = balanced.noise
    period = balanced.period
    live = ~balanced.recorded.muted.reshape(data.shape)  # holes have been filled in
    transform = shrinkage_transform(balanced.shape, period, balanced.highest)
    pilot = shrink(balanced.data, noise, transform, _PILOT).reshape(data.shape)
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
    filtered = shrink_in_time(
        filtered.reshape(balanced.data.shape), noise, period, passed, balanced.highest
    )
    filtered += shrink(balanced.data - filtered, noise, transform, _PUT_BACK)
    return balanced.restore(filtered), window or _WINDOW
