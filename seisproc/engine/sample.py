"""Which traces of a file a design is made from."""

from bisect import bisect_left
from collections.abc import Callable, Hashable
from itertools import product

import numpy as np

from seisproc.arrays import Array, evenly
from seisproc.geometry.grid import Grid

# These bound time and memory. They were chosen, not fitted.
_SAMPLES = 1 << 22
_SHARE = 0.1  # of the file
WINDOWS = 16
_LARGEST_GATHER = 3 << 19  # samples, which are taken whole
_SAMPLED_RUN = 48  # traces of a cube's line; enough to tell what neighbours share
_SAMPLED_SIDE = 8  # lines of a square
_WIDE_SAMPLES = 6 << 20  # in a wide square, if its side allows
_WIDE_SIDES = 48, 96  # lines
_WIDE_SQUARES = 3
_WIDE_SHARE = 0.25  # of the cube, at most, if there is more than one
_WIDE_GAP = 16  # lines between them, at least

GatherAt = Callable[[int], Hashable]  # what tells a row's gather from its neighbours


def sampled_runs(
    total: int,
    samples: int,
    grid: Grid | None,
    squares: bool = False,
    gather_at: GatherAt | None = None,
) -> list[range]:
    """Runs of rows from one end of the file to the other, or the whole of a small one.

    With `gather_at` they hold whole gathers, unless those are very large.
    """
    count = max(_SAMPLES // WINDOWS // samples, 1)
    if total <= count * WINDOWS:
        return [range(total)]
    if grid:
        return (_in_squares if squares else _on_a_lattice)(grid, count * WINDOWS)
    runs = end_to_end(total, WINDOWS, count)
    if gather_at is None:
        return runs
    largest = _LARGEST_GATHER // samples
    runs = [_whole_gathers(run, total, largest, gather_at) for run in runs]
    # Whole gathers may take up to twice the budget, in a file so long that this costs little.
    budget = int(np.clip(_SHARE * total, WINDOWS * count, 2 * WINDOWS * count))
    kept = min(round(budget * len(runs) / sum(map(len, runs))), len(runs))
    return _joined([runs[each.start] for each in end_to_end(len(runs), max(kept, 1), 1)])


def end_to_end(total: int, runs: int, length: int) -> list[range]:
    """Evenly spaced runs of this length. The first starts at 0, and the last stops at `total`."""
    starts = np.linspace(0, total - length, runs).round().astype(int)
    return [range(start, start + length) for start in starts.tolist()]


def _whole_gathers(run: range, total: int, largest: int, gather_at: GatherAt) -> range:
    """One gather, if it is longer than the run; or else the gathers that the run touches."""

    def start_of(row: int) -> int:
        key = gather_at(row)
        before = range(max(row - largest, 0), row)
        return before.start + bisect_left(before, True, key=lambda x: gather_at(x) == key)

    def stop_of(row: int) -> int:
        key = gather_at(row)
        after = range(row, min(row + largest + 1, total))
        return row + bisect_left(after, True, key=lambda x: gather_at(x) != key)

    # The first run gives its first row, the last its last, and the others a row between.
    row = run[(len(run) - 1) * run.start // (total - len(run))]
    one = range(start_of(row), stop_of(row))
    if len(one) > len(run):
        return one if len(one) <= largest else run
    touched = range(start_of(run[0]), stop_of(run[-1]))
    return touched if len(touched) <= 3 * len(run) else run


def _joined(runs: list[range]) -> list[range]:
    """Rising runs that neither overlap nor touch."""
    joined: list[range] = []
    for run in sorted(runs, key=lambda run: run.start):
        if joined and run.start <= joined[-1].stop:
            joined[-1] = range(joined[-1].start, max(run.stop, joined[-1].stop))
        else:
            joined.append(run)
    return joined


def _on_a_lattice(grid: Grid, traces: int) -> list[range]:
    """About `traces` in all: short parts of lines, spread evenly over the cube."""
    by_line = grid.numbers.swapaxes(0, grid.slow)
    lines, length = by_line.shape
    run = min(_SAMPLED_RUN, length, traces)
    count = max(traces // run, 1)
    parts = int(np.clip(round((count * length / lines) ** 0.5), 1, min(length // run, count)))
    runs = []
    for line in np.unique(evenly(lines, max(count // parts, 1))):
        rows = np.sort(by_line[line][by_line[line] > 0]) - 1
        for middle in evenly(len(rows), min(parts, max(len(rows) // run, 1))) if rows.size else ():
            part = rows[max(middle - run // 2, 0) : middle - run // 2 + run]
            runs.append(range(int(part[0]), int(part[-1]) + 1))
    return sorted(runs, key=lambda run: run.start)


def _in_squares(grid: Grid, traces: int) -> list[range]:
    """About `traces` in all: small squares of bins, which do not depend on the file's sort."""
    shape = grid.lines.shape
    filled = np.count_nonzero(grid.numbers)
    sides = [min(_SAMPLED_SIDE, lines) for lines in shape]
    count = traces / (sides[0] * sides[1]) * grid.numbers.size / filled
    down = int(np.clip(round((count * shape[0] / shape[1]) ** 0.5), 1, shape[0] // sides[0]))
    across = int(np.clip(count // down, 1, shape[1] // sides[1]))
    picked = (
        np.unique((evenly(lines, parts)[:, None] - side // 2 + np.arange(side)).clip(0, lines - 1))
        for lines, parts, side in zip(shape, (down, across), sides, strict=True)
    )
    numbers = np.unique(grid.numbers[np.ix_(*picked)])
    if not (rows := numbers[numbers > 0] - 1).size:  # the squares all fell in holes
        return _on_a_lattice(grid, traces)
    return _runs_of(rows)


def wide_runs(grid: Grid, samples: int) -> list[range]:
    """The rows of a few wide squares of a cube, apart and as full as can be, whatever its sort."""
    side = int(np.clip((_WIDE_SAMPLES / samples) ** 0.5, *_WIDE_SIDES))
    shape = grid.lines.shape

    def numbers_around(middle: tuple[int, ...]) -> Array:
        starts = np.clip(np.subtract(middle, side // 2), 0, np.maximum(np.subtract(shape, side), 0))
        return grid.numbers[starts[0] : starts[0] + side, starts[1] : starts[1] + side]

    middles = product(*(evenly(lines, max(lines // (side + _WIDE_GAP), 1)) for lines in shape))
    squares = list(map(numbers_around, middles))
    central = numbers_around(grid.middle())
    least = np.count_nonzero(central) * 3 // 4 + 1
    squares = [square for square in squares if np.count_nonzero(square) >= least] or [central]
    count = int(
        np.clip(_WIDE_SHARE * len(grid.bins) / side**2, 1, min(_WIDE_SQUARES, len(squares)))
    )
    numbers = np.unique([squares[index] for index in evenly(len(squares), count)])
    return _runs_of(numbers[numbers > 0] - 1)


def _runs_of(rows: Array) -> list[range]:
    runs = np.split(rows, np.flatnonzero(np.diff(rows) > 1) + 1)
    return [range(int(run[0]), int(run[-1]) + 1) for run in runs]
