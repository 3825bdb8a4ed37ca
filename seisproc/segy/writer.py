"""Writes records with the input's headers, changed only where the new layout demands it."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from seisproc.arrays import Array
from seisproc.errors import DataError, UsageError
from seisproc.segy.formats import IEEE, SampleFormat, encode
from seisproc.segy.headers import (
    BYTE_ORDER_MARK,
    FILE_HEADER_BYTES,
    TEXT_BYTES,
    TRACE_HEADER_BYTES,
    Binary,
    Trace,
    swap_file_header,
    swap_trace_headers,
)
from seisproc.segy.layout import Layout, byte_order

_U16 = 0xFFFF


def output_layout(
    source: Layout, name: str, form: SampleFormat | None = None, endian: str | None = None
) -> Layout:
    """The layout of the output `name`: the input's, with floats unless `form` says otherwise."""
    su, order = name == "-" or name.lower().endswith(".su"), byte_order(endian)
    if su:
        if source.samples > _U16 or not _whole_micros(source.dt):
            raise DataError(
                f"{name} cannot be SU, which holds at most {_U16} samples at a whole number of "
                f"microseconds up to {_U16}; write SEG-Y instead."
            )
        return replace(source, su=True, format=IEEE, order=order or source.order, extra_headers=0)
    order = order or (">" if source.su else source.order)  # SEG-Y's own order is big-endian
    if order != source.order and source.extra_headers:
        raise UsageError(f"{name} cannot change byte order: the input has extra trace headers.")
    form = form or (source.format if source.format.is_float else IEEE)
    return replace(source, su=False, format=form, order=order)


def _whole_micros(dt: float) -> int:
    """The interval as the 16-bit fields hold it, or 0 if they cannot."""
    micros = round(dt * 1e6)
    return micros if micros <= _U16 and abs(micros - dt * 1e6) < 1e-6 else 0


def new_file_header(lines: list[str]) -> bytes:
    """A revision 1 file header with this text. `Writer` fills in the layout."""
    cards = [*lines, *[""] * (38 - len(lines)), "SEG Y REV1", "END TEXTUAL HEADER"]
    text = "".join(f"C{number:2} {card}".ljust(80)[:80] for number, card in enumerate(cards, 1))
    head = bytearray(text.encode("cp037", "replace").ljust(FILE_HEADER_BYTES, b"\0"))
    Binary.MAJOR_REVISION.put(head, ">", 1)
    Binary.FIXED_LENGTH.put(head, ">", 1)
    return bytes(head)


class Writer:
    """Turns the records of a `source` file, with new samples, into the bytes of a `target`."""

    def __init__(
        self, write: Callable[[bytes | memoryview], None], name: str, source: Layout, target: Layout
    ) -> None:
        self._write, self._name, self._source, self._target = write, name, source, target

    def begin(self, head: bytes) -> None:
        source, target = self._source, self._target
        if target.su:
            return
        order = ">" if source.su else source.order
        if source.su:
            head = new_file_header(["WRITTEN BY SEISPROC FROM SEISMIC UNIX TRACES"])
        mended = bytearray(head)
        revision = self._mend(mended, order)
        if target.order != order:
            mended[:] = swap_file_header(bytes(mended), revision)
        self._write(bytes(mended))

    def write(self, records: Array, samples: Array | None = None, old: Array | None = None) -> None:
        """Write records with `samples` in place of their own.

        Traces that equal `old`, the records' own samples, keep their bytes.
        """
        source, target = self._source, self._target
        same_coding = (source.format, source.order) == (target.format, target.order)
        if samples is None and same_coding and source.su == target.su and not source.dt_overruled:
            self._write(records.reshape(-1).data)
            return
        out = np.empty((len(records), target.record_bytes), np.uint8)
        out[:, : target.header_bytes] = self._headers(records)
        payload = out[:, target.header_bytes :]
        if samples is None and same_coding:
            payload[:] = records[:, source.header_bytes :]
        else:
            values = source.decode(records) if samples is None else samples
            payload[:] = self._encode(values)
            if same_coding and old is not None and target.format != IEEE:
                kept = (values == old).all(axis=1)
                payload[kept] = records[kept, source.header_bytes :]
        self._write(out.reshape(-1).data)

    def finish(self, trailer: bytes) -> None:
        if not self._target.su:
            self._write(trailer)

    def _encode(self, values: Array) -> Array:
        form = self._target.format
        if form.kind != "f" and not np.isfinite(values).all():
            values = np.where(np.isfinite(values), values, 0)
        if not form.is_float or values.itemsize > form.width:
            finite, (low, high) = values[np.isfinite(values)], form.limits
            least, most = float(finite.min(initial=0)), float(finite.max(initial=0))
            if np.rint(least) < low or np.rint(most) > high:
                raise DataError(
                    f"{self._name} cannot hold samples from {least:g} to {most:g} as {form.name}; "
                    "seisproc convert --out-format ieee64 writes SEG-Y that can."
                )
        return encode(values, form, self._target.order)

    def _headers(self, records: Array) -> Array:
        source, target = self._source, self._target
        headers = records[:, : target.header_bytes]
        if target.order != source.order:
            headers = swap_trace_headers(headers[:, :TRACE_HEADER_BYTES], source.su or target.su)
        if target.su or source.dt_overruled:
            headers = np.array(headers, order="C")
            Trace.INTERVAL.read(headers, target.order)[:] = _whole_micros(source.dt)
        if target.su:
            Trace.SAMPLES.read(headers, target.order)[:] = source.samples
        return headers

    def _mend(self, head: bytearray, order: str) -> int:
        """Make the binary header true of the output, and return its revision."""
        source, revision = self._source, self._source.revision
        micros = _whole_micros(source.dt)
        if not micros and revision < 2:  # only revision 2 can hold this interval
            revision = 2
            head[3260:3300], head[3506:3532], head[3500:3502] = bytes(40), bytes(26), b"\2\0"
            Binary.BYTE_ORDER.put(head, order, BYTE_ORDER_MARK)
        Binary.FORMAT.put(head, order, self._target.format.code)
        if source.samples <= _U16:
            Binary.SAMPLES.put(head, order, source.samples)
        if micros or source.dt_overruled:
            Binary.INTERVAL.put(head, order, micros or min(round(source.dt * 1e6), _U16))
        texts = (len(head) - FILE_HEADER_BYTES) // TEXT_BYTES
        if Binary.EXTENDED_TEXTS.get(head, order) != -1 or not texts:
            Binary.EXTENDED_TEXTS.put(head, order, texts)
        if revision == 2:
            self._mend_revision_2(head, order)
        return revision

    def _mend_revision_2(self, head: bytearray, order: str) -> None:
        source = self._source
        if source.dt_overruled:
            Binary.EXTENDED_INTERVAL.put(head, order, source.dt * 1e6)
        stated = {
            Binary.EXTENDED_SAMPLES: source.samples,
            Binary.TRACES: source.traces,
            Binary.FIRST_TRACE: len(head),
        }
        for field, value in stated.items():
            if field.get(head, order):
                field.put(head, order, value)
        if not source.trailer:
            Binary.TRAILERS.put(head, order, 0)
        if not source.extra_headers:
            wide = head[3501] == 0
            (Binary.EXTRA_HEADERS if wide else Binary.EXTRA_HEADERS_2_1).put(head, order, 0)
