"""Stacking velocities along a line, and the statics that go with them."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from seisproc.arrays import Array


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
class Moveout:
    """When each trace has the reflection of each zero-offset time."""

    velocities: VelocityField
    header_sign: int = 1  # 1 if the headers' statics are added to the times; -1 if subtracted
    residuals: Array | None = None  # seconds by which each trace of the file is late
    first_arrivals: FirstArrivals | None = None  # if they are clear, and no reflection

    def statics(self, info: Array) -> Array:
        """Return how late each trace's events are, in seconds.

        Parameters
        ----------
        info : (traces,), as `geometry.places.INFO`.
        """
        late = -self.header_sign * info["static"].astype(float)
        return late if self.residuals is None else late + self.residuals[info["number"] - 1]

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
