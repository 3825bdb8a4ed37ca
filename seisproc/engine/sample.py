"""Which traces of a file a design is made from."""

import numpy as np

from seisproc.arrays import evenly
from seisproc.geometry.grid import Grid

_SAMPLES = 1 << 22
_WINDOWS = 16
_SAMPLED_RUN = 48  # traces of a cube's line; enough to tell what neighbours share
_SAMPLED_SIDE = 8  # lines of a square


def sampled_runs(total: int, samples: int, grid: Grid | None, squares: bool = False) -> list[range]:
    """Runs of rows spread over the file, or the whole of a small one."""
    count = max(_SAMPLES // _WINDOWS // samples, 1)
    if total <= count * _WINDOWS:
        return [range(total)]
    if grid:
        return (_in_squares if squares else _on_a_lattice)(grid, count * _WINDOWS)
    starts = evenly(total, _WINDOWS) - count // 2
    return [range(start, start + count) for start in starts.tolist()]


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
    runs = np.split(rows, np.flatnonzero(np.diff(rows) > 1) + 1)
    return [range(int(run[0]), int(run[-1]) + 1) for run in runs]
