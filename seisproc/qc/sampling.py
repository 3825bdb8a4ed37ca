"""Which tiles get the costly injection test: an even sample, and then those unlike all of it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Generic, TypeVar

import numpy as np

from seisproc.arrays import Array, evenly
from seisproc.methods.base import Method, Target
from seisproc.qc.choice import choose_unlike
from seisproc.qc.tally import Tally

Held = TypeVar("Held")

ALIKE = 0.1  # of the input's energy: tiles whose losses differ by less were treated alike
_CHANGED = 2.5 * ALIKE  # as much as any change at all counts for

_SHARE = 1 / 100  # of a large file; a trial costs about three runs of the filter
_LEAST_SAMPLES = 1 << 18  # that are tried in all, if the file has them
_PART_SAMPLES = 1 << 18  # that are tried of a section's tile of more than twice as many
_FEWEST_TRACES = 16
_FEWEST_LINES = 24  # of a section, and each way of a cube
_MOST_SAMPLED = 32
_MOST_UNLIKE = 6  # tiles


def tried_traces(method: Method, traces: int, samples: int, *, offsets: Array | None = None) -> int:
    """How many of a tile's traces are tried. A part can speak for a section, but not for a shot."""
    if method.context.cube and method.cube_overlap:
        part = max(_PART_SAMPLES // samples, _FEWEST_LINES**2)
        return traces if traces <= 2 * part else part
    shot = offsets is not None and np.ptp(offsets) > 0 and not method.context.stacked
    if shot or method.target is Target.SLOW_WAVES or traces * samples <= 2 * _PART_SAMPLES:
        return traces
    return min(max(_PART_SAMPLES // samples, _FEWEST_TRACES), traces)


def _budget(samples: int) -> float:
    return max(samples * _SHARE, _LEAST_SAMPLES)


def is_sampled(cost: int, turns: Array, total: int, samples: int) -> bool:
    """Whether a tile is in the even sample. No other tile need be known, so any worker can tell.

    Parameters
    ----------
    cost : The size of its injection test, in samples.
    turns : The places of its own traces in the file, from 1.
    total : The number of traces, or 0 for a pipe, which is sampled ever more rarely.
    samples : In each trace.
    """
    if total:
        count = min(max(int(_budget(total * samples) // cost), 1), _MOST_SAMPLED)
        marks = evenly(total, count) + 1
    else:
        first_gap = int(cost / samples / _SHARE)
        marks = np.append(1, first_gap << np.arange(_MOST_SAMPLED // 2))
    return bool((marks[:, None] == turns).any())


def treatment(rows: Array) -> Array:
    """(rows, 3): what says how the filter treated each row of a tally.

    One that was left alone says nothing of one that was changed, however little.
    """
    removed = rows["balanced_removed"]
    changed = _CHANGED * (removed > 0)
    return np.stack([removed, rows["coherent_removed"], changed], axis=-1).astype(float)


def unlikeness(first: Array, second: Array) -> Array:
    """(len(first), len(second)) between treatments."""
    return np.abs(first[:, None] - second).max(axis=2)


@dataclass(frozen=True)
class _Reserved(Generic[Held]):
    first: int  # the number of its row's first trace
    treatment: Array
    cost: int
    tile: Held


@dataclass
class Reserve(Generic[Held]):
    """Holds the few tiles that were treated least like any that was tested, or any other held."""

    _tested: Array = field(default_factory=lambda: np.full((1, 3), 10.0))  # unlike anything
    _held: list[_Reserved[Held]] = field(default_factory=list)
    _samples: int = 0

    def offer(self, tally: Tally, hold: Callable[[int], Held]) -> None:
        """Take the tally of the next tiles. `hold` gives the tile that counts a trace's number."""
        rows = tally.rows()
        tested = list(tally.trials)
        self._samples += int(rows["samples"].sum())
        self._tested = np.vstack([self._tested, treatment(rows[tested])])
        rows = np.delete(rows, tested)
        rows = rows[rows["cost"] > 0]
        places = np.vstack([*(each.treatment for each in self._held), treatment(rows)])

        def reserved(index: int) -> _Reserved[Held]:
            if index < len(self._held):
                return self._held[index]
            first, cost = rows[["first", "cost"]][index - len(self._held)].tolist()
            return _Reserved(first, places[index], cost, hold(first))

        chosen = choose_unlike(
            lambda row: unlikeness(places, places[row, None])[:, 0],
            unlikeness(places, self._tested).min(axis=1),
            _MOST_UNLIKE,
            ALIKE,
        )
        self._held = list(map(reserved, chosen))

    def chosen(self) -> list[tuple[int, Held]]:
        """(first trace, tile) of as many as the sample itself may cost, and of at least two."""
        spent = np.cumsum([each.cost for each in self._held])
        count = max(int((spent <= _budget(self._samples)).sum()), 2)
        return [(each.first, each.tile) for each in self._held[:count]]
