"""Erratic noise in a cube: what stands out along both its inline and its crossline.

A narrow channel or a fault's edge may look erratic across itself, but it goes on the other way.
"""

import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from seisproc.arrays import Array
from seisproc.estimators.erratic.remove import Erratic, remove_erratic
from seisproc.estimators.noise.estimate import can_analyse
from seisproc.geometry.gather import Gather
from seisproc.geometry.volume import Volume

_CONTEXT = 10  # traces on each side of one that is looked at again
_AGREED = 0.2, 0.5  # shares of one direction's removal that the other's holds: none goes, and all


def remove_erratic_in_cube(gather: Gather, period: float) -> Erratic:
    volume = Volume(gather)
    longer = int(volume.shape[1] < volume.shape[0])
    data = volume.data.swapaxes(0, longer)
    live = volume.live.swapaxes(0, longer)
    removed, trust, counts, _ = _by_line(data, live, period, np.ones(data.shape[:2], bool))
    if (suspect := removed.any(axis=2)).any():
        across = data.swapaxes(0, 1), live.swapaxes(0, 1), period, np.transpose(suspect)
        other, _, other_counts, judged = (x.swapaxes(0, 1) for x in _by_line(*across))
        suspect &= judged
        ours = removed[suspect]
        length = int(2 * period) | 1
        shared, whole = (
            uniform_filter1d(ours * x, length, output=float) for x in (other[suspect], ours)
        )
        agreed = np.interp(shared / np.maximum(whole, 1e-12), _AGREED, (0, 1)).astype(np.float32)
        removed[suspect] *= agreed
        trust[suspect] = 1 - (1 - trust[suspect]) * agreed
        counts[suspect] = np.minimum(counts[suspect], other_counts[suspect])
    cleaned, trust, counts = (
        volume.rows(x.swapaxes(0, longer)) for x in (data - removed, trust, counts)
    )
    spikes, bursts, swell, bad = counts.T
    return Erratic(cleaned, trust, spikes, bursts, swell, bad > 0)


def _by_line(
    data: Array, live: Array, period: float, wanted: Array
) -> tuple[Array, Array, Array, Array]:
    """(what is removed, the trust, the four counts, whether it was judged) of each trace."""
    removed = np.zeros(data.shape, np.float32)
    trust = np.ones(data.shape, np.float32)
    counts = np.zeros((*data.shape[:2], 4), int)
    judged = np.zeros(data.shape[:2], bool)
    for line in np.flatnonzero(wanted.any(axis=1)):
        near = maximum_filter1d(wanted[line], 2 * _CONTEXT + 1)
        rows = np.flatnonzero(near & live[line].any(axis=1))
        if can_analyse(live[line, rows]):
            span = line, slice(rows[0], rows[-1] + 1)
            found = remove_erratic(np.ascontiguousarray(data[span]), live[span], period)
            removed[span] = data[span] - found.cleaned
            trust[span] = found.trust
            judged[span] = True
            counts[span] = np.transpose([found.spikes, found.bursts, found.swell, found.bad])
    return removed, trust, counts, judged
