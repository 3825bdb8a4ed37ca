"""Copies records into another layout, as `convert` and `merge` do, and tells what that cost."""

import numpy as np

from seisproc.arrays import Array
from seisproc.errors import UsageError
from seisproc.segy.formats import IEEE, SampleFormat
from seisproc.segy.layout import Layout
from seisproc.segy.writer import Writer, output_layout, recoded


def copy_layout(old: Layout, target: str, asked: SampleFormat | None, endian: str | None) -> Layout:
    """Return the output's layout, which keeps the sample format unless another is `asked`."""
    new = output_layout(old, target, asked or old.format, endian)
    if new.su and asked not in (None, IEEE):
        raise UsageError(f"{target} is SU, which is always ieee; leave out --out-format.")
    return new


class Copier:
    """Hands the records of one input to its writer."""

    def __init__(self, writer: Writer, old: Layout, new: Layout) -> None:
        self._writer = writer
        self._old = old
        self._new = new
        self._missing = 0
        self._rounded = False

    def copy(self, records: Array) -> None:
        recodes = self._new.format != self._old.format
        if not recodes and self._old.format.kind != "f":
            self._writer.write(records)
            return
        samples = recoded(records, self._old, self._new)
        self._writer.write(records, samples if recodes else None)
        good = np.isfinite(samples)
        self._missing += samples.size - int(np.count_nonzero(good))
        if not self._new.format.is_float:
            self._rounded |= bool((samples[good] % 1).any())

    def warnings(self) -> list[str]:
        old = self._old
        new = self._new
        found = list(self._writer.warnings)
        if self._missing:
            fate = "copied as they are" if new.format.kind == "f" else "written as zero"
            found.append(f"{self._missing} samples are NaN or infinite, and were {fate}.")
        if self._rounded:
            found.append(f"Samples were rounded to whole numbers for {new.format.name}.")
        if new.su and (old.extra_headers or old.trailer):
            found.append(
                "SU has no place for the extra trace headers or trailers; they are left out."
            )
        return found
