"""Blocks of neighbouring traces, in which local figures are measured."""

from math import prod

import numpy as np
from scipy.ndimage import gaussian_filter

from seisproc.arrays import Array
from seisproc.transforms.splines import hats

_SIDE = 8  # traces


class Groups:
    """A row of blocks along a line, or a grid of them in a cube, where no direction is preferred.

    Values by group are shaped (groups, ...).
    """

    def __init__(self, places: Array) -> None:
        """`places` is (traces, dimensions), in whole traces."""
        places = places - places.min(axis=0)
        extents = places.max(axis=0) + 1
        self._shape = tuple(-(-extents // _SIDE))
        scaled = (places + 0.5) * self._shape / extents
        members = np.ravel_multi_index(tuple(scaled.astype(int).T), self._shape)
        self._sums = (members == np.arange(prod(self._shape))[:, None]).astype(np.float32)
        weights = np.ones((len(places), 1))
        for along, count in zip(scaled.T, self._shape, strict=True):
            between = hats(np.arange(count) + 0.5, along)
            weights = (weights[:, :, None] * between[:, None]).reshape(len(places), -1)
        self._between = weights.astype(np.float32)

    def sums(self, values: Array) -> Array:
        """From traces to groups."""
        return (self._sums @ values.reshape(len(values), -1)).reshape(-1, *values.shape[1:])

    def spread(self, values: Array) -> Array:
        """From groups to traces, linearly between the groups' middles."""
        return (self._between @ values.reshape(len(values), -1)).reshape(-1, *values.shape[1:])

    def smoothed(self, values: Array, widths: tuple[float, ...]) -> Array:
        """Under a Gaussian with a σ of one group, and these `widths` along the other axes."""
        grid = values.reshape(*self._shape, *values.shape[1:])
        across = [1.0] * len(self._shape)
        return gaussian_filter(grid, (*across, *widths), truncate=2.5).reshape(values.shape)
