"""Offsets and CMP numbers of a 2-D line, from the coordinates of its sources and receivers.

The line is the straight one that fits the midpoints best, by least squares. It runs the way in
which x grows, or y if it lies nearer to that axis. Midpoints are projected onto it and counted in
bins from 1. The bins' edges lie where midpoints are fewest, so that the jitter of a regular survey
does not split a CMP. An offset is the distance from source to receiver, and is negative where the
receiver lies before the source along the line.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from seisproc.arrays import Array
from seisproc.errors import DataError, UsageError

# These were all chosen, not fitted.
_PHASES = 120  # places within a bin that are tried for its edge
_CONCENTRATION = 4  # of the von Mises kernel that smooths their counts; σ is 0.08 of a bin
_MOST_BINS = 2_000_000
_CROOKED = 0.05  # of the line's length, by which midpoints may lie beside it
_BLANK_RUN = 5  # traces: one more than the components of any receiver
_SPARSE = 0.4  # of the bins, which may be empty

# A function that yields (sources, receivers) in blocks, anew at each call. Points are x + j·y.
Stations = Callable[[], Iterable[tuple[Array, Array]]]


@dataclass(frozen=True)
class Bins:
    size: float
    origin: complex  # on the line, at the edge where bin 1 begins
    direction: complex  # of length 1
    zero_is_blank: bool  # whether (0, 0) is far from the survey, and so stands for no coordinates
    zeros_are_blank: bool  # whether a source and a receiver that are both there stand for none
    count: int = 0
    most_fold: int = 0
    warnings: tuple[str, ...] = ()

    @classmethod
    def of(cls, stations: Stations, size: float, name: str) -> Self:
        """Fit the bins to the seismic traces of the file with this `name`."""
        bins = cls(size, 0j, 1, _zero_is_blank(stations, name), _zeros_are_blank(stations))
        centre, direction = bins._fitted_line(stations, name)
        bins = replace(bins, origin=centre, direction=direction)

        first = np.inf
        last = -np.inf
        aside = 0.0
        phases = np.zeros(_PHASES)
        for places in bins._places(stations):
            first = min(first, places.real.min())
            last = max(last, places.real.max())
            aside = max(aside, np.abs(places.imag).max())
            if last - first > _MOST_BINS:
                raise UsageError(
                    f"{name} has midpoints over a distance of {size * (last - first):g} or more, "
                    f"which --bin-size {size:g} would cut into over {_MOST_BINS:,} bins; check the "
                    "size, and the coordinates and their scalar."
                )
            cells = np.rint(places.real % 1 * _PHASES).astype(int) % _PHASES
            phases += np.bincount(cells, minlength=_PHASES)
        edge = _emptiest(phases)
        start = edge + np.floor(first - edge)
        bins = replace(bins, origin=centre + start * size * direction)

        folds = np.zeros(int(last - start) + 2, int)
        for places in bins._places(stations):
            folds += np.bincount(np.floor(places.real).astype(int).clip(0), minlength=len(folds))
        folds = np.trim_zeros(folds, "b")
        warnings = tuple(_doubts(folds, aside, size))
        return replace(bins, count=len(folds), most_fold=int(folds.max()), warnings=warnings)

    def placed(self, sources: Array, receivers: Array) -> Array:
        """Return which traces have coordinates."""
        if self.zero_is_blank:
            return (sources != 0) & (receivers != 0)
        if self.zeros_are_blank:
            return (sources != 0) | (receivers != 0)
        return np.ones(len(sources), bool)

    def offsets(self, sources: Array, receivers: Array) -> Array:
        vectors = (receivers - sources) / self.direction
        return np.where(vectors.real < 0, -np.abs(vectors), np.abs(vectors))

    def numbers(self, sources: Array, receivers: Array) -> Array:
        return 1 + np.floor(self._in_bins(sources, receivers).real).clip(0)

    def _in_bins(self, sources: Array, receivers: Array) -> Array:
        """Return the midpoints, in bins along the line (real) and beside it (imaginary)."""
        return ((sources + receivers) / 2 - self.origin) / (self.direction * self.size)

    def _placed(self, stations: Stations) -> Iterator[tuple[Array, Array]]:
        for sources, receivers in stations():
            if (rows := self.placed(sources, receivers)).any():
                yield sources[rows], receivers[rows]

    def _places(self, stations: Stations) -> Iterator[Array]:
        return (self._in_bins(*pair) for pair in self._placed(stations))

    def _fitted_line(self, stations: Stations, name: str) -> tuple[complex, complex]:
        """Return a point of the line and its direction.

        For centred points z, the principal axis is at half the angle of Σz².
        """
        reference = None  # a midpoint, about which sums keep their precision
        count = 0
        total = 0j
        squares = 0j
        spread_squares = 0j
        for sources, receivers in self._placed(stations):
            midpoints = (sources + receivers) / 2
            reference = midpoints[0] if reference is None else reference
            count += len(midpoints)
            total += (midpoints - reference).sum()
            squares += ((midpoints - reference) ** 2).sum()
            spread_squares += ((receivers - sources) ** 2).sum()
        if reference is None:
            raise _no_coordinates(name, "no trace with both a source and a receiver position")
        squares -= total**2 / count
        # A single CMP has no extent, and takes its direction from source to receiver.
        has_extent = abs(squares) > count * (self.size / 10) ** 2
        direction = np.exp(0.5j * np.angle(squares if has_extent else spread_squares))
        if direction.imag < -abs(direction.real):
            direction = -direction
        # The point is abreast of the first midpoint, so a regular survey's fall on whole phases.
        aside = (total / count / direction).imag
        return complex(reference + 1j * aside * direction), complex(direction)


def _zero_is_blank(stations: Stations, name: str) -> bool:
    """Local coordinates may pass through zero, where those of a map grid are far from it."""
    low = np.full(2, np.inf)
    high = np.full(2, -np.inf)
    has_receivers = False
    for sources, receivers in stations():
        has_receivers |= bool(receivers.any())
        points = np.concatenate([sources[sources != 0], receivers[receivers != 0]])
        plane = np.stack([points.real, points.imag])
        low = np.minimum(low, plane.min(axis=1, initial=np.inf))
        high = np.maximum(high, plane.max(axis=1, initial=-np.inf))
    if not has_receivers:
        raise _no_coordinates(name, "no receiver positions")
    return bool(np.hypot(*np.clip(0, low, high)) > 2 * np.hypot(*(high - low)))


def _zeros_are_blank(stations: Stations) -> bool:
    """One receiver may stand at the origin with its source, but a run of channels cannot."""
    for sources, receivers in stations():
        at_origin = (sources == 0) & (receivers == 0)
        if np.convolve(at_origin, np.ones(_BLANK_RUN)).max(initial=0) == _BLANK_RUN:
            return True
    return False


def _no_coordinates(name: str, fault: str) -> DataError:
    return DataError(
        f"{name} has {fault}, which --bin-size needs; give sx, sy, gx and gy with --headers."
    )


def _emptiest(counts: Array) -> float:
    """Return the place, from 0 to 1, about which a circular histogram has the fewest counts."""
    angles = 2 * np.pi * np.arange(len(counts)) / len(counts)
    kernel = np.exp(_CONCENTRATION * np.cos(angles[:, None] - angles))
    return int(np.round(kernel @ counts / counts.sum(), 9).argmin()) / len(counts)


def _doubts(folds: Array, aside: float, size: float) -> Iterator[str]:
    """`aside` is the greatest distance of a midpoint from the line, in bins."""
    if aside > max(_CROOKED * len(folds), 1):
        yield (
            f"Midpoints lie up to {aside * size:.4g} beside the straight line along which they "
            "were binned, so the line is crooked, the survey is 3-D, or some coordinates are wrong."
        )
    if (empty := int(np.count_nonzero(folds == 0))) > _SPARSE * len(folds):
        yield (
            f"{empty} of the {len(folds)} bins are empty; --bin-size is usually half the receiver "
            "spacing, in the unit of the coordinates."
        )
    elif len(folds) == 1 and folds[0] > 1:
        yield "All the traces fall in one bin; check --bin-size, and the coordinates' scalar."
