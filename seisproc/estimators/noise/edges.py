"""Restores the amplitude that a lateral filter takes from the last traces before an edge.

An event that ends at the side of a gather, a mute or a gap spreads over all wavenumbers, and its
weaker part is shrunk with the noise. The loss is alike for all samples at one distance from an
edge, so a few factors mend it. Each makes the removed part there as unrelated to the neighbours'
prediction as it is far inside. The prediction shares no noise with the trace, as the output would.
"""

import numpy as np
from scipy.ndimage import uniform_filter1d

from seisproc.arrays import Array
from seisproc.transforms import kernels

_FADE_PERIODS = 2
_CUT = 8.0  # the weight of the signal's power against the noise's, beside a mute; empirical
_REACH = 4  # traces from an edge


def with_edges_restored(
    data: Array, output: Array, predicted: Array, variance: Array, live: Array, period: float
) -> Array:
    """`predicted` comes from each trace's neighbours, and `variance` is that of the noise."""
    distances = _distances(live).reshape(-1)
    near = np.flatnonzero(distances <= _REACH)
    distances = distances[near].astype(int)
    local = kernels.maximum(uniform_filter1d(output**2, int(2 * period) | 1, axis=1), 0)
    # A strong event keeps more of its spread wavenumbers, and so loses a smaller share.
    loss = output * np.sqrt(variance / (variance + local + np.float32(1e-20)))

    def by_distance(values: Array) -> Array:
        values = values.reshape(-1)
        sums = np.bincount(distances, values[near], _REACH + 2)
        values[near] = 0
        sums[-1] = np.einsum("i->", values)
        return sums

    missed = (data - output) * predicted
    errors = np.bincount(distances, missed.take(near) ** 2, _REACH + 2)
    products, squares = map(by_distance, (missed, loss * predicted))
    squares = np.maximum(squares, 1e-15)
    slopes = products / squares
    gains = slopes - slopes[-1]
    # Shrunk by their variance; noise is related over about half a period.
    gains *= np.maximum(1 - period / 2 * errors / squares**2 / (gains**2 + 1e-30), 0)
    restored = output.flatten()
    restored[near] += loss.take(near) * gains.clip(-1, 1).astype(np.float32)[distances]
    return restored.reshape(output.shape)


def faded_beside_mutes(
    data: Array, output: Array, variance: Array, muted: Array, period: float
) -> Array:
    """A mute also cuts wavelets in two, which no filter keeps.

    So the filter fades in beside it, as far as that saves more signal than it leaves noise.
    """
    if not muted.any():
        return output
    inside = uniform_filter1d(
        ~muted, int(2 * _FADE_PERIODS * period) | 1, output=np.float32, mode="nearest"
    )
    at_risk = _CUT * kernels.maximum(uniform_filter1d(output**2, int(2 * period) | 1), 0)
    share = (2 - 2 * inside).clip(0, 1) * at_risk / (at_risk + variance + np.float32(1e-20))
    return output + (data - output) * share


def _distances(live: Array) -> Array:
    """Traces to the nearest sample that is not live, up to one more than the reach."""
    distances = live.astype(np.uint8)
    inside = live
    for reach in range(1, _REACH + 1):
        inside = inside[1:-1] & inside[2:] & inside[:-2]
        distances[reach:-reach] += inside.view(np.uint8)
    return distances
