"""An input as a stream of traces, each with its gather, time and place from the headers."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import chain, pairwise

import numpy as np

from seisproc.arrays import Array
from seisproc.engine.sample import sampled_runs
from seisproc.engine.traces import Traces
from seisproc.geometry.codes import domain_warnings
from seisproc.geometry.cubes import CubeHeaders, find_cube
from seisproc.geometry.findings import GeometryFindings, Trait
from seisproc.geometry.grid import Grid
from seisproc.geometry.keys import GatherKey, choose_key, is_stacked, parse_key
from seisproc.geometry.places import trace_info
from seisproc.geometry.spreads import Rules
from seisproc.parameters.reading import Reading
from seisproc.segy.headers import Binary, Trace, flagged
from seisproc.segy.layout import Layout, Overrides
from seisproc.segy.reader import FileReader, open_reader
from seisproc.segy.sweep import has_correlated_sweep


def check_reading(reading: Reading) -> None:
    """Raise UsageError for a header or format that has no such name, before any file is opened."""
    parse_key(reading.gather_key)
    Overrides.of(reading)


def _grouped(
    stream: Iterable[Traces], key: GatherKey, layout: Layout, lenient: bool
) -> Iterator[Traces]:
    """Start a new gather where the key changes, or where traces have been skipped.

    With `lenient`, a value that only one trace has starts none.
    """
    last_key, last_number, gather = None, None, 1
    for traces, following in _with_next(stream, lenient):
        info, keys = traces.info.copy(), key.values(traces.records, layout)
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
        gather, last_number = int(info["gather"][-1]), int(info["number"][-1])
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


class Source:
    def __init__(self, name: str, reading: Reading) -> None:
        self._given_key = parse_key(reading.gather_key)
        self._line_bytes = reading.iline, reading.xline
        self.reader = open_reader(name, Overrides.of(reading))
        self.name = self.reader.name
        opening, order = self.reader.opening(), self.layout.order
        self._sorting = 0 if self.layout.su else Binary.SORTING.get(self.reader.head(), order)
        self._key = self._given_key or choose_key(opening, self.layout, self._sorting)
        self._stacked = is_stacked(opening, self.layout, self._sorting)
        self.correlated_sweep = has_correlated_sweep(self.reader.head(), opening, self.layout)
        self._domain = list(domain_warnings(Trace.CODE.read(opening, order)))
        self._all_flagged = self._flagged(opening).all() and (
            self.file is None or all(self._flagged(r).all() for r in self.file.chunks())
        )

    @cached_property
    def _cube(self) -> tuple[CubeHeaders | None, list[str]]:
        """Found only when it is needed, since that reads every header."""
        if self._given_key:
            return None, []
        return find_cube(self.reader, self._line_bytes, self._sorting, not self._all_flagged)

    @property
    def cube(self) -> CubeHeaders | None:
        return self._cube[0]

    @property
    def grid(self) -> Grid | None:
        return self.cube.grid if self.cube else None

    @cached_property
    def key(self) -> GatherKey:
        return self.cube.key if self.cube else self._key

    @property
    def stacked(self) -> bool:
        return self._stacked or self.cube is not None

    @property
    def _lenient(self) -> bool:
        """One wild offset must not end a common-offset section, unless the user named the key."""
        return not self._given_key and self.key.fields == (Trace.OFFSET,)

    @property
    def layout(self) -> Layout:
        return self.reader.layout

    @property
    def file(self) -> FileReader | None:
        """The reader, if it can read any traces at any time."""
        return self.reader if isinstance(self.reader, FileReader) else None

    @property
    def shared_file(self) -> FileReader | None:
        """The reader, if workers can read the file for themselves."""
        return self.file if self.file and not self.file.unzipped else None

    def repeatable(self, reading: Reading, found: GeometryFindings) -> Reading:
        """With the key spelt out, unless naming it would change what `auto` made of it."""
        if self.cube:
            iline, xline = (field.position for field in self.cube.pair)
            return replace(reading, iline=iline, xline=xline)
        if self._lenient or found.traits[Trait.SPLIT] or any(self._line_bytes):
            return reading
        return replace(reading, gather_key=self.key.name)

    def warnings(self) -> list[str]:
        ignored = "Every trace is flagged dead or auxiliary, so the flags were ignored."
        flags = [ignored] * bool(self._all_flagged)
        return [*self.layout.warnings, *flags, *self._domain, *self._cube[1]]

    def traces(self) -> Iterator[Traces]:
        return self.regrouping(self.key)(self._described(self.reader.chunks()))

    def samples(self) -> Iterator[Array]:
        """The samples alone, in runs of traces."""
        done = 0
        for records in self.reader.chunks():
            yield self.reader.samples(done, records)
            done += len(records)

    def sample(self, squares: bool = False) -> Iterator[Traces]:
        """Runs of traces spread over a file, or the whole of a small one, or a stream's start."""
        return self.regrouping(self.key)(self._sample(squares))

    def _sample(self, squares: bool) -> Iterator[Traces]:
        if self.file is None:
            yield from self._described([self.reader.opening()])
            return
        runs = sampled_runs(self.layout.traces, self.layout.samples, self.grid, squares)
        if len(runs[0]) == self.layout.traces:
            yield from self._described(self.file.chunks())
            return
        for run in runs:
            yield from self._described([self.file.read(run.start, run.stop)], run.start)

    def key_for(self, reading: Reading) -> GatherKey:
        return parse_key(reading.gather_key) or self.key

    def rules(self, reading: Reading) -> Rules:
        """A key that the user names rules: its gathers are not divided."""
        given = parse_key(reading.gather_key) is not None
        return Rules(reading.trace_order, not given, self.key_for(reading).kind, reading.dx)

    def grid_for(self, reading: Reading) -> Grid | None:
        """A key that the user names keeps a cube to its lines."""
        return None if parse_key(reading.gather_key) else self.grid

    def key_reader(self, reading: Reading) -> KeyReader:
        return KeyReader(self.key_for(reading), self.layout)

    def regrouping(self, key: GatherKey) -> Callable[[Iterable[Traces]], Iterator[Traces]]:
        """What numbers a stream's gathers by this key."""
        return partial(
            _grouped, key=key, layout=self.layout, lenient=key is self.key and self._lenient
        )

    def _described(self, chunks: Iterable[Array], done: int = 0) -> Iterator[Traces]:
        for records in chunks:
            info = trace_info(records, self.layout, not self._all_flagged)
            info["number"] = done + 1 + np.arange(len(records))
            if self.grid:
                info["bin"] = self.grid.bins[done : done + len(records)]
                info["in_cube"] = info["bin"][:, 0] >= 0
            yield Traces(self.reader.samples(done, records), info, records)
            done += len(records)

    def _flagged(self, records: Array) -> Array:
        return flagged(records, self.layout.order)
