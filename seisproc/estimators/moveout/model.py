"""Stacking velocities along a line, and the statics that go with them."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from seisproc.arrays import Array
from seisproc.geometry.stations import StationKey


@dataclass(frozen=True)
class VelocityField:
    """Stacking velocity against time at some CMPs.

    As in Seismic Unix, 1/v² is interpolated linearly between CMPs, and the nearest function holds
    beyond them. A slowness of zero means that the gathers are already flat.
    """

    cdps: Array  # (locations,), rising
    times: Array  # (times,), zero-offset times in seconds, rising
    slowness: Array  # (locations, times), in seconds per unit of distance

    @property
    def is_flat(self) -> bool:
        return not self.slowness.any()

    def slowness_at(self, cdps: Array, times: Array) -> Array:
        """Interpolate the reciprocal of the velocity.

        Parameters
        ----------
        cdps : (traces,), CMP numbers.
        times : (samples,), zero-offset times in seconds.

        Returns
        -------
        (traces, samples), in seconds per unit of distance.
        """
        places = np.interp(cdps, self.cdps, np.arange(len(self.cdps)))
        before = places.astype(int)
        used = range(before.min(), min(before.max() + 2, len(self.cdps)))
        squares = np.array([np.interp(times, self.times, self.slowness[n]) for n in used]) ** 2
        squares = squares.astype(np.float32)
        first = squares[before - used.start]
        if len(used) > 1:
            second = squares[np.minimum(before + 1, used[-1]) - used.start]
            first += (places - before).astype(np.float32)[:, None] * (second - first)
        return np.sqrt(first)


class FirstArrivals(NamedTuple):
    """The usual time of the direct and head waves, which is linear between some distances."""

    distances: Array
    times: Array  # of their onset, in seconds
    period: float  # the dominant one, in seconds

    def since(self, offsets: Array, times: Array) -> Array:
        """Return how many periods after the onset each sample is.

        Parameters
        ----------
        offsets : (traces,)
        times : (traces, samples), in seconds.
        """
        onsets = np.interp(np.abs(offsets), self.distances, self.times)
        return (times - onsets[:, None]) / self.period


@dataclass(frozen=True)
class StationStatics:
    """The residual statics of the sources, or of the receivers. Any other station's is zero."""

    key: StationKey
    labels: Array  # (stations,), sorted
    late: Array  # (stations,), in seconds

    @classmethod
    def of(cls, key: StationKey, labels: Array, late: Array) -> Self:
        """Sort the stations.

        Parameters
        ----------
        key : What tells them apart.
        labels, late : (stations,), in any order.
        """
        order = np.argsort(labels, kind="stable")
        return cls(key, labels[order], late[order])

    def knows(self, info: Array) -> Array:
        """Tell which traces have one of these stations.

        Parameters
        ----------
        info : (traces,), as `geometry.places.INFO`.
        """
        return self._look_up(info)[1]

    def of_traces(self, info: Array) -> Array:
        """Return how late each trace's station is, in seconds.

        Parameters
        ----------
        info : (traces,), as `geometry.places.INFO`.
        """
        rows, known = self._look_up(info)
        return self.late[rows] * known

    def _look_up(self, info: Array) -> tuple[Array, Array]:
        labels = self.key.labels(info)
        rows = np.searchsorted(self.labels, labels).clip(max=len(self.labels) - 1)
        return rows, self.labels[rows] == labels


@dataclass(frozen=True)
class Moveout:
    """When each trace has the reflection of each zero-offset time."""

    velocities: VelocityField
    header_sign: int = 1  # 1 if the headers' statics are added to the times; -1 if subtracted
    residuals: tuple[StationStatics, ...] = ()
    first_arrivals: FirstArrivals | None = None  # if they are clear, and no reflection
    period: float | None = None  # the dominant one in seconds, if it was measured

    def statics(self, info: Array) -> Array:
        """Return how late each trace's events are, in seconds.

        Parameters
        ----------
        info : (traces,), as `geometry.places.INFO`.
        """
        late = -self.header_sign * info["static"].astype(float)
        return sum((each.of_traces(info) for each in self.residuals), late)

    def hyperbolas(self, info: Array, times: Array) -> Array:
        """Return √(τ² + x²p²) for each trace, without its statics.

        Parameters
        ----------
        info : (traces,), as `geometry.places.INFO`.
        times : (samples,), zero-offset times τ in seconds.

        Returns
        -------
        (traces, samples), in seconds.
        """
        crossing = self.velocities.slowness_at(info["cdp"], times)
        crossing *= info["offset"].astype(np.float32)[:, None]
        return np.sqrt(crossing**2 + (times**2).astype(np.float32))
