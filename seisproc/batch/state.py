"""What an output folder remembers of each input: whether it is done, and which files are its own.

A record is JSON in the folder's `.seisproc`. `signature` is what the outputs were made from, or
null while they are due, and `outputs` has each one's size and time. `source`, `reports` and
`contents` were added in 0.2.0; without them, the stored report tells which input it was. `last` is
how the latest attempt went, for the overview. `gate_reports` has the size and time of the reports
that failed gates have left since the last result, and `gate_origins` their contents and inputs.
"""

import hashlib
import json
import os
import time
from collections.abc import Iterable
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any

from seisproc.batch.inputs import Input
from seisproc.batch.locks import Lock
from seisproc.batch.outdated import clear_outdated
from seisproc.batch.overview.digest import Digest
from seisproc.batch.overview.entry import Standing
from seisproc.errors import DataError, os_reason
from seisproc.files.earlier import UNMARKED_VERSION
from seisproc.files.marks import Origin, content_digest, fingerprint, read_mark
from seisproc.files.outputs import Outputs, same_file
from seisproc.files.renaming import same_bytes, spare_name
from seisproc.files.temporaries import remove
from seisproc.segy.reader import file_stamp
from seisproc.version import __version__

STATE_FOLDER = ".seisproc"
UNFINISHED = ".unfinished"
_ABANDONED_SECONDS = 14 * 24 * 3600
_ANOTHER = "the result of another input of that name"


def read_json(path: Path) -> dict[str, Any]:
    with suppress(OSError, ValueError):
        if isinstance(found := json.loads(path.read_bytes()), dict):
            return found
    return {}


def write_json(path: Path, content: dict[str, Any]) -> None:
    with Outputs(clear_leftovers=False) as files:  # a run does that once, as it starts
        files.open(str(path)).write(json.dumps(content).encode())
        files.commit(keep_if_refused=False)


def entry_of(folder: Path, name: str) -> Path:
    """The record and the lock of this output, less their endings."""
    return folder / STATE_FOLDER / hashlib.sha256(os.fsencode(name)).hexdigest()[:24]


def clear_abandoned(folder: Path) -> None:
    """Remove the unfinished work that no run has taken up for two weeks, as it can be large."""
    for path in (folder / STATE_FOLDER).glob(f"*{UNFINISHED}"):
        with suppress(OSError, DataError):
            lock = Lock(path.with_suffix(".lock"), path)
            if time.time() - path.stat().st_mtime > _ABANDONED_SECONDS and lock.acquire():
                try:
                    remove(path)
                finally:
                    lock.release()


def _stamps(paths: Iterable[Path]) -> dict[str, list[int]]:
    return {path.name: list(file_stamp(path.stat())) for path in paths}


class InputState:
    """One input's record and lock. It is also the rule for what that input's outputs replace."""

    def __init__(self, file: Input, folder: Path, recipe: str, flow: str = "") -> None:
        self._file = file
        self._recipe = recipe
        self.target = folder / file.name
        self._flow = flow
        entry = entry_of(folder, file.name)
        self._record = entry.with_suffix(".json")
        self._lock = entry.with_suffix(".lock")
        self.unfinished = entry.with_suffix(UNFINISHED)  # the folder of a large file under way
        self._nothing_new_kept = False

    @cached_property
    def origin(self) -> Origin:
        return Origin.of("run", self._file.path)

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

    def _size_and_digest(self) -> list[Any]:
        """Return what the input is known by when it has been moved or copied."""
        size, _, digest = self.signature()["input"]
        return [size, digest]

    def is_done(self) -> bool:
        record = read_json(self._record)
        with suppress(OSError, KeyError, TypeError, DataError):
            stamps = _stamps(self.target.parent / name for name in record["outputs"])
            if not all((self.target.parent / name).exists() for name in record.get("reports", ())):
                return False
            return bool(record["signature"] == self.signature() and stamps == record["outputs"])
        return False

    def was_cut_short(self) -> bool:
        """To be asked under the lock: whether the last attempt never came to an end."""
        last = read_json(self._record).get("last")
        return isinstance(last, dict) and last.get("status") == Standing.RUNNING.value

    def clear_outdated(self, written: list[str]) -> list[str]:
        """Remove the earlier reports and side files that were not `written` again, and say so."""
        record = read_json(self._record)
        return clear_outdated(self.target, record, written, lambda path: not self._whose(path))

    def mark_due(self) -> None:
        """The rest of the record stays, since it tells whose the files are."""
        record = read_json(self._record)
        record |= {"was": record["signature"]} if record.get("signature") else {}
        record |= {"name": self._file.name, "signature": None, "last": self._last(Standing.RUNNING)}
        write_json(self._record, record)

    def mark_failed(self, message: str, gate_reports: Iterable[str] = ()) -> None:
        """With the reports of a failed gate, if that was the failure."""
        status = Standing.REJECTED if gate_reports else Standing.FAILED
        last = self._last(status, gate_reports, message)
        record = read_json(self._record)
        # An input that could not be read has left the outputs standing, and may come back.
        if record.get("signature") and "before_failure" not in record:
            record["before_failure"] = record.get("last")
        if gate_reports:
            with suppress(OSError, TypeError, DataError):
                paths = list(map(Path, gate_reports))
                record["gate_reports"] = record.get("gate_reports", {}) | _stamps(paths)
                made_from = {"source": self.origin.source, "input": self._size_and_digest()}
                origins = {path.name: made_from | {"content": fingerprint(path)} for path in paths}
                record["gate_origins"] = record.get("gate_origins", {}) | origins
        write_json(self._record, record | {"name": self._file.name, "last": last})

    def has_outlived_failure(self) -> bool:
        return "before_failure" in read_json(self._record)

    def forget_failure(self) -> None:
        record = read_json(self._record)
        if record.get("signature") and "before_failure" in record:
            record["last"] = record.pop("before_failure")
            write_json(self._record, record)

    def mark_done(self, signature: dict[str, Any], outputs: list[str], reports: list[str]) -> None:
        record = {"name": self._file.name, "source": self.origin.source, "signature": signature}
        files = {"outputs": outputs, "reports": reports}
        stamps = {key: _stamps(map(Path, names)) for key, names in files.items()}
        last = self._last(Standing.DONE, reports)
        # A copied folder has other times and no marks.
        contents = {path.name: fingerprint(path) for path in map(Path, outputs + reports)}
        write_json(self._record, record | stamps | {"contents": contents, "last": last})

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
        mark = read_mark(old)
        record = read_json(self._record)
        made_by = mark.origin if mark and mark.intact else None
        if made_by == self.origin:
            return None
        with suppress(KeyError, TypeError):  # a copied folder has no marks
            gated = record["gate_origins"][old.name]
            if gated["content"] == fingerprint(old):
                same_path = gated["source"] == self.origin.source
                return None if same_path or gated["input"] == self._size_and_digest() else _ANOTHER
        report = read_json(Path(f"{self.target}.qc.json"))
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
            same_input |= [size, digest] == self._size_and_digest()  # moved, or copied
        if recorded and same_input:
            return None
        if recorded or (made_by and made_by.command == "run"):
            return _ANOTHER
        return "something that run did not write"

    def _last(
        self, status: Standing, reports: Iterable[str] = (), message: str = ""
    ) -> dict[str, Any]:
        """`reports` are those that this attempt wrote."""
        last: dict[str, Any] = {"status": status.value, "message": message, "time": time.time()}
        last |= {"input": str(self._file.path.absolute()), "flow": self._flow}
        if names := [Path(name).name for name in reports]:
            digest = Digest.of(read_json(Path(f"{self.target}.qc.json")))
            last |= {"reports": names, "digest": vars(digest)}
        return last
