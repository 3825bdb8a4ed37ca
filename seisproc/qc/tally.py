"""What QC gathers from each tile, in a size that does not grow with the file."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

from seisproc.arrays import Array
from seisproc.geometry.gather import Gather
from seisproc.methods.base import Method
from seisproc.qc.counts import Counts
from seisproc.qc.figures import Energies, dot
from seisproc.qc.leakage import leakage

_ASSESSED_SHARE = 1 / 400  # of a large file, since an estimate costs far more than a cheap filter
_ASSESSED_SAMPLES = 1 << 18  # in one tile at most, and in all at least
_MOST_ASSESSED = 16
_WORST = 5


@dataclass
class Tally:
    counts: Counts = field(default_factory=Counts)
    input_energy: float = 0.0
    removed_energy: float = 0.0
    similarity: float = 0.0
    tiles: int = 0
    worst: list[dict[str, Any]] = field(default_factory=list)  # the tiles of most leakage
    estimate: Energies = field(default_factory=Energies)
    assessed_traces: int = 0

    def merge(self, other: Self) -> None:
        for name, value in vars(other).items():
            setattr(self, name, getattr(self, name) + value)
        self.worst = sorted(self.worst, key=lambda tile: -tile["leakage"])[:_WORST]

    def measure(self, number: int, gather: Gather, output: Array) -> None:
        """Take a denoiser's work on one tile, of the gather with this number."""
        own = np.flatnonzero(gather.own)
        if not own.size:
            return
        rows = slice(own[0], own[-1] + 1)
        data, kept = gather.data[rows], output[rows]
        if not (live := gather.live[rows]).all():
            data, kept = data * live, kept * live
        removed = data - kept
        self.input_energy = dot(data, data) * gather.unit * gather.unit
        self.removed_energy = dot(removed, removed) * gather.unit * gather.unit
        self.similarity, self.tiles = leakage(kept, removed)
        if self.tiles:
            traces = np.sort(gather.numbers[own])[[0, -1]].tolist()
            mean = round(self.similarity / self.tiles, 3)
            self.worst = [{"gather": number, "trace_range": traces, "leakage": mean}]

    def assess(self, gather: Gather, output: Array, method: Method | None) -> None:
        """Estimate the figures on the middle of a tile."""
        from seisproc.qc.estimate import estimate  # slow to import, and not every run needs it

        count = max(_ASSESSED_SAMPLES // output.shape[1], 12)
        first = max(len(output) - count, 0) // 2
        rows = slice(first, first + count)
        gather, output = gather.select(rows), output[rows]
        if not gather.live.any():
            return
        trial = method.known_answer_trial(gather) if method else None
        found = Energies.of(*trial, gather.live) if trial else estimate(gather, output)
        if found is not None:
            self.estimate = found.scaled(gather.unit * gather.unit)
            self.assessed_traces = len(output)


class Sampler:
    """Chooses the tiles on which figures are estimated, whatever the number of workers."""

    def __init__(self, total: int, samples: int) -> None:
        """`total` is the number of traces, or 0 for a stream."""
        self._total, self._samples = total, samples
        self._marks: list[int] | None = None

    def takes(self, numbers: Array, is_alive: Callable[[], Any] = lambda: True) -> bool:
        """Whether to assess the next tile, of these traces. A dead one passes its turn."""
        if self._marks is None:
            size = min(len(numbers) * self._samples, _ASSESSED_SAMPLES)
            budget = max(self._total * self._samples * _ASSESSED_SHARE, _ASSESSED_SAMPLES)
            count = int(min(budget / size, _MOST_ASSESSED))
            self._marks = [(2 * n + 1) * self._total // (2 * count) + 1 for n in range(count)]
            if not self._total:  # ever more rarely
                gap = size / _ASSESSED_SHARE / self._samples
                self._marks = [1, *(int(gap * 2**n) for n in range(_MOST_ASSESSED - 1))]
        due = [mark for mark in self._marks if mark <= numbers.max()]
        if not (due and is_alive()):
            return False
        del self._marks[: len(due)]
        return True
