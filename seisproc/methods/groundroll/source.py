"""Signs that a gather is a shot on land, and not a stack or a record from under deep water.

Each is a ramp from 0 to 1. `times` are those of the first arrivals, in periods from the shot, and
`reach` is each trace's distance over the greatest.
"""

import numpy as np

from seisproc.arrays import Array
from seisproc.transforms.smoothing import smoothstep

# The first arrivals' relative growth over the distances': 0.7 to 1 on shots, under 0.5 on stacks.
_SPREADING = 0.35, 0.6
_FADING_DB = 4.5, 9.0  # 15 to 70 on raw land shots, and under 4 on stacks
_LATE_START = 6.5, 9.0  # periods: 10 on an ocean-bottom gather, and under 0 on land shots
_SLOW_START = 3.0  # the slowness beside the source, over the mean to the farthest trace


def spreads(times: Array, reach: Array) -> float:
    """1 if the first arrivals get later with distance, and 0 if they lie level."""
    (early, late) = _near_and_far(times, reach)
    (near, far) = _near_and_far(reach, reach)
    return float(smoothstep((1 - early / max(late, 1e-3)) / max(1 - near / far, 1e-3), *_SPREADING))


def fades(data: Array, reach: Array) -> float:
    """1 if the traces get much weaker with distance."""
    near, far = _near_and_far(np.square(data, dtype=float).sum(axis=1), reach)
    return float(smoothstep(10 * np.log10((near + 1e-30) / (far + 1e-30)), *_FADING_DB))


def starts_at_source(times: Array, reach: Array) -> float:
    """0 if the ground is long quiet even beside the source. `times` must not count a mute."""
    nearest = np.argsort(reach, kind="stable")[:3]
    delays = times[nearest] - _SLOW_START * reach[nearest] * times.max()
    return 1 - float(smoothstep(delays.min(), *_LATE_START))


def _near_and_far(values: Array, reach: Array) -> tuple[float, float]:
    """The medians on the nearest and the farthest tenth of the traces."""
    tenths = np.array_split(np.argsort(reach, kind="stable"), min(10, len(reach) // 2))
    return float(np.median(values[tenths[0]])), float(np.median(values[tenths[-1]]))
