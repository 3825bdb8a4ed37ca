"""An input from which any process can read any traces."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from seisproc.arrays import Array
from seisproc.engine.checkpoint.checksums import Extent
from seisproc.engine.grouping import Grouping, described
from seisproc.engine.positional import Place
from seisproc.engine.source import Source
from seisproc.engine.traces import Traces
from seisproc.segy.continuity import Model
from seisproc.segy.reader import FileReader
from seisproc.segy.subset import close_runs


@dataclass(frozen=True)
class Feed:
    file: FileReader
    model: Model
    believes_flags: bool
    grouping: Grouping
    bins: Array | None  # of a cube's traces, from row `left_out` on
    left_out: int = 0
    earlier: Place | None = None  # the result of the passes before, in place of the file's samples

    @classmethod
    def of(cls, source: Source) -> Self | None:
        """None if only this process can read the source, as with a pipe or a gzip file."""
        if not (file := source.shared_file):
            return None
        bins = source.grid.bins if source.grid else None
        grouping = source.regrouping(source.key)
        return cls(file, source.continuity_model(), source.believes_flags, grouping, bins)

    @property
    def total(self) -> int:
        return self.file.layout.traces

    def narrowed(self, start: int, stop: int) -> Self:
        """Enough for these traces, and so small enough to send to a worker."""
        file = self.file.narrowed(start, stop)
        return replace(self, file=file, bins=self._bins(start, stop), left_out=start)

    def traces(self, start: int, stop: int, read: Extent | None = None) -> Iterator[Traces]:
        """With their gathers numbered from 1. `read` takes the checksum of what the file held."""
        for traces in self.grouping(self._described(start, stop, read)):
            if self.earlier:
                first = int(traces.info["number"][0]) - 1
                samples = self.earlier.samples_of(first, first + len(traces))
                traces = replace(traces, samples=samples, original=traces.samples)
            yield traces

    def samples_at(self, rows: Array) -> Array:
        """The samples of traces in any order, with one read for each run that lies close."""
        holder = self.earlier or self.file
        order = np.argsort(rows)
        runs = close_runs(rows[order])
        parts = [holder.samples_of(start, stop)[wanted] for start, stop, wanted in runs]
        samples = parts[0] if len(parts) == 1 else np.concatenate(parts)
        return samples if (np.diff(rows) > 0).all() else samples[np.argsort(order)]

    def _described(self, start: int, stop: int, read: Extent | None) -> Iterator[Traces]:
        for block in self.file.blocks(start, stop, self.model):
            count = len(block.records)
            if read:
                read.extend(count, *block.as_read())
            bins = self._bins(start, start + count)
            yield described(block, start, self.file.layout, self.believes_flags, bins)
            start += count

    def _bins(self, start: int, stop: int) -> Array | None:
        if self.bins is None:
            return None
        return self.bins[start - self.left_out : stop - self.left_out]
