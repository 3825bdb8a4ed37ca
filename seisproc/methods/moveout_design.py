"""The moveout as a design holds it: velocities by CMP, and statics by source and receiver."""

from dataclasses import dataclass
from typing import Literal, Self

import numpy as np

from seisproc.arrays import Array
from seisproc.estimators.moveout.model import FirstArrivals, Moveout, StationStatics, VelocityField
from seisproc.geometry.line_positions import INFO_FIELDS, LinePositions
from seisproc.geometry.stations import STATION_FIELDS, StationKey, station_label
from seisproc.methods.design import Design, entry

# Far beyond any survey's. They keep the arithmetic on an edited design finite.
_LONGEST_MS = 1e9
_FARTHEST = 1e15
_SLOWEST = 1e-6
_SHORTEST_PERIOD_MS = 1e-6
_EXACT = 12  # digits


@dataclass(frozen=True, eq=False)
class StaticsTable(Design):
    """The residual statics of the sources, or of the receivers."""

    stations: LinePositions
    late_ms: Array = entry("stations", low=-_LONGEST_MS, high=_LONGEST_MS, digits=4)
    # A receiver with no coordinates stands at cdp + cmps_per_offset·offset - first_cmp.
    cmps_per_offset: float | None = entry(low=-_FARTHEST, high=_FARTHEST, digits=_EXACT)
    first_cmp: float | None = entry(low=-_FARTHEST, high=_FARTHEST, digits=_EXACT)

    def __post_init__(self) -> None:
        if INFO_FIELDS.get(self.stations.headers) not in STATION_FIELDS:
            raise ValueError("stations must be given by sx and sy, gx and gy, fldr or cdp")

    @classmethod
    def of(cls, statics: StationStatics) -> Self:
        """Tabulate some statics.

        Parameters
        ----------
        statics : Those of one kind of station.
        """
        key = statics.key
        headers = next(headers for headers, name in INFO_FIELDS.items() if name == key.field)
        points = np.stack([statics.labels.real, statics.labels.imag][: len(headers)], axis=1)
        place = (key.cmps_per_offset, key.first_cmp) if key.field == "cdp" else (None, None)
        return cls(LinePositions(headers, points), 1e3 * statics.late, *place)

    def statics(self) -> StationStatics:
        """Return them in the form that is applied."""
        field = INFO_FIELDS[self.stations.headers]
        key = StationKey(field, self.cmps_per_offset or 0.0, self.first_cmp or 0.0)
        points = self.stations.points
        labels = station_label(points @ np.array([1, 1j])[: points.shape[1]])
        return StationStatics.of(key, labels, self.late_ms / 1e3)


@dataclass(frozen=True, eq=False)
class FirstArrivalTable(Design):
    """The usual onset of the first arrivals, against the distance from the source."""

    distance: Array = entry(low=0, high=_FARTHEST)
    time_ms: Array = entry("distance", low=-_LONGEST_MS, high=_LONGEST_MS)
    period_ms: float = entry(low=_SHORTEST_PERIOD_MS, high=_LONGEST_MS)

    def __post_init__(self) -> None:
        _check_axis("distance", self.distance)


@dataclass(frozen=True, eq=False)
class MoveoutDesign(Design):
    """A `Moveout`. A velocity of 0 stands for gathers that are already flat."""

    cdp: Array = entry(low=-_FARTHEST, high=_FARTHEST, digits=_EXACT)
    time_ms: Array = entry(low=-_LONGEST_MS, high=_LONGEST_MS)
    velocity: Array = entry("cdp", "time_ms", low=0)
    header_statics: Literal["added", "subtracted"] = entry()
    residual_statics: tuple[StaticsTable, ...] = entry()
    first_arrivals: FirstArrivalTable | None = entry()
    dominant_period_ms: float | None = entry(low=_SHORTEST_PERIOD_MS, high=_LONGEST_MS)

    def __post_init__(self) -> None:
        _check_axis("cdp", self.cdp)
        _check_axis("time_ms", self.time_ms)
        if ((self.velocity > 0) & (self.velocity < _SLOWEST)).any():
            raise ValueError(f"each velocity must be 0 or above {_SLOWEST:g}")

    @classmethod
    def of(cls, moveout: Moveout) -> Self:
        """Tabulate a moveout.

        Parameters
        ----------
        moveout : A line's.
        """
        field = moveout.velocities
        slowness = field.slowness.astype(float)
        arrivals = moveout.first_arrivals
        return cls(
            field.cdps,
            1e3 * field.times,
            np.divide(1, slowness, np.zeros_like(slowness), where=slowness > 0),
            "added" if moveout.header_sign > 0 else "subtracted",
            tuple(map(StaticsTable.of, moveout.residuals)),
            FirstArrivalTable(arrivals.distances, 1e3 * arrivals.times, 1e3 * arrivals.period)
            if arrivals
            else None,
            moveout.period and 1e3 * moveout.period,
        )

    def moveout(self) -> Moveout:
        """Return it in the form that is applied."""
        velocity = self.velocity
        slowness = np.divide(1, velocity, np.zeros_like(velocity), where=velocity > 0)
        arrivals = self.first_arrivals
        return Moveout(
            VelocityField(self.cdp, self.time_ms / 1e3, slowness),
            1 if self.header_statics == "added" else -1,
            tuple(table.statics() for table in self.residual_statics),
            FirstArrivals(arrivals.distance, arrivals.time_ms / 1e3, arrivals.period_ms / 1e3)
            if arrivals
            else None,
            self.dominant_period_ms and self.dominant_period_ms / 1e3,
        )


def as_saved(moveout: Moveout) -> Moveout:
    """Round a moveout as a design does, so that a run and its saved design give the same samples.

    Parameters
    ----------
    moveout : As it was estimated or read.
    """
    return MoveoutDesign.of(moveout).rounded().moveout()


def _check_axis(name: str, values: Array) -> None:
    if not len(values) or (np.diff(values) < 0).any():
        raise ValueError(f"{name} must hold at least one value, and its values must rise")
