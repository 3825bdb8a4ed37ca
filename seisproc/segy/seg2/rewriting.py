"""Rewrites a SEG-2 file as big-endian SEG-Y when it is opened, so that nothing else knows of it."""

import tempfile
import textwrap
from dataclasses import replace
from typing import BinaryIO

import numpy as np

from seisproc.arrays import Array
from seisproc.errors import DataError, UsageError, os_reason
from seisproc.segy.extensions import set_sampling
from seisproc.segy.formats import IEEE
from seisproc.segy.headers import BYTE_ORDER_MARK, FILE_HEADER_BYTES, Binary, Trace
from seisproc.segy.layout import Layout, Overrides, Seg2Origin
from seisproc.segy.seg2.blocks import Seg2File
from seisproc.segy.seg2.keywords import Keywords
from seisproc.segy.wrapping import Bytes
from seisproc.segy.writer import new_file_header
from seisproc.wording import counted

_U16 = 0xFFFF
_DEAD = 2
_INTERVALS = 1e-12, 100.0  # in seconds: from radar to the slowest monitoring
_SAME_INTERVAL = 1e-5  # relative: recorders print an interval to six digits or so
_MOST_PADDING = 64  # times the recorded samples, so that a small file cannot fill a disk
_CARDS = 30  # of the textual header; the rest stay free for the processing history
_CARD_TEXT = 76


def as_segy(view: Bytes, name: str, overrides: Overrides) -> tuple[BinaryIO, Layout]:
    """Return the file as SEG-Y, in a nameless temporary file, and the layout of that."""
    file = Seg2File(view, name, overrides.salvage)
    if overrides.format or overrides.order not in (None, file.order):
        option = "--format" if overrides.format else "--endian"
        raise UsageError(
            f"{name} is SEG-2, which states its byte order and format; leave out {option}."
        )
    keywords = Keywords(file.strings, [file.strings_of(trace) for trace in file.traces])
    lengths = np.array([trace.samples for trace in file.traces])
    layout = _layout(file, keywords, lengths, name, overrides)

    headers = keywords.trace_headers(np.array([trace.number for trace in file.traces]))
    Trace.CODE.read(headers, ">")[lengths == 0] = _DEAD
    set_sampling(headers, layout, with_interval=True)
    factors = keywords.descaling_factors()
    try:
        content = tempfile.TemporaryFile()  # noqa: SIM115 - it lives as long as its reader
        content.write(_file_header(keywords, layout))
        for trace, header, factor in zip(file.traces, headers, factors, strict=True):
            samples = np.zeros(layout.samples, ">f4")
            with np.errstate(over="ignore", invalid="ignore"):  # Inf and NaN are reported later
                samples[: trace.samples] = file.samples_of(trace) * factor
            content.write(header.tobytes() + samples.tobytes())
        content.flush()
    except OSError as error:
        raise DataError(
            f"{name} cannot be read as SEG-Y: {os_reason(error)}; set TMPDIR to a folder with room."
        ) from error
    return content, replace(layout, warnings=(*file.warnings, *keywords.warnings))


def _layout(
    file: Seg2File, keywords: Keywords, lengths: Array, name: str, overrides: Overrides
) -> Layout:
    samples = _common_length(file, lengths, name, overrides.salvage)
    stated = _stated_intervals(keywords, lengths)
    if not overrides.dt and not stated:
        raise DataError(f"{name} has no usable SAMPLE_INTERVAL; give it in ms with --dt.")
    if not overrides.dt and stated[-1] > stated[0] * (1 + _SAME_INTERVAL):
        raise DataError(
            f"{name} has traces at intervals from {1e3 * stated[0]:g} to {1e3 * stated[-1]:g} ms, "
            "which one file cannot hold; give --dt if its headers are wrong."
        )
    codings = dict.fromkeys(trace.coding.name for trace in file.traces)
    layout = Layout(
        su=False,
        order=">",
        format=IEEE,
        samples=samples,
        start=FILE_HEADER_BYTES,
        traces=len(lengths),
        dt=overrides.dt or stated[0],
        stated_micros=frozenset(round(1e6 * x, 6) for x in stated) if overrides.dt else None,
        seg2=Seg2Origin("big" if file.order == ">" else "little", ", ".join(codings)),
    )
    fits_revision_1 = layout.whole_micros and samples <= _U16
    return replace(layout, revision=1 if fits_revision_1 else 2)


def _stated_intervals(keywords: Keywords, lengths: Array) -> list[float]:
    """Return the different intervals, in seconds and rising."""
    seconds = keywords.numbers("SAMPLE_INTERVAL")[lengths > 0, 0]
    micros = 1e6 * seconds[(seconds >= _INTERVALS[0]) & (seconds <= _INTERVALS[1])]
    # An interval that was printed from single precision, as 0.000250000012, is meant to be whole.
    nearly_whole = np.abs(micros - np.rint(micros)) <= _SAME_INTERVAL * micros
    return (np.unique(np.where(nearly_whole, np.rint(micros), micros)) / 1e6).tolist()


def _common_length(file: Seg2File, lengths: Array, name: str, salvage: bool) -> int:
    recorded = lengths[lengths > 0]
    if not recorded.size:
        raise DataError(f"{name} is SEG-2, and its traces have no samples.")
    longest = int(recorded.max())
    spread = f"traces of {lengths.min()} to {longest} samples"
    if longest * len(lengths) > _MOST_PADDING * recorded.sum():
        raise DataError(f"{name} is a damaged SEG-2 file: it claims {spread}.")
    if recorded.min() < longest:
        if not salvage:
            raise DataError(f"{name} has {spread}; --salvage pads them with zeros.")
        file.warnings.append(f"The file has {spread}, which were padded with zeros.")
    elif empty := len(lengths) - len(recorded):
        file.warnings.append(f"The file has {counted(empty, 'trace')} with no samples, now dead.")
    return longest


def _file_header(keywords: Keywords, layout: Layout) -> bytes:
    """The textual header keeps the recorder's strings, as far as it has room."""
    text = "; ".join(keywords.common_strings())[: _CARDS * _CARD_TEXT]
    text = "".join(c if c.isascii() and c.isprintable() else "?" for c in text)
    cards = [
        "WRITTEN BY SEISPROC FROM SEG-2. SAMPLES ARE MULTIPLIED BY DESCALING_FACTOR.",
        *textwrap.wrap(text, _CARD_TEXT, break_on_hyphens=False),
    ]
    head = bytearray(new_file_header(cards[:_CARDS], layout.revision))
    values = {
        Binary.ENSEMBLE_TRACES: layout.traces,
        Binary.INTERVAL: min(round(1e6 * layout.dt), _U16),
        Binary.SAMPLES: layout.samples & _U16,
        Binary.FORMAT: IEEE.code,
        Binary.SORTING: keywords.sorting_code,
        Binary.MEASUREMENT_SYSTEM: keywords.measurement_system,
        Binary.MAJOR_REVISION: layout.revision,
    }
    for field, value in values.items():
        field.put(head, ">", value)
    if layout.revision == 2:
        Binary.EXTENDED_SAMPLES.put(head, ">", layout.samples)
        Binary.EXTENDED_INTERVAL.put(head, ">", 1e6 * layout.dt)
        Binary.BYTE_ORDER.put(head, ">", BYTE_ORDER_MARK)
    return bytes(head)
