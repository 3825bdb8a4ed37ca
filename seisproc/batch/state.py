"""What an output folder remembers of each input: whether it is done, and which files are its own.

A record is JSON in the folder's `.seisproc`. `signature` is what the outputs were made from, or
null while they are due, and `outputs` has each one's size and time. `source`, `reports` and
`contents` were added in 0.2.0; without them, the stored report tells which input it was.
"""

import hashlib
import json
import os
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

from seisproc.batch.inputs import Input
from seisproc.batch.locks import Lock
from seisproc.engine.earlier import UNMARKED_VERSION
from seisproc.engine.marks import Origin, content_digest, fingerprint, read_mark
from seisproc.engine.outputs import Outputs, same_bytes, same_file, spare_name
from seisproc.errors import DataError, os_reason
from seisproc.segy.reader import file_stamp
from seisproc.version import __version__

STATE_FOLDER = ".seisproc"
_ANOTHER = "the result of another input of that name"


def _read_json(path: Path) -> dict[str, Any]:
    with suppress(OSError, ValueError):
        if isinstance(found := json.loads(path.read_bytes()), dict):
            return found
    return {}


def _stamps(paths: Iterable[Path]) -> dict[str, list[int]]:
    return {path.name: list(file_stamp(path.stat())) for path in paths}


class InputState:
    """One input's record and lock. It is also the rule for what that input's outputs replace."""

    def __init__(self, file: Input, folder: Path, recipe: str) -> None:
        self._file, self._recipe, self.target = file, recipe, folder / file.name
        entry = folder / STATE_FOLDER / hashlib.sha256(os.fsencode(file.name)).hexdigest()[:24]
        self._record, self._lock = entry.with_suffix(".json"), entry.with_suffix(".lock")
        self.origin = Origin.of("run", file.path)
        self._nothing_new_kept = False

    def lock(self) -> Lock:
        return Lock(self._lock, self._file.path)

    def signature(self) -> dict[str, Any]:
        """What must stay the same for the outputs to stand."""
        path = self._file.path
        try:
            identity = [*file_stamp(path.stat()), content_digest(path)]
        except OSError as error:
            raise DataError(f"{path} cannot be read: {os_reason(error)}.") from error
        return {"input": identity, "recipe": self._recipe, "version": __version__}

    def is_done(self) -> bool:
        record = _read_json(self._record)
        with suppress(OSError, KeyError, TypeError, DataError):
            stamps = _stamps(self.target.parent / name for name in record["outputs"])
            return bool(record["signature"] == self.signature() and stamps == record["outputs"])
        return False

    def mark_due(self) -> None:
        """The rest of the record stays, since it tells whose the files are."""
        if (record := _read_json(self._record)).get("signature"):
            self._write(record | {"signature": None, "was": record["signature"]})

    def mark_done(self, signature: dict[str, Any], outputs: list[str], reports: list[str]) -> None:
        record = {"name": self._file.name, "source": self.origin.source, "signature": signature}
        files = {"outputs": outputs, "reports": reports}
        stamps = {key: _stamps(map(Path, names)) for key, names in files.items()}
        # A copied folder has other times and no marks.
        contents = {path.name: fingerprint(path) for path in map(Path, outputs + reports)}
        self._write(record | stamps | {"contents": contents})

    def why_keep(self, old: Path, new: Path) -> str | None:
        """Only what a run made of this same input may be replaced. The data come first."""
        reason = self._whose(old)
        if old.name == self.target.resolve().name:
            self._nothing_new_kept = not reason or same_bytes(old, new) or spare_name(old).exists()
        elif reason == _ANOTHER and self._nothing_new_kept:
            return None  # no two reports are the same, so keeping these would never end
        return reason

    def _whose(self, old: Path) -> str | None:
        """None if a run made the file of this same input."""
        mark, record = read_mark(old), _read_json(self._record)
        made_by = mark.origin if mark and mark.intact else None
        if made_by == self.origin:
            return None
        report = _read_json(Path(f"{self.target}.qc.json"))
        if (report.get("step"), report.get("seisproc_version")) != ("run", UNMARKED_VERSION):
            report = {}
        recorded = report and old.name.startswith(f"{self.target.name}.qc.")
        same_input = record.get("source") == self.origin.source
        same_input |= bool(report) and same_file(str(report.get("input")), self._file.path)
        with suppress(KeyError, TypeError, AttributeError):  # a damaged record vouches for nothing
            stamps = record["outputs"] | record.get("reports", {})
            recorded = recorded or stamps.get(old.name) == _stamps([old])[old.name]
            recorded = recorded or record.get("contents", {}).get(old.name) == fingerprint(old)
            size, _, digest = (record["signature"] or record["was"])["input"]
            same_input |= [size, digest] == self.signature()["input"][::2]  # moved, or copied
        if recorded and same_input:
            return None
        if recorded or (made_by and made_by.command == "run"):
            return _ANOTHER
        return "something that run did not write"

    def _write(self, record: dict[str, Any]) -> None:
        with Outputs() as files:
            files.open(str(self._record)).write(json.dumps(record).encode())
            files.commit()
