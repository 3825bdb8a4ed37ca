"""Rows that wait their turn, in memory while they are few and else in a temporary file."""

import tempfile
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from seisproc.arrays import Array
from seisproc.files.scratch import temporary_space

_IN_MEMORY = 1 << 26  # bytes
_CONTENT = "The lines of a cube that wait for their neighbours"
_BLOCK = 256  # rows that take and free their room together


def packed(columns: dict[str, Array]) -> Array:
    """A structured array with one record for each row of these arrays."""
    records = np.empty(len(next(iter(columns.values()))), _record_type(columns))
    for name, values in columns.items():
        records[name] = values
    return records


def _record_type(columns: dict[str, Array]) -> np.dtype:
    return np.dtype([(name, x.dtype, x.shape[1:]) for name, x in columns.items()])


class Spool:
    """Arrays of one shape and type for each row number. The room of freed rows is used again."""

    def __init__(self) -> None:
        self._file = tempfile.SpooledTemporaryFile(_IN_MEMORY)  # noqa: SIM115 - see `close`
        self._slots: dict[int, int] = {}  # by block
        self._free: list[int] = []
        self._type = np.dtype([])

    def put(self, rows: Array, **columns: Array) -> None:
        self._type = _record_type(columns)
        for part, place in self._runs(rows):
            records = packed({name: values[part] for name, values in columns.items()})
            with temporary_space(_CONTENT):
                self._file.seek(place)
                self._file.write(records.view(np.uint8).data)

    def get(self, rows: Array) -> Array:
        """A structured array with the columns that were put."""
        records = np.empty(len(rows), self._type)
        for part, place in self._runs(rows):
            with temporary_space(_CONTENT):
                self._file.seek(place)
                self._file.readinto(records[part].view(np.uint8).data)
        return records

    def free_before(self, row: int) -> None:
        for block in [block for block in self._slots if block < row // _BLOCK]:
            self._free.append(self._slots.pop(block))

    def close(self) -> None:
        self._file.close()

    def _runs(self, rows: Array) -> Iterator[tuple[slice, int]]:
        """Parts of `rows` that lie together in the file, and the byte at which each does."""
        breaks = np.flatnonzero((np.diff(rows) != 1) | (rows[1:] % _BLOCK == 0)) + 1
        for start, stop in pairwise([0, *breaks.tolist(), len(rows)] if len(rows) else []):
            block, within = divmod(int(rows[start]), _BLOCK)
            if block not in self._slots:
                self._slots[block] = self._free.pop() if self._free else len(self._slots)
            yield slice(start, stop), (self._slots[block] * _BLOCK + within) * self._type.itemsize
