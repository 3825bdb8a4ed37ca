"""The path that a run of traces takes on the ground: where it turns back, and what lies off it.

Points are complex. Offsets are points on the real axis. Lengths are judged against the median step,
so no unit is assumed. The constants are loose bounds that no survey plan comes near.
"""

import numpy as np

from seisproc.arrays import Array

FEWEST_TRACES = 6  # in a spread
_LOOK = 3  # steps over which a direction is taken
_FORWARD = 0.7  # the cosine of 45°
_WINDING = 1.5  # the length of an orderly path over its extent; a shuffled one has 3 and more
_STRAY_STEPS = 2  # by which a stray point lies off the path
_STRAY_END_STEPS = 10  # the same for its first or last point
_LINE_GAP = 0.75  # steps, by which parallel lines lie apart at least


def median_step(points: Array) -> float:
    """Return the median of the steps that are not zero, or 0 if all are."""
    steps = np.sort(np.abs(np.diff(points)))
    moving = steps[steps > 0]
    return float(moving[len(moving) // 2]) if moving.size else 0.0


def length(points: Array) -> float:
    return float(np.abs(np.diff(points)).sum())


def is_monotonic(values: Array) -> bool:
    steps = values[1:] - values[:-1]
    return bool((steps >= 0).all() or (steps <= 0).all())


def along_axis(points: Array) -> Array:
    """The position of each point along the straight line that fits them best."""
    centred = points - points.mean()
    return (points * np.exp(-0.5j * np.angle((centred**2).sum()))).real


def is_orderly(runs: list[Array]) -> bool:
    """Whether each run goes one way, but for small faults."""
    return sum(map(length, runs)) <= _WINDING * sum(np.ptp(along_axis(run)) for run in runs)


def without_strays(points: Array) -> Array:
    """Move each single point that lies far off the path to where its neighbours expect it."""
    step = median_step(points)
    expected = points.copy()
    if len(points) < FEWEST_TRACES or not step:
        return expected
    steps = np.abs(np.diff(points))
    detour = np.minimum(steps[:-1], steps[1:])
    stray = detour > np.maximum(_STRAY_STEPS * step, 2 * np.abs(points[2:] - points[:-2]))
    expected[1:-1][stray] = ((points[2:] + points[:-2]) / 2)[stray]
    for ends in expected, expected[::-1]:
        first = ends[1] - ends[0]
        heading = ends[2] - ends[1]
        backwards = (first * np.conj(heading)).real < 0 and abs(heading) < abs(first) / 2
        # Far beyond the rest, and not only the first of steps that all are wide.
        far = abs(first) > max(_STRAY_END_STEPS * step, length(ends[1:]) / 2)
        if far or (backwards and abs(first) > _STRAY_STEPS * step):
            ends[0] = ends[1] - heading
    return expected


def without_blanks(points: Array) -> Array:
    """Fill in the zeros, where the path goes on past them as if they lay on it."""
    blank = points == 0
    index = np.arange(len(points))
    known = index[~blank]
    if not 0 < 2 * blank.sum() < len(points) or not (step := median_step(points[known])):
        return points
    following = np.searchsorted(known, index).clip(1, len(known) - 1)
    before = known[following - 1]
    after = known[following]
    heading = (points[after] - points[before]) / (after - before)
    expected = points[before] + heading * (index - before)
    # One zero at an end may be a trace out of place; several are test or auxiliary channels.
    lone = (index == 0) & (known[0] == 1) | (index == index[-1]) & (known[-1] == index[-2])
    on_path = (np.abs(heading) <= _WINDING * step) & (np.abs(expected) > _STRAY_STEPS * step)
    return np.where(blank & on_path & ~lone, expected, points)


def turning_points(points: Array, unsigned: bool = False) -> list[int]:
    """The first trace of each run after the path has turned or jumped back.

    `unsigned` offsets also turn where they pass the source, which ends no spread.
    """
    count = len(points)
    index = np.arange(len(points) - 1)
    steps = np.diff(points)
    before = points[index] - points[np.maximum(index - _LOOK, 0)]
    ahead = points[np.minimum(index + 1 + _LOOK, count - 1)]
    heading = np.conj(before) / (np.abs(before) + 1e-300)
    turns = (steps * heading).real <= _FORWARD * np.abs(steps)
    turns &= ((ahead - points[index]) * heading).real < -median_step(points) / 2
    if unsigned:
        turns &= ~((before.real < 0) & ((ahead - points[index + 1]).real > 0))
    starts = [0]
    for at in np.flatnonzero(turns[2:-1]) + 2:
        # Where the next line begins further out, the turn shows one trace late.
        late = abs(steps[at - 1] - steps[at - 2]) > 2 * abs(steps[at] - steps[at + 1])
        if starts[-1] + FEWEST_TRACES <= (start := int(at + (not late))) <= count - FEWEST_TRACES:
            starts.append(start)
    return starts[1:]


def with_signs(distances: Array) -> Array:
    """A split spread's offsets with their signs, if they are distances that fall and then rise."""
    if is_monotonic(distances) or (smooth := without_strays(distances)).min() < 0:
        return distances
    apex = int(smooth.argmin())
    if not 0 < apex < len(smooth) - 1 or not is_orderly([smooth[: apex + 1], smooth[apex:]]):
        return distances
    if min(smooth[0], smooth[-1]) <= smooth[apex]:
        return distances
    first_side = apex + (smooth[apex - 1] > smooth[apex + 1])
    return np.where(np.arange(len(smooth)) < first_side, -distances, distances)


def parallel_lines(points: Array) -> list[Array] | None:
    """The rows of each straight line, in order along it, if the points lie on several."""
    from scipy.spatial import KDTree  # slow to import, and seldom needed

    plane = np.stack([points.real, points.imag], axis=1)
    hops = points[KDTree(plane).query(plane, 2)[1][:, 1]] - points
    if not (step := float(np.median(np.abs(hops)))):
        return None
    turned = points * np.exp(-0.5j * np.angle((hops**2 / (np.abs(hops) ** 2 + 1e-300)).sum()))
    across = np.argsort(turned.imag, kind="stable")
    lines = np.split(across, np.flatnonzero(np.diff(turned.imag[across]) > _LINE_GAP * step) + 1)
    lines = [rows[np.argsort(turned.real[rows], kind="stable")] for rows in lines]
    if min(map(len, lines)) < FEWEST_TRACES or not is_orderly([points[rows] for rows in lines]):
        return None
    return lines
