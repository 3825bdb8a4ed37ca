"""Puts traces that start at different times on one time axis, and their results back."""

from dataclasses import replace

import numpy as np

from seisproc.arrays import Array
from seisproc.geometry.gather import Gather

_NEGLIGIBLE = 0.02  # of a sample


class TimeAxis:
    """`gather` is the aligned one. Where a trace has no samples, it is not live."""

    def __init__(self, recorded: Gather) -> None:
        alive = recorded.live.any(axis=1)
        samples = recorded.data.shape[1]
        start = recorded.delays[alive].min()
        exact = np.where(alive, (recorded.delays - start) / recorded.dt, 0)[:, None]
        whole = np.rint(exact).astype(int).clip(max=samples)
        self._columns = whole + np.arange(samples)
        self._width = samples + int(whole.max())
        fractions = np.where(np.abs(exact - whole) > _NEGLIGIBLE, exact - whole, 0)
        self._fractions = fractions.clip(-1, 1).astype(np.float32)
        self._recorded = recorded
        companion = recorded.companion
        self.gather = replace(
            recorded,
            data=self._spread(self._shifted(recorded.data, 1)),
            live=self._spread(recorded.live),
            padding=~self._spread(np.ones_like(recorded.live)),
            delays=np.full(len(whole), start),
            companion=None if companion is None else self._spread(self._shifted(companion, 1)),
        )

    def back(self, section: Array) -> Array:
        """On each trace's own times. Only the change is interpolated, so the rest stays exact."""
        if not self._fractions.any():
            return np.take_along_axis(section, self._columns, 1)
        change = np.take_along_axis(section - self.gather.data, self._columns, 1)
        return self._recorded.data + self._shifted(change, -1)

    def _shifted(self, data: Array, sign: int) -> Array:
        if not self._fractions.any():
            return data
        from seisproc.transforms.shifts import delayed  # SciPy is slow to import

        return delayed(data * self._recorded.live, sign * self._fractions) * self._recorded.live

    def _spread(self, values: Array) -> Array:
        wide = np.zeros((len(values), self._width), values.dtype)
        np.put_along_axis(wide, self._columns, values, 1)
        return wide
