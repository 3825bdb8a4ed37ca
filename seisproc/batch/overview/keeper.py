"""Keeps the two files fresh during a run, and true at its end."""

import hashlib
import importlib
import json
import os
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from urllib.parse import quote

from filelock import FileLock, Timeout

from seisproc.batch.inputs import OVERVIEW
from seisproc.batch.overview.census import Census, Known
from seisproc.batch.overview.entry import COLUMNS, Entry, Standing
from seisproc.batch.state import STATE_FOLDER, read_json, write_json
from seisproc.errors import DataError, SeisprocError
from seisproc.files.marks import Origin, fingerprint, read_mark
from seisproc.files.outputs import Outputs
from seisproc.files.stopping import reported_on_stop
from seisproc.report.spreadsheet import csv_with_text
from seisproc.version import __version__
from seisproc.wording import notices

_LEAST_REST_SECONDS = 5
_REST_PER_SECOND = 50  # so that refreshing takes 2% of a night at most, however many its files
_PATIENCE_SECONDS = 60  # with another run that is writing the overview
_STOPPED_PATIENCE_SECONDS = 1


class Overview:
    """It is also the rule for what the two files replace."""

    def __init__(self, folder: Path, known: Known) -> None:
        self._folder = folder
        self.known = known
        self.origin = Origin("overview", "")
        self._note = folder / STATE_FOLDER / "overview"  # what was last written, and of what
        self._one_thread = threading.Lock()
        self._behind = False
        self._next = 0.0
        self._holds_lock = False

    @contextmanager
    def kept_true(self) -> Iterator[None]:
        """Write the overview when the run ends, whether by itself, by an error or by a signal."""
        with reported_on_stop(self._finish_stopped):
            try:
                yield
            finally:
                self._finish()

    def expect_work(self, name: str) -> None:
        self.known.due.add(name)
        # A stop that came in the middle of this import could not finish it.
        importlib.import_module("seisproc.report.pages.render")

    def changed(self) -> None:
        """A file has been begun or ended."""
        self._behind = True
        self.refresh()

    def refresh(self) -> None:
        """Catch up, if that is due. Cheap enough to call for every gather."""
        if self._behind and time.monotonic() >= self._next and self._one_thread.acquire(False):
            started = time.monotonic()
            self._behind = False
            try:
                self._update(patience=0)
            except SeisprocError:  # `_finish` will say so, if it lasts
                self._behind = True
            finally:
                cost = time.monotonic() - started
                self._next = started + max(_LEAST_REST_SECONDS, _REST_PER_SECOND * cost)
                self._one_thread.release()

    def _finish(self) -> None:
        try:
            self._update(_PATIENCE_SECONDS)
        except SeisprocError as error:
            notices.warning(f"The overview is out of date: {error}")

    def _finish_stopped(self) -> None:
        self.known.stopped = True
        if self._holds_lock:  # for an update that the stop has cut short
            self._write_both()
        elif self.known.due or self._next:  # else no file was begun
            self._update(_STOPPED_PATIENCE_SECONDS)

    def why_keep(self, old: Path, new: Path) -> str | None:
        mark = read_mark(old)
        if mark and mark.intact and mark.origin == self.origin:
            return None
        # A copied folder has no marks.
        if fingerprint(old) in read_json(self._note).values():
            return None
        return "something that run did not write"

    def _update(self, patience: float) -> None:
        # The folder is read under the lock, so the last run to write has seen the most.
        with self._locked(patience):
            self._write_both()

    def _write_both(self) -> None:
        entries = Census(self._folder, self.known).entries()
        title = self._folder.resolve().name
        shown = [__version__, title, [[e.row(), e.outputs, e.reports] for e in entries]]
        subject = {"of": hashlib.sha256(json.dumps(shown).encode()).hexdigest()}
        if read_json(self._note) == subject | self._fingerprints():
            return
        table, page = OVERVIEW
        errors = [
            self._write(table, lambda: csv_with_text(COLUMNS, map(Entry.row, entries))),
            self._write(page, lambda: _page(title, entries)),
        ]
        for error in filter(None, errors):
            raise error
        write_json(self._note, subject | self._fingerprints())

    def _fingerprints(self) -> dict[str, str]:
        with suppress(OSError):
            return {name: fingerprint(self._folder / name) for name in OVERVIEW}
        return {}

    def _write(self, name: str, content: Callable[[], bytes]) -> DataError | None:
        path = self._folder / name
        if path.exists() and not path.is_file():
            return DataError(f"{path} is not a plain file; move it away.")
        try:
            with Outputs(rule=self) as files:
                files.open(str(path)).write(content())
                files.commit(keep_if_refused=False)
        except DataError as error:
            return error
        return None

    @contextmanager
    def _locked(self, patience: float) -> Iterator[None]:
        lock = FileLock(self._note.with_suffix(".lock"), fallback_to_soft=False)
        try:
            lock.acquire(timeout=patience)
        except Timeout:
            raise DataError(f"Another run holds {lock.lock_file}.") from None
        except OSError:
            pass  # where nothing can be locked no run does any work, and each file's row says so
        self._holds_lock = True
        try:
            yield
        finally:
            self._holds_lock = False
            lock.release()


def _page(title: str, entries: list[Entry]) -> bytes:
    from seisproc.report.pages.render import render_page  # an idle run needs no Jinja2

    counts = Counter(entry.standing for entry in entries)
    return render_page(
        "overview.html",
        title=title,
        entries=entries,
        counts={standing: counts[standing] for standing in Standing if counts[standing]},
        latest=max(entries, key=lambda entry: entry.time or 0).when if entries else "",
        link=lambda name: quote(os.fsencode(name)),
    )
