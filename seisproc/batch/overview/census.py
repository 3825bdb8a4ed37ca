"""What an output folder holds now, from its records and its files, whichever runs made them."""

import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from posixpath import basename, dirname, join
from typing import Any

from seisproc.batch.locks import is_held
from seisproc.batch.overview.digest import Digest
from seisproc.batch.overview.entry import Entry, Standing
from seisproc.batch.state import STATE_FOLDER, entry_of, read_json
from seisproc.files.marks import fingerprint
from seisproc.report.content import passed
from seisproc.segy.reader import file_stamp

_REPORT = ".qc.json"
_DAMAGED = KeyError, TypeError, ValueError, AttributeError, OverflowError
_EARLIER = "The output is from an earlier run."

Record = Mapping[str, Any]


@dataclass
class Known:
    """What the present run knows and no record holds, by the names of its outputs."""

    flow: str
    started: float
    inputs: dict[str, Path]
    due: set[str] = field(default_factory=set)
    unrecorded: dict[str, str] = field(default_factory=dict)  # the messages of such failures
    stopped: bool = False  # by a signal, so that the locks which it still holds mean nothing


class Census:
    """One look at the folder. It opens a report only where no record has its digest."""

    def __init__(self, folder: Path, known: Known) -> None:
        self._folder = folder
        self._known = known
        self._listings: dict[str, set[str]] = {}

    def entries(self) -> list[Entry]:
        """Worst first."""
        records = dict(self._records())
        names = records.keys() | self._known.inputs.keys()
        for subfolder in {"", *map(dirname, names)}:  # old versions kept no record of a failed gate
            reports = (name for name in self._listing(subfolder) if name.endswith(_REPORT))
            names |= {join(subfolder, name.removesuffix(_REPORT)) for name in reports}
        found = (self._entry(name, records.get(name, {})) for name in names)
        return sorted(filter(None, found), key=Entry.rank)

    def _records(self) -> Iterator[tuple[str, Record]]:
        for name in self._listing(STATE_FOLDER):
            if name.endswith(".json"):
                record = read_json(self._folder / STATE_FOLDER / name)
                if isinstance(record.get("name"), str):
                    yield record["name"], record

    def _listing(self, subfolder: str) -> set[str]:
        if subfolder not in self._listings:
            self._listings[subfolder] = set()
            with suppress(OSError, ValueError):
                self._listings[subfolder].update(os.listdir(self._folder / subfolder))  # noqa: PTH208
        return self._listings[subfolder]

    def _beside(self, name: str, others: Iterable[str]) -> list[str]:
        """Those that exist in the same folder as `name`."""
        subfolder = dirname(name)
        return [join(subfolder, other) for other in others if other in self._listing(subfolder)]

    def _entry(self, name: str, record: Record) -> Entry | None:
        known = self._known
        entry = None
        for trusted in record, {}:  # the report may stand in for a damaged record
            with suppress(*_DAMAGED):
                entry = self._remembered(name, trusted)
                break
        if name not in known.inputs:
            return entry
        here = Entry(name, Standing.WAITING, "", str(known.inputs[name]), known.flow)
        if name in known.unrecorded:
            return replace(here, status=Standing.FAILED, message=known.unrecorded[name])
        if entry and name in known.due and entry.status is Standing.DONE:
            is_earlier = (entry.time or 0) < known.started  # or another run has just done it
            return (
                replace(entry, status=Standing.WAITING, message=_EARLIER) if is_earlier else entry
            )
        return entry or here

    def _remembered(self, name: str, record: Record) -> Entry | None:
        last = record.get("last") or self._from_report(name, record)
        if not last:
            return None
        source = self._source(name, last)
        outputs = record.get("outputs", last.get("outputs", ()))
        entry = Entry(
            name,
            Standing(last["status"]),
            str(last.get("message", "")),
            str(source or last.get("input", "")),
            str(last.get("flow", "")),
            float(last["time"]) if "time" in last else None,
            Digest.stored(last.get("digest", {})),
            self._beside(name, outputs),
            self._beside(name, last.get("reports", ())),
        )
        entry.row()  # a damaged record must fail here, and not when all the rows are written
        gone = source is not None and not os.path.lexists(source)
        if gone and not (entry.outputs or entry.reports or name in self._known.inputs):
            return None  # nothing is left of it
        if entry.status is Standing.DONE:
            entry = self._checked(entry, outputs, record, source)
        else:
            entry = self._unfinished(entry)
        if gone and name not in self._known.inputs:
            entry = _noted(entry, "The input has since been moved or removed.")
        return entry

    def _source(self, name: str, last: Record) -> Path | None:
        """Where the input is, or was. None if only an old report tells, from an unknown folder."""
        stored = Path(last["input"]) if Path(last.get("input", "")).is_absolute() else None
        if name in self._known.inputs and not (stored and os.path.lexists(stored)):
            return self._known.inputs[name]
        return stored

    def _from_report(self, name: str, record: Record) -> Record:
        """What `last` would be, for a file that a version with no overview did."""
        path = self._folder / f"{name}{_REPORT}"
        report = read_json(path) if self._beside(name, [path.name]) else {}
        if report.get("step") != "run":
            report = {}
        if not (report or record):
            return {}
        if record and not record["signature"] and passed(report):
            return {"status": Standing.RUNNING.value, "input": report.get("input", "")}
        last = {
            "status": (Standing.DONE if passed(report) else Standing.REJECTED).value,
            "message": "" if passed(report) else report["verdict"],
            "input": report.get("input", ""),
            "digest": vars(Digest.of(report)),
            "outputs": [basename(output) for output in report.get("outputs", ())],
            "reports": record.get("reports", [f"{basename(name)}.qc.txt", path.name]),
        }
        with suppress(OSError):
            last["time"] = path.stat().st_mtime
        return last

    def _checked(
        self, entry: Entry, outputs: Iterable[str], record: Record, source: Path | None
    ) -> Entry:
        """A file that was done, as it stands now."""
        if lost := [output for output in outputs if not self._beside(entry.name, [output])]:
            return _noted(entry, f"Removed since: {', '.join(lost)}.", Standing.MISSING)
        for output in entry.outputs if record else ():
            if _is_changed(self._folder / output, record):
                return _noted(entry, f"{output} has been changed since.", Standing.STALE)
        with suppress(OSError):
            made_from = record["signature"]["input"][:2] if record else None
            if source and made_from and list(file_stamp(source.stat())) != made_from:
                return _noted(entry, "The input has changed since.", Standing.STALE)
        return entry

    def _unfinished(self, entry: Entry) -> Entry:
        lock = entry_of(self._folder, entry.name).with_suffix(".lock")
        if entry.status is Standing.RUNNING and not is_held(lock, self._known.stopped):
            entry = _noted(entry, "The run ended before it was done.", Standing.INTERRUPTED)
        return _noted(entry, _EARLIER) if entry.outputs else entry


def _noted(entry: Entry, note: str, status: Standing | None = None) -> Entry:
    return replace(entry, status=status or entry.status, message=f"{entry.message} {note}".strip())


def _is_changed(output: Path, record: Record) -> bool:
    """A copied folder has other times, and the same contents."""
    with suppress(OSError):
        stamp = list(file_stamp(output.stat()))
        written = record["outputs"][output.name]
        if stamp == written or "contents" not in record:
            return bool(stamp[0] != written[0])
        return bool(fingerprint(output) != record["contents"][output.name])
    return True
