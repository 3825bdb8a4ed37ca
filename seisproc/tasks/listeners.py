"""Where a job's results go: the sections, the removed part and the comparison with a reference."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from seisproc.arrays import Array
from seisproc.engine.outputs import Outputs
from seisproc.engine.source import Reading, Source
from seisproc.engine.traces import Traces
from seisproc.errors import DataError, UsageError
from seisproc.methods.base import Product
from seisproc.segy.layout import Overrides
from seisproc.segy.reader import STREAM
from seisproc.segy.writer import Writer, output_layout


def labelled(name: str, label: str) -> str:
    """slice.sgy and 15Hz give slice_15Hz.sgy."""
    path = Path(name)
    return str(path.parent / f"{path.stem}_{label}{path.suffix}")


def product_names(products: list[Product], destinations: Mapping[str, str]) -> dict[str, str]:
    """The file for each label: its destination's name, with the label added if several share it."""
    sharing, names = Counter(product.destination for product in products), {}
    for product in products:
        name = destinations[product.destination]
        if sharing[product.destination] > 1:
            if name == STREAM:
                raise UsageError("Standard output takes one section; give a file name for several.")
            name = labelled(name, product.label)
        names[product.label] = name
    return names


def open_writer(outputs: Outputs, name: str, source: Source) -> Writer:
    target = output_layout(source.layout, name)
    writer = Writer(outputs.open(name).write, name, source.layout, target)
    writer.begin(source.reader.head())
    return writer


class Companion:
    """A second file that is read trace for trace beside the input, such as the reference."""

    def __init__(self, name: str, beside: Source, reading: Reading) -> None:
        given = reading.overrides
        overrides = Overrides(dt=given.dt, salvage=given.salvage)
        self.source = Source(name, replace(reading, overrides=overrides))
        self._beside, self._chunks = beside, self.source.reader.chunks()
        mine, theirs = self.source.layout, beside.layout
        self._held = np.empty((0, mine.record_bytes), np.uint8)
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
            self._held = np.concatenate([self._held, more])
        taken, self._held = self._held[: len(traces)], self._held[len(traces) :]
        return self.source.layout.decode(taken)

    def finish(self) -> None:
        if len(self._held) or next(self._chunks, None) is not None:
            raise self._mismatch()

    def _mismatch(self) -> DataError:
        shapes = [
            f"{source.layout.traces or 'a stream of'} traces of {source.layout.samples} samples"
            for source in (self.source, self._beside)
        ]
        return DataError(
            f"{self.source.name} and {self._beside.name} differ in shape: {' and '.join(shapes)}."
        )
