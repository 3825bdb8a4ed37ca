"""Outputs that are whole or absent, and that replace nothing of which they cannot be sure."""

import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO, Protocol, Self

from seisproc.errors import DataError, UsageError, WriteError, os_reason
from seisproc.files import stopping
from seisproc.files.durability import sync_descriptor
from seisproc.files.marks import Origin, write_mark
from seisproc.files.renaming import (
    may_be_in_use,
    replace_file,
    same_bytes,
    spare_name,
    waiting_name,
)
from seisproc.files.temporaries import clear_stale, temporary_for
from seisproc.segy.reader import STREAM
from seisproc.wording import notices

SEND_BYTES = 1 << 25


class Replacing(Protocol):
    """The rule for what an output may replace."""

    @property
    def origin(self) -> Origin: ...

    def why_keep(self, old: Path, new: Path) -> str | None: ...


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


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise DataError(f"{folder} cannot be made: {os_reason(error)}.") from error


class Output:
    """Written beside its target, synced, and then renamed."""

    def __init__(
        self, name: str, main: bool, rule: Replacing | None, lasting: Path | None = None
    ) -> None:
        """With `lasting`, it is written in that file, which may hold a start and is not removed."""
        self.name = name
        self._main = main
        self._rule = rule
        self._lasting = lasting
        self._target = Path(os.path.realpath(name))  # a link stays, and its file is replaced
        self._temporary: Path | None = None
        self._file: BinaryIO | None = None
        self._unsent = 0
        self._sealed = False
        self._kept_because = ""
        self.kept_as: Path | None = None  # the new name of the file that is in the way
        self.waiting_as: Path | None = None  # the result's name, if that file could not be replaced

    def open(self, clear_leftovers: bool) -> None:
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
                if clear_leftovers:
                    clear_stale(self._target.parent, self._target.name)
                self._temporary = self._lasting or temporary_for(self._target)
                with stopping.uninterrupted():
                    stopping.on_stop(self._stopped)
                    if self._lasting:
                        self._lasting.touch()
                        self._file = self._lasting.open("r+b")
                    else:
                        self._file = self._temporary.open("xb")

    def write(self, data: bytes | memoryview) -> None:
        assert self._file is not None
        with self._writing():
            rest = memoryview(data)
            while rest:  # under PYTHONUNBUFFERED, standard output may take only a part
                rest = rest[self._file.write(rest) or 0 :]
            self._unsent += len(data)
            if self._temporary and self._unsent > SEND_BYTES:
                self._unsent = 0
                send_to_disk(self._file)

    @property
    def hidden(self) -> Path | None:
        """The file that is being written; None for a pipe or a device."""
        return self._temporary

    def leave(self, count: int) -> int:
        """Pass over bytes that others will write. Returns where they start."""
        assert self._file is not None
        with self._writing():
            start = self._file.tell()
            self._file.truncate(self._file.seek(start + count))
        return start

    def seal(self) -> None:
        """Finish the file, and settle what becomes of the one in its way."""
        assert self._file is not None
        if self._sealed:
            return
        self._sealed = True
        with self._writing():
            self._file.flush()
            if self._temporary:
                sync_descriptor(self._file.fileno())
            if self.name != STREAM:
                self._file.close()
            if not (self._temporary and self._rule):
                return
            if self._target.is_file():
                reason = self._rule.why_keep(self._target, self._temporary)
                if reason and not same_bytes(self._target, self._temporary):
                    self.kept_as = spare_name(self._target)
                    self._kept_because = reason
            write_mark(self._temporary, self._target, self._rule.origin)

    def publish(self, keep_if_refused: bool) -> None:
        """Give the file its name; or, if the file of that name is in use, the name `waiting_as`."""
        if not self._temporary:
            return
        with self._writing():
            try:
                self._take_name(self._temporary)
            except OSError as error:
                if not (keep_if_refused and may_be_in_use(error) and self._target.exists()):
                    raise
                self.waiting_as = waiting_name(self._target, self._temporary)
                replace_file(self._temporary, self.waiting_as)

    def _take_name(self, temporary: Path) -> None:
        if self.kept_as and not os.path.lexists(self.kept_as):
            try:  # a second link first, so that the name is never empty
                self.kept_as.hardlink_to(self._target)
            except OSError:
                self._target.rename(self.kept_as)
        replace_file(temporary, self._target)

    def announce(self) -> None:
        if self.kept_as and not self.waiting_as:
            notices.warning(
                f"{self.name} held {self._kept_because}; that file is now {self.kept_as.name}."
            )

    def discard(self) -> None:
        if self._file is not None and self.name != STREAM:
            with suppress(OSError):
                self._file.close()
        if self._temporary and not self._lasting:
            with suppress(OSError):
                self._temporary.unlink()
        stopping.forget(self._stopped)

    def _stopped(self) -> None:
        if self._file is not None:
            stopping.release_handle(self._file)
        if self._temporary and not self._lasting:
            self._temporary.unlink(missing_ok=True)

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            # Only the main output's reader may end the run quietly, by having seen enough.
            if self._main and isinstance(error, BrokenPipeError):
                raise
            name = "Standard output" if self.name == STREAM else self.name
            raise unwritable(name, error) from error


def unwritable(name: str, error: OSError) -> WriteError:
    return WriteError(f"{name} cannot be written: {os_reason(error)}.")


def send_to_disk(file: BinaryIO) -> None:
    """Start the disk now, and not at the final sync; a survey would flood the cache too."""
    if hasattr(os, "posix_fadvise"):
        with suppress(OSError):
            os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)


class Outputs:
    """The files of one run. Leaving the `with` block removes all that were not committed."""

    def __init__(
        self,
        inputs: Iterable[str] = (),
        rule: Replacing | None = None,
        clear_leftovers: bool = True,
        main: str | None = None,
    ) -> None:
        """With no `rule` anything is replaced, which is only for seisproc's own bookkeeping.

        Clearing what killed runs left takes a listing of the folder for each output, so a caller
        that writes many in one folder turns `clear_leftovers` off, and sees to them itself.
        `main` names the main output, if that will not be the first to be opened.
        """
        self._main = main
        self._clear_leftovers = clear_leftovers
        self._inputs = ["/dev/stdin" if name == STREAM else name for name in inputs]
        self._rule = rule
        self._opened: list[Output] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for output in self._opened:
            output.discard()

    def check(self, name: str) -> None:
        if not is_device(name) and any(same_file(name, source) for source in self._inputs):
            raise UsageError(f"{name} is an input and is never overwritten; give another name.")

    def open(self, name: str, lasting: Path | None = None) -> Output:
        self.check(name)
        shareable = is_device(name) and name != STREAM
        if not shareable and any(same_file(name, other.name) for other in self._opened):
            raise UsageError(f"{name} is given for two outputs; give each its own name.")
        is_main = name == self._main if self._main else not self._opened
        output = Output(name, is_main, self._rule, lasting)
        self._opened.insert(0 if is_main else len(self._opened), output)
        output.open(self._clear_leftovers)
        return output

    def commit(self, only: list[Output] | None = None, keep_if_refused: bool = True) -> None:
        """Put the files in place once all are on disk; the main one comes last, for Make.

        A file whose name is in use is kept under another, and WriteError says so. Bookkeeping,
        which is cheap to write again, turns `keep_if_refused` off.
        """
        outputs = self._opened if only is None else only
        for output in outputs:
            output.seal()
        with stopping.uninterrupted():
            for output in reversed(outputs):
                output.publish(keep_if_refused)
        for output in outputs:
            output.announce()
        refusals = [
            f"{output.name} cannot be replaced, as when another program has it open; "
            f"the new file is kept as {output.waiting_as.name}."
            for output in outputs
            if output.waiting_as
        ]
        if refusals:
            raise WriteError(" ".join(refusals))
