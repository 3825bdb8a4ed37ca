"""Which tiles get the costly trial: a sample spread over the file, and those unlike all of it.

Both choices follow from the tiles in their order, so they do not depend on the workers.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

import numpy as np

from seisproc.arrays import Array
from seisproc.methods.base import Method, Target
from seisproc.qc.losses import Losses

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


class Sampler:
    def __init__(self, method: Method, total: int, marks: list[int] | None = None) -> None:
        """`total` is the number of traces, or 0 for a stream. `marks` are some of `planned`."""
        self._method = method
        self._total = total
        self._samples = method.context.samples
        self._marks = marks and list(marks)

    def takes(
        self,
        numbers: Array,
        is_alive: Callable[[], Any] = lambda: True,
        offsets: Array | None = None,
    ) -> bool:
        """Whether to try the next tile, of these traces. A dead one passes its turn."""
        if self._marks is None:
            self._marks = self.planned(len(numbers), offsets)
        due = [mark for mark in self._marks if mark <= numbers.max()]
        if not (due and is_alive()):
            return False
        del self._marks[: len(due)]
        return True

    def planned(self, traces: int, offsets: Array | None) -> list[int]:
        """The numbers of the traces whose tiles are tried, if all are as large as the first."""
        tried = tried_traces(self._method, traces, self._samples, offsets=offsets)
        if not self._total:  # ever more rarely
            return [1, *(int(tried / _SHARE * 2**n) for n in range(_MOST_SAMPLED // 2))]
        fitting = _budget(self._total * self._samples) // (tried * self._samples)
        count = int(np.clip(fitting, 1, _MOST_SAMPLED))
        return [(2 * n + 1) * self._total // (2 * count) + 1 for n in range(count)]


def treatment(losses: Losses | Array) -> Array:
    """(..., 3): what says how the filter treated a tile, or each row of a table.

    One that was left alone says nothing of one that was changed, however little.
    """
    names = "balanced_removed", "coherent_removed"
    values = [getattr(losses, n) if isinstance(losses, Losses) else losses[n] for n in names]
    return np.stack([*values, _CHANGED * (values[0] > 0)], axis=-1).astype(float)


def unlikeness(first: Array, second: Array) -> Array:
    """(len(first), len(second)) between treatments."""
    return np.abs(first[:, None] - second).max(axis=2)


@dataclass
class Reserve(Generic[Held]):
    """Holds the few tiles that were treated least like any that was tried, or any other held."""

    _tried: Array = field(default_factory=lambda: np.full((1, 3), 10.0))  # unlike anything
    _held: list[tuple[Array, int, Held]] = field(default_factory=list)  # treatment, cost, tile
    _samples: int = 0

    def note_tried(self, losses: Losses) -> None:
        self._samples += losses.samples
        self._tried = np.vstack([self._tried, treatment(losses)])

    def offer(self, losses: Losses, cost: int, copy: Callable[[], Held]) -> None:
        self._samples += losses.samples
        place = treatment(losses)
        others = np.vstack([self._tried, *(each[0] for each in self._held)])
        if losses.samples and unlikeness(place[None], others).min() >= ALIKE:
            self._held.append((place, cost, copy()))
            self._held = list(self._ranked())[:_MOST_UNLIKE]

    def chosen(self) -> list[Held]:
        """As many as the sample itself may cost, and at least two."""
        ranked = list(self._ranked())
        spent = np.cumsum([cost for _, cost, _ in ranked])
        return [tile for *_, tile in ranked[: max(int((spent <= _budget(self._samples)).sum()), 2)]]

    def _ranked(self) -> Iterator[tuple[Array, int, Held]]:
        """Each time, the one farthest from all that are tried or come before it."""
        known = self._tried
        left = list(self._held)
        while left:
            gaps = unlikeness(np.array([each[0] for each in left]), known).min(axis=1)
            if gaps.max() < ALIKE:
                return
            yield (farthest := left.pop(int(gaps.argmax())))
            known = np.vstack([known, farthest[0]])
