"""A tile of a cube as an array of (inlines, crosslines, samples), and back."""

from math import prod

import numpy as np

from seisproc.arrays import Array
from seisproc.geometry.gather import Gather


class Volume:
    """The least box that holds the gather's traces. In its holes nothing is live."""

    def __init__(self, gather: Gather) -> None:
        assert gather.bins is not None
        self.corner = gather.bins.min(axis=0)  # in the cube
        self._places = tuple((gather.bins - self.corner).T)
        self.shape = tuple(int(x.max()) + 1 for x in self._places)
        self._full = prod(self.shape) == len(gather.data)
        self.data = self.boxed(gather.data)
        self.live = self.boxed(gather.live)

    def boxed(self, rows: Array) -> Array:
        """Put one row for each of the gather's traces into the box, with zeros in the holes."""
        if self._full:
            return rows.reshape(*self.shape, *rows.shape[1:])
        box = np.zeros((*self.shape, *rows.shape[1:]), rows.dtype)
        box[self._places] = rows
        return box

    def rows(self, box: Array) -> Array:
        return box.reshape(-1, *box.shape[2:]) if self._full else box[self._places]
