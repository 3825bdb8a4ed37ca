"""The blocks of a SEG-2 file (Pullan, 1990): its descriptors, their strings and the samples.

A file begins with a descriptor of 32 bytes, a pointer to each trace, and strings. Each trace has
a descriptor of 32 bytes, strings, and then its samples. A string is a keyword and its value.
Every size that a file claims is checked against the file's own before anything is read by it.
"""

import struct
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from seisproc.arrays import Array
from seisproc.errors import DataError
from seisproc.segy.layout import MAX_SAMPLES
from seisproc.segy.wrapping import Bytes
from seisproc.wording import counted

BYTE_ORDERS = {b"\x55\x3a": "<", b"\x3a\x55": ">"}  # by a file's first two bytes
_TRACE_ID = 0x4422
_DESCRIPTOR_BYTES = 32
_POINTERS_TRIED = 8  # in recognising a file, whose first traces may be damaged
_MOST_STRING_BYTES = 1 << 16  # in one block, as a trace's 16-bit size allows

Strings = dict[str, str]


class Coding(NamedTuple):
    """A sample format. Samples are stored in groups, of one but for the 20-bit format."""

    name: str
    word: str  # a NumPy type with no byte order
    group_samples: int
    group_bytes: int


_FLOAT20 = Coding("float20", "i2", 4, 10)
_CODINGS = {
    1: Coding("int16", "i2", 1, 2),
    2: Coding("int32", "i4", 1, 4),
    3: _FLOAT20,
    4: Coding("ieee", "f4", 1, 4),
    5: Coding("ieee64", "f8", 1, 8),
}


@dataclass(frozen=True)
class Seg2Trace:
    number: int  # in the file, from 1
    start: int  # of the descriptor, in bytes
    descriptor_bytes: int  # with its strings
    samples: int
    coding: Coding

    @property
    def data_bytes(self) -> int:
        groups = -(-self.samples // self.coding.group_samples)
        return groups * self.coding.group_bytes

    @property
    def end(self) -> int:
        return self.start + self.descriptor_bytes + self.data_bytes


class _TraceFault(NamedTuple):
    number: int
    text: str  # what follows the file's name in a sentence


def has_seg2_mark(view: Bytes) -> bool:
    """Whether the file begins as SEG-2 does. An SU trace number can begin so too."""
    return view.at(0, 2) in BYTE_ORDERS


def is_seg2(view: Bytes) -> bool:
    """Whether the file begins as SEG-2 does, and one of its first pointers leads to a trace."""
    start = view.at(0, _DESCRIPTOR_BYTES + 4 * _POINTERS_TRIED)
    order = BYTE_ORDERS.get(start[:2])
    if order is None or len(start) < _DESCRIPTOR_BYTES + 4 * _POINTERS_TRIED:
        return False
    (traces,) = struct.unpack_from(f"{order}H", start, 6)
    pointers = struct.unpack_from(f"{order}{_POINTERS_TRIED}I", start, _DESCRIPTOR_BYTES)
    trace_id = struct.pack(f"{order}H", _TRACE_ID)
    return any(view.at(pointer, 2) == trace_id for pointer in pointers[:traces])


class Seg2File:
    """A file whose structure has been checked. With `salvage`, faulty traces are left out."""

    def __init__(self, view: Bytes, name: str, salvage: bool) -> None:
        self._view = view
        self._name = name
        self.warnings: list[str] = []
        descriptor = view.at(0, _DESCRIPTOR_BYTES)
        if len(descriptor) < _DESCRIPTOR_BYTES:
            raise DataError(f"{name} is SEG-2, and is cut inside its file descriptor.")
        self.order = BYTE_ORDERS[descriptor[:2]]
        pointer_bytes, count, terminator_bytes = struct.unpack_from(
            f"{self.order}HHB", descriptor, 4
        )
        self._terminator = descriptor[9:11] if terminator_bytes == 2 else descriptor[9:10]
        self.traces = self._whole_traces(self._pointers(count, pointer_bytes), salvage)
        start = _DESCRIPTOR_BYTES + pointer_bytes
        self.strings = self._strings(start, min(trace.start for trace in self.traces))

    def strings_of(self, trace: Seg2Trace) -> Strings:
        return self._strings(trace.start + _DESCRIPTOR_BYTES, trace.start + trace.descriptor_bytes)

    def samples_of(self, trace: Seg2Trace) -> Array:
        """Return the trace's samples as they are stored, before any descaling."""
        data = self._view.at(trace.start + trace.descriptor_bytes, trace.data_bytes)
        if len(data) < trace.data_bytes:
            raise DataError(f"{self._name} changed while it was being read.")
        words = np.frombuffer(data, self.order + trace.coding.word)
        if trace.coding == _FLOAT20:
            return _from_float20(words)[: trace.samples]
        return words

    def _pointers(self, count: int, pointer_bytes: int) -> list[int]:
        if not count:
            raise DataError(f"{self._name} is SEG-2, and has no traces.")
        if 4 * count > pointer_bytes:
            raise DataError(
                f"{self._name} is a damaged SEG-2 file: it claims {counted(count, 'trace')}, but "
                f"has room for pointers to {pointer_bytes // 4}."
            )
        data = self._view.at(_DESCRIPTOR_BYTES, 4 * count)
        if len(data) < 4 * count:
            raise DataError(f"{self._name} is SEG-2, and is cut before its first trace.")
        return list(struct.unpack(f"{self.order}{count}I", data))

    def _whole_traces(self, pointers: list[int], salvage: bool) -> list[Seg2Trace]:
        first_free = _DESCRIPTOR_BYTES + 4 * len(pointers)
        found = [self._block(n, pointer, first_free) for n, pointer in enumerate(pointers, 1)]
        faults = [each for each in found if isinstance(each, _TraceFault)]
        blocks = [each for each in found if isinstance(each, Seg2Trace)]
        for block, following in pairwise(sorted(blocks, key=lambda each: each.start)):
            if block.end > following.start:
                text = _damage(f"trace {block.number} runs into trace {following.number}")
                faults.append(_TraceFault(block.number, text))
                if block.start == following.start:  # either pointer may be the wrong one
                    faults.append(_TraceFault(following.number, text))
        if not faults:
            return blocks

        faulty = {fault.number for fault in faults}
        blocks = [block for block in blocks if block.number not in faulty]
        fault = min(faults).text
        whole = counted(len(blocks), "whole trace")
        if not blocks:
            raise DataError(f"{self._name} {fault}, and has no whole trace.")
        if not salvage:
            raise DataError(f"{self._name} {fault}; --salvage keeps its {whole}.")
        self.warnings.append(f"The file {fault}; kept its {whole} of {len(pointers)}.")
        return blocks

    def _block(self, number: int, start: int, first_free: int) -> Seg2Trace | _TraceFault:
        descriptor = self._view.at(start, _DESCRIPTOR_BYTES)
        if len(descriptor) < _DESCRIPTOR_BYTES:
            return _TraceFault(number, f"is SEG-2, and is cut or damaged before trace {number}")
        mark, size, data_bytes, samples, code = struct.unpack_from(f"{self.order}HHIIB", descriptor)
        if start < first_free or mark != _TRACE_ID or size < _DESCRIPTOR_BYTES:
            return _TraceFault(number, _damage(f"trace {number} is not where its pointer says"))
        if code not in _CODINGS:
            return _TraceFault(number, _damage(f"trace {number} has the unknown format {code}"))
        block = Seg2Trace(number, start, size, samples, _CODINGS[code])
        # Writers pad the data block or misstate its size, so the sample count rules.
        overruns = block.end > self._view.size
        claim = f"trace {number} claims {samples:,} samples"
        if overruns and block.data_bytes > data_bytes:
            return _TraceFault(number, _damage(f"{claim} in {data_bytes:,} bytes"))
        if samples > MAX_SAMPLES:
            return _TraceFault(number, f"is SEG-2 whose {claim}, over the {MAX_SAMPLES:,} allowed")
        if overruns:
            return _TraceFault(number, f"is SEG-2, and is cut inside trace {number}")
        return block

    def _strings(self, start: int, stop: int) -> Strings:
        """Read the chain of strings, each of which begins with its own length in bytes."""
        block = self._view.at(start, min(max(stop - start, 0), _MOST_STRING_BYTES))
        strings: Strings = {}
        place = 0
        while place + 2 <= len(block):
            (length,) = struct.unpack_from(f"{self.order}H", block, place)
            if length < 2:
                break
            text = block[place + 2 : place + length].partition(b"\0")[0]
            if not self._terminator.isspace():
                text = text.partition(self._terminator)[0]
            if words := text.decode("latin-1").split():
                strings.setdefault(words[0].upper(), " ".join(words[1:]))
            place += length
        return strings


def _damage(cause: str) -> str:
    return f"is a damaged SEG-2 file: {cause}"


def _from_float20(words: Array) -> Array:
    """Decode SEG-D's 20-bit format: a word of four 4-bit exponents, then their four mantissas.

    The first sample has the lowest four bits, and the mantissas are in one's complement.
    """
    groups = words.reshape(-1, 5).astype(np.int32)
    exponents = (groups[:, :1] >> np.array([0, 4, 8, 12])) & 0xF
    mantissas = groups[:, 1:] + (groups[:, 1:] < 0)
    return (mantissas << exponents).ravel()
