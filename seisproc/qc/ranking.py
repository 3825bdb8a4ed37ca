"""The one ranking of a run's gathers, which every report, page and picture follows."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from seisproc.arrays import Array
from seisproc.qc.index import GatherIndex
from seisproc.qc.outliers import THRESHOLD
from seisproc.qc.screening import Screening

_LISTED = 100  # unusual gathers in a report


@dataclass(frozen=True)
class ScreenedStep:
    name: str
    screening: Screening


class _SharedGathers:
    """The steps that have the same gathers. The input is judged as the first of them got it."""

    def __init__(self, steps: list[ScreenedStep], named: bool) -> None:
        self._steps = steps
        self._named = named
        self._first = steps[0].screening
        self.index = self._first.index
        self.dead = self._first.dead
        of_steps = (step.screening.step_scores for step in steps)
        self.scores = np.max([self._first.input_scores, *of_steps], axis=0)
        self.flagged = np.any([step.screening.flagged for step in steps], axis=0)
        self.kept = np.min([step.screening.kept for step in steps], axis=0)

    def reason(self, at: int) -> str:
        reasons = [self._first.input_reason(at)]
        for step in self._steps:
            if reason := step.screening.step_reason(at):
                reasons.append(f"{reason} in {step.name}" if self._named else reason)
        return "; ".join(filter(None, reasons))


@dataclass(frozen=True)
class UnusualGather:
    """One entry of the ranking."""

    gathers: _SharedGathers
    at: int

    @property
    def index(self) -> GatherIndex:
        return self.gathers.index

    @property
    def number(self) -> int:
        return int(self.index.number[self.at])

    @property
    def name(self) -> str:
        return self.index.name(self.at)

    @property
    def traces(self) -> range:
        """The numbers of its traces in the file."""
        return range(int(self.index.first[self.at]), int(self.index.last[self.at]) + 1)

    @property
    def dead(self) -> bool:
        return bool(self.gathers.dead[self.at])

    @property
    def flagged(self) -> bool:
        return bool(self.gathers.flagged[self.at])

    @property
    def reason(self) -> str:
        return self.gathers.reason(self.at)

    def figures(self) -> dict[str, Any]:
        return self.index.identity(self.at) | {
            "trace_range": [self.traces[0], self.traces[-1]],
            "reason": self.reason,
            "dead": self.dead,
            "flagged": self.flagged,
        }


class Ranking:
    """Orders the gathers by their highest score in any step, and then by the signal that they kept.

    Parameters
    ----------
    steps : Those whose gathers were screened, in the flow's order.

    Attributes
    ----------
    unusual : The gathers that are dead, flagged or outliers, the most unusual first.
    """

    def __init__(self, steps: Sequence[ScreenedStep]) -> None:
        by_gathers: dict[tuple[str, bytes], list[ScreenedStep]] = {}
        for step in steps:
            index = step.screening.index
            if len(index) > 1:
                by_gathers.setdefault((index.key_name, index.number.tobytes()), []).append(step)
        self._screened = bool(steps)
        self._sets = [_SharedGathers(each, len(steps) > 1) for each in by_gathers.values()]
        found = [
            UnusualGather(gathers, at)
            for gathers in self._sets
            for at in np.flatnonzero(gathers.scores > THRESHOLD).tolist()
        ]
        self.unusual = sorted(found, key=lambda x: (-x.gathers.scores[x.at], x.gathers.kept[x.at]))

    def by_number(self, key_name: str) -> dict[int, UnusualGather]:
        """Return the unusual gathers of this key by their numbers, in the ranking's order."""
        return {x.number: x for x in self.unusual if x.index.key_name == key_name}

    def scores(self, numbers: Array) -> Array:
        """Return the highest score of the gathers that hold each of these traces; NaN for none."""
        highest = np.full(len(numbers), np.nan)
        for each in self._sets:
            within = (numbers >= each.index.first[0]) & (numbers <= each.index.last[-1])
            found = np.where(within, each.scores[each.index.holding(numbers)], np.nan)
            highest = np.fmax(highest, found)
        return highest

    def figures(self) -> dict[str, Any]:
        """Return the report's keys, or none if no step looked at the gathers."""
        if not self._screened:
            return {}
        return {
            "unusual_gather_count": len(self.unusual),
            "unusual_gathers": [gather.figures() for gather in self.unusual[:_LISTED]],
        }
