"""A line's first breaks against offset, which give the top mute and a floor for the velocities."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from seisproc.arrays import Array
from seisproc.estimators.first_breaks import pick_first_breaks
from seisproc.estimators.moveout import constants
from seisproc.estimators.moveout.gathers import CmpGathers
from seisproc.estimators.moveout.model import FirstArrivals

_PICKED_TRACES = 96
_OFFSET_CLASSES = 8  # in each of which the median pick is taken


@dataclass(frozen=True)
class FirstBreakCurve:
    """The usual time of the first break at some distances from the source."""

    distances: Array  # rising
    times: Array  # in seconds, rising
    period: float  # in seconds

    @classmethod
    def of(cls, gathers: CmpGathers, period: float) -> Self | None:
        """Pick the curve; None if there are no clear first breaks that come later with offset.

        Parameters
        ----------
        gathers : As they were recorded.
        period : The dominant period, in seconds.
        """
        by_offset = np.argsort(np.abs(gathers.info["offset"]), kind="stable")
        some = gathers.select(by_offset[:: max(len(by_offset) // _PICKED_TRACES, 1)])
        if len(some.data) < 2 * _OFFSET_CLASSES:
            return None
        breaks = pick_first_breaks(some.data, constants.PICKING_PERIOD * period / gathers.dt)
        picks = some.info["delay"] + breaks.times * gathers.dt
        times, distances = (
            np.array([np.median(part) for part in np.array_split(values, _OFFSET_CLASSES)])
            for values in (picks, np.abs(some.info["offset"]))
        )
        clear = np.median(breaks.strength) >= constants.FIRST_BREAK_STRENGTH
        useful = (distances > 0) & (times > 0)
        if not (clear and useful[1:].all() and times[0] < times[-1]):
            return None
        return cls(distances[useful], np.maximum.accumulate(times[useful]), period)

    def slowest_reflections(self, times: Array) -> Array:
        """Bound the reflections' slowness by t/x of the first breaks that arrive with them.

        Parameters
        ----------
        times : (times,), zero-offset times in seconds.
        """
        slowness = np.interp(times, self.times, self.times / self.distances)
        return constants.SLOWER_THAN_FIRST_BREAKS * slowness

    def first_arrivals(self) -> FirstArrivals | None:
        """Extend the curve to all offsets; None if the first break is a reflection."""
        slope = self.times[-1] / self.distances[-1]
        intercept = self.times[0] - slope * self.distances[0]
        if intercept > constants.LATEST_REFRACTION_PERIODS * self.period:
            return None
        middle = len(self.times) // 2
        span = self.distances[-1] - self.distances[middle]
        last_slope = (self.times[-1] - self.times[middle]) / span if span else slope
        distances = np.array([0, *self.distances, 2 * self.distances[-1]])
        times = np.array([0, *self.times, self.times[-1] + last_slope * self.distances[-1]])
        return FirstArrivals(distances, times, self.period)
