"""The program of a local worker process: calls come in on a pipe, and results go back on one."""

import os
import pickle
import signal
import sys
import threading
import time
import traceback

from seisproc.engine.tuning import collect_garbage_seldom, defer_unused_imports, keep_freed_memory


def serve(parent: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    keep_freed_memory()
    collect_garbage_seldom()
    defer_unused_imports()
    results = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # nothing that is printed may spoil a result
    if os.name == "posix":
        threading.Thread(target=_end_with, args=[parent], daemon=True).start()
    try:
        while True:
            results.write(_answer(pickle.load(sys.stdin.buffer)))
            results.flush()
    except (EOFError, pickle.UnpicklingError, OSError):  # the parent has gone
        os._exit(0)


def _answer(call: bytes) -> bytes:
    """(the error, the result), pickled."""
    try:
        function, argument = pickle.loads(call)
        return pickle.dumps((None, function(argument)), pickle.HIGHEST_PROTOCOL)
    except Exception as error:
        error.add_note("In a worker process:\n" + traceback.format_exc())
        return pickle.dumps((error, None))


def _end_with(parent: int) -> None:
    """A killed parent cannot stop its workers, and a task may take long to find that out."""
    while os.getppid() == parent:
        time.sleep(0.2)
    os._exit(0)
