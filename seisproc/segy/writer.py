"""Writes records with the input's headers, changed only where the new layout demands it."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import PurePath

import numpy as np

from seisproc.arrays import Array
from seisproc.errors import DataError, UsageError
from seisproc.segy.endings import SEG2_ENDINGS
from seisproc.segy.formats import IEEE, SampleFormat, encode
from seisproc.segy.headers import (
    BYTE_ORDER_MARK,
    FILE_HEADER_BYTES,
    Binary,
    swap_file_header,
)
from seisproc.segy.history import with_history
from seisproc.segy.layout import Layout, byte_order
from seisproc.segy.translation import Translation

_U16 = 0xFFFF
_OLDER_FORMATS = 1, 2, 3, 5, 8  # the codes that were defined before revision 2
# The binary header's bytes that are unassigned before revision 2, and are fields in it.
_REVISION_2_FIELDS = slice(3260, 3300), slice(3506, 3532)
_REVISION = slice(3500, 3502)  # major, minor
_OTHER_ENDINGS = {
    **dict.fromkeys([".gz", ".bz2", ".xz", ".zip", ".zst"], "compressed data"),
    **dict.fromkeys([".png", ".pdf", ".svg", ".jpg", ".jpeg"], "a picture, which --plot writes"),
    **dict.fromkeys([".json", ".html", ".csv"], "a report, which --report writes"),
}


def is_su(name: str) -> bool:
    """Whether the output of this name is written as SU."""
    return name == "-" or name.lower().endswith(".su")


def output_layout(
    source: Layout, name: str, form: SampleFormat | None = None, endian: str | None = None
) -> Layout:
    """The layout of the output `name`: the input's, with floats unless `form` says otherwise."""
    su = is_su(name)
    order = byte_order(endian)
    if (ending := PurePath(name).suffix.lower()) in _OTHER_ENDINGS:
        raise UsageError(
            f"{name} would hold plain SEG-Y, not {_OTHER_ENDINGS[ending]}; end it in .sgy or .su."
        )
    if source.seg2 and ending in SEG2_ENDINGS:
        raise UsageError(f"{name} would hold SEG-Y, as SEG-2 is only read; end it in .sgy or .su.")
    if su:
        if source.samples > _U16 or not source.whole_micros:
            raise DataError(
                f"{name} cannot be SU, which holds at most {_U16} samples at a whole number of "
                f"microseconds up to {_U16}; write SEG-Y instead."
            )
        return replace(source, su=True, format=IEEE, order=order or source.order, extra_headers=0)
    order = order or (">" if source.su else source.order)  # SEG-Y's own order is big-endian
    if order != source.order and source.extra_headers:
        raise UsageError(f"{name} cannot change byte order: the input has extra trace headers.")
    form = form or (source.format if source.format.is_float else IEEE)
    target = replace(source, su=False, format=form, order=order)
    # Only revision 2 can hold such an interval or sample count.
    if source.samples > _U16 or not source.whole_micros or _takes_revision_2_coding(source, target):
        return replace(target, revision=2)
    return target


def _takes_revision_2_coding(source: Layout, target: Layout) -> bool:
    """Whether the output newly gets a byte order or sample format that only revision 2 has."""
    made_little = target.order == "<" and (source.su or source.order == ">")
    return made_little or target.format.code not in (source.format.code, *_OLDER_FORMATS)


def new_file_header(lines: list[str], revision: int = 1) -> bytes:
    """A file header with this text. `Writer` fills in the layout, and revision 2's fields."""
    standard = "SEG-Y_REV2.0" if revision == 2 else "SEG Y REV1"
    cards = [*lines, *[""] * (38 - len(lines)), standard, "END TEXTUAL HEADER"]
    text = "".join(f"C{number:2} {card}".ljust(80)[:80] for number, card in enumerate(cards, 1))
    head = bytearray(text.encode("cp037", "replace").ljust(FILE_HEADER_BYTES, b"\0"))
    Binary.MAJOR_REVISION.put(head, ">", 1)
    Binary.FIXED_LENGTH.put(head, ">", 1)
    return bytes(head)


def recoded(records: Array, source: Layout, target: Layout) -> Array:
    """The numbers to store for these records. Integers that stay integers keep their weighting."""
    return source.decode(records) if target.format.is_float else source.stored(records)


class Writer:
    """Turns the records of a `source` file, with new samples, into the bytes of a `target`."""

    def __init__(
        self, write: Callable[[bytes | memoryview], None], name: str, source: Layout, target: Layout
    ) -> None:
        self._write = write
        self._name = name
        self._source = source
        self._target = target
        self._headers = Translation(name, source, target)
        self._warnings: list[str] = []

    @property
    def warnings(self) -> list[str]:
        return [*self._warnings, *self._headers.warnings]

    def begin(self, head: bytes, history: Sequence[str] = ()) -> None:
        """Write the file's headers, with any lines of `history` in the textual one."""
        source = self._source
        target = self._target
        if target.su:
            return
        order = ">" if source.su else source.order
        if source.su:
            head = new_file_header(
                ["WRITTEN BY SEISPROC FROM SEISMIC UNIX TRACES"], target.revision
            )
        if history and (recorded := with_history(head, history)):
            head = recorded
        elif history:
            self._warnings.append(
                f"The command is not recorded in {self._name}: its textual header has too few "
                "free cards, and is left as it was."
            )
        mended = bytearray(head)
        self._mend(mended, order)
        if target.order != order:
            mended[:] = swap_file_header(bytes(mended), target.revision)
        self._write(bytes(mended))

    def write(self, records: Array, samples: Array | None = None, old: Array | None = None) -> None:
        """Write records with `samples` in place of their own.

        IBM traces that equal `old`, the records' own samples, keep their bytes, which may not be
        normalised.
        """
        source = self._source
        target = self._target
        same_coding = (source.format, source.order) == (target.format, target.order)
        same_kind = (source.su, source.revision) == (target.su, target.revision)
        if samples is None and same_coding and same_kind and not source.dt_overruled:
            self._write(records.reshape(-1).data)
            return
        out = np.empty((len(records), target.record_bytes), np.uint8)
        out[:, : target.header_bytes] = self._headers(records)
        payload = out[:, target.header_bytes :]
        if samples is None and same_coding:
            payload[:] = records[:, source.header_bytes :]
        else:
            values = recoded(records, source, target) if samples is None else samples
            payload[:] = self._encode(values)
            if same_coding and old is not None and target.format.kind == "ibm":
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
            finite = values[np.isfinite(values)]
            low, high = form.limits
            least = float(finite.min(initial=0))
            most = float(finite.max(initial=0))
            if np.rint(least) < low or np.rint(most) > high:
                raise DataError(
                    f"{self._name} cannot hold samples from {least:g} to {most:g} as {form.name}; "
                    "seisproc convert --out-format ieee64 writes SEG-Y that can."
                )
        return encode(values, form, self._target.order)

    def _mend(self, head: bytearray, order: str) -> None:
        """Make the binary header true of the output."""
        source = self._source
        revision = self._target.revision
        micros = source.whole_micros
        if revision > source.revision:
            self._raise_to_revision_2(head, order)
        self._state_byte_order(head, order)
        Binary.FORMAT.put(head, order, self._target.format.code)
        if source.samples <= _U16:
            Binary.SAMPLES.put(head, order, source.samples)
        if micros or source.dt_overruled:
            Binary.INTERVAL.put(head, order, micros or min(round(source.dt * 1e6), _U16))
        texts = source.extended_texts
        if Binary.EXTENDED_TEXTS.get(head, order) != -1 or not texts:
            Binary.EXTENDED_TEXTS.put(head, order, texts)
        if revision == 2:
            self._mend_revision_2(head, order)

    def _raise_to_revision_2(self, head: bytearray, order: str) -> None:
        """Whatever stood in the new fields would now be taken for counts and intervals."""
        if Binary.BYTE_ORDER.get(head, order) == BYTE_ORDER_MARK:  # it is written again below
            Binary.BYTE_ORDER.put(head, order, 0)
        for fields in _REVISION_2_FIELDS:
            if any(head[fields]):
                self._warnings.append(
                    f"{self._name} must be SEG-Y revision 2, which has fields in bytes "
                    f"{fields.start + 1}-{fields.stop}; what the input held there was cleared."
                )
            head[fields] = bytes(fields.stop - fields.start)
        head[_REVISION] = 2, 0
        Binary.BYTE_ORDER.put(head, order, BYTE_ORDER_MARK)
        if not self._source.revision:  # the field was unassigned, and the length always fixed
            Binary.FIXED_LENGTH.put(head, order, 1)

    def _state_byte_order(self, head: bytearray, order: str) -> None:
        """`head` is still in `order`, and has yet to be swapped as the target's revision."""
        source = self._source
        target = self._target
        if _takes_revision_2_coding(source, target):
            Binary.BYTE_ORDER.put(head, order, BYTE_ORDER_MARK)
        if target.order == order:
            return
        # Some little-endian writers take the revision for one number, and so put the minor first.
        if target.revision:
            head[_REVISION] = sorted(head[_REVISION], reverse=True)
        # Some put the mark in an older revision, where the swap passes over it.
        if target.revision < 2 and Binary.BYTE_ORDER.get(head, order) == BYTE_ORDER_MARK:
            Binary.BYTE_ORDER.put(head, target.order, BYTE_ORDER_MARK)

    def _mend_revision_2(self, head: bytearray, order: str) -> None:
        source = self._source
        if source.dt_overruled:
            Binary.EXTENDED_INTERVAL.put(head, order, source.dt * 1e6)
        if source.samples > _U16:
            Binary.EXTENDED_SAMPLES.put(head, order, source.samples)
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
