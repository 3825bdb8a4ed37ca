"""Ends the command at once on a signal, with no worker and no unfinished file left.

An exception raised from a signal handler can land anywhere: while a lock is held, in a finaliser
that swallows it, or before a flush to a full pipe. So the handler undoes what was registered here,
and leaves without unwinding. The system frees the locks.
"""

import os
import select
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from types import FrameType

SIGNALS = [getattr(signal, n) for n in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, n)]
_PATIENCE_SECONDS = 2  # with another thread's uninterrupted step, as on a stalled file server

_lock, _ending = threading.RLock(), threading.Lock()
_undoings: dict[Callable[[], object], None] = {}


class _Thread(threading.local):
    depth = 0  # of uninterrupted steps
    signal = 0  # that came during them


_thread = _Thread()


def on_stop(undo: Callable[[], object]) -> None:
    """Have `undo` called if a signal ends the process. It must not wait for another thread.

    If it leaves something on purpose, it returns the words that say so.
    """
    _undoings[undo] = None


def forget(undo: Callable[[], object]) -> None:
    _undoings.pop(undo, None)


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
    if os.name == "posix":
        # Python runs handlers between the main thread's statements. A signal that comes just as
        # that thread starts to wait, as on an idle pipe, would wait with it.
        reading, writing = os.pipe()
        os.set_blocking(writing, False)
        signal.set_wakeup_fd(writing, warn_on_full_buffer=False)
        threading.Thread(target=lambda: _stop(os.read(reading, 1)[0], None), daemon=True).start()


def _stop(number: int, _: FrameType | None) -> None:
    if _thread.depth:
        _thread.signal = number
        return
    _thread.depth = 1  # a second signal must not start all this again
    _ending.acquire()  # by the first thread to come; the other waits here for the end
    try:
        _lock.acquire(timeout=_PATIENCE_SECONDS)  # and kept, so that no thread makes anything new
        fate = "unfinished outputs were removed"
        for undo in reversed(list(_undoings)):
            with suppress(Exception):
                fate = kept if isinstance(kept := undo(), str) else fate
        write_error_stream(f"Stopped; {fate}.\n".encode())
    finally:
        os._exit(128 + number)


def write_error_stream(text: bytes) -> None:
    """Write to standard error past Python's buffers, unless its reader has stalled."""
    with suppress(OSError):
        if os.name != "posix" or select.select([], [2], [], 0.2)[1]:
            os.write(2, text)
