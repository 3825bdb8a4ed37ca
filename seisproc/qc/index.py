"""The gathers of a tally: where each lies in the file, and what users call it."""

from functools import cached_property
from typing import Any

import numpy as np

from seisproc.arrays import Array

_WORDS = {
    "fldr": "FFID", "fieldrecord": "FFID", "cdp": "CDP", "iline": "inline", "xline": "crossline",
    "ep": "shot point", "tracf": "channel", "sx": "source x", "sy": "y", "gx": "receiver x",
    "gy": "y",
}  # fmt: skip
_SHOT_KEYS = {"fldr", "fieldrecord", "ep", "sx", "sy"}


def key_words(key_name: str, values: Array) -> str:
    """Name a gather as users do, such as FFID 1005 or inline 240; or "" if it has no key."""
    names = (name.strip() for name in key_name.split(","))
    pairs = zip(names, values, strict=True) if values.any() else ()
    return ", ".join(f"{_WORDS.get(name, name)} {value:.15g}" for name, value in pairs)


class GatherIndex:
    """Sums the rows of a tally by gather. Its columns are arrays, with an entry for each.

    Parameters
    ----------
    tiles : The rows, in the gathers' order.
    key_name : As --gather-key takes it.
    """

    def __init__(self, tiles: Array, key_name: str) -> None:
        self.tiles = tiles
        self.key_name = key_name
        self.starts = np.flatnonzero(np.diff(tiles["gather"], prepend=0))
        self.number = tiles["gather"][self.starts]
        keyed = np.where(tiles["key"].any(axis=1), np.arange(len(tiles)), -1)  # dead ones are not
        self.key = tiles["key"][np.maximum(np.maximum.reduceat(keyed, self.starts), self.starts)]
        self.first = np.minimum.reduceat(tiles["first"], self.starts)
        self.last = np.maximum.reduceat(tiles["last"], self.starts)
        self.traces = np.add.reduceat(tiles["traces"], self.starts)

    def __len__(self) -> int:
        return len(self.number)

    @property
    def are_shots(self) -> bool:
        return {name.strip() for name in self.key_name.split(",")} <= _SHOT_KEYS

    def sum(self, values: Array) -> Array:
        """Add up the tiles' values."""
        return np.add.reduceat(values, self.starts, dtype=float)

    def mean(self, values: Array, weights: Array) -> Array:
        """Take the weighted mean of the tiles' finite values; NaN where there is none."""
        known = np.isfinite(values)
        totals = self.sum(weights * known)
        return self.sum(np.where(known, values, 0) * weights) / np.where(totals > 0, totals, np.nan)

    def holding(self, numbers: Array) -> Array:
        """Return the indices of the gathers that hold these traces."""
        return np.maximum(np.searchsorted(self.first, numbers, "right") - 1, 0)

    def name(self, at: int) -> str:
        """Name a gather by its key, and by its number too if the key alone would not tell."""
        words = key_words(self.key_name, self.key[at])
        if not words:
            return f"gather {self.number[at]}"
        return f"{words} (gather {self.number[at]})" if self._repeated[at] else words

    def identity(self, at: int) -> dict[str, Any]:
        """Return the keys by which a report knows a gather."""
        values = [] if self.key_name == "none" else self.key[at]
        return {
            "gather": int(self.number[at]),
            "key": " ".join(f"{value:.15g}" for value in values),
            "name": self.name(at),
        }

    @cached_property
    def _repeated(self) -> Array:
        _, kinds, counts = np.unique(self.key, axis=0, return_inverse=True, return_counts=True)
        return counts[kinds.ravel()] > 1
