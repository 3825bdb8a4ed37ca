"""An input as a stream of traces, each with its gather, time and place from the headers."""

import zlib
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from seisproc.arrays import Array
from seisproc.engine.grouping import Grouping, KeyReader, described
from seisproc.engine.sample import sampled_runs, wide_runs
from seisproc.engine.traces import Traces
from seisproc.geometry.codes import domain_warnings
from seisproc.geometry.cubes import CubeHeaders, find_cube
from seisproc.geometry.findings import GeometryFindings, Trait
from seisproc.geometry.grid import Grid
from seisproc.geometry.keys import GatherKey, choose_key, is_stacked, parse_key
from seisproc.geometry.scale import scale_warnings
from seisproc.geometry.selection import Selection
from seisproc.geometry.spreads import Rules
from seisproc.parameters.reading import Reading
from seisproc.qc.delay import delay_warnings
from seisproc.segy.continuity import Model
from seisproc.segy.headers import Trace, flagged
from seisproc.segy.layout import Layout, Overrides
from seisproc.segy.reader import Block, FileReader, StreamReader, sorting_code
from seisproc.segy.sweep import has_correlated_sweep


def check_reading(reading: Reading) -> None:
    """Raise UsageError for a header or format that has no such name, before any file is opened."""
    parse_key(reading.gather_key)
    Overrides.of(reading)
    Selection(reading)


class Source:
    def __init__(self, name: str, reading: Reading, known_as: str | None = None) -> None:
        """`known_as` stands for a hidden file's name in messages."""
        self._given_key = parse_key(reading.gather_key)
        self.line_bytes = reading.iline, reading.xline
        self.selection = Selection(reading)
        self.reader = self.selection.open(name)
        if known_as and isinstance(self.reader, FileReader):
            self.reader = replace(self.reader, name=known_as)
        self.name = self.reader.name
        opening = self.reader.opening()
        order = self.layout.order
        sorting = sorting_code(self.reader)
        self._key = self._given_key or choose_key(opening, self.layout, sorting)
        self._stacked = is_stacked(opening, self.layout, sorting)
        self.correlated_sweep = has_correlated_sweep(self.reader.head(), opening, self.layout)
        self._domain = list(domain_warnings(Trace.CODE.read(opening, order)))
        self._model = Model.of(opening, self.layout)
        self._scale = list(scale_warnings(opening, self.layout))
        self._all_flagged = self._flagged(opening).all() and (
            self.file is None or all(self._flagged(r).all() for r in self.file.chunks())
        )

    @cached_property
    def _cube(self) -> tuple[CubeHeaders | None, list[str]]:
        """Found only when it is needed, since that reads every header."""
        if self._given_key:
            return None, []
        return find_cube(self.reader, self.line_bytes, self.believes_flags)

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
    def believes_flags(self) -> bool:
        return not self._all_flagged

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
    def known_traces(self) -> int:
        """How many there are; 0 for a pipe that is too long to read ahead."""
        if isinstance(self.reader, StreamReader) and self.reader.opening_is_all:
            return len(self.reader.opening())
        return self.layout.traces

    @property
    def shared_file(self) -> FileReader | None:
        """The reader, if workers can read the file for themselves."""
        return self.file if self.file and not self.file.unzipped else None

    def repeatable(self, reading: Reading, found: GeometryFindings) -> Reading:
        """With the key spelt out, unless naming it would change what `auto` made of it."""
        if self.cube:
            iline, xline = (field.position for field in self.cube.pair)
            return replace(reading, iline=iline, xline=xline)
        if self._lenient or found.traits[Trait.SPLIT] or any(self.line_bytes):
            return reading
        return replace(reading, gather_key=self.key.name)

    def warnings(self) -> list[str]:
        flags = []
        if self._all_flagged:
            flags = ["Every trace is flagged dead or auxiliary, so the flags were ignored."]
        return [
            *self.layout.warnings,
            *delay_warnings(self.reader),
            *self.selection.warnings(),
            *flags,
            *self._domain,
            *self._scale,
            *self._cube[1],
        ]

    def traces(self) -> Iterator[Traces]:
        return self.regrouping(self.key)(self._described(self.reader.blocks()))

    def sample(self, squares: bool = False, runs: list[range] | None = None) -> Iterator[Traces]:
        """Runs of traces spread over a file, or the whole of a small one, or a stream's start."""
        return self.regrouping(self.key)(self._sample(squares, runs))

    def wide_sample(self) -> Iterator[Traces]:
        """A few wide squares of a cube; nothing if this is none."""
        if self.grid:
            yield from self.sample(runs=wide_runs(self.grid, self.layout.samples))

    def _sample(self, squares: bool, runs: list[range] | None) -> Iterator[Traces]:
        if self.file is None:
            opening = self.reader.opening()
            yield from self._described([Block(opening, self.layout.decode(opening))])
            return
        runs = runs or self._sampled_runs(squares)
        if len(runs[0]) == self.layout.traces:
            yield from self._described(self.file.blocks())
            return
        for run in runs:
            yield from self._described([self.file.block(run.start, run.stop)], run.start)

    def _sampled_runs(self, squares: bool) -> list[range]:
        gather_at = None if self.stacked else self.gather_at
        return sampled_runs(self.layout.traces, self.layout.samples, self.grid, squares, gather_at)

    def gather_at(self, row: int) -> bytes:
        """The values of the gather key in one row of a file."""
        assert self.file
        return self.key.values(self.file.headers(np.array([row])), self.layout).tobytes()

    def geometry_checksum(self) -> int:
        """The CRC-32 of what was settled from the headers: the gather key and the grid."""
        assert self.file
        crc = zlib.crc32(self.file.head() + self.key.name.encode())
        crc = zlib.crc32(self.file.opening().data, crc)
        if self.grid:
            crc = zlib.crc32(np.ascontiguousarray(self.grid.bins).data, crc)
        return crc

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
        return KeyReader(self.key_for(reading), self.layout.of_a_record)

    def regrouping(self, key: GatherKey) -> Grouping:
        return Grouping(key, self.layout.of_a_record, key is self.key and self._lenient)

    def continuity_model(self) -> Model:
        """What the first traces of the whole file lead one to expect of the rest."""
        return self.file.model() if self.file and self.file.subset else self._model

    def _described(self, blocks: Iterable[Block], done: int = 0) -> Iterator[Traces]:
        for block in blocks:
            count = len(block.records)
            bins = self.grid.bins[done : done + count] if self.grid else None
            yield described(block, done, self.layout, self.believes_flags, bins)
            done += count

    def _flagged(self, records: Array) -> Array:
        return flagged(records, self.layout.order)
