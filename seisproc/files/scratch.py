"""Rows of numbers that wait on disk, so that memory does not grow with the file."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from seisproc.arrays import Array
from seisproc.errors import DataError, os_reason
from seisproc.segy.subset import close_runs

_IN_MEMORY_BYTES = 1 << 23
_BLOCK_ROWS = 1 << 16


class ScratchRows:
    """A table of float64, which is appended to and then read. A large one is a nameless file."""

    def __init__(self, columns: int) -> None:
        self._columns = columns
        self._file = tempfile.SpooledTemporaryFile(_IN_MEMORY_BYTES)  # noqa: SIM115 - ends with self
        self._count = 0

    def __len__(self) -> int:
        return self._count

    def __del__(self) -> None:
        self._file.close()

    def append(self, rows: Array) -> None:
        with temporary_space("Header values"):
            self._file.seek(8 * self._columns * self._count)
            self._file.write(np.asarray(rows, float).tobytes())
        self._count += len(rows)

    def blocks(self) -> Iterator[Array]:
        for start in range(0, self._count, _BLOCK_ROWS):
            yield self._read(start, min(start + _BLOCK_ROWS, self._count))

    def take(self, rows: Array) -> Array:
        """Return these rows, which may come in any order and more than once."""
        distinct, places = np.unique(rows, return_inverse=True)
        parts = [self._read(start, stop)[kept] for start, stop, kept in close_runs(distinct)]
        return np.concatenate(parts)[places]

    def _read(self, start: int, stop: int) -> Array:
        with temporary_space("Header values"):
            self._file.seek(8 * self._columns * start)
            data = self._file.read(8 * self._columns * (stop - start))
        return np.frombuffer(data).reshape(-1, self._columns)


@contextmanager
def temporary_space(what: str) -> Iterator[None]:
    """Turn a failure of a temporary file into an error that says `what` it was to hold."""
    try:
        yield
    except OSError as error:
        raise DataError(
            f"{what} cannot be kept in {tempfile.gettempdir()}: {os_reason(error)}; set TMPDIR to "
            "a folder with room."
        ) from error
