"""Ends the command at once on a signal, with no worker and no unfinished file left.

An exception raised from a signal handler can land anywhere: while a lock is held, in a finaliser
that swallows it, or before a flush to a full pipe. So the handler undoes what was registered here,
and leaves without unwinding. The system frees the locks.
"""

import io
import os
import select
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from types import FrameType
from typing import IO

from seisproc.wording import printable

_SIGNAL_NAMES = "SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK"  # the last is Windows' Ctrl-Break
SIGNALS = [getattr(signal, name) for name in _SIGNAL_NAMES if hasattr(signal, name)]
_BUFFERED = io.BufferedReader, io.BufferedWriter, io.BufferedRandom
_PATIENCE_SECONDS = 2  # with another thread's uninterrupted step, as on a stalled file server
_REPORTING_SECONDS = 5  # for what is recorded after a stop; chosen, not fitted

_lock = threading.RLock()
_ending = threading.Lock()
_undoings: dict[Callable[[], object], bool] = {}  # and whether each comes first
_reporters: list[Callable[[], object]] = []


class _Thread(threading.local):
    depth = 0  # of uninterrupted steps
    signal = 0  # that came during them


_thread = _Thread()


def on_stop(undo: Callable[[], object], first: bool = False) -> None:
    """Have `undo` called if a signal ends the process. It must not wait for another thread.

    If it leaves something on purpose, it returns the words that say so; if it cannot remove a
    file, it raises OSError. The latest is called first, but after all that are marked `first`.
    """
    _undoings[undo] = first


def forget(undo: Callable[[], object]) -> None:
    _undoings.pop(undo, None)


@contextmanager
def reported_on_stop(report: Callable[[], object]) -> Iterator[None]:
    """Have `report` called after a stop has undone everything, to record how things were left.

    Other threads may hold any lock by then, so it is given a few seconds and no more.
    """
    _reporters.append(report)
    try:
        yield
    finally:
        _reporters.remove(report)


def release_handle(file: IO[bytes]) -> None:
    """Let a stop remove this open file, which Windows refuses until it is closed."""
    if sys.platform == "win32" and isinstance(file, _BUFFERED):
        file.raw.close()  # closing the buffer could wait for another thread


@contextmanager
def released_on_stop(file: IO[bytes]) -> Iterator[None]:
    """For a second handle on an unfinished file, which someone else removes."""
    release = partial(release_handle, file)
    on_stop(release, first=True)
    try:
        yield
    finally:
        forget(release)


@contextmanager
def uninterrupted() -> Iterator[None]:
    """A short step that a stop must not split, such as making a file and registering it."""
    _thread.depth += 1
    try:
        with _lock:
            yield
    finally:
        _thread.depth -= 1
        if _thread.signal:
            _stop(_thread.signal, None)


def stop_on_signals() -> None:
    """For the command line only: a host program keeps its own handlers."""
    for number in SIGNALS:
        if signal.getsignal(number) != signal.SIG_IGN:  # as under nohup
            signal.signal(number, _stop)
    # Python runs handlers between the main thread's statements. A signal that comes just as that
    # thread starts to wait, as on an idle pipe, would wait with it; on Windows, so would any.
    reading, writing = os.pipe()
    if os.name == "posix":
        os.set_blocking(writing, False)
    signal.set_wakeup_fd(writing, warn_on_full_buffer=False)
    threading.Thread(target=_stop_when_woken, args=[reading], daemon=True).start()


def _stop_when_woken(descriptor: int) -> None:
    """Wait for a signal that means stop. Any other that has a handler is written here too."""
    while (number := os.read(descriptor, 1)[0]) not in SIGNALS:
        pass
    _stop(number, None)


def _stop(number: int, _: FrameType | None) -> None:
    if _thread.depth:
        _thread.signal = number
        return
    _thread.depth = 1  # a second signal must not start all this again
    _ending.acquire()  # by the first thread to come; the other waits here for the end
    try:
        _lock.acquire(timeout=_PATIENCE_SECONDS)  # and kept, so that no thread makes anything new
        write_error_stream(f"Stopped; {_undo_all()}.\n".encode(errors="backslashreplace"))
        for report in list(_reporters):
            deadline = threading.Timer(_REPORTING_SECONDS, os._exit, [128 + number])
            deadline.start()
            report()
    finally:
        os._exit(128 + number)


def _undo_all() -> str:
    """Returns the words for what became of the unfinished work."""
    latest_first = reversed(list(_undoings.items()))
    remains = []
    for undo, _ in sorted(latest_first, key=lambda entry: not entry[1]):
        try:
            if isinstance(kept := undo(), str):
                remains.append(kept)
        except Exception as error:  # the others must still be undone
            path = getattr(error, "filename", None)
            name = printable(str(path)) if path else "an unfinished output"
            remains.append(f"{name} could not be removed")
    return "; ".join(dict.fromkeys(remains)) or "unfinished outputs were removed"


def write_error_stream(text: bytes) -> None:
    """Write to standard error past Python's buffers, unless its reader has stalled."""
    with suppress(OSError):
        if os.name != "posix" or select.select([], [2], [], 0.2)[1]:
            os.write(2, text)
