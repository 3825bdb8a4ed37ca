"""A second file that is read trace for trace beside the input, such as the reference."""

import numpy as np

from seisproc.arrays import Array
from seisproc.engine.source import Source
from seisproc.engine.traces import Traces
from seisproc.errors import DataError
from seisproc.geometry.selection import Selection
from seisproc.parameters.reading import Reading
from seisproc.segy.layout import Overrides
from seisproc.segy.reader import FileReader, Reader, open_reader


class Companion:
    def __init__(self, name: str, beside: Source, reading: Reading) -> None:
        reader = open_reader(name, Overrides(dt=reading.dt, salvage=reading.salvage))
        self._reader = _same_traces(reader, beside.reader, reading)
        self._chunks = (block.samples for block in self._reader.blocks())
        self._beside = beside
        mine = self._reader.layout
        theirs = beside.layout
        self._held: Array = np.empty((0, mine.samples), mine.format.exact_type)
        counts = {mine.traces, theirs.traces} - {0}
        if mine.samples != theirs.samples or len(counts) > 1:
            raise self._mismatch()
        if not np.isclose(mine.dt, theirs.dt, rtol=1e-6, atol=0):
            raise DataError(
                f"{name} and {beside.name} differ in sample interval: "
                f"{mine.dt * 1e3:g} ms and {theirs.dt * 1e3:g} ms."
            )

    def take(self, traces: Traces) -> Array:
        """The samples that stand beside the next `traces` of the input."""
        while len(self._held) < len(traces):
            if (more := next(self._chunks, None)) is None:
                raise self._mismatch()
            self._held = np.concatenate([self._held, more]) if len(self._held) else more
        taken = self._held[: len(traces)]
        self._held = self._held[len(traces) :]
        return taken

    def finish(self) -> None:
        if len(self._held) or next(self._chunks, None) is not None:
            raise self._mismatch()

    def _mismatch(self) -> DataError:
        shapes = [
            f"{source.layout.traces or 'a stream of'} traces of {source.layout.samples} samples"
            for source in (self._reader, self._beside.reader)
        ]
        return DataError(
            f"{self._reader.name} and {self._beside.name} differ in shape: {' and '.join(shapes)}."
        )


def _same_traces(reader: Reader, beside: Reader, reading: Reading) -> Reader:
    """With --select, a file may stand beside the whole input, or hold the selection alone."""
    if isinstance(reader, FileReader) and isinstance(beside, FileReader):
        whole = beside.subset and reader.layout.traces == beside.subset.total
        return reader.only(beside.subset.rows) if beside.subset and whole else reader
    return Selection(reading).of(reader)
