"""Puts written data on the disk, so that it outlasts a power cut, on Linux, macOS and Windows."""

import errno
import os
import sys
from contextlib import suppress
from pathlib import Path

# How a file system says that it has no way to sync a folder, as some network mounts do.
_UNSUPPORTED = errno.EINVAL, errno.ENOTSUP, errno.EBADF


def sync_descriptor(descriptor: int) -> None:
    """Wait until the open file is on the disk. On Windows it must be open for writing."""
    if sys.platform == "darwin":
        import fcntl

        # There fsync leaves the data in the drive's cache. Not every file system has this call.
        with suppress(OSError):
            fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)
            return
    os.fsync(descriptor)


def sync_file(path: Path) -> None:
    """Wait until the file is on the disk, whichever process wrote it."""
    with path.open("r+b", buffering=0) as file:
        sync_descriptor(file.fileno())


def sync_folder(path: Path) -> None:
    """Wait until the names in the folder are on the disk, where the system offers that."""
    if sys.platform == "win32":  # os.open cannot open a folder there
        return
    descriptor = os.open(path, os.O_RDONLY)
    try:
        sync_descriptor(descriptor)
    except OSError as error:
        if error.errno not in _UNSUPPORTED:
            raise
    finally:
        os.close(descriptor)
