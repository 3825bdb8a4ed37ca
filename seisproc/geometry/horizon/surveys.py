"""The traces on which a horizon is laid: a cube's bins, or the traces of a 2-D line.

A pick is located by numbers, such as its inline and crossline or its CDP, or by coordinates. Either
gives it a *place*: a complex number in units of the trace spacing, on a plane where the survey's
own traces have theirs.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from seisproc.arrays import Array
from seisproc.geometry.cubes import STANDARD
from seisproc.geometry.grid import Lines
from seisproc.geometry.horizon.headings import Role
from seisproc.geometry.lattice import POSITION_HEADERS, Lattice, positions
from seisproc.geometry.paths import is_monotonic, median_step
from seisproc.segy.extensions import field_values
from seisproc.segy.headers import Trace
from seisproc.segy.reader import FileReader

Key = tuple[Role, ...]  # the roles of the columns that locate a pick
LINES: Key = Role.INLINE, Role.CROSSLINE
COORDINATES: Key = Role.X, Role.Y
_FAR = 1e9  # in trace spacings: the place of what has none
_SEARCHED = 100  # in trace spacings: how far from a line its nearest trace is sought
_NUMBERS = (
    (Role.CDP, Trace.CDP),
    (Role.CROSSLINE, Trace.CROSSLINE),
    (Role.INLINE, Trace.INLINE),
    (Role.SHOTPOINT, Trace.SHOTPOINT),
    (Role.SHOTPOINT, Trace.SOURCE_POINT),
)


def _bounded(places: Array) -> Array:
    return np.where(np.abs(places) < _FAR, places, _FAR)


@dataclass(frozen=True)
class CubeSurvey:
    lines: Lines
    lattice: Lattice | None = None
    noun = "cube"

    @property
    def shape(self) -> tuple[int, ...]:
        return self.lines.shape

    @property
    def keys(self) -> list[Key]:
        return [LINES, COORDINATES] if self.lattice else [LINES]

    def places(self, key: Key, values: Array) -> Array:
        """Return the places of picks with these (picks, 2) values."""
        if key == COORDINATES:
            assert self.lattice
            return _bounded(self.lattice.bins(values @ [1, 1j]))
        axes = self.lines.inlines, self.lines.crosslines
        steps = (values - [axis.start for axis in axes]) / [axis.step for axis in axes]
        return _bounded(steps @ [1, 1j])

    def trace_places(self, key: Key) -> Array:
        return np.indices(self.shape).reshape(2, -1).T @ np.array([1, 1j])

    def nearest(self, key: Key, places: Array) -> tuple[Array, Array]:
        """Return the bin that is nearest to each place, as a flat index, and its distance."""
        inlines = np.rint(places.real).clip(0, self.shape[0] - 1).astype(int)
        crosslines = np.rint(places.imag).clip(0, self.shape[1] - 1).astype(int)
        return inlines * self.shape[1] + crosslines, np.abs(places - inlines - 1j * crosslines)

    def extent(self, key: Key) -> str:
        if key == COORDINATES:
            assert self.lattice
            last_bin = np.subtract(self.shape, 1)
            corners = self.lattice.points(last_bin * [[0, 0], [0, 1], [1, 0], [1, 1]])
            return extent_of(key, np.c_[corners.real, corners.imag])
        inlines, crosslines = (
            f"{axis[0]} to {axis[-1]}" + (f" in steps of {axis.step}" if axis.step > 1 else "")
            for axis in (self.lines.inlines, self.lines.crosslines)
        )
        return f"inlines {inlines} and crosslines {crosslines}"


@dataclass(frozen=True)
class LineSurvey:
    numbers: dict[Role, Array]  # each way in which the traces are numbered along the line
    points: Array | None = None
    lines: Array | None = None  # (traces, 2) inlines and crosslines, if it was cut from a cube
    noun = "line"

    @classmethod
    def of(cls, file: FileReader) -> Self:
        layout = file.layout
        headers = np.concatenate([x[:, : layout.header_bytes].copy() for x in file.chunks()])
        numbers: dict[Role, Array] = {}
        for role, field in _NUMBERS:
            values = field_values(field, headers, layout)
            is_su_field = layout.su and field.position >= Trace.CDP_X.position
            if np.ptp(values) and is_monotonic(values[values != 0]) and not is_su_field:
                numbers.setdefault(role, values)
        numbers[Role.TRACE] = file.numbers(0, layout.traces).astype(float)
        lines = np.c_[tuple(field_values(field, headers, layout) for field in STANDARD)]
        is_cut = (Role.INLINE in numbers) != (Role.CROSSLINE in numbers) and lines.any(axis=0).all()
        cut = lines if is_cut else None
        for entry in POSITION_HEADERS[1:] if layout.su else POSITION_HEADERS:
            points = positions(entry, headers, layout)
            if np.isfinite(points).all() and median_step(points):
                return cls(numbers, points, cut)
        return cls(numbers, None, cut)

    @property
    def shape(self) -> tuple[int, ...]:
        return self.numbers[Role.TRACE].shape

    @property
    def keys(self) -> list[Key]:
        by_number: list[Key] = [] if self.lines is None else [LINES]
        by_number += [(role,) for role in self.numbers]
        return by_number if self.points is None else [*by_number, COORDINATES]

    def places(self, key: Key, values: Array) -> Array:
        """Return the places of picks with these (picks, 1 or 2) values."""
        if key == COORDINATES:
            assert self.points is not None
            return _bounded((values @ [1, 1j] - self.points[0]) / median_step(self.points))
        if key == LINES:
            assert self.lines is not None
            along = int(Role.CROSSLINE in self.numbers)
            on_this_line = values[:, 1 - along] == np.median(self.lines[:, 1 - along])
            return np.where(on_this_line, self.places((key[along],), values[:, [along]]), _FAR)
        # A number that several traces share, as a shotpoint may be, stands for their middle.
        numbers, groups = np.unique(self.numbers[key[0]], return_inverse=True)
        middles = np.bincount(groups, np.arange(len(groups))) / np.bincount(groups)
        return _bounded(np.interp(values[:, 0], numbers, middles, _FAR, _FAR) + 0j)

    def trace_places(self, key: Key) -> Array:
        if key == COORDINATES:
            assert self.points is not None
            return self.places(key, np.c_[self.points.real, self.points.imag])
        return np.arange(self.shape[0]) + 0j

    def nearest(self, key: Key, places: Array) -> tuple[Array, Array]:
        """Return the trace that is nearest to each place, and its distance."""
        if key == COORDINATES:
            distances, rows = self._tree.query(
                np.c_[places.real, places.imag], distance_upper_bound=_SEARCHED
            )
            return rows.clip(0, self.shape[0] - 1), distances
        rows = np.rint(places.real).clip(0, self.shape[0] - 1).astype(int)
        return rows, np.abs(places - rows)

    def extent(self, key: Key) -> str:
        if key == COORDINATES:
            assert self.points is not None
            return extent_of(key, np.c_[self.points.real, self.points.imag])
        if key == LINES and self.lines is not None:
            return extent_of(key, self.lines)
        return extent_of(key, self.numbers[key[0]][:, None])

    @cached_property
    def _tree(self) -> Any:
        return point_tree(self.trace_places(COORDINATES))


Survey = CubeSurvey | LineSurvey


def point_tree(places: Array) -> Any:
    from scipy.spatial import KDTree  # slow to import, and seldom needed

    return KDTree(np.c_[places.real, places.imag])


def extent_of(key: Key, values: Array) -> str:
    """Return words such as "x 10 to 90 and y 5 to 25", for (picks, columns) values."""
    plural = " " if key == COORDINATES else "s "
    pairs = zip(key, values.T, strict=True)
    return " and ".join(f"{role}{plural}{span_of(column)}" for role, column in pairs)


def span_of(values: Array) -> str:
    return f"{values.min():.8g} to {values.max():.8g}"
