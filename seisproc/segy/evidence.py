"""Tests of a candidate layout against the file's size and its later trace headers."""

from array import array
from dataclasses import dataclass

import numpy as np

from seisproc.arrays import Array
from seisproc.segy.headers import SIGNATURE, TEXT_BYTES, TRACE_HEADER_BYTES, Trace, is_text
from seisproc.segy.layout import Layout
from seisproc.segy.wrapping import Bytes

_EARLY = 4
_SPREAD = 24


def header_rows(headers: list[bytes]) -> Array:
    return np.frombuffer(b"".join(headers), np.uint8).reshape(-1, TRACE_HEADER_BYTES)


def shape_fields(headers: Array) -> Array:
    """The sample count and interval of each header, in whatever byte order."""
    return headers[:, SIGNATURE].view(np.uint16)


def resembles(headers: Array, first: Array) -> Array:
    """Which rows look like the first trace header again, and not like samples."""
    wanted = shape_fields(first[None])[0]
    same = ((shape_fields(headers) == wanted) & (wanted != 0)).any(axis=1)
    filled = first != 0
    if filled.sum() >= 8 and not same.all():
        equal = headers[:, :TRACE_HEADER_BYTES] == first
        same |= (equal.mean(axis=1) > 0.7) & (equal[:, filled].mean(axis=1) > 0.6)
    return same


def misplaced(headers: Array, first: Array) -> Array:
    """Which rows cannot be trace headers. Blank fields, as on some dead traces, prove nothing."""
    telling = shape_fields(headers).any(axis=1) & shape_fields(first[None]).any()
    return telling & ~resembles(headers, first)


@dataclass(frozen=True)
class LayoutEvidence:
    layout: Layout
    traces: int
    leftover: int  # bytes after the last whole trace
    confirmed: bool  # the next few headers lie where the layout puts them
    contradicted: bool  # samples lie there
    steady: bool  # headers lie in place all through the file
    counts: frozenset[int]  # the sample counts in the headers that were tried

    @property
    def intact(self) -> bool:
        return self.leftover == 0 and self.steady

    @property
    def rank(self) -> tuple[int, ...]:
        if self.confirmed and not self.contradicted:
            # Skipping traces also lands on headers, so the layout that skips none wins.
            return 3, -self.layout.record_bytes, -self.layout.start, self.intact
        agreed = self.counts == {self.layout.samples}
        return (0 if self.contradicted else 1 + self.intact), not self.layout.su, agreed


def weigh(view: Bytes, layout: Layout) -> LayoutEvidence:
    body = view.size - layout.start - layout.trailer
    traces, leftover = divmod(body, layout.record_bytes)
    present = traces + (leftover >= TRACE_HEADER_BYTES and traces < _EARLY)
    if not present:
        return LayoutEvidence(layout, 0, leftover, False, False, True, frozenset())
    spread = np.linspace(0, present - 1, _SPREAD).astype(int).tolist()
    picks = sorted({*range(min(present, _EARLY + 1)), *spread, max(present - 2, 0)})
    headers = header_rows(
        [view.at(layout.start + i * layout.record_bytes, TRACE_HEADER_BYTES) for i in picks]
    )
    first = headers[0]
    wrong = misplaced(headers[1:], first)
    alike = resembles(headers[1 : _EARLY + 1], first)
    early = wrong[:_EARLY]
    # One spoilt header between good ones does not move the samples.
    lost = bool((wrong[1:] & wrong[:-1]).any() or wrong[-1:].any())
    if leftover and shape_fields(first[None]).any():  # a shifted header can pass for a blank one
        lost |= not resembles(headers[-1:], first)[0]
    counts = Trace.SAMPLES.read(headers, layout.order)
    # The first header may itself be the spoilt one.
    outvoted = len(counts) > 3 and early.all() and (counts[1:4] == layout.samples).all()
    outvoted = outvoted and not is_text(view.at(layout.start, TEXT_BYTES))
    return LayoutEvidence(
        layout,
        traces,
        leftover,
        confirmed=bool(outvoted or (alike.any() and (first == 0).any())),
        contradicted=bool(early.sum() > alike.sum() and not outvoted),
        steady=not lost,
        counts=frozenset(counts.tolist()) - {0},
    )


def walk(view: Bytes, layout: Layout, own_lengths: bool) -> Array:
    """Follow the records one by one, and return the boundaries of the whole ones.

    With `own_lengths` each is as long as its own header says.
    """
    boundaries = array("q", [layout.start])
    opening = view.at(layout.start, TRACE_HEADER_BYTES).ljust(TRACE_HEADER_BYTES, b"\0")
    first = header_rows([opening])[0]
    signature = first[SIGNATURE].tobytes()
    sure = 1
    while len(header := view.at(boundaries[-1], TRACE_HEADER_BYTES)) == TRACE_HEADER_BYTES:
        alike = header[SIGNATURE] == signature or resembles(header_rows([header]), first)[0]
        if not alike and misplaced(header_rows([header]), first)[0]:
            break
        samples = Trace.SAMPLES.get(header, layout.order) if own_lengths else layout.samples
        end = boundaries[-1] + layout.header_bytes + samples * layout.format.width
        if not samples or end > view.size:
            break
        boundaries.append(end)
        sure = len(boundaries) if alike or not any(signature) else sure
    return np.array(boundaries[:sure])
