"""Some of a file's traces, which a reader hands on as if they were all."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from seisproc.arrays import Array

_WIDEST_SKIP = 16  # traces that cost less to read than to leave out
_LONGEST_READ = 1024  # traces


@dataclass(frozen=True)
class Subset:
    rows: Array  # in the file, rising
    total: int  # of the file's traces
    left_out: int = 0  # of the first rows, by `narrowed`

    def between(self, start: int, stop: int) -> Array:
        return self.rows[start - self.left_out : stop - self.left_out]

    def narrowed(self, start: int, stop: int) -> Self:
        """Enough for these traces, and so small enough to send to a worker."""
        return replace(self, rows=self.between(start, stop), left_out=start)


def close_runs(rows: Array) -> Iterator[tuple[int, int, Array | slice]]:
    """(start, stop, which of those traces) of the reads that hold these rising rows."""
    gaps = np.diff(rows)
    scattered = (gaps > 1) & (np.diff(rows // _LONGEST_READ) > 0)
    for run in np.split(rows, np.flatnonzero((gaps > _WIDEST_SKIP) | scattered) + 1):
        start = int(run[0])
        stop = int(run[-1]) + 1
        yield start, stop, slice(None) if len(run) == stop - start else run - start
