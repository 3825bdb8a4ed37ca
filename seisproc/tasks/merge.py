"""`merge`: joins files into one, and gives a number to each record that lacks one of its own.

Every input is checked before anything is written, and only one is open at a time.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from pathlib import Path, PurePath
from typing import TYPE_CHECKING

import numpy as np

from seisproc.arrays import Array
from seisproc.errors import DataError, StoppedError, UsageError, os_reason
from seisproc.files.earlier import EarlierResults
from seisproc.files.history import check_has_text, history_line
from seisproc.files.outputs import Outputs, same_file
from seisproc.geometry.keys import choose_key, is_stacked
from seisproc.geometry.selection import Selection
from seisproc.parameters.reading import Reading
from seisproc.qc.delay import delay_warnings
from seisproc.segy.editing import set_plain
from seisproc.segy.endings import is_seismic, without_gz
from seisproc.segy.extensions import field_values
from seisproc.segy.formats import FORMATS, IEEE, SampleFormat
from seisproc.segy.headers import Binary, Trace, flagged
from seisproc.segy.layout import Layout
from seisproc.segy.reader import STREAM, FileReader, sorting_code
from seisproc.segy.writer import Writer
from seisproc.tasks.copying import Copier, copy_layout
from seisproc.wording import counted, notices

if TYPE_CHECKING:  # the engine imports SciPy, which a copy does not need
    from seisproc.engine.stream import Progress

_IEEE64 = FORMATS[6]
_SAME_INTERVAL = 1e-6  # relative
_LISTED = 3  # files that a warning names
_UNITS = {1: "metres", 2: "feet"}


@dataclass(frozen=True)
class Merger:
    sources: Sequence[str]  # files, or folders that stand for their seismic files
    target: str
    reading: Reading = field(default_factory=Reading)
    out_format: SampleFormat | None = None
    out_endian: str | None = None
    record_command: bool = False


@dataclass
class _Part:
    """What the first reading found of one input."""

    name: str
    layout: Layout
    stamp: tuple[int, int]
    unit: int  # the binary header's measurement system
    records: list[int]  # its record numbers in order, if it is sorted by record
    new_numbers: dict[int, int] = field(default_factory=dict)


def merge(job: Merger, progress: "Progress | None" = None) -> tuple[str, list[tuple[str, str]]]:
    """Return words for what was written, and each warning with the name of its files."""
    names = _input_names(job.sources, job.target)
    history = []
    if job.record_command:
        check_has_text(job.target)
        history = [history_line("merge", None, _history_words(names, job))]
    with Outputs(names, EarlierResults("merge", names[0])) as outputs:
        outputs.check(job.target)
        parts: list[_Part] = []
        for name in names:
            parts.append(_survey(_open(name, Selection(job.reading)), name))
            _refuse_mismatch(parts[0], parts[-1])
        warnings = [(job.target, text) for text in (*_renumber(parts), *_mixed_units(parts))]
        by_text: dict[str, list[str]] = {}
        for name, text in _write(job, parts, outputs, history, progress):
            by_text.setdefault(text, []).append(name)
        outputs.commit()
    warnings += [(_listed(files), text) for text, files in by_text.items()]
    traces = sum(part.layout.traces for part in parts)
    return f"{counted(traces, 'trace')} written, from {counted(len(parts), 'file')}", warnings


def _input_names(sources: Sequence[str], target: str) -> list[str]:
    names: list[str] = []
    for source in sources:
        if source == STREAM or Path(source).is_fifo():
            raise UsageError("merge reads each input twice, so give it files and no pipe.")
        names += _files_in(Path(source), target) if Path(source).is_dir() else [source]
    _question_order(sources)
    seen = set()
    for name in names:
        if (path := Path(name).resolve()) in seen:
            notices.warning(f"{name} is given more than once, so its traces are repeated.")
        seen.add(path)
    return names


def _files_in(folder: Path, target: str) -> list[str]:
    """Return a folder's seismic files, in the order of the numbers in their names."""
    try:
        paths = {path for path in folder.iterdir() if not path.name.startswith(".")}
    except OSError as error:
        raise DataError(f"{folder} cannot be read: {os_reason(error)}.") from error
    found = [
        path
        for path in paths
        if path.is_file() and is_seismic(path) and not same_file(path, target)
        if without_gz(path) == path or without_gz(path) not in paths  # else it is a zipped copy
    ]
    if not found:
        raise DataError(f"{folder} has no SEG-Y, SU or SEG-2 files.")
    return sorted(map(str, found), key=lambda name: (_natural_key(name), name))


def _natural_key(name: str) -> list[str | int]:
    """Split a name into text and numbers, which alternate, so that shot2 sorts before shot10."""
    pieces = re.split(r"([0-9]+)", name.casefold())
    return [int(piece) if place % 2 else piece for place, piece in enumerate(pieces)]


def _question_order(names: Sequence[str]) -> None:
    """Warn of names that are in the order of their letters, as from a glob, and not of number."""
    misplaced = []
    for pair in pairwise(names):
        first, second = map(_natural_key, pair)
        if first[::2] != second[::2] or first <= second:  # of different series, or in order
            continue
        # Some locales pass over punctuation, and so put shot10.dat before shot1.dat.
        letters = [re.sub(r"[\W_]", "", name) for name in pair]
        if pair[0] > pair[1] and letters[0] > letters[1]:
            return  # the user chose this order
        misplaced.append(pair)
    if misplaced:
        first_name, second_name = misplaced[-1]
        notices.warning(
            f"{first_name} comes before {second_name}, as a glob sorts them, and they are joined "
            "in that order; give their folder to have them in the order of their numbers."
        )


def _history_words(names: list[str], job: Merger) -> list[str]:
    files = [PurePath(name).name for name in names]
    words = files if len(files) <= _LISTED else [files[0], "...", files[-1]]
    if job.out_format:
        words += ["--out-format", job.out_format.name]
    return words + job.reading.arguments(defaults=False)


def _open(name: str, selection: Selection) -> FileReader:
    reader = selection.open(name)
    assert isinstance(reader, FileReader)
    return reader


def _record_numbers(records: Array, layout: Layout, previous: int | None) -> Array:
    """Return each trace's record. A flagged trace with none belongs to its neighbours'."""
    numbers = field_values(Trace.RECORD, records, layout).astype(np.int64)
    known = (numbers != 0) | ~flagged(records, layout.order)
    if previous is None:
        previous = int(numbers[known.argmax()])
    last_known = np.maximum.accumulate(np.where(known, np.arange(len(numbers)), -1))
    return np.where(last_known < 0, previous, numbers[last_known])


def _numbered_chunks(reader: FileReader) -> Iterator[tuple[Array, Array]]:
    previous = None
    for records in reader.chunks():
        numbers = _record_numbers(records, reader.layout, previous)
        previous = int(numbers[-1])
        yield records, numbers


def _survey(reader: FileReader, name: str) -> _Part:
    layout = reader.layout
    unit = 0 if layout.su else Binary.MEASUREMENT_SYSTEM.get(reader.head(), layout.order)
    part = _Part(name, layout.of_a_record, reader.stamp, unit, [])
    opening = reader.opening()
    sorting = sorting_code(reader)
    key = choose_key(opening, layout, sorting)
    # In a stack, a cube or CMP gathers, `fldr` is blank or repeats for good reason.
    if key.kind in ("cmp", "section") or is_stacked(opening, layout, sorting):
        return part
    # Gathers that only other headers tell apart, such as several shots, are not one record.
    if key.name != "fldr" and np.ptp(key.values(opening, layout), axis=0).any():
        return part
    in_order: dict[int, None] = {}
    for _, numbers in _numbered_chunks(reader):
        in_order |= dict.fromkeys(numbers[np.append(True, np.diff(numbers) != 0)].tolist())
    part.records = list(in_order)
    return part


def _refuse_mismatch(first: _Part, other: _Part) -> None:
    ours = first.layout
    theirs = other.layout
    if abs(theirs.dt / ours.dt - 1) > _SAME_INTERVAL:
        raise DataError(
            f"{other.name} is sampled at {1e3 * theirs.dt:g} ms, and {first.name} at "
            f"{1e3 * ours.dt:g} ms; seisproc convert --resample makes them alike."
        )
    if theirs.samples != ours.samples:
        raise DataError(
            f"{other.name} has {theirs.samples} samples a trace, and {first.name} has "
            f"{ours.samples}; seisproc convert --times cuts the longer."
        )
    if theirs.extra_headers != ours.extra_headers:
        raise DataError(
            f"{other.name} has {counted(theirs.extra_headers, 'extra trace header')}, and "
            f"{first.name} has {ours.extra_headers}; converting to SU leaves them out."
        )


def _renumber(parts: list[_Part]) -> Iterator[str]:
    """Number the records that have none, or an earlier file's, on from the highest number."""
    highest = max((number for part in parts for number in part.records), default=0)
    highest = max(highest, 0)
    taken = {0}
    changes = []
    for part in parts:
        for number in part.records:
            if number in taken:
                highest += 1
                part.new_numbers[number] = highest
                changes.append(f"{highest} in {part.name}")
            taken.add(number)
    if highest > np.iinfo(np.int32).max and changes:
        raise DataError(f"No record number is left for {changes[-1].partition(' in ')[2]}.")
    if changes:
        shown = changes if len(changes) <= _LISTED else [changes[0], "and so on to " + changes[-1]]
        yield (
            f"{counted(len(changes), 'record')} had no number (fldr) or an earlier file's, and "
            f"got a new one: {', '.join(shown)}."
        )


def _mixed_units(parts: list[_Part]) -> Iterator[str]:
    examples = {part.unit: part.name for part in reversed(parts) if part.unit in _UNITS}
    if len(examples) > 1:
        stated = " and ".join(f"{name} in {_UNITS[unit]}" for unit, name in examples.items())
        yield f"The headers put {stated}; distances are copied as they are."


def _write(
    job: Merger,
    parts: list[_Part],
    outputs: Outputs,
    history: list[str],
    progress: "Progress | None",
) -> Iterator[tuple[str, str]]:
    """Write the output, and yield (an input's name, a warning about it)."""
    # The file headers are those of the first input whose revision can describe all the traces.
    model = max(parts, key=lambda part: (part.layout.revision, not part.layout.su))
    total = sum(part.layout.traces for part in parts)
    old = replace(model.layout, traces=total)
    joined = replace(old, format=_common_format(parts))
    new = copy_layout(joined, job.target, job.out_format, job.out_endian)
    output = outputs.open(job.target)
    frame = Writer(output.write, job.target, old, new)
    reader = _open(model.name, Selection(job.reading))
    frame.begin(reader.head(), history)
    trailer = reader.trailer()
    done = 0
    for part in parts:
        selection = Selection(job.reading)
        reader = _open(part.name, selection)
        if reader.stamp != part.stamp:
            raise StoppedError(f"{part.name} changed while it was being read; run again.")
        copier = Copier(Writer(output.write, job.target, reader.layout, new), reader.layout, new)
        for records, numbers in _numbered_chunks(reader):
            if part.new_numbers:
                distinct, places = np.unique(numbers, return_inverse=True)
                renumbered = [part.new_numbers.get(x, np.nan) for x in distinct.tolist()]
                set_plain(Trace.RECORD, records, reader.layout, np.array(renumbered)[places])
            copier.copy(records)
            done += len(records)
            if progress:
                progress(done, total)
        reader.check_unchanged()
        about_input = *reader.layout.warnings, *delay_warnings(reader), *selection.warnings()
        for text in *about_input, *copier.warnings():
            yield part.name, text
    frame.finish(trailer)
    yield from ((job.target, text) for text in frame.warnings)


def _common_format(parts: list[_Part]) -> SampleFormat:
    formats = {part.layout.format for part in parts}
    if len(formats) == 1:
        return formats.pop()
    return _IEEE64 if _IEEE64 in formats else IEEE


def _listed(names: list[str]) -> str:
    if len(names) <= _LISTED:
        return ", ".join(names)
    return f"{names[0]} and {len(names) - 1} other files"
