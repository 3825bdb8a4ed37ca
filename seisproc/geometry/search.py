"""Finds where a sorted header may take some values, from a sample of a large file."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from seisproc.arrays import Array

_PLACES = 4096  # with two headers each: under a second on a solid-state disk
# Of the steps between sampled headers. Joined lines and a few strays stay below it, and a header
# that starts again in every gather, such as the CDP of shots, gives a tenth or more.
_MOST_OUT_OF_ORDER = 0.01
_FEWEST_STEPS = 2  # one may be a rare value in the first trace
_MOST_JUMPS = 0.1  # for each step in the direction of the sort


def sampled_rows(total: int) -> Array:
    """Spread over the file in pairs, at distances of every scale, so no period can hide a key."""
    random = np.random.default_rng(0)
    stride = total / _PLACES
    places = (np.arange(_PLACES) + random.random(_PLACES)) * stride
    partners = places + max(stride, 1) ** random.random(_PLACES)
    rows = np.concatenate([[0, total - 1], places, partners]).astype(np.int64)
    return np.unique(rows.clip(0, total - 1))


@dataclass(frozen=True)
class SortedHeader:
    """A header that rises or falls through the file, but for a few jumps."""

    values: Array  # at the sampled rows; NaN where a trace carries none
    direction: int

    @classmethod
    def of(cls, values: Array) -> "SortedHeader | None":
        steps = np.diff(values[~np.isnan(values)])
        rising = np.count_nonzero(steps > 0)
        falling = np.count_nonzero(steps < 0)
        jumps, onward = sorted([rising, falling])
        # A header that is nearly constant, such as the trace code, steps as often back as on.
        if onward < _FEWEST_STEPS or jumps > min(
            _MOST_OUT_OF_ORDER * len(steps), _MOST_JUMPS * onward
        ):
            return None
        return cls(values, 1 if rising > falling else -1)

    def may_hold(self, any_between: Callable[[Array, Array], Array]) -> Array:
        """For each stretch between sampled rows, whether it must be read."""
        known = np.flatnonzero(~np.isnan(self.values))
        before = self.values[known[:-1]]
        after = self.values[known[1:]]
        jumps = self.direction * (after - before) < 0
        # Either header of a jump may be the stray one, so the stretches beside it are unknown too.
        doubtful = np.convolve(jumps, [1, 1, 1], "full")[1:-1] > 0
        wanted = doubtful | any_between(np.minimum(before, after), np.maximum(before, after))
        stretches = np.ones(len(self.values) - 1, bool)
        stretches[known[0] : known[-1]] = np.repeat(wanted, np.diff(known))
        return stretches
