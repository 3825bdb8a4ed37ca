"""The hidden files in which outputs are written, and the clearing of those that a kill left."""

import hashlib
import os
import platform
import secrets
import shutil
import sys
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

_SUFFIX = ".seisproc-tmp"


def temporary_for(target: Path) -> Path:
    """A new name beside the target, which tells the host and process that own it."""
    owner = f"{_tag(platform.node())}-{os.getpid()}-{secrets.token_hex(3)}"
    return target.with_name(_prefix(target.name) + owner + _SUFFIX)


def _tag(text: str) -> str:
    return hashlib.sha256(os.fsencode(text)).hexdigest()[:8]


def _prefix(name: str) -> str:
    return f".{name[:40]}.{_tag(name)}."


def clear_stale(folder: Path, *names: str) -> list[Path]:
    """Remove the temporary files that killed runs left, of the outputs `names` or of all.

    Only this host can tell that its own have ended. Returns those that may still be in use.
    """
    prefix = tuple(map(_prefix, names)) or "."
    others = []
    with suppress(OSError), os.scandir(folder) as entries:
        for entry in entries:
            if entry.name.startswith(prefix) and entry.name.endswith(_SUFFIX):
                host, _, rest = entry.name.removesuffix(_SUFFIX).rpartition(".")[2].partition("-")
                if host == _tag(platform.node()) and has_ended(rest.partition("-")[0]):
                    with suppress(OSError):
                        remove(Path(entry))
                else:
                    others.append(Path(entry))
    return others


class Leftovers:
    """Clears temporary files for a run of many outputs, with one listing of each folder."""

    def __init__(self) -> None:
        self._doubtful: dict[Path, list[Path]] = {}  # by folder, those that may be in use

    def scan(self, folder: Path) -> None:
        """List the folder now, and remove what this host's ended processes left there."""
        self._doubtful[folder] = clear_stale(folder)

    def clear(self, folder: Path, names: Iterable[str]) -> None:
        """Remove those of these outputs, whoever made them. The caller must hold their lock."""
        if folder not in self._doubtful:
            self.scan(folder)
        prefixes = tuple(map(_prefix, names))
        for path in self._doubtful[folder]:
            if path.name.startswith(prefixes):
                with suppress(OSError):
                    remove(path)


def has_ended(pid: str) -> bool:
    """Whether this host's process of that number is known to be gone."""
    if not pid.isdigit():
        return False
    if sys.platform == "win32":  # where os.kill would signal the process
        import _winapi

        try:
            handle = _winapi.OpenProcess(_winapi.SYNCHRONIZE, False, int(pid))
        except OSError as error:
            return not isinstance(error, PermissionError)
        try:
            return _winapi.WaitForSingleObject(handle, 0) == _winapi.WAIT_OBJECT_0
        finally:
            _winapi.CloseHandle(handle)
    with suppress(PermissionError):
        try:
            os.kill(int(pid), 0)
        except ProcessLookupError:
            return True
    return False


def remove(path: Path) -> None:
    """A file, or a folder in which workers may still be making files."""
    if path.is_symlink() or not path.is_dir():
        path.unlink(missing_ok=True)
        return
    aside = path.with_stem(f"{path.stem}x") if path.suffix == _SUFFIX else temporary_for(path)
    with suppress(OSError):
        shutil.rmtree(path.rename(aside))
