"""A coarse grid of true times under a line or a cube's tile, on which shadows are sought."""

from dataclasses import replace

import numpy as np
from scipy import ndimage

from seisproc.arrays import Array
from seisproc.geometry.gather import Gather
from seisproc.geometry.volume import Volume
from seisproc.methods.slices import constants
from seisproc.transforms.smoothing import interpolate

LINE_OVERLAP = 32
CUBE_OVERLAP = 16  # of tiles: the smoothing's reach on each side, and more


class Cells:
    """A grid whose values are (traces, cells). A trace's own cells start at sample -½.

    Parameters
    ----------
    gather : The traces.
    step : The length of a cell, in samples.
    """

    def __init__(self, gather: Gather, step: float) -> None:
        self.gather = gather
        self._step = step
        self.seconds = step * gather.dt
        self._own = int(gather.data.shape[1] / step) + 1
        exact = np.rint(gather.delays / self.seconds)
        # A trace that shares no time with most others need not be aligned with them.
        shifts = np.clip(exact - np.sort(exact)[len(exact) // 2], -self._own, self._own)
        shifts = (shifts - shifts.min()).astype(int)[:, None]
        self._columns = shifts + np.arange(self._own)
        self.count = self._own + int(shifts.max())
        starts = gather.delays[:, None] - gather.dt / 2
        self.times = starts + (np.arange(self.count) - shifts) * self.seconds
        samples = np.rint(np.arange(self._own) * step).astype(int)
        self.live = self.aligned(gather.live.take(samples, axis=1, mode="clip"))
        self._sigma = constants.CUBE_SIGMA if gather.areal else constants.LINE_SIGMA
        bare = replace(gather, data=gather.data[:, :0], live=gather.live[:, :0])
        self.volume = Volume(replace(bare, bins=self._places()))

    def aligned(self, own: Array) -> Array:
        """Put values on the common grid of true times.

        Parameters
        ----------
        own : (traces, cells), with cells that count from each trace's start.
        """
        wide = np.zeros((len(own), self.count), own.dtype)
        np.put_along_axis(wide, self._columns, own[:, : self._own], 1)
        return wide

    def at_samples(self, values: Array) -> Array:
        """Interpolate values to (traces, samples).

        Parameters
        ----------
        values : (traces, cells)
        """
        own = np.take_along_axis(values, self._columns, 1)
        return interpolate(own, (np.arange(self.gather.data.shape[1]) + 0.5) / self._step, 1)

    def smooth_laterally(self, values: Array) -> Array:
        """Take a Gaussian mean of the neighbouring traces, in which missing ones count as zero.

        Parameters
        ----------
        values : (traces, cells)
        """
        box = self.volume.boxed(values.astype(np.float32))
        for axis in (0, 1) if self.gather.areal else (1,):
            box = ndimage.gaussian_filter1d(
                box, self._sigma, axis, mode="constant", truncate=constants.LATERAL_TRUNCATE
            )
        return self.volume.rows(box)

    def _places(self) -> Array:
        """Return the traces' bins, with wide gaps closed so that a sample makes a small box."""
        count = len(self.gather.data)
        if not self.gather.areal:
            return np.column_stack([np.zeros(count, int), np.arange(count)])
        assert self.gather.bins is not None
        places = []
        for lines in self.gather.bins.T:
            present, which = np.unique(lines, return_inverse=True)
            gaps = np.minimum(
                np.diff(present, prepend=0), int(constants.LATERAL_TRUNCATE * self._sigma) + 2
            )
            places.append(np.cumsum(gaps)[which])
        return np.column_stack(places)
