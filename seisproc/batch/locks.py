"""The lock that gives one run an input to itself, and what is known of a run that holds it."""

import json
import os
import platform
import time
from contextlib import suppress
from pathlib import Path

from filelock import FileLock, Timeout

from seisproc.errors import DataError, os_reason
from seisproc.files.temporaries import has_ended
from seisproc.wording import notices

_HOUR = 3600
_SILENT_SECONDS = _HOUR  # far longer than any tile takes, or than the clocks of two hosts differ
_LONG_SECONDS = 24 * _HOUR
_BEAT_SECONDS = 10
_SECOND_LOOK_SECONDS = 0.5


class Lock:
    """The system frees the lock of a killed run. Its file's time shows the holder's progress."""

    def __init__(self, path: Path, source: Path | str) -> None:
        self._path = path
        self._owner = path.with_suffix(".owner")
        self._source = source
        # A lock that is only a file would outlive a killed run, and hold the input for ever.
        self._lock = FileLock(path, fallback_to_soft=False)
        self._last_beat = 0.0

    def acquire(self) -> bool:
        """False if a live run holds it. Raises DataError if it cannot be had for another reason."""
        if self._try():
            return True
        if _age(self._path) > _SILENT_SECONDS:
            time.sleep(_SECOND_LOOK_SECONDS)  # the holder may have only just taken it
            if self._try():
                return True
        if (silent := _age(self._path)) > _SILENT_SECONDS:
            raise DataError(
                f"{self._source} is locked by {self._holder()}, which has shown no progress for "
                f"{silent / _HOUR:.0f} h; end that run, or if it is gone, remove {self._path}."
            )
        if (held := _age(self._owner)) > _LONG_SECONDS:
            notices.warning(
                f"{self._source} has been left to {self._holder()} for {held / _HOUR:.0f} h."
            )
        return False

    def beat(self) -> None:
        if abs(time.time() - self._last_beat) > _BEAT_SECONDS:
            self._last_beat = time.time()
            with suppress(OSError):
                os.utime(self._path)

    def release(self) -> None:
        with suppress(OSError):
            self._owner.unlink()
        self._lock.release()

    def _try(self) -> bool:
        try:
            self._lock.acquire(timeout=0)
        except Timeout:
            return False
        except OSError as error:
            raise DataError(
                f"{self._source} was not done, since {self._path.parent} cannot be locked: "
                f"{os_reason(error)}; give an --out-dir that is writable and has file locks."
            ) from error
        self.beat()
        with suppress(OSError):
            self._owner.write_text(json.dumps([platform.node(), os.getpid()]))
        return True

    def _holder(self) -> str:
        with suppress(OSError, ValueError, TypeError):
            host, pid = json.loads(self._owner.read_bytes())
            return f"another run (process {pid} on {host})"
        return "another run"


def is_held(lock: Path, by_another: bool = False) -> bool:
    """As far as the files show. To try the lock itself might turn another run away."""
    with suppress(OSError, ValueError, TypeError):
        host, pid = json.loads(lock.with_suffix(".owner").read_bytes())
        if by_another and (host, pid) == (platform.node(), os.getpid()):
            return False
        return not (
            has_ended(str(pid)) if host == platform.node() else _age(lock) > _SILENT_SECONDS
        )
    return False


def _age(path: Path) -> float:
    with suppress(OSError):
        return time.time() - path.stat().st_mtime
    return 0.0
