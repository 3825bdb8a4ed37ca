"""The input of a pass, from which any process can read any run of traces."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Self

from seisproc.arrays import Array
from seisproc.engine.direct.checksums import Extent
from seisproc.engine.direct.places import Place
from seisproc.engine.grouping import Grouping, described
from seisproc.engine.source import Source
from seisproc.engine.stream import with_original
from seisproc.engine.traces import Piece, Traces
from seisproc.segy.continuity import Model
from seisproc.segy.reader import FileReader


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
    def of(cls, source: Source, file: FileReader) -> Self:
        bins = source.grid.bins if source.grid else None
        return cls(file, file.model(), source.believes_flags, source.regrouping(source.key), bins)

    @property
    def total(self) -> int:
        return self.file.layout.traces

    def narrowed(self, start: int, stop: int) -> Self:
        """Enough for these traces, and so small enough to send to a worker."""
        file = self.file.narrowed(start, stop)
        return replace(self, file=file, bins=self._bins(start, stop), left_out=start)

    def samples_of(self, start: int, stop: int) -> Array:
        return (self.earlier or self.file).samples_of(start, stop)

    def traces(
        self, start: int, stop: int, gathers_before: int = 0, read: Extent | None = None
    ) -> Iterator[Traces]:
        """`read` takes the checksum of their records."""
        for traces in self.grouping(self._described(start, stop, read)):
            traces.info["gather"] += gathers_before
            first = int(traces.info["number"][0]) - 1
            if self.earlier:
                traces = traces.with_samples(self.earlier.samples_of(first, first + len(traces)))
            yield traces

    def with_original(self, pieces: Iterable[Piece], steps: int = 1) -> Iterable[Piece]:
        """The pieces that so many steps made of these traces."""
        return with_original(pieces, self.file.layout) if self.earlier or steps > 1 else pieces

    def _described(self, start: int, stop: int, read: Extent | None) -> Iterator[Traces]:
        for records in self.file.chunks(start, stop, self.model):
            if read:
                read.extend(records.data, len(records))
            samples = self.file.samples(start, records)
            bins = self._bins(start, start + len(records))
            yield described(records, samples, start, self.file.layout, self.believes_flags, bins)
            start += len(records)

    def _bins(self, start: int, stop: int) -> Array | None:
        return (
            None if self.bins is None else self.bins[start - self.left_out : stop - self.left_out]
        )
