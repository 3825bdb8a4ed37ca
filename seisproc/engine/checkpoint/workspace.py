"""The hidden folder of a run. That of `run` on a large file lasts, and holds its checkpoint."""

import hashlib
import json
import os
import secrets
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from seisproc.engine.checkpoint import storage
from seisproc.engine.checkpoint.checksums import Checksums
from seisproc.errors import SeisprocError, StoppedError
from seisproc.files import stopping
from seisproc.files.durability import sync_descriptor, sync_file, sync_folder
from seisproc.files.outputs import unwritable
from seisproc.files.renaming import replace_file
from seisproc.files.temporaries import remove, temporary_for
from seisproc.segy.reader import FileReader
from seisproc.wording import notices

_LEAST_SECONDS = 1.0  # between checkpoints
_MOST_SHARE = 1 / 50  # of the time, spent on them
_CHECKPOINT = "checkpoint"


class Workspace:
    """Beside the output, made only if it is needed, and removed however the run ends."""

    def __init__(self, output: str) -> None:
        target = Path(os.path.realpath(output))
        self.name = output
        self._root = self._folder = temporary_for(target if target.name else target / "output")
        self.recalled: Any = None  # the memory of a run that was cut short
        self.checksums: Checksums | None = None  # kept only if the run can be resumed

    def __enter__(self) -> Self:
        stopping.on_stop(self._stopped)
        return self

    def __exit__(self, _: object, error: BaseException | None, *__: object) -> None:
        # After bad data, a full disk or a failed gate, the next run would only fail again.
        hopeless = isinstance(error, SeisprocError) and not isinstance(error, StoppedError)
        if error is None or hopeless or not self._kept():
            self._remove()
        stopping.forget(self._stopped)

    def folder(self, name: str = "") -> Path:
        try:
            with stopping.uninterrupted():
                (self._folder / name).mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise unwritable(self.name, error) from error
        return self._folder / name

    def claim_file(self, output: str) -> Path | None:
        """Where the output is written, if not in a temporary file of its own."""
        return None

    def checkpoint(
        self, memory: Callable[[], Any], files: Iterable[Path], share: float, now: bool = False
    ) -> None:
        """So much of the work is in the `files`, and `memory` has the rest that was found."""

    def _kept(self) -> str | None:
        return None

    def _stopped(self) -> str | None:
        if kept := self._kept():
            return kept
        self._remove()
        return f"{self._root} could not be removed" if self._root.exists() else None

    def _remove(self) -> None:
        with suppress(OSError):
            remove(self._root)


@dataclass(frozen=True)
class _Checkpoint:
    signature: str
    folder: str  # within the root
    share: float  # of the work that is done
    checksums: Checksums
    memory: Any


class Resumable(Workspace):
    """It outlasts a stop. Whoever opens it must hold a lock that keeps other runs out."""

    def __init__(
        self, output: str, root: Path, signature: Any, file: FileReader, beat: Callable[[], object]
    ) -> None:
        """Take up an earlier run's work, if all that it read and wrote is still the same.

        `signature`, which JSON can hold, is all else that the work depends on. `file` is the input,
        and `beat` is called while the two are read again.
        """
        super().__init__(output)
        self._root = root.resolve()  # as workers with another working folder will find it
        self._signature = json.dumps(signature)
        self._file = file
        self._share = 0.0
        self._next = time.monotonic() + _LEAST_SECONDS
        self._whole = True
        self.checksums = Checksums()
        if (self._root / _CHECKPOINT).exists() and (obstacle := self._recall(beat)):
            notices.warning(f"{output} is started afresh, since {obstacle}.")
        if self.recalled is None:
            self._remove()
            # A new name each time, which the workers of a killed run cannot write to.
            self._folder = self._root / secrets.token_hex(8)
        for leftover in [path for path in self._folder.glob("*") if path.is_dir()]:
            remove(leftover)

    def claim_file(self, output: str) -> Path | None:
        """An output that cannot be moved from here to its name rules out resuming."""
        target = Path(os.path.realpath(output))
        path = self.folder() / hashlib.sha256(os.fsencode(Path(output).name)).hexdigest()[:16]
        if _can_move(path.with_suffix(".test"), temporary_for(target)):
            return path
        self._whole = False
        self.recalled = None
        self._share = 0.0  # it is on another disk
        self.checksums = None
        return None

    def checkpoint(
        self, memory: Callable[[], Any], files: Iterable[Path], share: float, now: bool = False
    ) -> None:
        started = time.monotonic()
        if not self._whole or (started < self._next and not now):
            return
        assert self.checksums
        self._file.check_unchanged()  # or the work since the last may be of other data
        paths = list(files)
        checksums = self.checksums.of_files([path.name for path in paths])
        checkpoint = _Checkpoint(self._signature, self._folder.name, share, checksums, memory())
        try:
            for path in paths:
                sync_file(path)
            sync_folder(self._folder)
            new = self._root / f"{_CHECKPOINT}.new"
            new.unlink(missing_ok=True)
            with new.open("xb") as file:
                storage.store(checkpoint, file)
                file.flush()
                sync_descriptor(file.fileno())
            replace_file(new, self._root / _CHECKPOINT)
        except OSError as error:
            raise unwritable(self.name, error) from error
        ended = time.monotonic()
        self._share = share
        self._next = ended + max(_LEAST_SECONDS, (ended - started) / _MOST_SHARE)

    def _recall(self, beat: Callable[[], object]) -> str | None:
        """Take up the checkpoint; or else say why it cannot be trusted."""
        try:
            with (self._root / _CHECKPOINT).open("rb") as file:
                found = storage.load(file)
            folder = self._root / Path(found.folder).name
        except Exception:  # anything may be wrong with what a crash left
            return "its checkpoint is damaged, unreadable or of another version"
        if found.signature != self._signature:
            return "the input, the flow, an option or a version differs from the unfinished run's"
        if not found.checksums.files_match(folder, beat):
            return "the unfinished output is damaged"
        if not found.checksums.input_matches(self._file, beat):
            return "the input is not what the unfinished run read"
        self.recalled = found.memory
        self.checksums = found.checksums
        self._folder = folder
        self._share = found.share
        return None

    def _kept(self) -> str | None:
        kept = f"the next run goes on from {int(100 * self._share)}% of the file under way"
        return kept if self._share else None


def _can_move(source: Path, target: Path) -> bool:
    try:
        with stopping.uninterrupted():
            source.touch()
            source.rename(target).unlink()
    except OSError:
        return False
    return True
