"""Many inputs read as one line, from which a design for them all is sampled."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache
from typing import Self

import numpy as np

from seisproc.arrays import Array
from seisproc.engine.cmps import (
    CdpReader,
    CmpSample,
    cdp_reader,
    choose_cmps,
    lacking_header,
    read_rows,
    sample_of,
)
from seisproc.engine.extent import SurveyExtent
from seisproc.engine.sample import WINDOWS, end_to_end, sampled_runs
from seisproc.engine.source import Source
from seisproc.engine.traces import Traces
from seisproc.errors import DataError, SeisprocError
from seisproc.geometry.places import trace_info
from seisproc.parameters.reading import Reading

_OPEN_AT_ONCE = 32  # inputs; each that was zipped holds a temporary file


class MemberError(Exception):
    """One input cannot be read, so the survey must be sampled again without it."""

    def __init__(self, name: str, error: SeisprocError) -> None:
        self.name = name
        self.error = error


@dataclass(frozen=True)
class Member:
    """What is kept of an input while it is closed."""

    name: str
    traces: int
    samples: int
    kind: tuple[float, bool, bool]  # its sample interval, and whether it is stacked, and a cube
    lacking: str | None  # as `lacking_header`
    place: tuple[float, ...]  # by which the inputs are put in their order along the line
    extent: SurveyExtent

    @classmethod
    def of(cls, name: str, source: Source) -> Self:
        layout = source.layout
        info = trace_info(source.reader.opening(), layout, source.believes_flags)
        columns = info["cdp"], info["record"], info["source"].real, info["source"].imag
        return cls(
            name,
            layout.traces,
            layout.samples,
            (round(layout.dt, 12), source.stacked, source.grid is not None),
            lacking_header(source),
            tuple(float(np.median(column)) for column in columns),
            SurveyExtent.of(source),
        )


class Survey:
    """The inputs of the commonest kind, end to end. It is a `CmpReader`.

    Their traces are cut or padded to the median length. `others` are of another kind.
    """

    def __init__(self, members: Sequence[Member], reading: Reading) -> None:
        kinds = Counter(member.kind for member in members)
        kind = kinds.most_common(1)[0][0]
        self.dt, self.stacked, self._of_cubes = kind
        self.members = sorted((x for x in members if x.kind == kind), key=lambda x: x.place)
        self.others = [member for member in members if member.kind != kind]
        self.samples = sorted(member.samples for member in self.members)[len(self.members) // 2]
        self.reading = reading
        self.extent = SurveyExtent()
        for member in self.members:
            self.extent.merge(member.extent)
        self._starts = np.cumsum([0, *(member.traces for member in self.members)])
        self.traces = int(self._starts[-1])
        self._opened = lru_cache(_OPEN_AT_ONCE)(self._open)

    @contextmanager
    def source(self, index: int) -> Iterator[Source]:
        """One member. What goes wrong in reading it becomes a MemberError."""
        try:
            yield self._opened(index)[0]
        except DataError as error:
            raise MemberError(self.members[index].name, error) from None

    def sampled_runs(self, squares: bool = False) -> dict[int, list[range]]:
        """The rows from which a design is made, by the index of their member."""
        if not self._of_cubes:
            gather_at = None if self.stacked else self._gather_at
            return self.by_member(sampled_runs(self.traces, self.samples, None, False, gather_at))
        chosen = end_to_end(len(self.members), min(len(self.members), WINDOWS), 1)
        runs = {}
        for (index,) in chosen:  # each has a grid of its own, and its share of the sample
            with self.source(index) as source:
                size = source.layout.traces, self.samples * len(chosen)
                runs[index] = sampled_runs(*size, source.grid, squares)
        return runs

    def by_member(self, runs: list[range]) -> dict[int, list[range]]:
        """Runs of the survey's rows as runs of its members' own."""
        found: dict[int, list[range]] = {}
        for run in runs:
            for index in range(self._member_at(run[0]), self._member_at(run[-1]) + 1):
                start, stop = self._starts[index : index + 2].tolist()
                own = range(max(run.start, start) - start, min(run.stop, stop) - start)
                found.setdefault(index, []).append(own)
        return found

    def at_common_length(self, traces: Traces) -> Traces:
        """Zeros at the end of a trace are a mute."""
        samples = traces.samples[:, : self.samples]
        return traces.with_samples(np.pad(samples, ((0, 0), (0, self.samples - samples.shape[1]))))

    def lacking_header(self) -> str | None:
        lacking = [member.lacking for member in self.members]
        return lacking[0] if all(lacking) else None

    def cmp_sample(self, least_samples: int) -> CmpSample:
        rows, coverage = choose_cmps(self.traces, self.samples, self._cdps, least_samples)
        return sample_of(self._read(rows), coverage)

    def some_traces(self) -> Traces:
        runs = sampled_runs(self.traces, self.samples, None)
        return self._read(np.concatenate([np.asarray(run) for run in runs]))

    def _open(self, index: int) -> tuple[Source, CdpReader]:
        source = Source(self.members[index].name, self.reading)
        if source.layout.traces != self.members[index].traces:
            raise DataError(f"{source.name} changed while it was being read.")
        return source, cdp_reader(source)

    def _member_at(self, row: int) -> int:
        return int(np.searchsorted(self._starts, row, "right")) - 1

    def _gather_at(self, row: int) -> tuple[int, bytes]:
        index = self._member_at(row)
        with self.source(index) as source:
            return index, source.gather_at(row - int(self._starts[index]))

    def _cdps(self, start: int, stop: int) -> Array:
        parts = []
        for index, (run,) in self.by_member([range(start, stop)]).items():
            with self.source(index):
                parts.append(self._opened(index)[1](run.start, run.stop))
        return np.concatenate(parts)

    def _read(self, rows: Array) -> Traces:
        parts = []
        for index, own in enumerate(np.split(rows, np.searchsorted(rows, self._starts[1:-1]))):
            if own.size:
                with self.source(index) as source:
                    read = self.at_common_length(read_rows(source, own - self._starts[index]))
                read.info["number"] = own + 1
                parts.append(Traces.bare(read.samples, read.info))
        return Traces.join(parts)


def read_members(
    names: Sequence[str], reading: Reading, beat: Callable[[], None]
) -> tuple[list[Member], dict[str, SeisprocError]]:
    """(the inputs that can be opened, why each of the others cannot)."""
    members = []
    failures = {}
    for name in names:
        beat()
        try:
            members.append(Member.of(name, Source(name, reading)))
        except SeisprocError as error:
            failures[name] = error
    return members, failures
