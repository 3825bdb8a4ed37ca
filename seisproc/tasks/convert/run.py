"""Streams a file through the changes that `convert` is asked for.

They are made in this order: the table of headers, the binning, and then the time axis. So the
table can give the coordinates that are binned, and the delays by which traces are cropped.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import PurePath
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from seisproc.arrays import Array
from seisproc.errors import UsageError
from seisproc.files.earlier import EarlierResults
from seisproc.files.history import check_has_text, history_line
from seisproc.files.outputs import Output, Outputs
from seisproc.geometry.places import trace_info
from seisproc.geometry.selection import Selection
from seisproc.methods.convert.axis import TimeAxisChange
from seisproc.methods.convert.options import ConvertOptions
from seisproc.parameters.options import shell_text
from seisproc.parameters.reading import Reading
from seisproc.qc.delay import delay_warnings
from seisproc.segy.formats import SampleFormat
from seisproc.segy.headers import Trace
from seisproc.segy.reader import FileReader, Reader
from seisproc.segy.writer import Writer, is_su
from seisproc.tasks.convert.edits import BinEdits, TableEdits
from seisproc.tasks.convert.table import read_header_table
from seisproc.tasks.copying import Copier, copy_layout
from seisproc.wording import counted

if TYPE_CHECKING:  # the engine imports SciPy, which a copy does not need
    from seisproc.engine.stream import Progress

_SAMPLES_AT_ONCE = 1 << 19  # on the longer of the two time axes


@dataclass(frozen=True)
class Conversion:
    source: str
    target: str
    reading: Reading = field(default_factory=Reading)
    axis: ConvertOptions = field(default_factory=ConvertOptions)
    headers: str | None = None  # the table's name
    bin_size: float | None = None
    out_format: SampleFormat | None = None
    out_endian: str | None = None
    record_command: bool = False

    def history(self) -> list[str]:
        if not self.record_command:
            return []
        check_has_text(self.target)
        words = self.axis.arguments()
        if self.headers:
            words += ["--headers", PurePath(self.headers).name]
        if self.bin_size:
            words += ["--bin-size", shell_text(self.bin_size)]
        if self.out_format:
            words += ["--out-format", self.out_format.name]
        words += self.reading.arguments(defaults=False)
        return [history_line("convert", self.source, words)]


def convert(job: Conversion, progress: "Progress | None" = None) -> tuple[str, list[str]]:
    """Return words for what was written, and any warnings."""
    history = job.history()
    inputs = filter(None, [job.source, job.headers])
    with Outputs(inputs, EarlierResults("convert", job.source)) as outputs:
        outputs.check(job.target)
        selection = Selection(job.reading)
        reader = selection.open(job.source)
        copied = write_converted(job, reader, outputs.open(job.target), history, progress)
        reader.check_unchanged()
        outputs.commit()
    return copied.summary, [*reader.layout.warnings, *selection.warnings(), *copied.warnings]


class Converted(NamedTuple):
    traces: int
    summary: str  # words for what was written
    warnings: list[str]


def write_converted(
    job: Conversion,
    reader: Reader,
    output: Output,
    history: list[str],
    progress: "Progress | None",
) -> Converted:
    changes = _Changes(job, reader)
    old = changes.axis.new if changes.axis else reader.layout
    new = copy_layout(old, job.target, job.out_format, job.out_endian)
    writer = Writer(output.write, job.target, old, new)
    writer.begin(reader.head(), history)
    copier = Copier(writer, old, new)
    done = 0
    for records in changes.chunks():
        copier.copy(records)
        done += len(records)
        if progress:
            progress(done, old.traces)
    writer.finish(reader.trailer())
    return Converted(done, changes.summary(done), changes.finish() + copier.warnings())


class _Changes:
    """What becomes of an input's records. Binning and cropping may first read the whole file."""

    def __init__(self, job: Conversion, reader: Reader) -> None:
        self._reader = reader
        self._selected = bool(job.reading.select)
        self._missing = 0
        self._sets_delays = False
        self._table = None
        self._binning = None
        self.axis = None
        if job.headers:
            table = read_header_table(job.headers, reader, (job.reading.iline, job.reading.xline))
            self._table = TableEdits(table, reader)
            self._sets_delays = any(column.field == Trace.DELAY for column in table.columns)
        if job.bin_size:
            if not isinstance(reader, FileReader):
                raise UsageError("--bin-size reads its input twice, so give a file and no pipe.")
            self._binning = BinEdits(self._with_table(), reader, job.bin_size)
        if job.axis.changed():
            delays = self._delays(job.axis.times)
            self.axis = TimeAxisChange.of(
                job.axis, reader.layout, delays, reader.name, is_su(job.target)
            )

    def chunks(self) -> Iterator[Array]:
        for records in self._with_table():
            if self._binning:
                self._binning.apply(records)
            if self.axis:
                yield from self._on_new_axis(self.axis, records)
            else:
                yield records

    def finish(self) -> list[str]:
        warnings = self._table.finish(self._selected) if self._table else []
        if not self._sets_delays:
            warnings += delay_warnings(self._reader)
        if self._binning:
            warnings += self._binning.warnings()
        if self.axis:
            warnings += self.axis.warnings
        if self._missing:
            warnings.append(f"{self._missing} samples are NaN or infinite, and counted as zero.")
        return warnings

    def summary(self, traces: int) -> str:
        text = f"{counted(traces, 'trace')} written"
        if self.axis:
            text += f", of {self.axis.new.samples} samples at {1e3 * self.axis.new.dt:g} ms"
        if self._binning:
            bins = self._binning.bins
            text += f", in CMPs 1 to {bins.count} with a fold of up to {bins.most_fold}"
        return text

    def _with_table(self) -> Iterator[Array]:
        """Yield all the records, with the table's values in their headers."""
        if self._table:
            self._table.restart()
        done = 0
        for records in self._reader.chunks():
            if self._table:
                records = records if records.flags.writeable else records.copy()  # as from a pipe
                self._table.apply(done, records)
            done += len(records)
            yield records
        if self._table:
            self._table.finish(self._selected)  # a wrong table is the first thing to hear of

    def _delays(self, times: tuple[float, float] | None) -> Array:
        """Return the first traces' delays; or all the file's, if the first lack some `times`."""
        layout = self._reader.layout

        def delays_of(records: Array) -> Array:
            info = trace_info(records, layout)
            seismic = ~(info["dead"] | info["auxiliary"])
            return np.unique(info["delay"][seismic] if seismic.any() else info["delay"])

        opening = self._reader.opening().copy()
        if self._table:
            self._table.apply(0, opening)
        delays = delays_of(opening)
        if not times or not isinstance(self._reader, FileReader) or len(opening) == layout.traces:
            return delays
        if delays[0] <= times[0] and times[1] <= delays[-1] + (layout.samples - 1) * layout.dt:
            return delays
        return np.unique(np.concatenate([delays_of(records) for records in self._with_table()]))

    def _on_new_axis(self, axis: TimeAxisChange, records: Array) -> Iterator[Array]:
        step = max(_SAMPLES_AT_ONCE // max(axis.old.samples, axis.new.samples), 1)
        for start in range(0, len(records), step):
            part = records[start : start + step]
            if axis.ratio != 1 and axis.old.format.kind == "f":
                self._missing += int(np.count_nonzero(~np.isfinite(axis.old.decode(part))))
            yield axis.records(part, trace_info(part, axis.old)["delay"])
