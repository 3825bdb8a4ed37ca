"""An input as a stream of traces, each with its gather, time and place from the headers."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from seisproc.arrays import Array
from seisproc.engine.traces import INFO, Traces
from seisproc.geometry.codes import domain_warnings
from seisproc.geometry.keys import GatherKey, choose_key, parse_key
from seisproc.parameters.reading import Reading
from seisproc.segy.extensions import field_values
from seisproc.segy.headers import Binary, Trace, apply_scalar, flagged
from seisproc.segy.layout import Layout, Overrides
from seisproc.segy.reader import FileReader, open_reader

_SAMPLE_SIZE = 1 << 22  # samples that a first pass sees
_SAMPLE_WINDOWS = 16


def check_reading(reading: Reading) -> None:
    """Raise UsageError for a header or format that has no such name, before any file is opened."""
    parse_key(reading.gather_key)
    Overrides.of(reading)


def _grouped(stream: Iterable[Traces], key: GatherKey, layout: Layout) -> Iterator[Traces]:
    """Start a new gather where the key changes, or where traces have been skipped."""
    last_key, last_number, gather = None, None, 1
    for traces in stream:
        info, keys = traces.info.copy(), key.values(traces.records, layout)
        starts = np.zeros(len(info), int)
        # Dead and auxiliary traces often carry no key: they stay with the gather that they are in.
        keyed = np.flatnonzero(keys.any(axis=1) | ~(info["dead"] | info["auxiliary"]))
        if keyed.size:
            before = keys[keyed[:1]] if last_key is None else last_key
            starts[keyed] = np.diff(keys[keyed], axis=0, prepend=before).any(axis=1)
            last_key = keys[keyed[-1:]]
        starts[0] |= last_number not in (None, info["number"][0] - 1)
        info["gather"] = gather + np.cumsum(starts)
        gather, last_number = int(info["gather"][-1]), int(info["number"][-1])
        yield replace(traces, info=info)


class Source:
    def __init__(self, name: str, reading: Reading) -> None:
        given_key = parse_key(reading.gather_key)
        self.reader = open_reader(name, Overrides.of(reading))
        self.name = self.reader.name
        opening, order = self.reader.opening(), self.layout.order
        sorting = 0 if self.layout.su else Binary.SORTING.get(self.reader.head(), order)
        self.key = given_key or choose_key(opening, self.layout, sorting)
        self._domain = list(domain_warnings(Trace.CODE.read(opening, order)))
        self._all_flagged = self._flagged(opening).all() and (
            self.file is None or all(self._flagged(r).all() for r in self.file.chunks())
        )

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

    def warnings(self) -> list[str]:
        ignored = "Every trace is flagged dead or auxiliary, so the flags were ignored."
        return [*self.layout.warnings, *[ignored] * bool(self._all_flagged), *self._domain]

    def traces(self) -> Iterator[Traces]:
        return self.regrouping(self.key)(self._described(self.reader.chunks()))

    def samples(self) -> Iterator[Array]:
        """The samples alone, in runs of traces."""
        return (traces.samples for traces in self._described(self.reader.chunks()))

    def sample(self) -> Iterator[Traces]:
        """Runs of traces spread over a file, or the whole of a small one, or a stream's start."""
        return self.regrouping(self.key)(self._sample())

    def _sample(self) -> Iterator[Traces]:
        if self.file is None:
            yield from self._described([self.reader.opening()])
            return
        total, samples = self.layout.traces, self.layout.samples
        count = max(_SAMPLE_SIZE // _SAMPLE_WINDOWS // samples, 1)
        if total <= count * _SAMPLE_WINDOWS:
            yield from self._described(self.file.chunks())
            return
        for window in range(_SAMPLE_WINDOWS):
            start = (2 * window + 1) * total // (2 * _SAMPLE_WINDOWS) - count // 2
            yield from self._described([self.file.read(start, start + count)], start)

    def regrouping(self, key: GatherKey) -> Callable[[Iterable[Traces]], Iterator[Traces]]:
        """What numbers a stream's gathers by this key."""
        return partial(_grouped, key=key, layout=self.layout)

    def _described(self, chunks: Iterable[Array], done: int = 0) -> Iterator[Traces]:
        for records in chunks:
            info = self._info(records)
            info["number"] = done + 1 + np.arange(len(records))
            yield Traces(self.reader.samples(done, records), info, records)
            done += len(records)

    def _flagged(self, records: Array) -> Array:
        return flagged(records, self.layout.order)

    def _info(self, records: Array) -> Array:
        layout, order = self.layout, self.layout.order
        info = np.zeros(len(records), INFO)
        if not self._all_flagged:
            marked = self._flagged(records)
            info["dead"] = marked & (Trace.CODE.read(records, order) <= 3)
            info["auxiliary"] = marked & ~info["dead"]
        delays = Trace.DELAY.read(records, order)
        if layout.revision:
            delays = apply_scalar(delays, Trace.TIME_SCALAR.read(records, order))
        info["delay"], info["offset"] = delays / 1e3, field_values(Trace.OFFSET, records, layout)
        pairs = [(Trace.CDP_X, Trace.CDP_Y)] if layout.revision else []
        pairs += [(Trace.SOURCE_X, Trace.SOURCE_Y), (Trace.GROUP_X, Trace.GROUP_Y)]
        lengths = Trace.COORDINATE_UNITS.read(records, order) <= 1  # not degrees or seconds of arc
        for pair in pairs:  # the last pair that is set wins
            x, y = (field_values(field, records, layout) for field in pair)
            is_set = lengths & ((x != 0) | (y != 0))
            info["x"][is_set], info["y"][is_set] = x[is_set], y[is_set]
        return info
