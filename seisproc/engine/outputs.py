"""Outputs that are whole or absent: written beside the target, synced, then renamed."""

import hashlib
import os
import platform
import secrets
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO, Self

from seisproc.engine import stopping
from seisproc.errors import DataError, UsageError, os_reason
from seisproc.segy.reader import STREAM

_SUFFIX = ".seisproc-tmp"
_SEND_BYTES = 1 << 25


def is_device(name: str) -> bool:
    """Whether the name is standard output or a device, beside which nothing belongs."""
    path = Path(name).absolute()
    descriptor = str(path).startswith(("/dev/std", "/dev/fd/", "/proc/"))
    with suppress(OSError):
        return name == STREAM or descriptor or path.is_char_device() or path.is_block_device()
    return False


def same_file(first: str | Path, second: str | Path) -> bool:
    with suppress(OSError):
        return Path(first).samefile(second)
    return os.path.realpath(first) == os.path.realpath(second)


def _tag(text: str) -> str:
    return hashlib.sha256(os.fsencode(text)).hexdigest()[:8]


def _prefix(name: str) -> str:
    return f".{name[:40]}.{_tag(name)}."


def clear_stale(folder: Path, *names: str, everyones: bool = False) -> None:
    """Remove the temporary files that killed runs left, of the outputs `names` or of all.

    Only this host can tell that its own have ended; `everyones` is for the holder of a lock.
    """
    prefix = tuple(map(_prefix, names)) or "."
    with suppress(OSError), os.scandir(folder) as entries:
        for entry in entries:
            if entry.name.startswith(prefix) and entry.name.endswith(_SUFFIX):
                host, _, rest = entry.name.removesuffix(_SUFFIX).rpartition(".")[2].partition("-")
                if everyones or (host == _tag(platform.node()) and _ended(rest.partition("-")[0])):
                    Path(entry).unlink(missing_ok=True)


def _ended(pid: str) -> bool:
    if os.name == "posix" and pid.isdigit():
        with suppress(PermissionError):
            try:
                os.kill(int(pid), 0)
            except ProcessLookupError:
                return True
    return False


class Output:
    def __init__(self, name: str, main: bool) -> None:
        self.name, self._main = name, main
        self._target = Path(os.path.realpath(name))  # a link stays, and its file is replaced
        self._temporary: Path | None = None
        self._file: BinaryIO | None = None
        self._unsent = 0

    def open(self) -> None:
        with self._writing():
            if self.name == STREAM:
                if sys.stdout is None:
                    raise DataError("Standard output is closed.")
                if sys.stdout.isatty():
                    raise UsageError("Standard output is a terminal; pipe it, or name a file.")
                self._file = sys.stdout.buffer
            elif self._target.is_dir() or self.name.endswith(os.sep):
                raise DataError(f"{self.name} is a folder; give the name of the file to write.")
            elif is_device(self.name) or self._target.is_fifo():
                self._file = Path(self.name).open("ab")  # noqa: SIM115 - closed by seal or discard
            elif not self._target.parent.is_dir():
                raise DataError(f"{self.name} cannot be written: its folder does not exist.")
            else:
                clear_stale(self._target.parent, self._target.name)
                owner = f"{_tag(platform.node())}-{os.getpid()}-{secrets.token_hex(3)}"
                self._temporary = self._target.with_name(
                    _prefix(self._target.name) + owner + _SUFFIX
                )
                with stopping.uninterrupted():
                    stopping.on_stop(self._temporary.unlink)
                    self._file = self._temporary.open("xb")

    def write(self, data: bytes | memoryview) -> None:
        assert self._file is not None
        with self._writing():
            rest = memoryview(data)
            while rest:  # under PYTHONUNBUFFERED, standard output may take only a part
                rest = rest[self._file.write(rest) or 0 :]
            self._unsent += len(data)
            if self._temporary and self._unsent > _SEND_BYTES and hasattr(os, "posix_fadvise"):
                # Start the disk now, and not at the final sync; a survey would flood the cache too.
                self._unsent = 0
                with suppress(OSError):
                    os.posix_fadvise(self._file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)

    def seal(self) -> None:
        assert self._file is not None
        with self._writing():
            self._file.flush()
            if self._temporary:
                os.fsync(self._file.fileno())
            if self.name != STREAM:
                self._file.close()

    def publish(self) -> None:
        if self._temporary:
            with self._writing():
                self._temporary.replace(self._target)

    def discard(self) -> None:
        if self._file is not None and self.name != STREAM:
            with suppress(OSError):
                self._file.close()
        if self._temporary:
            with suppress(OSError):
                self._temporary.unlink()
            stopping.forget(self._temporary.unlink)

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            # Only the main output's reader may end the run quietly, by having seen enough.
            if self._main and isinstance(error, BrokenPipeError):
                raise
            name = "Standard output" if self.name == STREAM else self.name
            raise DataError(f"{name} cannot be written: {os_reason(error)}.") from error


class Outputs:
    """The files of one run. Leaving the `with` block removes all that were not committed."""

    def __init__(self, inputs: Iterable[str] = ()) -> None:
        self._inputs = ["/dev/stdin" if name == STREAM else name for name in inputs]
        self._opened: list[Output] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for output in self._opened:
            output.discard()

    def check(self, name: str) -> None:
        if not is_device(name) and any(same_file(name, source) for source in self._inputs):
            raise UsageError(f"{name} is an input and is never overwritten; give another name.")

    def open(self, name: str) -> Output:
        self.check(name)
        shareable = is_device(name) and name != STREAM
        if not shareable and any(same_file(name, other.name) for other in self._opened):
            raise UsageError(f"{name} is given for two outputs; give each its own name.")
        self._opened.append(output := Output(name, main=not self._opened))
        output.open()
        return output

    def commit(self, only: list[Output] | None = None) -> None:
        """Put the files in place once all are on disk; the first opened comes last, for Make."""
        outputs = self._opened if only is None else only
        for output in outputs:
            output.seal()
        with stopping.uninterrupted():
            for output in reversed(outputs):
                output.publish()
