"""The horizon of the `cube` model's channel, as an interpreter would export it."""

import numpy as np

from seisproc.arrays import Array
from seisproc.synth.cube import DT, Structure


def channel_top_times(structure: Structure) -> Array:
    """(inlines, crosslines), in seconds: where each trace first reaches the channel's layer."""
    beyond = structure.flat_times() - structure.channel_top
    first = np.maximum((beyond >= 0).argmax(axis=2), 1)[..., None]
    before, after = (np.take_along_axis(beyond, first - n, 2) for n in (1, 0))
    return DT * (first - after / (after - before))[..., 0]


def horizon_text(structure: Structure, first_inline: int, first_crossline: int) -> str:
    rows = (
        f"{first_inline + inline}\t{first_crossline + crossline}\t{1e3 * time:.2f}\n"
        for (inline, crossline), time in np.ndenumerate(channel_top_times(structure))
    )
    return "Inline\tCrossline\tTime (ms)\n" + "".join(rows)
