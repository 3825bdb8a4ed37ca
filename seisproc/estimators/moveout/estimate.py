"""Estimates a line's moveout: velocities, then statics, and then each once more."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from seisproc.estimators.moveout import constants
from seisproc.estimators.moveout.arrivals import FirstBreakCurve
from seisproc.estimators.moveout.gathers import CmpGathers, dominant_period, whitened
from seisproc.estimators.moveout.model import FirstArrivals, Moveout, VelocityField
from seisproc.estimators.moveout.residuals import (
    by_station,
    station_shifts,
    without_long_wavelengths,
)
from seisproc.estimators.moveout.velocities import (
    Semblance,
    VelocityPicks,
    pick,
    refine,
    scan,
)
from seisproc.geometry.stations import find_stations

_LOCATION_TRACES = 200  # the fewest that give one velocity function
_MOST_LOCATIONS = 16
_NEARLY_AS_WELL = 0.8  # of the score of our own picks; chosen, not fitted
_SHORTEST_RECORD = 4  # periods, for it to be scanned
_SHORTEST_HALVED = 10  # samples in a period, for the octave above it to be tried
_LONGEST_RECORD = 2000  # periods that are scanned, which bounds the memory; a minute at 33 Hz


@dataclass(frozen=True)
class MoveoutEstimate:
    """A moveout, and the evidence for it."""

    moveout: Moveout  # with the residual statics of the gathers' stations
    period: float  # the dominant one, in seconds
    semblance: Semblance
    picks: VelocityPicks  # our own, even if the user gave velocities

    @property
    def has_reflections(self) -> bool:
        return self.picks.score >= constants.LEAST_SCORE

    def bears_out(self, velocities: VelocityField) -> bool:
        """Whether these stack nearly as well as our own, which on a short spread many do.

        Parameters
        ----------
        velocities : The user's.
        """
        own = self.semblance.along(self.picks.velocities)
        return self.semblance.along(velocities) >= _NEARLY_AS_WELL * own


def estimate_moveout(
    gathers: CmpGathers, given: VelocityField | Moveout | None = None
) -> MoveoutEstimate | None:
    """Estimate velocities and residual statics.

    Parameters
    ----------
    gathers : Groups of neighbouring CMPs along a line, or all of it.
    given : The user's velocities, or a design's whole moveout, which are kept as they are.

    Returns
    -------
    None if the record is too short after the shot.
    """
    period = dominant_period(gathers)
    first, last = gathers.span
    if last - first < _SHORTEST_RECORD * period:
        # So long a period is that of ground roll, which owns the next octaves too.
        longest = 2 * (last - first) / constants.FEWEST_PERIODS
        while period > longest and period >= _SHORTEST_HALVED * gathers.dt:
            period /= 2
    if last - first < _SHORTEST_RECORD * period:
        return None
    before_the_shot = max(-float(np.median(gathers.info["delay"])), 0)
    scanned = np.s_[:, : round((before_the_shot + _LONGEST_RECORD * period) / gathers.dt)]
    gathers = replace(gathers, data=gathers.data[scanned], live=gathers.live[scanned])
    locations = _locations(gathers)
    breaks = FirstBreakCurve.of(gathers, period)
    best = max(_scans(gathers, locations, period, breaks), key=lambda each: each.picks.score)
    white = best.whitened
    period = best.period
    if isinstance(given, Moveout):
        return MoveoutEstimate(given, period, best.semblance, best.picks)
    moveout = Moveout(given or best.picks.velocities, best.header_sign, (), best.arrivals, period)

    stations = find_stations(white.info)
    numbers = [each.numbers for each in stations]
    statics = [np.zeros(len(each.labels)) for each in stations]
    for _ in range(2 if best.picks.score >= constants.LEAST_SCORE or given else 0):
        if stations:
            statics = station_shifts(white, moveout, period, best.picks, numbers, statics)
            statics = list(map(without_long_wavelengths, statics, numbers))
            moveout = replace(moveout, residuals=by_station(statics, stations))
        if not (given or moveout.velocities.is_flat):
            moveout = replace(moveout, velocities=refine(white, locations, period, moveout))
    return MoveoutEstimate(moveout, period, best.semblance, best.picks)


class _Scan(NamedTuple):
    period: float
    header_sign: int
    arrivals: FirstArrivals | None
    whitened: CmpGathers
    semblance: Semblance
    picks: VelocityPicks


def _scans(
    gathers: CmpGathers, locations: list[slice], period: float, breaks: FirstBreakCurve | None
) -> Iterator[_Scan]:
    """One for each band that may hold the reflections, and each sign of the headers' statics.

    Processing systems differ over that sign, so the data decide it.
    """
    in_headers = gathers.info["static"].astype(float)
    first, last = gathers.span
    while True:
        arrivals = replace(breaks, period=period).first_arrivals() if breaks else None
        white = whitened(gathers.muted(arrivals), period)
        for sign in (1, -1) if np.ptp(in_headers) else (1,):
            semblance = scan(white, locations, period, -sign * in_headers)
            slowest = breaks.slowest_reflections(semblance.times) if breaks else None
            yield _Scan(period, sign, arrivals, white, semblance, pick(semblance, slowest))
        if (
            last - first >= constants.FEWEST_PERIODS * period
            or period < _SHORTEST_HALVED * gathers.dt
        ):
            return
        period /= 2


def _locations(gathers: CmpGathers) -> list[slice]:
    """Cut the CMPs into groups: at the wide gaps of a sample, or else into equal parts."""
    count = int(np.clip(len(gathers.info) // _LOCATION_TRACES, 1, _MOST_LOCATIONS))
    steps = np.diff(gathers.info["cdp"][gathers.starts])
    gaps = gathers.starts[1:][steps > 8 * steps.min(initial=np.inf)]
    if not 0 < len(gaps) < _MOST_LOCATIONS:
        wanted = len(gathers.info) * np.arange(1, count) // count
        gaps = gathers.starts[gathers.cmp_of[wanted]]
    edges = np.unique([0, *gaps, len(gathers.info)]).tolist()
    return list(map(slice, edges[:-1], edges[1:]))
