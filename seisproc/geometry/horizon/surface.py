"""A horizon's time at each trace of a cube or a line, and an account of all its rows."""

from dataclasses import dataclass

import numpy as np

from seisproc.arrays import Array
from seisproc.errors import DataError
from seisproc.geometry.horizon.columns import (
    Location,
    find_location,
    find_time,
    is_null,
    reach_of,
)
from seisproc.geometry.horizon.exports import read_picks
from seisproc.geometry.horizon.headings import says_depth, says_seconds
from seisproc.geometry.horizon.picks import Picks
from seisproc.geometry.horizon.surveys import (
    COORDINATES,
    LineSurvey,
    Survey,
    point_tree,
    span_of,
)
from seisproc.wording import counted

# These were chosen, not fitted. Distances are in trace spacings.
_SAME_PICK_MS = 0.5
_SAME_PLACE = 0.01
_ON_A_TRACE = 0.25
_MOSTLY = 0.8  # of the picks near traces are on them, if the horizon was picked on this survey
_WIDEST_GAP = 1.5  # times a line's usual step between picks, across which they are joined
_NODES = 6  # of a map grid, to which a plane is fitted about each trace
_NODE_REACH = 0.75  # of the grid's spacing, within which a trace must have a node
_TRACES_AT_ONCE = 1 << 16


@dataclass(frozen=True)
class Horizon:
    times: Array  # shaped as the survey, in seconds; NaN where there is no pick
    columns: list[int]  # in its file, from 1: those that locate the picks, and then the time's
    located_by: list[str]  # what those are, such as inline and crossline
    negated: bool  # whether its times were negative, as Petrel writes them
    picks: int  # the rows that have a position and a time
    outside: int  # of those, beside the survey or beyond its times
    nulls: int  # the rows that lack one
    unread: int  # the rows that hold digits, and are no picks
    warnings: list[str]


def read_horizon(
    name: str, survey: Survey, span: tuple[float, float], unit: str | None = None
) -> Horizon:
    """`span` is the survey's first and last time, in seconds. With no `unit`, the header's."""
    picks = read_picks(name)
    start, end = (1e3 * time for time in span)
    location, warnings = find_location(name, picks, survey)
    column = find_time(name, picks, location, (start, end), unit == "s")
    heading = picks.names[column]
    unit = unit or ("s" if says_seconds(heading) else "ms")
    scale = 1e3 if unit == "s" else 1.0

    stated = picks.values[:, column]
    rows = np.flatnonzero(~is_null(stated) & np.isfinite(picks.values[:, location.columns]).all(1))
    if not rows.size:
        raise DataError(f"{name} has no picks: all its times are null values.")
    places = location.places[rows]
    traces, distances = survey.nearest(location.key, places)
    near = distances <= reach_of(location.key)
    node_spacing = _node_spacing(location, places, distances)
    near |= distances <= _NODE_REACH * node_spacing
    if not near.any():
        raise DataError(f"{name} has no picks on the {survey.noun}: there its times are null.")

    negated = bool(np.median(stated[rows]) < min(start / scale, 0))
    ms = stated[rows] * (-scale if negated else scale)
    if problem := _wrong_unit(ms[near], start, end, unit, heading):
        raise DataError(
            f"{name} has times from {span_of(stated[rows[near]])} in column "
            f"{picks.places[column]}, and the {survey.noun} runs from {start:g} to {end:g} ms; "
            f"{problem}."
        )
    inside = near & (ms >= start) & (ms <= end)
    _refuse_several_times(name, picks, location, rows[inside], ms[inside])
    times = np.full(np.prod(survey.shape), np.nan)
    if node_spacing:
        times = _from_nodes(places, ms, survey.trace_places(location.key), node_spacing)
    else:
        nearest_last = np.flatnonzero(inside)[np.argsort(-distances[inside], kind="stable")]
        times[traces[nearest_last]] = ms[nearest_last]
        if isinstance(survey, LineSurvey):
            times = _joined(times)

    outside = int(np.count_nonzero(~inside))
    if outside:
        warnings.append(
            f"{name} has {counted(outside, 'pick')} of {len(rows)} outside the {survey.noun}'s "
            "traces or times, which the map leaves out."
        )
    if picks.unread.count:
        warnings.append(
            f"{name} has {counted(picks.unread.count, 'row')} that could not be read as picks, "
            f"the first on line {picks.unread.first_line}."
        )
    return Horizon(
        (times / 1e3).reshape(survey.shape).astype(np.float32),
        [picks.places[at] for at in (*location.columns, column)],
        [str(role).lower() for role in location.key],
        negated,
        len(rows),
        outside,
        len(stated) - len(rows),
        picks.unread.count,
        warnings,
    )


def _wrong_unit(ms: Array, start: float, end: float, unit: str, heading: str) -> str:
    """Return what to do about times that do not fit the survey, or nothing if they do."""
    if says_depth(heading):
        return f"its heading {heading} is a depth, so export it in time"
    # Seconds fit a survey that starts at 0 too, all within its first samples.
    if unit == "ms" and np.mean(np.abs(ms) <= end / 1e3) > 0.01:
        return "if they are in seconds, give --horizon-unit s"
    if ((ms >= start) & (ms <= end)).any():
        return ""
    if unit == "s":
        return "if they are in ms, give --horizon-unit ms"
    return "export the horizon in two-way time, in ms"


def _refuse_several_times(
    name: str, picks: Picks, location: Location, rows: Array, ms: Array
) -> None:
    places = np.round(location.places[rows] / (2 * _SAME_PLACE))
    order = np.argsort(places, kind="stable")
    clashes = (np.diff(places[order]) == 0) & (np.abs(np.diff(ms[order])) > _SAME_PICK_MS)
    if clashes.any():
        values = picks.values[rows[order[clashes.argmax()]], location.columns]
        where = ", ".join(f"{role} {x:.10g}" for role, x in zip(location.key, values, strict=True))
        part = "horizon" if len(location.key) == 2 else "horizon of one line"
        raise DataError(f"{name} has several times at {where}; export one {part} to a file.")


def _node_spacing(location: Location, places: Array, distances: Array) -> float:
    """Return the spacing of picks that form a map grid of their own; 0 if they are on traces."""
    near = distances <= reach_of(location.key)
    if location.key != COORDINATES or len(places) < _NODES:
        return 0.0
    if near.any() and np.mean(distances[near] < _ON_A_TRACE) > _MOSTLY:
        return 0.0
    some = places[:: max(len(places) // 1000, 1)]
    # A node's third neighbour is one wider step away, unless the cells are very oblong.
    neighbours = point_tree(places).query(np.c_[some.real, some.imag], [4])[0]
    return float(np.median(neighbours))


def _from_nodes(nodes: Array, ms: Array, traces: Array, spacing: float) -> Array:
    """Fit a plane to the nodes about each trace, with inverse-square weights."""
    tree = point_tree(nodes)
    times = np.full(len(traces), np.nan)
    for start in range(0, len(traces), _TRACES_AT_ONCE):
        some = traces[start : start + _TRACES_AT_ONCE]
        distances, rows = tree.query(np.c_[some.real, some.imag], _NODES)
        known = np.flatnonzero(distances[:, 0] <= _NODE_REACH * spacing)
        rows = rows[known]
        vectors = (nodes[rows] - some[known, None]) / spacing
        weights = 1 / (np.abs(vectors) ** 2 + 1e-4)
        design = np.stack([np.ones(rows.shape), vectors.real, vectors.imag], axis=-1)
        normal = np.einsum("tk,tki,tkj->tij", weights, design, design)
        normal += np.diag([0, 1e-3, 1e-3])  # nodes in a row leave the slope across them open
        moments = np.einsum("tk,tki,tk->ti", weights, design, ms[rows])
        times[start + known] = np.linalg.solve(normal, moments[..., None])[:, 0, 0]
    return times


def _joined(times: Array) -> Array:
    """Interpolate along a line that was picked every few traces. Wider gaps stay empty."""
    picked = np.flatnonzero(np.isfinite(times))
    if len(picked) < 2:
        return times
    steps = np.diff(picked)
    index = np.arange(picked[0], picked[-1])
    filled = index[np.repeat(steps <= _WIDEST_GAP * np.median(steps), steps)]
    joined = times.copy()
    joined[filled] = np.interp(filled, picked, times[picked])
    return joined
