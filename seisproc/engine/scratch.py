"""Opens and reads the hidden files that the workers of one run share."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

import numpy as np

from seisproc.arrays import Array
from seisproc.errors import DataError, StoppedError, WriteError, os_reason
from seisproc.files.outputs import unwritable
from seisproc.files.stopping import released_on_stop


class OutOfReachError(WriteError):
    """This worker may not write there, though another may."""


@contextmanager
def opened(path: Path, name: str, flags: int = 0, buffering: int = 0) -> Iterator[BinaryIO]:
    """Never emptied, since a worker that was given up for lost may still write the same bytes."""
    try:
        file = os.fdopen(os.open(path, os.O_WRONLY | flags, 0o666), "wb", buffering or -1)
    except (FileNotFoundError, PermissionError) as error:
        raise OutOfReachError(str(unwritable(name, error))) from error
    except OSError as error:
        raise unwritable(name, error) from error
    try:
        with file, released_on_stop(file):
            yield file
    except OSError as error:
        raise unwritable(name, error) from error


def read_rows(path: Path, offset: int, shape: tuple[int, ...], kind: np.dtype | type) -> Array:
    rows = np.empty(shape, kind)
    try:
        with path.open("rb") as file, released_on_stop(file):
            file.seek(offset)
            if file.readinto(rows.view(np.uint8).data) == rows.nbytes:
                return rows
    except OSError as error:
        raise StoppedError(
            f"The working file {path} cannot be read: {os_reason(error)}."
        ) from error
    raise DataError(f"The working file {path} was cut short while it was in use; run again.")
