"""The public field records, which are not in this repository. docs/figures.md credits them."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from seisproc.arrays import Array
from seisproc.segy.headers import Trace
from seisproc.segy.layout import Overrides
from seisproc.segy.reader import open_file

# The numbers that Yilmaz and Cumro (1983) gave them.
SHOTS = 1, 2, 3, 5, 6, 8, 9, 11, 14, 16, 19, 25, 27, 30, 33, 34, 35, 37, 38, 40
# A file may be anywhere in the folder, and is known by how its name ends.
STACKS = "npra_31_81.sgy", "teapot_lineE.sgy", "penobscot_xl1155.sgy"
NEAR_SURFACE_SHOT = "ep1450.su"
TEXAS_LINE = "texas.sgy"
HAMMER_LINE = "hammer.sgy"  # shots 9 to 20 of the PyRefra example, cut to 300 ms and joined


@dataclass(frozen=True, eq=False)
class Record:
    """A shot or a stacked line, with what its headers tell a filter."""

    data: Array  # (traces, samples)
    dt: float
    delay: float = 0.0
    offsets: Array | None = None

    @property
    def times(self) -> Array:
        return self.delay + self.dt * np.arange(self.data.shape[1])

    def middle(self, traces: int) -> Array:
        """At most so many traces, from the middle of the line."""
        first = max((len(self.data) - traces) // 2, 0)
        return self.data[first : first + traces]

    def filtered(self, function: Callable[..., Any], data: Array | None = None) -> Any:
        """Run a function of seisproc on this record, or on other samples in its place."""
        samples = self.data if data is None else data
        return function(samples, self.dt, delay=self.delay, offsets=self.offsets)


def find(folder: Path, ending: str) -> Path:
    return min(folder.rglob(f"*{ending}"))


def missing(folder: Path) -> list[str]:
    """The endings of the files that the folder lacks."""
    endings = *map(shot_name, SHOTS), *STACKS, NEAR_SURFACE_SHOT, TEXAS_LINE, HAMMER_LINE
    return [ending for ending in endings if not any(folder.rglob(f"*{ending}"))]


@cache
def load(folder: Path, ending: str) -> Record:
    reader = open_file(str(find(folder, ending)), Overrides())
    layout = reader.layout
    traces = reader.read(0, layout.traces)
    delay = Trace.DELAY.read(traces, layout.order)[0] / 1e3
    offsets = Trace.OFFSET.read(traces, layout.order).astype(float)
    data = layout.decode(traces).astype(float)
    return Record(data, layout.dt, delay, offsets if np.ptp(offsets) else None)


def shot_name(number: int) -> str:
    return f"oz{number:02}.su"


def shots(folder: Path, numbers: Iterable[int] = SHOTS) -> list[Record]:
    return [load(folder, shot_name(number)) for number in numbers]


def stacks(folder: Path) -> list[Record]:
    return [load(folder, ending) for ending in STACKS]
