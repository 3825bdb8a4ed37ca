"""The hidden files in which outputs are written, and the clearing of those that a kill left."""

import hashlib
import os
import platform
import secrets
import shutil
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


def clear_stale(folder: Path, *names: str, everyones: bool = False) -> None:
    """Remove the temporary files that killed runs left, of the outputs `names` or of all.

    Only this host can tell that its own have ended; `everyones` is for the holder of a lock.
    """
    prefix = tuple(map(_prefix, names)) or "."
    with suppress(OSError), os.scandir(folder) as entries:
        for entry in entries:
            if entry.name.startswith(prefix) and entry.name.endswith(_SUFFIX):
                host, _, rest = entry.name.removesuffix(_SUFFIX).rpartition(".")[2].partition("-")
                if everyones or (
                    host == _tag(platform.node()) and has_ended(rest.partition("-")[0])
                ):
                    remove(Path(entry))


def has_ended(pid: str) -> bool:
    if os.name == "posix" and pid.isdigit():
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
