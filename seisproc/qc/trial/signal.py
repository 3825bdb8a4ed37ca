"""What a filter F keeps of signal: F(y + s) - F(y), projected on known reflections s."""

import numpy as np

from seisproc.arrays import Array
from seisproc.qc.cells import cell_sums
from seisproc.qc.trial.reflections import Reflections

_WILD = 1.0  # how far the share kept in one cell may lie from the mean, and count in full


def kept_sums(reflections: Reflections, change: Array) -> Array:
    """(2, traces, cells) of Σ change·s and Σs², with every reflection at one level.

    Beside the source the data are thousands of times s, and the least change in a filter's
    choices there would swamp the projection. So the mean is Huber's.
    """
    even = reflections.samples / reflections.level
    kept, added = cell_sums(change / reflections.level, even), cell_sums(even, even)
    shares, mean = kept / np.maximum(added, 1e-30), 0.5
    for _ in range(12 * bool(added.any())):
        limited = np.clip(shares, mean - _WILD, mean + _WILD)
        mean, kept = np.average(limited, weights=added), limited * added
    return np.stack([kept, added])
