"""From records to traces that know their place, and from those to numbered gathers."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import chain, pairwise

import numpy as np

from seisproc.arrays import Array
from seisproc.engine.traces import Traces
from seisproc.geometry.keys import GatherKey
from seisproc.geometry.places import trace_info
from seisproc.segy.layout import Layout
from seisproc.segy.reader import Block


@dataclass(frozen=True)
class Grouping:
    """Numbers a stream's gathers, from 1."""

    key: GatherKey
    layout: Layout
    lenient: bool

    def __call__(self, stream: Iterable[Traces]) -> Iterator[Traces]:
        return _grouped(stream, self.key, self.layout, self.lenient)


def described(
    block: Block, start: int, layout: Layout, believe_flags: bool, bins: Array | None
) -> Traces:
    """The traces from row `start` on; `bins` are theirs in a cube."""
    info = trace_info(block.records, layout, believe_flags)
    info["number"] = start + 1 + np.arange(len(info))
    if bins is not None:
        info["bin"] = bins
        info["in_cube"] = bins[:, 0] >= 0
    return Traces(block.samples, info, block.records)


def noting_starts(stream: Iterable[Traces], starts: list[Array]) -> Iterator[Traces]:
    """The same stream, which adds to `starts` the rows at which its gathers begin."""
    last = 0
    for traces in stream:
        gathers = traces.info["gather"]
        starts.append(traces.info["number"][np.diff(gathers, prepend=last) > 0] - 1)
        last = gathers[-1]
        yield traces


def _grouped(
    stream: Iterable[Traces], key: GatherKey, layout: Layout, lenient: bool
) -> Iterator[Traces]:
    """Start a new gather where the key changes, or where traces have been skipped.

    With `lenient`, a value that only one trace has starts none.
    """
    last_key = None
    last_number = None
    gather = 1
    for traces, following in _with_next(stream, lenient):
        info = traces.info.copy()
        keys = key.values(traces.records, layout)
        starts = np.zeros(len(info), int)
        # Dead and auxiliary traces often carry no key: they stay with the gather that they are in.
        has_key = keys.any(axis=1) | ~(info["dead"] | info["auxiliary"])
        blank = np.flatnonzero(~keys.any(axis=1) & (info["channel"] == 0) & (info["offset"] == 0))
        if key.fields and blank.size:
            has_key[blank] &= traces.samples[blank].any(axis=1)
        keyed = np.flatnonzero(has_key)
        if lenient and keyed.size:
            after = key.values(following.records[:1], layout) if following else keys[:1] * np.nan
            around = [keys[:1] * np.nan if last_key is None else last_key, keys[keyed], after]
            changes = np.any(np.diff(np.concatenate(around), axis=0), axis=1)
            keyed = keyed[~(changes[:-1] & changes[1:])]
        if keyed.size:
            before = keys[keyed[:1]] if last_key is None else last_key
            starts[keyed] = np.diff(keys[keyed], axis=0, prepend=before).any(axis=1)
            last_key = keys[keyed[-1:]]
        starts[0] |= last_number not in (None, info["number"][0] - 1)
        info["gather"] = gather + np.cumsum(starts)
        gather = int(info["gather"][-1])
        last_number = int(info["number"][-1])
        yield replace(traces, info=info)


def _with_next(stream: Iterable[Traces], wanted: bool) -> Iterator[tuple[Traces, Traces | None]]:
    """Each chunk, with the next if it is wanted: reading ahead costs memory."""
    if not wanted:
        return ((traces, None) for traces in stream)
    return pairwise(chain(stream, [None]))  # type: ignore[list-item]


@dataclass(frozen=True)
class KeyReader:
    """Tells which gather some traces are, in the values of its key."""

    key: GatherKey
    layout: Layout

    def of(self, traces: Traces) -> Array:
        seismic = np.flatnonzero(~(traces.info["dead"] | traces.info["auxiliary"]))
        rows = seismic[[len(seismic) // 2, 0, -1]] if seismic.size else [0]
        keys = self.key.values(traces.records[rows], self.layout)
        return np.array(keys[keys.any(axis=1).argmax()])  # a blank trace may carry none
