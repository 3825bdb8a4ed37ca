"""Where gathers stand in a survey, and interpolation between some of them.

A position comes from the headers, so a gather has the same one in a selection, in a file of its
own, and in another file of the same survey. The headers are chosen once, from a sample:

* for a post-stack cube, `iline` and `xline`;
* for gathers, the first of these that has one value in each: the source's coordinates, the CMP
  number, the CMP's coordinates, the receiver's coordinates, the field record number;
* for sections, the first of them that changes from trace to trace, with the CMP's first;
* with none of them, the trace's place in the file.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from seisproc.arrays import Array
from seisproc.geometry.gather import Gather

Headers = tuple[str, ...]  # by the names that `--select` takes

SOURCE = "sx", "sy"
RECEIVER = "gx", "gy"
MIDPOINT = "cdpx", "cdpy"
CMP = ("cdp",)
RECORD = ("fldr",)
LINES = "iline", "xline"
PLACE_IN_FILE = ("trace",)
INFO_FIELDS: dict[Headers, str] = {
    SOURCE: "source",
    RECEIVER: "receiver",
    MIDPOINT: "midpoint",
    CMP: "cdp",
    RECORD: "record",
    PLACE_IN_FILE: "number",
}
POSITION_HEADERS = (*INFO_FIELDS, LINES)
_OF_GATHERS = SOURCE, CMP, MIDPOINT, RECEIVER, RECORD
_OF_SECTIONS = CMP, MIDPOINT, SOURCE, RECEIVER, RECORD

# These were chosen, not fitted.
_CONSTANT_SHARE = 0.75  # of the traces have their gather's usual value, if the header names it
_DISTINCT_SHARE = 0.6  # of what the best header tells apart; two lines may share CMP numbers
_NARROW = 0.25  # the greatest spread across a line, over its spread along it
_NEIGHBOURS = 6  # positions that share in a value on a map


def header_values(headers: Headers, info: Array) -> Array:
    """Return (traces, headers): from `geometry.places.INFO`, which has no line numbers."""
    if headers == LINES:
        return np.zeros((len(info), len(headers)))
    values = info[INFO_FIELDS[headers]]
    return np.stack([values.real, values.imag][: len(headers)], axis=1).astype(float)


def trace_positions(headers: Headers, gather: Gather) -> Array:
    """Return (traces, headers). A dead trace, whose header may be blank, lies between others."""
    if headers == PLACE_IN_FILE:
        return gather.numbers[:, None].astype(float)
    if headers == LINES and gather.lines is not None:
        return gather.lines.astype(float)
    if gather.info is None:
        return np.zeros((len(gather.data), len(headers)))
    values = header_values(headers, gather.info)
    alive = np.flatnonzero(gather.live.any(axis=1))
    if len(alive) in (0, len(values)):
        return values
    index = np.arange(len(values))
    return np.stack([np.interp(index, alive, column) for column in values[alive].T], axis=1)


def choose_headers(sample: list[Gather]) -> Headers:
    """Choose the headers that give positions, as the module describes."""
    if not sample:
        return PLACE_IN_FILE
    if sample[0].lines is not None:
        return LINES
    values = {x: [trace_positions(x, gather) for gather in sample] for x in _OF_GATHERS}
    distinct = {x: len(np.unique(np.concatenate(values[x]), axis=0)) for x in values}
    of_gathers = [x for x in _OF_GATHERS if _names_gathers(values[x])]
    for headers in of_gathers:
        if distinct[headers] > 1:
            return headers
    # One gather. Its traces have several offsets, which a section's do not.
    if of_gathers and sample[0].offsets is not None:
        return of_gathers[0]
    most = max(distinct.values())
    if most == 1:
        return PLACE_IN_FILE
    return next(x for x in _OF_SECTIONS if distinct[x] >= _DISTINCT_SHARE * most)


def _names_gathers(values: list[Array]) -> bool:
    """Whether some headers are set, and have one value in each gather."""
    usual = np.concatenate([(each == np.median(each, axis=0)).all(axis=1) for each in values])
    return any(each.any() for each in values) and bool(usual.mean() >= _CONSTANT_SHARE)


@dataclass(frozen=True, eq=False)
class LinePositions:
    """The positions at which a design has values.

    Along a line, values are interpolated linearly, and the nearest holds beyond the ends. On a map,
    the nearest few are weighted by inverse distance (Shepard, 1968), with weights that fall to zero
    at the next nearest. Either way the weights are continuous, are not negative, and sum to one. At
    one of the positions they give its own value, or the mean of all that share that position.
    """

    headers: Headers
    points: Array  # (positions, headers), in any order

    @classmethod
    def of(cls, gathers: list[Gather]) -> Self:
        """Take the position of each gather, or of each part of a section. There must be one."""
        headers = choose_headers(gathers)
        return cls(headers, np.array([_middle(headers, gather) for gather in gathers]))

    def __len__(self) -> int:
        return len(self.points)

    def __getitem__(self, chosen: slice | Array | list[int]) -> Self:
        return type(self)(self.headers, self.points[chosen])

    def locate(self, gather: Gather) -> Array:
        """Return a gather's position, as (headers,): the median of its traces'."""
        return _middle(self.headers, gather)

    def interpolate(self, values: Array, gather: Gather) -> Array:
        """Return the value for a whole gather, from `values` shaped (positions, ...)."""
        return np.tensordot(self.weights(self.locate(gather)[None])[0], values, 1)

    def trace_weights(self, gather: Gather) -> Array:
        """Return (traces, positions). Unlike `interpolate`, it does not depend on the tile."""
        return self.weights(trace_positions(self.headers, gather))

    def weights(self, places: Array) -> Array:
        """Return (places, positions), for `places` shaped (places, headers)."""
        direction = self._direction
        points = self.points if direction is None else self.points @ direction[:, None]
        points, which, counts = np.unique(points, axis=0, return_inverse=True, return_counts=True)
        if direction is None:
            weights = _inverse_distance_weights(places, points)
        else:
            along = places @ direction
            weights = np.array([np.interp(along, points[:, 0], x) for x in np.eye(len(points))]).T
        return (weights / counts)[:, which.ravel()]

    @cached_property
    def _axes(self) -> tuple[Array, Array]:
        """The points' variances along their principal axes, rising; and the main direction."""
        centred = self.points - self.points.mean(axis=0)
        variances, vectors = np.linalg.eigh(centred.T @ centred)
        main = vectors[:, -1]
        return variances, main * np.sign(main[np.abs(main).argmax()])

    @property
    def _direction(self) -> Array | None:
        """That of the line; None if the points cover an area."""
        variances, main = self._axes
        return main if variances[:-1].sum() <= _NARROW**2 * variances[-1] else None


def _middle(headers: Headers, gather: Gather) -> Array:
    return np.median(trace_positions(headers, gather), axis=0)


def _inverse_distance_weights(places: Array, points: Array) -> Array:
    places = places.clip(points.min(axis=0), points.max(axis=0))
    distances = np.linalg.norm(places[:, None] - points, axis=2)
    distances += 1e-9 * distances.max()
    reach = np.inf
    if len(points) > _NEIGHBOURS:  # a little beyond the next nearest, which may tie with them all
        reach = 1.001 * np.partition(distances, _NEIGHBOURS, axis=1)[:, _NEIGHBOURS, None]
    weights = (1 / distances - 1 / reach).clip(0) ** 2
    return weights / weights.sum(axis=1, keepdims=True)
