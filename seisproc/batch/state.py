"""What an output folder remembers: which outputs are finished, and who is working on which."""

import hashlib
import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from seisproc.engine.outputs import Outputs
from seisproc.errors import DataError, os_reason
from seisproc.segy.reader import file_stamp
from seisproc.version import __version__

_ENDS = 1 << 16


def signature(source: Path, recipe: str) -> dict[str, Any]:
    """What must stay the same for an output to stand. Reading all of a survey would cost hours."""
    try:
        status, digest = source.stat(), hashlib.sha256()
        if source.is_file():
            with source.open("rb") as file:
                for place in 0, status.st_size // 2, max(status.st_size - _ENDS, 0):
                    file.seek(place)
                    digest.update(file.read(_ENDS))
    except OSError as error:
        raise DataError(f"{source} cannot be read: {os_reason(error)}.") from error
    return {
        "input": [*file_stamp(status), digest.hexdigest()],
        "recipe": recipe,
        "version": __version__,
    }


class Ledger:
    """One record and one lock for each input name, in the folder's `.seisproc`."""

    def __init__(self, folder: Path) -> None:
        self._folder, self.home = folder, folder / ".seisproc"

    def create(self) -> None:
        try:
            self.home.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise DataError(f"{self._folder} cannot be written: {os_reason(error)}.") from error

    def _entry(self, name: str, ending: str) -> Path:
        return self.home / (hashlib.sha256(os.fsencode(name)).hexdigest()[:24] + ending)

    def is_done(self, name: str, wanted: dict[str, Any]) -> bool:
        try:
            record = json.loads(self._entry(name, ".json").read_bytes())
            stamps = {
                output: list(file_stamp((self._folder / output).stat()))
                for output in record["outputs"]
            }
            return bool(record["signature"] == wanted and stamps == record["outputs"])
        except (OSError, ValueError, KeyError, TypeError):
            return False

    def mark_done(self, name: str, made_from: dict[str, Any], outputs: list[str]) -> None:
        stamps = {Path(output).name: file_stamp(Path(output).stat()) for output in outputs}
        with Outputs() as files:
            record = {"name": name, "signature": made_from, "outputs": stamps}
            files.open(str(self._entry(name, ".json"))).write(json.dumps(record).encode())
            files.commit()

    def forget(self, name: str) -> None:
        self._entry(name, ".json").unlink(missing_ok=True)

    @contextmanager
    def claim(self, name: str) -> Iterator[bool]:
        """Whether this run has the name to itself. The system frees the lock of a killed run."""
        lock = FileLock(self._entry(name, ".lock"))
        try:
            lock.acquire(timeout=0)
        except Timeout:
            yield False
            return
        try:
            yield True
        finally:
            lock.release()
