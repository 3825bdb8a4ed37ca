"""The hidden folder of a large file's run. That of `run` lasts, and holds its last checkpoint."""

import hashlib
import json
import os
import pickle
import secrets
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any, Self

from seisproc.engine import stopping
from seisproc.engine.outputs import unwritable
from seisproc.engine.temporaries import remove, temporary_for
from seisproc.errors import SeisprocError, StoppedError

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
        if not (kept := self._kept()):
            self._remove()
        return kept

    def _remove(self) -> None:
        with suppress(OSError):
            remove(self._root)


class Resumable(Workspace):
    """It outlasts a stop. Whoever opens it must hold a lock that keeps other runs out."""

    def __init__(self, output: str, root: Path, signature: Any) -> None:
        """The work is taken up only if `signature`, which JSON can hold, is still the same."""
        super().__init__(output)
        root = root.resolve()  # as workers with another working folder will find it
        self._root, self._signature = root, json.loads(json.dumps(signature))
        self._share, self._next, self._whole = 0.0, time.monotonic() + _LEAST_SECONDS, True
        if not self._recall():
            self._remove()
            # A new name each time, which the workers of a killed run cannot write to.
            self._folder = root / secrets.token_hex(8)
        for leftover in [path for path in self._folder.glob("*") if path.is_dir()]:
            remove(leftover)

    def claim_file(self, output: str) -> Path | None:
        """An output that cannot be moved from here to its name rules out resuming."""
        target = Path(os.path.realpath(output))
        path = self.folder() / hashlib.sha256(os.fsencode(Path(output).name)).hexdigest()[:16]
        if _can_move(path.with_suffix(".test"), temporary_for(target)):
            return path
        self._whole, self.recalled, self._share = False, None, 0.0  # it is on another disk
        return None

    def checkpoint(
        self, memory: Callable[[], Any], files: Iterable[Path], share: float, now: bool = False
    ) -> None:
        started = time.monotonic()
        if not self._whole or (started < self._next and not now):
            return
        try:
            sizes = {path.name: _synced(path) for path in files}
            _synced(self._folder)
            about = {"signature": self._signature, "folder": self._folder.name, "sizes": sizes}
            new = self._root / f"{_CHECKPOINT}.new"
            new.unlink(missing_ok=True)
            with os.fdopen(os.open(new, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "wb") as file:
                file.write(json.dumps(about | {"share": share}).encode() + b"\n")
                pickle.dump(memory(), file, pickle.HIGHEST_PROTOCOL)
                file.flush()
                os.fsync(file.fileno())
            new.replace(self._root / _CHECKPOINT)
        except OSError as error:
            raise unwritable(self.name, error) from error
        ended = time.monotonic()
        self._share, self._next = (
            share,
            ended + max(_LEAST_SECONDS, (ended - started) / _MOST_SHARE),
        )

    def _recall(self) -> bool:
        # Anything may be wrong with what a crash left, and the cure is always to start again.
        with suppress(Exception), (self._root / _CHECKPOINT).open("rb") as file:
            about = json.loads(file.readline())
            folder = self._root / Path(about["folder"]).name
            whole = all((folder / name).stat().st_size >= n for name, n in about["sizes"].items())
            if whole and about["signature"] == self._signature and _is_own(os.fstat(file.fileno())):
                self.recalled, self._folder, self._share = pickle.load(file), folder, about["share"]
                return True
        return False

    def _kept(self) -> str | None:
        kept = f"the next run goes on from {int(100 * self._share)}% of the file under way"
        return kept if self._share else None


def _is_own(status: os.stat_result) -> bool:
    """A pickle can run code, so none is loaded that another user could have written."""
    return hasattr(os, "geteuid") and status.st_uid == os.geteuid() and not status.st_mode & 0o022


def _synced(path: Path) -> int:
    """Returns the size of the file or folder."""
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
        return os.fstat(descriptor).st_size
    finally:
        os.close(descriptor)


def _can_move(source: Path, target: Path) -> bool:
    try:
        with stopping.uninterrupted():
            source.touch()
            source.rename(target).unlink()
    except OSError:
        return False
    return True
