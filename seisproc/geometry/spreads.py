"""Divides a gather into spreads: one component of one line, in its order on the ground."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from seisproc.arrays import Array
from seisproc.geometry import paths
from seisproc.geometry.components import component_rows
from seisproc.geometry.delays import already_applied, sharing_times
from seisproc.geometry.findings import Trait
from seisproc.geometry.offsets import COARSE_STEP, fixed_end, from_coordinates, unrounded
from seisproc.geometry.positions import is_irregular, positions_of
from seisproc.geometry.similarity import BROKEN, SURE, advantage, neighbour_similarity

# These were chosen, not fitted.
_REPEATED = 0.25  # the share of offsets that may equal the one before
_JOINED_LENGTH = 0.9  # of the runs' total length, which they cover if they are sides of one line
_SAME_STATION = 0.6  # steps, within which two traces stand at one place
_BEYOND_END = 1.5  # steps, by which a misplaced trace may lie outside its spread


@dataclass(frozen=True)
class Rules:
    """What the user and the gather key allow."""

    order: str = "auto"  # as --trace-order
    split: bool = True  # whether a gather may hold several spreads
    kind: str = "spread"  # or `cmp`; `section`, whose offsets are left over; or `unknown`
    dx: float | None = None  # the spacing, in place of the headers' offsets
    dt: float | None = None  # given if the traces of a spread will be put on one time axis


@dataclass
class Spread:
    rows: Array  # of the gather
    traits: set[Trait] = field(default_factory=set)


def find_spreads(info: Array, samples: Array, rules: Rules) -> Iterator[Spread]:
    """Every row is in one spread. Offsets that are rounded or wild are mended in `info`."""
    if _is_plain(info):
        yield Spread(np.arange(len(info)))
        return
    components = component_rows(info, samples)
    for rows in components:
        for spread in _Component(info, samples, rows, rules).spreads():
            for part in _on_one_time_axis(spread, info, samples, rules):
                if len(components) > 1:
                    part.traits.add(Trait.COMPONENTS)
                yield part


def _is_plain(info: Array) -> bool:
    """A quick test that spares the commonest gathers all the rest."""
    for values in info["component"], info["delay"]:
        if (values != values[0]).any():
            return False
    offsets = info["offset"]
    channels = info["channel"]
    if offsets.any():
        steps = offsets[1:] - offsets[:-1]
        return bool(steps.size and abs(steps[0]) >= COARSE_STEP and (steps == steps[0]).all())
    return not (
        info["receiver"].any() or info["source"].any() or (channels[1:] < channels[:-1]).any()
    )


class _Component:
    """The traces that have a place are `known`. Runs and orders are indices among those."""

    def __init__(self, info: Array, samples: Array, rows: Array, rules: Rules) -> None:
        self._info = info
        self._samples = samples
        self._rows = rows
        self._rules = rules
        own = info[rows]
        placed = ~own["auxiliary"]
        if own["offset"].any() or own["receiver"].any():  # a dead trace's header is often blank
            blank = np.flatnonzero(placed & (own["offset"] == 0) & (own["receiver"] == 0))
            placed[blank] = ~own["dead"][blank] & samples[rows[blank]].any(axis=1)
        self._known = rows[placed]
        self._own = own[placed]
        self._traits: set[Trait] = set()
        for name in "offset", "source", "receiver":
            filled = paths.without_blanks(self._own[name])
            if (filled != self._own[name]).any():
                self._own[name] = filled
                info[name][self._known] = filled
                if name == "offset":
                    self._traits.add(Trait.WILD_OFFSET)

    def spreads(self) -> list[Spread]:
        own = self._own
        rules = self._rules
        fixed = fixed_end(own)
        if len(own) < paths.FEWEST_TRACES or rules.kind == "section" or fixed == "nothing":
            if rules.order != "offset":
                irregular = len(own) > 0 and _is_irregular(own) and not rules.dx
                return [Spread(self._rows, {Trait.IRREGULAR} if irregular else set())]
        elif fixed and rules.kind != "unknown" and (exact := from_coordinates(own)) is not None:
            own["offset"] = exact
            self._traits.add(Trait.FROM_COORDINATES)
        self._cmp = rules.kind == "cmp" or fixed == "midpoint"
        # A stack keeps some offset of each CMP, and only its samples can tell it from a shot.
        counts_on = paths.is_monotonic(own["cdp"]) and np.diff(own["cdp"]).all()
        self._doubtful = rules.kind == "unknown" or bool(counts_on)
        self._in_plane = fixed == "end" and not self._cmp
        self._points = own["receiver"] - own["source"] if self._in_plane else own["offset"]
        runs = self._runs()
        if len(runs) > 1 and not rules.split:
            runs = [np.arange(len(own))]
        else:
            if len(runs) > 1:
                self._traits.add(Trait.SPLIT)
            orders = [self._order(run) for run in runs]
            if any(orders):
                return self._sorted(runs, orders)
        edges = np.searchsorted(self._rows, [self._known[run[0]] for run in runs[1:]])
        return [self._finished(*x) for x in zip(np.split(self._rows, edges), runs, strict=True)]

    def _runs(self) -> list[Array]:
        """The spreads that follow one another in the file."""
        points = self._points
        everything = np.arange(len(self._own))
        if not self._in_plane and paths.is_monotonic(points):
            return [everything] if points.size and np.ptp(points) else self._by_channel()
        points = paths.without_strays(points)
        unsigned = not self._in_plane and points.min() >= 0
        runs = np.split(everything, paths.turning_points(points, unsigned))
        lines = [paths.with_signs(points[run]) if unsigned else points[run] for run in runs]
        if len(runs) == 1 or not paths.is_orderly(lines):
            return [everything]
        # The two sides of a split spread may each be recorded from the source outwards.
        joined = points[np.argsort(paths.along_axis(points), kind="stable")]
        if paths.is_orderly([joined]) and paths.length(joined) > _JOINED_LENGTH * sum(
            map(paths.length, lines)
        ):
            return [everything]
        return self._if_borne_out(runs)

    def _by_channel(self) -> list[Array]:
        """With no offsets or coordinates, a new spread begins where the channels do."""
        channels = self._own["channel"]
        everything = np.arange(len(self._own))
        steps = np.diff(channels)
        runs = np.split(
            everything, np.flatnonzero((channels[1:] == channels[:1]) & (steps < 0)) + 1
        )
        counted = len(runs) > 1 and (steps > 0).sum() == len(channels) - len(runs)
        if counted and min(map(len, runs)) >= paths.FEWEST_TRACES and not self._cmp:
            return self._if_borne_out(runs)
        return [everything]

    def _if_borne_out(self, runs: list[Array]) -> list[Array]:
        if self._doubtful:
            similarity = neighbour_similarity(self._samples, self._known)
            if similarity[[run[0] - 1 for run in runs[1:]]].mean() >= BROKEN * similarity.mean():
                return [np.concatenate(runs)]
        return runs

    def _order(self, run: Array) -> list[Array] | None:
        """The run's lines, each in its order on the ground; None if the file's order is that."""
        points = self._points[run]
        forced = self._rules.order == "offset"
        in_file_order = self._rules.order == "file" or (self._rules.dx and not forced)
        if in_file_order or (not self._in_plane and paths.is_monotonic(points)):
            return None
        points = _with_wild_points_replaced(points if self._in_plane else paths.with_signs(points))
        along = paths.along_axis(points)
        order = np.argsort(along, kind="stable")
        lines: list[Array] | None = [order]
        if paths.length(points) - paths.length(points[order]) < paths.median_step(points[order]):
            return None
        if self._in_plane and not paths.is_orderly([points[order]]):
            if paths.is_orderly([points]):  # a crooked line
                return None
            lines = paths.parallel_lines(points) if self._rules.split else None
        elif self._cmp and not paths.is_orderly([points]):
            lines = None  # both signs sample the same moveout
        if lines is None:
            offsets = self._own["offset"][run]
            distances = np.abs(offsets if offsets.any() else points)
            if paths.is_monotonic(distances):
                return None
            lines = [np.argsort(distances, kind="stable")]
        rows = self._known[run]
        gain = advantage(self._samples, rows[np.concatenate(lines)], rows)
        if forced or gain > (SURE if self._doubtful else -SURE):
            return [run[line] for line in lines]
        if not self._doubtful or gain > -SURE:
            self._traits.add(Trait.UNSETTLED)
        return None

    def _sorted(self, runs: list[Array], orders: list[list[Array] | None]) -> list[Spread]:
        spreads = []
        for run, lines in zip(runs, orders, strict=True):
            for line in lines or [run]:
                spreads.append(self._finished(self._known[line], line))
                if lines:
                    spreads[-1].traits.add(Trait.REORDERED)
        if len(spreads) > 1:
            for spread in spreads:
                spread.traits.add(Trait.SPLIT)
        spreads[0].rows = np.append(np.setdiff1d(self._rows, self._known), spreads[0].rows)
        return spreads

    def _finished(self, rows: Array, line: Array) -> Spread:
        """The spread of these rows, whose known traces are `line`."""
        own = self._own[line]
        traits = set(self._traits)
        offsets = own["offset"]
        if not (len(line) and np.ptp(offsets)) or Trait.UNSETTLED in traits or self._rules.dx:
            return Spread(rows, traits)
        if self._cmp and paths.is_monotonic(np.abs(offsets)) and not paths.is_monotonic(offsets):
            offsets = np.abs(offsets)
        mended = paths.without_strays(offsets)
        if (mended != offsets).any() and paths.is_orderly([paths.with_signs(mended)]):
            offsets = mended
            traits.add(Trait.WILD_OFFSET)
        offsets = unrounded(offsets)
        own["offset"] = offsets
        self._info["offset"][self._known[line]] = offsets
        repeats = np.count_nonzero(np.diff(offsets) == 0) > _REPEATED * len(line)
        if repeats and not (self._cmp or self._doubtful or paths.median_step(offsets) <= 1):
            traits.add(Trait.REPEATED_OFFSETS)
        if _is_irregular(own):
            traits.add(Trait.IRREGULAR)
        return Spread(rows, traits)


def _is_irregular(info: Array) -> bool:
    return is_irregular(positions_of(info, np.ones(len(info), bool), None)[1])


def _with_wild_points_replaced(points: Array) -> Array:
    """A point off the path is a trace out of place if its own place is taken; else it is wild."""
    expected = paths.without_strays(points)
    step = paths.median_step(points)
    strays = np.flatnonzero(expected != points)
    if not (strays.size and paths.is_orderly([expected])):
        return points
    along = paths.along_axis(np.concatenate([points, expected]))
    points = points.copy()
    stated, between = np.split(along, 2)
    for row in strays:
        others = np.delete(stated, row)
        taken = np.abs(others - between[row]).min() < _SAME_STATION * step or row in (
            0,
            len(points) - 1,
        )
        fits = np.abs(others - stated[row]).min() > _SAME_STATION * step
        inside = (
            between.min() - _BEYOND_END * step < stated[row] < between.max() + _BEYOND_END * step
        )
        if not (taken and fits and inside):
            points[row] = expected[row]
    return points


def _on_one_time_axis(spread: Spread, info: Array, samples: Array, rules: Rules) -> list[Spread]:
    """The spread, cut wherever its delays lie too far apart for the traces to share any times."""
    own = info[spread.rows]
    timed = np.flatnonzero(~(own["dead"] | own["auxiliary"]))
    delays = own["delay"][timed]
    if not (timed.size and np.ptp(delays)):
        return [spread]
    if not rules.dt:
        return [Spread(spread.rows, spread.traits | {Trait.DELAY_STEPS})]
    if already_applied(samples, spread.rows[timed], delays / rules.dt):
        info["delay"][spread.rows] = np.median(delays)
        return [Spread(spread.rows, spread.traits | {Trait.DELAYS_IGNORED})]
    parts = sharing_times(own, timed, samples.shape[1] * rules.dt)
    return [Spread(spread.rows[part], spread.traits | {Trait.DELAY_STEPS}) for part in parts]
