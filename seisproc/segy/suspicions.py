"""Warnings of what the probe overruled, passed over or doubts in a file that it reads."""

from bisect import bisect_left
from collections.abc import Iterator

import numpy as np

from seisproc.errors import UsageError
from seisproc.segy.evidence import LayoutEvidence, header_rows
from seisproc.segy.formats import IEEE, looks_like_ibm
from seisproc.segy.headers import (
    FILE_HEADER_BYTES,
    LARGEST_WEIGHTING,
    TRACE_HEADER_BYTES,
    Binary,
    Trace,
)
from seisproc.segy.layout import Layout, Overrides
from seisproc.segy.ranking import sample_words
from seisproc.segy.wrapping import Bytes
from seisproc.wording import counted, notices

_IMPLAUSIBLE_MS = 100  # a Nyquist frequency of 5 Hz


def suspicions(
    view: Bytes, layout: Layout, evidence: LayoutEvidence, overrides: Overrides
) -> Iterator[str]:
    yield from _overruled(view, layout, evidence)
    if layout.label:
        yield "The file starts with a tape label, which outputs leave out."
    if layout.swapped_pairs:
        yield "The file's bytes are swapped in pairs; outputs are plain big-endian."
    if (
        layout.format == IEEE
        and not overrides.format
        and looks_like_ibm(sample_words(view, layout))
    ):
        yield (
            "The samples are labelled IEEE but look like IBM floats, so their amplitudes would be "
            "wrong; --format ibm reads them as such, and --format ieee keeps to the label."
        )
    if layout.boundaries is None:
        yield from _junk_weighting(view, layout)
        yield from _blank_end(view, layout)


def question_interval(layout: Layout, name: str) -> None:
    """--dt is in ms, where headers have microseconds and Python has seconds."""
    if layout.stated_micros is None or not layout.dt_overruled:
        return
    ms = round(layout.dt * 1e3, 9)
    if ms in layout.stated_micros:
        raise UsageError(
            f"{name} has an interval of {ms:g} microseconds, but --dt is in ms; give "
            f"--dt {ms / 1e3:g}, or leave it out."
        )
    if round(ms * 1e6, 6) in layout.stated_micros:
        notices.warning(f"--dt is in ms, not seconds: {name} itself says {ms * 1e3:g} ms.")
    elif ms >= _IMPLAUSIBLE_MS:
        notices.warning(f"--dt is in ms: if {ms:g} is in microseconds, give --dt {ms / 1e3:g}.")


def _junk_weighting(view: Bytes, layout: Layout) -> Iterator[str]:
    if layout.format.is_float:
        return
    rows = np.linspace(0, layout.traces - 1, 32).astype(int).tolist()
    places = (layout.start + row * layout.record_bytes for row in rows)
    headers = header_rows([view.at(place, TRACE_HEADER_BYTES) for place in places])
    factors = Trace.WEIGHTING.read(headers, layout.order).astype(int)
    if (junk := factors[np.abs(factors) > LARGEST_WEIGHTING]).size:
        yield f"A weighting factor (bytes 169-170) of {junk[0]} cannot be meant, and is ignored."


def _blank_end(view: Bytes, layout: Layout) -> Iterator[str]:
    """Some programs make a file its full size first, and then fill it."""

    def is_blank(row: int) -> bool:
        record = view.at(layout.start + row * layout.record_bytes, layout.record_bytes)
        return record.count(0) == len(record)

    if is_blank(layout.traces - 1):
        blank = layout.traces - bisect_left(range(layout.traces), True, key=is_blank)
        yield (
            f"The file ends in {counted(blank, 'blank record')}, with neither header nor samples; "
            "it may still be being copied, or the copy may have failed."
        )


def _overruled(view: Bytes, layout: Layout, evidence: LayoutEvidence) -> Iterator[str]:
    if layout.su and layout.samples > 0xFFFF:
        yield f"The 16-bit sample count has wrapped; the traces hold {layout.samples} samples."
    if layout.su or layout.boundaries is not None:
        return
    head = view.at(0, FILE_HEADER_BYTES)
    stated = Binary.SAMPLES.get(head, layout.order)
    if layout.revision == 2:
        stated = Binary.EXTENDED_SAMPLES.get(head, layout.order) or stated
    if stated != layout.samples:
        yield f"The binary header gives {stated} samples a trace; the traces hold {layout.samples}."
    elif (wrong := evidence.counts - {layout.samples}) and layout.samples <= 0xFFFF:
        yield (
            f"Trace headers give {min(wrong)} samples a trace; the traces hold {layout.samples}. "
            "SEG-Y outputs keep those headers as they are."
        )
    texts = layout.extended_texts
    if (claimed := Binary.EXTENDED_TEXTS.get(head, layout.order)) != texts and (
        claimed != -1 or not texts
    ):
        yield f"The binary header gives {claimed} extended textual headers; the file has {texts}."
