"""Which of a horizon's columns locate its picks, and which holds their times.

A header is always followed. Columns that it does not name are those that fit the survey, and
where that leaves a doubt, the file is refused.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from seisproc.arrays import Array
from seisproc.errors import DataError
from seisproc.geometry.horizon.headings import Role, role_of
from seisproc.geometry.horizon.picks import Picks
from seisproc.geometry.horizon.surveys import (
    COORDINATES,
    LINES,
    CubeSurvey,
    Key,
    Survey,
    extent_of,
)

# What exporters write for no pick, besides 0 and anything as large as OpendTect's 1e30.
_NULLS = -999, -999.25, -999.9, -999.99, 999.25, -32768, 9999900
_NINES = [10**digits - 1 for digits in range(4, 10)]
_HUGE = 1e9
# These were chosen, not fitted. Distances are in trace spacings.
_ON_A_LINE_NUMBER = 0.01
_NEAR_A_TRACE = 0.75
_WIDEST_GRID = 8  # the coarsest map grid that is still found beside a line
_SAME_PLACE = 1.5  # by which a pick's line numbers and its coordinates may differ
_BETTER_FIT = 1.5  # times as many traces, which a horizon covers with its columns swapped
_SMOOTHER = 3  # times less rough than its attributes, as a horizon's time is
# The roles that a survey's numbers may go by, where no column has their own.
_OTHER_NAMES = {
    Role.CROSSLINE: (Role.TRACE, Role.CDP),
    Role.CDP: (Role.TRACE, Role.CROSSLINE),
    Role.TRACE: (Role.CDP,),
}

Columns = tuple[int, ...]


@dataclass(frozen=True)
class Location:
    """One reading of where the picks are."""

    key: Key
    columns: Columns
    named: bool
    places: Array
    near: Array  # which picks are near a trace
    covered: int  # the number of traces that they are near

    @classmethod
    def of(
        cls, picks: Picks, survey: Survey, key: Key, columns: Columns, named: bool
    ) -> "Location":
        values = np.nan_to_num(picks.values[:, columns], nan=_HUGE**2).clip(-(_HUGE**2), _HUGE**2)
        places = survey.places(key, values)
        traces, distances = survey.nearest(key, places)
        near = distances <= reach_of(key)
        if key == COORDINATES and named and not near.any():
            near = distances <= _WIDEST_GRID
        return cls(key, columns, named, places, near, len(np.unique(traces[near])))


def reach_of(key: Key) -> float:
    """Return how far from a trace a pick may be, in trace spacings, to count as that trace's."""
    return _ON_A_LINE_NUMBER if key == LINES else _NEAR_A_TRACE


def is_null(times: Array) -> Array:
    size = np.abs(times)
    listed = np.isin(np.round(times.clip(-_HUGE, _HUGE), 2), _NULLS)
    return listed | np.isin(np.floor(size), _NINES) | ~((size > 0) & (size < _HUGE))


def find_location(name: str, picks: Picks, survey: Survey) -> tuple[Location, list[str]]:
    """Return the reading that puts the picks on the survey, and any warnings."""
    roles = _roles(picks)
    readings = [Location.of(picks, survey, *x, True) for x in _named_keys(roles, survey)]
    readings += [Location.of(picks, survey, *x, False) for x in _unnamed_keys(picks, survey)]
    if not readings:
        raise DataError(f"{name} {_lacks_location(picks, survey)}.")
    # Of readings that cover as much, the first is the most exact.
    best = max(readings, key=_merit)
    if not best.covered:
        raise DataError(_misses(name, picks, survey, readings))

    on_map = max((x for x in readings if x.key == COORDINATES), key=_merit, default=None)
    if on_map and on_map.covered and (on_map is best or _are_apart(on_map, best)):
        if isinstance(survey, CubeSurvey):
            return _checked_by_coordinates(name, picks, survey, readings, best, on_map)
        return on_map, []  # which tells this line's picks from those of others in the file
    is_guess = best.key == LINES and not best.named
    if is_guess and _swapped(picks, survey, best).covered > _BETTER_FIT * best.covered:
        raise DataError(_misses(name, picks, survey, [best], "mostly misses"))
    return best, []


def _merit(reading: Location) -> tuple[bool, int]:
    return reading.named and reading.covered > 0, reading.covered


def _are_apart(first: Location, second: Location) -> bool:
    return not set(first.columns) & set(second.columns)


def _checked_by_coordinates(
    name: str,
    picks: Picks,
    survey: CubeSurvey,
    readings: list[Location],
    best: Location,
    on_map: Location,
) -> tuple[Location, list[str]]:
    """Prefer line numbers, which are exact, in the order in which the coordinates bear them out."""
    by_lines = [each for each in readings if each.key == LINES and _are_apart(each, on_map)]
    by_lines += [_swapped(picks, survey, each) for each in by_lines if not each.named]
    for reading in by_lines:
        if reading.covered and np.median(np.abs(reading.places - on_map.places)) < _SAME_PLACE:
            return reading, []
    if best is on_map or (not on_map.named and on_map.covered < best.covered / _BETTER_FIT):
        return best, []
    return best, [
        f"The coordinates in {name} put its picks elsewhere in the cube than its inline and "
        "crossline numbers do; the numbers were used."
    ]


def _swapped(picks: Picks, survey: Survey, reading: Location) -> Location:
    return Location.of(picks, survey, reading.key, reading.columns[::-1], reading.named)


def _roles(picks: Picks) -> list[Role | None]:
    return [role_of(name) for name in picks.names]


def _named_keys(roles: list[Role | None], survey: Survey) -> Iterator[tuple[Key, Columns]]:
    """Yield the keys whose columns the header names, first those that go by their own names."""
    for key in sorted(survey.keys, key=lambda key: not set(key) <= set(roles)):
        columns = tuple(at for role in key if (at := _named_column(role, roles)) is not None)
        if len(columns) == len(key):
            yield key, columns


def _unnamed_keys(picks: Picks, survey: Survey) -> Iterator[tuple[Key, Columns]]:
    """Yield the other keys, with each column or pair of neighbours that they could be in."""
    roles = _roles(picks)
    free = [at for at, role in enumerate(roles) if role is None]
    needs_time = Role.TIME not in roles and Role.Z not in roles
    for key in survey.keys:
        named = [_named_column(role, roles) for role in key]
        if None not in named:
            continue
        runs: list[Columns] = list(pairwise(range(len(roles))))
        if len(key) == 1:
            runs = [(at,) for at in range(len(roles))]
        elif named != [None, None]:
            runs += [run[::-1] for run in runs]
        elif key == LINES and picks.crossline_first:
            runs = [run[::-1] for run in runs]
        for run in runs:
            pairs = zip(run, named, strict=True)
            fits = all(at in free if own is None else at == own for at, own in pairs)
            # With no other column to choose from, the time is the last.
            takes_the_time = (
                needs_time and len(free) <= len(key) + 1 and max(free, default=-1) in run
            )
            if fits and not takes_the_time:
                yield key, run


def _named_column(role: Role, roles: list[Role | None]) -> int | None:
    found = (each for each in (role, *_OTHER_NAMES.get(role, ())) if each in roles)
    return next((roles.index(each) for each in found), None)


def _lacks_location(picks: Picks, survey: Survey) -> str:
    has_coordinates = set(COORDINATES) <= set(_roles(picks))
    wanted = "inline and crossline" if isinstance(survey, CubeSurvey) else "CDP or trace number"
    if has_coordinates:
        return (
            f"has x and y, but the {survey.noun} has no usable coordinates; export it by {wanted}"
        )
    return f"has no rows of {wanted}, and a time"


def _misses(
    name: str, picks: Picks, survey: Survey, readings: list[Location], verb: str = "misses"
) -> str:
    def remoteness(reading: Location) -> tuple[bool, float]:
        return not reading.named, float(np.median(survey.nearest(reading.key, reading.places)[1]))

    reading = min(readings, key=remoteness)
    values = picks.values[:, reading.columns]
    values = values[np.isfinite(values).all(axis=1)]
    if not len(values):
        return f"{name} {_lacks_location(picks, survey)}."
    advice = "check that it is of this line"
    if reading.key == COORDINATES:
        advice = "check that both have one coordinate system, and the traces' coordinate scalar"
    elif isinstance(survey, CubeSurvey):
        advice = "export it by inline and crossline, or give the cube's --iline and --xline"
    if len(reading.key) == 2 and _swapped(picks, survey, reading).covered:
        first, second = (picks.places[at] for at in reading.columns)
        advice = f"columns {first} and {second} may be swapped, which the right header mends"
    return (
        f"{name} {verb} the {survey.noun}: it has {extent_of(reading.key, values)}, and the "
        f"{survey.noun} has {survey.extent(reading.key)}; {advice}."
    )


def find_time(
    name: str, picks: Picks, location: Location, span: tuple[float, float], in_seconds: bool
) -> int:
    """Return the column of the times. `span` is the survey's first and last time, in ms."""
    roles = _roles(picks)
    for role in Role.TIME, Role.Z:
        if role in roles:
            return roles.index(role)
    others = [at for at in range(len(roles)) if at not in location.columns]
    free = [at for at in others if roles[at] is None]
    free = free or [at for at in others if roles[at] == Role.DEPTH]  # which is refused by its name
    if not free:
        raise DataError(f"{name} has no column of times; name it Time or TWT in the header.")
    values = picks.values[location.near]
    known = {at: np.abs(values[~is_null(values[:, at]), at]) for at in free}

    def fitting(scale: float) -> list[int]:
        medians = {at: scale * np.median(x) for at, x in known.items() if x.size}
        earliest = max(span[0], span[1] / 1e3)  # what is less would be seconds
        return [at for at, median in medians.items() if earliest <= median <= span[1]]

    fits = fitting(1e3 if in_seconds else 1)
    # Line, trace and shotpoint numbers come before the time, and may fit its range.
    if location.key != LINES:
        fits = [at for at in fits if not _counts(known[at]) or at == fits[-1]]
    if not fits:
        return [*fitting(1e3), free[-1]][0]  # which is then refused, with its range
    # Exporters put the time before its attributes, so seconds there must not be passed over.
    earlier = [
        at
        for at in fitting(1e3)
        if at < fits[-1] and (known[at] % 1).any() and not _counts(known[at])
    ]
    rivals = sorted({*earlier, *fits})
    roughness = [_roughness(known[at]) for at in rivals]
    if all(_SMOOTHER * roughness[0] < other for other in roughness[1:]):
        return rivals[0]
    *first, last = (str(picks.places[at]) for at in rivals)
    listed = f"{', '.join(first)} and {last}"
    raise DataError(
        f"{name}: columns {listed} could each be the time; give the file a header that names one "
        "of them Time, or export the time alone."
    )


def _counts(values: Array) -> bool:
    """Whether the values nearly always step by the same amount, as line and trace numbers do."""
    steps = np.round(np.diff(values), 6)
    return len(steps) > 2 and bool(np.mean(steps == np.median(steps)) > 0.8)


def _roughness(values: Array) -> float:
    """Return the usual step from one row to the next, over the usual value."""
    return float(np.median(np.abs(np.diff(values))) / np.median(values)) if len(values) > 2 else 0.0
